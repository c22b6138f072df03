"""From file to responses as the sectors grow in number, beside Dynare.

    python benchmarks/sectors.py [--sectors 5 15 30 66] [--minutes 10] [--estimate]

The economies of 15 and 66 sectors are shipped, and the others join neighbours among the 66.
Each program solves the model and finds every variable's response to every shock, over 40 periods.
Dynare reads the file that `dsge convert` writes, which holds the steady state.
"""

import argparse
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from importlib.resources import files
from pathlib import Path

from measure import DSGE, print_table, run

SHIPPED = {15: "us-sectors", 66: "us-industries"}
DYNARE = Path(os.environ.get("DYNARE_PATH", "/usr/lib/dynare/matlab"))
OURS = """
import sys, dsge
dsge.load(sys.argv[1]).solve().irf(40, units="level").table.to_pickle(sys.argv[2])
"""
COMPILE = "from dsge.solvers.program import stop_interpreting; stop_interpreting()"
THEIRS = """
warning off; addpath('{}'); dynare model nolog nograph;
names = fieldnames(oo_.irfs); paths = cell2mat(struct2cell(oo_.irfs));
save('-v6', 'theirs.mat', 'names', 'paths');
"""


def economy(sectors: int, folder: Path) -> str:
    """The name or the file of a model with this many sectors."""
    if sectors in SHIPPED:
        return SHIPPED[sectors]
    import pandas as pd

    accounts, flows = (
        pd.read_csv(files("dsge.data") / "shipped" / f"us-industries-{table}.csv", index_col=0)
        for table in ("accounts", "inputs")
    )
    group = {name: f"s{at * sectors // len(flows)}" for at, name in enumerate(accounts.index)}
    accounts = accounts.drop(columns="title").groupby(group).sum()
    accounts.assign(title=accounts.index).to_csv(folder / "accounts.csv")
    flows.groupby(group).sum().T.groupby(group).sum().T.to_csv(folder / "flows.csv")
    tables = "tables: {accounts: accounts.csv, flows: flows.csv}"
    (folder / "model.yaml").write_text(f"extends: us-sectors\n{tables}\n")
    return str(folder / "model.yaml")


def dynare(model: str, folder: Path, seconds: float) -> tuple[float, float] | None:
    """Its seconds and megabytes, or nothing if it had to be stopped."""
    run([*DSGE, "convert", model, path := folder / "model.mod"])
    quiet = "irf=40, nomoments, noprint, irf_plot_threshold=0)"
    path.write_text(path.read_text().replace("steady;\ncheck;\n", "").replace("irf=40)", quiet))
    (folder / "steps.m").write_text(THEIRS.format(DYNARE))
    with (folder / "log").open("w") as log:
        started, command = time.perf_counter(), ["octave-cli", "--quiet", "steps.m"]
        job = subprocess.Popen(command, cwd=folder, stdout=log, stderr=log, start_new_session=True)
    try:
        while time.perf_counter() - started < seconds:
            ended, status, usage = os.wait4(job.pid, os.WNOHANG)
            if ended:
                job.returncode = os.waitstatus_to_exitcode(status)
                if job.returncode:
                    sys.exit(f"Dynare failed:\n{(folder / 'log').read_text()[-2000:]}")
                return time.perf_counter() - started, usage.ru_maxrss / 2**10
            time.sleep(0.02)
    finally:
        if job.returncode is None:
            os.killpg(job.pid, signal.SIGKILL)  # with its preprocessor
            job.wait()
    return None


def largest_gap(folder: Path) -> float:
    """Between the responses in levels. Dynare leaves out those that are exactly zero."""
    import numpy as np
    import pandas as pd
    import scipy.io

    ours = pd.read_pickle(folder / "ours.pickle")  # noqa: S301 (written by this run)
    saved = scipy.io.loadmat(folder / "theirs.mat", simplify_cells=True)
    theirs = dict(zip(saved["names"], saved["paths"], strict=True))
    return max(
        np.abs(path - theirs.get(f"{name}_{shock}", 0.0)).max()
        for shock, table in ours.groupby("shock")
        for name, path in zip(table.columns, table.to_numpy().T, strict=True)
    )


def row(sectors: int, minutes: float, apart: ProcessPoolExecutor) -> list[object]:
    with tempfile.TemporaryDirectory() as scratch:
        model = apart.submit(economy, sectors, folder := Path(scratch)).result()
        ours = run([sys.executable, "-c", OURS, model, folder / "ours.pickle"])
        cells = [sectors, f"{sectors * (sectors + 15) + 5:,}"]
        cells.append(f"{ours.seconds:.1f} s, {ours.megabytes:,.0f} MB")
        if not (minutes and shutil.which("octave-cli") and DYNARE.is_dir()):
            return [*cells, "not run", "", ""]
        if (theirs := dynare(model, folder, 60 * minutes)) is None:
            ratio = 60 * minutes / ours.seconds
            return [*cells, f"stopped at {minutes:g} min", f"over {ratio:.0f}×", ""]
        cells += [f"{theirs[0]:.1f} s, {theirs[1]:,.0f} MB", f"{theirs[0] / ours.seconds:.1f}×"]
        return [*cells, f"{apart.submit(largest_gap, folder).result():.0e}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--sectors", type=int, nargs="*", default=[5, 15, 30, 66])
    parser.add_argument("--minutes", type=float, default=10, help="for Dynare; 0 leaves it out")
    parser.add_argument("--estimate", action="store_true", help="also the 15 sectors' posterior")
    arguments = parser.parse_args()
    run([sys.executable, "-c", COMPILE])
    with ProcessPoolExecutor(1) as apart:  # A child's peak memory starts from its parent's.
        rows = [row(sectors, arguments.minutes, apart) for sectors in arguments.sectors]
    print_table(["sectors", "variables", "dsge", "Dynare", "ratio", "largest gap"], rows)
    if arguments.estimate:
        with tempfile.TemporaryDirectory() as scratch:
            data = ["us-sectors-output", "--last", "2019Q4", "--out", Path(scratch) / "run"]
            done = run([*DSGE, "estimate", "us-sectors", *data])
        print(*(line for line in done.output.splitlines() if "R-hat is" in line), sep="\n")
        print(f"dsge estimate us-sectors: {done.seconds:.0f} s, {done.megabytes:,.0f} MB")


if __name__ == "__main__":
    main()
