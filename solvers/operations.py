"""The steps of an arithmetic program, as both its interpreter and its kernel take them."""

import math
from enum import IntEnum, auto


class Op(IntEnum):
    """One step, of the arguments a and b."""

    CONSTANT = auto()
    INPUT = auto()
    ADD = auto()
    SUBTRACT = auto()
    MULTIPLY = auto()
    DIVIDE = auto()
    POWER = auto()
    ABS = auto()
    TIMES_UNLESS_ZERO = auto()  # a b, but 0 at a = 0 whatever b is
    RATIO_UNLESS_ZERO = auto()  # a / b, but 0 if a is a rounding error of 0
    HOLD = auto()  # a, taken as a constant by derivatives
    EXP = auto()
    LOG = auto()
    SQRT = auto()
    CBRT = auto()
    SIN = auto()
    COS = auto()
    ASIN = auto()
    ATAN = auto()
    TANH = auto()
    ERFC = auto()
    MAX = auto()
    LESS = auto()
    EQUAL = auto()
    EXPM1_OVER = auto()  # (exp(a b) - 1) / b, and a at b = 0
    LOG1P_OVER = auto()  # log(1 + a b) / b, and a at b = 0
    EXPM1_SLOPE = auto()  # the derivative of (exp(a) - 1) / a
    LOG1P_SLOPE = auto()  # the derivative of log(1 + a) / a


def function(op: int, a: float, b: float) -> float:
    """The steps that are not plain arithmetic."""
    if math.isnan(a) or math.isnan(b):
        return math.nan
    if op == Op.POWER:
        return math.pow(a, b)
    if op == Op.EXP:
        return math.exp(a)
    if op == Op.LOG:
        return math.log(a)
    if op == Op.EXPM1_OVER:
        return a if abs(a * b) < 1e-17 else math.expm1(a * b) / b
    if op == Op.LOG1P_OVER:
        return a if abs(a * b) < 1e-17 else math.log1p(a * b) / b
    if op == Op.HOLD:
        return a
    if op == Op.MAX:
        return max(a, b)
    if op == Op.LESS:
        return 1.0 if a < b else 0.0
    if op == Op.EQUAL:
        return 1.0 if a == b else 0.0
    if op == Op.RATIO_UNLESS_ZERO:
        return 0.0 if abs(a) < 1e-14 else a / b
    if op == Op.SQRT:
        return math.sqrt(a)
    if op == Op.CBRT:
        return math.copysign(math.pow(abs(a), 1 / 3), a)
    if op == Op.SIN:
        return math.sin(a)
    if op == Op.COS:
        return math.cos(a)
    if op == Op.ASIN:
        return math.asin(a)
    if op == Op.ATAN:
        return math.atan(a)
    if op == Op.TANH:
        return math.tanh(a)
    if op == Op.ERFC:
        return math.erfc(a)
    return slope(op == Op.EXPM1_SLOPE, a)


def slope(exponential: bool, a: float) -> float:
    if abs(a) > 0.1:
        if exponential:
            return (math.exp(a) - math.expm1(a) / a) / a
        return (1 / (1 + a) - math.log1p(a) / a) / a
    # Near zero the closed forms cancel, and the Taylor series converge fast.
    total, term = 0.0, 1.0 if exponential else -1.0
    for order in range(1, 18):
        total += term * order / (order + 1)
        term *= a / (order + 1) if exponential else -a
    return total
