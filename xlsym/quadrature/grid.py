"""The nodes of a double-exponential rule over a law."""

import math
from collections.abc import Callable, Iterator
from itertools import count
from typing import NamedTuple

from flint import fmpz
from mpmath import libmp

from xlsym._support.arguments import Array, objects
from xlsym._support.errors import AccuracyError
from xlsym.quadrature.precise import Mpf, UndefinedError, log_size, magnitude
from xlsym.quadrature.sinc import SineIntegrals, TailIntegrator
from xlsym.quadrature.terrain import Region, Terrain

Importance = Callable[[float, float, float], float]
"""From log2 of a node's weight, its value and the mass beyond it, log2 of the most it adds to a moment."""

_MOST_NODES = 200_000
_FARTHEST = 1e9


class _Point(NamedTuple):
    region: Region
    y: Mpf
    value: Mpf
    weight: Mpf


class Grid:
    """In each region y = centre + stretch * sinh(j * step), with the stretch in units of the range between
    the deciles. Nodes are computed as they are needed.
    """

    def __init__(
        self, terrain: Terrain, sines: SineIntegrals, step: float, bits: int, stretch: float
    ) -> None:
        self.terrain, self.sines, self.step, self.bits = terrain, sines, step, bits
        self._points: dict[tuple[int, int], _Point] = {}
        self._tails: dict[tuple[int, Mpf, bool], Mpf] = {}
        self._maps = [
            (region.quantile(0.5), stretch * (region.quantile(0.9) - region.quantile(0.1)))
            for region in terrain.regions
        ]

    def nodes(self, left: Importance, inner: Importance, right: Importance, reverse: bool) -> "Nodes":
        """Out to where they no longer matter, at each end of the law and at the cuts within it."""
        last, runs = len(self._maps) - 1, []
        for index in range(last + 1):
            below = list(self._march(index, -1, inner if index else left))
            runs.append(below[::-1] + list(self._march(index, 1, inner if index < last else right)))
        runs = [run[::-1] for run in runs[::-1]] if reverse else runs
        return Nodes(runs, self, reverse)

    def _march(self, index: int, direction: int, importance: Importance) -> Iterator[_Point]:
        previous, outermost = math.inf, self.terrain.regions[index].quantile(0.5 + direction * 0.4999)
        before = -math.inf
        for j in count(min(direction, 0), direction):
            if (index, j) not in self._points:
                self._points[index, j] = self._point(index, j)
            point = self._points[index, j]
            weight = (log_size(point.weight) - self.terrain.log_mass) / math.log(2) - math.log2(self.step)
            value = magnitude(point.value) - self.terrain.size_bits
            # The weights fall ever faster, so the mass beyond is less than at their present rate.
            rate, before = min(before - weight, 64) * math.log(2) / self.step, weight
            tail = min(0.0, weight - math.log2(max(rate, 1)) + 1) if point.weight[1] else weight
            reach = importance(weight, value, tail) if point.weight[1] else weight
            is_outside = direction * (libmp.to_float(point.y) - outermost) > 0
            # Far out in a heavy tail, a node may count only towards the mass, and its value would do harm.
            is_idle = is_outside and reach < -self.bits - 8 and value > 0 and self.terrain.is_heavy
            yield point._replace(value=libmp.fzero) if is_idle else point
            size = max(weight, reach)
            if is_outside and max(size, previous) < -self.bits and size <= previous:
                return
            previous = size

    def _point(self, index: int, j: int) -> _Point:
        region, bits = self.terrain.regions[index], self.bits
        centre, stretch, step = map(libmp.from_float, (*self._maps[index], self.step))
        # Half a step off the centre, where a symmetric law's terms cancel exactly.
        cosh, sinh = libmp.mpf_cosh_sinh(libmp.mpf_mul(step, libmp.from_man_exp(2 * j + 1, -1)), bits + 40)
        y = libmp.mpf_add(centre, libmp.mpf_mul(stretch, sinh), bits + 40)
        if len(self._points) > _MOST_NODES or abs(libmp.to_float(y)) > _FARTHEST:
            raise AccuracyError("the integrals over this law converge too slowly; a moment may barely exist")
        try:
            value, weight = region.piece.node(y, bits)
        except (UndefinedError, OverflowError):
            raise self.terrain.refusal("cannot be computed", region.piece, libmp.to_float(y)) from None
        if weight[0]:
            raise self.terrain.refusal("gives a negative density", region.piece, libmp.to_float(y))
        return _Point(
            region, y, value, libmp.mpf_mul(libmp.mpf_mul(weight, cosh), libmp.mpf_mul(stretch, step), bits)
        )

    def tail(self, point: _Point, upper: bool) -> Mpf:
        """From the law's own cdf, right to its last bit however small."""
        tails, key = self._tails, (id(point.region), point.y, upper)
        if key not in tails:
            try:
                tails[key] = point.region.piece.tail(point.y, self.bits, upper)
            except (UndefinedError, OverflowError):
                raise self.terrain.refusal(
                    "cannot be computed", point.region.piece, libmp.to_float(point.y)
                ) from None
        return tails[key]


class Nodes:
    """In the order in which a scheme meets them.

    Values are in units of 2**size_bits, and weights add to 1.
    """

    def __init__(self, runs: list[list[_Point]], grid: Grid, reverse: bool) -> None:
        self._points = points = [point for run in runs for point in run]
        self._lengths, self._grid, self._reverse, self.bits = (
            [len(run) for run in runs],
            grid,
            reverse,
            grid.bits,
        )
        self.mass: Mpf = libmp.mpf_sum([point.weight for point in points], grid.bits)
        self.weights = [libmp.mpf_div(point.weight, self.mass, grid.bits) for point in points]
        self._values = [libmp.mpf_shift(point.value, -grid.terrain.size_bits) for point in points]

    def tail_integrator(self, guard_bits: int) -> TailIntegrator:
        """It also takes in nodes before the limit, where an integrand may be 2**guard_bits too large."""
        return TailIntegrator(self._lengths, self.bits + guard_bits, self._grid.sines)

    def weighted(self, order: int) -> list[Mpf]:
        """x**order times the weight."""
        return [
            libmp.mpf_mul(libmp.mpf_pow_int(x, order, self.bits), weight, self.bits)
            for x, weight in zip(self._values, self.weights, strict=True)
        ]

    def survival(self, in_tails: bool) -> list[Mpf]:
        """The chance of lying beyond each node; if `in_tails`, with relative accuracy at both ends."""
        places = self.bits + 16
        rough = [int(x) for x in self.tail_integrator(0)(fixed(self.weights, places))]
        beyond = [libmp.from_man_exp(x, -places) for x in rough]
        if not in_tails:
            return beyond
        if self._grid.terrain.kind == "pdf":
            # Below the noise a node's own weight stands in, which is of the right order.
            noise = 16 * max(abs(x) for x in [256, *rough[-4:]])
            pairs = zip(rough, beyond, self.weights, strict=True)
            return [s if x > noise else w if w[1] else libmp.from_man_exp(1, -places) for x, s, w in pairs]
        return [
            self._grid.tail(point, not self._reverse)
            if magnitude(s) < 0
            else libmp.mpf_sub(libmp.fone, self._grid.tail(point, self._reverse), self.bits + 6000)
            for point, s in zip(self._points, beyond, strict=True)
        ]


def fixed(numbers: list[Mpf], places: int) -> Array:
    """In units of 2**-places."""
    return objects(fmpz(int(libmp.to_fixed(x, places))) for x in numbers)
