"""The paths of relative wages, relative hours and capital, as in Figures 1 to 4."""

import numpy as np
import pandas as pd

from dsge.estimation.production.taniguchi_yamada.decomposition import log_gaps, wage_gaps
from dsge.estimation.production.taniguchi_yamada.panel import (
    PRICES,
    QUANTITIES,
    Array,
    Panel,
    gap_names,
)
from dsge.models.technology.ces import NestedCes

SUBJECTS = ("wages", "hours", "capital")


def paths(
    panel: Panel, technology: NestedCes, subject: str, base: int, sample: str
) -> pd.DataFrame:
    """Mean logs less those of the year `base`, by series and year: the data, and any model.

    A "fixed" sample compares each year with the base over the countries that have both; a
    "changing" one takes each year's mean over whichever countries it has.
    """
    logs = panel.logs([*QUANTITIES, *PRICES])
    if subject == "capital":
        names = [name for name in ("r_i", "r_o", "k_i", "k_o") if name in panel.series]
        levels = {"data": np.stack(list(panel.logs(names).values()), axis=-1)}
    else:
        prefix = "w" if subject == "wages" else "l"
        names, levels = gap_names(prefix), {"data": log_gaps(logs, prefix)}
    if subject == "wages":
        levels["model"] = wage_gaps(technology, logs)

    def mean_path(values: Array) -> pd.Series:
        table = pd.DataFrame(values, columns=panel.years).where(panel.observed)
        if sample == "fixed":
            return table.sub(table[base], axis=0).mean()
        return table.mean() - table[base].mean()

    tables = {
        name: pd.DataFrame({source: mean_path(level[..., n]) for source, level in levels.items()})
        for n, name in enumerate(names)
    }
    return pd.concat(tables, names=["series", "year"]).dropna(how="all")
