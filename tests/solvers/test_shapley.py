from itertools import permutations

import numpy as np
import pytest

from dsge.solvers.shapley import coalitions, shapley_values


@pytest.mark.parametrize("n", [1, 2, 5])
def test_values_are_the_mean_gain_over_all_orders(n):
    outcomes = np.random.default_rng(n).normal(size=(2**n, 3, 2))
    row = {frozenset(np.flatnonzero(members)): i for i, members in enumerate(coalitions(n))}
    orders = list(permutations(range(n)))
    expected = np.zeros((n, 3, 2))
    for order in orders:
        for place, player in enumerate(order):
            before, after = row[frozenset(order[:place])], row[frozenset(order[: place + 1])]
            expected[player] += (outcomes[after] - outcomes[before]) / len(orders)
    np.testing.assert_allclose(shapley_values(outcomes), expected, atol=1e-13)


def test_a_player_without_effect_gets_exactly_zero():
    members = coalitions(3)
    parts = shapley_values(0.1 + 0.7 * (members[:, 0] & members[:, 2]))
    assert parts[1] == 0
    np.testing.assert_allclose(parts, [0.35, 0, 0.35])


@pytest.mark.parametrize("count", [0, 3, 6])
def test_outcomes_must_cover_every_coalition(count):
    with pytest.raises(ValueError, match="coalitions"):
        shapley_values(np.zeros(count))
