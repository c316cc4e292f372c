"""An expression in one variable, at any precision, with its rounding errors followed along.

A value is an mpmath tuple beside the log2 of its absolute error, to first order. No global precision is used.
"""

import math
import threading
from collections.abc import Callable
from functools import reduce
from typing import Any

import mpmath
import sympy
from mpmath import libmp
from sympy.codegen.cfunctions import expm1, log1p

from xlsym._support.arguments import Expr, shown
from xlsym.quadrature.building import Held

Mpf = tuple[int, int, int, int]
Inexact = tuple[Mpf, float]
Program = Callable[[Mpf], Inexact]

# SymPy's name, and SciPy's. mpmath's is SymPy's in lower case.
SPECIAL = {
    "sin": "sin", "cos": "cos", "tan": "tan", "asin": "arcsin", "acos": "arccos", "atan": "arctan",
    "sinh": "sinh", "cosh": "cosh", "tanh": "tanh", "asinh": "arcsinh", "acosh": "arccosh",
    "atanh": "arctanh",
    "erf": "erf", "erfc": "erfc", "erfinv": "erfinv", "erfcinv": "erfcinv",
    "gamma": "gamma", "beta": "beta", "Abs": "abs",
    "LambertW": "lambertw", "lowergamma": "gammainc", "uppergamma": "gammaincc", "factorial": "factorial",
}  # fmt: skip
RECIPROCALS = {
    sympy.cot: sympy.tan, sympy.sec: sympy.cos, sympy.csc: sympy.sin,
    sympy.coth: sympy.tanh, sympy.sech: sympy.cosh, sympy.csch: sympy.sinh,
}  # fmt: skip
_LARGEST_EXPONENT_BITS = 64  # past exp(2**64), a value counts as 0 or as an overflow
_EXACT, _UNKNOWN = -math.inf, math.inf
_local = threading.local()


class UndefinedError(ArithmeticError):
    """The expression has no real value here."""


def magnitude(x: Mpf) -> float:
    """An e with 2**(e - 1) <= |x| < 2**e."""
    return x[2] + x[3] if x[1] else -math.inf


def log_size(x: Mpf) -> float:
    """log |x|, far beyond the range of floats."""
    return math.log(x[1]) + x[2] * math.log(2) if x[1] else -math.inf


def check_functions(expression: Expr) -> None:
    known = (sympy.Add, sympy.Mul, sympy.Pow, sympy.exp, sympy.log, expm1, log1p, Held, *RECIPROCALS)
    for node in sympy.preorder_traversal(expression):
        is_leaf = node.is_Symbol or node.is_Rational or node.is_NumberSymbol
        if not (is_leaf or isinstance(node, known) or type(node).__name__ in SPECIAL):
            raise ValueError(
                f"cannot compute {shown(node)}: a law may hold real arithmetic, exp, log, "
                f"{', '.join(SPECIAL)}, "
                "Min, Max and Piecewise"
            )


def compiled(node: Expr, bits: int) -> Program:
    if node.is_Symbol:
        return lambda x: (x, _EXACT)
    program = _translated(node, bits)
    if node.free_symbols:
        return program
    constant = program(libmp.fzero)
    return lambda _: constant


def _translated(node: Expr, bits: int) -> Program:
    if node.is_Rational:
        value = libmp.from_rational(node.p, node.q, bits, "n")
        is_exact = node.q.bit_count() == 1 and node.p.bit_length() <= bits
        return lambda _: (value, _EXACT if is_exact else magnitude(value) - bits)
    if node.is_NumberSymbol:
        return lambda _: _rounded(node._as_mpf_val(bits), _EXACT, bits)
    parts = [compiled(part, bits) for part in node.args]
    first = parts[0]
    if node.is_Add or node.is_Mul:
        step = _sum if node.is_Add else _product
        return lambda x: reduce(lambda a, b: step(a, b, bits), [part(x) for part in parts])
    if isinstance(node, Held):
        return first
    if node.is_Pow and (exponent := node.exp.args[0] if isinstance(node.exp, Held) else node.exp).is_Integer:
        whole = int(exponent)
        return lambda x: _whole_power(first(x), whole, bits)
    if node.is_Pow:
        return lambda x: _power(first(x), parts[1](x), bits)
    if elementary := {sympy.exp: _exp, sympy.log: _log, expm1: _expm1, log1p: _log1p}.get(type(node)):
        return lambda x: elementary(first(x), bits)
    name = type(node).__name__.lower()
    return lambda x: _special(name, [part(x) for part in parts], bits)


def _rounded(value: Mpf, error: float, bits: int) -> Inexact:
    return value, max(error, magnitude(value) - bits) + 1


def _sum(a: Inexact, b: Inexact, bits: int) -> Inexact:
    return _rounded(libmp.mpf_add(a[0], b[0], bits, "n"), max(a[1], b[1]) + 1, bits)


def _product(a: Inexact, b: Inexact, bits: int) -> Inexact:
    (x, x_error), (y, y_error) = a, b
    if _UNKNOWN in (x_error, y_error):
        return x, _UNKNOWN
    error = max(max(magnitude(x), x_error) + y_error, magnitude(y) + x_error) + 1
    return _rounded(libmp.mpf_mul(x, y, bits, "n"), error, bits)


