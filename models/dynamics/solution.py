"""Solving a model, at its baseline or at many parameter vectors."""

from collections.abc import Callable, Iterator
from functools import lru_cache

import numpy as np

from dsge._steps import long_step
from dsge.errors import SolutionError
from dsge.models.baseline import Baseline
from dsge.models.causes import Cause
from dsge.models.covariance import Covariance
from dsge.models.dynamics.failures import check_derivatives, explain_failure, warn_of_kinks
from dsge.models.dynamics.linearization import CAUSES, linearization_of
from dsge.models.dynamics.rules import DecisionRule, FirstOrder
from dsge.models.steady.equations import statics_of
from dsge.models.steady.family import Family
from dsge.models.steady.finding import stable_elsewhere
from dsge.models.system import System
from dsge.solvers import qz
from dsge.solvers.arrays import Floats
from dsge.solvers.statespace import StateSpace

# Each kind of rule by name, and what makes it from a system's first-order solution.
RULES: dict[str, Callable[[System, FirstOrder], DecisionRule]] = {
    "first-order": lambda system, linear: linear,
}


@long_step("Solving the model")
def solve(baseline: Baseline) -> FirstOrder:
    """The solution at the baseline, or an error that says why there is none."""
    system, point = baseline.system, baseline.point
    linearization = linearization_of(system, "all")
    slopes = linearization.program(point[None])[0]
    check_derivatives(linearization, slopes)
    warn_of_kinks(system, point)
    matrices = linearization.at(slopes, point)
    outcome = matrices.solve()
    if outcome.verdict is not qz.Verdict.UNIQUE:
        cause = explain_failure(system, linearization, matrices, outcome)
        unknowns = point[: len(system.unknowns)]
        raise SolutionError(cause + stable_elsewhere(system, unknowns, baseline.free))
    return _assembler(system).first_order(point, slopes, outcome)


def solutions_at(family: Family, draws: Floats) -> Iterator[FirstOrder | Cause]:
    """The solution at each row of `draws` (B, family.names), or the cause of its lack."""
    assembler, steady = _assembler(family.system), family.steady_states(draws)
    linearization, points = assembler.linearization, steady.points
    valid = assembler.covariance.factor(family.parameters(points))[1]
    for draw, (point, slopes) in enumerate(zip(points, linearization.program(points), strict=True)):
        if steady.causes[draw] or not np.isfinite(point).all():
            yield Cause(steady.causes[draw]) or Cause.NO_STEADY_STATE
        elif not valid[draw]:
            yield Cause.INVALID_PARAMETER
        elif not np.isfinite(slopes).all():
            yield Cause.NO_DERIVATIVE
        else:
            outcome = linearization.at(slopes, point).solve()
            yield CAUSES[outcome.verdict] or assembler.first_order(point, slopes, outcome)


class _Assembler:
    """Labels QZ's answer, and puts it into state-space form."""

    def __init__(self, system: System) -> None:
        self.system, self.statics = system, statics_of(system)
        self.linearization = layout = linearization_of(system, "all")
        self.covariance, self.measurement = Covariance(system), system.measurement_program()
        self.states = {
            "{}({})".format(*layout.lagged(column)): owner if owner < len(system.variables) else -1
            for column in layout.states
            for owner in [layout.owners[column]]
        }

    def first_order(self, point: Floats, slopes: Floats, outcome: qz.Outcome) -> FirstOrder:
        assert outcome.rule is not None
        layout, parameters = self.linearization, self.statics.parameters(point[None])
        factor = self.covariance.factor(parameters)[0][0]
        levels = self.statics.levels(point[None])[0]
        means, trends = np.split(self.measurement(point[None])[0], 2)
        count, zeros, units = len(layout.places), np.zeros(len(levels)), layout.state_units(point)
        policy, response = np.split(outcome.rule, [len(units)], axis=1)
        loading, direct = policy * units, response @ factor
        space = StateSpace(
            transition=loading[layout.states] / units[:, None],
            impact=direct[layout.states] / units[:, None],
            loading=loading[:count],
            direct=direct[:count],
            mean=np.concatenate([levels, means]),
            trend=np.concatenate([zeros, trends]),
            noise=np.concatenate([zeros, self.covariance.noise(parameters)[0]]),
        )
        structure, basis = layout.structure, None
        if 2 * len(structure.bundled.states) < len(units):
            basis = np.linalg.qr((structure.bundles(slopes) * units).T)[0]
        return FirstOrder(
            names=layout.names[:count],
            shocks=layout.shocks,
            point=point,
            space=space,
            factor=factor,
            logged=np.append(self.system.in_logs(levels), np.zeros(len(means), dtype=bool)),
            observed=layout.observed,
            policy=outcome.rule[:count],
            states=self.states,
            roots=outcome.roots,
            forward_looking=len(layout.forward),
            basis=basis,
        )


_assembler = lru_cache(maxsize=16)(_Assembler)
