"""The report's sensitivity curves: the steady state over the parameters that move it most."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from dsge._api.analysis.subjects import model_of
from dsge._api.model import Model, load
from dsge._api.statics import sweep
from dsge._output.report.page import Chapter
from dsge._output.result import Result
from dsge.estimation.priors import read_priors
from dsge.models.loading import shipped_models
from dsge.solvers.arrays import Floats

if TYPE_CHECKING:
    from dsge._api.estimation import Fit

_PARAMETERS, _VARIABLES, _POINTS, _MOST_DRAWS = 3, 4, 21, 200
_TITLE = "Sensitivity of the steady state"
_STILL = 1e-8


def sensitivity(
    subject: Model | Fit,
    companion: Model | None,
    featured: list[str],
    draws: int,
    level: float,
    jobs: int | None,
) -> Chapter:
    """Curves from `companion`, or else from the model or from a shipped variant of it."""
    own, ranges = model_of(subject), _ranges(subject)
    text = []
    for model in [companion] if companion else _candidates(own):
        parameters, variables = _most_sensitive(model, ranges, featured)
        if parameters:
            break
        if model is own or model is companion:
            text.append(
                f"The steady state of {model.name} does not move with the parameters that are "
                "estimated, so its curves would be flat."
            )
    else:
        return Chapter(_TITLE, text=[*text, "To draw them from another model, use --statics."])
    if model is not own:
        text.append(f"These curves are from {model.name}, whose parameters have the same names.")
    text.append(
        "Shown are the parameters that move these variables most, each over its plausible range. "
        "For others, use the command dsge sweep."
    )
    result = sweep(
        model,
        {name: ranges[name] for name in parameters},
        variables=variables,
        run=None if isinstance(subject, Model) else subject,
        draws=min(draws, _MOST_DRAWS),
        level=level,
        jobs=jobs,
    )
    part = Result(_TITLE, result.tables, notes=result.notes, draw=result._draw, shown=[])
    return Chapter(_TITLE, text=[" ".join(text)], results=[part])


def _candidates(own: Model) -> Iterator[Model]:
    """The model, then shipped variants of the same work: those named like "Its name, Section 5"."""
    yield own
    for name in shipped_models():
        if (model := load(name)).name.startswith(f"{own.name}, "):
            yield model


def _ranges(subject: Model | Fit) -> dict[str, Floats]:
    """98% of the posterior, 90% of the prior, or else a tenth on either side of the value."""
    if not isinstance(subject, Model):
        ends = subject.draws(2000).quantile([0.01, 0.99]).to_dict("list")
    else:
        priors, values = read_priors(subject._baseline.source), subject.parameters
        names = priors.names or subject._baseline.system.free
        ends = {name: [0.9 * values[name], 1.1 * values[name]] for name in names}
        for prior in priors.marginals:
            if prior.name not in priors.flat:
                ends[prior.name] = prior.quantile(np.array([0.05, 0.95]))
    return {name: np.linspace(min(pair), max(pair), _POINTS) for name, pair in ends.items()}


def _most_sensitive(
    model: Model, ranges: dict[str, Floats], featured: list[str]
) -> tuple[list[str], list[str]]:
    """Parameters, and the variables that they move. Authors define what they care about first."""
    baseline = model._baseline
    names = [name for name in ranges if name in baseline.system.parameters]
    if not names:
        return [], []
    family, spans = baseline.family(names, hold_calibrated=True), {}
    for column, name in enumerate(names):
        values = np.tile(family.origin[family.columns], (6, 1))
        values[1:, column] = ranges[name][:: _POINTS // 4]
        levels = pd.DataFrame(family.levels(family.steady_states(values).points))
        spans[name] = (levels.max() - levels.min()) / np.maximum(levels.abs().max(), 1e-6)
    effects = pd.DataFrame(spans).set_axis(model.variables)
    moving = effects.index[effects.max(axis=1) > _STILL]
    ranked = dict.fromkeys([*list(baseline.source.definitions)[:2], *featured, *moving])
    variables = [name for name in ranked if name in moving][:_VARIABLES]
    effects = effects.loc[variables]
    weights = effects.div(effects.max(axis=1), axis=0).sum()[effects.max() > _STILL]
    return list(weights.nlargest(_PARAMETERS).index), variables
