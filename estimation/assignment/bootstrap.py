"""Sampling error, by estimating again on records drawn from the surveys."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from dsge.data.inputs.assignment.cells import MERGED, Cells
from dsge.data.inputs.assignment.surveys import Surveys
from dsge.errors import DsgeError, EstimationError
from dsge.estimation.assignment.estimator import Estimates, estimate
from dsge.models.assignment.structure import Array


def replicates(
    statistic: Callable[[Cells], Array],
    surveys: Surveys,
    draws: int,
    seed: int,
    advance: Callable[[float, str], None],
) -> Array:
    """The statistic (draws, ...) of each bootstrap sample. No sample is ever discarded."""
    random = np.random.default_rng(seed)
    values = []
    for draw in range(1, draws + 1):
        try:
            values.append(statistic(surveys.cells(random)))
        except DsgeError as error:
            raise EstimationError(
                f"There are too few records to bootstrap. In draw {draw}: {error}"
            ) from None
        advance(draw / draws, f"{draw} of {draws} draws")
    return np.array(values)


def estimate_again(estimates: Estimates, cells: Cells) -> Estimates:
    """The same estimator on a resampled table, which may have lost a rare task."""
    structure = estimates.structure
    cells = cells.one_task() if structure.tasks == (MERGED,) else cells
    cells = cells.one_equipment() if structure.equipment == (MERGED,) else cells
    alpha = structure.alpha[np.isin(structure.tasks, cells.tasks)]
    structure = replace(structure, equipment=cells.equipment, tasks=cells.tasks, alpha=alpha)
    return estimate(cells, structure, estimates.channels, estimates.method)


def interval(point: Array, values: Array, level: float) -> tuple[Array, Array]:
    """The symmetric bootstrap interval: `point` ± the `level` quantile of |values - point|.

    Logs of small cells bias the estimator, and resampling repeats that bias. It widens this
    interval, whereas it would move plain percentiles further from the truth.
    """
    radius = np.quantile(np.abs(values - point), level, axis=0)
    return point - radius, point + radius
