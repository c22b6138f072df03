"""KORV's estimators: time and memory of the command or, with --coverage, a Monte Carlo."""

import argparse
import json
import os
import time
import warnings
from contextlib import suppress
from pathlib import Path

import pandas as pd
from measure import DSGE, print_table, run

import dsge
from dsge._output.progress import progress_bar
from dsge._papers.korv.simulation import TRUTH, simulate

TARGETS = {"nls": "", "spml": "20 s, 1,000 MB", "gibbs": "60 s, 1,000 MB, converged"}
PARAMETERS = ["sigma", "rho", "alpha", "mu", "lambda"]


def timings() -> None:
    files = {"simulated, 30 years": "korv-simulated"}
    if folder := os.environ.get("DSGE_REFERENCE_DATA"):
        real = Path(folder, "data", "test-only", "inequality")
        files["US, 1963–92"] = str(real / "korv_1963_1992.csv")
        files["US, 1963–2018"] = str(real / "korv_extended_1963_2018.csv")
    rows = []
    for label, data in files.items():
        for method, target in TARGETS.items():
            options = ["--method", method, "--format", "json"]
            done = run([*DSGE, "production", "fit", "korv", data, *options])
            converged = "yes" if json.loads(done.output)["converged"] else "no"
            figures = f"{done.seconds:.1f}", f"{done.megabytes:.0f}"
            rows.append([method, label, *figures, converged, target])
    print_table(["KORV", "data", "seconds", "peak MB", "converged", "target"], rows)


def coverage(samples: int, method: str) -> None:
    """How often the 90% intervals hold the truth, in simulated samples of 30 years."""
    started = time.process_time()
    tables = converged_fits(samples, method)
    seconds = (time.process_time() - started) / samples
    print(f"{method}: {len(tables)} of {samples} converged, {seconds:.1f} CPU-seconds a sample.\n")
    rows = []
    for name in PARAMETERS if tables else ():
        found, truth = pd.DataFrame([table.loc[name] for table in tables]), TRUTH[name]
        covered = (found["lower"] <= truth) & (truth <= found["upper"])
        spread = found["estimate"].mean() - truth, found["estimate"].std()
        figures = [f"{x:.4f}" for x in (*spread, found["std_error"].mean())]
        rows.append([method, name, *figures, f"{covered.mean():.0%}"])
    print_table(["method", "parameter", "bias", "sd", "mean std. error", "90% coverage"], rows)


def converged_fits(samples: int, method: str) -> list[pd.DataFrame]:
    warnings.simplefilter("ignore", dsge.DsgeWarning)
    tables = []
    with progress_bar(method, True) as advance:
        for seed in range(1, samples + 1):
            data = simulate(seed).reset_index()
            with suppress(dsge.EstimationError):
                fit = dsge.production.fit_korv(data, method=method, seed=seed, progress=False)
                if fit.converged:
                    tables.append(fit.table)
            advance(seed / samples, f"{seed} of {samples} samples")
    return tables


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--coverage", type=int, nargs="?", const=100, metavar="SAMPLES")
    parser.add_argument("--method", choices=list(TARGETS), action="append")
    arguments = parser.parse_args()
    if arguments.coverage:
        for chosen in arguments.method or TARGETS:
            coverage(arguments.coverage, chosen)
    else:
        timings()
