"""Whether the priors, and then the estimates, describe the data."""

from __future__ import annotations

from collections import Counter
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy.special import ndtri

from dsge._api.analysis.past import Past, dated_table
from dsge._api.analysis.subjects import MOST_DRAWS, Subject, data_of, model_of, opened, solved_at
from dsge._api.model import Model
from dsge._api.simulated import keeps_label
from dsge._api.study import Study, checked_level
from dsge._output.result import Result
from dsge.data.periods import PeriodLike
from dsge.data.sources import DataSource
from dsge.errors import EstimationError, count, listing
from dsge.estimation.analysis import predictive
from dsge.estimation.analysis.ensemble import Ensemble
from dsge.estimation.priors import read_priors
from dsge.models.causes import Cause

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PERIODS_WITHOUT_DATA = 100
_FALSE_ALARMS = 0.01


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
    """
    subject, level = opened(model), checked_level(level)
    model, seed = model_of(subject), count(seed, "seed", 0, 2**63)
    source = model._baseline.source
    if not source.priors:
        raise EstimationError(f"{source.file} has no priors to check. Add some under 'priors'.")
    alone = isinstance(subject, Model) and data is None and first is None and last is None
    blank = pd.DataFrame(np.nan, range(_PERIODS_WITHOUT_DATA), model.observables)
    observed, priors = blank if alone else data_of(subject, data, first, last), read_priors(source)
    values = priors.sample(np.random.default_rng(seed), count(draws, "draws", 10, MOST_DRAWS))
    sample = pd.DataFrame(values, columns=priors.names)
    found = solved_at(model, sample)
    causes = [each if isinstance(each, Cause) else Cause.NONE for each in found]
    unique = np.equal(causes, Cause.NONE)
    counts = Counter(cause.words for cause in causes).most_common()
    outcomes = pd.DataFrame(counts, columns=["outcome", "draws"]).set_index("outcome")
    tables = {"outcomes": outcomes.assign(share=outcomes["draws"] / draws)}
    notes = [f"{unique.mean():.1%} of {draws:,} draws from the prior have one stable solution."]
    decisive: list[str] = []
    if unique.any() and not unique.all():
        tables["parameters"] = table = _influence(sample, unique)
        decisive = list(table.index[table["p_value"] < _FALSE_ALARMS / len(table)])
        notes.append(_influence_note(decisive))
    if unique.sum() > 1 and model.observables:
        ensemble = Ensemble.of([each for each in found if not isinstance(each, Cause)])
        study = Study(model, ensemble, True, level)
        study.check_size(len(observed), len(model.shocks) + len(model.observables))
        table, remarks = _moments(study, observed, len(ensemble), seed, "prior")
        tables["moments"] = table.drop(columns=["data", "share_below"] if alone else [])
        notes += remarks

    def draw() -> Figure:
        from dsge._plots.checks import draw_prior_check

        return draw_prior_check(sample[decisive[:3]], unique, tables.get("moments"), level)

    record = {"unique_share": unique.mean(), "decisive": decisive, **tables}
    return Result(
        f"Prior checks: {model.name}",
        tables,
        notes=notes,
        draw=draw if decisive or "moments" in tables else None,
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
) -> Result:
    """One-step forecast errors, and the data's moments beside those that the model predicts.

    The arguments are those of `smooth`; `draws` is also the number of simulated samples. The
    figure shows the forecasts, and `plot(table="moments")` the predictive checks.
    """
    return checked_fit(Past.of(model, data, first, last, draws, level, seed), draws)


def checked_fit(past: Past, samples: int) -> Result:
    study, data, histories = past.study, past.data, past.histories
    study.check_size(
        samples // len(study.ensemble), data.size + len(data) * len(study.model.shocks)
    )
    errors = pd.DataFrame(histories.forecast_errors.mean(axis=0), data.index, data.columns)
    variances = histories.forecast_variances.mean(axis=0) + histories.forecast_errors.var(axis=0)
    sizes, reach = pd.DataFrame(np.sqrt(variances), *errors.axes), ndtri((1 + study.level) / 2)
    centre, names = data - errors, list(data.columns)
    values = np.array([data, centre, centre - reach * sizes, centre + reach * sizes, errors])
    kind = "posterior" if study.over_draws else "model"
    moments, remarks = _moments(study, data, samples, past.seed, kind)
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
        f"relative_size is near 1, coverage near {study.level:g}, and autocorrelation near 0; a "
        "small ljung_box_p says that they are predictable."
    )
    units, keys = dict.fromkeys(names, "data"), {"moments": moments, "level": study.level}
    return Result(
        f"Fit: {study.model.name}",
        tables,
        notes=past.notes(note, *remarks),
        draw=study.figure("checks", "draw_fit", units, data.index, values, **keys),
        shown=["errors", "moments"],
    )


def _moments(
    study: Study, data: pd.DataFrame, samples: int, seed: int, kind: str
) -> tuple[pd.DataFrame, list[str]]:
    table = predictive.predictive_check(study.ensemble, data, samples, study.level, seed)
    notes = [
        f"median, lower and upper describe samples of {len(data)} periods simulated from the "
        f"{kind}, with a band of {100 * study.level:g}%; population is the theoretical value."
    ]
    orders = predictive.differences(study.ensemble)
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


def _influence(sample: pd.DataFrame, unique: np.ndarray) -> pd.DataFrame:
    """How each parameter differs between draws with and without a solution (Ratto, 2008)."""
    from scipy.stats import ks_2samp

    good, bad = sample[unique], sample[~unique]
    test = ks_2samp(good.to_numpy(), bad.to_numpy())
    columns = {"distance": test.statistic, "p_value": test.pvalue}
    columns |= {"median_with": good.median(), "median_without": bad.median()}
    return pd.DataFrame(columns).rename_axis("parameter").sort_values("distance", ascending=False)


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
