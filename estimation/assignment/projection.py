"""Comparative advantage projected on the traits of workers and tasks (equation 21, Appendix D)."""

import numpy as np
import pandas as pd

from dsge.errors import EstimationError, listing
from dsge.estimation.assignment.channels import YEAR
from dsge.estimation.assignment.effects import Shape, fit_effects, mean_of_known
from dsge.estimation.assignment.estimator import Estimates
from dsge.models.assignment.structure import Array

_COLLINEAR = 1e-9


def comparative_advantage(estimates: Estimates) -> Array:
    """log τ (G, K, S) of equation 16, the mean over the years. NaN in cells that are never used."""
    means = (mean_of_known(effect, YEAR)[0] for effect in estimates.effects.values())
    log_tau = estimates.structure.theta[:, None, None] * sum(means, estimates.advantage)
    return np.where(np.isfinite(log_tau), log_tau, np.nan)


def project(
    estimates: Estimates, workers: pd.DataFrame | None, tasks: pd.DataFrame | None
) -> pd.DataFrame:
    """The coefficients that the given traits allow, by kind of advantage, trait and partner.

    The appendix stacks every pair of groups or tasks and corrects for the repetition. Its
    coefficients are those of the regressions here, which hold each observation once.
    """
    log_tau = comparative_advantage(estimates)
    reference, *others = estimates.cells.equipment
    groups, _, jobs = log_tau.shape
    parts = {}
    for kind, name in enumerate(others, start=1):
        margins = fit_effects(log_tau[:, kind] - log_tau[:, 0], [(groups, 1), (1, jobs)])
        sides = zip(("labor-equipment", "equipment-task"), (workers, tasks), margins, strict=True)
        for advantage, traits, margin in sides:
            if traits is not None:
                terms = [(advantage, trait, f"{name}/{reference}") for trait in traits]
                regressors = [column[:, None] for column in traits.to_numpy().T]
                parts.update(_regress(margin.reshape(-1, 1), terms, regressors, [(1, 1)], 1))
    if workers is not None and tasks is not None:
        parts.update(_labor_task(log_tau, workers, tasks))
    if not parts:
        raise EstimationError(
            "With one type of equipment, the projection needs traits of both groups and tasks."
        )
    return _with_tests(parts)


Term = tuple[str, str, str]
Coefficient = tuple[float, float, int, int]  # estimate, standard error, observations, freedom


def _labor_task(
    log_tau: Array, workers: pd.DataFrame, tasks: pd.DataFrame
) -> dict[Term, Coefficient]:
    groups, kinds, jobs = log_tau.shape
    terms = [("labor-task", worker, task) for worker in workers for task in tasks]
    products = [np.outer(workers[worker], tasks[task])[:, :, None] for _, worker, task in terms]
    effects: list[Shape] = [(groups, 1, kinds), (1, jobs, kinds)]
    return _regress(log_tau.transpose(0, 2, 1), terms, products, effects, groups + jobs - 1)


def _regress(
    outcome: Array, terms: list[Term], regressors: list[Array], effects: list[Shape], absorbed: int
) -> dict[Term, Coefficient]:
    """Least squares with fixed `effects` and HC1 errors, clustered along the outcome's last axis.

    `absorbed` is the number of degrees of freedom that the effects take from the clusters.
    """
    known = np.isfinite(outcome)
    observations = int(known.any(axis=-1).sum())
    freedom = observations - absorbed - len(terms)
    if freedom < 1:
        raise EstimationError(
            f"The projection of {terms[0][0]} advantage has {observations} observations for "
            f"{len(terms) + absorbed} coefficients. Use fewer traits."
        )

    def within(values: Array) -> Array:
        values = np.where(known, values, np.nan)
        return np.nan_to_num(values - sum(fit_effects(values, effects))).reshape(
            -1, known.shape[-1]
        )

    sizes = np.array([np.abs(regressor).max() or 1.0 for regressor in regressors])
    y = within(outcome)
    x = np.stack([within(regressor) for regressor in regressors], axis=-1) / sizes
    design = x.reshape(y.size, -1)
    _check_rank(design, terms)
    solver = np.linalg.pinv(design)
    slopes = solver @ y.ravel()
    influence = (solver.reshape(len(terms), *y.shape) * (y - x @ slopes)).sum(axis=2)
    errors = np.sqrt((influence**2).sum(axis=1) * observations / freedom)
    return {
        term: (slope, error, observations, freedom)
        for term, slope, error in zip(terms, slopes / sizes, errors / sizes, strict=True)
    }


def _check_rank(design: Array, terms: list[Term]) -> None:
    novelty = np.abs(np.diag(np.linalg.qr(design, mode="r"))) / np.sqrt(len(design))
    redundant = [" × ".join(terms[place][1:]) for place in np.flatnonzero(novelty < _COLLINEAR)]
    if redundant:
        raise EstimationError(
            f"Cannot estimate {listing(redundant)}: a trait is constant, or a combination of the "
            "others. Remove it."
        )


def _with_tests(parts: dict[Term, Coefficient]) -> pd.DataFrame:
    from scipy.special import stdtr

    table = pd.DataFrame(
        list(parts.values()),
        index=pd.MultiIndex.from_tuples(parts, names=["advantage", "trait", "with"]),
        columns=["estimate", "std_error", "observations", "freedom"],
    )
    ratio = (table["estimate"] / table["std_error"]).abs()
    table.insert(2, "p_value", 2 * stdtr(table.pop("freedom"), -ratio))
    return table
