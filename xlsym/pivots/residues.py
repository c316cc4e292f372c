"""The distribution of a linear form in the spacings of an Erlang mixture, as a finite sum of residues.

At rate 1, L = sum(means[r] * at_risk[r] * D[r]) has a rational Laplace transform, with a pole at each
-1 / means[r]. A pass back over the failures gives it, on polynomials in time that are arrays of the
coefficients of x**i / i!. Each coefficient is a power series about one pole, in fixed point.
"""

import operator
from collections.abc import Callable, Sequence
from fractions import Fraction
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np
from flint import arb

from xlsym._support.arguments import Array, objects
from xlsym._support.interval import Interval
from xlsym.moments.mixture_integrals import Multiplier, Weights, survival_polynomial

Divide = Callable[[Any, int], Any]  # of a number or an array: exactly, or rounded one way


class Failure(NamedTuple):
    """One failure's factor in the joint density: at_risk times f times the survival of those withdrawn."""

    at_risk: int
    multiplier: Multiplier
    denominator: int
    length: int  # of the polynomial, once multiplied

    def times(self, polynomial: Array, divide: Divide) -> Any:
        return divide(self.multiplier(polynomial.T).T, self.denominator).tolist()


def failures_of(weights: Weights, at_risk: Sequence[int]) -> list[Failure]:
    """The failures from the last to the first, for whole weights in the ratio of the mixture's."""
    weights = [int(weight) for weight in weights]
    failures, length, remaining = [], 1, 0
    for alive in reversed(at_risk):
        withdrawn = max(0, alive - remaining - 1)  # records withdraw none
        factor = objects(alive * weight for weight in weights)
        for _ in range(withdrawn):
            factor = Multiplier(survival_polynomial(weights), len(factor))(factor)
        multiplier = Multiplier(factor.tolist(), length)
        length, remaining = length + len(factor) - 1, alive
        failures.append(Failure(alive, multiplier, sum(weights) ** (withdrawn + 1), length))
    return failures


def _exactly(dividend: Any, divisor: int) -> Any:
    return dividend * Fraction(1, divisor)


def _upwards(dividend: Any, divisor: int) -> Any:
    return -(-dividend // divisor)


class _Pole:
    """One pole's part of the chance, from power series in e, where s = (e / zoom - 1) / mean.

    The zoom puts every other pole at |e| >= 2, so that rounding errors do not grow along a series.
    """

    def __init__(self, mean: int, failures: Sequence[Failure], means: Sequence[int]) -> None:
        self._mean, self._steps = mean, list(zip(failures, reversed(means), strict=True))
        self._order = sum(failure.length for failure, own in self._steps if own == mean)
        self._zoom = 2 * max([1, *(abs(own) // abs(mean - own) + 1 for own in means if own != mean)])

    def _tail_factor(self, failure: Failure, own: int) -> tuple[int, int, int]:
        """1 / (at_risk * (1 + own * s)), as top / (constant + slope * e)."""
        alive = failure.at_risk
        return self._mean * self._zoom, alive * (self._mean - own) * self._zoom, alive * own

    def terms(self, one: int, divide: Divide) -> list[Any]:
        """This pole's part of P(L > z) is the sum of terms[k] * exp(-y) * y**k / k!, at y = z / mean."""
        polynomial = np.zeros((1, self._order), dtype=object)
        polynomial[0, 0] = one
        for failure, own in self._steps:
            rows, (top, constant, slope) = failure.times(polynomial, divide), self._tail_factor(failure, own)
            later = [0] * self._order
            for i in reversed(range(failure.length)):
                if constant:
                    y = 0
                    rows[i] = later = [
                        y := divide((a + b) * top - y * slope, constant)
                        for a, b in zip(rows[i], later, strict=True)
                    ]
                else:  # the pole itself: the series are multiplied by e**length, to stay power series
                    row = _shifted(rows[i], failure.length - 1 - i)
                    later = [divide((a + b) * top, slope) for a, b in zip(row, later, strict=True)]
                    rows[i] = _shifted(later, i)
            polynomial = np.array(rows, dtype=object)
        over_s = list(accumulate(polynomial[0], lambda y, x: x + divide(y, self._zoom)))
        return [divide(x, self._zoom ** (k + 1)) for k, x in enumerate(reversed(over_s))]

    def rounding_error(self) -> int:
        """The most that any of the `terms` is off by, when each division drops its remainder."""
        errors = np.zeros((1, 1), dtype=object)
        for failure, own in self._steps:
            rows = failure.times(errors, _upwards)
            top, constant, slope = map(abs, self._tail_factor(failure, own))
            divisor, later = constant - slope if constant else slope, 0
            for row in reversed(rows):
                row[0] = later = _upwards((row[0] + 1 + later) * top, divisor) + 2
            errors = np.array(rows, dtype=object)
        return int(errors[0, 0]) + 2


def _shifted(series: list[int], places: int) -> list[int]:
    return ([0] * places + series)[: len(series)]


class Residues:
    """The distribution of one form, whose `means` are whole numbers, to an absolute error near 2**-bits."""

    def __init__(self, failures: Sequence[Failure], means: Sequence[int], bits: int) -> None:
        self._failures, self._means, self._bits = failures, means, bits
        self._terms: dict[int, list[Interval]] = {}

    def _side(self, z: Fraction) -> tuple[bool, list[int]]:
        """Whether the poles give the chance above z, or below; and their means. At 0 either side will do."""
        steps = list(zip(self._failures, reversed(self._means), strict=True))
        is_above = z > 0 if z else sum(f.length * ((own > 0) - (own < 0)) for f, own in steps) <= 0
        return is_above, sorted({own for own in self._means if own and (own > 0) == is_above})

    def _enclosed_terms(self, mean: int) -> list[Interval]:
        if mean not in self._terms:
            pole = _Pole(mean, self._failures, self._means)
            error = pole.rounding_error()
            places = self._bits + error.bit_length()
            terms = pole.terms(1 << places, operator.floordiv)
            bits = max(places, *(term.bit_length() for term in terms))
            self._terms[mean] = [Interval.around(term, error, -places, bits) for term in terms]
        return self._terms[mean]

    def below(self, z: Fraction) -> tuple[Fraction, Fraction]:
        """Bounds on P(L <= z)."""
        is_above, means = self._side(z)
        low = high = 0
        for mean in means:
            terms = self._enclosed_terms(mean)
            part = terms[0]
            if z:
                y, part = Interval.of_ratio(z.numerator, z.denominator * mean, part.bits), terms[-1]
                for k in range(len(terms) - 1, 0, -1):
                    part = part * y / k + terms[k - 1]
                part *= (-y).apply(arb.exp)
            start, width = part.fixed_point(self._bits)
            low, high = low + start, high + start + width
        one = 1 << self._bits
        low, high = (one - high, one - low) if is_above else (low, high)
        return Fraction(low, one), Fraction(high, one)

    def exactly_below_zero(self) -> Fraction:
        """P(L <= 0) as a rational."""
        is_above, means = self._side(Fraction(0))
        chance = Fraction(sum(_Pole(m, self._failures, self._means).terms(1, _exactly)[0] for m in means))
        return 1 - chance if is_above else chance
