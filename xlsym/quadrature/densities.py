"""The sums over the nodes that give a scheme's moments, in fixed point."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from flint import arb, fmpz, fmpz_mat

from xlsym._support.arguments import Array, objects
from xlsym._support.balls import magnitude, working
from xlsym._support.progress import track
from xlsym.quadrature.grid import Nodes, fixed
from xlsym.schemes.differences import Differences


class Sums(NamedTuple):
    """Moments in units of 2**-places, and the most that rounding can have moved one."""

    values: Array
    places: int
    rounding: int
    excess: float
    """log2 of the largest term. A huge one magnifies the error of the integrals up to each node."""


class GridSize(NamedTuple):
    step: float  # in t
    bits: int  # of each node
    stretch: float  # the width of the main focus, in ranges between the deciles


class Densities(ABC):
    """The densities of a scheme's first values. Pairs r < s are in the order of `numpy.triu_indices`."""

    def __init__(self, at_risk: list[int]) -> None:
        self.at_risk, self.size = at_risk, len(at_risk)

    @abstractmethod
    def start(self, bits: int, dimensions: int) -> GridSize:
        """The first grid to try: a little finer than most named laws need, as found by trial."""

    @abstractmethod
    def last_density(self, log_tail: float, rank: int) -> float:
        """A bound on log2 of a rank's density over the law's, where the survival function is 2**log_tail."""

    def first_density(self, log_tail: float, rank: int) -> float:
        """A bound on log2 of a rank's density over the law's, where the cdf is 2**log_tail."""
        return math.log2(self.at_risk[0]) * rank + (rank - 1) * log_tail

    @abstractmethod
    def sums(self, nodes: Nodes, orders: tuple[int, ...], is_heavy: bool, bits: int) -> Sums:
        """Single moments for one order, and product moments for two."""


def _largest(columns: Iterable[list[arb]]) -> float:
    return max(magnitude(term) for column in columns for term in column)


def _headroom(columns: Iterable[list[arb]]) -> int:
    """The bits by which sums of products of these can magnify an error."""
    return sum(int(max(0, *map(magnitude, column))) + len(column).bit_length() for column in columns)


def _inner_products(rows: list[Array], columns: list[Array], places: int) -> Array:
    """The inner product of each row with each column, in fixed point."""
    product = fmpz_mat([row.tolist() for row in rows]) * fmpz_mat([c.tolist() for c in columns]).transpose()
    return objects(product.entries()).reshape(len(rows), len(columns)) >> places


class PowerDensities(Densities):
    """For falling numbers at risk, whose densities are differences of powers of the survival function."""

    def start(self, bits: int, dimensions: int) -> GridSize:
        crowding = max(self.size / 500 * (dimensions - 1), math.sqrt(self.size) / 70)
        return GridSize(1 / bits / (0.36 + crowding), bits, 0.5)

    def last_density(self, log_tail: float, rank: int) -> float:
        n, alive = self.at_risk[0], self.at_risk[rank - 1]
        return math.log2(n) * min(alive, rank) + min(0.0, (alive - 1) * log_tail)

    def sums(self, nodes: Nodes, orders: tuple[int, ...], is_heavy: bool, bits: int) -> Sums:
        differences, at_risk = Differences(self.at_risk), self.at_risk
        weighted = [nodes.weighted(order) for order in orders]
        rounding = differences.growth(len(orders)) * 8 * at_risk[0] << _headroom(weighted)
        places = bits + rounding.bit_length()
        # A single unit's density holds no power of the survival function.
        survival = fixed(nodes.survival(is_heavy) if at_risk[0] > 1 else [], places)
        later = _times_powers(fixed(weighted[-1], places), survival, {g - 1 for g in at_risk}, places)
        if len(orders) == 1:
            return Sums(
                differences.singles(objects(later[g - 1].sum() for g in at_risk)),
                places,
                rounding,
                _largest(weighted),
            )
        integrate = nodes.tail_integrator(places - bits - self.size)
        gaps = {g - h - 1 for i, g in enumerate(at_risk) for h in at_risk[i + 1 :]}
        earlier = _times_powers(fixed(weighted[0], places), survival, gaps, places)
        inner = [integrate(later[g - 1]) for g in track(at_risk[1:], "integrals")]
        by_gap = dict(zip(earlier, _inner_products(list(earlier.values()), inner, places), strict=True))
        table = np.zeros((self.size, self.size), dtype=object)
        for i, j in zip(*np.triu_indices(self.size, 1), strict=True):
            table[i, j] = by_gap[at_risk[i] - at_risk[j] - 1][j - 1]
        return Sums(differences.products(table), places, rounding, _largest(weighted))


