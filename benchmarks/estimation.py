"""Time and memory to a converged posterior, twenty kills, and growth with periods and draws.

    python benchmarks/estimation.py [converge] [kills] [growth]

Smets-Wouters needs its data: set DSGE_REFERENCE_DATA to the folder of reference data.
"""

import json
import os
import random
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil
from measure import DSGE, print_table

import dsge

KILLS = 20


def estimate(folder: Path, *arguments: object) -> tuple[dict, float, float]:
    """The command's JSON, its seconds, and the peak MB of all its processes together."""
    command = [*DSGE, "estimate", *map(str, arguments), "--out", str(folder), "--format", "json"]
    with tempfile.TemporaryFile("w+") as output:
        started, peak = time.perf_counter(), 0
        process = psutil.Popen([*command, "--no-progress"], stdout=output)
        while process.poll() is None:
            peak = max(peak, _bytes_in_use(process))
            time.sleep(0.25)
        seconds = time.perf_counter() - started
        if process.returncode:
            sys.exit(f"{' '.join(command)} failed")
        output.seek(0)
        return json.load(output), seconds, peak / 2**20


def _bytes_in_use(process: psutil.Process) -> int:
    """Pages that forks share count once."""
    try:
        family = [member.memory_full_info() for member in (process, *process.children())]
    except psutil.Error:
        return 0
    return sum(getattr(memory, "pss", memory.rss) for memory in family)


def converge(scratch: Path) -> None:
    jobs = {"hkk": (["japan"], "60 s, 1,000 MB")}
    if reference := os.environ.get("DSGE_REFERENCE_DATA"):
        data = Path(reference) / "reference" / "sw07" / "usmodel_data.csv"
        jobs["smets-wouters"] = ([data, "--first", "1965Q1", "--presample", 4], "300 s")
    rows = []
    for model, (arguments, target) in jobs.items():
        record, seconds, megabytes = estimate(scratch / model, model, *arguments, "--jobs", 2)
        table = record["posterior"].values()
        size = min(min(row["ess_bulk"], row["ess_tail"]) for row in table)
        rows.append(
            [
                model,
                "yes" if record["converged"] else "NO",
                f"{max(row['r_hat'] for row in table):.4f}",
                f"{size:,.0f}",
                f"{record['likelihood_calls']:,}",
                f"{record['sampling_seconds']:.1f}",
                f"{seconds:.1f}",
                f"{megabytes:.0f}",
                target,
            ]
        )
    header = ["model, 2 cores", "converged", "R-hat", "least ESS", "calls", "sampling s", "total s"]
    print_table([*header, "peak MB", "target"], rows)


def _simulated(scratch: Path, periods: int) -> Path:
    """Data simulated from the New Keynesian model."""
    path = scratch / f"simulated-{periods}.csv"
    model = dsge.load("nk")
    model.solve().simulate(periods, seed=1, variables=model.observables).save(path)
    return path


def _checkpoints(folder: Path) -> set[Path]:
    return set(folder.glob("checkpoints/*.npz"))


def kills(scratch: Path) -> None:
    """Kill the command again and again, while it starts, samples, saves and draws."""
    problem = ["nk", _simulated(scratch, 200), "--ess", 30_000]
    whole, broken = scratch / "whole", scratch / "broken"
    record, seconds, _ = estimate(whole, *problem)
    rounds, sampling = len(_checkpoints(whole)), record["sampling_seconds"]
    # Each kill waits for a number of saved rounds, and then for up to so many seconds.
    plan = [(rounds * kill // (KILLS - 3), sampling / rounds) for kill in range(KILLS - 3)]
    plan += [(rounds, (seconds - sampling) / 2)] * 3
    command = [*DSGE, "estimate", *map(str, problem), "--out", str(broken), "--resume"]
    moments, killed, lost = random.Random(0), 0, 0
    for saved, longest in plan:
        before, quiet = _checkpoints(broken), subprocess.DEVNULL
        with subprocess.Popen(command, stdout=quiet, stderr=quiet) as process:
            while process.poll() is None and len(_checkpoints(broken)) < saved:
                time.sleep(0.01)
            time.sleep(moments.uniform(0, longest))
            process.kill()
        if process.returncode > 0:
            sys.exit(f"{' '.join(command)} failed")
        killed += process.returncode < 0
        lost += len(before - _checkpoints(broken))
        if saved:
            dsge.load_run(broken)  # It must open after every kill.
    estimate(broken, *problem, "--resume")
    same = dsge.load_run(broken).draws().equals(dsge.load_run(whole).draws())
    print_table(
        ["kills", "rounds lost", "same draws as an unbroken run"],
        [[killed, lost, "yes" if same else "NO"]],
    )


def growth(scratch: Path) -> None:
    sizes = {
        "base": (200, 100_000),
        "10 × periods": (2000, 100_000),
        "10 × draws": (200, 1_000_000),
    }
    rows, base = [], None
    for name, (periods, draws) in sizes.items():
        problem = ["nk", _simulated(scratch, periods), "--ess", 1e9, "--max-draws", draws]
        record, seconds, megabytes = estimate(scratch / f"{periods}-{draws}", *problem)
        figures = record["sampling_seconds"], seconds, megabytes
        base = base or figures
        ratios = [f"{now:.1f} (×{now / then:.1f})" for now, then in zip(figures, base, strict=True)]
        rows.append([name, periods, f"{draws:,}", *ratios, "at most ×10"])
    print_table(["nk", "periods", "draws", "sampling s", "total s", "peak MB", "target"], rows)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (converge, kills, growth)}
    with tempfile.TemporaryDirectory() as scratch:
        # Compiling the kernels is timed by startup.py.
        estimate(Path(scratch, "compiling"), "hkk", "japan", "--max-draws", 1)
        for name in sys.argv[1:] or parts:
            parts[name](Path(scratch))
