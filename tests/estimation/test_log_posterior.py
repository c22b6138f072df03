import pickle

import emcee
import numpy as np
import pandas as pd
import pytest
import scipy.optimize
import scipy.stats

import dsge
from dsge.solvers import program

SERIES = np.random.default_rng(1).normal(0.7, 2, 40)
DATA = pd.DataFrame({"y": SERIES}, index=pd.period_range("2000Q1", periods=40, freq="Q"))


@pytest.fixture(scope="module")
def model():
    """Independent normal data, with priors in another order than the parameters."""
    return dsge.Model(
        parameters={"mu": 0.5, "rho": 0},
        variables=["y"],
        shocks={"e": 1.5},
        equations=["y = mu + rho*y(-1) + e"],
        observables=["y"],
        priors={"sd_e": "uniform(lower=1, upper=4)", "mu": "normal(mean=0, sd=3)"},
    )


@pytest.fixture(scope="module")
def f(model):
    return dsge.log_posterior(model, DATA)


def closed_form(sd, mu, series=SERIES):
    prior = scipy.stats.uniform(1, 3).logpdf(sd) + scipy.stats.norm(0, 3).logpdf(mu)
    return scipy.stats.norm(mu, sd).logpdf(series).sum() + prior


def test_it_is_prior_times_likelihood_in_the_order_of_the_priors(f):
    assert f.names == ["sd_e", "mu"] and f.start.tolist() == [1.5, 0.5]
    assert f.bounds.tolist() == [[1, 4], [-np.inf, np.inf]]
    assert type(f([2, 1])) is float and f([2, 1]) == pytest.approx(closed_form(2, 1))
    rows = [[2, 1], [0.5, 1], [3, -1], [2, np.nan]]
    assert f(rows) == pytest.approx([closed_form(2, 1), -np.inf, closed_form(3, -1), -np.inf])
    assert f([[2, 1]]).shape == (1,) and f(np.empty((0, 2))).shape == (0,)
    f.start[0] = f.bounds[0, 0] = 3
    assert f(f.start) == pytest.approx(closed_form(1.5, 0.5))


def test_it_takes_the_sample_options_of_the_likelihood(model):
    f = dsge.log_posterior(model, DATA, first="2001Q1", last="2007Q4", presample=2)
    assert f([2, 1]) == pytest.approx(closed_form(2, 1, SERIES[6:32]))


def test_labels_win_over_order(f):
    labelled = {"mu": 1, "sd_e": 2}
    assert f(labelled) == f(pd.Series(labelled)) == f(pd.DataFrame([labelled]))[0] == f([2, 1])
    assert f(pd.DataFrame([[2, 1]]))[0] == f([2, 1])


@pytest.mark.parametrize(
    ("x", "message"),
    [
        ([2, 1, 0], r"2 values \(sd_e and mu\).*\(3,\)"),
        (np.ones((2, 5)), "each row"),
        (["a", 1], "takes numbers"),
        ({"mu": 1}, "lacks sd_e"),
        ({"mu": 1, "sd_e": 2, "rho": 0.5}, "also has rho.*with_parameters"),
    ],
)
def test_a_wrong_point_is_refused_by_name(x, message, f):
    with pytest.raises(dsge.EstimationError, match=message):
        f(x)


def test_a_point_without_a_solution_has_no_density():
    model = dsge.load("nk")
    f = dsge.log_posterior(model, model.solve().simulate(30).table[model.observables])
    passive = dict(zip(f.names, f.start, strict=True)) | {"phi_pi": 0.5}
    assert f.bounds[f.names.index("phi_pi"), 0] < 0.5
    assert np.isfinite(f(f.start)) and f(passive) == -np.inf


def test_on_hkk_it_equals_the_plain_likelihood_alone_in_a_batch_and_after_pickling():
    f = dsge.log_posterior("hkk", "japan")
    draws = f.start * np.random.default_rng(0).normal(1, 0.01, (7, len(f.names)))
    there = dsge.load("hkk").with_parameters(dict(zip(f.names, draws[5], strict=True)))
    assert f(draws[5]) == pytest.approx(dsge.log_likelihood(there, "japan")["log_posterior"], 1e-9)
    copy = pickle.loads(pickle.dumps(f))  # noqa: S301
    assert [copy(draw) for draw in draws] == f(draws).tolist()


def test_no_call_is_interpreted_even_in_a_new_process(f, monkeypatch):
    monkeypatch.setattr(program, "_steps_taken", 0)
    monkeypatch.delattr(program.Program, "interpret")
    assert f([2, 1]) == pytest.approx(closed_form(2, 1))


def test_scipy_finds_the_mode(f):
    found = scipy.optimize.minimize(lambda x: -f(x), f.start, bounds=f.bounds)
    sd, mu = found.x
    assert mu == pytest.approx(SERIES.sum() / (len(SERIES) + sd**2 / 9), abs=1e-4)
    assert sd == pytest.approx(np.sqrt(((SERIES - mu) ** 2).mean()), abs=1e-4)


@pytest.mark.parametrize("vectorize", [True, False])
def test_emcee_samples_it(vectorize, f):
    sampler = emcee.EnsembleSampler(16, 2, f, vectorize=vectorize)
    start = f.start + np.random.default_rng(0).normal(0, 0.1, (16, 2))
    sampler.run_mcmc(emcee.State(start, random_state=np.random.RandomState(0).get_state()), 300)
    grid = np.stack(np.meshgrid(np.linspace(1, 4, 60), np.linspace(-1.5, 3, 60)), -1).reshape(-1, 2)
    squares = ((SERIES - grid[:, 1:]) ** 2).sum(axis=1) / grid[:, 0] ** 2 + grid[:, 1] ** 2 / 9
    truth = np.average(grid, axis=0, weights=np.exp(-squares / 2) / grid[:, 0] ** len(SERIES))
    assert sampler.get_chain(discard=50, flat=True).mean(axis=0) == pytest.approx(truth, abs=0.1)
