"""The nodes of a double-exponential rule over a law."""

import math
from collections.abc import Callable, Iterator
from itertools import count
from typing import NamedTuple

import numpy as np
from flint import arb

from xlsym._support.arguments import Array, objects
from xlsym._support.balls import UndefinedError, fixed_point, log_size, magnitude, working
from xlsym._support.errors import AccuracyError
from xlsym._support.interval import Interval
from xlsym._support.memo import Memo, computed_once
from xlsym.quadrature.function import MOST_LOST_BITS
from xlsym.quadrature.region import Focus, Region, Spacing
from xlsym.quadrature.sinc import SineIntegrals, TailIntegrator
from xlsym.quadrature.subdivision import FARTHEST
from xlsym.quadrature.survey import Survey

Importance = Callable[[float, float, float], float]
"""From log2 of a node's weight, its value and the mass beyond it, log2 of the most it adds to a moment."""

_MOST_NODES = 200_000  # more would reach moments that exist more barely, and delay their refusal
_LOG_2 = math.log(2)
_NODES_IN_A_CELL = 3  # at least; a cell is no wider than a few standard deviations of any peak in it
_LEAST_STEPS = 0.07  # a cell narrower than this in t is cheaper with a focus than with a finer grid
_EXTRA_BITS = 128  # of a node's y, which a narrow peak magnifies


class _Point(NamedTuple):
    region: Region
    y: arb
    value: arb
    weight: arb
    rough: tuple[float, float, float]
    """In floats: y, and log2 of the weight per unit of t and of the value, in the law's own units."""


def foci_for(survey: Survey, step: float, bits: int, stretch: float, order: int) -> list[tuple[Focus, ...]]:
    """For each region, foci that put nodes in every cell that can show in a moment of this order.

    The first is at the median, and its width is `stretch` times the range between the deciles.
    """
    found = []
    for region in survey.regions:
        main = Focus(region.quantile(0.5), stretch * (region.quantile(0.9) - region.quantile(0.1)))
        reach = order * np.clip(region.log_values - survey.size_bits * _LOG_2, 0, 1e300)
        heights = region.profile.log_bounds - survey.log_mass + reach
        shares = 1 + np.maximum(heights[1:], heights[:-1]) / (bits * _LOG_2)  # of the bits that it affects
        least_steps = np.maximum(_NODES_IN_A_CELL * step, _LEAST_STEPS * np.minimum(shares, 1))
        found.append(region.foci(main, shares > 0, least_steps))
    return found


class NodeGrid:
    """The nodes at even steps in the t of each region's `Spacing`, computed as they are needed."""

    def __init__(
        self, survey: Survey, sines: SineIntegrals, step: float, bits: int, foci: list[tuple[Focus, ...]]
    ) -> None:
        self.survey, self.sines, self.step, self.bits = survey, sines, step, bits
        self._points: dict[tuple[int, int], _Point] = {}
        self._tails: dict[tuple[int, bool], arb] = {}
        self._spacings, self._nodes = list(map(Spacing, foci)), Memo(2)

    def nodes(self, left: Importance, inner: Importance, right: Importance, reverse: bool) -> "Nodes":
        """The nodes out to where they no longer matter, at each end of the law and at the cuts within it."""
        last, runs = len(self._spacings) - 1, []
        for index in range(last + 1):
            below = list(self._outwards(index, -1, inner if index else left))
            runs.append(below[::-1] + list(self._outwards(index, 1, inner if index < last else right)))
        runs = [run[::-1] for run in runs[::-1]] if reverse else runs
        if self.survey.is_heavy:  # the same nodes may then count for one order and not for another
            return Nodes(runs, self, reverse)
        ends = tuple((id(run[0].y), len(run)) for run in runs)
        return self._nodes.get(ends, lambda: Nodes(runs, self, reverse))

    def _outermost(self, region: Region, direction: int, importance: Importance) -> float:
        """The farthest y of the survey that matters."""
        weights = (region.profile.log_bounds - self.survey.log_mass) / _LOG_2
        values = region.log_values / _LOG_2 - self.survey.size_bits
        tails = np.minimum((region.log_tails(direction) - self.survey.log_mass) / _LOG_2, 0)
        for i in range(len(weights))[::-direction]:
            is_computed = math.isfinite(weights[i] + tails[i]) and values[i] < math.inf
            if is_computed and max(weights[i], importance(weights[i], values[i], tails[i])) > -self.bits:
                return float(region.profile.y[i])
        return region.quantile(0.5)

    def _outwards(self, index: int, direction: int, importance: Importance) -> Iterator[_Point]:
        """A region's points from its centre outwards, until two in a row are past its mass and negligible."""
        previous, outermost = math.inf, self._outermost(self.survey.regions[index], direction, importance)
        bulk, before = self.survey.regions[index].quantile(0.5 + direction * 0.4999), -math.inf
        for j in count(min(direction, 0), direction):
            if (index, j) not in self._points:
                self._points[index, j] = self._point(index, j)
            point = self._points[index, j]
            y, weight, value = point.rough
            # The weights fall ever faster, so the mass beyond is less than at their present rate.
            rate, before = min(before - weight, 64) * _LOG_2 / self.step, weight
            has_weight = weight > -math.inf
            tail = min(0.0, weight - math.log2(max(rate, 1)) + 1) if has_weight else weight
            reach = importance(weight, value, tail) if has_weight else weight
            is_outside = direction * (y - bulk) > 0
            # Far out in a heavy tail, a node may count only towards the mass, and its value would do harm.
            counts_only_for_mass = (
                is_outside and reach < -self.bits - 8 and value > 0 and self.survey.is_heavy
            )
            yield point._replace(value=arb(0)) if counts_only_for_mass else point
            size, is_past = max(weight, reach), is_outside and direction * (y - outermost) > 0
            if is_past and max(size, previous) < -self.bits and size <= previous:
                return
            previous = size

    def _point(self, index: int, j: int) -> _Point:
        region = self.survey.regions[index]
        with working(self.bits + _EXTRA_BITS):
            # Half a step off the centre, where a symmetric law's terms cancel exactly.
            y, slope = self._spacings[index].at(arb(self.step) * (j + 0.5))
            if len(self._points) > _MOST_NODES or abs(y) > FARTHEST:
                raise AccuracyError(
                    "the integrals over this law converge too slowly; a moment may barely exist"
                )
            try:
                value, weight = region.piece.node(y, self.bits)
            except (UndefinedError, OverflowError):
                raise self.survey.refusal("cannot be computed", region.piece, float(y)) from None
            if weight < 0:
                raise self.survey.refusal(
                    "is negative" if self.survey.kind == "pdf" else "falls", region.piece, float(y)
                )
            weight *= slope
            log_weight = (log_size(weight) - self.survey.log_mass) / _LOG_2
            rough = float(y), log_weight, magnitude(value) - self.survey.size_bits
            return _Point(region, y, value, (weight * self.step).mid(), rough)

    def tail(self, point: _Point, upper: bool) -> arb:
        """The survival function or the cdf at a point, by the law's formula, right to its last bit."""
        key = id(point.y), upper  # the grid keeps its points, so the id stays theirs
        if key not in self._tails:
            try:
                self._tails[key] = point.region.piece.tail(point.y, self.bits, upper)
            except (UndefinedError, OverflowError):
                raise self.survey.refusal("cannot be computed", point.region.piece, float(point.y)) from None
        return self._tails[key]


