"""A SymPy expression as a function whose values keep their digits, however its terms cancel."""

import math
from contextlib import suppress

import numpy as np
import sympy
from mpmath import libmp
from sympy.codegen.cfunctions import expm1, log1p

from xlsym._support.arguments import Expr, Floats
from xlsym._support.memo import Memo
from xlsym.quadrature import precise
from xlsym.quadrature.precise import Mpf, UndefinedError, magnitude

VARIABLE = sympy.Symbol("_x", real=True)
_MOST_LOST_BITS = 6000
_MOST_FLOAT_ERROR = 400  # units of the last place: 1e-13
# For ratio + function(z), the sign t for which it is a multiple of erfc(t * z).
_COMPLEMENTS = {(sympy.erf, 1): -1, (sympy.erf, -1): 1, (sympy.erfc, -2): -1}


class Function:
    """Of `VARIABLE`."""

    def __init__(self, expression: Expr) -> None:
        self.expression = _stabilised(sympy.S(expression))
        self._programs = Memo(8)

    def at(self, x: Mpf, bits: int, patience: int = _MOST_LOST_BITS) -> Mpf:
        """To `bits`, or 0 if over `patience` bits cancel. Raises UndefinedError or OverflowError."""
        working = (bits + 32 + 31) // 32 * 32
        while True:
            value, error = self._program(working)(x)
            if error <= magnitude(value) - bits:
                return value
            if working > bits + patience:
                if error == math.inf:
                    raise OverflowError
                return libmp.fzero  # type: ignore[no-any-return]
            working *= 2

    def _program(self, bits: int) -> precise.Program:
        return self._programs.get(bits, lambda: precise.compiled(self.expression, bits))

    def floats(self, x: Floats) -> Floats:
        """To about 1e-13. NaN where there is no value, or it overflows on the way."""
        from xlsym.quadrature import vectorised  # it imports SciPy

        program = self._programs.get("floats", lambda: vectorised.compiled(self.expression, float_value))
        with np.errstate(all="ignore"):
            values, errors = program(x)
        values = np.array(np.broadcast_to(values, x.shape))
        for index in np.flatnonzero(~np.broadcast_to(np.less_equal(errors, _MOST_FLOAT_ERROR), x.shape)):
            values.flat[index] = self.float_at(libmp.from_float(float(x.flat[index])))
        return values

    def float_at(self, x: Mpf) -> float:
        # Exactly at a point such as x = 1, a formula may hold 0 / 0 or a zero that cannot be proved.
        beside = libmp.mpf_add(x, libmp.from_man_exp(1, int(magnitude(x)) - 200 if x[1] else -2000))
        for point in (x, beside):
            with suppress(UndefinedError, OverflowError):
                return to_float(self.at(point, 53))
        return math.nan


def to_float(x: Mpf) -> float:
    """Infinite or 0 outside the range of floats."""
    return float(libmp.to_float(x, rnd="n"))


def float_value(constant: Expr) -> float:
    return float(constant) if constant.is_infinite else Function(constant).float_at(libmp.fzero)


def logarithm(expression: Expr) -> Expr:
    """log |expression|, taken apart so that its factors cannot underflow."""
    if expression.is_Mul:
        return sympy.Add(*map(logarithm, expression.args))
    if isinstance(expression, sympy.exp):
        return expression.exp
    if expression.is_Pow:
        return expression.exp * logarithm(expression.base)
    if not expression.free_symbols:
        return sympy.log(abs(expression)) if expression else -sympy.oo
    return sympy.log(sympy.Abs(expression, evaluate=False), evaluate=False)


def _stabilised(node: Expr) -> Expr:
    """With expm1, log1p and erfc for the usual cancellations, so that floats seldom fail."""
    if type(node) in precise.RECIPROCALS:
        return sympy.Pow(
            precise.RECIPROCALS[type(node)](_stabilised(*node.args), evaluate=False), -1, evaluate=False
        )
    if not node.args or (not node.has(VARIABLE) and not node.has(*precise.RECIPROCALS)):
        return node
    if node.is_Add and len(node.args) == 2:
        constant, term = node.as_coeff_Add()
        sign, power = term.as_coeff_Mul()
        if sign == -constant and isinstance(power, sympy.exp):
            return sympy.Mul(sign, expm1(_stabilised(power.exp), evaluate=False), evaluate=False)
        if turn := _COMPLEMENTS.get((type(power), constant / sign)):
            complement = sympy.erfc(_stabilised(turn * power.args[0]), evaluate=False)
            return sympy.Mul(constant / abs(constant / sign), complement, evaluate=False)
        if sign == -constant and power.is_Pow and not power.exp.is_Integer:
            exponent = sympy.Mul(power.exp, sympy.log(power.base, evaluate=False), evaluate=False)
            return sympy.Mul(sign, expm1(_stabilised(exponent), evaluate=False), evaluate=False)
    if isinstance(node, sympy.erfinv) and abs(end := node.args[0].as_coeff_Add()[0]) == 1:
        return sympy.Mul(
            end, sympy.erfcinv(_stabilised(1 - end * node.args[0]), evaluate=False), evaluate=False
        )
    if isinstance(node, sympy.log) and node.args[0].is_Add and node.args[0].as_coeff_Add()[0] == 1:
        return log1p(_stabilised(node.args[0] - 1), evaluate=False)
    parts = [_stabilised(part) for part in node.args]
    return node if parts == list(node.args) else node.func(*parts, evaluate=False)
