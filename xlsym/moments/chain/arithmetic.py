"""An Erlang mixture in floats: the exact moments rounded once while that is cheap, the recursion beyond."""

import numpy as np

from xlsym._support import limits
from xlsym._support.arguments import Array, shown
from xlsym.distributions.law import Law, in_floats, require_phases
from xlsym.moments.arithmetic import Arithmetic, Increment, Number, Spacings, block
from xlsym.moments.chain.recursion import Recursion
from xlsym.moments.floats import FloatArithmetic, StepCovariance, float_power, merged
from xlsym.quadrature.function import float_value
from xlsym.schemes.ranks import Ranks, first
from xlsym.schemes.scheme import Scheme

_LEAST_DEPTH = 100  # ranks: a chain this short takes milliseconds, and serves any table of small samples
_WIDEST_RATE = 1e100  # a covariance is in units of its square, which must stay well inside floats


class ChainArithmetic(FloatArithmetic):
    """Moments from the recursion, at any n."""

    def __init__(self, law: Law, scheme: Scheme) -> None:
        super().__init__(law, scheme)
        limits.FLOAT_UNITS.check(scheme.n)
        in_floats(law)  # refuses what is outside their range
        phases = require_phases(law)
        self._weights = phases.float_weights()
        if not 1 / _WIDEST_RATE < float_value(phases.rate) < _WIDEST_RATE:
            raise ValueError(
                f"floats need a rate from 1e-100 to 1e100, not {shown(phases.rate)}; ask for digits"
            )
        self.unit = np.float64(float_value(1 / phases.rate))

    def recursion(self, rank: int, order: int = 2) -> Recursion:
        """A recursion that reaches this rank. It works at rate 1, so multiply its times by `unit`."""
        limits.FLOAT_RANK.check(rank)
        limits.FLOAT_ORDER.check(order)
        depth, order = self._depth(rank), max(order, 2)
        return self.memo.get(
            ("recursion", depth, order), lambda: Recursion(self._weights, self.scheme.at_risk(depth), order)
        )

    def _depth(self, rank: int) -> int:
        """The chain's length for this rank: a power of 10, so that no result depends on earlier calls."""
        return min(self.scheme.size, max(_LEAST_DEPTH, int(10 ** len(str(rank - 1)))))

    def _size(self, rank: int) -> int:
        """The rank rounded up to two binary digits, so that asking rank by rank repeats little work."""
        shift = max(rank.bit_length() - 2, 0)
        return min(self._depth(rank), max(_LEAST_DEPTH, -(-rank >> shift) << shift))

    def central(self, r: int, k: int) -> Number:
        if k == 2:  # as a sum of spacings' covariances, it does not cancel
            size = self._size(r)
            variances = self.memo.get(
                ("variances", size), lambda: self.recursion(size).covariance(size).running_variances()
            )
            return self.unit**2 * float(variances[r - 1])
        return super().central(r, k)

    def means(self, ranks: Ranks) -> Array:
        return np.asarray(self.recursion(ranks[-1]).means[np.subtract(ranks, 1)] * self.unit)

    def single(self, r: int, k: int) -> Number:
        return self.recursion(r, k).single(r, k) * float_power(self.unit, k)

    def product(self, r: int, s: int, k: int, l: int) -> Number:
        return self.recursion(s, k + l).product(r, s, k, l) * float_power(self.unit, k + l)

    def covariances(self, rows: Ranks, columns: Ranks) -> Array:
        limits.FLOAT_MATRIX.check(last := max(rows[-1], columns[-1]))
        size = self._size(last)
        matrix = self.memo.get(("covariance", size), lambda: self.recursion(size).covariance(size).of_sums())
        part = block(matrix, rows, columns)
        part *= self.unit**2
        return part

    def spacings(self, ranks: Ranks) -> Spacings:
        recursion, last = self.recursion(ranks[-1]), ranks[-1]
        covariance = StepCovariance(recursion.covariance(last), ranks, self.unit**2)
        return Spacings(merged(recursion.spacing_means[:last], ranks) * self.unit, covariance)

    def _ranks_with(self, ranks: Ranks, q: int) -> Ranks:
        limits.FLOAT_RANK.check(q)
        return first(ranks[-1] if q < ranks[-1] else self._size(q))


_rounded = np.vectorize(lambda value: int(value.p) / int(value.q), otypes=[float])


class RoundedArithmetic(ChainArithmetic):
    """For solving in floats: the moments of the spacings come from `exact`, rounded once."""

    def __init__(self, exact: Arithmetic) -> None:
        super().__init__(exact.law, exact.scheme)
        self._exact = exact

    def spacings(self, ranks: Ranks) -> Spacings:
        return Spacings(*map(_rounded, self._exact.spacings(ranks)))

    def increment(self, ranks: Ranks, anchor: int, q: int) -> Increment:
        return Increment(*(_rounded(part)[()] for part in self._exact.increment(ranks, anchor, q)))
