"""Moments of the order statistics of a sample."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
import sympy

from xlsym._support import limits
from xlsym._support.arguments import rank_pair, whole_number
from xlsym._support.rounding import Precision, as_scalar
from xlsym.distributions.law import Law, require_law
from xlsym.moments.arithmetic import Arithmetic
from xlsym.moments.engine import Engine, as_vector, check_precision, sympy_matrix
from xlsym.schemes.ranks import Ranks, checked_ranks, first
from xlsym.schemes.scheme import Scheme, as_scheme


def check_orders(**orders: Any) -> list[int]:
    checked = [whole_number(name, value, 0) for name, value in orders.items()]
    limits.ORDER.check(sum(checked))
    return checked


def raw_moment(arithmetic: Arithmetic, r: int, k: int, s: int = 0, l: int = 0) -> Any:
    """E[X(r)**k X(s)**l] for X = loc + scale * Z."""

    def standard(i: int, j: int) -> Any:
        if i and j:
            return arithmetic.product(r, s, i, j)
        return arithmetic.single(r if i else s, i + j) if i + j else arithmetic.number(sympy.S.One)

    law = arithmetic.law
    if law.loc == 0:
        return standard(k, l) if law.scale == 1 else arithmetic.power(law.scale, k + l) * standard(k, l)
    terms = [
        math.comb(k, i)
        * math.comb(l, j)
        * arithmetic.power(law.loc, k + l - i - j)
        * (arithmetic.power(law.scale, i + j) * standard(i, j))
        for i in range(k + 1)
        for j in range(l + 1)
    ]
    # A mean near 0 is as good as its location, and must not hold up the whole vector of means.
    return sum(terms) if k + l == 1 else arithmetic.total(terms)


class OrderStatistics:
    """Moments of X(1:n) <= ... <= X(n:n), or of the values of a scheme given in place of `n`.

    Ranks start at 1; vectors and matrices index from 0.

    `precision` is "exact" for SymPy rationals, or closed forms if the law has symbols or irrationals; a
    number of digits for correctly rounded `sympy.Float`s; or "float" for floats and NumPy arrays.

    >>> from xlsym import XLindley
    >>> OrderStatistics(XLindley(1), 5).moment(3)
    2766037061/2764800000
    >>> OrderStatistics(XLindley(sympy.Symbol("psi")), 2).moment(1)
    (2*psi**4 + 8*psi**3 + 14*psi**2 + 12*psi + 5)/(4*psi*(psi + 1)**4)
    >>> OrderStatistics(XLindley("1/2"), 4, precision=25).moment(2, k=3)
    15.48437314772477095293739
    """

    def __init__(self, law: Law, n: int | Scheme, precision: Precision = "exact") -> None:
        self._engine = Engine(require_law(law), as_scheme(n))
        self._precision = check_precision(precision, law, self.scheme)

    @property
    def law(self) -> Law:
        return self._engine.law

    @property
    def n(self) -> int:
        return self.scheme.n

    @property
    def scheme(self) -> Scheme:
        return self._engine.scheme

    @property
    def precision(self) -> Precision:
        return self._precision

    def moment(self, r: int, k: int = 1) -> Any:
        """E[X(r:n)**k]"""
        r, (k,) = whole_number("r", r, 1, self.scheme.size), check_orders(k=k)
        return self._scalar(lambda arithmetic: raw_moment(arithmetic, r, k))

    def product_moment(self, r: int, s: int, k: int = 1, l: int = 1) -> Any:
        """E[X(r:n)**k * X(s:n)**l], for r < s."""
        (r, s), (k, l) = rank_pair(r, s, self.scheme.size), check_orders(k=k, l=l)
        return self._scalar(lambda arithmetic: raw_moment(arithmetic, r, k, s, l))

    def means(self, ranks: int | Iterable[int] | None = None) -> Any:
        """The vector of means, or of the first `ranks` of them, or of a list of ranks in rising order."""
        chosen = self._ranks(ranks)

        def formula(arithmetic: Arithmetic) -> list[Any]:
            # The highest rank first: its table of moments serves the rest.
            return [raw_moment(arithmetic, r, 1) for r in reversed(chosen)][::-1]

        return as_vector(self._engine.values(formula, self.precision))

    def covariance(self, ranks: int | Iterable[int] | None = None) -> Any:
        """The covariance matrix, with `ranks` as for `means`."""
        count = len(chosen := self._ranks(ranks))

        def upper_triangle(arithmetic: Arithmetic) -> Any:
            entries = arithmetic.covariances(chosen, chosen)[np.triu_indices(count)]
            return entries if self.law.scale == 1 else entries * arithmetic.power(self.law.scale, 2)

        values = self._engine.values(upper_triangle, self.precision, may_vanish=False)
        matrix = np.empty((count, count), dtype=float if self.precision == "float" else object)
        rows, columns = np.triu_indices(count)
        matrix[rows, columns] = matrix[columns, rows] = values
        return matrix if self.precision == "float" else sympy_matrix(count, count, matrix.ravel().tolist())

    def _scalar(self, formula: Any) -> Any:
        return as_scalar(self._engine.values(lambda arithmetic: [formula(arithmetic)], self.precision)[0])

    def _ranks(self, ranks: int | Iterable[int] | None) -> Ranks:
        size = self.scheme.size
        if isinstance(ranks, Iterable) and not isinstance(ranks, str):
            return checked_ranks(ranks, size)
        return first(size if ranks is None else whole_number("ranks", ranks, 1, size))

    def __repr__(self) -> str:
        return f"OrderStatistics({self.law}, {self.scheme!r}, precision={self.precision!r})"
