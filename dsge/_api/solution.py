"""A solved model: responses, moments and simulations."""

from __future__ import annotations

import html
from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from dsge._api import variances
from dsge._api.linear_equations import units_note
from dsge._api.selection import Names, chosen
from dsge._api.study import Study
from dsge._output.result import Result
from dsge.errors import count, listing
from dsge.estimation.analysis.ensemble import Ensemble
from dsge.models.dynamics.solution import FirstOrder
from dsge.solvers.statespace import StateSpace

if TYPE_CHECKING:
    from dsge._api.model import Model


class Solution:
    """The first-order solution of a model, from `Model.solve`.

    With `units="log"`, a variable with a positive steady state is in log deviations (0.01 is 1%)
    and any other in level deviations; `units="level"` puts all in level deviations. Correlated
    shocks are made orthogonal by Cholesky's method, in the order in which they were declared.
    """

    def __init__(self, model: Model, first_order: FirstOrder) -> None:
        self.model = model
        self._first_order = first_order
        self._study = Study(model, Ensemble.of([first_order]))

    def roots(self) -> Result:
        """The finite, nonzero roots of the linearized model, and the Blanchard-Kahn counts."""
        solved, radius = self._first_order, self.model._baseline.source.stable_radius
        unstable = len(solved.roots) - len(solved.states)  # each state has one stable root
        circle = f"radius {radius:.10g}" if radius else "unit circle"
        roots = solved.roots[(np.abs(solved.roots) > 1e-8) & (np.abs(solved.roots) < 1e6)]
        table = pd.DataFrame(
            {"modulus": np.abs(roots), "real": roots.real, "imaginary": roots.imag}
        )
        note = (
            f"The model has one stable solution. Roots outside the {circle}, infinite ones "
            f"included: {unstable}. Forward-looking variables: {solved.forward_looking}. The rank "
            "condition holds."
        )
        record = {
            "unique": True,
            "unstable_roots": unstable,
            "forward_looking": solved.forward_looking,
            "roots": table,
        }
        return Result(f"Roots: {self.model.name}", {"roots": table}, notes=[note], record=record)

    def policy(self, *, variables: Names = None, units: str = "log") -> Result:
        """Each variable in terms of last period's states and this period's shocks."""
        solved = self._first_order
        rows, unit_of = self._rows(variables, units)
        scale = solved.scale(solved.logged & (units == "log"))
        coefficients = solved.rule[rows] * scale[rows, None]
        coefficients[:, : len(solved.states)] /= np.append(scale, 1.0)[list(solved.states.values())]
        terms = [*solved.states, *solved.shocks]
        table = pd.DataFrame(coefficients, pd.Index(unit_of, name="variable"), terms)
        record = {"policy": table.to_dict("index"), "units": unit_of}
        title = f"Policy functions: {self.model.name}"
        return Result(title, {"policy": table}, notes=[units_note(unit_of)], record=record)

    def irf(
        self,
        periods: int = 40,
        *,
        shocks: Names = None,
        variables: Names = None,
        units: str = "log",
    ) -> Result:
        """Responses to a shock of one standard deviation. Period 0 is that of impact."""
        space, unit_of = self._space(variables, units)
        names = chosen(shocks, self._first_order.shocks, "a shock")
        columns = [self._first_order.shocks.index(name) for name in names]
        paths = space.responses(count(periods, "periods", most=10_000))[:, :, columns]
        index = pd.MultiIndex.from_product([names, range(periods)], names=["shock", "period"])
        rows = paths.transpose(2, 0, 1).reshape(len(index), len(unit_of))
        table = pd.DataFrame(rows, index, list(unit_of))
        record = {
            "irf": {
                shock: dict(zip(unit_of, paths[:, :, column].T, strict=True))
                for column, shock in enumerate(names)
            },
            "units": unit_of,
            "steady_state": self.model._baseline.steady_state,
        }

        draw = self._study.figure("responses", "draw_responses", unit_of, names, paths[None])
        notes = ["Shocks are of one standard deviation.", units_note(unit_of)]
        if not names:
            notes[0] = "The model has no shocks. Add one under 'shocks' to see responses."
        title = f"Impulse responses: {self.model.name}"
        return Result(title, {"irf": table}, notes=notes, draw=draw, record=record)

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
        return variances.moments(self._study, lags, variables, units, hp_filter)

    def variance_decomposition(
        self, horizons: Iterable[float] = variances.HORIZONS, *, variables: Names = None
    ) -> Result:
        """Each shock's share of the variance of forecast errors, by horizon.

        Horizon 1 is the period of impact, and `math.inf` gives the unconditional variance.
        """
        return variances.variance_decomposition(self._study, horizons, variables)

    def simulate(
        self, periods: int = 200, *, seed: int = 0, variables: Names = None, units: str = "log"
    ) -> Result:
        """A random history that starts from the stationary distribution.

        Observables come as data would, with their means, trends and measurement errors.
        """
        solved, random = self._first_order, np.random.default_rng(count(seed, "seed", 0, 2**63))
        index = pd.RangeIndex(1, count(periods, "periods") + 1, name="period")
        paths = solved.space.simulate(
            state=solved.space.stationary_draw(random),
            shocks=random.normal(size=(periods, len(solved.shocks))),
        )
        rows, unit_of = self._rows(variables, units)
        scale = solved.scale(solved.logged & (units == "log"))
        table = pd.DataFrame((paths * scale)[:, rows], index, list(unit_of))
        data = paths[:, solved.observed] + solved.steady[solved.observed]
        data += np.outer(index, solved.trend) + solved.noise * random.normal(size=data.shape)
        observed = [name for name in self.model.observables if name in unit_of]
        table[observed] = data[:, [self.model.observables.index(name) for name in observed]]
        notes = [f"Simulated with seed {seed}."]
        if rest := {name: unit for name, unit in unit_of.items() if name not in observed}:
            notes.append(units_note(rest))
        if observed:
            notes.append(f"As data, with means and measurement errors: {listing(observed, 30)}.")
        unit_of.update(dict.fromkeys(observed, "data"))
        draw = self._study.figure("responses", "draw_paths", unit_of, table)
        record = {"simulation": table.to_dict("list"), "units": unit_of}
        title = f"Simulated history: {self.model.name}"
        return Result(title, {"simulation": table}, notes=notes, draw=draw, record=record)

    def __repr__(self) -> str:
        return f"Solution: {self.model.name}\n  {self.roots().notes[0]}"

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(repr(self))}</pre>"

    def _rows(self, variables: Names, units: str) -> tuple[list[int], dict[str, str]]:
        outputs = self._study.outputs(variables, units)
        return outputs.rows, outputs.units

    def _space(self, variables: Names, units: str) -> tuple[StateSpace, dict[str, str]]:
        outputs = self._study.outputs(variables, units)
        return outputs.stack.space(0), outputs.units
