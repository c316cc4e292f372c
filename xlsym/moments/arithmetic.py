"""What every arithmetic offers, so that a formula written once serves each law, scheme and precision."""

import math
import sys
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterable
from typing import NamedTuple, Protocol, Self, overload

import numpy as np
from flint import arb

from xlsym._support.arguments import Array, Expr, Floats, objects
from xlsym._support.interval import Interval
from xlsym._support.memo import Memo
from xlsym._support.progress import track
from xlsym.distributions.law import Law
from xlsym.schemes.ranks import Ranks
from xlsym.schemes.scheme import Scheme

Solver = Callable[[Array], Array]

OUTSIDE_FLOATS = "the result is outside the range of floats; ask for digits instead"


class Number(Protocol):
    """A number of some arithmetic: a rational, a closed form, an interval or a float.

    It combines with ints and with the numbers of its own arithmetic. It cannot be compared or shown.
    """

    def __add__(self, other: Self | int, /) -> Self: ...
    def __radd__(self, other: int, /) -> Self: ...
    def __sub__(self, other: Self | int, /) -> Self: ...
    def __mul__(self, other: Self | int, /) -> Self: ...
    def __rmul__(self, other: int, /) -> Self: ...
    def __truediv__(self, other: Self, /) -> Self: ...
    def __rtruediv__(self, other: int, /) -> Self: ...
    def __pow__(self, exponent: int, /) -> Self: ...
    def __neg__(self) -> Self: ...


class Covariance(Protocol):
    """What Lloyd's formulas use of a covariance matrix, so that a large one need not be written out."""

    def __matmul__(self, weights: Array, /) -> Array: ...
    @overload
    def __getitem__(self, row: int, /) -> Array: ...
    @overload
    def __getitem__(self, square: tuple[slice, slice], /) -> "Covariance": ...


class CancellationError(ArithmeticError):
    """Floats have lost a sum's digits, so the formula needs another arithmetic."""


class Spacings(NamedTuple):
    """Moments of the steps from 0 to the first of some ranks, and from each to the next."""

    means: Array
    covariance: Covariance


class Increment(NamedTuple):
    """Moments of one random quantity, and its covariances with the observed spacings."""

    mean: Number
    variance: Number
    covariances: Array


class OverRoot(NamedTuple):
    """top / base**(power / 2), in an arithmetic that has no roots."""

    top: Number
    base: Number
    power: int


Result = Number | OverRoot
"""What a formula gives for each value."""


class FloatResult(NamedTuple):
    """A formula's values in floats, and what is known of their errors."""

    values: Floats
    changes: Floats | None = None
    """On a coarser mesh. None where the values are correctly rounded, or come from a mixture's chain."""
    tolerance: float = 0.0
    zeros_hold: bool = False
    """Whether a 0 on both meshes is taken at its word, since there are no digits to confirm it."""

    def errors(self) -> Floats | None:
        """Cautious absolute errors. One change may be small by chance, so the largest counts for each."""
        if self.changes is None:
            return None
        errors = self.tolerance * np.abs(self.values) + max(4 * self.changes.max(), sys.float_info.min)
        return np.where(self.zeros_hold & (self.values == 0) & (self.changes == 0), 0.0, errors)


