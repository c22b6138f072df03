"""The paper's checks: the same estimator on other sectors, with a control, or nested otherwise."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

import pandas as pd

from dsge._output.progress import progress_bar
from dsge._output.result import Result
from dsge._papers.taniguchi_yamada.data import (
    COVERAGE,
    SECTORS,
    CountryPanel,
    obstacle,
    sector_panel,
)
from dsge._papers.taniguchi_yamada.estimator import (
    PanelSettings,
)
from dsge._papers.taniguchi_yamada.inference import (
    Fitted,
    cautions,
    fit,
    order_tests,
    parameter_table,
)
from dsge._papers.taniguchi_yamada.model import PARAMETERS
from dsge.errors import DsgeError, warn

_MEN_FIRST = ("mh", "fh", "mu", "fu")
# Equations 20, 21 and 22: the order of the nests, and what is fixed.
_NESTINGS: dict[str, tuple[tuple[str, ...], dict[str, float]]] = {
    "reversed": (("mu", "fu", "mh", "fh"), {}),
    "men first": (_MEN_FIRST, {}),
    "men first, eta = 0": (_MEN_FIRST, {"eta": 0.0}),
}


def robustness(
    fitted: Fitted, sectors: Mapping[str, Sequence[str]] | None, progress: bool
) -> Result:
    panel, settings, notes = fitted.panel, fitted.settings, []
    if sectors is None:
        # An error in the user's own sectors stops the run; the default ones are only offered.
        reasons = {name: obstacle(panel, name) for name in SECTORS}
        sectors = {name: [name] for name, reason in reasons.items() if reason is None}
        notes += [f"Left out: {reason}" for reason in dict.fromkeys(reasons.values()) if reason]
    variants = {name: (sector_panel(panel, codes), settings) for name, codes in sectors.items()}
    if COVERAGE not in panel.series:
        notes.append(f"Left out: The control needs a column '{COVERAGE}' in the country file.")
    elif COVERAGE not in settings.controls:
        controlled = replace(settings, controls=(*settings.controls, COVERAGE))
        variants[f"with {COVERAGE}"] = (panel, controlled)
    return _compared("Estimates by sector and with a control", fitted, variants, notes, progress)


def nestings(fitted: Fitted, progress: bool) -> Result:
    variants = {
        name: (fitted.panel, replace(fitted.settings, nesting=nesting, fixed=fixed))
        for name, (nesting, fixed) in _NESTINGS.items()
    }
    note = (
        "From ICT capital outward, 'reversed' is mu, fu, mh, fh and 'men first' is mh, fh, mu, fu. "
        "xi and psi belong to the nest of fh, eta and gamma to mh, rho and mu to fu, and sigma and "
        "lambda to mu."
    )
    return _compared("Estimates under other nestings", fitted, variants, [note], progress)


def _compared(
    title: str,
    baseline: Fitted,
    variants: Mapping[str, tuple[CountryPanel, PanelSettings]],
    notes: list[str],
    progress: bool,
) -> Result:
    """A variant that cannot be estimated is reported as such, and costs the others nothing."""
    fits, faults = {"baseline": baseline}, []
    for name, (panel, settings) in variants.items():
        try:
            with progress_bar(f"Bootstrap ({name})", progress) as advance:
                fits[name] = fit(panel, settings, advance)
        except DsgeError as error:
            faults.append(f"Variant '{name}' could not be estimated: {error}")
        else:
            faults += [f"Variant '{name}': {caution}" for caution in cautions(fits[name])]
    for fault in faults:
        warn(fault)
    tables = {
        "estimates": pd.concat(
            {name: _rows(each) for name, each in fits.items()}, names=["variant", "parameter"]
        ),
        "order": pd.concat(
            {name: order_tests(each) for name, each in fits.items()}, names=["variant"]
        ),
    }
    return Result(title, tables, notes=[*notes, *faults], shown=["estimates"])


def _rows(fitted: Fitted) -> pd.DataFrame:
    table = parameter_table(fitted)
    effects = tuple(f"{control} on " for control in fitted.settings.controls)
    table = table.loc[
        [name for name in table.index if name in PARAMETERS or name.startswith(effects)]
    ]
    table.insert(2, "first_stage_f", pd.Series(fitted.first_stage_f))
    return table
