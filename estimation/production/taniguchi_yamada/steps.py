"""The four-step estimator of appendix A.4, for any order of the nests.

Step s joins the composite X of the inner nests with the labour l. Any input j inside X tells what
X is paid: j's own payments over j's share in X, which the earlier steps have estimated. So

    ln(payments to j / share of j) - ln(w l) = e ln(X / l) + logit(θ) + u,

which is the paper's equation for the price of l relative to j. The exponent e comes from its
changes, with a shift-share instrument, and the weight θ from the mean of its levels.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit, logit

from dsge.estimation.production.taniguchi_yamada.instruments import Differences
from dsge.estimation.production.taniguchi_yamada.moments import (
    ROUNDING,
    NotIdentified,
    Regression,
    residuals,
)
from dsge.estimation.production.taniguchi_yamada.panel import (
    GAPS,
    PRICE_OF,
    PRICES,
    QUANTITIES,
    Array,
    Panel,
)
from dsge.estimation.production.taniguchi_yamada.settings import Settings
from dsge.estimation.production.taniguchi_yamada.technology import (
    EXPONENT,
    WEIGHT,
    labour_weight,
    technology,
)
from dsge.models.technology.aggregate import log_ces

# Against which earlier steps' labour the steps 2 to 4 are measured: equations 13, 16, 14 and 15.
_AGAINST = ((), (0,), (0,), (2, 1))
_LOG_OF_ZERO = -700.0
_LARGEST_LOGIT = 600.0  # beyond it a weight underflows


@dataclass(frozen=True)
class Estimate:
    values: dict[str, float]
    regressions: tuple[Regression, ...]  # one for each step
    differences: Differences


def estimate(panel: Panel, settings: Settings) -> Estimate:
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
        regression = Regression(dy, changes.of(x), residuals(z, held), held, changes.country)
        means = y[:, panel.observed].mean(axis=1), float(x[panel.observed].mean())
        values |= _step(kind, [other[2:] for other in others], regression, means, settings)
        regressions.append(regression)
        if step < len(settings.nesting) - 1:
            inner = technology(settings.nesting[: step + 1], values)
            composite, shares = inner.log_output_and_shares(logs)
            if by_industry is not None:
                by_industry = _joined(by_industry, panel.by_industry[labour], kind, values)
    return Estimate(values | _other_capital(panel), tuple(regressions), changes)


def alone_names(nesting: tuple[str, ...]) -> list[tuple[str, str]]:
    """The names of the top nest's exponent and weight, as each of its two equations has them."""
    return [_alone_names(nesting[-1], nesting[earlier]) for earlier in _AGAINST[-1]]


def _step(
    kind: str,
    others: list[str],
    regression: Regression,
    means: tuple[Array, float],
    settings: Settings,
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


def _controls(changes: Differences, logs: dict[str, Array], settings: Settings) -> Array:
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


def _joined(inner: Array, labour: Array, kind: str, values: dict[str, float]) -> Array:
    """A nest's composite, industry by industry. Complements make nothing if either is absent."""
    exponent, parts = values[EXPONENT[kind]], (inner, labour)
    logs = [np.log(part, out=np.full(part.shape, _LOG_OF_ZERO), where=part > 0) for part in parts]
    weights = [values[WEIGHT[kind]], values[labour_weight(kind)]]
    either_way = np.logical_or if exponent > 0 else np.logical_and
    return np.exp(log_ces(exponent, weights, logs)) * either_way(inner > 0, labour > 0)


def _other_capital(panel: Panel) -> dict[str, float]:
    """α, which the paper does not need: the mean share of other capital in total cost."""
    if not {"k_o", "r_o"} <= set(panel.series):
        return {}
    costs = {name: panel.series[name] * panel.series[price] for name, price in PRICE_OF.items()}
    shares = (costs["k_o"] / sum(costs.values()))[panel.observed]
    known = shares[~np.isnan(shares)]
    return {"alpha": float(known.mean())} if len(known) else {}
