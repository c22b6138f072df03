"""A technology as part of a model file: its equations, or priors on its parameters."""

import math
import re
from collections import Counter
from collections.abc import Mapping

from dsge.errors import ModelError, listing, suggestion
from dsge.models.technology.ces import NestedCes
from dsge.models.technology.tree import Coefficient, Nest

_NAME = re.compile(r"[A-Za-z_][A-Za-z0-9_]*")
_DATED = re.compile(rf"({_NAME.pattern})(\([+-]?\d+\))?")


def equations_text(technology: NestedCes, names: Mapping[str, str]) -> str:
    """The `parameters` and `definitions` of output and of each input's marginal product, as YAML.

    `names` renames inputs (to a variable, perhaps dated: "k(-1)"), parameters, "output" and
    "productivity". An input `k` gets the definition `mp_k`, and the parameter `unit_k` if it is
    measured in a unit of its own.
    """
    tree = technology.tree
    called = _renamed(technology, names)
    stem = {name: called[name].partition("(")[0] for name in tree.inputs}
    values = [(called[name], float(technology.value(name))) for name in _parameters(tree)]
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
    for name in _parameters(technology.tree):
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


def _parameters(tree: Nest) -> list[str]:
    return list(dict.fromkeys([*tree.exponent_names, *tree.weight_names]))


def _renamed(technology: NestedCes, names: Mapping[str, str]) -> dict[str, str]:
    own = [*technology.inputs, *_parameters(technology.tree), "output", "productivity"]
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
