"""One likelihood on one thread: ours beside Dynare's and a Python peer's, once they agree.

    python benchmarks/likelihood.py [speed] [gaps] [accuracy]

Needs Debian's dynare and octave. Smets-Wouters needs its data: set DSGE_REFERENCE_DATA to the
folder of reference data. The peer is installed into build/peer, or the folder in DSGE_PEER_VENV.
"""

import json
import os
import statistics
import subprocess
import sys
import tempfile
import timeit
import venv
from functools import partial
from pathlib import Path

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")

import numpy as np  # noqa: E402
import pandas as pd  # noqa: E402
import scipy.io  # noqa: E402
from measure import best_seconds, print_table  # noqa: E402

import dsge  # noqa: E402
from dsge.estimation.likelihood import Likelihood  # noqa: E402
from dsge.estimation.observations import observations  # noqa: E402
from dsge.estimation.priors import read_priors  # noqa: E402
from dsge.models.dynamics.linearization import linearization_of  # noqa: E402

PEERS = Path(__file__).resolve().parent / "peers"
BATCH, TURNS, PRIOR_DRAWS = 64, 3, 2000
HKK_NEAR_POSTERIOR = {
    "kappa": 0.99,
    "sigma_m": 0.46,
    "alpha_m": 7.9,
    "alpha_n": 0.27,
    "phi": 0.17,
    "rho_a_m": 0.85,
    "rho_psi_s": 0.89,
    "rho_psi_u": 0.94,
    "rho_m_s": 0.96,
    "rho_m_u": 0.97,
    "sd_e_a_n": 0.006,
    "sd_e_psi_s": 0.009,
    "sd_e_psi_u": 0.11,
    "sd_e_m_s": 0.015,
}


def cases() -> dict[str, tuple[dsge.Model, dsge.Model, pd.DataFrame]]:
    """Our model, the same model in the linear form that is quickest for the peers, and the data."""
    hkk = dsge.load("hkk").with_parameters(**HKK_NEAR_POSTERIOR)
    linear = dsge.load("hkk-published").with_parameters(
        **HKK_NEAR_POSTERIOR, f_s=hkk.parameters["f_s"]
    )
    found = {"hkk": (hkk, linear, observations(hkk._baseline.source, "japan"))}
    if reference := os.environ.get("DSGE_REFERENCE_DATA"):
        model, data = dsge.load("smets-wouters"), Path(reference, "reference/sw07/usmodel_data.csv")
        found["smets-wouters"] = (
            model,
            model,
            observations(model._baseline.source, data, first="1965Q1"),
        )
    return found


def ours(model: dsge.Model, data: pd.DataFrame) -> tuple[float, float, float]:
    """The log likelihood, and `dsge.log_posterior`'s milliseconds a draw, alone and in a batch."""
    f = dsge.log_posterior(model, data)
    draws = f.start * np.random.default_rng(0).normal(1, 0.003, (BATCH, len(f.names)))
    assert np.isfinite(f(draws)).all()
    alone = [timeit.timeit(partial(f, draw), number=1) for draw in np.tile(draws, (10, 1))]
    together = timeit.repeat(partial(f, draws), number=1, repeat=60)
    value = f(f.start) - dsge.log_likelihood(model, data)["log_prior"]
    return value, 1000 * statistics.median(alone), 1000 * statistics.median(together) / BATCH


def dynare(model: dsge.Model, data: pd.DataFrame, folder: Path) -> tuple[float, float]:
    dsge.convert(model, folder / "timed.mod", overwrite=True)
    scipy.io.savemat(folder / "observed.mat", data.to_dict("list"), oned_as="column")
    declarations = (folder / "timed.mod").read_text().partition("\nsteady;")[0]
    options = "datafile='observed.mat', mode_compute=0, mh_replic=0, plot_priors=0, prior_trunc=0"
    (folder / "timed.mod").write_text(f"{declarations}\nestimation({options}, nograph);\n")
    return _fastest(["octave-cli", "--quiet", PEERS / "time_dynare.m"], folder)


