"""Where Dynare's diffuse likelihood differs from ours."""

import math

import numpy as np
import pandas as pd

from dsge._api.model import Model
from dsge.models.dynamics.linearization import linearization_of
from dsge.models.dynamics.solution import solve, state_units
from dsge.models.dynare.options import Options
from dsge.solvers.qz import STABLE_RADIUS
from dsge.solvers.statespace import UNIT_RADIUS

_DIFFUSE_KALMAN_TOL = 1e-6  # Dynare's default


def check_unit_roots(model: Model, options: Options, moves: bool) -> None:
    """Dynare starts every root above 2 - qz_criterium diffusely, and we only the unit roots."""
    radius = model._baseline.source.stable_radius
    if radius is None or radius <= STABLE_RADIUS:
        return
    moduli = np.abs(solve(model._baseline).roots)
    if moves or ((2 - radius < moduli) & (moduli <= UNIT_RADIUS)).any():
        problem = f"would make roots above {2 - radius:g} diffuse, which is not supported"
        raise options.fault("qz_criterium", problem, "Remove it before the estimation.")


def revealing_terms(model: Model, data: pd.DataFrame, options: Options) -> float:
    """Dynare's log likelihood less ours, which conditions on the data that reveal unit roots.

    Each such datum adds -(log 2π + log F)/2. F is its forecast variance if the first period's
    state, in the variables' own units, has unit variance along each unit root and none otherwise.
    """
    baseline = model._baseline
    solved, count = solve(baseline), len(baseline.source.variables)
    space = solved.space.outputs(solved.observed)
    units = state_units(linearization_of(baseline.system, "all"), solved.steady[:count])
    wandering = space.split()[0]
    first = (1.0 if options.flag("loglinear") else units[:, None]) * (space.transition @ wandering)
    unseen = wandering @ np.linalg.pinv(np.linalg.qr(first, mode="r"))  # in period 0
    total, presample = 0.0, options.whole("presample", 0)
    for period, present in enumerate(data.notna().to_numpy()):
        for loading in space.loading[present]:
            if (variance := (seen := loading @ unseen) @ seen) > _DIFFUSE_KALMAN_TOL:
                total -= math.log(2 * math.pi * variance) / 2 * (period >= presample)
                unseen = unseen - np.outer(unseen @ seen, seen) / variance
        unseen = space.transition @ unseen
    return total
