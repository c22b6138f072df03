"""The three equations: labour's share, the wage-bill ratio, and no arbitrage between capitals."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from dsge.estimation.production.korv.sample import INPUTS, PRICE
from dsge.models.technology.aggregate import Array
from dsge.models.technology.ces import NestedCes, Values
from dsge.models.technology.tree import Nest


@dataclass(frozen=True)
class Observations:
    """A sample as arrays of shape (years,). What needs the year before is NaN in the first."""

    elapsed: Array  # years since the base year
    log_inputs: dict[str, Array]  # 0 in the base year
    labor_share: Array
    wage_bill_ratio: Array
    structures_yield: Array  # y/k_s
    equipment_yield: Array  # y/(k_e·p(-1))
    price_growth: Array  # p/p(-1)


@dataclass(frozen=True)
class Predictions:
    """The model's side of the equations. Returns are gross."""

    labor_share: Array
    wage_bill_ratio: Array
    structures_return: Array
    equipment_return: Array

    @property
    def gap(self) -> Array:
        return self.structures_return - self.equipment_return


def observe(sample: pd.DataFrame, base: pd.Series) -> Observations:
    """`base` is the row of the year in which the inputs count as 1, and μ and λ are shares."""
    column = {name: sample[name].to_numpy() for name in sample}
    earlier_price = sample[PRICE].shift().to_numpy()
    return Observations(
        elapsed=(sample.index - base.name).to_numpy(dtype=float),
        log_inputs={name: np.log(column[name] / base[name]) for name in INPUTS},
        labor_share=column["labor_share"],
        wage_bill_ratio=(column["wage_skilled"] / column["wage_unskilled"])
        * (column["hours_skilled"] / column["hours_unskilled"]),
        structures_yield=column["output"] / column["k_structures"],
        equipment_yield=column["output"] / (column["k_equipment"] * earlier_price),
        price_growth=column[PRICE] / earlier_price,
    )


def predict(
    tree: Nest,
    values: Values,
    seen: Observations,
    skilled: Array | float = 0.0,
    unskilled: Array | float = 0.0,
) -> Predictions:
    """The equations at the shocks ω to log efficiency. All arrays broadcast, with years last.

    With A = y/G, a capital's marginal product is its share of observed output over its stock.
    """
    logs = dict(seen.log_inputs)
    for kind, shock in (("skilled", skilled), ("unskilled", unskilled)):
        trend = np.multiply(values[f"gamma_{kind}"], seen.elapsed)
        logs[f"hours_{kind}"] = logs[f"hours_{kind}"] + trend + shock
    _, log_shares = NestedCes(tree, values).log_output_and_shares(logs)
    equipment, skilled_share, unskilled_share = (np.exp(log_shares[name]) for name in INPUTS[1:])
    return Predictions(
        labor_share=skilled_share + unskilled_share,
        wage_bill_ratio=skilled_share / unskilled_share,
        structures_return=np.subtract(1, values["delta_structures"])
        + np.multiply(values["alpha"], seen.structures_yield),
        equipment_return=np.subtract(1, values["delta_equipment"]) * seen.price_growth
        + equipment * seen.equipment_yield,
    )
