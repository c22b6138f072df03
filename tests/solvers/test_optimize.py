"""The optimizer and the derivatives, on objectives that are known in closed form."""

import numpy as np
import pytest

from dsge.solvers.optimize import covariance_at, hessian, jacobian, maximize

INFORMATION = np.array([[4.0, 1.0], [1.0, 0.5]])
CENTRE = np.array([1.0, -2.0])


def bowl(points):
    return 3 - 0.5 * np.einsum("ni,ij,nj->n", points - CENTRE, INFORMATION, points - CENTRE)


def banana(points):
    a, b = points.T
    return -((1 - a) ** 2) - 100 * (b - a**2) ** 2


@pytest.mark.parametrize("line_search", ["batch", "wolfe"])
@pytest.mark.parametrize(("objective", "point", "value"), [(bowl, CENTRE, 3), (banana, [1, 1], 0)])
def test_an_interior_maximum_is_found(objective, point, value, line_search):
    found = maximize(objective, np.array([-1.2, 1.0]), line_search=line_search)
    assert found.converged and found.point == pytest.approx(point, abs=1e-3)
    assert found.value == pytest.approx(value, abs=1e-7)


def test_a_maximum_on_the_box_is_found():
    found = maximize(bowl, np.zeros(2), (np.array([-5, -5]), np.array([0.5, 5])))
    assert found.converged and found.point == pytest.approx([0.5, -1], abs=1e-5)


def test_a_maximum_at_the_edge_of_the_domain_is_found_and_has_no_variance():
    def cut(points):
        return np.where(points[:, 0] < 0.5, bowl(points), -np.inf)

    found = maximize(cut, np.zeros(2))
    assert found.point == pytest.approx([0.5, -1], abs=1e-3)
    covariance, undetermined = covariance_at(cut, found.point)
    assert undetermined.tolist() == [True, False] and np.isnan(covariance[0]).all()


def test_the_wolfe_search_stays_in_the_box_and_reports_a_start_without_a_value():
    assert np.abs(maximize(bowl, np.zeros(2), (-1.5, 1.5), line_search="wolfe").point).max() <= 1.5
    found = maximize(lambda points: np.log(points[:, 0]), -np.ones(1), line_search="wolfe")
    assert found.value == -np.inf and not found.converged


def test_a_rough_search_is_cheaper():
    def points_tried(rough):
        sizes = []
        maximize(lambda points: sizes.append(len(points)) or bowl(points), np.zeros(2), rough=rough)
        return sum(sizes)

    assert points_tried(0.01) < points_tried(0)


@pytest.mark.parametrize("step", [None, 1e-3])
def test_the_hessian_of_a_quadratic(step):
    assert hessian(bowl, np.array([0.3, 0.2]), step) == pytest.approx(-INFORMATION, rel=1e-6)


def test_terms_are_differentiated_one_by_one_and_summed_in_the_hessian():
    def terms(points):
        a, b = points.T
        return np.column_stack([a * b, a**2, b])

    point = np.array([2.0, 3.0])
    assert jacobian(terms, point, 1e-4) == pytest.approx(np.array([[3, 4, 0], [2, 0, 1]]))
    assert hessian(terms, point, 1e-3) == pytest.approx(np.array([[2, 1], [1, 0]]), abs=1e-8)


def test_the_covariance_takes_fixed_coordinates_as_given():
    assert covariance_at(bowl, CENTRE)[0] == pytest.approx(np.linalg.inv(INFORMATION))
    covariance, undetermined = covariance_at(bowl, CENTRE, np.array([False, True]))
    assert covariance[1, 1] == pytest.approx(2) and not undetermined.any()
