"""The four-step estimator of appendix A.4, for any order of the nests.

Step s joins the composite X of the inner nests with the labour l. Any input j inside X tells what
X is paid: j's own payments over j's share in X, which the earlier steps have estimated. So

    ln(payments to j / share of j) - ln(w l) = e ln(X / l) + logit(θ) + u,

which is the paper's equation for the price of l relative to j. The exponent e comes from its
changes, with a shift-share instrument, and the weight θ from the mean of its levels.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from numbers import Real
from typing import Self

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit, logit

from dsge._papers.taniguchi_yamada.data import CountryPanel, check_whole
from dsge._papers.taniguchi_yamada.model import (
    EXPONENT,
    GAPS,
    LABOUR,
    PARAMETERS,
    PRICE_OF,
    PRICES,
    QUANTITIES,
    WEIGHT,
    labour_weight,
    technology,
)
from dsge.errors import EstimationError, check_choice, listing
from dsge.models.technology import log_ces
from dsge.solvers.arrays import Floats, Mask

# Against which earlier steps' labour the steps 2 to 4 are measured: equations 13, 16, 14 and 15.
_AGAINST = ((), (0,), (0,), (2, 1))
_LOG_OF_ZERO = -700.0
_LARGEST_LOGIT = 600.0  # beyond it a weight underflows

ROUNDING = 1e-12  # a mean of x·z this small, in logs, is no covariance at all

_METHODS = ("iv", "ols")
_GMM_WEIGHTS = ("identity", "efficient")
_MOST_DRAWS = 100_000


class NotIdentified(EstimationError):
    """The sample does not determine a parameter."""


@dataclass(frozen=True)
class PanelSettings:
    """The options of `dsge.production.fit_taniguchi_yamada` that define the estimator."""

    method: str = "iv"
    difference: int = 5
    nesting: tuple[str, ...] = LABOUR
    weight: str = "identity"
    intercept: bool = False
    controls: tuple[str, ...] = ()
    fixed: Mapping[str, float] = field(default_factory=dict)
    draws: int = 500
    seed: int = 0
    level: float = 0.9

    def __post_init__(self) -> None:
        if self.method not in _METHODS:  # no nearest spelling: 'ols' is no stand-in for 'nls'
            raise EstimationError(
                f"'{self.method}' is not a method for this technology. "
                f"Choose from {listing(_METHODS)}."
            )
        check_choice(self.weight, _GMM_WEIGHTS, "a GMM weight", EstimationError)
        check_whole(self.difference, "difference", 1, 1000)
        check_whole(self.draws, "draws", 0, _MOST_DRAWS)
        check_whole(self.seed, "seed", 0, math.inf)
        if not 0 < self.level < 1:
            raise EstimationError(f"level is {self.level}. Give a fraction, such as 0.9.")
        if sorted(self.nesting) != sorted(LABOUR):
            raise EstimationError(
                f"The nesting '{','.join(self.nesting)}' must name each of {listing(LABOUR)} once, "
                f"from the innermost nest outward. The paper's is {','.join(LABOUR)}."
            )
        for name, value in self.fixed.items():
            check_choice(name, PARAMETERS, "a parameter that can be fixed", EstimationError)
            low, high = (0, 1) if name in WEIGHT.values() else (-math.inf, math.inf)
            if not (isinstance(value, Real) and low < float(value) < high):
                raise EstimationError(f"Fix {name} between {low} and {high}, not at {value!r}.")

    @property
    def instrumented(self) -> bool:
        return self.method == "iv"


@dataclass(frozen=True)
class StepEstimates:
    values: dict[str, float]
    regressions: tuple[IvRegression, ...]  # one for each step
    differences: Differences


def estimate(panel: CountryPanel, settings: PanelSettings) -> StepEstimates:
    """The parameters, those of each over-identifying equation alone, and the controls' effects."""
    changes = Differences.over(panel, settings.difference, instrumented=settings.instrumented)
    logs = panel.logs([*QUANTITIES, *PRICES, *settings.controls])
    controls = _controls(changes, logs, settings)
    # As in the paper, the controls shift relative wages, and not the rental price of step 1.
    first_controls = controls[:, len(settings.controls) :]
    composite, shares = logs["k_i"], {"k_i": np.zeros(())}
    by_industry = panel.by_industry["k_i"] if settings.instrumented else None
    values: dict[str, float] = {}
    regressions = []
    for step, kind in enumerate(settings.nesting):
        labour = f"l_{kind}"
        others = [f"l_{settings.nesting[earlier]}" for earlier in _AGAINST[step]] or ["k_i"]
        paid = {name: logs[name] + logs[PRICE_OF[name]] for name in (labour, *others)}
        y = np.array([paid[other] - shares[other] - paid[labour] for other in others])
        x = composite - logs[labour]
        z = changes.of(x)
        if by_industry is not None:
            z = changes.shift_share(by_industry) - changes.shift_share(panel.by_industry[labour])
        dy = np.array([changes.of(series) for series in y])
        held = controls if step else first_controls
        regression = IvRegression(dy, changes.of(x), _residuals(z, held), held, changes.country)
        means = y[:, panel.observed].mean(axis=1), float(x[panel.observed].mean())
        values |= _step(kind, [other[2:] for other in others], regression, means, settings)
        regressions.append(regression)
        if step < len(settings.nesting) - 1:
            inner = technology(settings.nesting[: step + 1], values)
            composite, shares = inner.log_output_and_shares(logs)
            if by_industry is not None:
                by_industry = _joined(by_industry, panel.by_industry[labour], kind, values)
    return StepEstimates(values | _other_capital(panel), tuple(regressions), changes)


