"""The optimizer and the samplers take any objective, and all that follows takes any sampler."""

from functools import partial

import numpy as np
import pytest
from emcee import State, moves
from emcee.model import Model
from scipy.special import softmax

import dsge
from dsge.estimation.draws import Draws
from dsge.estimation.evidence import evidence
from dsge.estimation.mode import find_mode
from dsge.estimation.posterior import Posterior, Tally
from dsge.estimation.sampling import METHODS, SamplingMethod, methods_in_words
from dsge.estimation.sampling.driver import Checkpoint, Outlook, Sampler
from dsge.estimation.sampling.moves import Ensemble, Stepper
from dsge.solvers.optimize import maximize

STANDARD = "normal(mean=0, sd=1)"


def moment_gap(points):
    """A toy of moment matching: minus half the squared gap to (1, −1), with no value far out."""
    gap = -0.5 * ((points - [1, -1]) ** 2).sum(axis=1)
    return np.where(points[:, 0] < 3.5, gap, -np.inf)


@pytest.fixture(scope="module")
def toy(priors_of):
    """The posterior is normal with mean (0.5, −0.5) and variance 0.5, but for a far tail."""
    return Posterior(moment_gap, priors_of(a=STANDARD, b=STANDARD), np.zeros(2))


def test_any_objective_is_maximized_with_or_without_its_prior(toy):
    assert maximize(toy, toy.start).point == pytest.approx([0.5, -0.5], abs=1e-5)
    mode = find_mode(toy, with_prior=False, starts=2, seed=0, jobs=1)
    assert mode.point == pytest.approx([1, -1], abs=1e-5)
    assert mode.covariance == pytest.approx(np.eye(2), abs=1e-4)


def test_any_objective_is_sampled_and_weighed(toy, sampled):
    draws, last = sampled(toy)
    assert draws.convergence().converged
    assert draws.rows().mean(axis=0) == pytest.approx([0.5, -0.5], abs=0.07)
    assert draws.log_posterior.ravel() == pytest.approx(toy(draws.values.reshape(-1, 2)))
    assert list(last.tally.rejections) == ["the objective has no value"]
    assert evidence(toy, draws, seed=0).bridge == pytest.approx(np.log(0.5) - 0.5, abs=0.02)


def test_a_models_likelihood_and_posteriors_are_objectives(files):
    f = dsge.log_posterior(*files)
    posterior, box = f._posterior, ([0.01, 0.01], [0.99, 2])
    for objective, method in [(f, None), (posterior, None), (posterior.likelihood, "likelihood")]:
        best = dsge.find_mode(*files, method=method, starts=1)["estimate"]
        assert maximize(objective, f.start, box).point == pytest.approx(best.to_numpy(), abs=1e-5)


class Resampler(Sampler):
    """Draws of the prior, resampled by their likelihood: no walkers, moves, modes or warm-up."""

    def __init__(self, settings, names):
        super().__init__(settings, names)
        self.batches = []

    def advance(self, perform):
        seeds = [(self.settings.seed, self.last.number, c) for c in range(self.settings.chains)]
        batches = perform([partial(prior_draws, seed) for seed in seeds])
        return Checkpoint({"batch": np.array(batches)})

    def absorb(self, checkpoint):
        self.batches.append(checkpoint.arrays["batch"])

    def outlook(self):
        return Outlook(len(self.batches) == 3, 3 * 4000 * self.settings.chains, "weighing")

    def draws(self):
        rng = np.random.default_rng(self.settings.seed)
        chains = np.concatenate(self.batches, axis=1)
        kept = np.array([rng.choice(chain, 400, p=softmax(chain[:, -2])) for chain in chains])
        return Draws(self.names, kept[:, :, None, :-2], kept[:, :, None, -2:].sum(axis=-1))


def prior_draws(seed, posterior, tally):
    points = posterior.priors.sample(np.random.default_rng(seed), 4000)
    return np.column_stack([points, *posterior.parts(points, tally)])


@pytest.fixture
def registered(monkeypatch):
    monkeypatch.setitem(METHODS, "sir", SamplingMethod(f"{__name__}:Resampler", note="a toy"))


def test_the_commands_help_lists_the_methods(cli, request):
    assert methods_in_words() in " ".join(cli("estimate", "--help").out.split())
    request.getfixturevalue("registered")
    assert "metropolis, sir (a toy), or emcee's de" in methods_in_words()


@pytest.mark.filterwarnings("ignore:The budget:dsge.DsgeWarning")
@pytest.mark.usefixtures("registered")
def test_a_new_sampler_is_saved_resumed_summarized_and_compared(cli, files, finished, tmp_path):
    command = ("estimate", *files, "--out", tmp_path, "--method", "sir", "--r-hat", 1.05)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("dsge._api.estimation.estimators.write_results", lambda *_: None)
        assert cli(*command, "--max-draws", 1, "--format", "json").json["likelihood_calls"] == 16000
    (tmp_path / "result.json").unlink()
    assert "not finished" in cli("summary", tmp_path).out
    assert "Method sir (a toy), seed 0: 4 chains, " in cli(*command, "--resume").out
    assert {"traces.png", "irf.csv"} <= {path.name for path in tmp_path.iterdir()}

    fit, usual = dsge.load_run(tmp_path), finished[1]
    unbroken = dsge.estimate(*files, method="sir", r_hat=1.05, jobs=1, progress=False)
    assert fit.converged and fit.draws().equals(unbroken.draws())
    assert fit.idata.posterior["rho"].shape == (4, 400)
    gap = (fit.draws().mean() - usual.draws().mean()) / usual.draws().std()
    assert gap.abs().max() < 0.2
    assert dsge.compare([fit, usual])["log_bayes_factor"].min() == pytest.approx(0, abs=0.05)


def test_emcees_sampler_takes_the_steps_that_its_move_alone_would(toy):
    """So it uses our random numbers, takes no others from their stream, and counts every step."""
    start, seed = np.random.default_rng(0).standard_normal((16, 2)), np.random.SeedSequence(3)
    stepper = Stepper(toy, Tally(), seed)
    density = stepper.log_density(start)
    walk = stepper.walk(Ensemble(start, density, np.zeros(2), np.eye(2)), "stretch", 2, 3)

    random = np.random.RandomState(np.random.PCG64(seed))
    model = Model(None, lambda z: (stepper.log_density(z), None), map, random)
    state = State(start.copy(), log_prob=density.copy())
    accepted = [moves.StretchMove().propose(model, state)[1] for _ in range(6)]
    assert walk.positions[-1] == pytest.approx(state.coords, abs=1e-9)
    assert walk.acceptance == np.mean(accepted)


def test_ctrl_c_in_a_step_prints_nothing(priors_of, capsys):
    def interrupted(points):
        raise KeyboardInterrupt

    posterior = Posterior(interrupted, priors_of(a=STANDARD), np.zeros(1))
    ensemble = Ensemble(np.linspace(-1, 1, 16)[:, None], np.zeros(16), np.zeros(1), np.eye(1))
    with pytest.raises(KeyboardInterrupt):
        Stepper(posterior, Tally(), np.random.SeedSequence(0)).walk(ensemble, "dime", 1)
    assert tuple(capsys.readouterr()) == ("", "")
