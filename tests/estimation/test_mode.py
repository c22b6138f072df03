"""Modes and standard errors that are known in closed form."""

import numpy as np
import pytest

from dsge.estimation.mode import find_mode, laplace

STANDARD = "normal(mean=0, sd=1)"


def mode_of(posterior, with_prior=True, starts=3):
    return find_mode(posterior, with_prior=with_prior, starts=starts, seed=0, jobs=1)


def binomial(share):
    return 30 * np.log(share) + 10 * np.log1p(-share)


def test_the_mode_is_that_of_the_parameter_as_stated(posterior_of):
    mode = mode_of(posterior_of(binomial, share="beta(mean=0.7, sd=0.1)"))
    share = 43 / 58  # of Beta(44, 16)
    assert mode.point == pytest.approx([share], abs=1e-6) and mode.converged
    assert 1 / mode.covariance[0, 0] == pytest.approx(43 / share**2 + 15 / (1 - share) ** 2, 1e-3)


@pytest.mark.parametrize(
    "prior", ["beta(mean=0.2, sd=0.1)", "flat(lower=0, upper=1)", "flat(lower=0)", "flat(upper=1)"]
)
def test_maximum_likelihood_ignores_the_prior(prior, posterior_of):
    def log_likelihood(share):
        return np.where((share > 0) & (share < 1), binomial(share.clip(1e-99, 1 - 1e-16)), -np.inf)

    mode = mode_of(posterior_of(log_likelihood, share=prior), with_prior=False)
    assert mode.point == pytest.approx([0.75], abs=1e-6)
    assert mode.covariance[0, 0] == pytest.approx(0.75 * 0.25 / 40, rel=1e-3)


def test_laplace_is_exact_for_a_badly_scaled_normal(posterior_of):
    covariance = np.array([[1e-8, 0.0099], [0.0099, 1e4]])
    information = np.linalg.inv(covariance)

    def log_likelihood(a, b):
        gap = np.column_stack([a - 0.3, b - 700])
        return -0.5 * np.einsum("ni,ij,nj->n", gap, information, gap)

    mode = mode_of(posterior_of(log_likelihood, a="flat()", b="flat()"), with_prior=False)
    assert mode.point == pytest.approx([0.3, 700], rel=1e-4)
    assert mode.covariance == pytest.approx(covariance, rel=1e-3)
    exact = np.log(np.linalg.det(2 * np.pi * covariance)) / 2
    assert laplace(mode.log_likelihood, mode.covariance) == pytest.approx(exact, abs=1e-3)


def test_a_pole_at_a_bound_has_no_standard_error(posterior_of):
    mode = mode_of(posterior_of(lambda a, b: -40 * a, a="beta(mean=0.2, sd=0.2)", b=STANDARD))
    assert mode.on_bound.tolist() == [True, False] and mode.point[0] < 1e-9
    assert np.isnan(mode.covariance[0, 0]) and mode.covariance[1, 1] == pytest.approx(1, 1e-3)
    assert np.isnan(laplace(0.0, mode.covariance))


def test_only_what_the_likelihood_determines_has_a_standard_error(posterior_of):
    positive = "flat(lower=0)"
    posterior = posterior_of(
        lambda a, b, c, d: -50 * (a * b - 2) ** 2 - 2 * (c - 1) ** 2,
        a=positive,
        b=positive,
        c="flat()",
        d="flat(lower=0, upper=1)",
    )
    mode = mode_of(posterior, with_prior=False)
    assert mode.undetermined.tolist() == [True, True, False, True] and not mode.on_bound.any()
    assert mode.covariance[2, 2] == pytest.approx(0.25, rel=1e-3)


def test_a_peak_at_the_edge_of_solvability_is_found_and_flagged(posterior_of):
    posterior = posterior_of(
        lambda a, b: np.where(a < 0.8, 5 * a + b, -np.inf), a=STANDARD, b=STANDARD
    )
    mode = mode_of(posterior)
    assert mode.point == pytest.approx([0.8, 1], abs=1e-3)
    assert mode.undetermined.tolist() == [True, False]


def test_random_starts_find_the_higher_peak(posterior_of):
    def log_likelihood(a):
        return np.logaddexp(-50 * (a - 0.5) ** 2, 5 - 50 * (a + 1) ** 2)

    mode = mode_of(posterior_of(log_likelihood, a=STANDARD), with_prior=False, starts=None)
    assert mode.point == pytest.approx([-1], abs=1e-5)
    assert mode.heights[[0, -1]] == pytest.approx([5, 0], abs=0.01)