def alone_names(nesting: tuple[str, ...]) -> list[tuple[str, str]]:
    """The names of the top nest's exponent and weight, as each of its two equations has them."""
    return [_alone_names(nesting[-1], nesting[earlier]) for earlier in _AGAINST[-1]]


def _step(
    kind: str,
    others: list[str],
    regression: IvRegression,
    means: tuple[Floats, float],
    settings: PanelSettings,
) -> dict[str, float]:
    """Solve y = e x + logit(θ): for e in changes, then for θ at the `means` of y (E,) and x."""
    exponent, weight, (mean_y, mean_x) = EXPONENT[kind], WEIGHT[kind], means
    if exponent in settings.fixed:
        slope = settings.fixed[exponent]
        slopes = np.full(len(others), slope)
    else:
        if abs(regression.x @ regression.z) <= ROUNDING * len(regression.x):
            raise NotIdentified(
                f"The data do not determine {exponent}: l_{kind} does not move against the inputs "
                f"of the inner nests{', or not with its instrument' * settings.instrumented}."
            )
        slope, slopes = regression.pooled_slope(settings.weight == "efficient"), regression.slopes()
    odds, each = mean_y.mean() - slope * mean_x, mean_y - slopes * mean_x
    if weight in settings.fixed:
        odds = each[:] = logit(settings.fixed[weight])
    if abs(odds) > _LARGEST_LOGIT:
        raise NotIdentified(
            f"At {exponent} = {slope:.4g}, the weight {weight} cannot be told from "
            f"{int(odds > 0)}. A weak instrument does this: use more countries or years, or "
            "another nesting."
        )
    values = {exponent: slope, weight: expit(odds), labour_weight(kind): expit(-odds)}
    if len(others) > 1:
        for other, own_slope, own_odds in zip(others, slopes, each, strict=True):
            values.update(zip(_alone_names(kind, other), (own_slope, expit(own_odds)), strict=True))
    if settings.controls and others != ["i"]:
        for other, effects in zip(others, regression.control_effects(slope), strict=True):
            sign, gap = (-1, (kind, other)) if (kind, other) in GAPS else (1, (other, kind))
            for control, effect in zip(settings.controls, effects, strict=False):
                values[f"{control} on w_{gap[0]}/w_{gap[1]}"] = sign * effect
    return values


