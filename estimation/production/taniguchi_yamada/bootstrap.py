"""The fit: an estimate, and the same estimate on countries drawn with replacement."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from dsge.errors import EstimationError
from dsge.estimation.production.taniguchi_yamada.moments import NotIdentified
from dsge.estimation.production.taniguchi_yamada.panel import Array, Panel
from dsge.estimation.production.taniguchi_yamada.reading import with_controls
from dsge.estimation.production.taniguchi_yamada.settings import Settings
from dsge.estimation.production.taniguchi_yamada.steps import Estimate, estimate
from dsge.estimation.production.taniguchi_yamada.technology import EXPONENT, technology
from dsge.models.technology.ces import NestedCes

Progress = Callable[[float, str], None]

_CLEAR_OF_POLE = 5  # standard errors: any nearer, the luck of one draw decides a ratio's spread


@dataclass(frozen=True)
class Fitted:
    panel: Panel
    settings: Settings
    estimate: Estimate
    values: pd.DataFrame  # a column for each parameter: the estimate in row 0, then the draws

    @property
    def first_stage_f(self) -> dict[str, float]:
        """By exponent, in the order of the steps. NaN where no instrument is used."""
        settings, statistics = self.settings, {}
        for kind, regression in zip(settings.nesting, self.estimate.regressions, strict=True):
            used = settings.instrumented and EXPONENT[kind] not in settings.fixed
            statistics[EXPONENT[kind]] = regression.first_stage_f() if used else np.nan
        return statistics

    @property
    def countries_used(self) -> int:
        return len(np.unique(self.estimate.differences.country))

    @property
    def concave(self) -> pd.Series:
        """Which rows of `values` have every exponent below 1."""
        return (self.values[list(EXPONENT.values())] < 1).all(axis=1)

    @property
    def near_pole(self) -> list[str]:
        """The exponents whose draws come so near 1 that 1/(1 − exponent) has no variance."""
        exponents = self.values[list(EXPONENT.values())]
        reach = exponents.iloc[0] + _CLEAR_OF_POLE * std_error(exponents.to_numpy())
        return exponents.columns[(reach >= 1) | (exponents >= 1).any()].tolist()

    def probe(self) -> "Fitted":
        """The estimate, with draws that lower only `near_pole`: what then varies has that pole."""
        values = self.values.iloc[[0, 0, 0]].reset_index(drop=True)
        values.loc[2, self.near_pole] -= 0.01
        return replace(self, values=values)

    def technologies(self, *, concave: bool = False, other_capital: bool = False) -> NestedCes:
        """The technology at the estimate and at each draw, with parameters of shape (1 + B, 1).

        `concave` refuses an estimate, and leaves out the draws, for which no demands exist.
        """
        rows, nesting = self.values, self.settings.nesting
        if concave:
            for name in EXPONENT.values():
                if rows.at[0, name] >= 1:
                    raise EstimationError(
                        f"{name} is {rows.at[0, name]:.4g}, so the technology is not strictly "
                        "concave and has no demands or elasticities. Fix it below 1, or use "
                        "another nesting or sample."
                    )
            rows = rows[self.concave]
        if other_capital:
            rows = rows[rows["alpha"].notna()]
        parameters = {str(name): column.to_numpy()[:, None] for name, column in rows.items()}
        return technology(nesting, parameters, other_capital=other_capital)


def fit(panel: Panel, settings: Settings, progress: Progress | None = None) -> Fitted:
    """Estimate, then repeat all four steps on each draw, instruments included.

    A draw that does not determine the parameters, such as one without a long enough series, is
    left out. So is the whole bootstrap with one country, whose draws would all be the same.
    """
    panel = with_controls(panel, settings.controls)
    point = estimate(panel, settings)
    count, random = len(panel.countries), np.random.default_rng(settings.seed)
    draws = settings.draws if point.differences.used.any(axis=1).sum() > 1 else 0
    rows = [point.values]
    for draw in range(draws):
        with suppress(NotIdentified):
            rows.append(estimate(panel.take(random.integers(count, size=count)), settings).values)
        if progress:
            progress((draw + 1) / draws, "")
    return Fitted(panel, settings, point, pd.DataFrame(rows))


def std_error(values: Array) -> Array:
    """The standard deviation of the draws in `values` (1 + B, ...). NaN without two of them."""
    if len(values) < 3:
        return np.full(values.shape[1:], np.nan)
    # Measured from the estimate, so that what never moves has an error of exactly 0.
    return (values[1:] - values[0]).std(axis=0, ddof=1)


def summary(values: Array, index: pd.Index, level: float) -> pd.DataFrame:
    """The estimate, standard error and percentile interval of each column of (1 + B, n)."""
    errors = std_error(values)
    tails = [(1 - level) / 2, (1 + level) / 2]
    lower, upper = np.quantile(values[1:], tails, axis=0) if len(values) > 2 else (errors, errors)
    columns = {"estimate": values[0], "std_error": errors, "lower": lower, "upper": upper}
    return pd.DataFrame(columns, index=index)


def ratio_summary(draws: pd.DataFrame, probe: pd.DataFrame, level: float) -> pd.DataFrame:
    """As `summary`, with medians, and with no standard error for a column that has a pole nearby.

    `probe` holds the same columns for `Fitted.probe`.
    """
    table = summary(draws.to_numpy(), draws.columns, level)
    table["median"] = draws[1:].median().where(table["lower"].notna()).to_numpy()
    table.loc[std_error(probe.to_numpy()) > 1e-10, "std_error"] = np.nan
    return table
