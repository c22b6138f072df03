"""The nested CES technology: any tree of inputs, on arrays of observations and of parameters.

It gives output, shares, costs and demands, the elasticities at given shares, and the text of a
model file that says the same. Every aggregate is computed by `log_ces`.
"""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, reduce
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from dsge.errors import ModelError, listing, suggestion
from dsge.solvers.arrays import Floats

Coefficient = float | str  # a number, or the name of a parameter
NestTable = Mapping[str, tuple[Coefficient, Mapping[str, Coefficient | None]]]

_MOST_NESTS = 100

# Below this, the aggregate is its Cobb-Douglas limit to the last digit.
_ZERO = 1e-100

Values = Mapping[str, ArrayLike]
_Parts = Sequence[Floats | float] | Floats

_NAME = re.compile(r"[A-Za-z_][A-Za-z0-9_]*")
_DATED = re.compile(rf"({_NAME.pattern})(\([+-]?\d+\))?")


@dataclass(frozen=True)
class Nest:
    """(Σ weight · part^exponent)^(1/exponent), where each part is an input's name or a nest.

    One weight may be None: it is what the others leave of 1.
    """

    name: str
    exponent: Coefficient
    parts: tuple[Nest | str, ...]
    weights: tuple[Coefficient | None, ...]

    def nests(self) -> Iterator[Nest]:
        """This nest and all within it, each before its parts."""
        yield self
        for part in self.parts:
            if isinstance(part, Nest):
                yield from part.nests()

    @cached_property
    def inputs(self) -> tuple[str, ...]:
        """The names of the inputs, in the order in which the formula writes them."""
        groups = (part.inputs if isinstance(part, Nest) else (part,) for part in self.parts)
        return tuple(name for group in groups for name in group)

    @cached_property
    def exponent_names(self) -> tuple[str, ...]:
        return _names(nest.exponent for nest in self.nests())

    @cached_property
    def parameter_names(self) -> tuple[str, ...]:
        """The exponents, and then the weights."""
        weights = (weight for nest in self.nests() for weight in nest.weights)
        return _names([*self.exponent_names, *weights])


def build_tree(nests: NestTable) -> Nest:
    """The tree of `{nest: (exponent, {part: weight})}`. A part that names no nest is an input."""
    if not 0 < len(nests) <= _MOST_NESTS:
        raise ModelError(f"A technology has 1 to {_MOST_NESTS} nests, not {len(nests)}.")
    for name, entry in nests.items():
        _check_entry(name, entry)
    uses = Counter(part for _, parts in nests.values() for part in parts)
    if repeated := [part for part, count in uses.items() if count > 1]:
        raise ModelError(f"More than one nest holds {listing(repeated)}. Keep each in one.")
    tops = [name for name in nests if name not in uses]
    if len(tops) > 1:
        raise ModelError(f"The nests {listing(tops)} are part of no other. Only output may be so.")

    def grow(name: str) -> Nest:
        exponent, parts = nests[name]
        grown = tuple(grow(part) if part in nests else part for part in parts)
        return Nest(name, exponent, grown, tuple(parts.values()))

    reached = {nest.name: nest for top in tops for nest in grow(top).nests()}
    if circular := [name for name in nests if name not in reached]:
        raise ModelError(f"The nests {listing(circular)} contain themselves. Break the circle.")
    return reached[tops[0]]


def _check_entry(name: str, entry: object) -> None:
    if not (isinstance(entry, tuple | list) and len(entry) == 2 and isinstance(entry[1], Mapping)):
        raise ModelError(f"Write the nest '{name}' as (exponent, {{part: weight, ...}}).")
    if entry[0] is None:
        raise ModelError(f"The nest '{name}' needs an exponent: 0 makes it Cobb-Douglas.")
    if len(entry[1]) < 2:
        raise ModelError(f"The nest '{name}' needs at least two parts.")
    if sum(weight is None for weight in entry[1].values()) > 1:
        raise ModelError(f"In the nest '{name}', only one weight may be None (the remainder).")


