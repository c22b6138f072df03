import numpy as np
import pytest

from dsge.solvers.newton import Step, newton


def steps_for(residual, slope, damped=False):
    def step_at(points, rows):
        change = -residual(points) / slope(points)
        misfit = (lambda trial: (residual(trial) ** 2).sum(axis=1)) if damped else None
        return Step(change, np.abs(change).max(axis=1), misfit, (residual(points) ** 2).sum(axis=1))

    return step_at


def test_each_point_of_a_batch_finds_its_own_root_or_none():
    step_at = steps_for(lambda x: x**2 - 2, lambda x: 2 * x)
    start = np.array([[1.0], [-30.0], [np.nan]])
    roots, converged = newton(step_at, start, tolerance=1e-12, iterations=50)
    assert converged.tolist() == [True, True, False]
    assert roots[:2, 0] == pytest.approx([2**0.5, -(2**0.5)], abs=1e-15)


@pytest.mark.parametrize("damped", [True, False])
def test_only_damping_stops_the_overshooting_of_the_arctangent(damped):
    step_at = steps_for(np.arctan, lambda x: 1 / (1 + x**2), damped)
    roots, converged = newton(step_at, np.array([[3.0]]), tolerance=1e-12, iterations=30)
    assert converged[0] == damped == (abs(roots[0, 0]) < 1e-12)


def test_an_unknown_in_logs_stays_positive():
    step_at = steps_for(lambda x: np.log(x) + 5, np.ones_like)  # the slope by log x
    roots, _ = newton(step_at, np.array([[10.0]]), tolerance=1e-12, iterations=5, logs=True)
    assert roots[0, 0] == pytest.approx(np.exp(-5), rel=1e-14)


@pytest.mark.parametrize(("contraction", "found"), [(None, True), (0.5, False)])
def test_slow_convergence_to_a_triple_root_can_be_given_up(contraction, found):
    step_at = steps_for(lambda x: x**3, lambda x: 3 * x**2)
    options = {"tolerance": 1e-6, "iterations": 99, "contraction": contraction}
    assert newton(step_at, np.ones((1, 1)), **options)[1][0] == found
