"""Samplers and marginal densities, on posteriors that are known in closed form."""

import numpy as np
import pytest
from scipy import special, stats

from dsge.errors import EstimationError
from dsge.estimation.draws import assess, burn_in
from dsge.estimation.evidence import evidence
from dsge.estimation.sampling import METHODS
from dsge.estimation.sampling.driver import settings_for

STANDARD = "normal(mean=0, sd=1)"


@pytest.fixture(scope="module")
def conjugate(posterior_of):
    """No success in 40 trials, 12 events in 3 years, and one measurement of 1 with sd 1e-6."""

    def log_likelihood(share, rate, level):
        binomial, poisson = 40 * np.log1p(-share), 12 * np.log(rate) - 3 * rate
        return binomial + poisson - 0.5 * ((level - 1) / 1e-6) ** 2

    posterior = posterior_of(
        log_likelihood, share="beta(mean=0.2, sd=0.2)", rate="gamma(mean=2, sd=1)", level=STANDARD
    )
    exact = [stats.beta(0.6, 42.4), stats.gamma(16, scale=1 / 5), stats.norm(1, 1e-6)]
    log_marginal = (
        (special.betaln(0.6, 42.4) - special.betaln(0.6, 2.4))
        + (special.gammaln(16) - 16 * np.log(5) - special.gammaln(4) + 4 * np.log(2))
        + (np.log(1e-6) - 0.5)
    )
    return posterior, exact, log_marginal


@pytest.mark.parametrize("method", METHODS)
def test_every_method_draws_the_posterior(method, conjugate, sampled):
    posterior, exact, _ = conjugate
    draws, last = sampled(
        posterior, method=method, chains=2, walkers=16 if method == "walk" else None
    )
    assert assess(draws.values, posterior.priors.names).converged
    for column, marginal in enumerate(exact):
        # 1.63/√1000 is the 1% point of Kolmogorov's distance for 1,000 independent draws.
        assert stats.kstest(draws.values[..., column].ravel(), marginal.cdf).statistic < 0.05
    if method == "metropolis":
        assert last.acceptance == pytest.approx(0.3, abs=0.03)


def test_marginal_densities_match_the_closed_form(conjugate, sampled):
    posterior, _, log_marginal = conjugate
    found = evidence(posterior, sampled(posterior)[0], seed=0)
    assert abs(found.bridge - log_marginal) < 3 * found.bridge_error < 0.03
    assert found.harmonic_mean == pytest.approx(log_marginal, abs=0.1)
    assert found.laplace == pytest.approx(log_marginal, abs=0.1)
    assert found.log_prior_mass == 0


def test_a_region_without_solutions_is_counted_and_measured(posterior_of, sampled):
    posterior = posterior_of(
        lambda a, b: np.where(a > 0, 0.0, -np.inf), a=STANDARD, b="normal(mean=0, sd=1, lower=0)"
    )
    draws, last = sampled(posterior, ess=4000)
    assert draws.values.min() > 0
    assert list(last.tally.rejections) == ["no stable solution"]
    found = evidence(posterior, draws, seed=0)
    assert found.bridge == pytest.approx(np.log(1 / 4), abs=0.03)
    assert found.harmonic_mean == pytest.approx(np.log(1 / 4), abs=0.06)
    assert found.log_prior_mass == pytest.approx(np.log(1 / 4), abs=3 * found.log_prior_mass_error)


def test_two_modes_get_their_weights_and_are_named(posterior_of, sampled):
    def log_likelihood(a):
        return np.logaddexp(np.log(3) - 50 * (a - 1) ** 2, -50 * (a + 1) ** 2)

    draws, _ = sampled(posterior_of(log_likelihood, a=STANDARD))
    assert (draws.values > 0).mean() == pytest.approx(0.75, abs=0.04)
    assert "Several modes in a" in assess(draws.values, ["a"]).verdict


def test_the_seed_alone_decides_the_draws(conjugate, sampled):
    one, two, other = (
        sampled(conjugate[0], jobs=jobs, seed=seed, max_draws=12_000)[0].values
        for jobs, seed in [(1, 5), (2, 5), (1, 6)]
    )
    assert np.array_equal(one, two) and not np.array_equal(one, other)
    assert not np.array_equal(one[0], one[1])


def test_a_prior_with_few_solutions_starts_from_the_models_values(posterior_of, sampled):
    posterior = posterior_of(lambda a: np.where(abs(a - 0.5) < 1e-3, 0.0, -np.inf), a=STANDARD)
    draws, _ = sampled(posterior)
    assert stats.kstest(draws.values.ravel(), stats.uniform(0.499, 0.002).cdf).statistic < 0.05


def test_no_solution_anywhere_names_the_cause(posterior_of, sampled):
    with pytest.raises(EstimationError, match="nowhere to start.*no stable solution"):
        sampled(posterior_of(lambda a: np.full(len(a), -np.inf), a=STANDARD))


def test_burn_in_ends_with_the_transient():
    noise = np.random.default_rng(0).standard_normal((4, 400, 8, 3))
    assert burn_in(noise[..., :2], noise[..., 2]) <= 20
    noise[:, :100, :, 1] += np.linspace(5, 0, 100)[:, None]
    assert 80 <= burn_in(noise[..., :2], noise[..., 2]) <= 120


@pytest.mark.parametrize(
    "wrong",
    [
        {"method": "nuts"},
        {"chains": 1},
        {"walkers": 20},
        {"seed": -1},
        {"seed": 0.5},
        {"r_hat": 1},
        {"ess": np.nan},
        {"max_draws": 0},
    ],
    ids=str,
)
def test_wrong_settings_are_named(wrong):
    with pytest.raises(EstimationError, match=next(iter(wrong))):
        settings_for(10, **wrong)
