import numpy as np
import pytest

from dsge.solvers.bands import interval


def test_a_band_leaves_equal_tails():
    assert interval(np.arange(101.0), 0.9) == pytest.approx([50, 5, 95])


def test_missing_draws_are_skipped_only_while_most_remain():
    values = np.tile(np.arange(10.0), (3, 1)).T
    values[6:, 1] = values[5:, 2] = np.nan
    assert interval(values, 0.5)[0] == pytest.approx([4.5, np.nan, np.nan], nan_ok=True)
    medians = interval(values, 0.5, skip_missing=True)[0]
    assert medians == pytest.approx([4.5, 2.5, np.nan], nan_ok=True)
