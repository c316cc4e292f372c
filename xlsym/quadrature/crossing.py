"""A zero of a formula as an exact number, which can be computed to any precision."""

from typing import Self

import sympy
from flint import arb

from xlsym._support.arguments import Expr
from xlsym._support.balls import mantissa_and_exponent, working, working_bits
from xlsym._support.errors import AccuracyError
from xlsym.quadrature.function import Function, float_value

_MOST_STEPS = 400  # each halves the bracket or doubles its bits
_SIGN_BITS = 4  # only the sign of a value is needed


class Crossing(sympy.AtomicExpr):  # type: ignore[misc]
    """The point between two binary fractions at which an expression in `VARIABLE` changes sign."""

    is_real = is_number = is_commutative = True
    bracket: tuple[arb, ...]

    def __new__(cls, expression: Expr, low: Expr, high: Expr) -> Self:
        crossing: Self = super().__new__(cls)
        crossing.definition, crossing.function = (expression, low, high), Function(expression)
        with working(128):
            crossing.bracket = tuple(arb(end.p) / end.q for end in (low, high))
        return crossing

    def __getnewargs__(self) -> tuple[Expr, ...]:
        return tuple(self.definition)

    _hashable_content = __getnewargs__

    def sort_key(self, order: str | None = None) -> object:
        return self.definition[1].sort_key(order)

    def _sympystr(self, _: object) -> str:
        return f"{float_value(self):.6g}"

    def _eval_evalf(self, bits: int) -> Expr:
        with working(bits + 8):
            mantissa, exponent = mantissa_and_exponent(self.as_ball())
        return sympy.Float(mantissa * sympy.Integer(2) ** exponent, precision=bits)

    def as_ball(self) -> arb:
        """A ball at the working precision, by Abbott's quadratic interval refinement."""
        bits, gain = working_bits(), 2
        with working(bits + 32):
            for _ in range(_MOST_STEPS):
                low, high = self.bracket
                if (missing := bits - low.union(high).rel_accuracy_bits()) <= 0:
                    return low.union(high)
                gain = min(gain, missing + 2)
                gain = gain * 2 if self._narrowed(gain) else max(gain // 2, 2)
        raise AccuracyError("a kink of the law's formula cannot be located to enough digits")

    def _narrowed(self, gain: int) -> bool:
        """Try a bracket 2**gain times narrower around the secant's zero. Failing that, halve the bracket."""
        low, high = self.bracket
        first, last = (self.function.ball(end, gain + 8, 2 * working_bits()).mid() for end in self.bracket)
        guess, reach = low + (high - low) * first / (first - last), (high - low) * arb((1, -gain - 1))
        self._shrink(guess - reach, first)
        self._shrink(guess + reach, first)
        is_narrowed = self.bracket[1] - self.bracket[0] < 3 * reach
        if not is_narrowed:
            low, high = self.bracket
            self._shrink(low + (high - low) * 0.49, first)  # a half might hit the zero itself
        return bool(is_narrowed)

    def _shrink(self, point: arb, at_low: arb) -> None:
        """Move one end of the bracket to the point, if the sign there is sure."""
        low, high = self.bracket
        if low < (point := point.mid()) < high:
            agreement = self.function.ball(point, _SIGN_BITS, 2 * working_bits()) * at_low
            self.bracket = (point if agreement > 0 else low), (point if agreement < 0 else high)
