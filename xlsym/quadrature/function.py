"""A SymPy expression as a function whose values keep their digits, however its terms cancel."""

import math
from collections.abc import Sequence
from contextlib import suppress

import numpy as np
import sympy
from flint import arb
from sympy.codegen.cfunctions import expm1, log1p

from xlsym._support.arguments import Expr, Floats
from xlsym._support.balls import UndefinedError, log_size, working
from xlsym._support.functions import LogComplement
from xlsym.quadrature.building import unheld
from xlsym.quadrature.terms import Balls, FloatValues, Term, Terms

VARIABLE = sympy.Symbol("_x", real=True)
MOST_LOST_BITS = 6000  # enough for the square of a constant of a thousand digits to cancel
_MOST_LOST_BITS_OF_A_FLOAT = 60_000  # more, since only a few points of an array need them
_MOST_FLOAT_ERROR = 400  # units of the last place: 1e-13
LOG_OF_NOTHING = -(2.0**50)  # no power of x or of a rank can make up for a factor this small
_LOG_OF_UNDERFLOW = -750.0  # just below the least float
_FLOAT_BITS = 60  # a few more than a float holds
# For ratio + function(z), the sign t for which it is a multiple of erfc(t * z).
_COMPLEMENTS = {(sympy.erf, 1): -1, (sympy.erf, -1): 1, (sympy.erfc, -2): -1}


def is_nothing(value: arb, log_limit: float = LOG_OF_NOTHING) -> bool:
    """Whether the whole ball is nearer to 0 than exp(log_limit)."""
    return log_size(value.abs_upper()) < log_limit


def accurate_values(
    terms: Sequence[Term],
    x: arb,
    bits: int,
    most_lost: int = MOST_LOST_BITS,
    log_limit: float = LOG_OF_NOTHING,
) -> Balls:
    """The values at x, at a precision where each term has `bits` right bits or is below exp(log_limit).

    Once `most_lost` more bits have been tried, they are returned as they are. Raises UndefinedError.
    """
    precision = (bits + 63) // 32 * 32  # rounded, so that constants are computed at few precisions
    while True:
        with working(precision):
            values = Balls(x)
            balls = [values[term] for term in terms]
            is_accurate = all(x.rel_accuracy_bits() >= bits or is_nothing(x, log_limit) for x in balls)
        if is_accurate or precision > bits + most_lost:
            return values
        precision *= 2 if precision < 1000 else 3


def best_value(ball: arb, bits: int) -> arb:
    """The midpoint, or 0 where the terms have cancelled past `bits`. Raises OverflowError if unbounded."""
    if ball.rel_accuracy_bits() >= bits:
        return ball.mid()
    if not ball.is_finite() or not is_nothing(ball, -bits * math.log(2)):
        raise OverflowError
    return arb(0)


class Function:
    """A function of `VARIABLE`. Raises ValueError if the expression holds one that cannot be computed."""

    def __init__(self, expression: Expr) -> None:
        self.expression = stabilised(sympy.S(expression))
        self._term = Terms()[self.expression]
        self._constants: dict[Term, tuple[float, bool]] = {}

    def ball(self, x: arb, bits: int, most_lost: int = MOST_LOST_BITS) -> arb:
        """A ball that holds the value, with `bits` right bits unless over `most_lost` cancel."""
        return accurate_values([self._term], x, bits, most_lost)[self._term]

    def floats(self, x: Floats) -> Floats:
        """The values to about 1e-13. NaN where there is none, or none can be vouched for."""
        with np.errstate(all="ignore"):
            values, errors = FloatValues(x, self._constant)[self._term]
        values = np.array(np.broadcast_to(values, x.shape))
        for index in np.flatnonzero(~np.broadcast_to(np.less_equal(errors, _MOST_FLOAT_ERROR), x.shape)):
            values.flat[index] = self.float_at(arb(float(x.flat[index])))
        return values

    def _constant(self, term: Term) -> tuple[float, bool]:
        if term not in self._constants:
            value, node = _nearest_float(term, arb(0)), term.expression
            is_exact = (
                node.is_Rational and math.isfinite(value) and value.as_integer_ratio() == (node.p, node.q)
            )
            self._constants[term] = value, is_exact
        return self._constants[term]

    def float_at(self, x: arb) -> float:
        """The value, or its limit from the right where the formula holds 0 / 0 or a pole. Else NaN."""
        if not math.isnan(value := _nearest_float(self._term, x)) or not x.is_finite():
            return value
        with working(2000):
            beside = [(x + (abs(x) or 1) * arb((1, -places))).mid() for places in (400, 1600)]
        near, nearer = (_nearest_float(self._term, point) for point in beside)
        # Between 2**-400 and 2**-1600 from x, a value either stays, or moves towards infinity or 0.
        if abs(nearer) > 4 * abs(near):
            return math.copysign(math.inf, nearer)
        return nearer if near == nearer else 0.0 if abs(near) > 4 * abs(nearer) else math.nan


