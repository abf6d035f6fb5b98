"""Arithmetic that carries its error.

Values are fractions, so that `1 - 0.999999999999` and `floor(0.29 * 100)` are what they are on paper, and a
probability near 1 keeps its complement.
"""

import decimal
import hashlib
import math
from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache, partial, wraps
from typing import NamedTuple, TypeVar, cast

from relspec import limits
from relspec.diagnostics import Span

Truth = bool | None
"""None where the errors leave a comparison open."""

_DIGITS = 50
_MOST_BITS = 6000
_LARGEST = 10**limits.NUMBER_EXPONENT
_SMALLEST_FLOAT = 5e-324
_ROUNDED_UP = 1 + 2.0**-48


class Undefined(Exception):
    """An operation has no value. Its arguments are the message and the mend."""


class Amount(NamedTuple):
    value: Fraction | float
    """A float only when it is infinite."""
    error: float = 0.0

    def __float__(self) -> float:
        return float(self.value)

    @property
    def infinite(self) -> bool:
        return isinstance(self.value, float)

    @property
    def ends(self) -> tuple[Fraction | float, Fraction | float]:
        if not self.error:
            return self.value, self.value
        return self.value - Fraction(self.error), self.value + Fraction(self.error)


ZERO, ONE, INFINITY = Amount(Fraction(0)), Amount(Fraction(1)), Amount(math.inf)

_Operation = TypeVar("_Operation", bound=Callable[..., Amount])


class Varying(Amount):
    """The point value of an amount that follows from uncertain inputs, and how it does, so that it can be sampled."""

    operation: str
    operands: tuple[Amount, ...]
    detail: object
    key: str
    """The same for two that are equal in every sample."""

    @classmethod
    def of(cls, point: Amount, operation: str, operands: tuple[Amount, ...], detail: object = None) -> "Varying":
        made = cls(*point)
        made.operation, made.operands, made.detail = operation, operands, detail
        words = [operation, detail if isinstance(detail, str) else "", *map(identity, operands)]
        made.key = hashlib.sha256("\n".join(words).encode()).hexdigest()
        return made


class Range(NamedTuple):
    """What an input may be. A sample outside it is moved to the nearer end, or if it is `strict`, refused."""

    span: Span
    role: str
    strict: bool = False


def identity(a: Amount) -> str:
    return a.key if isinstance(a, Varying) else float(a).hex()


def draw(name: str) -> Varying:
    """A random number from 0 to 1. One name is one number, wherever it is used."""
    return Varying.of(Amount(Fraction(1, 2)), "draw", (), name)


def bounded(a: Amount, low: float, high: float, place: Range) -> Amount:
    if not isinstance(a, Varying):
        return a
    return Varying.of(a, "bounded", (a, Amount(Fraction(low)), Amount(Fraction(high))), place)


def _traced(name: str) -> Callable[[_Operation], _Operation]:
    def decorate(operation: _Operation) -> _Operation:
        @wraps(operation)
        def traced(*operands: Amount) -> Amount:
            if Varying not in map(type, operands):
                return operation(*operands)
            return Varying.of(operation(*(Amount(*operand) for operand in operands)), name, operands)

        return cast(_Operation, traced)

    return decorate


def measured(value: float, error: float) -> Amount:
    if math.isnan(value) or not (math.isinf(value) or math.isfinite(error)):
        raise Undefined("this has no definite value", "ask for it at a time when the system can still be working")
    return Amount(float(value)) if math.isinf(value) else Amount(Fraction(value), float(error))


def _too_large() -> Undefined:
    return Undefined(f"the value passes the limit of 1e{limits.NUMBER_EXPONENT}", "check the exponents and the units")


def _upper(error: Fraction | float) -> float:
    if error > _LARGEST:
        raise _too_large()
    return math.nextafter(float(error) * _ROUNDED_UP, math.inf) if error else 0.0


