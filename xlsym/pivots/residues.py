"""The distribution of a linear form in the spacings of an Erlang mixture, as a finite sum of residues.

At rate 1, L = sum(means[r] * at_risk[r] * D[r]) has a rational Laplace transform, with a pole at each
-1 / means[r]. A pass back over the failures gives it, on polynomials in time that are arrays of the
coefficients of x**i / i!. Each coefficient is a power series about one pole, in balls or in rationals.
"""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from flint import arb, fmpq

from xlsym._support.arguments import Array, objects
from xlsym._support.balls import magnitude, working
from xlsym._support.interval import Interval
from xlsym.moments.mixture_integrals import Multiplier, Weights, survival_polynomial

_SPARE_BITS = 32  # beyond those that a pole is seen to lose, so that the next pole seldom needs a second try


class Failure(NamedTuple):
    """One failure's factor in the joint density: at_risk times f times the survival of those withdrawn."""

    at_risk: int
    multiplier: Multiplier
    denominator: int
    length: int  # of the polynomial, once multiplied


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


def _pole_terms(mean: int, failures: Sequence[Failure], means: Sequence[int], one: arb | fmpq) -> Array:
    """The terms of one pole, whose part of P(L > z) is the sum of terms[k] * exp(-y) * y**k / k!.

    Here y = z / mean, and the series are in e = 1 + s * mean. They are in the same kind of number as `one`.
    """
    steps = list(zip(failures, reversed(means), strict=True))
    order = sum(failure.length for failure, own in steps if own == mean)
    polynomial = np.zeros((1, order), dtype=object)
    polynomial[0, 0] = one
    for failure, own in steps:
        rows = (failure.multiplier(polynomial.T).T * objects([one / failure.denominator])).tolist()
        # Each integration divides by at_risk * (1 + own * s), or at_risk * (mean - own + own * e) / mean.
        gain, ratio = one * mean / (failure.at_risk * (mean - own or own)), one * own / (mean - own or 1)
        later = [0] * order
        for i in reversed(range(failure.length)):
            if own != mean:
                y = 0
                rows[i] = later = [
                    y := (a + b) * gain - y * ratio for a, b in zip(rows[i], later, strict=True)
                ]
            else:  # the pole itself: the series are multiplied by e**length, to stay power series
                row = _shifted(rows[i], failure.length - 1 - i)
                later = [(a + b) * gain for a, b in zip(row, later, strict=True)]
                rows[i] = _shifted(later, i)
        polynomial = np.array(rows, dtype=object)
    return np.cumsum(polynomial[0])[::-1]


def _shifted(series: list[Any], places: int) -> list[Any]:
    return ([0] * places + series)[: len(series)]


class Residues:
    """The distribution of one form, whose `means` are whole numbers, to an absolute error near 2**-bits."""

    def __init__(self, failures: Sequence[Failure], means: Sequence[int], bits: int) -> None:
        self._failures, self._means, self._bits = failures, means, bits
        self._precision = bits + _SPARE_BITS
        self._terms: dict[int, list[Interval]] = {}

    def _side(self, z: Fraction) -> tuple[bool, list[int]]:
        """Whether the poles give the chance above z, or below; and their means. At 0 either side will do."""
        steps = list(zip(self._failures, reversed(self._means), strict=True))
        is_above = z > 0 if z else sum(f.length * ((own > 0) - (own < 0)) for f, own in steps) <= 0
        return is_above, sorted({own for own in self._means if own and (own > 0) == is_above})

    def _enclosed_terms(self, mean: int) -> list[Interval]:
        """One pole's terms, with the precision raised until each is right to the bits wanted."""
        while mean not in self._terms:
            with working(precision := self._precision):
                terms = _pole_terms(mean, self._failures, self._means, arb(1))
                error = sum((term.rad() + abs(term) * arb((1, -precision)) for term in terms), arb(0))
            if (shortfall := magnitude(error) + self._bits) > 0:
                self._precision = precision + int(shortfall) + _SPARE_BITS
            else:
                self._terms[mean] = [Interval.of_ball(term, precision) for term in terms]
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
        total = sum((_pole_terms(m, self._failures, self._means, fmpq(1))[0] for m in means), fmpq())
        chance = Fraction(int(total.p), int(total.q))
        return 1 - chance if is_above else chance
