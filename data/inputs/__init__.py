"""Builders of the series that production functions are fitted to."""
