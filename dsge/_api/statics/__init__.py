"""Comparative statics: sweeps, elasticities, scenarios, inverse questions and transitions."""

from dsge._api.statics.inversion import invert
from dsge._api.statics.scenarios import scenario
from dsge._api.statics.sensitivity import elasticities
from dsge._api.statics.sweeps import sweep
from dsge._api.statics.transitions import transition

__all__ = ["elasticities", "invert", "scenario", "sweep", "transition"]
