"""Running a Dynare file's own commands, and converting models to and from that format."""

from dsge._api.dynare.conversion import convert
from dsge._api.dynare.running import run_dynare

__all__ = ["convert", "run_dynare"]
