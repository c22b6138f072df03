"""Reading data."""

from dsge.data.reader import read_series as read_data

__all__ = ["read_data"]
