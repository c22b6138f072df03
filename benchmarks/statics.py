"""Comparative statics of hkk-statics once it is loaded, and the whole replication."""

import os
import tempfile
from pathlib import Path

import numpy as np
from measure import DSGE, best_seconds, print_table, run

import dsge


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        out = Path(scratch) / "hkk"
        # An empty cache, so that compiling counts as it does in a user's first run.
        os.environ["NUMBA_CACHE_DIR"] = str(Path(scratch) / "cache")
        whole = run([*DSGE, "replicate", "hkk", "--out", out])
        del os.environ["NUMBA_CACHE_DIR"]
        fit, model = dsge.load_run(out / "run"), dsge.load("hkk-statics")
    fine, coarse = np.linspace(-0.3, 0.3, 200), np.linspace(-0.3, 0.3, 50)
    jobs = {
        "Sweep of 200 points, with determinacy": (lambda: dsge.sweep(model, sigma_n=fine), 0.5),
        "Bands from 500 draws over 50 points": (
            lambda: dsge.sweep(model, sigma_n=coarse, run=fit, draws=500),
            30,
        ),
        "Transition of 200 periods": (lambda: dsge.transition(model, sigma_n=-0.14), 2),
    }
    rows = [
        (name, f"{best_seconds(work):.2f} s", f"{most} s") for name, (work, most) in jobs.items()
    ]
    rows.append(("`dsge replicate hkk`, first run", f"{whole.seconds:.0f} s", "300 s"))
    rows.append(("Its largest process", f"{whole.megabytes:.0f} MB", "1,000 MB"))
    print_table(["Comparative statics", "Measured", "Target"], rows)


if __name__ == "__main__":
    main()
