"""Solve, estimate and explore DSGE models.

The names in ``__all__``, and those in the ``__all__`` of the modules listed there, are the public
interface. Everything else is private and may change.
"""

import os as _os
from importlib import import_module as _import_module
from typing import Any as _Any

__version__ = "0.2.0"

# In a checkout, the layers sit beside this folder instead of inside it.
_root = _os.path.dirname(_os.path.dirname(__file__))
if _os.path.isfile(_os.path.join(_root, "solvers", "__init__.py")) and not _os.path.isdir(
    _os.path.join(_root, "dsge", "solvers")
):
    __path__.append(_root)

# Each name is imported on first use, so that the command starts at once.
_HOMES = {
    "errors": (
        "DsgeError",
        "ModelError",
        "DataError",
        "SteadyStateError",
        "SolutionError",
        "EstimationError",
        "DsgeWarning",
    ),
    "_output.result": ("Result",),
    "_api.model": ("load", "Model"),
    "_api.solution": ("Solution",),
    "_api.data": ("read_data",),
    "_api.likelihood": ("log_likelihood",),
    "_api.estimation": ("log_posterior", "estimate", "find_mode", "load_run", "compare", "Fit"),
    "_api.statics": ("sweep", "elasticities", "scenario", "invert", "transition"),
    "_api.analysis": (
        "identify",
        "check_priors",
        "smooth",
        "decompose",
        "forecast",
        "counterfactual",
        "check_fit",
        "report",
    ),
    "_api.dynare": ("convert", "run_dynare"),
    "_papers": ("replicate",),
}
_MODULES = ("assignment", "production", "series")

__all__ = [*(name for names in _HOMES.values() for name in names), *_MODULES]


def __getattr__(name: str) -> _Any:
    if name in _MODULES:
        return _import_module(f"dsge.{name}")
    for home, names in _HOMES.items():
        if name in names:
            return getattr(_import_module(f"dsge.{home}"), name)
    raise AttributeError(f"module 'dsge' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted(__all__)
