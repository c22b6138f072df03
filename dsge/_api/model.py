"""Loading and building models, and solving them."""

from __future__ import annotations

import html
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, NoReturn, TypeAlias

import pandas as pd

from dsge._api import dynamics, matrices
from dsge._api.arguments import Names, by_member, chosen, listed, merged
from dsge._api.linear_equations import LinearEquations
from dsge._files import write_atomically
from dsge._output.result import Result
from dsge._plots import figure
from dsge._steps import long_step
from dsge.errors import ModelError, listing
from dsge.estimation.model_draws import ModelDraws
from dsge.models.baseline import Baseline
from dsge.models.dynamics.rules import DecisionRule
from dsge.models.language.derivation import growth_at_rest, trend_texts
from dsge.models.loading import load_source, source_from

if TYPE_CHECKING:
    import sympy

ModelLike: TypeAlias = "Model | str | os.PathLike[str]"

_NEVER_CHANGES = "A model never changes. Make a new one: model = model.with_parameters(name=value)."


def load(model: str | os.PathLike[str], *, defines: Mapping[str, object] | None = None) -> Model:
    """Read a .yaml or .mod file, or a shipped model such as "hkk".

    `defines` sets macro variables of a .mod file, as Dynare's -D does.
    """
    texts = {name: str(value) for name, value in (defines or {}).items()}
    with long_step("Reading the model"):
        return Model._of(Baseline.of(load_source(model, texts)))


def as_model(model: ModelLike) -> Model:
    return model if isinstance(model, Model) else load(model)


class Model:
    """A model at its parameter values. It never changes: `with_parameters` gives a new one.

    The keyword arguments are the keys of a model file. Expressions and equations may be text or
    SymPy objects, with a dated variable written as `k(t - 1)`, `k(-1)` or `k[t - 1]`.
    """

    _baseline: Baseline

    def __init__(self, **keys: Any) -> None:
        from dsge.models.language.sympy_objects import as_nodes

        self._baseline = Baseline.of(source_from(as_nodes(keys)))

    @classmethod
    def _of(cls, baseline: Baseline) -> Model:
        model = cls.__new__(cls)
        model._baseline = baseline
        return model

    @property
    def name(self) -> str:
        return self._baseline.system.name

    @property
    def variables(self) -> list[str]:
        """The names of the variables, then of the definitions."""
        return self._baseline.system.outputs

    @property
    def shocks(self) -> list[str]:
        return list(self._baseline.system.shocks)

    @property
    def observables(self) -> list[str]:
        return list(self._baseline.system.observables)

    @property
    def parameters(self) -> dict[str, float]:
        """Every parameter's value, derived and calibrated ones included. Read-only."""
        return _Values({**self._baseline.parameters, **self._baseline.source.counts})

    @property
    def equations(self) -> dict[str, sympy.Eq]:
        """The equations as written, as SymPy objects."""
        from dsge.models.language.sympy_objects import sympy_equations

        return sympy_equations(self._baseline.source)

    def with_parameters(
        self, values: Mapping[Any, Any] | None = None, /, **parameters: Any
    ) -> Model:
        """A new baseline: derived parameters follow, and the calibration is solved again.

        Setting a derived parameter drops its formula, and a calibrated one its target. A mapping
        takes SymPy symbols, and names that Python reserves: `with_parameters({"lambda": 0.5})`.
        An indexed name such as `alpha_j` takes one value for all members, or a list, a mapping, a
        Series or a DataFrame. A later name overrides an earlier one.
        """
        sets = self._baseline.system.index_sets
        return Model._of(
            self._baseline.with_parameters(by_member(merged(values, parameters), sets))
        )

    def steady_state(self, *, variables: Names = None) -> Result:
        """The steady state of every variable and definition, and the parameters' values.

        `variables` may name some of either. The plot ranks the members of an indexed name.
        """
        system, parameters = self._baseline.system, dict(self.parameters)
        levels, sets = self._baseline.steady_state, system.index_sets
        values = {**levels, **parameters}
        names = chosen(variables, values, "a variable", sets) if variables else list(levels)
        levels = {name: values[name] for name in names}
        tables = {
            "steady_state": _column(levels, "variable", "steady state"),
            "parameters": _column(parameters, "parameter", "value"),
        }
        calibrated = system.calibrated
        notes = [f"Calibrated to their targets: {listing(calibrated, 30)}."] if calibrated else []
        record: dict[str, Any] = {"steady_state": levels, "parameters": parameters}
        if growth := growth_at_rest(self._baseline.source, values):
            columns = {"trend": trend_texts(self._baseline.source), "growth": growth}
            tables["trends"], record["growth"] = (
                pd.DataFrame(columns).rename_axis("variable"),
                growth,
            )
            notes.append("Growth is a factor a period, or a step where the trend was subtracted.")
        return Result(
            f"Steady state: {self.name}",
            tables,
            **dynamics.with_trends(self._baseline, notes=notes, record=record),
            draw=figure(
                "sectors.draw_steady_state", levels, listed(variables), system.labels, sets
            ),
            shown=["steady_state"] if variables else None,
            sets=sets,
        )

    def linearize(self, *, symbolic: bool = False) -> LinearEquations:
        """The log-linear equations. `to_text("latex")` typesets them.

        With `symbolic`, coefficients are formulas in parameters and steady states such as `k_ss`.
        The result's `equations` are `sympy.Eq` objects, and `values` gives their symbols' values.
        """
        return LinearEquations(self._baseline, symbolic)

    def solve(self) -> Solution:
        """The one stable first-order solution, or a `SolutionError` that says why there is none."""
        return Solution(self, ModelDraws(self._baseline).rules[0])

    def save(self, path: str | os.PathLike[str]) -> Path:
        """Write the model, at its current values, as one YAML file."""
        path = Path(path)
        if path.suffix.lower() not in (".yaml", ".yml"):
            raise ModelError(f"End {path} in .yaml. For a Dynare file, use dsge.convert.")
        write_atomically(path, self._baseline.to_yaml())
        return path

    if not TYPE_CHECKING:  # which would then accept any attribute

        def __getattr__(self, name: str) -> Any:
            if hasattr(type(self), name):  # a property has failed: let its own error through
                return object.__getattribute__(self, name)
            of_solution = not name.startswith("_") and hasattr(Solution, name)
            advice = f" Its solution has: use .solve().{name}()." if of_solution else ""
            raise AttributeError(f"A model has no attribute '{name}'.{advice}")

        def __setattr__(self, name: str, value: Any) -> None:
            if not name.startswith("_"):
                raise AttributeError(_NEVER_CHANGES)
            super().__setattr__(name, value)

    def __repr__(self) -> str:
        system = self._baseline.system
        parts = {
            "variables": system.variables,
            "shocks": system.shocks,
            "observables": system.observables,
            "parameters": system.parameters,
        }
        lines = (
            f"  {key} ({len(names)}): {listing(names, 12)}" for key, names in parts.items() if names
        )
        return "\n".join([f"Model: {self.name}", *lines])

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(repr(self))}</pre>"


