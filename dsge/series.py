"""Turn raw series into observables. A model's `data` block has the same functions.

Each takes pandas Series indexed by period, as `dsge.read_data` gives them. Those that transform
one series also take a DataFrame, column by column. Missing values stay missing.
"""

from dsge.data.transforms import (
    annual,
    close_break,
    deflate,
    demean,
    detrend,
    diff,
    dlog,
    full_time_hours,
    hamilton,
    interpolate,
    lag,
    log,
    one_sided_hp,
    part_time_hours,
    per_head,
    quarterly,
    seasonally_adjust,
    splice,
)

__all__ = [
    "annual",
    "close_break",
    "deflate",
    "demean",
    "detrend",
    "diff",
    "dlog",
    "full_time_hours",
    "hamilton",
    "interpolate",
    "lag",
    "log",
    "one_sided_hp",
    "part_time_hours",
    "per_head",
    "quarterly",
    "seasonally_adjust",
    "splice",
]
