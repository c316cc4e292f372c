"""What the classes of laws have in common: sums still to be added up, and the tails that bound the orders."""

from collections.abc import Callable, Sequence
from typing import NamedTuple, Protocol

import sympy
from sympy import gamma

from xlsym._support.arguments import Expr
from xlsym.distributions.exact.series import sign
from xlsym.quadrature.building import applied
from xlsym.schemes.weights import SchemeWeights

Index = Callable[[str], Expr]  # makes a summation index of about this name
Ranges = list[tuple[Expr, Expr]]  # each index, outermost first, runs from 0 to its limit
Tail = list[tuple[Expr, Expr]]  # for each (growth, decay), x has a part u**-growth and the tail u**decay
Demand = tuple[int, Expr, Expr]  # a side (0 below, 1 above), an order, and the values that lie that far out

_LONGEST_PRODUCT = 12  # of factors that read better than a ratio of gamma functions


class SumTerm(NamedTuple):
    """The sum of the expression over the ranges."""

    ranges: Ranges
    expression: Expr


class Form(Protocol):
    """A law as a member of one class. Only a `Curve` has product moments too."""

    @property
    def tails(self) -> tuple[Tail, Tail]:
        """The lower and the upper tail, which decide whether a moment exists."""

    def single(self, sampling: SchemeWeights, r: Expr, k: Expr, index: Index) -> list[SumTerm]:
        """Terms that add up to E[X(r)**k]. Raises NoClosedFormError where the class has none."""


def power(base: Expr, exponent: Expr) -> Expr:
    """base**exponent, with a long fraction in the exponent held: SymPy would take its root."""
    is_plain = base == 1 or all(x.q == 1 for x in exponent.atoms(sympy.Rational))
    if is_plain:
        return base**exponent
    if exponent.is_Rational and exponent < 0:
        return 1 / power(base, -exponent)
    return applied(sympy.Pow, base, exponent)


def rising(start: Expr, length: Expr) -> Expr:
    """gamma(start + length) / gamma(start), as a product where that is short."""
    if length.is_Integer and abs(length) <= _LONGEST_PRODUCT:
        return sympy.rf(start, length)
    return gamma(start + length) / gamma(start)


def over_ranks(
    sampling: SchemeWeights, r: Expr, index: Index, integral: Callable[[Expr], list[SumTerm]]
) -> list[SumTerm]:
    """A single moment, from the integral of x**k S**(alive - 1) f as a function of `alive`."""
    constant, weight, alive = sampling.single(r, epsilon := index("epsilon"))
    return [SumTerm([(epsilon, r - 1), *more], constant * (weight * term)) for more, term in integral(alive)]


def demands(
    ranks: Sequence[Expr], orders: Sequence[Expr], alive: Sequence[Expr], lower: bool
) -> list[Demand]:
    """What the mean of a product of powers asks of the tails. `alive` are at risk at each of the ranks."""
    first = [(int(lower), sum(orders[: i + 1]), rank) for i, rank in enumerate(ranks)]
    return first + [(int(not lower), sum(orders[i:]), count) for i, count in enumerate(alive)]


def existence(tails: tuple[Tail, Tail], asked: Sequence[Demand]) -> Expr:
    """The condition under which the tails are light enough: true, false, or inequalities."""
    found = []
    for side, order, count in asked:
        for growth, decay in tails[side]:
            if (direction := sign(order * growth)) is None and order != 0:
                found.append(count * decay > order * growth)
            elif direction == 1:
                turn = sign(growth) or 1
                index, least = turn * decay / growth, turn * order
                found.append(index > least / count if count.is_number else index * count > least)
    return tightest(sympy.And(*found))


def tightest(condition: Expr) -> Expr:
    """The condition without those lower bounds that a greater one implies."""
    parts = sympy.And.make_args(condition)
    bounds = [x for x in parts if isinstance(x, sympy.StrictGreaterThan) and x.rhs.is_Rational]
    implied = {x for x in bounds if any(y.lhs == x.lhs and y.rhs > x.rhs for y in bounds)}
    return sympy.And(*(parts - implied))
