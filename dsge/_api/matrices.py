"""A solution's matrices, labelled, for use outside this package."""

import numpy as np
import pandas as pd

from dsge._api.arguments import Names
from dsge._api.dynamics import outputs_of, policy_in, result_of, units_note
from dsge._output.result import Result
from dsge.errors import ModelError
from dsge.estimation.model_draws import ModelDraws
from dsge.models.dynamics.rules import FirstOrder

_SHOCKS = "The shocks e are in their own units, with mean zero and the given covariance."


def solution_matrices(draws: ModelDraws, variables: Names, units: str) -> Result:
    solved, outputs = draws.first, outputs_of(draws, variables, units)
    motion, count = _law_of_motion(solved, units), len(solved.states)
    shown = policy_in(solved, units, outputs.rows).set_axis(motion.columns, axis=1)
    tables = {
        "A": motion.iloc[:, :count],
        "B": motion.iloc[:, count:],
        "C": shown.iloc[:, :count],
        "D": shown.iloc[:, count:],
        "covariance": _covariance(solved),
    }
    form = "s(t) = A s(t-1) + B e(t), and x(t) = C s(t-1) + D e(t)"
    unit_of = _state_units(solved, motion.index, units) | outputs.units
    notes = [f"{form}, for the states s and the variables x.", _SHOCKS, units_note(unit_of)]
    return _result(draws, "Matrices of the solution, A first", tables, form, unit_of, notes)


def state_space(draws: ModelDraws, units: str) -> Result:
    """The observables' deviations join the states, so that no shock enters the measurement."""
    solved, names = draws.first, list(draws.system.observables)
    if not names:
        raise ModelError(
            f"{draws.system.file} has no 'observables', so nothing is measured. Add that key, or "
            "ask for the matrices of the solution."
        )
    count, space = len(solved.states), solved.observables
    motion, added = _law_of_motion(solved, units), [f"{name} (observed)" for name in names]
    states = pd.Index([*motion.index, *added], name="state")
    both = np.vstack([motion.to_numpy(), policy_in(solved, units, solved.observed.tolist())])
    observables = pd.Index(names, name="observable")
    tables = {
        "T": pd.DataFrame(np.pad(both[:, :count], ((0, 0), (0, len(names)))), states, list(states)),
        "R": pd.DataFrame(both[:, count:], states, solved.shocks),
        "Q": _covariance(solved),
        "Z": pd.DataFrame(np.eye(len(states))[count:], observables, list(states)),
        "H": pd.DataFrame(np.diag(space.noise**2), observables, names),
        "constants": pd.DataFrame({"mean": space.mean, "trend": space.trend}, observables),
    }
    form = "s(t) = T s(t-1) + R e(t), and y(t) = mean + trend t + Z s(t) + v(t)"
    unit_of = _state_units(solved, motion.index, units) | dict.fromkeys(added, "level")
    notes = [
        f"{form}, for the states s and the data y, with t = 1 in the sample's first period.",
        "The shocks e have covariance Q, and the measurement errors v have H. The likelihood "
        "starts s at its stationary distribution, whose covariance solves P = T P T' + R Q R'.",
        units_note(unit_of),
    ]
    return _result(draws, "State space, T first", tables, form, unit_of, notes)


def _law_of_motion(solved: FirstOrder, units: str) -> pd.DataFrame:
    """[A B]. A state is named as of period t: `k`, then `k(-1)` if the model has k(-2)."""
    rows = policy_in(solved, units, list(solved.states.values()))
    motion, names = np.zeros(rows.shape), []
    for position, (label, owner) in enumerate(solved.states.items()):
        name, _, date = label.removesuffix(")").partition("(")
        names.append(name if date == "-1" else f"{name}({int(date) + 1})")
        if date == "-1" and owner >= 0:
            motion[position] = rows.iloc[position]
        else:  # a shock of today, or the lag of another state
            motion[position, rows.columns.get_loc(names[-1])] = 1.0
    return pd.DataFrame(motion, pd.Index(names, name="state"), [*names, *solved.shocks])


def _state_units(solved: FirstOrder, names: pd.Index, units: str) -> dict[str, str]:
    logged = (units == "log" and row >= 0 and solved.logged[row] for row in solved.states.values())
    return {name: "log" if log else "level" for name, log in zip(names, logged, strict=True)}


def _covariance(solved: FirstOrder) -> pd.DataFrame:
    shocks = pd.Index(solved.shocks, name="shock")
    return pd.DataFrame(solved.factor @ solved.factor.T, shocks, solved.shocks)


def _result(
    draws: ModelDraws,
    kind: str,
    tables: dict[str, pd.DataFrame],
    form: str,
    units: dict[str, str],
    notes: list[str],
) -> Result:
    matrices = {key: table.to_dict("index") for key, table in tables.items()}
    record = {"form": form, **matrices, "units": units}
    return result_of(draws, kind, tables, notes=notes, record=record)
