"""Correctly rounded quantiles of the paper's pivots, and widths of their intervals, for Erlang mixtures."""

from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from typing import Any

import sympy

from xlsym._support import limits
from xlsym._support.interval import Interval
from xlsym._support.rounding import Rounding, rational_value, round_correctly
from xlsym.distributions.law import require_phases
from xlsym.linear.lloyd import Lloyd
from xlsym.linear.plan import Plan
from xlsym.pivots.enclosed import EnclosedVariable, lloyd_at


def check_size(plan: Plan) -> None:
    limits.DIGITS_PIVOT.check(plan.scheme.n * (len(require_phases(plan.law).weights) - 1))
    limits.DIGITS_PRODUCT.check(plan.scheme.n)


class PivotDigits:
    """The pivot of this name, which is sign * slope * (variable - shift)."""

    def __init__(self, plan: Plan, name: str, variable: EnclosedVariable, sign: int) -> None:
        self._plan, self._name, self._variable, self._sign = plan, name, variable, sign

    def _squared_slope_and_shift(self, lloyd: Lloyd) -> tuple[Any, Any]:
        v2, (blue, blie) = lloyd.scale.unbiased.mse, lloyd.location
        match self._name:
            case "T1":
                return 1 / blue.mse, lloyd.zero
            case "T2":
                return 1 / v2, lloyd.one
            case "T3":
                return (1 + v2) ** 2 / (blie.mse - blie.bias**2), blue.with_scale / (1 + v2)
            case "T4":
                return 1 / v2, 1 + v2
            case "T1star":
                return lloyd.one, lloyd.zero
            case _:
                return (1 + v2) ** 2, lloyd.zero

    def quantile(self, p: Fraction, rounding: Rounding) -> Decimal:
        share = p if self._sign > 0 else 1 - p

        def enclose(bits: int) -> Any:
            square, shift = self._squared_slope_and_shift(lloyd_at(self._plan, bits))
            slope = square ** Interval.of_ratio(1, 2, bits)
            return self._sign * slope * (self._variable.quantile(share, bits) - shift)

        def exact(bits: int) -> Fraction | None:
            if (base := self._variable.rational_quantile(share, bits)) is None:
                return None
            square, shift = self._plan.values(("line", self._name), self._squared_slope_and_shift, "exact")
            return rational_value(self._sign * sympy.sqrt(square) * (sympy.Rational(base) - shift))

        return self._rounded(enclose, exact, rounding)

    def width(self, tail: Fraction, rounding: Rounding) -> Decimal:
        """Of the interval that leaves out `tail` at each end, as a multiple of the BLUE of scale."""

        def enclose(bits: int) -> Any:
            low, high = (self._variable.quantile(p, bits) for p in (tail, 1 - tail))
            return 1 / low - 1 / high if self._name in ("T2", "T4") else high - low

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