def _names(coefficients: Iterable[Coefficient | None]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(name for name in coefficients if isinstance(name, str)))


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

    def value(self, coefficient: Coefficient) -> Floats:
        given = self.parameters[coefficient] if isinstance(coefficient, str) else coefficient
        return np.asarray(given, dtype=float)

    def weights(self, nest: Nest) -> list[Floats]:
        stated = [None if weight is None else self.value(weight) for weight in nest.weights]
        remainder = np.asarray(1.0 - sum(weight for weight in stated if weight is not None))
        return [remainder if weight is None else weight for weight in stated]

    def log_output_and_shares(self, log_quantities: Values) -> tuple[Floats, dict[str, Floats]]:
        """ln Y, and the log of each input's share x·(∂Y/∂x)/Y, from the log quantities."""
        logs = {x: np.subtract(log_quantities[x], self._log_unit(x)) for x in self.inputs}
        log_output, log_shares = self._walk(self.tree, logs, dual=False)
        return log_output + np.log(self.productivity), log_shares

    def log_cost_and_shares(self, log_prices: Values) -> tuple[Floats, dict[str, Floats]]:
        """ln of the least cost of a unit of output, and of each input's share in it."""
        logs = {x: np.add(log_prices[x], self._log_unit(x)) for x in self.inputs}
        log_cost, log_shares = self._walk(self.tree, logs, dual=True)
        return log_cost - np.log(self.productivity), log_shares

    def output(self, quantities: Values) -> Floats:
        return np.exp(self.log_output_and_shares(self._logs(quantities))[0])

    def shares(self, quantities: Values) -> dict[str, Floats]:
        _, log_shares = self.log_output_and_shares(self._logs(quantities))
        return {x: np.exp(log_shares[x]) for x in self.inputs}

    def marginal_products(self, quantities: Values) -> dict[str, Floats]:
        logs = self._logs(quantities)
        log_output, log_shares = self.log_output_and_shares(logs)
        return {x: np.exp(log_shares[x] + log_output - logs[x]) for x in self.inputs}

    def unit_cost(self, prices: Values) -> Floats:
        return np.exp(self.log_cost_and_shares(self._logs(prices))[0])

    def cost_shares(self, prices: Values) -> dict[str, Floats]:
        _, log_shares = self.log_cost_and_shares(self._logs(prices))
        return {x: np.exp(log_shares[x]) for x in self.inputs}

    def demands(self, prices: Values, output: Floats | float = 1.0) -> dict[str, Floats]:
        """The quantities that make `output` at least cost."""
        logs = self._logs(prices)
        log_cost, log_shares = self.log_cost_and_shares(logs)
        return {x: np.exp(log_shares[x] + log_cost - logs[x]) * output for x in self.inputs}

    def with_parameters(self, parameters: Values) -> NestedCes:
        return replace(self, parameters={**self.parameters, **parameters})

    def check(self) -> None:
        """Refuse missing or infinite values, and weights that are not positive or sum not to 1."""
        for name in self.tree.parameter_names:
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

    def _logs(self, values: Values) -> dict[str, Floats]:
        return {x: np.log(np.asarray(values[x], dtype=float)) for x in self.inputs}

    def _log_unit(self, name: str) -> float:
        return float(np.log(self.units[name])) if name in self.units else 0.0

    def _walk(
        self, node: Nest | str, logs: Mapping[str, Floats], dual: bool
    ) -> tuple[Floats, dict[str, Floats]]:
        """A node's log quantity (or price), and the log shares of the inputs within it.

        A part's share of its nest is w (x/X)^r. The price of a nest is the same aggregate, of
        price/weight with the exponent r/(r − 1).
        """
        if isinstance(node, str):
            return logs[node], {node: np.zeros(())}
        exponent, weights = self.value(node.exponent), self.weights(node)
        parts = [self._walk(part, logs, dual) for part in node.parts]
        levels = [level for level, _ in parts]
        with np.errstate(divide="ignore"):  # a weight that rounds to 1 leaves a remainder of 0
            log_weights = [np.log(weight) for weight in weights]
        if dual:
            exponent = exponent / (exponent - 1)
            pairs = zip(levels, log_weights, strict=True)
            levels = [level - np.where(log == -np.inf, 0, log) for level, log in pairs]
        total = log_ces(exponent, weights, levels)
        shares = {}
        for log_weight, level, (_, within) in zip(log_weights, levels, parts, strict=True):
            share = log_weight + exponent * (level - total)
            shares.update({name: share + inner for name, inner in within.items()})
        return total, shares


