"""The value of a SymPy expression without free symbols, as an interval or as correct digits.

`terms.py` walks a function of a real variable, in balls. This walk is for finite sums: their indices stay
exact integers, and so does any part that is whole, such as a binomial coefficient.
"""

import math
import operator
from collections.abc import Callable, Iterable
from fractions import Fraction
from functools import partial, reduce
from typing import Any

import sympy
from flint import arb

from xlsym._support import functions, limits
from xlsym._support.arguments import Expr, shown
from xlsym._support.balls import UndefinedError
from xlsym._support.internals import dyadic_of
from xlsym._support.interval import Interval
from xlsym._support.progress import track
from xlsym._support.rounding import Rounding, rational_value, round_correctly
from xlsym.quadrature.building import Held

Indices = dict[Expr, int]
Program = Callable[[Indices], Any]  # gives an int, a Fraction or an Interval

_LARGEST_EXACT_ARGUMENT = 100_000


class _NotRationalError(Exception):
    pass


class _Compiler:
    """Turns an expression into a function of its summation indices. Without `bits` it is exact."""

    def __init__(self, bits: int | None) -> None:
        self.bits = bits

    def compile(self, node: Expr, bound: frozenset[Expr] = frozenset()) -> Program:
        used = frozenset(node.free_symbols)
        program = self._translate(node, used)
        if used == bound or node.is_Symbol:
            return program
        # This part depends on fewer indices than the sum around it, so its values repeat.
        values: dict[tuple[int, ...], Any] = {}

        def remembered(indices: Indices) -> Any:
            key = tuple(indices[index] for index in used)
            if key not in values:
                values[key] = program(indices)
            return values[key]

        return remembered

    def _translate(self, node: Expr, used: frozenset[Expr]) -> Program:
        if node.is_Symbol:
            return operator.itemgetter(node)
        if node.is_Rational:
            return lambda _: node.p if node.q == 1 else self._ratio(node.p, node.q)
        if node.is_NumberSymbol:
            return lambda _: self._function(functions.CONSTANTS[node])
        if isinstance(node, Held):
            return self._translate(node.args[0], used)
        if isinstance(node, sympy.Sum):
            return self._sum(node, used)
        if used and isinstance(node, sympy.Piecewise):
            return self._branches(node, used)
        combine = self._operation(node)
        if combine is None:
            return lambda indices: self.compile(_worked_out(node, indices))({})
        parts = [self.compile(part, used) for part in functions.arguments_of(node)]
        return lambda indices: combine(*(part(indices) for part in parts))

    def _operation(self, node: Expr) -> Callable[..., Any] | None:
        if node.is_Add or node.is_Mul:
            return lambda *values: reduce(operator.add if node.is_Add else operator.mul, values)
        if node.is_Pow:
            return self._power
        if isinstance(node, sympy.binomial):
            return self._binomial
        if isinstance(node, sympy.factorial | sympy.gamma):
            return lambda x: self._gamma(x + isinstance(node, sympy.factorial))
        if isinstance(node, sympy.Max | sympy.Min):
            return partial(self._extreme, isinstance(node, sympy.Max))
        if isinstance(node, sympy.polylog):
            return partial(self._function, lambda order, x: x.polylog(order))
        if type(node) in functions.FUNCTIONS:
            return partial(self._function, functions.FUNCTIONS[type(node)])
        return None

    def _branches(self, node: Expr, used: frozenset[Expr]) -> Program:
        branches = [(self.compile(value, used), condition) for value, condition in node.args]

        def chosen(indices: Indices) -> Any:
            for value, condition in branches:
                holds = _at_indices(condition, indices)
                if holds is sympy.true:
                    return value(indices)
                if holds is not sympy.false:
                    raise ValueError(f"cannot tell whether {shown(holds)}")
            raise ValueError(f"the expression is undefined: no case of {shown(node)} applies")

        return chosen

    def _sum(self, node: Expr, used: frozenset[Expr]) -> Program:
        *inner, (index, low, high) = node.limits
        if low.is_infinite or high.is_infinite:
            raise ValueError(f"evaluate takes finite sums, not one from {low} to {high}")
        term = self.compile(sympy.Sum(node.function, *inner) if inner else node.function, used | {index})
        ends = [_Compiler(None).compile(end) for end in (low, high)]

        def total(indices: Indices) -> Any:
            try:
                first, last = (end(indices) for end in ends)
                if first % 1 or last % 1:
                    raise _NotRationalError
            except _NotRationalError:
                raise ValueError(f"a sum's limits must be whole numbers, not {low} and {high}") from None
            sign, span = 1, range(int(first), int(last) + 1)
            if last < first:  # SymPy's convention for reversed limits
                sign, span = -1, range(int(last) + 1, int(first))
            values: Iterable[int] = span if indices else track(span, "summing")
            return sign * sum(term(indices | {index: value}) for value in values)

        return total

    def _ratio(self, top: int, bottom: int) -> Any:
        return Fraction(top, bottom) if self.bits is None else Interval.of_ratio(top, bottom, self.bits)

    def interval(self, value: Any) -> Interval:
        if self.bits is None:
            raise _NotRationalError
        return value if isinstance(value, Interval) else Interval.of_ratio(value, 1, self.bits)

    def _function(self, function: Callable[..., arb], *values: Any) -> Interval:
        return Interval.of_function(function, list(map(self.interval, values)), self.interval(1).bits)

    def _extreme(self, greatest: bool, *values: Any) -> Any:
        if not any(isinstance(value, Interval) for value in values):
            return (max if greatest else min)(values)
        return self._function(lambda *balls: reduce(arb.max if greatest else arb.min, balls), *values)

    def _power(self, base: Any, exponent: Any) -> Any:
        exponent = _whole_if_possible(exponent)
        if not _is_small_integer(exponent):
            if isinstance(exponent, int):
                return self.interval(base) ** exponent
            value = self._function(functions.power, base, exponent)
            is_real = dyadic_of(self.interval(base).ends[0])[0] >= 0  # more bits may show it
            return value if is_real else Interval.unknown(value.bits)
        if isinstance(base, Interval):
            return base**exponent
        if exponent >= 0:
            return base ** int(exponent)
        return self._ratio(*(Fraction(base) ** int(exponent)).as_integer_ratio())

    def _binomial(self, n: Any, k: Any) -> Any:
        n, k = _whole_if_possible(n), _whole_if_possible(k)
        if _is_small_integer(n) and _is_small_integer(k):
            return math.comb(int(n), int(k)) if min(n, k) >= 0 else int(sympy.binomial(n, k))
        if isinstance(k, int) and (k < 0 or (isinstance(n, int) and 0 <= n < k)):
            return 0
        return self._function(lambda n, k: n.fac() * (k + 1).rgamma() * (n - k + 1).rgamma(), n, k)

    def _gamma(self, x: Any) -> Any:
        if not _is_small_integer(x := _whole_if_possible(x)):
            return self._function(arb.gamma, x)
        if x < 1:
            raise ValueError(f"the expression is undefined: it holds the factorial of {x - 1}")
        return math.factorial(int(x) - 1)


