"""Variance shares, filtered moments, and responses over the draws of a run."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import quad

import dsge


def single(equation):
    return dsge.Model(variables=["y"], shocks={"e": 1}, equations=[equation], linear=True).solve()


def test_shares_by_horizon_in_closed_form(model):
    table = model.solve().variance_decomposition([8, 1, math.inf], variables="y")["y"]
    horizons = np.array([1, 8, np.inf])
    supply = (0.5 / 0.6) ** 2 * (1 - 0.64**horizons) / 0.36
    demand = (1 / 0.85) ** 2 * (1 - 0.09**horizons) / 0.91
    assert list(table.index) == [1, 8, math.inf]
    np.testing.assert_allclose(table["e_a"], supply / (supply + demand))


def test_shares_are_blank_where_the_variance_is_zero_or_infinite():
    shares = single("y = y(-1) + e(-1)").variance_decomposition([1, 2, math.inf])["e"]
    np.testing.assert_array_equal(shares, [np.nan, 1, np.nan])


@pytest.mark.parametrize("horizons", [[0], [1.5], [], "4", [10**6]])
def test_bad_horizons(model, horizons):
    with pytest.raises(dsge.DsgeError, match="A horizon is a whole number"):
        model.solve().variance_decomposition(horizons)


@pytest.mark.parametrize(
    ("first", "second", "smoothing"), [(0.9, 0, 1600), (1, 0, 129600), (1.9, -0.995, 1600)]
)
def test_hp_moments_equal_the_integral_of_the_spectrum(first, second, smoothing):
    def density(w, lag):
        gain = 1 - 1 / (1 + 4 * smoothing * (1 - np.cos(w)) ** 2)
        z = np.exp(-1j * w)
        return gain**2 / abs(1 - first * z - second * z**2) ** 2 * np.cos(lag * w) / np.pi

    variance, serial = (quad(density, 0, np.pi, (n,), points=[0.05, 0.31])[0] for n in (0, 1))
    result = single(f"y = {first}*y(-1) + {second}*y(-2) + e").moments(hp_filter=smoothing)
    assert result["std"]["y"] == pytest.approx(np.sqrt(variance), rel=1e-7)
    assert result.tables["autocorrelation"]["lag 1"]["y"] == pytest.approx(serial / variance)


def test_the_hp_filter_leaves_a_seasonal_unit_root():
    assert np.isnan(single("y = -y(-1) + e").moments(hp_filter=1600)["std"]["y"])
    with pytest.raises(dsge.DsgeError, match="such as 1600"):
        single("y = e").moments(hp_filter=0)


def test_bands_are_the_quantiles_of_closed_forms_over_the_draws(fit):
    draws = fit.draws(100)
    rho, size = draws["rho"].to_numpy(), draws["sd_e_a"].to_numpy()
    paths = size[:, None] * rho[:, None] ** np.arange(5)
    responses = fit.irf(5, draws=100, level=0.8)["a"].loc["e_a"]
    np.testing.assert_allclose(responses.T, np.quantile(paths, [0.5, 0.1, 0.9], axis=0))
    std = size / np.sqrt(1 - rho**2)
    row = fit.moments(draws=100)["a"]
    np.testing.assert_allclose(
        row[["std", "lower", "upper"]].astype(float), [std.mean(), *np.quantile(std, [0.05, 0.95])]
    )
    assert row["median"] == pytest.approx(np.median(std))
    supply = (size / (1 - 0.5 * rho)) ** 2
    share = supply / (supply + 1 / 0.85**2)
    result = fit.variance_decomposition([1], variables="y", draws=100)
    assert result["e_a"].item() == pytest.approx(share.mean())
    assert result.tables["upper"]["e_a"].item() == pytest.approx(np.quantile(share, 0.95))


def test_a_request_too_large_for_memory_is_refused(fit):
    with pytest.raises(dsge.DsgeError, match="fewer --draws"):
        dsge.smooth(fit.model, fit.data, paths=1_000_000)


def test_many_shocks_get_a_row_each_and_few_share_a_panel():
    solution = dsge.load("hkk").solve()
    with pytest.warns(dsge.DsgeWarning, match="first 6 variables"):
        figure = solution.irf().plot()
    assert len(figure.axes) == 48 and figure.axes[6].get_ylabel().startswith("Productivity,\nnon-")
    result = solution.irf(shocks="e_a_m,e_a_n")
    (axes,) = result.plot(variables="c").axes
    np.testing.assert_allclose(axes.lines[-1].get_ydata(), 100 * result["c"]["e_a_n"])
    assert axes.get_ylabel() == "% deviation"
    with pytest.raises(dsge.DsgeError, match="not a shock in this result"):
        result.plot(shocks="e_m_s")


def test_more_shocks_than_colours_are_joined_in_the_figure():
    shocks = {f"e{n}": n + 1 for n in range(13)}
    model = dsge.Model(variables=["y"], shocks=shocks, equations=[f"y = {' + '.join(shocks)}"])
    (legend,) = model.solve().variance_decomposition().plot().legends
    assert [text.get_text() for text in legend.texts] == [*list(shocks)[4:], "4 others"]
    with pytest.warns(dsge.DsgeWarning, match="first 8 shocks"):
        model.solve().irf().plot()


def test_results_of_a_run_that_has_not_converged_say_so(fit, run):
    strict = dsge.load_run(run)
    strict._settings = replace(strict._settings, ess=1e9)
    with pytest.warns(dsge.DsgeWarning, match="NOT CONVERGED"):
        assert "NOT CONVERGED" in strict.irf(draws=5).notes[0]
    assert "NOT CONVERGED" not in fit.irf(draws=5).to_text()