def log_ces(exponent: ArrayLike, weights: _Parts, logs: _Parts) -> Floats:
    """ln (Σ w x^r)^(1/r) from ln x, for weights that sum to 1. A part may have the weight 0.

    `weights` and `logs` are lists of arrays, one for each part, that broadcast with the exponent.
    For one aggregate of many parts, they are both arrays (parts,).

    With c the log of the part that dominates, it is c + log1p(Σ w expm1(r (ln x − c)))/r. So
    nothing overflows, and nothing cancels as r nears 0.
    """
    r = np.where(np.abs(exponent) < _ZERO, _ZERO, exponent)
    sign = np.sign(r)
    if isinstance(logs, np.ndarray):
        centre = sign * (sign * logs).max()
        powers: _Parts = r * (logs - centre)
    else:
        centre = sign * reduce(np.maximum, [sign * log for log in logs])
        powers = [r * (log - centre) for log in logs]
    shortfall = _weighted_sum(np.expm1, weights, powers)
    log_sum = np.log1p(np.maximum(shortfall, -0.9))
    inexact = shortfall < -0.9  # where 1 + shortfall has lost digits
    if inexact.any():
        with np.errstate(divide="ignore"):
            direct = np.log(_weighted_sum(np.exp, weights, powers))
            if (direct == -np.inf).any():  # the part that dominates has no weight
                terms = (np.log(w) + power for w, power in zip(weights, powers, strict=True))
                direct = np.where(direct == -np.inf, reduce(np.logaddexp, terms), direct)
        log_sum = np.where(inexact, direct, log_sum)
    return centre + log_sum / r


def _weighted_sum(function: np.ufunc, weights: _Parts, values: _Parts) -> Any:
    if isinstance(values, np.ndarray):
        return weights @ function(values)
    return sum(weight * function(value) for weight, value in zip(weights, values, strict=True))


def _allen(technology: NestedCes, shares: Values) -> Floats:
    """σ_ij = C·C_ij/(C_i·C_j) = Σ (σ_n − σ_parent(n))/S_n over the nodes n that hold i and j.

    S_n is a node's share, σ_n = 1/(1 − exponent) for a nest, and 0 for a single input.
    """
    stacked = _stacked(technology, shares)

    def terms(node: Nest | str, outer: Floats) -> Floats:
        inputs = node.inputs if isinstance(node, Nest) else (node,)
        held = np.isin(technology.inputs, inputs)
        own = 1 / (1 - technology.value(node.exponent)) if isinstance(node, Nest) else np.zeros(())
        term = ((own - outer) / stacked[..., held].sum(axis=-1))[..., None, None]
        inner = [terms(part, own) for part in node.parts] if isinstance(node, Nest) else []
        return sum(inner, term * np.outer(held, held))

    return terms(technology.tree, np.zeros(()))


def _demand(technology: NestedCes, shares: Values) -> Floats:
    """∂ln x_i/∂ln p_j at a given output: s_j·σ_ij."""
    return _allen(technology, shares) * _stacked(technology, shares)[..., None, :]


def _morishima(technology: NestedCes, shares: Values) -> Floats:
    """∂ln(x_i/x_j)/∂ln p_j at a given output: the column's price moves. The diagonal is NaN."""
    slopes = _demand(technology, shares)
    return _off_diagonal(slopes - np.diagonal(slopes, axis1=-2, axis2=-1)[..., None, :])


def _mcfadden(technology: NestedCes, shares: Values) -> Floats:
    """−∂ln(x_i/x_j)/∂ln(p_i/p_j) at a given output and cost. The diagonal is NaN.

    This shadow elasticity is (s_i·M_ij + s_j·M_ji)/(s_i + s_j), with M Morishima's.
    """
    row = _stacked(technology, shares)[..., :, None]
    weighted = row * _morishima(technology, shares)
    return (weighted + np.swapaxes(weighted, -1, -2)) / (row + np.swapaxes(row, -1, -2))


# From the shares by name (`shares`, `cost_shares`, or observed ones) to an array of shape
# (..., inputs, inputs), in the order of `technology.inputs`.
KINDS: dict[str, Callable[[NestedCes, Values], Floats]] = {
    "allen": _allen,
    "morishima": _morishima,
    "mcfadden": _mcfadden,
    "demand": _demand,
}


