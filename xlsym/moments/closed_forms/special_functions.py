"""Closed forms in special functions, and the conditions under which any closed form exists."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np
import sympy

from xlsym._support import limits
from xlsym._support.arguments import Expr, objects
from xlsym._support.balls import one_at_a_time
from xlsym._support.limits import Limit
from xlsym._support.memo import Memo
from xlsym.distributions.exact.series import NoClosedFormError, sign
from xlsym.distributions.exact.terms import demands, existence
from xlsym.distributions.exact.values import OTHER_PRECISIONS, USE_DIGITS, ClosedMoment
from xlsym.distributions.law import Law, forms_of
from xlsym.moments.arithmetic import Arithmetic, Covariance, Formula, Number, Solver
from xlsym.schemes.ranks import Ranks
from xlsym.schemes.scheme import Scheme
from xlsym.schemes.weights import SchemeWeights

SPECIAL_SINGLE = Limit(100, "n for single moments in special functions", USE_DIGITS)
SPECIAL_PRODUCT = Limit(20, "n for product moments in special functions", USE_DIGITS)


def closed_moment(law: Law, scheme: Scheme, ranks: Ranks, orders: tuple[int | Expr, ...]) -> ClosedMoment:
    """A single or product moment in special functions, for the law at location 0 and scale 1."""
    return ClosedMoment(forms_of(law), law, SchemeWeights(scheme, 1), ranks, orders)


class SpecialArithmetic(Arithmetic):
    """Its numbers are SymPy expressions. It makes no table, since a moment not asked for may not exist."""

    def __init__(self, law: Law, scheme: Scheme) -> None:
        super().__init__(law, scheme)
        self._moments = Memo(2 * SPECIAL_PRODUCT.most**2)

    def number(self, constant: Expr) -> Expr:
        return constant

    def _moment(self, ranks: Ranks, orders: tuple[int, ...]) -> Expr:
        return self._moments.get(
            (ranks, orders), lambda: closed_moment(self.law, self.scheme, ranks, orders).value()
        )

    def single(self, r: int, k: int) -> Expr:
        SPECIAL_SINGLE.check(self.scheme.n)
        return self._moment((r,), (k,))

    def product(self, r: int, s: int, k: int, l: int) -> Expr:
        SPECIAL_PRODUCT.check(self.scheme.n)
        return self._moment((r, s), (k, l))

    def solver(self, covariance: Covariance) -> Solver:
        raise no_estimators(self.law, self.scheme)


def no_estimators(law: Law, scheme: Scheme) -> NoClosedFormError:
    return NoClosedFormError(f"{law} with {scheme!r} has no exact estimators here; {OTHER_PRECISIONS}")


@dataclass(frozen=True)
class _Need:
    """For each tail, the greatest order per unit at risk among the moments behind a value."""

    below: Fraction = Fraction(0)
    above: Fraction = Fraction(0)

    def __add__(self, other: object) -> "_Need":
        if isinstance(other, np.ndarray):
            return NotImplemented
        if isinstance(other, _Need):
            return _Need(max(self.below, other.below), max(self.above, other.above))
        return self

    def __neg__(self) -> "_Need":
        return self

    __radd__ = __sub__ = __rsub__ = __mul__ = __rmul__ = __truediv__ = __rtruediv__ = __pow__ = __add__


class _NeedArithmetic(Arithmetic):
    """A formula run in it gives what each result needs of the tails, in place of the result."""

    def __init__(self, law: Law, scheme: Scheme) -> None:
        super().__init__(law, scheme)
        self._tails, self._at_risk = forms_of(law).members[0].tails, scheme.at_risk(scheme.size)
        self._conditions: dict[_Need, Expr] = {}

    def number(self, constant: Expr) -> _Need:
        return _Need()

    def condition(self, need: _Need) -> Expr:
        if need not in self._conditions:
            asked = [(side, sympy.S(x), sympy.S.One) for side, x in enumerate((need.below, need.above))]
            self._conditions[need] = existence(self._tails, asked)
        return self._conditions[need]

    def _moment(self, ranks: Ranks, orders: tuple[int, ...]) -> _Need:
        asked = demands(ranks, orders, [self._at_risk[r - 1] for r in ranks], self.scheme.lower)
        need = _Need(*(max(Fraction(k, count) for side, k, count in asked if side == i) for i in (0, 1)))
        if self.condition(need) is sympy.false:
            closed_moment(self.law, self.scheme, ranks, orders).condition()  # it raises, naming the moment
        return need

    def single(self, r: int, k: int) -> _Need:
        return self._moment((r,), (k,))

    def product(self, r: int, s: int, k: int, l: int) -> _Need:
        limits.EXACT_PRODUCT.check(self.scheme.n)  # the highest of the limits that the formula will meet
        return self._moment((r, s), (k, l))

    def over_root(self, top: Number, base: Number, power: int) -> Number:
        return top + base

    def solver(self, covariance: Covariance) -> Solver:
        return lambda vector: np.full(len(vector), np.asarray(covariance).sum() + vector.sum(), dtype=object)


@one_at_a_time
def conditions(law: Law, scheme: Scheme, formula: Formula) -> list[Expr] | None:
    """For each result of the formula, the condition on the symbols under which it exists.

    None if no tail is heavy. Raises NoMomentError if a result needs a moment that never exists.
    """
    if all(sign(growth) == -1 for tail in forms_of(law).members[0].tails for growth, _ in tail):
        return None
    arithmetic = _NeedArithmetic(law, scheme)
    return [arithmetic.condition(need) for need in objects(formula(arithmetic))]
