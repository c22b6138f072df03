"""The simulated tables that ship with the package, and the economy behind them.

`python -m dsge._papers.burstein_morales_vogel.simulation FOLDER` writes them again.
"""

import sys
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

from dsge._files import write_atomically
from dsge._papers.burstein_morales_vogel.data import Cells
from dsge._papers.burstein_morales_vogel.model import Primitives, Structure, solve_levels
from dsge.solvers.arrays import Floats

_YEARS = (1984, 1989, 1993, 1997, 2003)
_WORKERS_PER_YEAR = 50_000
_HOURS_PER_WORKER = 40
_SEED = 2014
_TASKS = 20
_AGES = {"young": 24.0, "middle": 37.0, "older": 53.0}
_SCHOOLING = {"HSD": 10.0, "HSG": 12.0, "SMC": 14.0, "CLG": 16.0, "GTC": 18.0}
_DEGREE_SHARES = {"HSD": 0.15, "HSG": 0.37, "SMC": 0.23, "CLG": 0.16, "GTC": 0.09}
_TASK_TRAITS = ("data", "create", "guide", "repeat", "pace", "dexterity", "social")
# One less the domestic absorption shares of the paper's Section 8.2.
_IMPORT_SHARES = (
    (1984, "computer", 0.204),
    (1984, "other", 0.170),
    (2003, "computer", 0.744),
    (2003, "other", 0.350),
)


def _group_traits() -> pd.DataFrame:
    records = [
        (f"{sex}-{age}-{degree}", _AGES[age], int(sex == "female"), _SCHOOLING[degree], degree)
        for sex, age, degree in product(("male", "female"), _AGES, _SCHOOLING)
    ]
    return pd.DataFrame(records, columns=["group", "age", "female", "education", "degree"])


def _task_traits() -> pd.DataFrame:
    # Unlike Generator, RandomState promises the same stream in every version of NumPy.
    scores = np.random.RandomState(_SEED).normal(4.5, 1, (_TASKS, len(_TASK_TRAITS))).round(2)
    names = pd.Index([f"task{number:02}" for number in range(1, _TASKS + 1)], name="task")
    return pd.DataFrame(scores, index=names, columns=_TASK_TRAITS).reset_index()


def structure() -> Structure:
    groups, tasks = tuple(_group_traits()["group"]), tuple(_task_traits()["task"])
    theta, alpha = np.full(len(groups), 3.1), np.full(len(tasks), 0.24)
    return Structure(groups, ("other", "computer"), tasks, theta, 1.0, alpha)


def primitives(year: int) -> Primitives:
    """Computers get cheaper, workers more educated, and analytical and social tasks grow."""
    random = np.random.RandomState(_SEED + 1)
    groups, tasks = _group_traits(), _task_traits()[list(_TASK_TRAITS)].to_numpy() - 4.5
    school, female, age = (groups[name].to_numpy() for name in ("education", "female", "age"))
    school = school - 13
    time = (year - _YEARS[0]) / (_YEARS[-1] - _YEARS[0])
    with_tasks = np.outer(school, tasks @ [0.25, 0.05, -0.1, -0.1, 0, -0.1, 0.1])
    with_tasks += np.outer(female - 0.5, tasks @ [0, 0, -0.3, 0.4, -0.4, -0.3, 0.7])
    with_computers = (0.32 * school + 0.25 * female - 1.3)[:, None]
    with_computers = with_computers + tasks @ [0.15, 0.5, 0, 0.5, -0.4, -0.6, -0.6]
    log_tau = with_tasks[:, None] + np.stack([0 * with_computers, with_computers], axis=1)
    log_tau += random.normal(0, 0.3, log_tau.shape)
    skill = 0.06 * school + 0.01 * age - 0.35 * female
    skill += time * (0.006 * school**2 + 0.005 * school + 0.085 * female)
    supply = groups["degree"].map(_DEGREE_SHARES).to_numpy() * (1 - 0.3 * female)
    growth = tasks @ [0.15, 0, 0, 0, -0.1, -0.1, 0.12] + random.normal(0, 0.08, _TASKS)
    return Primitives(
        productivity=3 * np.exp(log_tau / 3.1 + skill[:, None, None]),
        hours=supply * np.exp(time * (0.1 * school + 0.15 * female + 0.015 * (age - 37))),
        demand=np.exp(random.normal(0, 0.8, _TASKS) + time * growth),
        rental=0.15 * np.exp([0, -1.4 * time**0.7]),
    )


def _survey(year: int, random: np.random.RandomState) -> tuple[Floats, Floats]:
    """The hours (G, K, S) and mean wages (G,) of a sample of workers."""
    economy, given = structure(), primitives(year)
    solved = solve_levels(economy, given)
    odds = (given.hours[:, None, None] * solved.shares).ravel()
    counts = random.multinomial(_WORKERS_PER_YEAR, odds / odds.sum()).reshape(solved.shares.shape)
    # Wages have a standard deviation of about 0.6 of their mean at θ = 3.1.
    error = random.normal(0, 0.6 / np.sqrt(counts.sum(axis=(1, 2))))
    return _HOURS_PER_WORKER * counts.astype(float), np.exp(solved.log_wage + error).round(3)


def tables() -> dict[str, pd.DataFrame]:
    """Every shipped table, by the stem of its file."""
    random, economy = np.random.RandomState(_SEED + 2), structure()
    hours, wage = map(np.array, zip(*(_survey(year, random) for year in _YEARS), strict=True))
    labels = (tuple(map(str, _YEARS)), economy.groups, economy.equipment, economy.tasks)
    cells = Cells("simulated", *labels, hours, wage).as_table()
    return {
        "assignment-simulated": cells.astype({"hours": int}),
        "assignment-groups-simulated": _group_traits(),
        "assignment-tasks-simulated": _task_traits(),
        "assignment-trade-simulated": pd.DataFrame(
            _IMPORT_SHARES, columns=["year", "equipment", "import_share"]
        ),
    }


if __name__ == "__main__":
    for stem, table in tables().items():
        text = table.to_csv(index=False, lineterminator="\n")
        write_atomically(Path(sys.argv[1]) / f"{stem}.csv", text)
