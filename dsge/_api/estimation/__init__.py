"""Bayesian estimation, the posterior mode, maximum likelihood and model comparison."""

from dsge._api.estimation.comparison import compare
from dsge._api.estimation.density import log_posterior
from dsge._api.estimation.estimators import estimate, find_mode
from dsge._api.estimation.fit import Fit, load_run

__all__ = ["Fit", "compare", "estimate", "find_mode", "load_run", "log_posterior"]
