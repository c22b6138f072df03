"""Detrending: `trend_var` and `deflator` turn a growing model into a stationary one.

Each deflated variable is replaced by its stationary part times its deflator. A trend is then
measured against its current value: A is 1, A(+1) is g(+1) and A(-1) is 1/g.
"""

import math
import random

from dsge.errors import ModelError
from dsge.models.dynare.blocks.declarations import Declarations
from dsge.models.dynare.blocks.equations import Equations
from dsge.models.dynare.text.expressions import (
    bounded,
    check_names,
    dated,
    expression,
    redated,
    shifted,
)
from dsge.models.language import limits
from dsge.models.language.numbers import number
from dsge.models.language.source import Equation
from dsge.models.language.tree import Call, Chain, Expression, Number, binary, rewrite


def detrended(model: Equations, declared: Declarations) -> Equations:
    """The stationary model, in which every variable is dated when it is chosen."""
    trends = declared.of_kind("trend")
    timed = declared.kinds.keys() - declared.of_kind("parameter").keys()
    formulas: dict[str, Expression] = {}

    def restore(name: str, shift: int) -> Expression:
        operator = "+" if declared.growth[name].in_logs else "*"
        return binary(dated(name, shift), operator, shifted(formulas[name], timed, shift))

    def with_trends(part: Expression) -> Expression:
        return redated(part, formulas.keys() - trends.keys(), restore)

    def relative(name: str, shift: int) -> Expression:
        if abs(shift) > limits.LEAD_OR_LAG:
            raise ModelError(f"{trends[name]}: a lead or lag of '{name}' is past the limit.")
        in_logs = declared.growth[name].in_logs
        dates = range(1, shift + 1) if shift > 0 else range(0, shift, -1)
        operator = ("+-" if in_logs else "*/")[shift < 0]
        factors = tuple(shifted(formulas[name], timed, date) for date in dates)
        start = Number(0.0 if in_logs else 1.0)
        return Chain((start, *factors), (operator,) * len(factors)) if shift else start

    for name, growth in declared.growth.items():
        formula = expression(growth.text, declared.kinds)
        check_names(formula, growth.text, declared.kinds)
        formulas[name] = bounded(with_trends(formula), growth.text.place)
    growing = model.mapped(lambda part: with_trends(shifted(part, declared.predetermined, -1)))
    for equation in growing.dynamic.values():
        _check_balance(equation, growing, declared)
    return growing.mapped(lambda part: redated(part, trends, relative))


def _check_balance(equation: Equation, model: Equations, declared: Declarations) -> None:
    """Both sides must grow alike, whatever the variables are: test that at an arbitrary point."""
    trends = declared.of_kind("trend")
    draw = random.Random(0)  # noqa: S311
    point = {name: draw.uniform(0.4, 0.6) for name in declared.kinds}

    def sides(values: dict[str, float]) -> tuple[float, float]:
        def value(part: Expression) -> float:
            undated = redated(part, values, lambda name, _: dated(name, 0))
            return number(rewrite(undated, _without_steady_state), equation.place, values)

        for name, entry in model.locals.items():
            values[name] = value(entry.expression)
        return value(equation.left), value(equation.right)

    try:
        left, right = sides(dict(point))
        grown_left, grown_right = sides({**point, **{name: 1.5 * point[name] for name in trends}})
    except ModelError:  # no real value at this point, so nothing can be told
        return
    alike = math.isclose(grown_left * right, left * grown_right, rel_tol=1e-8)
    if not alike and not math.isclose(grown_left - grown_right, left - right, rel_tol=1e-8):
        raise ModelError(
            f"{equation.place}: its two sides grow at different rates, so there is no balanced "
            "growth path. Check the deflators of its variables."
        )


def _without_steady_state(part: Expression) -> Expression:
    return part.arguments[0] if isinstance(part, Call) and part.name == "steady_state" else part
