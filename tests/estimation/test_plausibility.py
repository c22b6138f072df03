import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

from dsge.estimation.estimability import disagreements

NOISE = np.random.default_rng(0).standard_normal(200)


def warnings_for(values, mean, sd):
    return disagreements(pd.DataFrame({"dy": values}), np.array([mean]), np.array([sd]))


@pytest.mark.parametrize(
    ("values", "mean", "sd", "words"),
    [
        (NOISE, 0, 0.01, "data in percent"),
        (NOISE / 100, 0, 1, "data in fractions"),
        (500 + np.cumsum(0.5 + NOISE), 0, 0.01, "data in levels"),
        (4.6 + NOISE / 100, 0, 0.01, "disagree in mean"),
        (0.6 + NOISE, 0, 1, "disagree in mean"),
        (np.zeros(200), 0, 1, "far less"),
    ],
)
def test_plain_disagreements_are_named(values, mean, sd, words):
    (message,) = warnings_for(values, mean, sd)
    assert words in message and "dy" in message


@pytest.mark.parametrize(
    ("values", "mean", "sd"),
    [
        (NOISE, 0, 1),
        (NOISE, 0, 0.2),
        (0.6 + NOISE, 0.1, 1),
        (5 + lfilter([1], [1, -0.98], NOISE), 0, 5),
        (np.cumsum(NOISE), np.nan, np.inf),
    ],
    ids=["same", "rough values", "constant to estimate", "persistent", "unit root"],
)
def test_ordinary_differences_pass(values, mean, sd):
    assert warnings_for(values, mean, sd) == []
