"""Which chapters the report has, and where it goes."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from dsge._api.analysis.past import Past
from dsge._api.analysis.subjects import Subject, opened
from dsge._api.model import Model, as_model
from dsge._api.selection import Names
from dsge._api.simulated import keeps_label
from dsge._files import write_atomically
from dsge._output.progress import progress_bar
from dsge.data.periods import PeriodLike
from dsge.data.sources import DataSource
from dsge.errors import DsgeError

if TYPE_CHECKING:
    from dsge._api.estimation import Fit


@keeps_label
def report(
    model: Subject,
    data: DataSource | None = None,
    *,
    out: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    variables: Names = None,
    groups: Mapping[str, Names] | None = None,
    statics: Model | str | os.PathLike[str] | None = None,
    first: PeriodLike | None = None,
    last: PeriodLike | None = None,
    draws: int = 1000,
    level: float = 0.9,
    seed: int = 0,
    jobs: int | None = None,
    progress: bool = True,
) -> Path:
    """Write one self-contained HTML file with everything about a run, and return its path.

    The arguments not listed are those of `smooth`.

    Args:
        out: The file. By default report.html: in a run's folder, where it is always replaced, or
            else in the current one.
        overwrite: Replace a file that is already at `out`.
        variables: Those to feature; by default up to nine, first the ones behind the observables.
        groups: Shocks to join in the historical decomposition, as in `decompose`.
        statics: A model for the sensitivity curves, which takes the draws by the parameters' names.
        jobs: The number of cores; by default all.
        progress: Show a progress bar on standard error.
    """
    from dsge._api.analysis.reporting import description, findings
    from dsge._api.analysis.reporting.sensitivity import sensitivity
    from dsge._output.report.figures import pictures
    from dsge._output.report.page import page

    subject = opened(model)
    path = _destination(model, subject, out, overwrite)
    fit = None if isinstance(subject, Model) else subject
    if fit is not None and data is not None:
        raise DsgeError("A run is reported on the data of its estimation. Leave DATA out.")
    companion = None if statics is None else as_model(statics)
    with progress_bar("Report", progress) as advance:
        past = Past.of(subject, data, first, last, draws, level, seed)
        advance(0.25, "")
        featured = findings.featured(past, variables)
        chapters = [
            description.equations(past),
            description.sample(past),
            *([] if fit is None else [findings.posterior(fit, level)]),
            findings.responses(past, featured),
            findings.decompositions(past, featured, groups, chosen=bool(variables)),
            findings.forecasts(past),
            sensitivity(subject, companion, featured, draws, level, jobs),
            findings.checks(subject, past, draws),
            description.reproduction(fit, past, draws),
        ]
        advance(0.6, "")
        figures = pictures([each for chapter in chapters for each in chapter.results], jobs=jobs)
    title, verdict = past.study.model.name, description.verdict(fit)
    write_atomically(path, page(title, chapters, figures, verdict))
    return path


def _destination(
    named: Subject, subject: Model | Fit, out: str | os.PathLike[str] | None, overwrite: bool
) -> Path:
    if out is None and isinstance(named, str | os.PathLike) and not isinstance(subject, Model):
        return Path(named).expanduser() / "report.html"
    path = Path("report.html" if out is None else out).expanduser()
    if path.suffix.lower() not in (".html", ".htm"):
        raise DsgeError(f"The report is one file, so end {path} in .html.")
    if path.exists() and not overwrite:
        raise DsgeError(f"{path} exists. Name another file with --out, or add --overwrite.")
    return path
