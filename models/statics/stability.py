"""Whether the dynamics around a steady state have one stable solution."""

import numpy as np

from dsge.models.causes import Cause
from dsge.models.dynamics.linearization import linearization_of
from dsge.models.dynamics.solution import CAUSES
from dsge.models.statics.experiment import Experiment, found
from dsge.solvers import qz
from dsge.solvers.arrays import Indices


def verdicts(experiment: Experiment) -> Indices:
    """The `Cause` (E,) at each of the experiment's starts, by Blanchard and Kahn's conditions."""
    linearization = linearization_of(experiment.family.system, "observables")
    slopes = linearization.program(experiment.starts)
    causes = np.where(found(experiment.starts), Cause.NO_DERIVATIVE, Cause.NO_STEADY_STATE)
    for row in np.flatnonzero(found(experiment.starts) & found(slopes)):
        causes[row] = CAUSES[
            qz.solve(linearization.matrices(slopes[row], experiment.starts[row])).verdict
        ]
    return causes
