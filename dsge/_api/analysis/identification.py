"""Which parameters the observables identify, and how strongly."""

from __future__ import annotations

from collections import Counter
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from dsge._api.analysis.subjects import Subject, caution, data_of, model_of, opened
from dsge._api.model import Model
from dsge._api.selection import Names, chosen
from dsge._api.simulated import keeps_label
from dsge._api.study import checked_level
from dsge._output.progress import progress_bar
from dsge._output.result import Result
from dsge.data.periods import PeriodLike
from dsge.data.sources import DataSource
from dsge.errors import DsgeError, ModelError, SolutionError, count, listing
from dsge.estimation.analysis.identification import Identification, gaps_nearby, identification
from dsge.estimation.priors import Priors, read_priors
from dsge.models.steady.family import Family

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from dsge._api.estimation import Fit

_PERIODS = 100


@keeps_label
def identify(
    model: Subject,
    data: DataSource | None = None,
    *,
    parameters: Names = None,
    periods: int | None = None,
    first: PeriodLike | None = None,
    last: PeriodLike | None = None,
    draws: int = 20,
    level: float = 0.9,
    seed: int = 0,
    progress: bool = True,
) -> Result:
    """Which parameters the observables cannot tell apart, and how well they reveal the others.

    The rank conditions of Qu and Tkachenko (2012) and of Iskrev (2010) are tested at a model's
    values and over its prior, or at a run's posterior median and over its posterior.

    Args:
        model: A model, a fit or a run folder.
        data: Data, of which only the length counts. A run's own data are the default.
        parameters: Those to test; by default those with priors, or else all that are free.
        periods: The length of the sample, where there are no data; by default 100.
        first: The first period of the sample.
        last: The last period of the sample.
        draws: How many further points to test. 0 tests none.
        level: The mass of the bands over those points.
        seed: The seed of the draws from the prior.
        progress: Show a progress bar on standard error.
    """
    subject, level = opened(model), checked_level(level)
    draws, seed = count(draws, "draws", 0, 10_000), count(seed, "seed", 0, 2**63)
    model = model_of(subject)
    baseline, length = model._baseline, _length(subject, data, periods, first, last)
    if not model.observables:
        raise ModelError(f"{baseline.source.file} has no observables, so nothing is identified.")
    priors = read_priors(baseline.source)
    wanted = parameters or list(priors.names or baseline.system.free)
    names = pd.Index(chosen(wanted, baseline.system.parameters, "a parameter"), name="parameter")
    centre, cloud = _points(subject, priors, draws, seed)
    # Estimated parameters that are not under test still take the values of a run.
    fixed = {name: value for name, value in centre.items() if name not in names}
    point = pd.Series(model.parameters | centre).reindex(names)
    family = baseline.with_parameters(fixed).family(names)
    found = identification(family, point.to_numpy(), length)
    if found is None:
        model.with_parameters(**centre).solve()
        raise SolutionError(
            f"{model.name} has no unique solution on either side of these values, so there are no "
            "derivatives. Move them, or leave a parameter out with --parameter."
        )
    table = _table(found, point, priors)
    where, over = (
        ("the model's values", "prior")
        if subject is model
        else ("the posterior median", "posterior")
    )
    notes = [*caution(subject), _verdict(found, names, where)]
    if found.spectrum.gaps and gaps_nearby(family, point.to_numpy()) == ():
        notes.append(
            "All are identified at other values nearby, so the failure belongs to this very point, "
            "as with a zero or a unit root, and need not harm an estimation."
        )
    if not (cloud := cloud.filter(names)).empty:
        points = cloud.reindex(columns=names).fillna(point)
        notes.append(_add_draws(table, family, points, length, level, over, progress))
    tables = {"parameters": table, "ranks": _ranks(found)}

    def draw() -> Figure:
        from dsge._plots.checks import draw_strength

        return draw_strength(table, length)

    record = {
        "identified": not found.spectrum.gaps,
        "unidentified": [list(names[list(gap.members)]) for gap in found.spectrum.gaps],
        "parameters": table.to_dict("index"),
        "ranks": tables["ranks"].to_dict("index"),
    }
    notes += _reading(found, length)
    return Result(f"Identification: {model.name}", tables, notes=notes, draw=draw, record=record)