def _nearest_float(term: Term, x: arb) -> float:
    """The term's value at x. NaN where it has none, or too many bits cancel."""
    with suppress(UndefinedError):
        ball = accurate_values([term], x, _FLOAT_BITS, _MOST_LOST_BITS_OF_A_FLOAT, _LOG_OF_UNDERFLOW)[term]
        if ball.rel_accuracy_bits() >= _FLOAT_BITS:
            return float(ball)
        if is_nothing(ball, _LOG_OF_UNDERFLOW):
            return 0.0
    return math.nan


def float_value(constant: Expr) -> float:
    """The nearest float, infinite or 0 outside their range. SymPy's `float` would set mpmath's precision."""
    if constant.is_Number:
        return float(constant)
    return _nearest_float(Terms()[stabilised(constant)], arb(0))


def sign_of(constant: Expr) -> int:
    """-1 or 1, or 0 if the constant is too near to 0 to tell. Raises UndefinedError if it is not real."""
    if constant.is_Number:
        return int(sympy.sign(constant))
    if constant.has(sympy.nan, sympy.zoo):
        raise UndefinedError
    if constant.is_Add and constant.args[0].is_infinite:
        return sign_of(constant.args[0])
    ball = Function(constant).ball(arb(0), 4)
    return int(ball > 0) - int(ball < 0)


def logarithm(expression: Expr) -> Expr:
    """log |expression|, taken apart so that its factors cannot underflow."""
    if expression.is_Mul:
        return sympy.Add(*map(logarithm, expression.args))
    if isinstance(expression, sympy.exp):
        return expression.exp
    if expression.is_Pow:
        return expression.exp * logarithm(expression.base)
    return sympy.log(sympy.Abs(expression, evaluate=False), evaluate=False)


def stabilised(node: Expr) -> Expr:
    """The same value, with expm1, log1p, erfc and the like in place of the usual cancellations."""
    if not node.args or not node.has(VARIABLE):
        return node
    if node.is_Add and len(node.args) == 2 and (difference := _stable_difference(node)) is not None:
        return difference
    if isinstance(node, sympy.erfinv) and abs(end := node.args[0].as_coeff_Add()[0]) == 1:
        complement = sympy.erfcinv(stabilised(1 - end * node.args[0]), evaluate=False)
        return sympy.Mul(end, complement, evaluate=False)
    if isinstance(node, sympy.erfcinv) and node.args[0].as_coeff_Add()[0] == 2:
        return -sympy.erfcinv(stabilised(2 - node.args[0]), evaluate=False)
    if isinstance(node, sympy.log) and node.args[0].is_Add and node.args[0].as_coeff_Add()[0] == 1:
        rest = node.args[0].as_coeff_Add()[1]
        exponent = _exponent_of(-rest)
        return log1p(stabilised(rest), evaluate=False) if exponent is None else LogComplement(exponent)
    parts = [stabilised(part) for part in node.args]
    return node if parts == list(node.args) else node.func(*parts, evaluate=False)


def _exponent_of(power: Expr) -> Expr | None:
    """The u for which this is exp(u), if it is a power that cannot be negative."""
    if isinstance(power, sympy.exp):
        return stabilised(power.exp)
    if not power.is_Pow or unheld(power.exp).is_integer:
        return None
    return stabilised(sympy.Mul(power.exp, sympy.log(power.base, evaluate=False), evaluate=False))


def _stable_difference(total: Expr) -> Expr | None:
    """A form of c + f(x) that does not cancel as f tends to -c, if one is known."""
    constant, term = total.as_coeff_Add()
    factor, function = term.as_coeff_Mul()
    if sign := _COMPLEMENTS.get((type(function), constant / factor)):
        complement = sympy.erfc(stabilised(sign * function.args[0]), evaluate=False)
        return sympy.Mul(constant / abs(constant / factor), complement, evaluate=False)
    if isinstance(function, sympy.tanh) and abs(factor) == abs(constant):
        return 2 * constant / (1 + sympy.exp(stabilised(-2 * factor / constant * function.args[0])))
    if factor != -constant:
        return None
    if function.is_Pow and function.exp == 2 and isinstance(function.base, sympy.tanh):
        return constant * sympy.cosh(stabilised(*function.base.args), evaluate=False) ** -2
    exponent = _exponent_of(function)
    return None if exponent is None else sympy.Mul(factor, expm1(exponent, evaluate=False), evaluate=False)
