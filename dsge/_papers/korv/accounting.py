"""What an estimated model says of the data: its fit, the skill premium's parts, counterfactuals.

Shocks to efficiency are zero and hours are the observed ones.
"""

from __future__ import annotations

import numpy as np
import pandas as pd

from dsge._papers.korv.data import INPUTS, skill_premium
from dsge._papers.korv.model import observe, predict
from dsge.models.technology import NestedCes

_FITTED = ("labor_share", "wage_bill_ratio", "skill_premium")


def paths(
    technology: NestedCes, series: pd.DataFrame, base: pd.Series | None = None
) -> pd.DataFrame:
    """Data and model by year, the net returns, and neutral productivity A = y/G.

    A is 1 at `base`, the first row of the fitted sample, which by default is that of `series`.
    """
    base = series.iloc[0] if base is None else base
    seen = observe(series, base)
    model = predict(technology.tree, technology.parameters, seen)
    hours_ratio = (series["hours_unskilled"] / series["hours_skilled"]).to_numpy()
    inputs = {name: series[name] / base[name] for name in INPUTS}
    for kind in ("skilled", "unskilled"):
        inputs[f"hours_{kind}"] *= np.exp(technology.value(f"gamma_{kind}") * seen.elapsed)
    columns = {
        "labor_share_data": seen.labor_share,
        "labor_share_model": model.labor_share,
        "wage_bill_ratio_data": seen.wage_bill_ratio,
        "wage_bill_ratio_model": model.wage_bill_ratio,
        "skill_premium_data": seen.wage_bill_ratio * hours_ratio,
        "skill_premium_model": model.wage_bill_ratio * hours_ratio,
        "return_structures": model.structures_return - 1,
        "return_equipment": model.equipment_return - 1,
        "productivity": series["output"] / base["output"] / technology.output(inputs),
    }
    return pd.DataFrame(columns, index=series.index)


def _errors(fitted: pd.DataFrame) -> pd.DataFrame:
    """From `paths`: ln(data/model) of each series, and the gap between the returns."""
    logs = {name: np.log(fitted[f"{name}_data"] / fitted[f"{name}_model"]) for name in _FITTED}
    gap = fitted["return_structures"] - fitted["return_equipment"]
    return pd.DataFrame({**logs, "return_gap": gap})


def accuracy(fitted: pd.DataFrame) -> pd.DataFrame:
    """The mean, root mean square and first autocorrelation of each of the `errors`."""
    misses = _errors(fitted)
    centred = misses - misses.mean()
    table = {
        "mean_error": misses.mean(),
        "rmse": np.sqrt((misses**2).mean()),
        "autocorrelation": (centred * centred.shift()).sum() / (centred**2).sum(),
    }
    return pd.DataFrame(table).rename_axis("series")


def decompose(technology: NestedCes, sample: pd.DataFrame) -> pd.DataFrame:
    """The change in the log skill premium since the first year: the exact integral of equation 4.

    With r the exponent between the two kinds of labour, relative quantity is (1 − r)·Δln(h_u/h_s)
    and relative efficiency r·Δln(ψ_s/ψ_u). The rest is complementarity, which in the paper's
    nesting is (σ − ρ)/ρ · Δln(λx^ρ + 1 − λ), with x equipment per efficiency hour of the skilled.
    """
    fitted = paths(technology, sample)
    exponent = float(technology.value(technology.tree.exponent_names[0]))
    drift = technology.value("gamma_skilled") - technology.value("gamma_unskilled")
    quantity = (1 - exponent) * _change(sample["hours_unskilled"] / sample["hours_skilled"])
    efficiency = exponent * drift * (sample.index - sample.index[0]).to_numpy()
    model = _change(fitted["skill_premium_model"])
    columns = {
        "relative_quantity": quantity,
        "relative_efficiency": efficiency,
        "complementarity": (model - quantity - efficiency).round(14),
        "model_total": model,
        "data_total": _change(fitted["skill_premium_data"]),
    }
    return pd.DataFrame(columns)


def counterfactuals(technology: NestedCes, sample: pd.DataFrame, after: int) -> pd.DataFrame:
    """The change in the log premium without complementarity, and had equipment kept its pace."""
    equipment, exponents = sample["k_equipment"], technology.tree.exponent_names
    pace = _change(equipment)[after] / (after - sample.index[0])
    steady = equipment.where(
        sample.index <= after, equipment[after] * np.exp(pace * (sample.index.to_series() - after))
    )
    alike = technology.with_parameters(dict.fromkeys(exponents, technology.value(exponents[0])))
    premia = {
        "data": skill_premium(sample),
        "model": model_premium(technology, sample),
        "no_complementarity": model_premium(alike, sample),
        "earlier_equipment_growth": model_premium(technology, sample.assign(k_equipment=steady)),
    }
    return pd.DataFrame({name: _change(premium) for name, premium in premia.items()})


def model_premium(technology: NestedCes, sample: pd.DataFrame) -> pd.Series:
    return paths(technology, sample)["skill_premium_model"]


def _change(levels: pd.Series) -> pd.Series:
    return np.log(levels / levels.iloc[0])
