"""Figures, one module for each kind of result."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def figure(name: str, *arguments: Any) -> Callable[..., Figure]:
    """The `draw` of a result: "module.function" of this package, imported only when it is drawn."""
    return partial(_draw, name, *arguments)


def _draw(name: str, *arguments: Any, **options: Any) -> Figure:
    module, _, function = name.rpartition(".")
    return getattr(import_module(f"{__name__}.{module}"), function)(*arguments, **options)
