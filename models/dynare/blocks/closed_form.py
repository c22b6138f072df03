"""`steady_state_model`: assignments that run in order, turned into formulas that hold at once."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace

from dsge.models.dynare.blocks.declarations import Declarations
from dsge.models.dynare.text import expressions
from dsge.models.dynare.text.scanner import Statement
from dsge.models.language.source import Entry
from dsge.models.language.tree import Expression, Name, names_in

Step = tuple[str, Entry]


@dataclass(frozen=True)
class Formulas:
    parameters: dict[str, Entry]
    steady_state: dict[str, Entry]


def read_steps(blocks: Sequence[Statement], declared: Declarations) -> list[Step]:
    known, steps = dict.fromkeys(declared.kinds), list[Step]()
    unset = set(declared.of_kind("variable"))
    for entry in (entry for block in blocks for entry in block.entries):
        if entry.text.lstrip().startswith("["):
            raise entry.fault(
                f"{entry.excerpt()} calls an external function, which is not run. Remove the line "
                "and give its variables starting values in initval: they are then solved for."
            )
        name, formula = expressions.assignment(entry, known)
        expressions.check_names(formula, entry, known)
        if early := [used for used in names_in(formula) if used in unset]:
            raise entry.fault(f"'{early[0]}' is used before steady_state_model has assigned it.")
        if name in declared.kinds:
            declared.require(name, entry, "variable", "parameter")
        steps.append(
            (name, Entry(formula, replace(entry.place, subject=f"steady state of {name}")))
        )
        known[name] = None
        unset.discard(name)
    return steps


def read_before_set(steps: Sequence[Step]) -> set[str]:
    """The names whose values come from outside the block."""
    outside, assigned = set[str](), set[str]()
    for name, entry in steps:
        outside.update(set(names_in(entry.expression)) - assigned)
        assigned.add(name)
    return outside


def as_formulas(
    steps: Sequence[Step],
    declared: Declarations,
    outside: Mapping[str, Expression],
    taken: Collection[str],
) -> Formulas:
    """`outside` has the numbers to use for shocks, and for parameters until they are assigned.

    Each assignment gets a name of its own. A parameter's formula may use only parameters, so
    whatever it needs becomes one, such as `k_ss` for the variable `k`.
    """
    last = {name: position for position, (name, _) in enumerate(steps)}
    names = {*declared.kinds, *taken, *last}
    current, formulas = dict(outside), dict[str, Entry]()
    for position, (name, entry) in enumerate(steps):
        keeps_name = position == last[name] and name not in taken
        own = name if keeps_name else expressions.unused_name(name, names)
        formulas[own] = Entry(expressions.substituted(entry.expression, current), entry.place)
        current[name] = Name(own)
        names.add(own)

    def needed_by(kind: str) -> set[str]:
        needed = {name for name in formulas if declared.kinds.get(name) == kind}
        for name, entry in reversed(formulas.items()):
            needed.update(names_in(entry.expression) if name in needed else ())
        return needed

    for_parameters, for_variables = needed_by("parameter"), needed_by("variable")
    result, twins = Formulas({}, {}), dict[str, Expression]()
    for name, entry in formulas.items():
        if name in for_parameters:
            formula = expressions.substituted(entry.expression, twins)
            if declared.kinds.get(name) != "variable":
                result.parameters[name] = Entry(formula, entry.place)
                continue
            if not isinstance(formula, Name):  # as `l = l_ss` has its parameter already
                names.add(own := expressions.unused_name(f"{name}_ss", names))
                result.parameters[own], formula = Entry(formula, entry.place), Name(own)
            twins[name] = formula
            result.steady_state[name] = Entry(formula, entry.place)
        elif name in for_variables:
            result.steady_state[name] = entry
    return result
