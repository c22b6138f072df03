import json

import numpy as np
import pytest
from scipy.special import expit

from dsge._papers.taniguchi_yamada.api import fit_taniguchi_yamada
from dsge._papers.taniguchi_yamada.model import PARAMETERS
from dsge._papers.taniguchi_yamada.simulation import simulate


@pytest.fixture(scope="session")
def answers(reference):
    return json.loads((reference / "reference/ty.json").read_text())


@pytest.fixture(scope="session")
def real_files(reference):
    folder = reference / "data/test-only/inequality"
    return folder / "ty_panel_country_year.csv", folder / "ty_panel_country_industry_year.csv"


@pytest.fixture
def tables():
    """A simulated country table and industry table, which a test may change."""
    return simulate(8, years=range(1990, 2006), seed=1)


@pytest.fixture(scope="session")
def fit_to():
    """Fit a pair of tables or files, by default without the bootstrap."""

    def fit(data, industries, draws=0, **options):
        return fit_taniguchi_yamada(data, industries=industries, draws=draws, **options)

    return fit


@pytest.fixture(scope="session")
def example():
    return fit_taniguchi_yamada("taniguchi-yamada-simulated", draws=40)


@pytest.fixture(scope="session")
def literal():
    """Appendix A.4 as printed, row by row, sharing no code with the estimator."""

    def estimate(data, industries, length):
        c = data.set_index(["country", "year"]).copy()
        d = industries.set_index(["country", "year", "industry"]).copy()
        pairs = [(name, year) for name, year in c.index if (name, year - length) in c.index]
        earlier = [(name, year - length) for name, year in pairs]
        ln = np.log

        def change(x):
            return x.loc[pairs].to_numpy() - x.loc[earlier].to_numpy()

        def bartik(column):
            wide = d[column].unstack()
            z = dict(zip(wide.index, wide.to_numpy(), strict=True))
            terms = []
            for name, year in pairs:
                others = [other for other, when in pairs if when == year and other != name]
                new, old = (sum(z[other, t] for other in others) for t in (year, year - length))
                own = z[name, year - length]
                terms.append(own @ ln(new / old) / own.sum())
            return np.array(terms)

        def slope(y, a, b):
            z = bartik(a) - bartik(b)
            return z @ change(y) / (z @ change(ln(c[a] / c[b])))

        def nest(name, weight, a, b, exponent):
            for t in (c, d):
                powers = weight * t[a] ** exponent + (1 - weight) * t[b] ** exponent
                t[name] = powers ** (1 / exponent)

        def bills(a, b):
            return ln(c[f"w_{a}"] * c[f"l_{a}"] / (c[f"w_{b}"] * c[f"l_{b}"]))

        xi = 1 + slope(ln(c.w_fh / c.r_i), "l_fh", "k_i")
        psi = expit(-np.mean(ln(c.w_fh / c.r_i) + (1 - xi) * ln(c.l_fh / c.k_i)))
        nest("D", psi, "k_i", "l_fh", xi)
        eta = -slope(bills("mh", "fh") - xi * ln(c.D / c.l_fh), "D", "l_mh")
        fh = ln(c.w_fh) - ln(1 - psi) - (eta - xi) * ln(c.D) + (1 - xi) * ln(c.l_fh)
        mh = ln(c.w_mh) + (1 - eta) * ln(c.l_mh)
        gamma = expit(-np.mean(mh - fh))
        nest("C", gamma, "D", "l_mh", eta)
        rho = slope(bills("fh", "fu") + eta * ln(c.C / c.D) + xi * ln(c.D / c.l_fh), "C", "l_fu")
        fu = ln(c.w_fu) + (1 - rho) * ln(c.l_fu)
        mu = expit(np.mean(fh - fu - ln(gamma) - (rho - eta) * ln(c.C)))
        nest("B", mu, "C", "l_fu", rho)
        eq14 = -slope(bills("mu", "fu") - rho * ln(c.B / c.l_fu), "B", "l_mu")
        eq15 = slope(bills("mh", "mu") + rho * ln(c.B / c.C) + eta * ln(c.C / c.l_mh), "B", "l_mu")
        sigma = (eq14 + eq15) / 2
        top = ln(c.w_mu) + (1 - sigma) * ln(c.l_mu) + (sigma - rho) * ln(c.B)
        eq9 = top - fu + ln(1 - mu)
        eq10 = mh - top - ln(mu * (1 - gamma)) - (rho - eta) * ln(c.C)
        lam = expit(np.mean(eq10 - eq9) / 2)
        return dict(zip(PARAMETERS, [xi, eta, rho, sigma, psi, gamma, mu, lam], strict=True))

    return estimate