def _whole_power(a: Inexact, power: int, bits: int) -> Inexact:
    x, error = a
    if not x[1] and error == _EXACT and power < 0:
        raise UndefinedError
    if error + power.bit_length() >= magnitude(x) - 4:
        return (libmp.fzero, (max(magnitude(x), error) + 1) * power if power > 0 else _UNKNOWN)
    value = libmp.mpf_pow_int(x, power, bits, "n")
    return _rounded(value, magnitude(value) + error - magnitude(x) + power.bit_length() + 1, bits)


def _power(base: Inexact, exponent: Inexact, bits: int) -> Inexact:
    if base == (libmp.fzero, _EXACT) and not exponent[0][0]:
        return base
    return _exp(_product(_log(base, bits), exponent, bits), bits)


def _exp(a: Inexact, bits: int) -> Inexact:
    x, error = a
    if magnitude(x) > _LARGEST_EXPONENT_BITS and error < magnitude(x) - 4:
        if x[0]:
            return libmp.fzero, _EXACT
        raise OverflowError
    if error > -4:
        return libmp.fone, _UNKNOWN
    value = libmp.mpf_exp(x, bits, "n")
    return _rounded(value, magnitude(value) + error, bits)


def _log(a: Inexact, bits: int) -> Inexact:
    x, error = a
    if error > magnitude(x) - 4:
        return libmp.fone, _UNKNOWN
    if not x[1]:
        raise OverflowError  # of what has underflowed
    if x[0]:
        raise UndefinedError
    return _rounded(libmp.mpf_log(x, bits, "n"), error - magnitude(x) + 2, bits)


def _expm1(a: Inexact, bits: int) -> Inexact:
    lost = -max(magnitude(a[0]), a[1])
    if lost > bits:
        return _rounded(*a, bits)
    return _sum(_exp(a, bits + int(max(lost, 0))), (libmp.fnone, _EXACT), bits)


def _log1p(a: Inexact, bits: int) -> Inexact:
    lost = -max(magnitude(a[0]), a[1])
    if lost > bits:
        return _rounded(*a, bits)
    return _log(_sum(a, (libmp.fone, _EXACT), bits + int(max(lost, 0))), bits)


def _special(name: str, arguments: list[Inexact], bits: int) -> Inexact:
    """The error comes from moving each argument by its own."""
    points = [x for x, _ in arguments]
    if any(error > magnitude(x) - 8 for x, error in arguments):
        return libmp.fone, _UNKNOWN
    if name not in ("atan", "abs", "tanh", "asinh") and max(map(magnitude, points)) > _LARGEST_EXPONENT_BITS:
        raise OverflowError
    # Towards 0, since a domain such as that of asin ends away from it.
    moved = [
        _call(
            name,
            [*points[:i], libmp.mpf_sub(x, (x[0], libmp.MPZ_ONE, int(error), 1)), *points[i + 1 :]],
            bits + 16,
        )
        for i, (x, error) in enumerate(arguments)
        if error > _EXACT
    ]
    try:
        value = _call(name, points, bits + 16)
    except UndefinedError:
        if not moved:
            raise
        return libmp.fone, _UNKNOWN  # only rounding has put the argument outside the domain
    changes = (magnitude(libmp.mpf_sub(other, value, 16)) + 1 for other in moved)
    return _rounded(value, max(changes, default=_EXACT), bits)


def _call(name: str, points: list[Mpf], bits: int) -> Mpf:
    if not hasattr(_local, "context"):
        _local.context = mpmath.MPContext()
    context = _local.context
    context.prec = bits
    x: list[Any] = [context.make_mpf(point) for point in points]
    try:
        if name.endswith("ergamma"):
            value = context.gammainc(x[0], 0, x[1]) if name == "lowergamma" else context.gammainc(*x)
        elif name == "erfcinv":
            value = _erfcinv(context, x[0])
        else:
            value = getattr(context, "fabs" if name == "abs" else name)(*x)
    except (ValueError, ZeroDivisionError, libmp.NoConvergence):
        raise UndefinedError from None
    if not (hasattr(value, "_mpf_") and context.isfinite(value)):
        raise UndefinedError
    return value._mpf_  # type: ignore[no-any-return]


def _erfcinv(context: Any, q: Any) -> Any:
    """By Newton's method on log erfc, which is concave. mpmath's erfinv would need every digit of 1 - q."""
    if not 0 < q < 2:
        raise ValueError
    if q > 0.999:
        return context.erfinv(1 - q) if q < 1.001 else -_erfcinv(context, 2 - q)
    bits, target = context.prec, context.log(q)
    y = context.sqrt(-target)
    spare = 30 + 2 * max(0, context.mag(y))
    for precision in [30] * 6 + [60 << i for i in range((bits // 60).bit_length())] + [bits]:
        context.prec = precision + spare
        tail = context.erfc(y)
        y += (context.log(tail) - target) * tail * context.exp(y * y) * context.sqrt(context.pi) / 2
    return y
