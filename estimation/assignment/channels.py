"""The ways in which productivity may change, each of which is a channel of the decomposition."""

from dataclasses import dataclass

YEAR, GROUP, EQUIPMENT, TASK = range(4)
COMPOSITION = "labor_composition"


@dataclass(frozen=True)
class Channel:
    """A yearly factor of productivity that varies along `axes` and is constant along the others."""

    name: str
    axes: tuple[int, ...]

    def shape(self, cells: tuple[int, ...]) -> tuple[int, ...]:
        return tuple(n if axis in (YEAR, *self.axes) else 1 for axis, n in enumerate(cells))


_TASKS = Channel("task_shifters", (TASK,))
_CAPITAL = Channel("capital_productivity", (EQUIPMENT,))
_LABOR = Channel("labor_productivity", (GROUP,))

# By the comparative advantage that changes over time: equation 2, then cases 1 to 3 of Section 7.2.
CHANNELS: dict[str | None, tuple[Channel, ...]] = {
    None: (_TASKS, _CAPITAL, _LABOR),
    "labor-equipment": (_TASKS, Channel("labor_equipment", (GROUP, EQUIPMENT))),
    "labor-task": (_CAPITAL, Channel("labor_task", (GROUP, TASK))),
    "equipment-task": (Channel("equipment_task", (EQUIPMENT, TASK)), _LABOR),
}


def owner(channels: tuple[Channel, ...], axis: int) -> Channel:
    """The one channel that varies along `axis`."""
    return next(channel for channel in channels if axis in channel.axes)
