"""The numbers printed in Taniguchi and Yamada (May 2020), under the row labels of our tables."""

from math import nan

import pandas as pd

from dsge._papers.taniguchi_yamada.model import PARAMETERS, PRICES, QUANTITIES, gap_names

Pairs = list[tuple[float, float]]  # estimates with their standard errors


def _estimates(blocks: dict[str | int, tuple[Pairs, list[float]]]) -> pd.DataFrame:
    """Each block has the parameters in their usual order, and the exponents' first-stage F."""
    rows = {
        (label, name): (*pair, f)
        for label, (pairs, statistics) in blocks.items()
        for name, pair, f in zip(PARAMETERS, pairs, [*statistics, *[nan] * 8], strict=False)
    }
    return _table(rows, ["estimate", "std_error", "first_stage_f"])


def _changes(prefix: str, parts: tuple[str, ...], rows: list[tuple[float, Pairs]]) -> pd.DataFrame:
    """Each row has the change in the data, then the model's and its parts."""
    cells = {
        (ratio, name): pair
        for ratio, (data, pairs) in zip(gap_names(prefix), rows, strict=True)
        for name, pair in zip(("data", "model", *parts), [(data, nan), *pairs], strict=True)
    }
    return _table(cells, ["estimate", "std_error"])


def _table(rows: dict, columns: list[str]) -> pd.DataFrame:
    return pd.DataFrame(list(rows.values()), pd.MultiIndex.from_tuples(rows), columns)


# fmt: off
_ZERO = (0.0, nan)
_FIVE_YEARS = (
    [(-0.442, 0.158), (0.324, 0.075), (0.529, 0.060), (0.812, 0.051),
     (0.880, 0.099), (0.277, 0.038), (0.575, 0.049), (0.639, 0.025)],
    [42.0, 171.6, 109.0, 213.2],
)

TABLE_1 = _table({
    ("beta_g", 5): (-0.028, 0.005, 65.1, -0.134, 0.025),
    ("beta_g", 10): (-0.033, 0.007, 62.5, -0.156, 0.031),
    ("beta_g", 20): (-0.031, 0.006, 50.3, -0.149, 0.030),
    ("beta_s", 5): (0.081, 0.012, 56.9, 0.340, 0.049),
    ("beta_s", 10): (0.092, 0.013, 53.5, 0.387, 0.057),
    ("beta_s", 20): (0.089, 0.014, 43.2, 0.373, 0.058),
}, ["estimate", "std_error", "first_stage_f", "elasticity", "elasticity_std_error"])

TABLE_2 = _estimates({
    5: _FIVE_YEARS,
    10: ([(-0.538, 0.226), (0.352, 0.069), (0.546, 0.060), (0.821, 0.053),
          (0.915, 0.100), (0.260, 0.036), (0.573, 0.049), (0.638, 0.025)],
         [29.2, 187.1, 95.2, 181.9]),
})
WALD = pd.DataFrame({"wald": [0.800, 0.312], "p_value": [0.670, 0.856]}, index=[5, 10])

TABLE_3 = pd.concat([
    _estimates({
        "baseline": _FIVE_YEARS,
        "goods": ([(-0.827, 0.454), (0.216, 0.086), (0.485, 0.095), (0.703, 0.071)], []),
        "services": ([(-0.347, 0.132), (0.334, 0.084), (0.521, 0.056), (0.830, 0.059)], []),
        "traded": ([(-0.826, 0.403), (0.205, 0.083), (0.533, 0.090), (0.725, 0.065)], []),
        "non-traded": ([(-0.349, 0.137), (0.342, 0.082), (0.516, 0.057), (0.824, 0.054)], []),
        "with coverage": ([(-0.442, 0.158), (0.293, 0.076), (0.481, 0.087), (0.659, 0.148)], []),
    }),
    _table({
        ("with coverage", "coverage on w_mh/w_fh"): (0.186, 0.410),
        ("with coverage", "coverage on w_mu/w_fu"): (0.152, 0.071),
        ("with coverage", "coverage on w_mh/w_mu"): (-0.128, 0.071),
        ("with coverage", "coverage on w_fh/w_fu"): (-0.175, 0.360),
    }, ["estimate", "std_error"]),
])

