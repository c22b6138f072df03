"""Solve, estimate and explore DSGE models.

The names in ``__all__``, and those in the ``__all__`` of the modules listed there, are the public
interface. Everything else is private and may change.
"""

import os as _os
import typing as _typing
from importlib import import_module as _import_module

from dsge._version import __version__ as __version__

# In a checkout the layers sit beside this folder, and links in it lead to them. Git on Windows
# leaves text files in the links' place.
_root = _os.path.dirname(_os.path.dirname(__file__))
if _os.path.isfile(_os.path.join(_root, "solvers", "__init__.py")) and not _os.path.isdir(
    _os.path.join(_root, "dsge", "solvers")
):
    __path__.append(_root)

# Editors read the imports. At run time each name is imported on first use, so that the command
# starts at once.
if _typing.TYPE_CHECKING:
    from dsge import assignment as assignment
    from dsge import production as production
    from dsge import series as series
    from dsge._api.checks import check_fit as check_fit
    from dsge._api.checks import check_priors as check_priors
    from dsge._api.checks import identify as identify
    from dsge._api.conversion import convert as convert
    from dsge._api.data import read_data as read_data
    from dsge._api.estimation import Fit as Fit
    from dsge._api.estimation import compare as compare
    from dsge._api.estimation import estimate as estimate
    from dsge._api.estimation import find_mode as find_mode
    from dsge._api.estimation import load_run as load_run
    from dsge._api.estimation import log_posterior as log_posterior
    from dsge._api.histories import counterfactual as counterfactual
    from dsge._api.histories import decompose as decompose
    from dsge._api.histories import forecast as forecast
    from dsge._api.histories import smooth as smooth
    from dsge._api.likelihood import log_likelihood as log_likelihood
    from dsge._api.model import Model as Model
    from dsge._api.model import Solution as Solution
    from dsge._api.model import load as load
    from dsge._api.report import report as report
    from dsge._api.statics import elasticities as elasticities
    from dsge._api.statics import invert as invert
    from dsge._api.statics import scenario as scenario
    from dsge._api.statics import sweep as sweep
    from dsge._api.statics import transition as transition
    from dsge._dynare.run import run_dynare as run_dynare
    from dsge._output.result import Result as Result
    from dsge._papers import replicate as replicate
    from dsge.errors import DataError as DataError
    from dsge.errors import DsgeError as DsgeError
    from dsge.errors import DsgeWarning as DsgeWarning
    from dsge.errors import EstimationError as EstimationError
    from dsge.errors import ModelError as ModelError
    from dsge.errors import SolutionError as SolutionError
    from dsge.errors import SteadyStateError as SteadyStateError
else:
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
        "_api.model": ("load", "Model", "Solution"),
        "_api.data": ("read_data",),
        "_api.likelihood": ("log_likelihood",),
        "_api.estimation": ("log_posterior", "estimate", "find_mode", "load_run", "compare", "Fit"),
        "_api.statics": ("sweep", "elasticities", "scenario", "invert", "transition"),
        "_api.checks": ("identify", "check_priors", "check_fit"),
        "_api.histories": ("smooth", "decompose", "forecast", "counterfactual"),
        "_api.report": ("report",),
        "_api.conversion": ("convert",),
        "_dynare.run": ("run_dynare",),
        "_papers": ("replicate",),
    }
    _MODULES = ("assignment", "production", "series")

    __all__ = [*(name for names in _HOMES.values() for name in names), *_MODULES]

    def __getattr__(name: str) -> object:
        if name in _MODULES:
            return _import_module(f"dsge.{name}")
        for home, names in _HOMES.items():
            if name in names:
                return getattr(_import_module(f"dsge.{home}"), name)
        raise AttributeError(f"module 'dsge' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted(__all__)
