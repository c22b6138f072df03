"""The parameter values at which the steady state comes closest to given outcomes."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dsge.models.statics.elasticities import Slopes
from dsge.models.statics.experiment import Experiment
from dsge.models.statics.scenarios import Change, changed
from dsge.solvers.arrays import Floats, Indices, Mask, all_finite

_ITERATIONS = 200
_MOST_DAMPING = 1e10
_OTHER_STARTS = 12


@dataclass(frozen=True)
class Question:
    """Minimize Σ weight (outcome - goal)², with the parameters between `lower` and `upper`.

    Each goal is a change of its outcome's value at the start. A miss is measured as a share of
    that value where `relative` says so.
    """

    outcomes: Sequence[str]
    goals: Sequence[Change]
    weights: Floats
    relative: Mask
    lower: Floats
    upper: Floats


@dataclass(frozen=True)
class Answers:
    """For each search (B,): its last point, sum of squares, and how it ended.

    `exact` says that every goal is met, and `settled` that no further step would help. `rank`
    counts the directions in which the parameters move the outcomes.
    """

    points: Floats
    costs: Floats
    exact: Mask
    settled: Mask
    rank: Indices


def answers_of_one(experiment: Experiment, question: Question) -> Answers:
    """Searches from one economy's own values and from others around them, the best first.

    Of equally good answers, the one nearest to its own values comes first.
    """
    own = experiment.starts[0, experiment.columns]
    width = np.maximum(np.abs(own), 0.1)
    centre = np.clip(own, question.lower, question.upper)
    low = np.where(np.isfinite(question.lower), question.lower, centre - width)
    high = np.where(np.isfinite(question.upper), question.upper, centre + width)
    # A Latin hypercube, so that each parameter starts from all parts of its range.
    strata = np.tile(np.arange(_OTHER_STARTS)[:, None] + 0.5, (1, len(own))) / _OTHER_STARTS
    others = low + (high - low) * np.random.default_rng(0).permuted(strata, axis=0)
    starts = experiment.starts.repeat(_OTHER_STARTS + 1, axis=0)
    answers = _search(experiment, question, starts, np.vstack([centre, others]))
    best = answers.exact if answers.exact.any() else answers.costs <= answers.costs.min() * 1.000001
    distances = (((answers.points[:, experiment.columns] - own) / width) ** 2).sum(axis=1)
    order = np.lexsort((np.where(best, distances, answers.costs), ~best))
    return Answers(*(field[order] for field in vars(answers).values()))


def best_points(experiment: Experiment, question: Question, hint: Floats, exactly: bool) -> Floats:
    """Each economy's answer (E, size), from its own values and from those changed by `hint`.

    It is NaN where the search fails or, if the goals must be met `exactly`, misses them.
    """
    own, count = experiment.starts[:, experiment.columns], len(experiment.starts)
    starts, values = np.tile(experiment.starts, (2, 1)), np.vstack([own, own + hint])
    answers = _search(experiment, question, starts, np.clip(values, question.lower, question.upper))
    good = answers.exact if exactly else answers.settled
    costs = np.where(answers.exact, 0.0, np.where(good, answers.costs, np.inf))
    rows = np.arange(count) + count * (costs[count:] < costs[:count])
    return np.where(good[rows, None], answers.points[rows], np.nan)


@np.errstate(all="ignore")
def _search(experiment: Experiment, question: Question, starts: Floats, values: Floats) -> Answers:
    """Levenberg and Marquardt's method with bounds, on all rows at once.

    Each trial is followed from the last, so the search stays on its start's branch.
    """
    slopes = Slopes(experiment.family, question.outcomes, experiment.names)
    before = experiment.outcomes(starts, question.outcomes)
    goals = changed(question.goals, before)
    scales = np.sqrt(question.weights) / np.where(question.relative, np.abs(before), 1.0)
    rounding = 1e-13 * scales * np.maximum(np.abs(before), np.abs(goals))

    def misses_at(points: Floats, rows: Indices | slice) -> Floats:
        misses = (experiment.outcomes(points, question.outcomes) - goals[rows]) * scales[rows]
        return np.where(np.isnan(misses), np.inf, misses)

    points = experiment.move(starts, values).points
    misses, damping = misses_at(points, slice(None)), np.full(len(points), 1e-4)
    jacobians = np.zeros((*misses.shape, len(experiment.names)))
    searching = all_finite(misses)
    for _ in range(_ITERATIONS):
        rows = np.flatnonzero(searching)
        if not len(rows):
            break
        jacobians[rows] = np.nan_to_num(slopes(points[rows]) * scales[rows, :, None], posinf=0)
        now = points[rows][:, experiment.columns]
        proposed = _step(question, now, jacobians[rows], misses[rows], damping[rows])
        trials = experiment.move(points[rows], proposed).points
        left = misses_at(trials, rows)
        gain = 1 - (left**2).sum(axis=1) / (misses[rows] ** 2).sum(axis=1)
        better = gain > 0
        points[rows[better]], misses[rows[better]] = trials[better], left[better]
        damping[rows] = np.where(better, damping[rows] / 10, np.maximum(damping[rows] * 10, 1e-3))
        met = (np.abs(misses[rows]) <= rounding[rows]).all(axis=1)
        searching[rows] = ~met & ~(np.abs(gain) < 1e-14) & (damping[rows] < _MOST_DAMPING)
    return Answers(
        points,
        costs=(misses**2).sum(axis=1),
        exact=np.asarray((np.abs(misses) <= 1e4 * rounding).all(axis=1)),
        settled=all_finite(misses) & ~searching,
        rank=np.linalg.matrix_rank(jacobians / _lengths(jacobians)[:, None], tol=1e-9),
    )


def _step(
    question: Question, now: Floats, jacobians: Floats, misses: Floats, damping: Floats
) -> Floats:
    """The next values. A parameter that presses against its bound sits out."""
    gradient = np.einsum("bok,bo->bk", jacobians, misses)
    stuck = ((now <= question.lower) & (gradient > 0)) | ((now >= question.upper) & (gradient < 0))
    lengths = _lengths(jacobians)
    scaled = np.where(stuck[:, None], 0.0, jacobians / lengths[:, None])
    ridge = (damping[:, None, None] + 1e-14) * np.eye(now.shape[1])
    normal = scaled.swapaxes(1, 2) @ scaled + ridge
    step = np.linalg.solve(normal, -scaled.swapaxes(1, 2) @ misses[:, :, None])[:, :, 0] / lengths
    reach = (np.abs(step) / (2 * np.maximum(np.abs(now), 1.0))).max(axis=1, keepdims=True)
    return np.clip(now + step / np.maximum(reach, 1.0), question.lower, question.upper)


def _lengths(jacobians: Floats) -> Floats:
    lengths = np.linalg.norm(jacobians, axis=1)
    return np.where(lengths > 0, lengths, 1.0)
