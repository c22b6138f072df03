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
    WHEN = auto()  # b, but 0 at a = 0 whatever b is; its derivatives are WHEN(a, those of b)
    FLOOR = auto()
    GAMMA = auto()
    LOG_GAMMA = auto()
    POLYGAMMA = auto()  # the derivative of order b + 1 of log gamma(a)


BERNOULLI = (1 / 6, -1 / 30, 1 / 42, -1 / 30, 5 / 66, -691 / 2730, 7 / 6)  # B_2, B_4, ...


def function(op: int, a: float, b: float) -> float:
    """The steps that are not plain arithmetic."""
    if op == Op.WHEN and not math.isnan(a):
        return b if a else 0.0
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
    if op == Op.FLOOR:
        return a // 1.0
    if op == Op.GAMMA:
        return gamma(a)
    if op == Op.LOG_GAMMA:
        if a < 100:
            return math.log(gamma(a)) if a > 0 else math.nan
        return (a - 0.5) * math.log(a) - a + stirling(a)
    if op == Op.POLYGAMMA:
        return polygamma(a, b)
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


def stirling(x: float) -> float:
    """log gamma(x) - (x - 1/2) log x + x, for x of 12 or more."""
    total, k = 0.5 * math.log(2 * math.pi), 2.0
    for bernoulli in BERNOULLI:
        total += bernoulli / (k * (k - 1)) * math.pow(x, 1 - k)
        k += 2
    return total


def gamma(x: float) -> float:
    """Python's and the C library's differ in the last bit. It is infinite at its poles."""
    whole, factor = x % 1.0 == 0, 1.0
    if x > 172 or (whole and x <= 0):
        return math.inf
    if x < -200:
        return 0.0
    while whole and x > 1:
        x -= 1
        factor *= x
    while not whole and x < 12:
        factor /= x
        x += 1
    root = math.pow(x, (x - 0.5) / 2)  # whose square may overflow
    return factor if whole else factor * root * math.exp(-x) * root * math.exp(stirling(x))


def polygamma(x: float, n: float) -> float:
    """By the recurrence from x to x + 1 until x is large, and then by the asymptotic series.

    With f = (-1)^(n+1) psi_n / n!, f(x) = f(x + 1) + 1/x^(n+1), and for large x
    f(x) = 1/(n x^n) + 1/(2 x^(n+1)) + sum of B_2k (2k + n - 1)! / (n! (2k)! x^(2k+n)),
    where the first term is -log x at n = 0.
    """
    if x < -1000 or (x <= 0 and x % 1.0 == 0):
        return math.nan
    total = 0.0
    while x < 20 + 2 * n:
        total += math.pow(x, -n - 1)
        x += 1
    total += (math.pow(x, -n) / n if n else -math.log(x)) + math.pow(x, -n - 1) / 2
    term, k = (n + 1) / 2 * math.pow(x, -n - 2), 2
    for bernoulli in BERNOULLI:
        total += bernoulli * term
        term *= (k + n) * (k + n + 1) / ((k + 1) * (k + 2) * x * x)
        k += 2
    return (total if n % 2 else -total) * gamma(n + 1)