def _stacked(technology: NestedCes, shares: Values) -> Floats:
    columns = (np.asarray(shares[name], dtype=float) for name in technology.inputs)
    return np.stack(np.broadcast_arrays(*columns), axis=-1)


def _off_diagonal(matrices: Floats) -> Floats:
    return np.where(np.eye(matrices.shape[-1], dtype=bool), np.nan, matrices)


def equations_text(technology: NestedCes, names: Mapping[str, str]) -> str:
    """The `parameters` and `definitions` of output and of each input's marginal product, as YAML.

    `names` renames inputs (to a variable, perhaps dated: "k(-1)"), parameters, "output" and
    "productivity". An input `k` gets the definition `mp_k`, and the parameter `unit_k` if it is
    measured in a unit of its own.
    """
    tree = technology.tree
    called = _renamed(technology, names)
    stem = {name: called[name].partition("(")[0] for name in tree.inputs}
    values = [(called[name], float(technology.value(name))) for name in tree.parameter_names]
    values.append((called["productivity"], technology.productivity))
    values += [(f"unit_{stem[name]}", unit) for name, unit in technology.units.items()]

    def coefficient(given: Coefficient) -> str:
        return called[given] if isinstance(given, str) else repr(float(given))

    def formula(node: Nest | str) -> str:
        if isinstance(node, str):
            return called[node] + (f"/unit_{stem[node]}" if node in technology.units else "")
        stated = [coefficient(weight) for weight in node.weights if weight is not None]
        words = [coefficient(node.exponent)]
        for weight, part in zip(node.weights, node.parts, strict=True):
            words.append(" - ".join(["1", *stated]) if weight is None else coefficient(weight))
            words.append(formula(part))
        return f"ces({', '.join(words)})"

    output = called["output"]
    definitions = [(output, f"{called['productivity']} * {formula(tree)}")]
    definitions += [(f"mp_{stem[name]}", f"diff({output}, {called[name]})") for name in stem]
    _check_distinct([*(name for name, _ in [*values, *definitions]), *stem.values()])
    numbers = [(name, repr(float(value))) for name, value in values]
    return _section("parameters", numbers) + _section("definitions", definitions)


def priors_text(
    technology: NestedCes, std_errors: Mapping[str, float], names: Mapping[str, str]
) -> str:
    """A `priors` section: normals cut at 1 for the exponents, and betas for the weights.

    A parameter without a standard error was not estimated, and gets no prior.
    """
    called = _renamed(technology, names)
    priors = []
    for name in technology.tree.parameter_names:
        mean, sd = float(technology.value(name)), std_errors.get(name, math.nan)
        if not 0 < sd < math.inf:
            continue
        if name in technology.tree.exponent_names:
            prior, valid = f"normal(mean={mean:.6g}, sd={sd:.6g}, upper=1)", mean < 1
        else:
            prior, valid = f"beta(mean={mean:.6g}, sd={sd:.6g})", sd**2 < mean * (1 - mean)
        if not valid:
            raise ModelError(
                f"The estimate of {name} would give the prior {prior}, which is not valid. "
                "Write a prior for it by hand."
            )
        priors.append((called[name], prior))
    if not priors:
        raise ModelError("No parameter of the technology has a standard error to make a prior of.")
    _check_distinct([name for name, _ in priors])
    return _section("priors", priors)


def _renamed(technology: NestedCes, names: Mapping[str, str]) -> dict[str, str]:
    own = [*technology.inputs, *technology.tree.parameter_names, "output", "productivity"]
    _check_distinct(own)
    for name in names:
        if name not in own:
            raise ModelError(f"The technology has no '{name}' to rename. {suggestion(name, own)}")
    called = {name: names.get(name, name) for name in own}
    for name, new in called.items():
        if not (_DATED if name in technology.inputs else _NAME).fullmatch(new):
            raise ModelError(
                f"{new!r} cannot be a name in a model file. Rename {name!r} with letters, digits "
                "and underscores; an input may carry a date, as in k(-1)."
            )
    return called


def _check_distinct(names: list[str]) -> None:
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        raise ModelError(f"Two things would be called {listing(repeated)}. Rename one of them.")


def _section(key: str, entries: list[tuple[str, str]]) -> str:
    return f"{key}:\n" + "".join(f"  {name}: {text}\n" for name, text in entries)