class Nodes:
    """The values and weights of a grid, in the order in which a scheme meets them.

    Values are in units of 2**size_bits, and weights add to 1. Only the midpoints of the balls count.
    """

    def __init__(self, runs: list[list[_Point]], grid: NodeGrid, reverse: bool) -> None:
        self._points = points = [point for run in runs for point in run]
        self._lengths, self._grid, self._reverse = [len(run) for run in runs], grid, reverse
        self.bits = grid.bits
        with working(self.bits + 16):
            mass = sum(point.weight for point in points)
            self.mass = Interval.of_ball(mass * arb(1, (1, -self.bits)), self.bits)
            self.weights = [point.weight / mass for point in points]
            unit = arb((1, grid.survey.size_bits))
            self._values = [point.value / unit for point in points]

    def tail_integrator(self, guard_bits: int) -> TailIntegrator:
        """The integrator from each node to the end.

        Its sums take in nodes before the limit too, where an integrand may be 2**guard_bits too large.
        """
        return TailIntegrator(self._lengths, self.bits + guard_bits, self._grid.sines)

    def weighted(self, order: int) -> list[arb]:
        """x**order times the weight."""
        with working(self.bits + 16):
            return [x.mid() ** order * weight for x, weight in zip(self._values, self.weights, strict=True)]

    @computed_once
    def _beyond(self) -> tuple[list[int], list[arb]]:
        """The weight beyond each node, in fixed point and as a ball."""
        places = self.bits + 16
        rough = [int(x) for x in self.tail_integrator(0)(fixed(self.weights, places))]
        return rough, [arb((x, -places)) for x in rough]

    def survival(self, in_tails: bool) -> list[arb]:
        """The chance of lying beyond each node; if `in_tails`, with relative accuracy at both ends."""
        places, (rough, beyond) = self.bits + 16, self._beyond
        if not in_tails:
            return beyond
        if self._grid.survey.kind == "pdf":
            # Below the noise a node's own weight stands in, which is of the right order.
            noise = 16 * max(abs(x) for x in [256, *rough[-4:]])
            pairs = zip(rough, beyond, self.weights, strict=True)
            return [s if x > noise else w if w > 0 else arb((1, -places)) for x, s, w in pairs]
        is_small = [magnitude(s) < 0 for s in beyond]
        tails = [
            self._grid.tail(*pair)
            for pair in zip(self._points, np.not_equal(is_small, self._reverse).tolist(), strict=True)
        ]
        with working(self.bits + MOST_LOST_BITS):
            return [tail if small else (1 - tail).mid() for tail, small in zip(tails, is_small, strict=True)]


def fixed(numbers: list[arb], places: int) -> Array:
    """The midpoints as integers, in units of 2**-places."""
    return objects(fixed_point(x, places) for x in numbers)
