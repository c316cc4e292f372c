"""What every arithmetic offers, so that a formula written once serves each precision."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from xlsym._support.arguments import Expr
from xlsym._support.limits import Limit
from xlsym._support.memo import Memo
from xlsym._support.progress import track
from xlsym.distributions.mixture import ErlangMixture
from xlsym.moments import integrals
from xlsym.moments.integrals import Array, Integrals

Solver = Callable[[Array], Array]


class CancellationError(ArithmeticError):
    """Floats have lost a sum's digits, so the formula needs another arithmetic."""


class Spacings(NamedTuple):
    """Moments of D(r) = Z(r) - Z(r-1), with Z(0) = 0."""

    means: Array
    covariance: Array


class Increment(NamedTuple):
    """Moments of one random quantity, and its covariances with the observed spacings."""

    mean: Any
    variance: Any
    covariances: Array


class Arithmetic(ABC):
    """Moments of the order statistics Z(r) of n units, for the law at location 0 and scale 1.

    Its numbers support + - * / and powers, among themselves and with ints, and come in NumPy arrays.
    """

    def __init__(self, law: ErlangMixture, n: int) -> None:
        self.law = law
        self.n = n
        self.memo = Memo()

    @abstractmethod
    def number(self, constant: Expr) -> Any:
        """A rational, or one of the law's parameters, in this arithmetic."""

    def power(self, constant: Expr, exponent: int) -> Any:
        return self.number(constant) ** exponent

    def total(self, terms: list[Any]) -> Any:
        """A sum whose terms may cancel."""
        return sum(terms)

    @abstractmethod
    def single(self, r: int, k: int) -> Any: ...

    @abstractmethod
    def product(self, r: int, s: int, k: int, l: int) -> Any: ...

    @abstractmethod
    def covariance(self, ranks: int) -> Array: ...

    @abstractmethod
    def spacings(self, ranks: int) -> Spacings: ...

    @abstractmethod
    def increment(self, observed: int, q: int) -> Increment:
        """Of Z(q) - Z(observed)."""

    @abstractmethod
    def solver(self, covariance: Array) -> Solver:
        """A function that solves covariance @ x = vector."""


class DifferenceArithmetic(Arithmetic):
    """An arithmetic that gets its moments from the integer engine."""

    single_limit: Limit
    product_limit: Limit
    weights: list[Any]

    @abstractmethod
    def _moments(self, table: Integrals, differences: Solver, constants: Array, order: int) -> Array:
        """constants * differences(table), as numbers of this arithmetic at the law's own rate."""

    def _check_size(self, limit: Limit) -> None:
        limit.check(self.n)
        # A polynomial of higher degree lengthens every number in proportion.
        limit._replace(most=3 * limit.most, what=f"the polynomial's degree times {limit.what}").check(
            self.n * (len(self.weights) - 1)
        )

    def _first_ranks(self, key: tuple[Any, ...], ranks: int, compute: Callable[[int], Array]) -> Array:
        """A table of at least `ranks`, rounded up so that asking rank by rank repeats little work."""
        size = min(self.n, max(16, 1 << (ranks - 1).bit_length()))
        return self.memo.get(key, lambda: compute(size), length=ranks)

    def _singles(self, ranks: int, k: int) -> Array:
        def compute(size: int) -> Array:
            self._check_size(self.single_limit)
            table = integrals.single_integrals(self.weights, self.n, size, k)
            return self._moments(
                table, integrals.single_differences, integrals.single_constants(self.n, size), k
            )

        return self._first_ranks(("single", k), ranks, compute)

    def _products(self, size: int, k: int, l: int) -> Array:
        """A square array, filled above its diagonal."""
        self._check_size(self.product_limit)
        moments = np.zeros((size, size), dtype=object)
        if size > 1:
            table = integrals.product_integrals(self.weights, self.n, size, k, l)
            constants = integrals.product_constants(self.n, size)
            moments[np.triu_indices(size, 1)] = self._moments(
                table, integrals.product_differences, constants, k + l
            )
        return moments

    def single(self, r: int, k: int) -> Any:
        return self._singles(r, k)[r - 1]

    def product(self, r: int, s: int, k: int, l: int) -> Any:
        return self._first_ranks(("product", k, l), s, lambda size: self._products(size, k, l))[r - 1, s - 1]

    def covariance(self, ranks: int) -> Array:
        def compute(size: int) -> Array:
            matrix = self._products(size, 1, 1)
            means = self._singles(size, 1)[:size]
            np.fill_diagonal(matrix, self._singles(size, 2)[:size])
            for r in track(range(size), "covariances"):
                matrix[r, r:] = matrix[r:, r] = matrix[r, r:] - means[r : r + 1] * means[r:]
            return matrix

        return self._first_ranks(("covariance",), ranks, compute)[:ranks, :ranks]

    def spacings(self, ranks: int) -> Spacings:
        covariance = np.diff(np.diff(self.covariance(ranks), axis=0, prepend=0), axis=1, prepend=0)
        return Spacings(np.diff(self._singles(ranks, 1)[:ranks], prepend=0), covariance)

    def increment(self, observed: int, q: int) -> Increment:
        covariance = self.covariance(q)
        column = covariance[:, q - 1] - covariance[:, observed - 1]
        mean = self.single(q, 1) - self.single(observed, 1)
        return Increment(mean, column[q - 1] - column[observed - 1], np.diff(column[:observed], prepend=0))
