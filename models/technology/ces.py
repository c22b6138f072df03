"""Output, marginal products, shares, costs and demands of a nested CES technology."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from dsge.errors import ModelError, suggestion
from dsge.models.technology.aggregate import Array, log_ces
from dsge.models.technology.tree import Coefficient, Nest

Values = Mapping[str, ArrayLike]


@dataclass(frozen=True)
class NestedCes:
    """Y = productivity · tree(x / unit), with constant returns to scale.

    Quantities, prices and parameters are given by name, as arrays that broadcast together: draws
    of shape (draws, 1) and observations of shape (n,) give results of shape (draws, n).
    Nothing is checked unasked, so that an estimator may pass through invalid values: see `check`.
    """

    tree: Nest
    parameters: Values
    units: Mapping[str, float] = field(default_factory=dict)  # 1 where not given
    productivity: float = 1.0

    @property
    def inputs(self) -> tuple[str, ...]:
        return self.tree.inputs

    def value(self, coefficient: Coefficient) -> Array:
        given = self.parameters[coefficient] if isinstance(coefficient, str) else coefficient
        return np.asarray(given, dtype=float)

    def weights(self, nest: Nest) -> list[Array]:
        stated = [None if weight is None else self.value(weight) for weight in nest.weights]
        remainder = np.asarray(1.0 - sum(weight for weight in stated if weight is not None))
        return [remainder if weight is None else weight for weight in stated]

    def log_output_and_shares(self, log_quantities: Values) -> tuple[Array, dict[str, Array]]:
        """ln Y, and the log of each input's share x·(∂Y/∂x)/Y, from the log quantities."""
        logs = {x: np.subtract(log_quantities[x], self._log_unit(x)) for x in self.inputs}
        log_output, log_shares = self._walk(self.tree, logs, dual=False)
        return log_output + np.log(self.productivity), log_shares

    def log_cost_and_shares(self, log_prices: Values) -> tuple[Array, dict[str, Array]]:
        """ln of the least cost of a unit of output, and of each input's share in it."""
        logs = {x: np.add(log_prices[x], self._log_unit(x)) for x in self.inputs}
        log_cost, log_shares = self._walk(self.tree, logs, dual=True)
        return log_cost - np.log(self.productivity), log_shares

    def output(self, quantities: Values) -> Array:
        return np.exp(self.log_output_and_shares(self._logs(quantities))[0])

    def shares(self, quantities: Values) -> dict[str, Array]:
        _, log_shares = self.log_output_and_shares(self._logs(quantities))
        return {x: np.exp(log_shares[x]) for x in self.inputs}

    def marginal_products(self, quantities: Values) -> dict[str, Array]:
        logs = self._logs(quantities)
        log_output, log_shares = self.log_output_and_shares(logs)
        return {x: np.exp(log_shares[x] + log_output - logs[x]) for x in self.inputs}

    def unit_cost(self, prices: Values) -> Array:
        return np.exp(self.log_cost_and_shares(self._logs(prices))[0])

    def cost_shares(self, prices: Values) -> dict[str, Array]:
        _, log_shares = self.log_cost_and_shares(self._logs(prices))
        return {x: np.exp(log_shares[x]) for x in self.inputs}

    def demands(self, prices: Values, output: Array | float = 1.0) -> dict[str, Array]:
        """The quantities that make `output` at least cost."""
        logs = self._logs(prices)
        log_cost, log_shares = self.log_cost_and_shares(logs)
        return {x: np.exp(log_shares[x] + log_cost - logs[x]) * output for x in self.inputs}

    def with_parameters(self, parameters: Values) -> NestedCes:
        return replace(self, parameters={**self.parameters, **parameters})

    def check(self) -> None:
        """Refuse missing or infinite values, and weights that are not positive or sum not to 1."""
        for name in (*self.tree.exponent_names, *self.tree.weight_names):
            if name not in self.parameters:
                hint = suggestion(name, self.parameters) if self.parameters else ""
                raise ModelError(
                    f"The technology's parameter '{name}' has no value. {hint}".strip()
                )
        for nest in self.tree.nests():
            if not np.all(np.isfinite(self.value(nest.exponent))):
                raise ModelError(f"The exponent of the nest '{nest.name}' must be a finite number.")
            weights = self.weights(nest)
            positive = all(np.all(weight > 0) for weight in weights)
            if not (positive and np.allclose(sum(weights), 1, rtol=0, atol=1e-12)):
                shown = ", ".join(f"{np.min(weight):.6g}" for weight in weights)
                raise ModelError(
                    f"The weights of the nest '{nest.name}' are {shown}: they must be positive "
                    "and sum to 1. A weight of None takes what the others leave."
                )
        for name, unit in [*self.units.items(), ("productivity", self.productivity)]:
            if not 0 < unit < np.inf:
                raise ModelError(f"The scale of {name} is {unit}: it must be a positive number.")

    def check_concave(self) -> None:
        """Refuse an exponent of 1 or more, where cost is least at a corner."""
        for nest in self.tree.nests():
            if (highest := np.max(self.value(nest.exponent))) >= 1:
                raise ModelError(
                    f"The nest '{nest.name}' has the exponent {highest:.6g}. Costs, demands and "
                    "elasticities need a strictly concave nest: an exponent below 1."
                )

    def _logs(self, values: Values) -> dict[str, Array]:
        return {x: np.log(np.asarray(values[x], dtype=float)) for x in self.inputs}

    def _log_unit(self, name: str) -> float:
        return float(np.log(self.units.get(name, 1.0)))

    def _walk(
        self, node: Nest | str, logs: Mapping[str, Array], dual: bool
    ) -> tuple[Array, dict[str, Array]]:
        """A node's log quantity (or price), and the log shares of the inputs within it.

        The price of a nest is the same aggregate, of price/weight with the exponent r/(r − 1).
        """
        if isinstance(node, str):
            return logs[node], {node: np.zeros(())}
        exponent, weights = self.value(node.exponent), self.weights(node)
        parts = [self._walk(part, logs, dual) for part in node.parts]
        levels = [level for level, _ in parts]
        if dual:
            exponent = exponent / (exponent - 1)
            levels = [level - np.log(weight) for level, weight in zip(levels, weights, strict=True)]
        total = log_ces(exponent, weights, levels)
        shares = {}
        for weight, level, (_, within) in zip(weights, levels, parts, strict=True):
            share = np.log(weight) + exponent * (level - total)
            shares.update({name: share + inner for name, inner in within.items()})
        return total, shares
