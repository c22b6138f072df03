"""Why a parameter point has no steady state, solution or likelihood."""

from enum import IntEnum


class Cause(IntEnum):
    NONE = 0
    INVALID_PARAMETER = 1
    NO_STEADY_STATE = 2
    WRONG_CLOSED_FORM = 3
    NO_DERIVATIVE = 4
    EXPLOSIVE = 5
    INDETERMINATE = 6
    RANK_FAILURE = 7
    SINGULAR_MODEL = 8
    UNIT_ROOT = 9
    SINGULAR_FORECAST = 10

    @property
    def words(self) -> str:
        return _WORDS[self]


_WORDS = {
    Cause.NONE: "one stable solution",
    Cause.INVALID_PARAMETER: "a parameter is undefined, or the shocks' covariance is impossible",
    Cause.NO_STEADY_STATE: "no steady state",
    Cause.WRONG_CLOSED_FORM: "the closed-form steady state does not solve the equations",
    Cause.NO_DERIVATIVE: "an equation has no finite derivative at the steady state",
    Cause.EXPLOSIVE: "no stable solution",
    Cause.INDETERMINATE: "many stable solutions",
    Cause.RANK_FAILURE: "no stable solution (the rank condition fails)",
    Cause.SINGULAR_MODEL: "the equations do not determine every variable",
    Cause.UNIT_ROOT: "an observable has a unit root",
    Cause.SINGULAR_FORECAST: "the observables are linearly dependent",
}
