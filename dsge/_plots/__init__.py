"""Figures, one module for each kind of result."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def figure(name: str, *arguments: Any) -> Callable[..., Figure]:
    """The `draw` of a result: "module.function", imported only when it is drawn.

    The module is one of this package, or else named in full, as a paper's is.
    """
    return partial(_draw, name, *arguments)


def _draw(name: str, *arguments: Any, **options: Any) -> Figure:
    module, _, function = name.rpartition(".")
    home = module if module.startswith("dsge.") else f"{__name__}.{module}"
    return getattr(import_module(home), function)(*arguments, **options)
