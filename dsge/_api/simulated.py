"""The label on all that comes from the shipped simulated data, so that none passes for real."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import partial, wraps
from typing import TYPE_CHECKING, Any, TypeVar, cast

from dsge._output.result import Result
from dsge.data.sources import DataFile, shipped_names

if TYPE_CHECKING:
    from matplotlib.figure import Figure

NOTE = "These are simulated data: the results say nothing about any real economy."

Method = TypeVar("Method", bound=Callable[..., Result])


def is_simulated(source: object) -> bool:
    name = str(source) if isinstance(source, str | DataFile) else ""
    return name.endswith("-simulated") and name in shipped_names()


def label(result: Result, source: object) -> None:
    """If `source` is simulated, say so in the result's notes and above its figure."""
    if is_simulated(source):
        _mark(result)


def label_all(results: Mapping[str, Result], source: object) -> dict[str, Result]:
    for result in results.values():
        label(result, source)
    return dict(results)


def keeps_label(method: Method) -> Method:
    """Pass a result's label on to what this method of it returns."""

    @wraps(method)
    def derive(parent: Result, *arguments: Any, **options: Any) -> Result:
        result = method(parent, *arguments, **options)
        if NOTE in parent.notes:
            _mark(result)
        return result

    return cast(Method, derive)


def _mark(result: Result) -> None:
    result.notes = (NOTE, *(note for note in result.notes if note != NOTE))
    if result._draw is not None:
        result._draw = partial(_headed, result._draw)


def _headed(draw: Callable[..., Figure], **options: Any) -> Figure:
    figure = draw(**options)
    title = figure.get_suptitle()
    if "simulated data" not in title.lower():
        figure.suptitle(f"{title} (simulated data)" if title else "Simulated data")
    return figure
