"""The bootstrap over countries, the tests that rest on it, and the reasons to distrust a fit."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.special import chdtrc, ndtr

from dsge._papers.taniguchi_yamada.data import CountryPanel, with_controls
from dsge._papers.taniguchi_yamada.estimator import (
    NotIdentified,
    PanelSettings,
    StepEstimates,
    alone_names,
    estimate,
)
from dsge._papers.taniguchi_yamada.model import (
    EXPONENT,
    PARAMETERS,
    WEIGHT,
    labour_weight,
    technology,
)
from dsge.errors import EstimationError
from dsge.models.technology import NestedCes
from dsge.solvers.arrays import Floats
from dsge.solvers.bands import interval

_CLEAR_OF_POLE = 5  # standard errors: any nearer, the luck of one draw decides a ratio's spread

WEAK_F = 10.0  # Staiger and Stock's rule of thumb
_FEW_COUNTRIES = 6
_CHAIN = (("sigma", "rho"), ("rho", "eta"), ("eta", "xi"))
_CAPITAL_SKILL = (("sigma", "eta"), ("rho", "xi"))  # among men, and among women


@dataclass(frozen=True)
class Fitted:
    """An estimate, and the same estimate on countries drawn with replacement."""

    panel: CountryPanel
    settings: PanelSettings
    estimate: StepEstimates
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
        reach = exponents.iloc[0] + _CLEAR_OF_POLE * _std_error(exponents.to_numpy())
        return exponents.columns[(reach >= 1) | (exponents >= 1).any()].tolist()

    def probe(self) -> Fitted:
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


def fit(
    panel: CountryPanel, settings: PanelSettings, advance: Callable[[float, str], None]
) -> Fitted:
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
        advance((draw + 1) / draws, "")
    return Fitted(panel, settings, point, pd.DataFrame(rows))


def _std_error(values: Floats) -> Floats:
    """The standard deviation of the draws in `values` (1 + B, ...). NaN without two of them."""
    if len(values) < 3:
        return np.full(values.shape[1:], np.nan)
    # Measured from the estimate, so that what never moves has an error of exactly 0.
    return (values[1:] - values[0]).std(axis=0, ddof=1)


def summary(values: Floats, index: pd.Index, level: float) -> pd.DataFrame:
    """The estimate, standard error and percentile interval of each column of (1 + B, n)."""
    errors = _std_error(values)
    lower, upper = interval(values[1:], level)[1:] if len(values) > 2 else (errors, errors)
    columns = {"estimate": values[0], "std_error": errors, "lower": lower, "upper": upper}
    return pd.DataFrame(columns, index=index)


def ratio_summary(draws: pd.DataFrame, probe: pd.DataFrame, level: float) -> pd.DataFrame:
    """As `summary`, with medians, and with no standard error for a column that has a pole nearby.

    `probe` holds the same columns for `Fitted.probe`.
    """
    table = summary(draws.to_numpy(), draws.columns, level)
    table["median"] = draws[1:].median().where(table["lower"].notna()).to_numpy()
    table.loc[_std_error(probe.to_numpy()) > 1e-10, "std_error"] = np.nan
    return table


def parameter_table(fitted: Fitted) -> pd.DataFrame:
    """The eight parameters first. What was fixed has no standard error."""
    settings = fitted.settings
    hidden = {*PARAMETERS, *map(labour_weight, WEIGHT)}
    alone = [name for pair in zip(*alone_names(settings.nesting), strict=True) for name in pair]
    names = [*PARAMETERS, *alone]
    names += [name for name in fitted.estimate.values if name not in {*hidden, *alone}]
    table = summary(fitted.values[names].to_numpy(), pd.Index(names), settings.level)
    table.loc[table["std_error"] == 0, ["std_error", "lower", "upper"]] = np.nan
    return table


def overidentification(fitted: Fitted) -> pd.DataFrame:
    """Wald's test that the top nest's two equations give the same exponent and weight."""
    top, (one, other) = fitted.settings.nesting[-1], alone_names(fitted.settings.nesting)
    free = [name not in fitted.settings.fixed for name in (EXPONENT[top], WEIGHT[top])]
    gaps = (fitted.values[list(one)].to_numpy() - fitted.values[list(other)].to_numpy())[:, free]
    degrees, wald = sum(free), np.nan
    if degrees and len(gaps) > degrees + 1:
        covariance = np.atleast_2d(np.cov(gaps[1:].T))
        sizes = np.sqrt(np.diag(covariance))
        # Without noise the gaps are rounding errors, and few distinct draws lie on one line.
        if sizes.min() > 1e-12 and np.linalg.det(covariance / np.outer(sizes, sizes)) > 1e-12:
            wald = gaps[0] @ np.linalg.solve(covariance, gaps[0])
    pairs = [f"{a} = {b}" for a, b, tested in zip(one, other, free, strict=True) if tested]
    row = {"wald": wald, "df": degrees, "p_value": chdtrc(degrees, wald)}
    return pd.DataFrame(row, index=pd.Index([", ".join(pairs)], name="hypothesis"))


def order_tests(fitted: Fitted) -> pd.DataFrame:
    """One-sided tests, in which a small p-value supports the inequality.

    The whole order holds only if each link does, so its p-value is the largest of the three.
    """
    pairs = [*_CHAIN, *_CAPITAL_SKILL]
    gaps = np.column_stack([fitted.values[high] - fitted.values[low] for high, low in pairs])
    errors = _std_error(gaps)
    z = gaps[0] / np.where(errors > 0, errors, np.nan)
    table = pd.DataFrame(
        {"estimate": gaps[0], "std_error": errors, "z": z, "p_value": ndtr(-z)},
        index=pd.Index([f"{high} > {low}" for high, low in pairs], name="hypothesis"),
    )
    table.loc["sigma > rho > eta > xi", "p_value"] = np.max(ndtr(-z[: len(_CHAIN)]))
    return table


def cautions(fitted: Fitted) -> list[str]:
    """Each reason to distrust the fit, as a sentence."""
    settings, values, found = fitted.settings, fitted.estimate.values, []
    for name, statistic in fitted.first_stage_f.items():
        if statistic < WEAK_F:
            cause = " The intercept takes the common trend out of it." * settings.intercept
            found.append(
                f"Weak instrument for {name}: its first-stage F is {statistic:.3g}, below "
                f"{WEAK_F:g}, so this step and all later ones are unreliable, and their standard "
                f"errors more so than their intervals.{cause}"
            )
    for kind in settings.nesting:
        if (exponent := values[EXPONENT[kind]]) >= 1:
            found.append(
                f"{EXPONENT[kind]} is {exponent:.4g}, outside the range below 1 in which the "
                "technology is strictly concave: it has no factor demands or elasticities."
            )
        if min(values[WEIGHT[kind]], values[labour_weight(kind)]) < 1e-9:
            found.append(
                f"{WEIGHT[kind]} is all but {values[WEIGHT[kind]]:.0f}. Weights depend on units: "
                "check those of the quantities, and the first-stage F."
            )
    if alone := fitted.estimate.differences.alone:
        found.append(f"{alone} differences are left out: no other country covers their years.")
    if settings.draws and fitted.countries_used == 1:
        found.append("One country gives no bootstrap by country, and so no standard errors.")
    elif failed := settings.draws + 1 - len(fitted.values):
        found.append(
            f"{failed} of {settings.draws} bootstrap draws did not determine the parameters and "
            "are left out, so the standard errors may be too small."
        )
    if 1 < fitted.countries_used < _FEW_COUNTRIES:
        found.append(
            f"Standard errors and F statistics are clustered on only {fitted.countries_used} "
            "countries, and are unreliable."
        )
    return found
