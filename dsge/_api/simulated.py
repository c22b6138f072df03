"""The label on all that comes from simulated data, so that none passes for real."""

from collections.abc import Callable, Mapping
from functools import wraps
from typing import Any, TypeVar, cast

import pandas as pd

from dsge._output.result import Result
from dsge.data import origin
from dsge.data.origin import NOTE

COMMENT = f"# {NOTE}\n"  # for a model file

Function = TypeVar("Function", bound=Callable[..., Any])


def keeps_label(function: Function) -> Function:
    """Label each result that `function` makes, if it is given simulated data or reads some."""

    @wraps(function)
    def run(*arguments: Any, **options: Any) -> Any:
        with origin.piece_of_work(simulated=is_simulated([*arguments, *options.values()])):
            return function(*arguments, **options)

    return cast(Function, run)


def label_all(results: Mapping[str, Result], fit: Result) -> dict[str, Result]:
    """Give a fit's label to results that were put together from it."""
    for result in results.values() if is_simulated(fit) else ():
        result._mark_simulated()
    return dict(results)


def is_simulated(given: object) -> bool:
    """For a table, a result, a fit or a technology, or any in a collection. Files are not read."""
    if isinstance(given, pd.DataFrame | pd.Series):
        return origin.is_simulated(str(given.attrs.get("source", "")))
    if isinstance(given, Mapping | list | tuple):
        return any(map(is_simulated, given.values() if isinstance(given, Mapping) else given))
    return bool(getattr(given, "_simulated", False))