def _alone_names(kind: str, other: str) -> tuple[str, str]:
    for number, gap in enumerate(GAPS):
        if {kind, other} == set(gap):
            return f"{EXPONENT[kind]}_eq{13 + number}", f"{WEIGHT[kind]}_eq{8 + number}"
    return f"{EXPONENT[kind]}_vs_{other}", f"{WEIGHT[kind]}_vs_{other}"


def _controls(changes: Differences, logs: dict[str, Floats], settings: PanelSettings) -> Floats:
    """The log changes of the controls, and last the intercept: (N, K)."""
    count = len(changes.country)
    columns = [changes.of(logs[name]) for name in settings.controls]
    controls = np.reshape(columns + [np.ones(count)] * settings.intercept, (-1, count)).T
    if controls.size and np.linalg.matrix_rank(controls, tol=1e-9) < controls.shape[1]:
        raise NotIdentified(
            f"The effects of the controls ({', '.join(settings.controls)}) cannot be told apart: "
            "one of them never changes, or changes as the others do. Leave it out."
        )
    return controls


def _joined(inner: Floats, labour: Floats, kind: str, values: dict[str, float]) -> Floats:
    """A nest's composite, industry by industry. Complements make nothing if either is absent."""
    exponent, parts = values[EXPONENT[kind]], (inner, labour)
    logs = [np.log(part, out=np.full(part.shape, _LOG_OF_ZERO), where=part > 0) for part in parts]
    weights = [values[WEIGHT[kind]], values[labour_weight(kind)]]
    either_way = np.logical_or if exponent > 0 else np.logical_and
    return np.exp(log_ces(exponent, weights, logs)) * either_way(inner > 0, labour > 0)


def _other_capital(panel: CountryPanel) -> dict[str, float]:
    """α, which the paper does not need: the mean share of other capital in total cost."""
    if not {"k_o", "r_o"} <= set(panel.series):
        return {}
    costs = {name: panel.series[name] * panel.series[price] for name, price in PRICE_OF.items()}
    shares = (costs["k_o"] / sum(costs.values()))[panel.observed]
    known = shares[~np.isnan(shares)]
    return {"alpha": float(known.mean())} if len(known) else {}


@dataclass(frozen=True)
class Differences:
    """The N overlapping changes x_t - x_{t-τ} that a panel allows, over P pairs of years."""

    start: NDArray[np.intp]  # (P,) positions of the earlier years
    end: NDArray[np.intp]  # (P,)
    used: Mask  # (C, P), true N times
    matched: Mask  # (C, P, D): the industry is reported at both dates
    alone: int  # changes left out for want of another country to build an instrument from

    @classmethod
    def over(cls, panel: CountryPanel, length: int, *, instrumented: bool = True) -> Self:
        end = np.flatnonzero(np.isin(panel.years - length, panel.years))
        start = np.searchsorted(panel.years, panel.years[end] - length)
        both = panel.observed[:, start] & panel.observed[:, end]
        matched = panel.reported[:, start] & panel.reported[:, end] & both[..., None]
        shared = (matched & (matched.sum(axis=0) > 1)).any(axis=-1)
        used = shared if instrumented else both
        if not both.any():
            raise NotIdentified(
                f"No country is observed in two years that are {length} apart: the sample has the "
                f"years {listing(panel.observed_years, 30)}. Use another "
                "--difference, or more years."
            )
        if not used.any():
            raise NotIdentified(
                "A country's instrument is built from other countries, but no two countries have "
                f"the same industry in the same years, {length} apart. Add countries, or check "
                "the codes of the industries."
            )
        return cls(start, end, used, matched, int(both.sum() - used.sum()))

    @property
    def country(self) -> NDArray[np.intp]:
        """The position of each change's country, (N,)."""
        return np.nonzero(self.used)[0]

    def of(self, values: Floats) -> Floats:
        """The changes (N,) in a series (C, T)."""
        return (values[:, self.end] - values[:, self.start])[self.used]

    def shift_share(self, quantity: Floats) -> Floats:
        """Equation 3: the growth (N,) that other countries predict for a quantity (C, T, D).

        b_ct = Σ_d (z_{c,d,t-τ} / Σ_d z_{c,d,t-τ}) (ln Z_{d,t} - ln Z_{d,t-τ}), where Z sums z over
        the other countries seen at both dates, so that no country's entry counts as growth. An
        industry in which they have none of the input has no growth rate, and is given no weight.
        """
        before = quantity[:, self.start]
        others_before = self._others(before)
        others_after = self._others(quantity[:, self.end])
        known = (others_before > 0) & (others_after > 0)
        growth = np.log(
            np.divide(others_after, others_before, out=np.ones(known.shape), where=known)
        )
        weights = before[self.used] * known
        total = weights.sum(axis=1)
        return np.einsum("nd,nd->n", weights, growth) / np.where(total > 0, total, 1.0)

    def _others(self, quantity: Floats) -> Floats:
        counted = quantity * self.matched
        return (counted.sum(axis=0) - counted)[self.used]


