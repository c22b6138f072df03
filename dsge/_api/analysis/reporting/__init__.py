"""The report of a run, or of a model with its data."""

from dsge._api.analysis.reporting.assembly import report

__all__ = ["report"]