TABLE_4 = _table({
    ("k_i", "l_fh"): (0.694, 0.075), ("k_i", "l_mh"): (1.231, 0.111),
    ("k_i", "l_fu"): (1.445, 0.116), ("k_i", "l_mu"): (2.040, 0.438),
    ("l_fh", "l_mh"): (1.165, 0.147), ("l_fh", "l_fu"): (1.345, 0.196),
    ("l_fh", "l_mu"): (1.864, 0.476), ("l_mh", "l_fu"): (1.949, 0.247),
    ("l_mh", "l_mu"): (3.317, 1.020), ("l_fu", "l_mu"): (4.288, 1.317),
}, ["estimate", "std_error"])

TABLE_5 = {
    (1980, 2005): _changes("w", ("csc", "rlq"), [
        (0.033, [(-0.065, 0.183), (-1.774, 0.401), (1.710, 0.227)]),
        (-0.077, [(-0.130, 0.044), (-0.203, 0.045), (0.073, 0.011)]),
        (0.043, [(-0.009, 0.042), (0.488, 0.071), (-0.497, 0.057)]),
        (-0.067, [(-0.074, 0.158), (2.060, 0.377), (-2.133, 0.236)]),
    ]),
    (1985, 2005): _changes("w", ("csc", "rlq"), [
        (-0.015, [(-0.045, 0.142), (-1.435, 0.319), (1.389, 0.186)]),
        (-0.086, [(-0.109, 0.036), (-0.184, 0.040), (0.075, 0.010)]),
        (0.073, [(0.012, 0.033), (0.422, 0.059), (-0.410, 0.046)]),
        (0.003, [(-0.052, 0.121), (1.673, 0.299), (-1.724, 0.192)]),
    ]),
}

TABLE_6 = _changes("w", QUANTITIES, [
    (0.033, [(-0.065, 0.183), (-1.213, 0.346), (1.623, 0.212), (-0.475, 0.053), _ZERO, _ZERO]),
    (-0.077, [(-0.130, 0.044), (-0.091, 0.025), (-0.044, 0.008), (-0.058, 0.013),
              (0.041, 0.005), (0.022, 0.006)]),
    (0.043, [(-0.009, 0.042), (0.225, 0.046), (0.107, 0.019), (-0.330, 0.043),
             (0.011, 0.002), (-0.022, 0.006)]),
    (-0.067, [(-0.074, 0.158), (1.347, 0.344), (-1.560, 0.219), (0.087, 0.021),
              (0.051, 0.007), _ZERO]),
])

TABLE_7 = _changes("l", PRICES, [
    (-0.812, [(-0.952, 0.184), (-0.783, 0.156), (0.259, 0.036), (-0.428, 0.051), _ZERO, _ZERO]),
    (-0.226, [(-0.438, 0.372), (-0.699, 0.420), (0.056, 0.049), (0.198, 0.150),
              (1.318, 0.378), (-1.311, 0.487)]),
    (0.820, [(0.841, 0.356), (0.976, 0.408), (-0.089, 0.053), (-0.725, 0.187),
             (-0.632, 0.348), (1.311, 0.487)]),
    (1.406, [(1.355, 0.159), (1.060, 0.131), (-0.293, 0.046), (-0.098, 0.030),
             (0.687, 0.091), _ZERO]),
])

TABLE_8 = _estimates({
    "baseline": _FIVE_YEARS,
    "reversed": ([(1.071, 0.051), (1.279, 0.188), (0.235, 0.412), (0.343, 0.051),
                  (0.719, 0.014), (0.378, 0.070), (0.664, 0.044), (0.064, 0.006)],
                 [44.2, 29.4, 10.6, 383.1]),
    "men first": ([(-13.74, 7.039), (0.084, 0.066), (0.078, 0.441), (0.605, 0.248),
                   (1.000, 0.438), (0.240, 0.061), (0.735, 0.059), (0.403, 0.161)],
                  [0.0, 151.4, 19.2, 155.0]),
    "men first, eta = 0": ([(-0.636, 0.174), _ZERO, (0.331, 0.188), (0.768, 0.037),
                            (0.834, 0.040), (0.293, 0.031), (0.745, 0.017), (0.534, 0.041)],
                           [35.5, nan, 19.3, 186.8]),
})
# fmt: on
