"""The tables and the figure of Burstein, Morales and Vogel (2014), for any table of cells."""

from collections.abc import Callable

import pandas as pd

from dsge._api.assignment.study import Year
from dsge._api.assignment.values import ALPHA, RHO, THETA
from dsge._api.simulated import label_all
from dsge._output.result import Result
from dsge._papers.burstein_morales_vogel import accounts, estimates
from dsge._papers.burstein_morales_vogel.inputs import GENDER, PREMIUM, Inputs, Lacking
from dsge.data.inputs.assignment.rows import Source
from dsge.errors import EstimationError, listing, warn

TITLE = "Burstein, Morales and Vogel (2014): accounting for changes in between-group inequality"

_SIMULATED = "assignment-simulated"
_CONTENTS: dict[str, Callable[[Inputs], Result]] = {
    "fit": estimates.fit,
    "table_1": estimates.table_1,
    "table_2": estimates.table_2,
    "table_3": estimates.table_3,
    "table_4": accounts.table_4,
    "table_5": accounts.table_5,
    "figure_1": accounts.figure_1,
    "table_6": accounts.table_6,
    "table_7": accounts.table_7,
    "table_8": accounts.table_8,
    "table_9": accounts.table_9,
    "table_10": accounts.table_10,
    "table_11": estimates.table_11,
    "table_12": accounts.table_12,
    "groups": accounts.by_group,
    "shapley": accounts.shapley,
}


def results(
    *,
    data: Source | None = None,
    groups: Source | None = None,
    tasks: Source | None = None,
    trade: Source | None = None,
    sectors: Source | None = None,
    first: Year = None,
    last: Year = None,
    theta: float = THETA,
    rho: float = RHO,
    alpha: float = ALPHA,
    method: str = "joint",
) -> dict[str, Result]:
    """Without `data`, the simulated cells, with their traits and import shares."""
    if data is None:
        data = _SIMULATED
        groups, tasks, trade = (
            f"assignment-{name}-simulated" if given is None else given
            for name, given in (("groups", groups), ("tasks", tasks), ("trade", trade))
        )
    options = {"groups": groups, "tasks": tasks, "theta": theta, "rho": rho, "alpha": alpha}
    inputs = Inputs(data, trade, sectors, first, last, {**options, "method": method})
    notes = [*inputs.study.notes(inputs.span)[1:], *_caveats(inputs)]
    made, status = {}, {}
    for stem, make in _CONTENTS.items():
        name = stem.replace("_", " ").capitalize()
        try:
            made[stem], status[name] = make(inputs), "written"
        except (Lacking, EstimationError) as lack:
            status[name] = f"skipped: {str(lack).rstrip('.')}"
            warn(f"{name} was {status[name]}.")
    contents = pd.Series(status, name="status").rename_axis("result").to_frame()
    overview = Result("Contents", {"contents": contents}, notes=notes)
    return label_all({"contents": overview, **made}, inputs.baseline)


def _caveats(inputs: Inputs) -> list[str]:
    caveats = ["Rows marked 'paper' are the printed figures, for the United States in 1984-2003."]
    if lacking := [name for name in (PREMIUM, GENDER) if name not in inputs.aggregates]:
        caveats.append(
            f"The {listing(lacking)} cannot be formed: give --groups with college (0 or 1) or "
            "education (in years), and female (0 or 1). Tables without an aggregate are by group."
        )
        warn(caveats[-1])
    return caveats