@dataclass(frozen=True)
class IvRegression:
    """E equations y_e = slope · x + controls · β_e + u_e, with one slope and one instrument.

    All is done by plain sums, since the bootstrap runs thousands of them.
    """

    y: Floats  # (E, N)
    x: Floats  # (N,)
    z: Floats  # (N,), with the controls partialled out, which then leaves them out of the slope
    controls: Floats  # (N, K)
    cluster: NDArray[np.intp]  # (N,)

    def slopes(self) -> Floats:
        """The slope of each equation alone, (E,)."""
        return self.y @ self.z / (self.x @ self.z)

    def std_errors(self) -> Floats:
        """Of `slopes`, clustered, (E,)."""
        errors = self.y - self.slopes()[:, None] * self.x
        variances = [self._variance(_residuals(own, self.controls)) for own in errors]
        return np.sqrt(variances) / abs(self.x @ self.z)

    def pooled_slope(self, efficient: bool) -> float:
        """GMM on the moments Σ z u_e. They share a derivative, so it averages the slopes.

        The efficient weight is the inverse of their clustered covariance at the plain mean.
        """
        slopes = self.slopes()
        if not efficient or len(slopes) == 1:
            return float(slopes.mean())
        first, second = (self._by_cluster(y - slopes.mean() * self.x) for y in self.y)
        gap = second - first
        on_first = second @ gap / (gap @ gap) if gap.any() else 0.5
        return float(on_first * slopes[0] + (1 - on_first) * slopes[1])

    def control_effects(self, slope: float) -> Floats:
        """β, (E, K)."""
        effects = np.linalg.lstsq(self.controls, (self.y - slope * self.x).T, rcond=None)[0]
        return np.asarray(effects.T, dtype=float)

    def first_stage_f(self) -> float:
        """The squared t of z in the regression of x on z and the controls, clustered."""
        x = _residuals(self.x, self.controls)
        variance = self._variance(x - self.z * (x @ self.z) / (self.z @ self.z))
        return float((x @ self.z) ** 2 / variance) if variance else np.inf

    def _variance(self, errors: Floats) -> float:
        """Of Σ z u, clustered, with the usual correction for few clusters and observations."""
        groups, count = len(np.unique(self.cluster)), len(errors)
        regressors, scores = self.controls.shape[1] + 1, self._by_cluster(errors)
        if groups < 2 or count <= regressors:
            return np.nan
        return float(scores @ scores * groups / (groups - 1) * (count - 1) / (count - regressors))

    def _by_cluster(self, errors: Floats) -> Floats:
        return np.bincount(self.cluster, self.z * errors).astype(float)


def _residuals(values: Floats, controls: Floats) -> Floats:
    """What least squares on `controls` (N, K) leaves of `values` (N,)."""
    if not controls.shape[1]:
        return values
    return values - controls @ np.linalg.lstsq(controls, values, rcond=None)[0]
