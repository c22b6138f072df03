import numpy as np
import pytest
from scipy import integrate, stats

from dsge.errors import EstimationError, ModelError
from dsge.estimation.posterior import coordinates_for

BY_MOMENTS = [
    "normal(mean=0.7, sd=0.2)",
    "beta(mean=0.7, sd=0.2)",
    "beta(mean=0.7, sd=0.2, support_lower=-1, support_upper=2)",
    "gamma(mean=0.7, sd=0.2)",
    "gamma(mean=0.7, sd=0.2, shift=0.3)",
    "inv_gamma(mean=0.7, sd=0.2)",
    "inv_gamma(mean=0.7, sd=0.2, shift=-1)",
    "inv_gamma2(mean=0.7, sd=0.2)",
    "weibull(mean=0.7, sd=0.2, shift=0.1)",
    "uniform(mean=0.7, sd=0.2)",
]
CUT = [
    "normal(mean=0, sd=1, lower=0.5)",
    "normal(mean=0, sd=1, upper=-0.5)",
    "normal(mean=0, sd=1, lower=-1e10, upper=1e10)",
    "inv_gamma(mean=0.1, sd=inf, lower=0.05, upper=3)",
    "beta(mean=0.2, sd=0.2)",
]


@pytest.mark.parametrize("call", BY_MOMENTS)
def test_density_and_draws_have_the_stated_moments(call, priors_of):
    priors = priors_of(a=call)
    prior = priors.marginals[0]

    def moment(power):
        def integrand(x):
            return (x - 0.7) ** power * np.exp(priors.log_density([[x]])[0])

        return integrate.quad(integrand, prior.lower, prior.upper)[0]

    assert [moment(0), moment(1), moment(2)] == pytest.approx([1, 0, 0.04], abs=1e-7)
    draws = priors.sample(np.random.default_rng(0), 4000)
    assert [draws.mean(), draws.std()] == pytest.approx([0.7, 0.2], abs=0.012)


def test_densities_add_up_and_match_scipy(priors_of):
    priors = priors_of(
        a="beta(mean=0.7, sd=0.1)",
        b="inv_gamma(mean=0.1, sd=inf)",
        c="gamma(mean=2, sd=1/2)",
        d="uniform(lower=-1, upper=3)",
    )
    expected = (
        stats.beta(14, 6).logpdf(0.6)
        + stats.invgamma(1, scale=0.01 / np.pi).logpdf(0.15**2)
        + np.log(2 * 0.15)
        + stats.gamma(16, scale=1 / 8).logpdf(1.4)
        - np.log(4)
    )
    points = [[0.6, 0.15, 1.4, 3], [1.1, 0.15, 1.4, 0], [0.6, 0, 1.4, 0], [np.nan, 1, 1, 1]]
    assert priors.log_density(points).tolist() == pytest.approx([expected, *[-np.inf] * 3])


def test_bounds_cut_without_renormalizing(priors_of):
    priors = priors_of(a="normal(mean=0, sd=1, lower=0)")
    assert priors.log_density([[1], [-1]]).tolist() == [stats.norm.logpdf(1), -np.inf]
    assert priors.marginals[0].mass == 0.5
    draws = priors.sample(np.random.default_rng(0), 2000)
    assert stats.kstest(draws[:, 0], stats.halfnorm.cdf).pvalue > 0.01


@pytest.mark.parametrize("call", BY_MOMENTS + CUT)
def test_coordinates_invert_and_keep_the_mass(call, priors_of):
    priors = priors_of(a=call)
    coordinates = coordinates_for(priors, np.zeros(1))
    z = np.linspace(-12, 12, 4001)[:, None]
    x, log_slopes = coordinates.natural(z)
    mass = np.trapezoid(np.exp(priors.log_density(x) + log_slopes[:, 0]), z[:, 0])
    assert mass == pytest.approx(priors.marginals[0].mass, abs=1e-6)
    assert coordinates.unbounded(x[1300:2700]) == pytest.approx(z[1300:2700], abs=1e-8)


@pytest.mark.parametrize(
    ("call", "advice"),
    [
        ("beta(mean=0.7, sd=0.5)", "sd below 0.4583"),
        ("beta(mean=1.2, sd=0.1)", "between 0 and 1"),
        ("gamma(mean=-1, sd=1)", "above 0"),
        ("gamma(mean=1, sd=inf)", "only an inverse gamma"),
        ("normal(mean=inf, sd=1)", "finite"),
        ("normal(mean=1, sd=0)", "positive"),
        ("normal(mean=1, sd=1e-200)", "too extreme"),
        ("normal(mean=0, sd=1, lower=20)", "no probability"),
        ("normal(mean=0, sd=1, lower=1, upper=0)", "no probability"),
        ("uniform(lower=1, upper=0)", "lower one first"),
        ("uniform(lower=0, upper=inf)", "finite"),
        ("beta(2, 5)", "name the arguments"),
        ("beta(mean=0.5)", "needs sd="),
        ("normal(mean=0, std=1)", "not 'std'"),
        ("invgamma(mean=1, sd=1)", "Did you mean 'inv_gamma'"),
        ("0.5", "write a family"),
    ],
)
def test_impossible_priors_are_refused_by_name(call, advice, priors_of):
    with pytest.raises(ModelError, match=f"persistence cannot have this prior: .*{advice}"):
        priors_of(persistence=call)


def test_flat_priors_cannot_be_sampled(priors_of):
    priors = priors_of(a="flat(lower=0)")
    assert priors.log_density([[3], [-3]]).tolist() == [0, -np.inf]
    with pytest.raises(EstimationError, match="no prior for a"):
        priors.sample(np.random.default_rng(0), 1)
