"""A SymPy expression as a graph of sums, products, powers and functions, and its values in balls and floats.

This is the only code that takes a law's formula apart. Equal parts become one `Term`, computed once a point.
"""

import math
import operator
from collections.abc import Callable, Mapping
from functools import cached_property, reduce
from typing import Literal

import numpy as np
import sympy
from flint import arb
from sympy.codegen.cfunctions import expm1, log1p

from xlsym._support import functions
from xlsym._support.arguments import Expr, Floats, shown
from xlsym._support.balls import working_bits
from xlsym.quadrature.building import Held, unheld

Kind = Literal["variable", "number", "sum", "product", "power", "function"]
WithError = tuple[Floats, Floats | float]  # values, and their relative errors in units of the last place

_LIBRARY_ERROR = 20  # SciPy's special functions are within about this many units of the last place
_RELATIVE_STEP = 2.0**-26  # of a difference quotient: the root of a float's precision
_SMALLEST = 1e-300  # below this a float may have lost digits

# The condition number of a function, from its argument and its value.
_CONDITIONS: dict[type, Callable[[Floats, Floats], Floats]] = {
    sympy.exp: lambda x, _: x,
    sympy.log: lambda _, y: 1 / y,
    expm1: lambda x, y: x * (1 + 1 / y),
    log1p: lambda x, y: x / (1 + x) / y,
    functions.LogComplement: lambda x, y: x / np.expm1(-x) / y,
    sympy.Abs: lambda _, y: y / y,
}


class Term:
    """One operation of a formula. `in_balls` gives its value from the values of its operands."""

    def __init__(
        self, expression: Expr, kind: Kind, operands: list["Term"], in_balls: Callable[..., arb]
    ) -> None:
        self.expression, self.kind, self.operands, self.in_balls = expression, kind, operands, in_balls
        self.is_constant: bool = kind != "variable" and all(operand.is_constant for operand in operands)
        self.known: dict[int, arb] = {}
        """A constant's value at each precision so far."""

    @cached_property
    def varying(self) -> list["Term"]:
        """The operands that are not constant."""
        return [operand for operand in self.operands if not operand.is_constant]

    @cached_property
    def sums(self) -> frozenset["Term"]:
        """The sums within it that are not constant: the places where terms may cancel."""
        own = [self] if self.kind == "sum" and not self.is_constant else []
        return frozenset(own).union(*(operand.sums for operand in self.varying))


class Terms(dict[Expr, Term]):
    """The term of any expression, made when it is first asked for.

    A symbol stands for its expression in `meanings`, or else for the variable.
    """

    def __init__(self, meanings: Mapping[Expr, Expr] | None = None) -> None:
        self._meanings = meanings or {}

    def __missing__(self, node: Expr) -> Term:
        self[node] = term = self._translated(node)
        return term

    def _translated(self, node: Expr) -> Term:
        if node.is_Symbol:
            return self[self._meanings[node]] if node in self._meanings else Term(node, "variable", [], arb)
        if node.is_Rational:
            return Term(node, "number", [], lambda: arb(node.p) / node.q)
        if node in functions.CONSTANTS or hasattr(node, "as_ball"):
            return Term(node, "number", [], functions.CONSTANTS.get(node) or node.as_ball)
        if isinstance(node, Held):
            return self[node.args[0]]
        if node.is_Pow and (exponent := unheld(node.exp)).is_Rational:
            # Held thirds may add up to a whole exponent, which a negative base needs exactly.
            return Term(node, "power", [self[node.base], self[exponent]], functions.power)
        if (tabled := functions.in_tabled_functions(node)) is not node:
            return self[tabled]
        if node.is_Pow and node.exp.free_symbols:
            exponent = sympy.Mul(node.exp, sympy.log(node.base, evaluate=False), evaluate=False)
            return self[sympy.exp(exponent, evaluate=False)]
        kind, in_balls = _operation(node)
        return Term(node, kind, [self[part] for part in functions.arguments_of(node)], in_balls)