def _at_indices(node: Expr, indices: Indices) -> Expr:
    return node.xreplace({index: sympy.Integer(value) for index, value in indices.items()})


def _worked_out(node: Expr, indices: Indices) -> Expr:
    """Any other function will do in a sum, if it turns into an exact value once its indices are numbers."""
    value = functions.in_tabled_functions(_at_indices(node, indices))
    if value == node or value.has(sympy.Float):
        raise ValueError(
            f"cannot vouch for the digits of {shown(node)}: evaluate takes real, finite expressions of "
            f"arithmetic, finite sums, Max, Min, {functions.NAMES}"
        )
    return value


def _whole_if_possible(value: Any) -> Any:
    """An interval such as that of i*(i + 1)/2 may be exactly one integer."""
    whole = value.whole_value if isinstance(value, Interval) else None
    return value if whole is None else whole


def _is_small_integer(value: Any) -> bool:
    return not isinstance(value, Interval) and value % 1 == 0 and abs(value) <= _LARGEST_EXACT_ARGUMENT


def _term_count(node: Expr) -> int:
    """A rough count, with each index at the middle of its range."""
    if not isinstance(node, sympy.Sum):
        return max(map(_term_count, node.args), default=1)
    count = 1
    middles: dict[Expr, Expr] = {}
    for index, *ends in reversed(node.limits):
        low, high = (end.xreplace(middles) for end in ends)
        if not (low.is_Integer and high.is_Integer):
            return count
        count *= abs(int(high - low)) + 1
        middles[index] = (low + high) // 2
    inner = (part.xreplace(middles) for part in node.function.atoms(sympy.Sum))
    return count * max(map(_term_count, inner), default=1)


def check_term_count(expression: Expr) -> None:
    limits.SUM_TERMS.check(_term_count(expression))


def enclose(expression: Expr, bits: int) -> Interval:
    """An interval that holds the value, computed at this working precision."""
    compiler = _Compiler(bits)
    try:
        return compiler.interval(compiler.compile(expression)({}))
    except ZeroDivisionError:
        raise ValueError("the expression is undefined: it divides by zero") from None
    except UndefinedError:
        raise ValueError(
            "the expression is not real: a root, a logarithm or another function has no value at its argument"
        ) from None


def _exact_value(expression: Expr) -> Fraction | None:
    try:
        return Fraction(_Compiler(None).compile(expression)({}))
    except ZeroDivisionError:
        raise ValueError("the expression is undefined: it divides by zero") from None
    except _NotRationalError:
        exponents = (power.exp for power in expression.atoms(sympy.Pow) if power.exp.is_Rational)
        if any(abs(exponent) > _LARGEST_EXACT_ARGUMENT for exponent in exponents):
            return None  # SymPy would try to multiply the power out
        return rational_value(expression.doit())


def approximate(expression: Expr, rounding: Rounding) -> Any:
    """The correctly rounded `Decimal`."""
    return round_correctly(
        lambda bits: [enclose(expression, bits)], lambda: [_exact_value(expression)], rounding
    )[0]
