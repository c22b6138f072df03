"""The split of wage changes between channels (Section 4, Lemmas 1 to 4 and 11)."""

from collections.abc import Collection

import numpy as np

from dsge.errors import ModelError, SteadyStateError, listing
from dsge.estimation.assignment.channels import COMPOSITION, EQUIPMENT, TASK, owner
from dsge.estimation.assignment.estimator import Estimates
from dsge.models.assignment.logs import log
from dsge.models.assignment.markets import clear_markets
from dsge.models.assignment.structure import Array
from dsge.solvers.shapley import coalitions, shapley_values

Span = tuple[int, int]  # the positions of the first year and the last

_ROUNDING = 1e-13


def channel_names(estimates: Estimates) -> list[str]:
    return [COMPOSITION, *(channel.name for channel in estimates.channels)]


def wage_change(estimates: Estimates, span: Span, moved: Collection[str]) -> Array:
    """Log changes in wages (G,), relative to the first group, if only the `moved` channels change.

    A year's task effects are productivities, and its task revenues demand weights, at which all
    task prices are one. Moving both is equation 24. Swapping years' levels, instead of applying
    ratios, lets a task or a type of equipment appear or vanish.
    """
    cells, tasks = estimates.cells, owner(estimates.channels, TASK)
    if np.ptp(estimates.structure.alpha) > 0 and EQUIPMENT not in tasks.axes:
        raise ModelError(
            "Where alpha differs by task, a change in equipment's price acts unequally on tasks, "
            "and cannot be told from task shifters. Give one alpha, or set changing to "
            "'equipment-task'."
        )
    year = {name: span[name in moved] for name in channel_names(estimates)}
    log_pay = sum(
        (effect[year[channel.name]] for channel, effect in estimates.effects.items()),
        estimates.advantage,
    )
    log_hours = np.log(cells.labor[year[COMPOSITION]])
    income = estimates.task_income(year[tasks.name])
    log_demand = log(income / (1 - estimates.structure.alpha))
    try:
        solved = clear_markets(estimates.structure, log_pay, log_hours, log_demand)
    except SteadyStateError as error:
        first, last = (cells.years[position] for position in span)
        raise SteadyStateError(f"With {listing(moved)} of {last} in {first}: {error}") from None
    return relative(solved.log_wage - np.log(cells.wage[span[0]]))


def relative(log_change: Array) -> Array:
    """Less the first group's change, and without rounding error where the answer is zero."""
    difference = log_change - log_change[0]
    return np.where(np.abs(difference) < _ROUNDING, 0.0, difference)


def decompose(estimates: Estimates, span: Span, shapley: bool = False) -> dict[str, Array]:
    """The data's log change (G,), each channel's part of it, and the interaction that is left.

    A channel's part is its effect alone or, with `shapley`, its mean effect over all orders of the
    channels, which leaves no interaction.
    """
    names = channel_names(estimates)
    if shapley:
        members = ([names[i] for i in np.flatnonzero(row)] for row in coalitions(len(names)))
        parts = shapley_values([wage_change(estimates, span, moved) for moved in members])
    else:
        parts = np.array([wage_change(estimates, span, [name]) for name in names])
    wage = estimates.cells.wage
    data = relative(np.log(wage[span[1]] / wage[span[0]]))
    rest = {} if shapley else {"interaction": relative(data - parts.sum(axis=0))}
    return {"data": data, **dict(zip(names, parts, strict=True)), **rest}
