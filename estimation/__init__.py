"""Estimators, and the runs that they save."""
