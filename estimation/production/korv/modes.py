"""Where the posterior has its mass, with the efficiencies integrated out by Laplace's method."""

import numpy as np
import pandas as pd

from dsge.estimation.production.korv import extremum
from dsge.estimation.production.korv.nls import guesses
from dsge.estimation.production.korv.priors import Priors, log_prior
from dsge.estimation.production.korv.state_space import StateSpace
from dsge.models.technology.aggregate import Array

_RIVALRY = 8.0  # a mode this far below the highest, in log density, may still hold some mass
_LEAST_CURVATURE = 0.1


def rival_modes(model: StateSpace, priors: Priors, starts: int, seed: int) -> tuple[Array, Array]:
    """The coordinates (modes, free), highest first, and a root of the covariance at each.

    Misfit can be laid on the measurement errors or on the efficiency shocks, and each reading may
    have its own mode. So the best point is searched again from each reading.
    """
    specification = model.specification

    def criterion(coordinates: Array) -> Array:
        values = specification.values(coordinates[:, None])
        yearly = model.log_density(values, model.frame(values), np.zeros((2, 1, 1)))
        prior = log_prior(specification.tree, priors, values)
        return -np.hstack([prior, np.log(specification.slopes(coordinates)), yearly])

    first = guesses(specification, model.seen, starts, seed)
    best, ends = extremum.search(criterion, specification, first)
    readings = [
        {"eta_omega": 0.15, "sd_labor_share": 0.001, "sd_wage_bill": 0.002},
        {"eta_omega": 0.02, "sd_labor_share": 0.02, "sd_wage_bill": 0.02},
    ]
    again = [specification.coordinates({**specification.values(best), **r}) for r in readings]
    ends = pd.concat([ends, extremum.search(criterion, specification, again)[1]])
    modes = extremum.contenders(specification, ends, _RIVALRY)
    sizes, directions = np.linalg.eigh([extremum.hessian(criterion, mode) for mode in modes])
    return modes, directions / np.sqrt(np.maximum(sizes, _LEAST_CURVATURE))[:, None, :]
