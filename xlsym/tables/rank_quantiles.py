"""Quantiles of one value of a scheme, to any digits: a root of its distribution function, in Arb's balls."""

from decimal import Decimal
from fractions import Fraction

import sympy
from flint import arb, fmpq

from xlsym._support import limits
from xlsym._support.balls import UndefinedError, working
from xlsym._support.errors import AccuracyError
from xlsym._support.interval import Interval
from xlsym._support.rounding import Rounding, round_estimates
from xlsym.distributions.law import Law
from xlsym.moments.rank_law import RankLaw
from xlsym.pivots.forms import Approximation
from xlsym.quadrature.function import VARIABLE, Function
from xlsym.schemes.scheme import Scheme

_GUARD_BITS = 40  # so that the sign of the cdf's excess is certain at both ends of the bracket
_MOST_STEPS = 40  # of the secant method, which gains 1.6 times the digits with each
_TIE_BITS = 64  # the extra bits that are tried before a quantile is taken for a zero or a tie
_FLOAT_ERROR = 1e-11  # of a law's quantiles in floats, in proportion to their size; about 1e-14 is seen


class RankQuantiles:
    """The quantiles of the value of rank r."""

    def __init__(self, law: Law, scheme: Scheme, r: int) -> None:
        self._law = RankLaw(law, scheme, r)
        self._cdf: Function | None = None

    def in_floats(self, p: Fraction) -> Approximation:
        value, size = self._value_and_size(p)
        return Approximation(value, _FLOAT_ERROR * size)

    def _value_and_size(self, p: Fraction) -> tuple[float, float]:
        """The quantile in floats, and a scale for its error that is positive even where the quantile is 0."""
        is_low, tail = 2 * p < 1, float(min(p, 1 - p))
        value, near = (float((self._law.ppf if is_low else self._law.isf)(x)) for x in (tail, 0.99 * tail))
        return value, abs(value) + abs(near - value)

    def rounded(self, p: Fraction, rounding: Rounding) -> Decimal:
        """The correctly rounded quantile: found by the secant method, and proven by a change of sign.

        Raises AccuracyError if the law's cdf has no formula that can be computed, or is flat there.
        """
        limits.QUADRATURE_DIGITS.check(rounding.count)
        start, size = self._value_and_size(p)
        try:
            cdf = self._cdf = self._cdf or Function(self._law.cdf_expression(VARIABLE))
        except ValueError:
            raise AccuracyError(
                "the law's cdf has no formula, so its quantiles come in floats alone"
            ) from None
        low, high = (float(sympy.S(end)) for end in self._law.support)

        def enclose(bits: int) -> list[Interval]:
            precision = bits + _GUARD_BITS + max(p.denominator.bit_length(), 8)

            def excess(x: arb) -> arb:
                if not low < x < high:  # the formula holds only inside the support
                    raise UndefinedError
                return cdf.ball(x, precision) - arb(fmpq(p.numerator, p.denominator))

            with working(precision):
                width = arb(size) * arb(2) ** -bits
                # The second point lies towards the median, and so inside the support.
                inwards = arb(size) * 2.0**-50 * (1 if 2 * p < 1 else -1)
                x, before = arb(start), (start + inwards).mid()
                earlier = excess(before)
                for _ in range(_MOST_STEPS):
                    value = excess(x)
                    step = (value * (x - before) / (value - earlier)).mid()
                    if not step.is_finite():
                        break
                    x, before, earlier = (x - step).mid(), x, value
                    if abs(step) < width / 4:
                        break
                ends = (x - width).mid(), (x + width).mid()
                if not excess(ends[0]) < 0 < excess(ends[1]):
                    raise UndefinedError
                return [Interval.of_ball(ends[0].union(ends[1]), precision)]

        try:
            return round_estimates(enclose, rounding, _TIE_BITS)[0]
        except UndefinedError:
            raise AccuracyError(f"the quantile at p = {float(p):g} could not be enclosed") from None
