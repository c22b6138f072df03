"""`estimation`: the likelihood at a point, the posterior mode, or a sample of the posterior."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from dsge._api.dynare.datafile import read_mode, read_sample
from dsge._api.dynare.diffuse import check_unit_roots, revealing_terms
from dsge._api.estimation import estimate, find_mode
from dsge._api.likelihood import log_likelihood
from dsge._api.model import Model
from dsge._output.result import Result
from dsge.data.cells.names import match_names
from dsge.errors import DataError, ModelError, listing, warn
from dsge.estimation.priors import read_priors
from dsge.models.baseline import Baseline
from dsge.models.dynare.blocks.priors import Subject
from dsge.models.dynare.options import CommandOptions
from dsge.models.dynare.state import State
from dsge.models.language.source import Entry, ModelSource
from dsge.models.language.tree import Call, Number, binary

_PRIOR_TRUNC = 1e-10  # Dynare's default


def estimation(
    model: Model,
    state: State,
    options: CommandOptions,
    given: Mapping[str, float],
    sampling: Mapping[str, Any],
) -> tuple[dict[str, Result], str, dict[Subject, float]]:
    """The results, and the values with which the file goes on, after their `parameter_set`.

    `given` are the user's own values, and `sampling` holds further arguments of `estimate`.
    """
    source, folder = model._baseline.source, state.program.path.parent
    _check(state, options)
    subjects = dict(zip(source.priors, state.priors.estimated, strict=True))
    data, skipped = read_sample(options, folder)
    data = _transformed(data, source, options)
    start = {
        **_start(state, options, subjects),
        **{n: x for n, x in given.items() if n in subjects},
    }
    source = _with_measurement(source.with_values(start), options, skipped, len(data))
    diffuse, radius = options.is_diffuse(), source.stable_radius
    if radius and radius >= 1 and not diffuse:
        problem = "admits unit roots, which an estimation from the stationary start cannot have"
        raise options.fault("qz_criterium", problem, "Set it below 1, or add diffuse_filter.")
    if radius and radius <= 1 and diffuse:  # Dynare resets it too
        source = replace(source, stable_radius=None)
    model = Model._of(Baseline.of(source))
    if options.flag("prefilter"):
        _require_zero_means(model, options)
    filtering: dict[str, Any] = {"presample": options.whole("presample", 0), "diffuse": diffuse}
    bayesian = any(prior.family != "flat" for prior in state.priors.estimated.values())
    searches = options.text("mode_compute") != "0"
    samples = bayesian and _samples(options, searches)
    moves = samples or (searches and bool(subjects))
    if diffuse:
        check_unit_roots(model, options, moves)
    if moves:
        level = options.number("mh_conf_sig", 0.9) if samples else None
        if level is not None and not 0 < level < 1:
            raise options.fault("mh_conf_sig", "must lie between 0 and 1")
        result, points = _fit(model, data, level, {**filtering, **sampling})
        # The default cut seldom binds, and its far bounds suit the sampler's coordinates badly.
        cut = replace(source, prior_truncation=_PRIOR_TRUNC)
        if not options.text("prior_trunc") and _beyond_bounds(points, cut):
            again = {**filtering, **sampling, "overwrite": True}
            result, points = _fit(Model._of(Baseline.of(cut)), data, level, again)
            result.notes += (f"The priors are cut at Dynare's prior_trunc of {_PRIOR_TRUNC}.",)
        key, values = "posterior" if samples else "mode", points.mean().to_dict()
    else:
        key, values = "likelihood", model.parameters
        result = log_likelihood(model, data, **filtering)
    if diffuse:
        end = Model._of(Baseline.of(source.with_values(values))) if moves else model
        _add_revealing_terms(result, model, end, data, options)
    results = {key: result}
    if bayesian and not samples and options.text("mh_replic") != "0":
        results["posterior"] = _fit(model, data, 0.9, {**filtering, **sampling})[0]
        results["posterior"].notes += (
            "Dynare draws nothing without a mode, so later commands keep the starting values. "
            "To skip these draws, write mh_replic=0.",
        )
    kind = "posterior_mean" if samples else "posterior_mode" if bayesian else "mle_mode"
    return results, kind, {subject: float(values[name]) for name, subject in subjects.items()}


def _fit(
    model: Model, data: pd.DataFrame, level: float | None, arguments: Mapping[str, Any]
) -> tuple[Result, pd.DataFrame]:
    """The posterior with intervals of this `level`, and its draws. Without a level, the mode."""
    if level is None:
        wanted = {key: arguments[key] for key in ("presample", "diffuse", "seed", "jobs")}
        mode = find_mode(model, data, **wanted)
        return mode, mode["estimate"].to_frame().T
    fit = estimate(model, data, **arguments)
    summary = fit.summary(level=level)
    summary.notes += ("Sampled until converged, in place of mode_compute and mh_replic.",)
    return summary, fit.draws()


def _beyond_bounds(points: pd.DataFrame, source: ModelSource) -> bool:
    priors = read_priors(source)
    values = points[list(priors.names)].to_numpy()
    return bool(((values < priors.lower) | (values > priors.upper)).any())


def _samples(options: CommandOptions, searches: bool) -> bool:
    """Whether Dynare reports on draws. Only its slice sampler can do without a mode."""
    method = options.text("posterior_sampler_options.posterior_sampling_method")
    can_start = searches or bool(options.text("mode_file")) or method == "slice"
    return can_start and (options.text("mh_replic") != "0" or options.flag("load_mh_file"))


def _add_revealing_terms(
    result: Result, start: Model, end: Model, data: pd.DataFrame, options: CommandOptions
) -> None:
    """A likelihood becomes Dynare's. An estimate is Dynare's only if the terms are constant."""
    before, after = (revealing_terms(model, data, options) for model in (start, end))
    terms = f"{after:.6g} for the data that reveal the levels of unit roots"
    if abs(after - before) > 1e-8:
        warn(
            note := f"{options.command.place}: Dynare's diffuse likelihood adds {terms}. That "
            "term moves with the parameters, so its estimates differ from these. With a presample "
            "that covers those data, the two agree."
        )
        result.notes += (note,)
    elif after and start is end:
        result.table.loc[["log_likelihood", "log_posterior"], "value"] += after
        result._record = result.table["value"].to_dict()
        result.notes += (f"As in Dynare, this includes {terms}. `dsge loglik` leaves that out.",)
    elif after:
        result.notes += (f"Dynare's log densities would add {terms}.",)


def _check(state: State, options: CommandOptions) -> None:
    if state.priors.fault:
        raise ModelError(state.priors.fault)
    if not state.program.declared.observed:
        raise ModelError(f"{options.command.place}: estimation needs a varobs statement.")
    path, kinds = state.program.path, state.program.declared.kinds
    script = path.with_name(f"{path.stem}_prior_restrictions.m")
    if script.is_file() or "dsge_prior_weight" in kinds:
        cause = script.name if script.is_file() else "the parameter dsge_prior_weight"
        raise ModelError(
            f"{options.command.place}: in Dynare, {cause} changes the posterior, which is not "
            "supported. Remove it, or run this file in Dynare."
        )
    for pair in state.shocks.typed_as_covariances:
        moves = any(("stderr", name) in state.priors.estimated for name in pair)
        if (
            moves
            and state.shocks.covariances[pair].value
            and ("corr", *pair) not in state.priors.estimated
        ):
            raise ModelError(
                f"{state.shocks.covariances[pair].place}: Dynare would hold this covariance while "
                "the variances move, and we hold correlations. Write it with 'corr' instead."
            )


def _require_zero_means(model: Model, options: CommandOptions) -> None:
    levels, at_zero = model._baseline.steady_state, float(options.flag("loglinear"))
    if names := [name for name in model.observables if abs(levels[name] - at_zero) > 1e-9]:
        problem = f"demeans the data, but the model gives {listing(names)} a mean. Remove one"
        raise options.fault("prefilter", problem)


def _start(
    state: State, options: CommandOptions, subjects: Mapping[str, Subject]
) -> dict[str, float]:
    """The mode file; or the initial values, then the calibration if asked for, then prior means."""
    if options.text("mode_file"):
        kinds = state.program.declared.kinds
        order = [("stderr", "shock"), ("stderr", "variable"), ("corr", "shock")]

        def rank(name: str) -> int:
            kind = subjects[name][0], kinds[subjects[name][1]]
            return order.index(kind) if kind in order else len(order)

        names = sorted(subjects, key=rank)
        labels = [
            f"corr {', '.join(rest)}" if kind == "corr" else rest[0]
            for kind, *rest in map(subjects.__getitem__, names)
        ]
        return dict(zip(names, read_mode(options, state.program.path.parent, labels), strict=True))
    starts = {
        name: prior.initial if state.priors.use_calibration else prior.start()
        for name, prior in zip(subjects, state.priors.estimated.values(), strict=True)
    }
    return {name: value for name, value in starts.items() if value is not None}


def _transformed(data: pd.DataFrame, source: ModelSource, options: CommandOptions) -> pd.DataFrame:
    name = data.attrs.get("source", "the data")
    columns = match_names(list(source.observables), list(data.columns), name)
    if missing := [observable for observable in source.observables if observable not in columns]:
        raise DataError(
            f"{name} has no column for {listing(missing)}. It has {listing(data.columns, 20)}."
        )
    frame = pd.DataFrame({observable: data[column] for observable, column in columns.items()})
    if options.flag("loglinear") and not options.flag("logdata"):
        if negative := list(frame.columns[(frame <= 0).any()]):
            raise options.fault(
                "loglinear", f"needs positive data, or logdata: see {listing(negative)}"
            )
        frame = frame.apply(np.log)
    if options.flag("prefilter"):
        frame = frame - frame.mean()
    frame.attrs["source"] = name
    return frame


def _with_measurement(
    source: ModelSource, options: CommandOptions, skipped: int, periods: int
) -> ModelSource:
    """The observables as Dynare compares them with the data.

    Its trends count from the first row of the file, and are demeaned along with the data.
    """
    observables = {}
    for name, entry in source.observables.items():
        formula = (
            Call("log", (entry.expression,)) if options.flag("loglinear") else entry.expression
        )
        offset = -(periods + 1) / 2 if options.flag("prefilter") else skipped
        if offset and (trend := source.observable_trends.get(name)):
            formula = binary(formula, "+", binary(Number(offset), "*", trend.expression))
        observables[name] = Entry(formula, entry.place)
    return replace(source, observables=observables)
