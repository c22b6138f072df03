"""Figures by name, so that matplotlib is loaded only when one is drawn."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def figure(name: str, *arguments: Any) -> Callable[[], Figure]:
    """The `draw` of a result, from a function of `dsge._plots.korv` and its arguments."""
    return partial(_draw, name, *arguments)


def _draw(name: str, *arguments: Any) -> Figure:
    from dsge._plots import korv

    return getattr(korv, name)(*arguments)
