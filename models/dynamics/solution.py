"""The first-order solution of a model, at its baseline or at many parameter points."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from dsge.errors import SolutionError
from dsge.models.baseline import Baseline
from dsge.models.causes import Cause
from dsge.models.covariance import Covariance
from dsge.models.dynamics.failures import check_derivatives, explain_failure, warn_of_kinks
from dsge.models.dynamics.linearization import Linearization, linearization_of
from dsge.models.steady.choice import stable_elsewhere
from dsge.models.steady.equations import statics_of
from dsge.models.steady.family import Family
from dsge.models.system import System
from dsge.solvers import qz
from dsge.solvers.arrays import Floats, Indices, Mask
from dsge.solvers.statespace import StateSpace

CAUSES = {
    qz.Verdict.UNIQUE: Cause.NONE,
    qz.Verdict.EXPLOSIVE: Cause.EXPLOSIVE,
    qz.Verdict.INDETERMINATE: Cause.INDETERMINATE,
    qz.Verdict.RANK_FAILURE: Cause.RANK_FAILURE,
    qz.Verdict.SINGULAR: Cause.SINGULAR_MODEL,
}


@dataclass(frozen=True)
class FirstOrder:
    """A solved model. The outputs of `space` are `names`: variables, definitions, observables.

    They are deviations from `steady` in levels, driven by orthogonal shocks u with e = factor u.
    `logged` marks those that are reported in logs, and `observed` lists the observables' rows;
    an observable's datum in period t = 1, 2, ... adds `trend` t and an error of size `noise`.
    `rule` (names, states + shocks) is the solution in the model's own states and shocks, and
    `states` maps each state's label to its variable's row, or to -1 for a past shock.
    """

    names: list[str]
    shocks: list[str]
    space: StateSpace
    steady: Floats
    logged: Mask
    observed: Indices
    trend: Floats
    noise: Floats
    factor: Floats
    roots: NDArray[np.complex128]
    forward_looking: int
    states: dict[str, int]
    rule: Floats

    @property
    def reported(self) -> dict[str, int]:
        """Each name's row. A variable wins over an observable of the same name."""
        rows: dict[str, int] = {}
        for row, name in enumerate(self.names):
            rows.setdefault(name, row)
        return rows

    def scale(self, logs: Mask | None = None) -> Floats:
        """The factors that turn level deviations into log deviations where `logs` says so."""
        return 1 / np.where(self.logged if logs is None else logs, self.steady, 1.0)


def solve(baseline: Baseline) -> FirstOrder:
    """The solution at the baseline, or an error that says why there is none."""
    linearization = linearization_of(baseline.system, "all")
    slopes = linearization.program(baseline.point[None])[0]
    check_derivatives(linearization, slopes)
    warn_of_kinks(baseline.system, baseline.point)
    matrices = linearization.matrices(slopes, baseline.point)
    outcome = qz.solve(matrices)
    if outcome.verdict is not qz.Verdict.UNIQUE:
        cause = explain_failure(baseline.source, linearization, matrices, outcome)
        unknowns = baseline.point[: len(baseline.system.unknowns)]
        raise SolutionError(cause + stable_elsewhere(baseline.system, unknowns, baseline.free))
    return _Assembler(baseline.system).first_order(baseline.point, outcome)


def solve_each(family: Family, points: Floats) -> Iterator[FirstOrder | Cause]:
    """The solution at each of the family's points, or the cause of its lack."""
    assembler = _Assembler(family.system)
    linearization = assembler.linearization
    valid = assembler.covariance.factor(family.parameters(points))[1]
    for point, slopes, is_valid in zip(points, linearization.program(points), valid, strict=True):
        if not np.isfinite(point).all():
            yield Cause.NO_STEADY_STATE
        elif not is_valid:
            yield Cause.INVALID_PARAMETER
        elif not np.isfinite(slopes).all():
            yield Cause.NO_DERIVATIVE
        else:
            outcome = qz.solve(linearization.matrices(slopes, point))
            yield CAUSES[outcome.verdict] or assembler.first_order(point, outcome)


def state_units(linearization: Linearization, levels: Floats) -> Floats:
    """A size for each state (..., states), from the variables' steady states (..., variables)."""
    owners = np.array(linearization.owners, dtype=int)[linearization.states]
    sizes = np.abs(levels[..., np.minimum(owners, levels.shape[-1] - 1)])
    return np.where((owners < levels.shape[-1]) & (sizes > 0), sizes, 1.0)


def state_space(
    linearization: Linearization, outcome: qz.Outcome, levels: Floats, factor: Floats
) -> StateSpace:
    """The solution with all the linearization's rows as outputs."""
    assert outcome.policy is not None and outcome.response is not None
    states, units = linearization.states, state_units(linearization, levels)
    loading, direct = outcome.policy * units, outcome.response @ factor
    return StateSpace(
        loading[states] / units[:, None], direct[states] / units[:, None], loading, direct
    )


class _Assembler:
    def __init__(self, system: System) -> None:
        self.source, self.statics = system.source, statics_of(system)
        self.linearization = linearization_of(system, "all")
        self.covariance = Covariance(system.source)
        self.measurement = system.measurement_program()

    def first_order(self, point: Floats, outcome: qz.Outcome) -> FirstOrder:
        source, linearization, count = self.source, self.linearization, len(self.source.variables)
        assert outcome.policy is not None and outcome.response is not None
        parameters = self.statics.parameters(point[None])
        factor = self.covariance.factor(parameters)[0][0]
        levels = self.statics.levels(point[None], count)[0]
        means, trend = np.split(self.measurement(point[None])[0], 2)
        steady = np.concatenate([levels, means])
        names = linearization.names[: len(steady)]
        logged = (steady > 0) & ~np.isin(names, list(source.levels)) & (not source.linear)
        logged[linearization.observed] = False
        space = state_space(linearization, outcome, levels[:count], factor)
        return FirstOrder(
            names=names,
            shocks=linearization.shocks,
            space=space.outputs(np.arange(len(names))),
            steady=steady,
            logged=logged,
            observed=linearization.observed,
            trend=trend,
            noise=self.covariance.noise(parameters)[0],
            factor=factor,
            roots=outcome.roots,
            forward_looking=len(linearization.forward),
            states={
                linearization.lag_label(column): owner if owner < count else -1
                for column in linearization.states
                for owner in [linearization.owners[column]]
            },
            rule=np.hstack([outcome.policy, outcome.response])[: len(names)],
        )
