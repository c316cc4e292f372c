"""Correctly rounded quantiles of the paper's pivots, and widths of their intervals, for Erlang mixtures."""

from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction

import sympy

from xlsym._support import limits
from xlsym._support.arguments import Array, objects
from xlsym._support.interval import Interval
from xlsym._support.rounding import Rounding, rational_value, round_correctly
from xlsym.distributions.law import require_phases
from xlsym.linear.lloyd import Lloyd
from xlsym.linear.plan import Plan
from xlsym.pivots.brackets import EnclosedVariable, lloyd_at
from xlsym.pivots.definitions import SUBJECTS, squared_slope_and_shift


def check_size(plan: Plan) -> None:
    """Raises LimitError if the plan is too large for pivots in digits."""
    limits.DIGITS_PIVOT.check(plan.scheme.n * (len(require_phases(plan.law).weights) - 1))
    limits.DIGITS_PRODUCT.check(plan.scheme.n)


class PivotDigits:
    """The pivot of this name, which is sign * slope * (variable - shift)."""

    def __init__(self, plan: Plan, name: str, variable: EnclosedVariable, sign: int) -> None:
        self._plan, self._name, self._variable, self._sign = plan, name, variable, sign

    def _squared_slope_and_shift(self, lloyd: Lloyd) -> Array:
        return objects(squared_slope_and_shift(self._name, lloyd.location, lloyd.scale))

    def quantile(self, p: Fraction, rounding: Rounding) -> Decimal:
        """The quantile at p, correctly rounded."""
        share = p if self._sign > 0 else 1 - p

        def enclose(bits: int) -> Interval:
            square, shift = self._squared_slope_and_shift(lloyd_at(self._plan, bits))
            slope = self._sign * square ** Interval.of_ratio(1, 2, bits)
            quantile: Interval = slope * (self._variable.quantile(share, bits) - shift)
            return quantile

        def exact(bits: int) -> Fraction | None:
            if (base := self._variable.rational_quantile(share, bits)) is None:
                return None
            square, shift = self._plan.values(("line", self._name), self._squared_slope_and_shift, "exact")
            return rational_value(self._sign * sympy.sqrt(square) * (sympy.Rational(base) - shift))

        return self._rounded(enclose, exact, rounding)

    def width(self, tail: Fraction, rounding: Rounding) -> Decimal:
        """The width of the interval that leaves out `tail` at each end, over the BLUE of scale."""

        def enclose(bits: int) -> Interval:
            low, high = (self._variable.quantile(p, bits) for p in (tail, 1 - tail))
            return 1 / low - 1 / high if SUBJECTS[self._name] == "scale" else high - low

        def exact(bits: int) -> Fraction | None:
            low, high = (self._variable.rational_quantile(p, bits) for p in (tail, 1 - tail))
            return None if low is None or high is None else high - low

        return self._rounded(enclose, exact, rounding)

    def _rounded(
        self, enclose: Callable[[int], Interval], exact: Callable[[int], Fraction | None], rounding: Rounding
    ) -> Decimal:
        check_size(self._plan)
        tried = []

        def intervals(bits: int) -> list[Interval]:
            tried.append(bits)
            return [enclose(bits)]

        return round_correctly(intervals, lambda: [exact(tried[-1])], rounding)[0]