def _operation(node: Expr) -> tuple[Kind, Callable[..., arb]]:
    if node.is_Add:
        return "sum", lambda *terms: reduce(operator.add, terms)
    if node.is_Mul:
        return "product", lambda *factors: reduce(operator.mul, factors)
    if node.is_Pow:
        return "power", functions.power
    if type(node) in functions.FUNCTIONS:
        return "function", functions.FUNCTIONS[type(node)]
    if isinstance(node, sympy.Min | sympy.Max) and not node.free_symbols:
        return "function", lambda *balls: reduce(arb.min if isinstance(node, sympy.Min) else arb.max, balls)
    raise ValueError(
        f"cannot compute {shown(node)}: a law may hold real arithmetic, {functions.NAMES}, "
        "Min, Max and Piecewise"
    )


class Balls(dict[Term, arb]):
    """The value of any term at one point. Ask only inside `working`, and always at the same precision."""

    def __init__(self, point: arb) -> None:
        self.point, self.bits = point, working_bits()

    def __missing__(self, term: Term) -> arb:
        if term.kind == "variable":
            value = self.point
        elif self.bits in term.known:
            value = term.known[self.bits]
        else:
            value = term.in_balls(*[self[operand] for operand in term.operands])
            if term.is_constant:
                term.known[self.bits] = value
        self[term] = value
        return value


class FloatValues(dict[Term, WithError]):
    """The values of any term at an array of points, and their relative errors in units of the last place.

    An error is infinite or NaN where floats overflow or underflow on the way.
    """

    def __init__(self, points: Floats, constant: Callable[[Term], tuple[float, bool]]) -> None:
        """`constant` gives the nearest float of a term, and whether that is exact."""
        self._points, self._constant = points, constant

    def __missing__(self, term: Term) -> WithError:
        if term.kind == "variable":
            return self._points, 0.0
        if term.is_constant:
            nearest, is_exact = self._constant(term)
            is_normal = _SMALLEST < abs(nearest) < math.inf
            return np.asarray(nearest), 0.0 if is_exact else 0.5 if is_normal else math.inf
        value, error = _combined(term, [self[operand] for operand in term.operands])
        self[term] = value, np.where((np.abs(value) > _SMALLEST) & np.isfinite(value), error, np.inf)
        return self[term]


def _combined(term: Term, parts: list[WithError]) -> WithError:
    """A term's values and errors from those of its operands, by first-order running error analysis."""
    (value, error), *rest = parts
    if term.kind == "sum":
        absolute = np.abs(value) * error
        for addend, own_error in rest:
            value = value + addend
            absolute = absolute + np.abs(addend) * own_error + np.abs(value) / 2
        return value, absolute / np.abs(value)
    if term.kind == "product":
        for factor, own_error in rest:
            error = np.where(np.abs(value) > _SMALLEST, error + own_error + 0.5, np.inf)
            value = value * factor
        return value, error
    if term.kind == "power":
        exponent, own_error = rest[0]
        return value**exponent, np.abs(exponent) * (error + np.abs(np.log(np.abs(value))) * own_error) + 1
    function, points = functions.FUNCTIONS[type(term.expression)].in_floats, [x for x, _ in parts]
    result = function(*points)
    if condition := _CONDITIONS.get(type(term.expression)):
        return result, np.abs(condition(value, result)) * error + 1
    error = _LIBRARY_ERROR
    for i, (x, own_error) in enumerate(parts):
        # With parameters, SciPy forms powers such as exp(a*log(x) - x), which is as if x were inexact.
        is_whole_parameter = i < len(parts) - 1 and term.expression.func in (sympy.polygamma, sympy.LambertW)
        if (np.any(own_error) or rest) and not is_whole_parameter:
            moved = function(*points[:i], x * (1 - _RELATIVE_STEP), *points[i + 1 :])
            error = error + np.abs(moved / result - 1) / _RELATIVE_STEP * (own_error + 1)
    return result, error