def _length(
    subject: Model | Fit,
    data: DataSource | None,
    periods: int | None,
    first: PeriodLike | None,
    last: PeriodLike | None,
) -> int:
    sample = any(given is not None for given in (data, first, last))
    if periods is not None and sample:
        raise DsgeError("The data and --periods both set the sample's length. Keep one.")
    if periods is None and (sample or not isinstance(subject, Model)):
        periods = len(data_of(subject, data, first, last))
    return count(_PERIODS if periods is None else periods, "periods", 2)


def _points(
    subject: Model | Fit, priors: Priors, draws: int, seed: int
) -> tuple[dict[str, float], pd.DataFrame]:
    """The values that replace the model's own, and the further points to test."""
    if not isinstance(subject, Model):
        return subject.draws(2000).median().to_dict(), subject.draws(max(draws, 1)).head(draws)
    if priors.flat or not priors.names:
        return {}, pd.DataFrame()
    return {}, pd.DataFrame(priors.sample(np.random.default_rng(seed), draws), columns=priors.names)


def _table(found: Identification, point: pd.Series, priors: Priors) -> pd.DataFrame:
    names, closeness = point.index, np.abs(np.nan_to_num(found.similarity))
    np.fill_diagonal(closeness, 0.0)
    columns = {
        "value": point,
        "identified": found.spectrum.identified,
        "std_error": found.std_errors,
        "strength": point.abs() / found.std_errors,
        "prior_sd": pd.Series({prior.name: prior.sd for prior in priors.marginals}, dtype=float),
        "collinearity": found.collinearity,
        "closest": np.where(closeness.max(axis=1) > 1e-6, names[closeness.argmax(axis=1)], ""),
    }
    return pd.DataFrame(columns, names).drop(columns=[] if priors.names else ["prior_sd"])


def _add_draws(
    table: pd.DataFrame,
    family: Family,
    points: pd.DataFrame,
    periods: int,
    level: float,
    over: str,
    progress: bool,
) -> str:
    """Add the columns that describe the further points, and return the note on them."""
    findings = []
    with progress_bar("Identification", progress) as advance:
        for done, point in enumerate(points.to_numpy(), start=1):
            if (found := identification(family, point, periods)) is not None:
                findings.append((found, np.abs(point) / found.std_errors))
            advance(done / len(points), "")
    if not findings:
        return f"None of {len(points)} draws from the {over} has a unique solution."
    table["share_identified"] = np.mean([each.spectrum.identified for each, _ in findings], axis=0)
    ends = np.quantile([each for _, each in findings], [(1 - level) / 2, (1 + level) / 2], axis=0)
    table["strength_lower"], table["strength_upper"] = ends
    names = list(table.index)
    gaps = Counter(gap.words(names) for each, _ in findings for gap in each.spectrum.gaps)
    faults = "; ".join(f"at {number}, {words}" for words, number in gaps.most_common(5))
    return (
        f"Of {len(points)} draws from the {over}, {len(findings)} have a unique solution: "
        f"{faults or 'every parameter is identified at each'}. strength_lower and strength_upper "
        f"enclose {100 * level:g}% of them."
    )


def _ranks(found: Identification) -> pd.DataFrame:
    criteria = {"spectrum (Qu and Tkachenko)": found.spectrum, "moments (Iskrev)": found.moments}
    rows = [
        (criterion, rank.rank, len(rank.values), rank.values[-1])
        for criterion, rank in criteria.items()
        if rank is not None
    ]
    columns = ["criterion", "rank", "parameters", "smallest_singular_value"]
    return pd.DataFrame(rows, columns=columns).set_index("criterion")


def _verdict(found: Identification, names: pd.Index, where: str) -> str:
    if faults := [gap.words(list(names)) for gap in found.spectrum.gaps]:
        return f"NOT IDENTIFIED at {where}: {'; '.join(faults)}."
    if len(names) == 1:
        return f"{listing(names)} is locally identified at {where}."
    return f"All {len(names)} parameters are locally identified at {where}."


def _reading(found: Identification, periods: int) -> list[str]:
    notes = [
        f"std_error is asymptotic, for {periods} periods and no prior, and strength is |value| / "
        "std_error. collinearity is the multiple correlation of a parameter's effect with those "
        "of the others, and closest names the most similar one."
    ]
    if np.isnan(found.std_errors).all():
        notes = ["The observables are tied together exactly, so strength cannot be measured."]
    if found.moments is None:
        notes.append("An observable has a unit root, so Iskrev's moments do not exist.")
    return notes
