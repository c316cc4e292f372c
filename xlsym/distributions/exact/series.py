"""Finite sums of c * t**degree * exp(-rate*t), which products and tail integrals keep finite."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import reduce
from typing import Any, TypeVar

import sympy
from sympy import S

from xlsym._support.arguments import Expr, with_positive_symbols
from xlsym.quadrature.building import applied, unheld
from xlsym.quadrature.function import VARIABLE

Series = dict[tuple[Any, Any], Any]  # the coefficient by degree and rate, in SymPy or a ring
Choice = TypeVar("Choice")
Found = TypeVar("Found")

CONSTANT = (S.Zero, S.Zero)
T, EXP = {(S.One, S.Zero): S.One}, {(S.Zero, S.One): S.One}  # t and exp(-t)
MOST_TERMS = 64  # SymPy multiplies two such sums in about a second


class NoClosedFormError(ValueError):
    """The law, or this moment of it, is outside the classes that have closed forms."""


def plus(*parts: Series) -> Series:
    total: Series = {}
    for part in parts:
        for key, c in part.items():
            total[key] = total[key] + c if key in total else c
    return total


def times(first: Series, second: Series) -> Series:
    return plus(*({(m + n, p + q): c * d for (m, p), c in first.items()} for (n, q), d in second.items()))


def scaled(series: Series, factor: Expr) -> Series:
    return {key: c * factor for key, c in series.items()}


def tail_integral(series: Series, number: Callable[[Expr], Expr] = S) -> Series:
    """The integral from t upwards, for whole degrees. `number` turns a rate into a number to divide by.

    A term that does not decay counts by the same formula, or as 0 at rate 0. Such terms cancel in every
    moment that exists, so any linear rule for them gives the right result.
    """
    total: Series = {}
    for (degree, rate), c in series.items():
        for j in range(degree, -1, -1) if rate != 0 else ():
            c = (c if j == degree else c * (j + 1)) / number(rate)
            total[j, rate] = total[j, rate] + c if (j, rate) in total else c
    return total


def at_zero(series: Series) -> Expr:
    """The value at t = 0, for degrees that are not negative."""
    return sum(c for (degree, _), c in series.items() if degree == 0)


def derivative(series: Series) -> Series:
    lowered = {(m - 1, p): c * m for (m, p), c in series.items()}
    return reduced(plus(lowered, {(m, p): -c * p for (m, p), c in series.items()}))


def simple(constant: Expr) -> Expr:
    """The constant in lowest terms, so that a zero shows."""
    if (constant := S(constant)).is_Rational:
        return constant
    powers = sympy.powdenest(sympy.expand_power_base(constant, force=True), force=True)
    return sympy.factor(sympy.cancel(powers))


def sign(constant: Expr) -> int | None:
    """1 or -1 where that is certain for positive symbols, and else None."""
    stand_in = with_positive_symbols(constant)
    return 1 if stand_in.is_positive else -1 if stand_in.is_negative else None


def reduced(series: Series) -> Series:
    """The series with like terms gathered, and without those that vanish."""
    gathered = plus(*({(simple(m).expand(), simple(p).expand()): c} for (m, p), c in series.items()))
    terms = {key: value for key, c in gathered.items() if (value := simple(c)) != 0}
    if len(terms) > MOST_TERMS:
        raise NoClosedFormError
    return terms


def each(attempt: Callable[[Choice], Found], choices: Iterable[Choice]) -> Iterator[Found]:
    """The results for those choices that lead to a closed form."""
    for choice in choices:
        with suppress(NoClosedFormError):
            yield attempt(choice)


def parts_with_x(expression: Expr, *kinds: type) -> list[Expr]:
    """The parts of these kinds that hold the variable, in a fixed order."""
    return [part for part in sympy.ordered(expression.atoms(*kinds)) if part.has(VARIABLE)]


def series_of(node: Expr, x: Series) -> Series:
    """The formula as a series, when its variable is the series x. Raises NoClosedFormError if it is none."""
    if node == VARIABLE:
        return x
    if not node.has(VARIABLE):
        return reduced({CONSTANT: unheld(node)})
    if node.is_Add:
        return reduced(plus(*(series_of(part, x) for part in node.args)))
    if node.is_Mul:
        return _product([series_of(part, x) for part in node.args])
    if isinstance(node, sympy.sinh | sympy.cosh):
        return series_of(node.rewrite(sympy.exp, deep=False), x)
    if isinstance(node, sympy.log):
        degree, rate, c = _only_term(series_of(node.args[0], x))
        if degree == 0 and sign(c) != -1:
            return reduced({CONSTANT: sympy.log(c), (S.One, S.Zero): -rate})
    elif isinstance(node, sympy.exp) or (node.is_Pow and not node.base.has(VARIABLE)):
        line = scaled(series_of(node.exp, x), sympy.log(unheld(node.base)))
        if line.keys() <= {CONSTANT, (1, 0)}:
            factor = applied(sympy.exp, line.get(CONSTANT, S.Zero))
            return reduced({(S.Zero, -line.get((1, 0), S.Zero)): factor})
    elif node.is_Pow and not node.exp.has(VARIABLE):
        return _power(series_of(node.base, x), unheld(node.exp))
    raise NoClosedFormError


def _product(factors: list[Series]) -> Series:
    return reduce(lambda a, b: reduced(times(a, b)), factors, {CONSTANT: S.One})


def _only_term(series: Series) -> tuple[Expr, Expr, Expr]:
    """The degree, rate and coefficient of a series of one term. Raises NoClosedFormError for another."""
    if len(series) != 1:
        raise NoClosedFormError
    [((degree, rate), c)] = series.items()
    return degree, rate, c


def _power(base: Series, exponent: Expr) -> Series:
    if exponent.is_Integer and 0 <= exponent < MOST_TERMS:
        return _product([base] * int(exponent))
    degree, rate, c = _only_term(base)
    if sign(c) == -1 and not exponent.is_Integer:
        raise NoClosedFormError
    factor = S.One if c == 1 else applied(sympy.Pow, c, exponent)
    return reduced({(degree * exponent, rate * exponent): factor})
