"""`estimation`: the likelihood at a point, the posterior mode, or a sample of the posterior."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from dsge._api.estimation import estimate, find_mode
from dsge._api.likelihood import log_likelihood
from dsge._api.model import Model
from dsge._output.result import Result
from dsge.errors import warn
from dsge.estimation.dynare import (
    beyond_bounds,
    check_unit_roots,
    draws_samples,
    prepared,
    revealing_terms,
)
from dsge.models.baseline import Baseline
from dsge.models.dynare.blocks import Estimand
from dsge.models.dynare.options import CommandOptions
from dsge.models.dynare.state import State

_PRIOR_TRUNC = 1e-10  # Dynare's default


def estimation(
    model: Model,
    state: State,
    options: CommandOptions,
    given: Mapping[str, float],
    sampling: Mapping[str, Any],
) -> tuple[dict[str, Result], str, dict[Estimand, float]]:
    """The results, and the values with which the file goes on, after their `parameter_set`.

    `given` are the user's own values, and `sampling` holds further arguments of `estimate`.
    """
    baseline, data, estimands = prepared(model._baseline.source, state, options, given)
    model, source, diffuse = Model._of(baseline), baseline.source, options.is_diffuse()
    filtering: dict[str, Any] = {"presample": options.whole("presample", 0), "diffuse": diffuse}
    bayesian = any(prior.family != "flat" for prior in state.priors.estimated.values())
    searches = options.text("mode_compute") != "0"
    samples = bayesian and draws_samples(options, searches)
    moves = samples or (searches and bool(estimands))
    if diffuse:
        check_unit_roots(baseline, options, moves)
    if moves:
        level = options.number("mh_conf_sig", 0.9) if samples else None
        if level is not None and not 0 < level < 1:
            raise options.fault("mh_conf_sig", "must lie between 0 and 1")
        result, points = _fit(model, data, level, {**filtering, **sampling})
        # The default cut seldom binds, and its far bounds suit the sampler's coordinates badly.
        cut = replace(source, prior_truncation=_PRIOR_TRUNC)
        if not options.text("prior_trunc") and beyond_bounds(points, cut):
            again = {**filtering, **sampling, "overwrite": True}
            result, points = _fit(Model._of(Baseline.of(cut)), data, level, again)
            result.notes += (f"The priors are cut at Dynare's prior_trunc of {_PRIOR_TRUNC}.",)
        key, values = "posterior" if samples else "mode", points.mean().to_dict()
    else:
        key, values = "likelihood", model.parameters
        result = log_likelihood(model, data, **filtering)
    if diffuse:
        end = Baseline.of(source.with_values(values)) if moves else baseline
        _add_revealing_terms(result, baseline, end, data, options)
    results = {key: result}
    if bayesian and not samples and options.text("mh_replic") != "0":
        results["posterior"] = _fit(model, data, 0.9, {**filtering, **sampling})[0]
        results["posterior"].notes += (
            "Dynare draws nothing without a mode, so later commands keep the starting values. "
            "To skip these draws, write mh_replic=0.",
        )
    kind = "posterior_mean" if samples else "posterior_mode" if bayesian else "mle_mode"
    return results, kind, {estimand: float(values[name]) for name, estimand in estimands.items()}


def _fit(
    model: Model, data: pd.DataFrame, level: float | None, arguments: Mapping[str, Any]
) -> tuple[Result, pd.DataFrame]:
    """The posterior with intervals of this `level`, and its draws. Without a level, the mode."""
    if level is None:
        wanted = {
            key: arguments[key] for key in ("presample", "diffuse", "seed", "jobs", "scheduler")
        }
        mode = find_mode(model, data, **wanted)
        return mode, mode["estimate"].to_frame().T
    fit = estimate(model, data, **arguments)
    summary = fit.summary(level=level)
    summary.notes += ("Sampled until converged, in place of mode_compute and mh_replic.",)
    return summary, fit.draws()


def _add_revealing_terms(
    result: Result, start: Baseline, end: Baseline, data: pd.DataFrame, options: CommandOptions
) -> None:
    """A likelihood becomes Dynare's. An estimate is Dynare's only if the terms are constant."""
    before, after = (revealing_terms(point, data, options) for point in (start, end))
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
