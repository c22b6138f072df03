"""The data's units: slips in them, which move the exponents, and the scale of output."""

from dataclasses import replace

import numpy as np
import pandas as pd

from dsge.errors import listing
from dsge.estimation.production.taniguchi_yamada.panel import PRICE_OF, QUANTITIES, Panel
from dsge.models.technology.ces import NestedCes

_LEAST_SHARE, _MOST_ICT_SHARE = 0.001, 0.5
_WIDEST_WAGE_RATIO = 30.0


def doubts(panel: Panel) -> list[str]:
    """A sentence for each sign that prices and quantities are not in matching units."""
    countries = panel.countries[np.nonzero(panel.observed)[0]]
    rows = _rows(panel)
    bills = pd.DataFrame({name: rows[name] * rows[PRICE_OF[name]] for name in QUANTITIES})
    shares = bills.div(bills.sum(axis=1), axis=0).groupby(countries).median()
    odd = (shares.min(axis=1) < _LEAST_SHARE) | (shares["k_i"] > _MOST_ICT_SHARE)
    found = []
    if odd.any():
        example = shares[odd].iloc[0]
        parts = listing(f"{100 * share:.3g}% for {name}" for name, share in example.items())
        found.append(
            f"The shares of cost are implausible in {listing(shares.index[odd])}: {example.name} "
            f"has {parts}. The estimates need each price times its quantity in the same money: "
            "check their scale, and that no price is an index or a percentage."
        )
    wages = rows["w_mu"].groupby(countries).median()
    if wages.max() > _WIDEST_WAGE_RATIO * wages.min():
        found.append(
            f"w_mu is {wages.max() / wages.min():,.0f} times as high in {wages.idxmax()} as in "
            f"{wages.idxmin()}. All countries share the weights, so they need the same currency "
            "and units."
        )
    return found


def in_money(technology: NestedCes, panel: Panel) -> NestedCes:
    """With the productivity at which output equals its cost, on the mean in logs.

    Marginal products are then in the units of the data's prices.
    """
    inputs = list(technology.inputs)
    rows = _rows(panel).dropna(subset=[*inputs, *(PRICE_OF[name] for name in inputs)])
    cost = sum(rows[name] * rows[PRICE_OF[name]] for name in inputs)
    output = technology.output({name: rows[name].to_numpy() for name in inputs})
    scale = np.exp(np.mean(np.log(cost / output)))
    return replace(technology, productivity=float(technology.productivity * scale))


def _rows(panel: Panel) -> pd.DataFrame:
    return pd.DataFrame({name: values[panel.observed] for name, values in panel.series.items()})
