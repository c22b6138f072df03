import numpy as np
import pytest
from scipy.signal import lfilter

from dsge.errors import DsgeError
from dsge.estimation import inference_data
from dsge.estimation.draws import assess, mixing


def autoregression(shape, persistence, seed=0):
    """Stationary paths along axis 1, with unit variance."""
    noise = np.random.default_rng(seed).standard_normal(shape)
    noise[:, 1:] *= np.sqrt(1 - persistence**2)
    return lfilter([1], [1, -persistence], noise, axis=1)


def test_single_chains_agree_with_arviz():
    draws = np.exp(autoregression((4, 2000, 1, 1), 0.8) + 0.05 * np.arange(4)[:, None, None, None])
    idata = inference_data.inference_data(inference_data.groups(draws, ["x"]))
    import arviz

    ours = mixing(draws[..., 0])
    assert ours.r_hat == pytest.approx(float(arviz.rhat(idata)["x"]), abs=1e-9)
    assert ours.ess_bulk == pytest.approx(float(arviz.ess(idata)["x"]), rel=0.01)
    tail = arviz.ess(idata, method="tail", prob=(0.05, 0.95))
    assert ours.ess_tail == pytest.approx(float(tail["x"]), rel=0.01)


def test_independent_walkers_count_in_full():
    values = autoregression((4, 2000, 16), 0.6)
    assert mixing(values).ess_bulk == pytest.approx(values.size * 0.4 / 1.6, rel=0.15)


def test_walkers_that_move_together_count_once():
    common = autoregression((4, 2000, 1), 0.6)
    values = common + 0.05 * autoregression((4, 2000, 16), 0.6, seed=1)
    assert mixing(values).ess_bulk == pytest.approx(common.size * 0.4 / 1.6, rel=0.15)


def test_good_draws_converge_and_give_the_interval():
    verdict = assess(autoregression((4, 500, 8, 2), 0.3), ["a", "b"])
    assert verdict.converged and verdict.verdict.startswith("Converged") and not verdict.findings
    row = verdict.table.loc["b", ["mean", "sd", "lower", "upper"]]
    assert row.tolist() == pytest.approx([0, 1, -1.645, 1.645], abs=0.05)


@pytest.mark.parametrize(
    "spoil",
    [
        lambda b: b + np.array([0, 0, 0, 0.6])[:, None, None],
        lambda b: b * np.array([1, 1, 1, 2])[:, None, None],
        lambda b: b + np.linspace(0, 1, 500)[:, None],
    ],
    ids=["shifted", "wider", "drifting"],
)
def test_disagreement_is_named(spoil):
    draws = autoregression((4, 500, 8, 2), 0.3)
    draws[..., 1] = spoil(draws[..., 1])
    verdict = assess(draws, ["a", "b"])
    assert not verdict.converged and "the chains disagree on b (" in verdict.verdict


def test_a_stuck_walker_is_named():
    draws = autoregression((4, 500, 32, 1), 0.3)
    draws[2, 100:, 5] = 0.1
    verdict = assess(draws, ["a"])
    assert not verdict.converged and "Stuck walkers: 1 did" in verdict.verdict
    assert "chain 2" in verdict.verdict


def test_modes_and_piles_are_named():
    draws = autoregression((4, 500, 8, 3), 0.0)
    draws[..., 0] += 6 * (np.random.default_rng(1).random(draws.shape[:3]) < 0.3)
    draws[..., 1] = draws[..., 1] ** 2
    draws[..., 2] = np.exp(draws[..., 2] / 2)
    bounds = np.array([-np.inf, 0, 0]), np.full(3, np.inf)
    modes, piles = assess(draws, ["two", "piled", "skewed"], bounds=bounds).findings
    assert "two (near" in modes and "piled" not in modes and "skewed" not in modes
    assert piles.endswith(": piled at 0.")


def test_too_few_or_constant_draws_do_not_converge():
    assert "too few draws" in assess(autoregression((4, 5, 8, 1), 0), ["a"]).verdict
    draws = autoregression((4, 500, 1, 2), 0)
    draws[..., 0] = 1
    assert "a never moved" in assess(draws, ["a", "b"]).verdict
    with pytest.raises(DsgeError, match="level"):
        assess(draws, ["a", "b"], level=90)


def test_arviz_reads_the_file_and_so_do_we(tmp_path):
    draws = autoregression((2, 10, 4, 2), 0.5)
    groups = inference_data.groups(draws, ["a", "σ"], {"lp": draws[..., 0]})
    inference_data.write(tmp_path / "p.nc", groups)
    assert np.array_equal(inference_data.read(tmp_path / "p.nc", "posterior", ["a", "σ"]), draws)
    inference_data.inference_data(groups)
    import arviz

    saved = arviz.from_netcdf(str(tmp_path / "p.nc")).posterior
    assert np.array_equal(saved["σ"][1, 10:20], draws[1, :, 1, 1])
