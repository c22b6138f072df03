"""Hara, Katayama and Kato (2014): the estimation of Section 4 and the statics of Section 5."""

import os
from pathlib import Path
from typing import Any

from dsge._api.estimation import Fit, estimate, load_run
from dsge._api.model import load
from dsge._api.selection import count
from dsge._api.simulated import label_all
from dsge._output.progress import progress_bar
from dsge._output.result import Result
from dsge._papers.hkk import curves, doubts, estimates, experiments, printed
from dsge.data.sources import DataSource
from dsge.errors import DsgeError, listing

TITLE = "Hara, Katayama and Kato (2014): the skill premium and sectoral wages"
KEEPS_A_RUN = True


def results(
    *,
    out: Path,
    overwrite: bool = False,
    data: DataSource | None = None,
    run: Fit | str | os.PathLike[str] | None = None,
    draws: int = 500,
    jobs: int | None = None,
    scheduler: Any = None,
    progress: bool = True,
    resume: bool = False,
    **sampling: Any,
) -> dict[str, Result]:
    """Estimate `hkk` into the folder `out`, unless given a `run`, and go on from its draws.

    `data` is `japan` by default, and `sampling` holds further options of `dsge.estimate`.
    `hkk-published` is estimated on the same data into a folder beside `out`.
    """
    count(draws, "draws", 2)
    where = {"jobs": jobs, "scheduler": scheduler}
    running = {
        "resume": resume,
        "overwrite": overwrite and not resume,
        "progress": progress,
        **where,
    }
    if run is None:
        source = "japan" if data is None else data
        fit = estimate("hkk", source, out=out, **running, **sampling)
    elif any(choice is not None for choice in (data, sampling.get("first"), sampling.get("last"))):
        raise DsgeError("A saved run has its own data. Give --run or a sample, not both.")
    else:
        fit = _of_hkk(run if isinstance(run, Fit) else load_run(run))
    saved = None if run is None or isinstance(run, Fit) else Path(run).expanduser()
    both = doubts.targets(
        fit, saved and doubts.other_folder(saved), {"out": doubts.other_folder(out), **running}
    )
    model, over = load("hkk-statics"), {"run": fit, "draws": draws, **where}
    with progress_bar("Comparative statics", progress) as advance:
        estimated = estimates.results(fit, draws)
        advance(0.2, "Figures 5 to 9")
        figures = curves.results(model, over)
        advance(0.7, "Table 4")
        tried = experiments.results(model, over)
    limits = {"calibrations": both, "causes": doubts.causes(model)}
    findings = estimates.findings(fit, model, tried)
    findings.notes += tuple(limit.notes[0] for limit in limits.values())
    found = {"findings": findings, **limits, **estimated, **figures, **tried}
    return label_all(found, estimated["prior_and_posterior"])


def _of_hkk(fit: Fit) -> Fit:
    if lacking := printed.POSTERIOR.index.difference(fit.draws(1).columns).tolist():
        raise DsgeError(f"This is not a run of hkk: it did not estimate {listing(lacking)}.")
    return fit
