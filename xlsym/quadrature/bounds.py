"""Intervals by their two ends, for bounds on a formula over a whole cell.

A ball will not do there: one that holds 1e-300 and 1 holds negative numbers too.
"""

import math

from flint import arb

from xlsym._support.balls import UndefinedError, log_size
from xlsym._support.functions import RealFunction

_ZERO, _INFINITY, _MINUS_INFINITY = arb(0), arb("inf"), arb("-inf")


class Enclosure:
    """From the lowest number of one ball to the highest of another. Use it inside `working` only."""

    __slots__ = ("high", "low")

    def __init__(self, low: arb, high: arb) -> None:
        self.low = low.lower() if low.is_finite() else _MINUS_INFINITY
        self.high = high.upper() if high.is_finite() else _INFINITY

    @staticmethod
    def around(first: arb, second: arb) -> "Enclosure":
        """The least bounds that hold both balls."""
        if not (first.is_finite() and second.is_finite()):
            return UNKNOWN
        return Enclosure(min(first.lower(), second.lower()), max(first.upper(), second.upper()))

    @property
    def sign(self) -> int:
        """1 or -1 if every number has that sign, and else 0."""
        return 1 if self.low > 0 else -1 if self.high < 0 else 0

    @property
    def is_finite(self) -> bool:
        return bool(self.low.is_finite() and self.high.is_finite())

    @property
    def log_most(self) -> float:
        """The log of the largest absolute value."""
        return log_size(self.high) if self.low >= 0 else max(log_size(self.low), log_size(self.high))

    @property
    def log_least(self) -> float:
        """The log of the least absolute value."""
        return log_size(self.low) if self.low > 0 else log_size(self.high) if self.high < 0 else -math.inf

    def within(self, low: float, high: float) -> bool:
        """Whether every number lies from `low` to `high`."""
        return bool(self.low >= low and self.high <= high)

    def __and__(self, other: "Enclosure") -> "Enclosure":
        return Enclosure(max(self.low, other.low), min(self.high, other.high))

    def __neg__(self) -> "Enclosure":
        return Enclosure(-self.high, -self.low)

    def __add__(self, other: "Enclosure") -> "Enclosure":
        return Enclosure(self.low + other.low, self.high + other.high)

    def __mul__(self, other: "Enclosure") -> "Enclosure":
        a, b, c, d = self.low, self.high, other.low, other.high
        if a >= 0:
            return Enclosure(c * (a if c >= 0 else b), d * (b if d >= 0 else a))
        if b <= 0:
            return Enclosure(d * (a if d >= 0 else b), c * (b if c >= 0 else a))
        if c >= 0 or d <= 0:
            return other * self
        if not (self.is_finite and other.is_finite):
            return UNKNOWN
        return Enclosure(min((a * d).lower(), (b * c).lower()), max((a * c).upper(), (b * d).upper()))

    def __truediv__(self, other: "Enclosure") -> "Enclosure":
        return self * Enclosure(1 / other.high, 1 / other.low) if other.sign else UNKNOWN

    def exp(self) -> "Enclosure":
        return Enclosure(self.low.exp(), self.high.exp()) & NON_NEGATIVE


UNKNOWN = Enclosure(_MINUS_INFINITY, _INFINITY)
NON_NEGATIVE = Enclosure(_ZERO, _INFINITY)
ZERO = Enclosure(_ZERO, _ZERO)
ONE = Enclosure(arb(1), arb(1))


def power_bounds(base: Enclosure, exponent: arb) -> Enclosure:
    """Bounds on a power with a constant exponent."""
    if exponent.is_zero():
        return ONE
    if not base.sign and not exponent > 0:
        return UNKNOWN
    # Arb gives NaN for a negative base unless the exponent is whole, so that case is unknown.
    bounds = Enclosure.around(base.low**exponent, base.high**exponent)
    if base.low >= 0 or (exponent / 2).is_integer():
        return bounds & NON_NEGATIVE if base.sign or base.low >= 0 else Enclosure(arb(0), bounds.high)
    return bounds


def is_monotone(function: RealFunction, argument: Enclosure) -> bool:
    """Whether the function is sure to be monotone over the whole argument."""
    if function.turns is not None:
        first, last = ((end / arb.pi() - function.turns).floor() for end in (argument.low, argument.high))
        return bool(first == last)
    return any(argument.within(*ends) for ends in function.monotone or [function.domain])


def function_bounds(function: RealFunction, parameters: list[arb], argument: Enclosure) -> Enclosure:
    """Bounds on a function: from its two ends where it is monotone, and else from one ball over them both."""
    low, high = argument.low, argument.high
    if not is_monotone(function, argument):
        low = high = low.union(high)
    try:
        bounds = Enclosure.around(function.in_balls(*parameters, low), function.in_balls(*parameters, high))
    except UndefinedError:
        return UNKNOWN
    return bounds & NON_NEGATIVE if function.is_positive and bounds.is_finite else bounds
