"""A decision rule or a filter is one class and one entry in a table."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import dsge
from dsge._api import dynamics
from dsge.estimation.likelihood import FILTERS, Likelihood
from dsge.estimation.model_draws import ModelDraws
from dsge.models.dynamics.rules import FirstOrder
from dsge.models.dynamics.solution import RULES


@pytest.fixture(scope="module")
def baseline():
    return dsge.Model(
        parameters={"rho": 0.5},
        variables=["x"],
        shocks={"e": 1},
        equations=["x = rho*x(-1) + e"],
        observables={"seen": "x"},
        linear=True,
    )._baseline


@dataclass
class Capped:
    """A toy constraint: no response exceeds a half."""

    linear: FirstOrder

    def respond(self, outputs, periods):
        return np.minimum(self.linear.respond(outputs, periods), 0.5)


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_new_rule_gives_responses_with_bands_and_figures(baseline, monkeypatch, jobs):
    monkeypatch.setitem(RULES, "capped", lambda system, linear: Capped(linear))
    own = dynamics.responses(ModelDraws(baseline, rule="capped"), 3, None, "x", "level")
    assert own.table["x"].tolist() == pytest.approx([0.5, 0.5, 0.25])
    draws = ModelDraws(baseline, {"rho": np.linspace(0, 0.8, 201)}, "capped")
    banded = dynamics.responses(draws.using(0.5, jobs, None), 2, None, "x", "level")
    assert banded.table.loc["x", "e", 1].tolist() == pytest.approx([0.4, 0.2, 0.5])
    assert banded.plot().axes


def inversion_filter(space, data, presample, *, plain=False):
    """For one shock and one observable: the shocks that give the data, from the steady state."""
    values = []
    for one in space:
        state, terms = np.zeros(len(one.transition)), []
        for datum in data - one.mean:
            shock = (datum - one.loading @ state) / one.direct[0]
            terms.append(stats.norm.logpdf(shock[0]) - np.log(abs(one.direct[0, 0])))
            state = one.transition @ state + one.impact @ shock
        values.append(sum(terms[presample:]))
    return np.array(values), np.zeros(len(values), dtype=bool)


def test_a_new_filter_gives_a_likelihood_over_batches(baseline, monkeypatch):
    monkeypatch.setitem(FILTERS, "inversion", inversion_filter)
    data, rhos = np.array([0.3, -1.0, 0.4, 2.0]), np.array([[0.2], [0.9], [1.5]])
    observed = pd.DataFrame({"seen": data})
    values, causes = Likelihood(baseline, observed, ["rho"], filter="inversion")(rhos)
    exact = stats.norm.logpdf(data - rhos * np.append(0, data[:-1])).sum(axis=1)
    assert values == pytest.approx([*exact[:2], -np.inf])
    assert (causes != 0).tolist() == [False, False, True]