def _times_powers(start: Array, base: Array, exponents: set[int], places: int) -> dict[int, Array]:
    """start * base**exponent for each exponent, in fixed point."""
    rows, reached, squares = {}, 0, [base]
    for exponent in track(sorted(exponents), "powers"):
        for bit in range((exponent - reached).bit_length()):
            if bit == len(squares):
                squares.append(squares[-1] * squares[-1] >> places)
            if (exponent - reached) >> bit & 1:
                start = start * squares[bit] >> places
        rows[exponent], reached = start, exponent
    return rows


class RecordDensities(Densities):
    """For one number at risk, g.

    Then H = -g log S runs as a Poisson process, and densities are powers of H.
    """

    def start(self, bits: int, dimensions: int) -> GridSize:
        # The outer integrand grows with H, and magnifies the inner one's error.
        growth = self.size * math.log2(1.5 * bits + 6 * self.size) - math.lgamma(self.size + 1) / math.log(2)
        bits += math.ceil(0.75 * growth) * (dimensions - 1)
        return GridSize(1.0 / bits, bits, 1.0)

    def last_density(self, log_tail: float, rank: int) -> float:
        g = self.at_risk[0]
        hazard = max(1.0, -g * log_tail * math.log(2))
        power = min(rank, math.floor(hazard))
        poisson = power * math.log2(hazard) - math.lgamma(power + 1) / math.log(2)
        return math.log2(g) + poisson + min(0.0, (g - 1) * log_tail)

    def sums(self, nodes: Nodes, orders: tuple[int, ...], is_heavy: bool, bits: int) -> Sums:
        g, size = self.at_risk[0], self.size
        survival = [s if s > 0 else arb((1, -8 * nodes.bits)) for s in nodes.survival(in_tails=True)]
        powers = [-1] * (len(orders) - 1) + [g - 1]
        with working(nodes.bits + 16):
            hazards = [-g * s.mid().log() for s in survival]
            columns = [
                [w * g * s**power for w, s in zip(nodes.weighted(order), survival, strict=True)]
                for order, power in zip(orders, powers, strict=True)
            ]
        largest = max(1.0, *map(float, hazards))
        # No H**a / a! passes this, and the binomial theorem at most doubles it for each factor.
        growth = math.ceil(min(size * math.log2(largest), 1.5 * largest)) * len(orders) + 2 * size + 8
        rounding = 1 << (growth + _headroom(columns))
        places = bits + rounding.bit_length()
        *earlier, later = (
            _poisson_terms(fixed(c, places), fixed(hazards, places), size, places) for c in columns
        )
        if not earlier:
            return Sums(objects(row.sum() for row in later), places, rounding, _largest(columns))
        integrate = nodes.tail_integrator(places - bits)
        inner = [integrate(row) for row in track(later[:-1], "integrals")]
        table = _inner_products(earlier[0][:-1], inner, places)
        moments = (
            sum((-1) ** j * math.comb(r + j, j) * table[r + j, s - r - 1 - j] for j in range(s - r))
            for r in track(range(size), "differences")
            for s in range(r + 1, size)
        )
        return Sums(objects(moments), places, rounding, _largest(columns))


def _poisson_terms(start: Array, hazards: Array, count: int, places: int) -> list[Array]:
    """start * H**a / a! for each a below `count`, in fixed point."""
    rows = [start]
    for a in track(range(1, count), "powers"):
        rows.append((rows[-1] * hazards >> places) // fmpz(a))
    return rows
