"""Whether the data identify the parameters, and whether priors and estimates describe the data."""

from __future__ import annotations

import math
from collections import Counter
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy.special import ndtri

from dsge._api.arguments import MOST_DRAWS, Names, checked_level, checked_seed, chosen
from dsge._api.dynamics import by_variable, result_of
from dsge._api.model import Model
from dsge._api.simulated import keeps_label
from dsge._api.subjects import (
    Past,
    Subject,
    data_of,
    dated_table,
    model_of,
    opened,
)
from dsge._output.progress import progress_bar
from dsge._output.result import Result
from dsge._plots import figure
from dsge.data.periods import PeriodLike
from dsge.data.sources import DataSource
from dsge.errors import DsgeError, EstimationError, ModelError, SolutionError, count, listing
from dsge.estimation import predictive
from dsge.estimation.identification import Identification, gaps_nearby, identification
from dsge.estimation.model_draws import ModelDraws
from dsge.estimation.priors import Priors, read_priors
from dsge.estimation.workers import Scheduler
from dsge.models.causes import Cause
from dsge.models.steady.family import Family

if TYPE_CHECKING:
    from dsge._api.estimation import Fit


_PERIODS_WITHOUT_DATA = 100
_FALSE_ALARMS = 0.01
_PROGRESS_STEPS = 5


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
    jobs: int | None = None,
    scheduler: Scheduler = None,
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
        jobs: The number of cores; by default all.
        scheduler: A Dask scheduler's address, or a `distributed.Client`, to do the work on.
        progress: Show a progress bar on standard error.
    """
    subject, level = opened(model), checked_level(level)
    draws, seed = count(draws, "draws", 0, 10_000), checked_seed(seed)
    model = model_of(subject)
    baseline, length = model._baseline, _length(subject, data, periods, first, last)
    if not model.observables:
        raise ModelError(f"{baseline.source.file} has no observables, so nothing is identified.")
    priors = read_priors(baseline.source)
    wanted = parameters or list(priors.names or baseline.system.free)
    sets = baseline.system.index_sets
    names = pd.Index(
        chosen(wanted, baseline.system.parameters, "a parameter", sets), name="parameter"
    )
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
    if isinstance(subject, Model):
        over, notes = "prior", [_verdict(found, names, "the model's values")]
    else:
        over = "posterior"
        notes = [*subject._caution, _verdict(found, names, "the posterior median")]
    if found.spectrum.gaps and gaps_nearby(family, point.to_numpy()) == ():
        notes.append(
            "All are identified at other values nearby, so the failure belongs to this very point, "
            "as with a zero or a unit root, and need not harm an estimation."
        )
    if not (cloud := cloud.filter(names)).empty:
        points = cloud.reindex(columns=names).fillna(point)
        further = ModelDraws(baseline, dict(points.items())).using(level, jobs, scheduler)
        notes.append(_add_draws(table, family, further, length, over, progress))
    tables = {"parameters": table, "ranks": _ranks(found)}
    draw = figure("histories.draw_strength", table, length)
    record = {
        "identified": not found.spectrum.gaps,
        "unidentified": [list(names[list(gap.members)]) for gap in found.spectrum.gaps],
        "parameters": table.to_dict("index"),
        "ranks": tables["ranks"].to_dict("index"),
    }
    notes += _reading(found, length)
    return Result(
        f"Identification: {model.name}", tables, notes=notes, draw=draw, record=record, sets=sets
    )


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
    return count(_PERIODS_WITHOUT_DATA if periods is None else periods, "periods", 2)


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
    further: ModelDraws,
    periods: int,
    over: str,
    progress: bool,
) -> str:
    """Add the columns that describe the further points, and return the note on them."""
    points, work = further.vectors, partial(identification, family, periods=periods)
    findings, step = [], max(math.ceil(len(points) / _PROGRESS_STEPS), 2)
    with progress_bar("Identification", progress) as advance:
        for first in range(0, len(points), step):
            some = list(points[first : first + step])
            tested = zip(some, further.spread(work, some), strict=True)
            findings += [(found, np.abs(x) / found.std_errors) for x, found in tested if found]
            advance((first + len(some)) / len(points), "")
    if not findings:
        return f"None of {len(points)} draws from the {over} has a unique solution."
    table["share_identified"] = np.mean([each.spectrum.identified for each, _ in findings], axis=0)
    strengths = np.array([strength for _, strength in findings])
    _, table["strength_lower"], table["strength_upper"] = further.band(strengths)
    names = list(table.index)
    gaps = Counter(gap.words(names) for each, _ in findings for gap in each.spectrum.gaps)
    faults = "; ".join(f"at {number}, {words}" for words, number in gaps.most_common(5))
    return (
        f"Of {len(points)} draws from the {over}, {len(findings)} have a unique solution: "
        f"{faults or 'every parameter is identified at each'}. strength_lower and strength_upper "
        f"enclose {100 * further.level:g}% of them."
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


@keeps_label
def check_priors(
    model: Subject,
    data: DataSource | None = None,
    *,
    first: PeriodLike | None = None,
    last: PeriodLike | None = None,
    draws: int = 1000,
    level: float = 0.9,
    seed: int = 0,
    jobs: int | None = None,
    scheduler: Scheduler = None,
) -> Result:
    """The share of the prior with a unique solution, what decides it, and the moments it implies.

    Args:
        model: A model with priors, or a fit or run folder.
        data: Data whose moments to show beside the prior's. A run's own data are the default.
        first: The first period of the sample.
        last: The last period of the sample.
        draws: How many draws to take from the prior.
        level: The mass of the bands.
        seed: The seed of the draws.
        jobs: The number of cores; by default all.
        scheduler: A Dask scheduler's address, or a `distributed.Client`, to do the work on.
    """
    subject, level = opened(model), checked_level(level)
    model, seed = model_of(subject), checked_seed(seed)
    source = model._baseline.source
    if not source.priors:
        raise EstimationError(f"{source.file} has no priors to check. Add some under 'priors'.")
    alone = isinstance(subject, Model) and data is None and first is None and last is None
    blank = pd.DataFrame(np.nan, range(_PERIODS_WITHOUT_DATA), model.observables)
    observed, priors = blank if alone else data_of(subject, data, first, last), read_priors(source)
    values = priors.sample(np.random.default_rng(seed), count(draws, "draws", 10, MOST_DRAWS))
    sample = pd.DataFrame(values, columns=priors.names)
    drawn = ModelDraws(model._baseline, dict(sample.items())).using(level, jobs, scheduler)
    causes = [each if isinstance(each, Cause) else Cause.NONE for each in drawn.outcomes]
    unique = np.equal(causes, Cause.NONE)
    counts = Counter(cause.words for cause in causes).most_common()
    outcomes = pd.DataFrame(counts, columns=["outcome", "draws"]).set_index("outcome")
    tables = {"outcomes": outcomes.assign(share=outcomes["draws"] / draws)}
    notes = [f"{unique.mean():.1%} of {draws:,} draws from the prior have one stable solution."]
    decisive: list[str] = []
    if unique.any() and not unique.all():
        tables["parameters"] = table = predictive.influence(sample, unique)
        decisive = list(table.index[table["p_value"] < _FALSE_ALARMS / len(table)])
        notes.append(_influence_note(decisive))
    if unique.sum() > 1 and model.observables:
        drawn.check_size(len(observed), len(model.shocks) + len(model.observables))
        table, remarks = _moments(drawn, observed, len(drawn.rules), seed, "prior")
        tables["moments"] = table.drop(columns=["data", "share_below"] if alone else [])
        notes += remarks
    panels = sample[decisive[:3]], unique, tables.get("moments")
    drawable = decisive or "moments" in tables
    record = {"unique_share": unique.mean(), "decisive": decisive, **tables}
    return Result(
        f"Prior checks: {model.name}",
        tables,
        notes=notes,
        draw=figure("histories.draw_prior_check", *panels, level) if drawable else None,
        record=record,
    )


@keeps_label
def check_fit(
    model: Subject,
    data: DataSource | None = None,
    *,
    first: PeriodLike | None = None,
    last: PeriodLike | None = None,
    draws: int = 1000,
    level: float = 0.9,
    seed: int = 0,
    jobs: int | None = None,
    scheduler: Scheduler = None,
) -> Result:
    """One-step forecast errors, and the data's moments beside those that the model predicts.

    The arguments are those of `smooth`; `draws` is also the number of simulated samples. The
    figure shows the forecasts, and `plot(table="moments")` the predictive checks.
    """
    past = Past.of(model, data, first, last, draws, level, seed, jobs, scheduler)
    return checked_fit(past, draws)


def checked_fit(past: Past, samples: int) -> Result:
    draws, data, histories = past.draws, past.data, past.histories
    draws.check_size(samples // len(draws.rules), data.size + len(data) * len(draws.system.shocks))
    errors = pd.DataFrame(histories.forecast_errors.mean(axis=0), data.index, data.columns)
    variances = histories.forecast_variances.mean(axis=0) + histories.forecast_errors.var(axis=0)
    sizes, reach = pd.DataFrame(np.sqrt(variances), *errors.axes), ndtri((1 + draws.level) / 2)
    centre, names = data - errors, list(data.columns)
    values = np.array([data, centre, centre - reach * sizes, centre + reach * sizes, errors])
    kind = "posterior" if draws.over_draws else "model"
    moments, remarks = _moments(draws, data, samples, past.seed, kind)
    tables = {
        "errors": predictive.error_summary(
            errors.iloc[past.presample :], sizes.iloc[past.presample :], reach
        ),
        "moments": moments,
        "one_step": dated_table(
            names, data.index, ["data", "forecast", "lower", "upper", "error"], values
        ),
    }
    note = (
        "Errors are those of forecasts made one period earlier. In a model that fits, their "
        f"relative_size is near 1, coverage near {draws.level:g}, and autocorrelation near 0; a "
        "small ljung_box_p says that they are predictable."
    )
    units, keys = dict.fromkeys(names, "data"), {"moments": moments, "level": draws.level}
    return result_of(
        draws,
        "Fit",
        tables,
        notes=past.notes(note, *remarks),
        draw=by_variable(draws, "histories.draw_fit", units, data.index, values, **keys),
        shown=["errors", "moments"],
    )


def _moments(
    draws: ModelDraws, data: pd.DataFrame, samples: int, seed: int, kind: str
) -> tuple[pd.DataFrame, list[str]]:
    table = predictive.predictive_check(draws, data, samples, seed)
    notes = [
        f"median, lower and upper describe samples of {len(data)} periods simulated from the "
        f"{kind}, with a band of {100 * draws.level:g}%; population is the theoretical value."
    ]
    orders = predictive.differences(draws)
    for order, words in enumerate(("first differences", "second differences", "no moments"), 1):
        if (orders == order).any():
            notes.append(f"Not stationary, so {words}: {listing(data.columns[orders == order])}.")
    if table["share_below"].notna().any():
        outside = table.index[(table["data"] < table["lower"]) | (table["data"] > table["upper"])]
        which = f": {listing(f'{what} of {name}' for what, name in outside)}" * bool(len(outside))
        notes.append(
            f"share_below is the share of samples below the data. {len(outside)} of "
            f"{table['share_below'].count()} moments of the data lie outside their bands{which}."
        )
    return table, notes


def _influence_note(decisive: list[str]) -> str:
    verdict = (
        f"Whether there is one depends on {listing(decisive)}."
        if decisive
        else "No single parameter stands out in the failures. More --draws may show one."
    )
    return (
        f"{verdict} distance is Kolmogorov and Smirnov's, between a parameter's draws with and "
        "without a solution."
    )
