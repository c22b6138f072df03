"""Changes in relative wages and in relative labour demand, split by cause (Tables 5 to 7).

Every change is an array (1 + B, C, 4): the estimate and its draws, countries, and the four `GAPS`.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from dsge.estimation.production.taniguchi_yamada.panel import (
    GAPS,
    LABOUR,
    PRICE_OF,
    PRICES,
    QUANTITIES,
    Array,
    gap_names,
)
from dsge.estimation.production.taniguchi_yamada.span import Span
from dsge.estimation.production.taniguchi_yamada.technology import EXPONENT
from dsge.models.technology.ces import NestedCes
from dsge.solvers.shapley import coalitions, shapley_values

Logs = Mapping[str, Array]


def log_gaps(logs: Logs, prefix: str) -> Array:
    """The four log ratios of wages ("w") or hours ("l"), along a new last axis."""
    return np.stack([logs[f"{prefix}_{a}"] - logs[f"{prefix}_{b}"] for a, b in GAPS], axis=-1)


def wage_gaps(technology: NestedCes, logs: Logs) -> Array:
    """Equations 8-11 in logs: the ratios of marginal products at these log quantities."""
    shares = technology.log_output_and_shares(logs)[1]
    return log_gaps({PRICE_OF[x]: shares[x] - logs[x] for x in QUANTITIES}, "w")


def demand_gaps(technology: NestedCes, logs: Logs) -> Array:
    """Equation 19 in logs: the ratios of labour demands at these log prices."""
    prices = {x: logs[PRICE_OF[x]] for x in QUANTITIES}
    shares = technology.log_cost_and_shares(prices)[1]
    return log_gaps({x: shares[x] - prices[x] for x in QUANTITIES}, "l")


@dataclass(frozen=True)
class Decomposition:
    """Tables with a column for each part, by ratio or by country and ratio.

    Those of draws have the estimate and then a row for each draw, and a column for each such cell.
    """

    overall: pd.DataFrame
    draws: pd.DataFrame
    by_country: pd.DataFrame
    by_country_draws: pd.DataFrame


def by_effect(technology: NestedCes, span: Span, sample: str) -> Decomposition:
    """Equations 13-16: capital-skill complementarity (csc) and relative labour quantity (rlq)."""

    def levels(logs: Logs) -> dict[str, Array]:
        own = {f"w_{k}": (technology.value(EXPONENT[k]) - 1) * logs[f"l_{k}"] for k in LABOUR}
        model, quantity = wage_gaps(technology, logs), log_gaps(own, "w")
        data = log_gaps(logs, "w")[None]
        return {"data": data, "model": model, "csc": model - quantity, "rlq": quantity}

    overall, by_country = _changes(levels(span.before), levels(span.after), span, sample)
    return _tables(overall, by_country, span, "w")


def by_input(technology: NestedCes, span: Span, sample: str) -> Decomposition:
    """Relative wages, by Shapley values of the five quantities."""
    return _by_cause(lambda logs: wage_gaps(technology, logs), QUANTITIES, "w", span, sample)


def by_price(technology: NestedCes, span: Span, sample: str) -> Decomposition:
    """Relative labour demand, by Shapley values of the five prices."""
    return _by_cause(lambda logs: demand_gaps(technology, logs), PRICES, "l", span, sample)


def _by_cause(
    model: Callable[[Logs], Array], causes: tuple[str, ...], prefix: str, span: Span, sample: str
) -> Decomposition:
    """A changing sample has no pairs of years to split, so the mean logs are split in their place.

    The model at the mean is not the mean of the model: the gap is the part "dispersion".
    """
    before, after = (
        {"data": log_gaps(logs, prefix)[None], "model": model(logs)}
        for logs in (span.before, span.after)
    )
    overall, by_country = _changes(before, after, span, sample)
    parts = _shapley(model, causes, span.before, span.after)
    if sample == "fixed":
        overall |= {cause: part[:, span.throughout].mean(axis=1) for cause, part in parts.items()}
    else:
        first = {x: span.before[x][span.early].mean(keepdims=True) for x in causes}
        last = {x: span.after[x][span.late].mean(keepdims=True) for x in causes}
        overall |= {x: part[:, 0] for x, part in _shapley(model, causes, first, last).items()}
        overall["dispersion"] = overall["model"] - sum(overall[cause] for cause in causes)
    return _tables(overall, by_country | parts, span, prefix)


def _shapley(
    model: Callable[[Logs], Array], causes: tuple[str, ...], before: Logs, after: Logs
) -> dict[str, Array]:
    outcomes = [
        model({x: after[x] if moved else before[x] for x, moved in zip(causes, row, strict=True)})
        for row in coalitions(len(causes))
    ]
    parts = shapley_values(outcomes)
    # An input outside both nests of a ratio cancels from it, up to rounding.
    parts[np.abs(parts) < 1e-13] = 0.0
    return dict(zip(causes, parts, strict=True))


def _changes(
    before: Logs, after: Logs, span: Span, sample: str
) -> tuple[dict[str, Array], dict[str, Array]]:
    overall = {name: span.mean_change(before[name], after[name], sample) for name in before}
    return overall, {name: after[name] - before[name] for name in before}


def _tables(overall: Logs, by_country: Logs, span: Span, prefix: str) -> Decomposition:
    ratios, moved = pd.Index(gap_names(prefix), name="ratio"), span.starts < span.ends
    spans = zip(span.countries[moved], span.starts[moved], span.ends[moved], strict=True)
    rows = pd.MultiIndex.from_tuples(
        [(str(country), start, end, ratio) for country, start, end in spans for ratio in ratios],
        names=["country", "first", "last", "ratio"],
    )

    def pair(parts: Logs, index: pd.Index) -> tuple[pd.DataFrame, pd.DataFrame]:
        draws = {
            name: pd.DataFrame(part.reshape(len(part), -1).T, index)
            for name, part in parts.items()
            if name != "data"
        }
        estimates = {name: part[0].ravel() for name, part in parts.items()}
        return pd.DataFrame(estimates, index=index), pd.concat(draws, names=["part"]).T

    changed = {name: part[:, moved] for name, part in by_country.items()}
    return Decomposition(*pair(overall, ratios), *pair(changed, rows))