def herbst(model: dsge.Model, data: pd.DataFrame, folder: Path) -> tuple[float, float]:
    """The peer is handed the coefficients as numbers, so it only solves and filters."""
    layout = linearization_of(model._baseline.system, "observables")
    slopes = layout.program(model._baseline.point[None])[0]
    names, shocks = [f"x{i}" for i in range(len(layout.names))], layout.shocks
    terms = [f"{name}{date}" for date in ("(-1)", "", "(+1)") for name in names] + shocks
    rows = layout.structure.wide.dense(slopes).tolist()
    means = model._baseline.system.measurement_program()(model._baseline.point[None])[0].tolist()
    observed = {f"o{i}": f"{means[i]!r} + x{row}" for i, row in enumerate(layout.observed)}
    sizes = {f"sd_{shock}": model.parameters[f"sd_{shock}"] for shock in shocks}
    description = {
        "declarations": {
            "name": "peer",
            "variables": names,
            "shocks": shocks,
            "parameters": list(sizes),
            "observables": list(observed),
        },
        "equations": {
            "model": [_equation(row, terms) for row in rows],
            "observables": observed,
        },
        "calibration": {"parameters": sizes, "covariances": {e: f"sd_{e}^2" for e in shocks}},
        "estimation": {"data": "peer.csv"},
    }
    (folder / "peer.yaml").write_text(json.dumps(description))
    data.to_csv(folder / "peer.csv", index=False, header=False)
    home = Path(os.environ.get("DSGE_PEER_VENV", PEERS.parent.parent / "build/peer"))
    if not home.exists():
        venv.create(home, with_pip=True)
        subprocess.run(
            [home / "bin/pip", "install", "-qr", PEERS / "herbst-requirements.txt"], check=True
        )
    return _fastest([home / "bin/python", PEERS / "time_herbst.py"], folder)


def _equation(coefficients: list[float], terms: list[str]) -> str:
    (first, subject), *rest = ((c, t) for c, t in zip(coefficients, terms, strict=True) if c)
    return f"{-first!r}*{subject} = " + " + ".join(f"{c!r}*{term}" for c, term in rest)


def _fastest(command: list[str | Path], folder: Path) -> tuple[float, float]:
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    lines = [line.split()[1:] for line in done.stdout.splitlines() if line.startswith("RESULT")]
    if not lines:
        sys.exit(f"{command[0]} failed:\n{done.stdout[-2000:]}{done.stderr[-2000:]}")
    return min(((float(value), float(time)) for value, time in lines), key=lambda pair: pair[1])


def speed() -> None:
    """All take turns, and each keeps its best median, so that a busy spell decides no ratio."""
    rows = []
    for name, (model, linear, data) in cases().items():
        turns = []
        for _ in range(TURNS):
            value, *times = ours(model, data)
            for peer in (dynare, herbst):
                with tempfile.TemporaryDirectory() as folder:
                    their_value, time = peer(linear, data, Path(folder))
                if not abs(their_value - value) < 1e-6 * abs(value):
                    sys.exit(f"{name}: {peer.__name__} has {their_value}, and we have {value}")
                times.append(time)
            turns.append(times)
        alone, batch, *peers = np.min(turns, axis=0)
        theirs = [f"{time:.1f} ms ({time / alone:.0f}×, {time / batch:.0f}×)" for time in peers]
        unprepared = 1000 * best_seconds(partial(dsge.log_likelihood, model, data))
        rows.append([name, f"{alone:.2f} ms", f"{batch:.3f} ms", *theirs, f"{unprepared:.0f} ms"])
    ours_header = ["one call", f"a draw in a batch of {BATCH}"]
    peers_header = ["Dynare's faster filter", "Herbst's dsge"]
    print_table(["model", *ours_header, *peers_header, "dsge.log_likelihood"], rows)


def gaps() -> None:
    """One missing value sends every draw to the slower filter, as ill conditioning does."""
    rows = []
    for name, (model, _, data) in cases().items():
        data.iloc[50, 0] = np.nan
        _, alone, batch = ours(model, data)
        rows.append([name, f"{alone:.2f} ms", f"{batch:.3f} ms"])
    print_table(["with a gap in the data", "one call", f"a draw in a batch of {BATCH}"], rows)


def accuracy() -> None:
    rows = []
    for name, (model, _, data) in cases().items():
        priors = read_priors(model._baseline.source)
        likelihood = Likelihood(model._baseline, data, priors.names)
        draws = priors.sample(np.random.default_rng(0), PRIOR_DRAWS)
        (fast, causes), (plain, plain_causes) = likelihood(draws), likelihood(draws, plain=True)
        solved = (causes == 0) & (plain_causes == 0)
        gaps = np.abs(fast[solved] - plain[solved]) / np.maximum(np.abs(plain[solved]), 1)
        rows.append([name, solved.sum(), (causes != plain_causes).sum(), f"{gaps.max():.1e}"])
    header = [f"of {PRIOR_DRAWS} prior draws, solved", "verdicts that differ", "largest gap"]
    print_table(["model", *header], rows)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (speed, gaps, accuracy)}
    for name in sys.argv[1:] or parts:
        parts[name]()
