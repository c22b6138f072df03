"""Two things that Dynare lets pass and our solver would refuse, restated so that it need not."""

from dataclasses import replace

from dsge.errors import warn
from dsge.models.dynare.blocks.equations import Equations
from dsge.models.dynare.state import State
from dsge.models.language.source import Entry, Equation, ModelSource
from dsge.models.language.tree import Call, Chain, Expression, Name, Number, binary, rewrite


def unchecked(source: ModelSource) -> ModelSource:
    """`steady(nocheck)`: approximate around the closed form, whether or not it is at rest."""
    warn(f"{source.file}: as nocheck asks, steady_state_model is not checked against the model.")
    levels = {
        name: source.guess.get(name) or Entry(Number(0.0), place)
        for name, place in source.variables.items()
    }
    always = {
        key: Equation(Name(name), Name(name), equation.place)
        for name, (key, equation) in zip(source.variables, source.equations.items(), strict=False)
    }
    return replace(
        source, steady_state=levels | dict(source.steady_state), guess={}, static_equations=always
    )


def with_real_logarithms(model: Equations, state: State) -> Equations:
    """log(x) - log(x_ss) with x_ss < 0, whose imaginary parts cancel in MATLAB, as log(x/x_ss)."""
    negative = {Name(name) for name, scalar in state.scalars.parameters.items() if scalar.value < 0}

    def join(part: Expression) -> Expression:
        match part:
            case Chain((Call("log", (level,)), Call("log", (Name() as base,))), ("-",)) if (
                base in negative
            ):
                return Call("log", (binary(level, "/", base),))
        return part

    return model.mapped(lambda whole: rewrite(whole, join)) if negative else model
