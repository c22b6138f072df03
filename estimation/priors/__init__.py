"""Priors: read from a model by their moments, evaluated for batches of draws, and sampled."""

from dsge.estimation.priors.joint import Prior, Priors
from dsge.estimation.priors.reading import read_priors

__all__ = ["Prior", "Priors", "read_priors"]
