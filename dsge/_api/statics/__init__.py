"""Comparative statics: sweeps, elasticities, scenarios, inverse questions and transitions."""

from dsge._api.statics.scenarios import invert, scenario
from dsge._api.statics.sweeps import elasticities, sweep
from dsge._api.statics.transitions import transition

__all__ = ["elasticities", "invert", "scenario", "sweep", "transition"]
