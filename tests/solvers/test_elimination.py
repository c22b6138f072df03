"""Sparse elimination against LAPACK, on matrices large enough to be taken in rounds."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from dsge.solvers.continuation import solve_each
from dsge.solvers.elimination import Elimination
from dsge.solvers.lanes.pivots import FixedPivots
from dsge.solvers.periods import ByPeriods
from dsge.solvers.sparse import Pattern, stages

SIZE = 300


def scattered(seed):
    """A regular matrix with about three entries in a row, whose diagonal is hidden."""
    random = np.random.default_rng(seed)
    matrix = random.uniform(-0.4, 0.4, (SIZE, SIZE)) * (random.random((SIZE, SIZE)) < 2 / SIZE)
    np.fill_diagonal(matrix, random.choice([-1.0, 1.0], SIZE))
    return matrix[random.permutation(SIZE)]


def entries(matrix):
    return Pattern(*matrix.nonzero(), matrix.shape), matrix[matrix != 0]


@pytest.mark.parametrize("seed", range(6))
def test_solutions_and_signs_of_determinants(seed):
    matrix, right = scattered(seed), np.arange(SIZE, dtype=float)
    pattern, values = entries(matrix)
    assert Elimination(pattern, values).rounds
    solutions, signs = solve_each(pattern, np.array([values, 0 * values]), np.array([right, right]))
    assert_allclose(solutions[0], np.linalg.solve(matrix, right), atol=1e-10)
    assert signs.tolist() == [np.linalg.slogdet(matrix)[0], 0]


def test_a_singular_matrix_has_its_rank_and_the_shortest_best_fit():
    matrix = scattered(0)
    matrix[7], matrix[9] = 0.3 * matrix[100] - 0.7 * matrix[200], 0
    right, elimination = np.ones((SIZE, 1)), Elimination(*entries(matrix))
    shortest = np.linalg.pinv(matrix, rcond=1e-12) @ right
    assert_allclose(elimination.least_squares(right, 1e-13), shortest, atol=1e-10)
    rows, columns = elimination.regular_part(1e-11)
    assert len(rows) == np.linalg.matrix_rank(matrix[np.ix_(rows, columns)]) == SIZE - 2


def test_fixed_pivots_give_the_schur_complement_and_report_a_small_pivot():
    pattern, values = entries(scattered(1))
    plan = Elimination(pattern, values)
    rows, columns = plan.pivots()
    replay = FixedPivots(pattern, rows, columns)
    other = values * np.random.default_rng(0).uniform(0.8, 1.2, len(values))
    is_pivot = np.isin(pattern.rows * SIZE + pattern.columns, rows * SIZE + columns)
    left, safe = replay(np.array([other, np.where(is_pivot, 1e-9, values)]))
    inverse = np.linalg.inv(pattern.dense(other))[np.ix_(plan.columns, plan.rows)]
    core = replay.left.dense(left[0])[np.ix_(plan.rows, plan.columns)]
    assert_allclose(core @ inverse, np.eye(len(core)), atol=1e-12)
    assert safe.tolist() == [True, False]


def test_periods_are_solved_as_the_stacked_matrix_is():
    random, size = np.random.default_rng(0), 40
    period = np.arange(10 * size + 15) // size  # the last is short
    distance = np.abs(period[:, None] - period)
    solver, right = ByPeriods(size), random.normal(size=len(period))
    for _ in range(2):  # The second is too unlike the first for its factors.
        matrix = random.normal(size=distance.shape) * (random.random(distance.shape) < 0.03)
        matrix = np.where(distance <= 1, matrix / 2, 0) + np.eye(len(period))
        pattern, values = entries(matrix)
        assert_allclose(matrix @ solver(pattern.sparse(values).tocsc(), right), right, atol=1e-7)


def test_blocks_that_need_the_same_ones_share_a_stage():
    uses = np.array([[1, 1, 1, 1], [0, 1, 0, 0], [0, 0, 1, 1], [0, 0, 1, 1]])
    assert [columns.tolist() for _, columns in stages(entries(uses)[0])] == [[1, 2, 3], [0]]
