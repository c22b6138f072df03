"""Hours of full-time and part-time workers from averages (Hara, Katayama and Kato, Appendix C).

Average hours are h = (h_s L_s + h_u L_u) / (L_s + L_u). With ζ = h_u / h_s, this gives
h_s = h (L_s + L_u) / (L_s + ζ L_u), and total hours are S = h_s L_s and U = ζ h_s L_u.
"""

import pandas as pd

from dsge.data.transforms.checks import aligned, require_positive
from dsge.errors import DataError


def full_time_hours(
    hours: pd.Series, full_time: pd.Series, part_time: pd.Series, ratio: pd.Series | float
) -> pd.Series:
    """Total hours of full-time workers: S = h L_s (L_s + L_u) / (L_s + ζ L_u).

    Args:
        hours: h, average hours per worker, over both kinds.
        full_time: L_s, the number of full-time workers.
        part_time: L_u, the number of part-time workers.
        ratio: ζ, a part-time worker's hours over a full-time worker's.
    """
    return _totals(hours, full_time, part_time, ratio)[0]


def part_time_hours(
    hours: pd.Series, full_time: pd.Series, part_time: pd.Series, ratio: pd.Series | float
) -> pd.Series:
    """Total hours of part-time workers: U = ζ h L_u (L_s + L_u) / (L_s + ζ L_u).

    The arguments are those of `full_time_hours`.
    """
    return _totals(hours, full_time, part_time, ratio)[1]


def _totals(*parts: pd.Series | float) -> tuple[pd.Series, pd.Series]:
    hours, full_time, part_time, ratio = aligned(*parts)
    for series in (hours, full_time, part_time, ratio):
        require_positive(series, "splitting hours")
    if (ratio > 1).any():
        raise DataError(
            f"The ratio of part-time to full-time hours is {ratio.max():g} in {ratio.idxmax()}. "
            "Give it as a fraction of at most 1."
        )
    each = hours * (full_time + part_time) / (full_time + ratio * part_time)
    return (each * full_time).rename("S"), (ratio * each * part_time).rename("U")
