"""Time and memory of `dsge assignment decompose`, at the paper's size and at ten times it."""

import tempfile
from pathlib import Path

import numpy as np
from measure import DSGE, best_seconds, print_table, run

from dsge import assignment
from dsge._papers.burstein_morales_vogel.data import Cells
from dsge._papers.burstein_morales_vogel.model import Primitives, Structure, solve_levels

YEARS = ("1984", "1989", "1993", "1997", "2003")
RHO = 2.0
WORKERS_PER_CELL = 15  # leaves about as many cells empty as the paper's data
SIZES = {(30, 20): "1 s", (300, 200): "30 s, 1,000 MB"}


def sampled_cells(groups: int, tasks: int) -> Cells:
    random = np.random.default_rng(0)
    shape = (groups, 2, tasks)
    names = [tuple(f"{k}{i}" for i in range(n)) for k, n in zip("gks", shape, strict=True)]
    structure = Structure(*names, np.full(groups, 3.1), RHO, np.full(tasks, 0.24))
    advantage, hours, wage = random.lognormal(0, 0.5, shape), [], []
    for _ in YEARS:
        labor, supply, demand, rental = (
            random.lognormal(0, 0.2, size) for size in ((groups, 1, 1), groups, tasks, 2)
        )
        solved = solve_levels(structure, Primitives(advantage * labor, supply, demand, rental))
        workers = WORKERS_PER_CELL * 2 * tasks * supply[:, None, None]
        hours.append(40 * random.poisson(workers * solved.shares))
        wage.append(np.exp(solved.log_wage))
    return Cells("simulated", YEARS, *names, np.array(hours), np.array(wage))


def measure(groups: int, tasks: int, path: Path) -> list[str]:
    cells = sampled_cells(groups, tasks)
    cells.as_table().to_csv(path, index=False)
    repeats = 3 if groups < 100 else 1
    command = [*DSGE, "assignment", "decompose", path, "--rho", RHO, "--format", "json"]
    finished = min((run(command) for _ in range(repeats)), key=lambda one: one.seconds)
    in_python = best_seconds(lambda: assignment.fit(path, rho=RHO).decompose(), repeats)
    return [
        f"{groups} × 2 × {tasks} × {len(YEARS)}",
        f"{(cells.hours == 0).mean():.0%}",
        f"{in_python:.2f}",
        f"{finished.seconds:.2f}",
        f"{finished.megabytes:.0f}",
    ]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        rows = [[*measure(*size, Path(folder) / "cells.csv"), aim] for size, aim in SIZES.items()]
    header = ["cells", "empty", "read, fit and split (s)", "whole command (s)", "peak MB", "target"]
    print_table(header, rows)
