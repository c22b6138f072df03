"""Elasticities of substitution and of factor demand, with bootstrap errors (Table 4)."""

import numpy as np
import pandas as pd

from dsge.estimation.production.taniguchi_yamada.bootstrap import Fitted, ratio_summary
from dsge.estimation.production.taniguchi_yamada.panel import PRICE_OF
from dsge.models.technology.elasticities import KINDS


def elasticity_table(fitted: Fitted, kind: str) -> pd.DataFrame:
    """A row for each pair of inputs, at the sample's mean log prices. Other capital needs α."""
    table = ratio_summary(_draws(fitted, kind), _draws(fitted.probe(), kind), fitted.settings.level)
    return table.dropna(subset="estimate")


def _draws(fitted: Fitted, kind: str) -> pd.DataFrame:
    panel = fitted.panel
    technology = fitted.technologies(concave=True, other_capital="alpha" in fitted.values)
    logs = {x: np.log(panel.series[PRICE_OF[x]][panel.observed]) for x in technology.inputs}
    prices = {x: np.exp(np.nanmean(values)) for x, values in logs.items()}
    matrices = KINDS[kind](technology, technology.cost_shares(prices))
    pairs = pd.MultiIndex.from_product([technology.inputs] * 2, names=["input", "against"])
    return pd.DataFrame(matrices.reshape(-1, len(pairs)), columns=pairs)
