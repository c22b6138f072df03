"""Checks before estimating, what an estimated model says, and the report that holds it all."""

from dsge._api.analysis.checks import check_fit, check_priors
from dsge._api.analysis.decomposition import decompose
from dsge._api.analysis.forecasting import forecast
from dsge._api.analysis.identification import identify
from dsge._api.analysis.reporting import report
from dsge._api.analysis.smoothing import counterfactual, smooth

__all__ = [
    "check_fit",
    "check_priors",
    "counterfactual",
    "decompose",
    "forecast",
    "identify",
    "report",
    "smooth",
]