def _result(value: Fraction | float, error: Fraction | float = 0.0) -> Amount:
    if isinstance(value, float):
        if math.isnan(value):
            raise Undefined("this combines infinite values and has no value", "compare finite figures instead")
        return Amount(value) if math.isinf(value) else Amount(Fraction(value), _upper(error))
    bits = value.numerator.bit_length()
    if bits > 900 and abs(value) > _LARGEST:
        raise _too_large()
    if bits + value.denominator.bit_length() > _MOST_BITS:
        scale = 2 ** (_MOST_BITS // 3)
        value, error = Fraction(round(value * scale), scale), Fraction(error) + Fraction(1, scale)
    return Amount(value, _upper(error))


def hull(centre: Fraction | float, reach: list[Fraction | float]) -> Amount:
    """`centre`, with an error that covers all of `reach`."""
    if all(value == centre for value in reach):
        return _result(centre)
    if any(isinstance(value, float) for value in (centre, *reach)):
        raise Undefined("within its error this may or may not be infinite", "move the limit away from the result")
    return _result(centre, max(abs(Fraction(value - centre)) for value in reach))


@_traced("+")
def add(a: Amount, b: Amount) -> Amount:
    return _result(a.value + b.value, a.error + b.error)


@_traced("negate")
def negate(a: Amount) -> Amount:
    return Amount(-a.value, a.error)


@_traced("abs")
def absolute(a: Amount) -> Amount:
    return negate(a) if a.value < 0 else a


@_traced("-")
def subtract(a: Amount, b: Amount) -> Amount:
    return add(a, negate(b))


@_traced("*")
def multiply(a: Amount, b: Amount) -> Amount:
    if not (a.error or b.error):
        return _result(a.value * b.value)
    if not ((a.error and b.error) or a.infinite or b.infinite):
        return _result(a.value * b.value, abs(Fraction(b.value if a.error else a.value)) * Fraction(a.error or b.error))
    return hull(a.value * b.value, [x * y for x in a.ends for y in b.ends])


@_traced("/")
def divide(a: Amount, b: Amount) -> Amount:
    if -b.error <= b.value <= b.error:
        message = "division by a value that may be zero within its error" if b.error else "division by zero"
        raise Undefined(message, "check the divisor")
    return multiply(a, _monotone(b, lambda x: _result(1 / x)))


def _monotone(a: Amount, function: Callable[[Fraction | float], Amount]) -> Amount:
    centre = function(a.value)
    if not a.error:
        return centre
    return hull(centre.value, [end for x in a.ends for end in function(x).ends])


@lru_cache(maxsize=1024)
def _decimal(function: Callable[[decimal.Decimal], decimal.Decimal], x: Fraction | float) -> Amount:
    """`exp`, `ln` or `sqrt`, with more digits near 0 and 1, where `1 - exp(-x)` and its like cancel."""
    if isinstance(x, float):
        return INFINITY
    zero_bits = max(near.denominator.bit_length() - near.numerator.bit_length() for near in (x, x - 1))
    digits = _DIGITS + min(max(zero_bits, 0) * 2 // 3, 400)
    with decimal.localcontext(decimal.Context(prec=digits + 10)) as context:
        result = Fraction(function(decimal.Decimal(x.numerator) / x.denominator))
        if not context.flags[decimal.Inexact]:
            return _result(result)
    # A relative rounding of the argument is an absolute error of its logarithm.
    return _result(result, (abs(result) + (function is decimal.Decimal.ln)) / 10**digits)


def _exponential(x: Fraction | float) -> Amount:
    if isinstance(x, float):
        return INFINITY if x > 0 else ZERO
    if x > 700:
        raise _too_large()
    return Amount(Fraction(0), _SMALLEST_FLOAT) if x < -800 else _decimal(decimal.Decimal.exp, x)


@_traced("exp")
def exp(a: Amount) -> Amount:
    return _monotone(a, _exponential)


@_traced("ln")
def ln(a: Amount) -> Amount:
    if a.ends[0] <= 0:
        raise Undefined("the logarithm needs a value above zero", "check the argument")
    return _monotone(a, lambda x: _decimal(decimal.Decimal.ln, x))


@_traced("sqrt")
def sqrt(a: Amount) -> Amount:
    if a.value < 0:
        raise Undefined("the square root needs a value that is not negative", "check the argument")
    return _monotone(a, lambda x: _decimal(decimal.Decimal.sqrt, max(x, Fraction(0))))


@_traced("^")
def power(base: Amount, exponent: Amount) -> Amount:
    if not exponent.error and isinstance(exponent.value, Fraction) and exponent.value.denominator == 1:
        return _whole_power(base, exponent.value.numerator)
    if base == ZERO and exponent.ends[0] > 0:
        return ZERO
    if base.ends[0] <= 0:
        raise Undefined("a fractional power needs a base above zero", "check the base")
    if not exponent.error and exponent.value == Fraction(1, 2):
        return sqrt(base)
    return exp(multiply(exponent, ln(base)))


def _whole_power(base: Amount, exponent: int) -> Amount:
    if exponent < 0:
        return _whole_power(divide(ONE, base), -exponent)
    result = ONE
    for bit in f"{exponent:b}":
        result = multiply(result, result)
        if bit == "1":
            result = multiply(result, base)
    return result


def _rounded(rounding: Callable[[Fraction | float], int], a: Amount) -> Amount:
    return a if a.infinite else _monotone(a, lambda x: Amount(Fraction(rounding(x))))


def _extreme(choose: Callable[..., Fraction | float], amounts: tuple[Amount, ...]) -> Amount:
    return hull(choose(a.value for a in amounts), [choose(a.ends[side] for a in amounts) for side in (0, 1)])


def compare(operator: str, a: Amount, b: Amount) -> Truth:
    if operator in ("<", "<="):
        return compare(operator.replace("<", ">"), b, a)
    (a_low, a_high), (b_low, b_high) = a.ends, b.ends
    if operator == ">":
        return True if a_low > b_high else False if a_high <= b_low else None
    if operator == ">=":
        return True if a_low >= b_high else False if a_high < b_low else None
    if a_low > b_high or a_high < b_low:
        return operator == "!="
    return None if a.error or b.error else operator == "=="


def both(a: Truth, b: Truth) -> Truth:
    return False if False in (a, b) else None if None in (a, b) else True


def either(a: Truth, b: Truth) -> Truth:
    return True if True in (a, b) else None if None in (a, b) else False


COMPARISONS = ("==", "!=", "<", "<=", ">", ">=")
ARITHMETIC: dict[str, Callable[[Amount, Amount], Amount]] = {
    "+": add,
    "-": subtract,
    "*": multiply,
    "/": divide,
    "^": power,
}
FUNCTIONS: dict[str, Callable[..., Amount]] = {
    "min": _traced("min")(lambda *amounts: _extreme(min, amounts)),
    "max": _traced("max")(lambda *amounts: _extreme(max, amounts)),
    "abs": absolute,
    "floor": _traced("floor")(partial(_rounded, math.floor)),
    "ceil": _traced("ceil")(partial(_rounded, math.ceil)),
    "sqrt": sqrt,
    "exp": exp,
    "ln": ln,
}
