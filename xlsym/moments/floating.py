"""Float arithmetic: the exact moments rounded once while that is cheap, the recursion beyond."""

from typing import Any

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from xlsym._support import limits
from xlsym._support.arguments import Array, Expr, Floats, shown
from xlsym.distributions.law import Law, in_floats, require_phases
from xlsym.moments.arithmetic import Arithmetic, CancellationError, Increment, Solver, Spacings, block
from xlsym.moments.recursion import Recursion
from xlsym.schemes.ranks import Ranks, first
from xlsym.schemes.scheme import Scheme

_LEAST_DEPTH = 100
_WIDEST_RATE = 1e100
_MOST_CANCELLATION = 30


def _power(base: np.float64, exponent: int) -> Any:
    with np.errstate(under="raise"):  # a subnormal factor would cost the product its digits
        return base**exponent


def _merged(values: Array, ranks: Ranks) -> Array:
    """From a row for each spacing, one for each step between these ranks."""
    return values if len(ranks) == len(values) else np.add.reduceat(values, [0, *ranks[:-1]])


class FloatArithmetic(Arithmetic):
    """Moments from the recursion, at any n."""

    def __init__(self, law: Law, scheme: Scheme) -> None:
        super().__init__(law, scheme)
        limits.FLOAT_UNITS.check(scheme.n)
        in_floats(law)  # refuses what is outside their range
        phases = require_phases(law)
        self._weights = phases.float_weights()
        if not 1 / _WIDEST_RATE < phases.rate < _WIDEST_RATE:
            raise ValueError(
                f"floats need a rate from 1e-100 to 1e100, not {shown(phases.rate)}; ask for digits"
            )
        self.unit = np.float64(1 / phases.rate)

    def recursion(self, rank: int, order: int = 2) -> Recursion:
        """One that reaches this rank. It works at rate 1: multiply its times by `unit`."""
        limits.FLOAT_RANK.check(rank)
        limits.FLOAT_ORDER.check(order)
        depth, order = self._depth(rank), max(order, 2)
        return self.memo.get(
            ("recursion", depth, order), lambda: Recursion(self._weights, self.scheme.at_risk(depth), order)
        )

    def _depth(self, rank: int) -> int:
        """A few fixed depths, so that work is shared and no result depends on what was asked before."""
        return min(self.scheme.size, max(_LEAST_DEPTH, int(10 ** len(str(rank - 1)))))

    def number(self, constant: Expr) -> Any:
        return np.float64(constant)

    def power(self, constant: Expr, exponent: int) -> Any:
        return _power(self.number(constant), exponent)

    def total(self, terms: list[Any]) -> Any:
        if sum(map(abs, terms)) > _MOST_CANCELLATION * abs(sum(terms)):
            raise CancellationError
        return sum(terms)

    def over_root(self, top: Any, base: Any, power: int) -> Any:
        return top / np.sqrt(base) ** power

    def central(self, r: int, k: int) -> Any:
        if k == 2 and r <= limits.FLOAT_MATRIX.most:  # as a sum of spacings' covariances, it does not cancel
            return self.covariances([r], [r])[0, 0]
        return super().central(r, k)

    def single(self, r: int, k: int) -> Any:
        return self.recursion(r, k).single(r, k) * _power(self.unit, k)

    def product(self, r: int, s: int, k: int, l: int) -> Any:
        return self.recursion(s, k + l).product(r, s, k, l) * _power(self.unit, k + l)

    def covariances(self, rows: Ranks, columns: Ranks) -> Array:
        last = max(rows[-1], columns[-1])
        size = last if last > _LEAST_DEPTH else self._depth(last)

        def compute() -> Floats:
            upper = np.triu(self.spacings(first(size)).covariance.cumsum(axis=0).cumsum(axis=1))
            return np.asarray(upper + np.triu(upper, 1).T)

        return block(self.memo.get(("covariance", size), compute, length=last), rows, columns)

    def spacings(self, ranks: Ranks) -> Spacings:
        limits.FLOAT_MATRIX.check(ranks[-1])
        means, covariance = self.recursion(ranks[-1]).spacings(ranks[-1])
        merged = _merged(_merged(covariance, ranks).T, ranks)
        return Spacings(_merged(means, ranks) * self.unit, merged * self.unit**2)

    def increment(self, ranks: Ranks, anchor: int, q: int) -> Increment:
        if q > ranks[-1]:
            mean, variance, covariances = self.recursion(q).increment(anchor, q)
        else:
            means, matrix = self.recursion(ranks[-1]).spacings(ranks[-1])
            between, sign = slice(*sorted((anchor, q))), 1 if q > anchor else -1
            mean, variance = sign * means[between].sum(), matrix[between, between].sum()
            covariances = sign * matrix[between].sum(axis=0)
        return Increment(
            mean * self.unit, variance * self.unit**2, _merged(covariances, ranks) * self.unit**2
        )

    def solver(self, covariance: Array) -> Solver:
        factor = cho_factor(covariance)
        return lambda vector: np.asarray(cho_solve(factor, vector))


def _rounded(values: Any) -> Any:
    return np.vectorize(lambda value: int(value.p) / int(value.q), otypes=[float])(values)[()]


class RoundedArithmetic(FloatArithmetic):
    """For solving in floats: the moments of the spacings come from `exact`, rounded once."""

    def __init__(self, exact: Arithmetic) -> None:
        super().__init__(exact.law, exact.scheme)
        self._exact = exact

    def spacings(self, ranks: Ranks) -> Spacings:
        return Spacings(*map(_rounded, self._exact.spacings(ranks)))

    def increment(self, ranks: Ranks, anchor: int, q: int) -> Increment:
        return Increment(*map(_rounded, self._exact.increment(ranks, anchor, q)))
