"""Float arithmetic: the exact moments rounded once while that is cheap, the recursion beyond."""

from typing import Any

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from xlsym._support import limits
from xlsym._support.arguments import Expr, Floats, shown
from xlsym.distributions.mixture import ErlangMixture
from xlsym.moments.arithmetic import Arithmetic, CancellationError, Increment, Solver, Spacings
from xlsym.moments.integrals import Array
from xlsym.moments.recursion import Recursion

_LEAST_DEPTH = 100
_WIDEST_RATE = 1e100
_MOST_CANCELLATION = 30


def _power(base: np.float64, exponent: int) -> Any:
    with np.errstate(under="raise"):  # a subnormal factor would cost the product its digits
        return base**exponent


class FloatArithmetic(Arithmetic):
    """Moments from the recursion, at any n."""

    def __init__(self, law: ErlangMixture, n: int) -> None:
        super().__init__(law, n)
        limits.FLOAT_UNITS.check(n)
        self._weights = law._floats.weights
        if not 1 / _WIDEST_RATE < law.rate < _WIDEST_RATE:
            raise ValueError(
                f"floats need a rate from 1e-100 to 1e100, not {shown(law.rate)}; ask for digits"
            )
        self.unit = np.float64(1 / law.rate)

    def recursion(self, rank: int, order: int = 2) -> Recursion:
        """One that reaches this rank. It works at rate 1: multiply its times by `unit`."""
        limits.FLOAT_RANK.check(rank)
        limits.FLOAT_ORDER.check(order)
        depth, order = self._depth(rank), max(order, 2)
        return self.memo.get(
            ("recursion", depth, order), lambda: Recursion(self._weights, self.n, depth, order)
        )

    def _depth(self, rank: int) -> int:
        """A few fixed depths, so that work is shared and no result depends on what was asked before."""
        return min(self.n, max(_LEAST_DEPTH, int(10 ** len(str(rank - 1)))))

    def number(self, constant: Expr) -> Any:
        return np.float64(constant)

    def power(self, constant: Expr, exponent: int) -> Any:
        return _power(self.number(constant), exponent)

    def total(self, terms: list[Any]) -> Any:
        if sum(map(abs, terms)) > _MOST_CANCELLATION * abs(sum(terms)):
            raise CancellationError
        return sum(terms)

    def single(self, r: int, k: int) -> Any:
        return self.recursion(r, k).single(r, k) * _power(self.unit, k)

    def product(self, r: int, s: int, k: int, l: int) -> Any:
        return self.recursion(s, k + l).product(r, s, k, l) * _power(self.unit, k + l)

    def covariance(self, ranks: int) -> Array:
        size = ranks if ranks > _LEAST_DEPTH else self._depth(ranks)

        def compute() -> Floats:
            upper = np.triu(self.spacings(size).covariance.cumsum(axis=0).cumsum(axis=1))
            return np.asarray(upper + np.triu(upper, 1).T)

        return self.memo.get(("covariance", size), compute)[:ranks, :ranks]

    def spacings(self, ranks: int) -> Spacings:
        limits.FLOAT_MATRIX.check(ranks)
        means, covariance = self.recursion(ranks).spacings(ranks)
        return Spacings(means * self.unit, covariance * self.unit**2)

    def increment(self, observed: int, q: int) -> Increment:
        mean, variance, covariances = self.recursion(q).increment(observed, q)
        return Increment(mean * self.unit, variance * self.unit**2, covariances * self.unit**2)

    def solver(self, covariance: Array) -> Solver:
        factor = cho_factor(covariance)
        return lambda vector: np.asarray(cho_solve(factor, vector))


def _rounded(values: Any) -> Any:
    return np.vectorize(lambda value: int(value.p) / int(value.q), otypes=[float])(values)[()]


class RoundedArithmetic(FloatArithmetic):
    """For solving in floats: the moments of the spacings come from `exact`, rounded once."""

    def __init__(self, exact: Arithmetic) -> None:
        super().__init__(exact.law, exact.n)
        self._exact = exact

    def spacings(self, ranks: int) -> Spacings:
        return Spacings(*map(_rounded, self._exact.spacings(ranks)))

    def increment(self, observed: int, q: int) -> Increment:
        return Increment(*map(_rounded, self._exact.increment(observed, q)))