class Arithmetic(ABC):
    """Moments of the values Z(r) of a scheme, for the law at location 0 and scale 1.

    Each is a `Number`, and several come in a NumPy array.
    """

    def __init__(self, law: Law, scheme: Scheme) -> None:
        self.law = law
        self.scheme = scheme
        self.memo = Memo()

    @abstractmethod
    def number(self, constant: Expr) -> Number:
        """A rational, or one of the law's parameters, in this arithmetic."""

    def power(self, constant: Expr, exponent: int) -> Number:
        """A whole power of such a constant."""
        return self.number(constant) ** exponent

    def total(self, terms: list[Number]) -> Number:
        """The sum of terms that may cancel, which an arithmetic in floats must check."""
        return sum(terms[1:], terms[0])

    def over_root(self, top: Number, base: Number, power: int) -> Result:
        """top / base**(power / 2). It must be a formula's last step."""
        return (
            top / base.apply(arb.sqrt) ** power if isinstance(base, Interval) else OverRoot(top, base, power)
        )

    def central(self, r: int, k: int) -> Number:
        """The k-th moment of Z(r) about its mean."""
        raw = [self.single(r, j) for j in range(k, 0, -1)][::-1]
        terms = [math.comb(k, j) * raw[j - 1] * (-raw[0]) ** (k - j) for j in range(2, k)]
        return self.total([raw[-1], *terms, (1 - k) * (-raw[0]) ** k])

    def means(self, ranks: Ranks) -> Array:
        """The means at these ranks."""
        # The highest rank first: its table of moments serves the rest.
        return objects(self.single(r, 1) for r in reversed(ranks))[::-1]

    @abstractmethod
    def single(self, r: int, k: int) -> Number:
        """E[Z(r)**k], for k >= 1."""

    @abstractmethod
    def product(self, r: int, s: int, k: int, l: int) -> Number:
        """E[Z(r)**k Z(s)**l], for r < s and k, l >= 1."""

    def covariances(self, rows: Ranks, columns: Ranks) -> Array:
        """The matrix of Cov(Z(r), Z(s)), for r among the rows and s among the columns."""

        def entry(r: int, s: int) -> Number:
            moment = self.single(r, 2) if r == s else self.product(min(r, s), max(r, s), 1, 1)
            return moment - self.single(r, 1) * self.single(s, 1)

        return objects(entry(r, s) for r in rows for s in columns).reshape(len(rows), len(columns))

    def spacings(self, ranks: Ranks) -> Spacings:
        """The means and covariances of Z at the first rank, and of its steps from each rank to the next."""
        covariance = np.diff(np.diff(self.covariances(ranks, ranks), axis=0, prepend=0), axis=1, prepend=0)
        return Spacings(np.diff(self.means(ranks), prepend=0), covariance)

    def increment(self, ranks: Ranks, anchor: int, q: int) -> Increment:
        """The moments of Z(q) - Z(anchor), where the anchor is one of the observed ranks."""
        column = self.covariances(ranks, [q])[:, 0] - self.covariances(ranks, [anchor])[:, 0]
        with_q = self.covariances([q], [q])[0, 0] - self.covariances([anchor], [q])[0, 0]
        mean = self.single(q, 1) - self.single(anchor, 1)
        return Increment(mean, with_q - column[ranks.index(anchor)], np.diff(column, prepend=0))

    @abstractmethod
    def solver(self, covariance: Covariance) -> Solver:
        """A function that solves covariance @ x = vector."""


Formula = Callable[[Arithmetic], Iterable[Result]]


def block(matrix: Array, rows: Ranks, columns: Ranks) -> Array:
    """The part of a matrix whose rows and columns belong to these ranks."""
    return matrix[np.ix_(np.subtract(rows, 1), np.subtract(columns, 1))]


class TabledArithmetic(Arithmetic):
    """An arithmetic that computes the moments of one order for all the first ranks at once."""

    @abstractmethod
    def _table(self, size: int, orders: tuple[int, ...]) -> Array:
        """The moments of the first `size` ranks.

        One order gives single moments. Two give those of the pairs r < s, ordered as by `numpy.triu_indices`.
        """

    def _table_size(self, rank: int) -> int:
        """The rank rounded up, so that asking rank by rank repeats little work."""
        return min(self.scheme.size, max(16, 1 << (rank - 1).bit_length()))

    def _first_ranks(self, key: Hashable, rank: int, compute: Callable[[int], Array]) -> Array:
        return self.memo.get(key, lambda: compute(self._table_size(rank)), length=rank)

    def _singles(self, rank: int, k: int) -> Array:
        return self._first_ranks(("single", k), rank, lambda size: self._table(size, (k,)))

    def _products(self, size: int, k: int, l: int) -> Array:
        """The product moments as a square array, filled above its diagonal."""
        entries = self._table(size, (k, l)) if size > 1 else np.zeros(0)
        moments = np.zeros((size, size), dtype=object)
        moments[np.triu_indices(size, 1)] = entries
        return moments

    def single(self, r: int, k: int) -> Number:
        moment: Number = self._singles(r, k)[r - 1]
        return moment

    def product(self, r: int, s: int, k: int, l: int) -> Number:
        table = self._first_ranks(("product", k, l), s, lambda size: self._products(size, k, l))
        moment: Number = table[r - 1, s - 1]
        return moment

    def covariances(self, rows: Ranks, columns: Ranks) -> Array:
        def compute(size: int) -> Array:
            matrix = self._products(size, 1, 1)
            means = self._singles(size, 1)[:size]
            np.fill_diagonal(matrix, self._singles(size, 2)[:size])
            for r in track(range(size), "covariances"):
                matrix[r, r:] = matrix[r:, r] = matrix[r, r:] - means[r : r + 1] * means[r:]
            return matrix

        return block(self._first_ranks(("covariance",), max(rows[-1], columns[-1]), compute), rows, columns)
