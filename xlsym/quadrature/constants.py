"""The value of a SymPy expression without free symbols, as an interval or as correct digits.

`terms.py` walks a function of a real variable, in balls. This walk is for finite sums: their indices stay
exact integers, and so does any part that is whole, such as a binomial coefficient.
"""

import math
import operator
from collections.abc import Callable, Iterable
from decimal import Decimal
from fractions import Fraction
from functools import partial, reduce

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
Value = int | Fraction | Interval  # a Fraction only in exact work, and an Interval only with `bits`
Program = Callable[[Indices], Value]

_LARGEST_EXACT_ARGUMENT = 100_000  # of a power or a factorial: past it, an exact integer is too slow to form


class _NotRationalError(Exception):
    """Exact work has met a part that needs intervals."""


class _Compiler:
    """Turns an expression into a function of its summation indices. Without `bits` it is exact."""

    def __init__(self, bits: int | None) -> None:
        self.bits = bits

    def compile(self, node: Expr, bound: frozenset[Expr] = frozenset()) -> Program:
        """`bound` are the indices of the sums around the node."""
        used = frozenset(node.free_symbols)
        program = self._translate(node, used)
        if used == bound or node.is_Symbol:
            return program
        # This part depends on fewer indices than the sum around it, so its values repeat.
        values: dict[tuple[int, ...], Value] = {}

        def remembered(indices: Indices) -> Value:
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

    def _operation(self, node: Expr) -> Callable[..., Value] | None:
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

        def chosen(indices: Indices) -> Value:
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

        def total(indices: Indices) -> Value:
            try:
                first, last = (_whole(end(indices)) for end in ends)
            except _NotRationalError:
                first = last = None
            if first is None or last is None:
                raise ValueError(f"a sum's limits must be whole numbers, not {low} and {high}")
            # SymPy's convention for reversed limits.
            sign, span = (1, range(first, last + 1)) if first <= last else (-1, range(last + 1, first))
            values: Iterable[int] = span if indices else track(span, "summing")
            return sign * sum(term(indices | {index: value}) for value in values)

        return total

    def _ratio(self, top: int, bottom: int) -> Value:
        return Fraction(top, bottom) if self.bits is None else Interval.of_ratio(top, bottom, self.bits)

    def interval(self, value: Value) -> Interval:
        if self.bits is None:
            raise _NotRationalError
        return (
            value if isinstance(value, Interval) else Interval.of_ratio(*value.as_integer_ratio(), self.bits)
        )

    def _function(self, function: Callable[..., arb], *values: Value) -> Interval:
        return Interval.of_function(function, list(map(self.interval, values)), self.interval(1).bits)

    def _extreme(self, greatest: bool, *values: Value) -> Value:
        exact = [value for value in values if not isinstance(value, Interval)]
        if len(exact) == len(values):
            return max(exact) if greatest else min(exact)
        return self._function(lambda *balls: reduce(arb.max if greatest else arb.min, balls), *values)

    def _power(self, base: Value, exponent: Value) -> Value:
        if (whole := _whole(exponent)) is None:
            value = self._function(functions.power, base, exponent)
            is_real = dyadic_of(self.interval(base).ends[0])[0] >= 0  # more bits may show it
            return value if is_real else Interval.unknown(value.bits)
        if isinstance(base, Interval) or abs(whole) > _LARGEST_EXACT_ARGUMENT:
            return self.interval(base) ** whole
        return base**whole if whole >= 0 else self._ratio(*(Fraction(base) ** whole).as_integer_ratio())

    def _binomial(self, top: Value, bottom: Value) -> Value:
        n, k = _whole(top), _whole(bottom)
        if n is not None and k is not None and max(abs(n), abs(k)) <= _LARGEST_EXACT_ARGUMENT:
            return math.comb(n, k) if min(n, k) >= 0 else int(sympy.binomial(n, k))
        if k is not None and (k < 0 or (n is not None and 0 <= n < k)):
            return 0
        return self._function(lambda a, b: a.fac() * (b + 1).rgamma() * (a - b + 1).rgamma(), top, bottom)

    def _gamma(self, x: Value) -> Value:
        if (whole := _whole(x)) is None or abs(whole) > _LARGEST_EXACT_ARGUMENT:
            return self._function(arb.gamma, x)
        if whole < 1:
            raise ValueError(f"the expression is undefined: it holds the factorial of {whole - 1}")
        return math.factorial(whole - 1)


def _at_indices(node: Expr, indices: Indices) -> Expr:
    return node.xreplace({index: sympy.Integer(value) for index, value in indices.items()})


def _worked_out(node: Expr, indices: Indices) -> Expr:
    """A function that has no row in the table, at these indices, if it then turns into an exact value."""
    value = functions.in_tabled_functions(_at_indices(node, indices))
    if value == node or value.has(sympy.Float):
        raise ValueError(
            f"cannot vouch for the digits of {shown(node)}: evaluate takes real, finite expressions of "
            f"arithmetic, finite sums, Max, Min, {functions.NAMES}"
        )
    return value


def _whole(value: Value) -> int | None:
    """The integer that a value is, if any. An interval such as that of i*(i + 1)/2 may be exactly one."""
    if isinstance(value, Interval):
        return value.whole_value
    return value.numerator if value.denominator == 1 else None


def _term_count(node: Expr) -> int:
    """About how many terms its longest sum has, with each index at the middle of its range."""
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
    """Raises LimitError for a sum that would take too long to add up."""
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
    """The value if it can be shown to be rational, which settles a tie or a zero."""
    try:
        value = _Compiler(None).compile(expression)({})
        return None if isinstance(value, Interval) else Fraction(value)
    except ZeroDivisionError:
        raise ValueError("the expression is undefined: it divides by zero") from None
    except _NotRationalError:
        exponents = (power.exp for power in expression.atoms(sympy.Pow) if power.exp.is_Rational)
        if any(abs(exponent) > _LARGEST_EXACT_ARGUMENT for exponent in exponents):
            return None  # SymPy would try to multiply the power out
        return rational_value(expression.doit())


def approximate(expression: Expr, rounding: Rounding) -> Decimal:
    """The value, correctly rounded."""
    return round_correctly(
        lambda bits: [enclose(expression, bits)], lambda: [_exact_value(expression)], rounding
    )[0]