class Solution:
    """The first-order solution of a model, from `Model.solve`.

    With `units="log"`, a variable with a positive steady state is in log deviations (0.01 is 1%)
    and any other in level deviations; `units="level"` puts all in level deviations. Correlated
    shocks are made orthogonal by Cholesky's method, in the order in which they were declared.
    """

    def __init__(self, model: Model, rule: DecisionRule) -> None:
        self.model, self._draws = model, ModelDraws.of_rule(model._baseline, rule)

    def roots(self) -> Result:
        """The finite, nonzero roots of the linearized model, and the Blanchard-Kahn counts."""
        return dynamics.roots(self._draws)

    def policy(self, *, variables: Names = None, units: str = "log") -> Result:
        """Each variable in terms of last period's states and this period's shocks."""
        return dynamics.policy(self._draws, variables, units)

    def matrices(self, *, variables: Names = None, units: str = "log") -> Result:
        """The tables A, B, C and D of s(t) = A s(t-1) + B e(t) and x(t) = C s(t-1) + D e(t).

        s are the states, x the variables and e the shocks, whose `covariance` is a table too.
        """
        return matrices.solution_matrices(self._draws, variables, units)

    def state_space(self, *, units: str = "log") -> Result:
        """The tables of s(t) = T s(t-1) + R e(t) and y(t) = mean + trend t + Z s(t) + v(t).

        y are the observables as data. Q and H are the covariances of e and v, and `constants`
        holds the mean and the trend. Any Kalman filter gives our log likelihood from these.
        """
        return matrices.state_space(self._draws, units)

    def irf(
        self,
        periods: int = 40,
        *,
        shocks: Names = None,
        variables: Names = None,
        units: str = "log",
    ) -> Result:
        """Responses to a shock of one standard deviation. Period 0 is that of impact."""
        return dynamics.responses(self._draws, periods, shocks, variables, units)

    def moments(
        self,
        *,
        lags: int = 5,
        variables: Names = None,
        units: str = "log",
        hp_filter: float | None = None,
    ) -> Result:
        """Standard deviations, autocorrelations, correlations and each shock's share of variance.

        With `hp_filter`, such as 1600, they are those of the Hodrick-Prescott cycle.
        """
        return dynamics.moments(self._draws, lags, variables, units, hp_filter)

    def variance_decomposition(
        self, horizons: Iterable[float] = dynamics.HORIZONS, *, variables: Names = None
    ) -> Result:
        """Each shock's share of the variance of forecast errors, by horizon.

        Horizon 1 is the period of impact, and `math.inf` gives the unconditional variance.
        """
        return dynamics.variance_decomposition(self._draws, horizons, variables)

    def simulate(
        self, periods: int = 200, *, seed: int = 0, variables: Names = None, units: str = "log"
    ) -> Result:
        """A random history that starts from the stationary distribution.

        Observables come as data would, with their means, trends and measurement errors.
        """
        return dynamics.simulation(self._draws, periods, seed, variables, units)

    def __repr__(self) -> str:
        return f"Solution: {self.model.name}\n  {self.roots().notes[0]}"

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(repr(self))}</pre>"


class _Values(dict[str, float]):
    """Refuses a change, which would seem to work and yet leave the model as it was."""

    def _refuse(self, *arguments: Any, **keys: Any) -> NoReturn:
        raise TypeError(_NEVER_CHANGES)

    __setitem__ = update = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (dict(self),)


def _column(values: Mapping[str, float], index: str, name: str) -> pd.DataFrame:
    return pd.Series(values, name=name, dtype=float).rename_axis(index).to_frame()
