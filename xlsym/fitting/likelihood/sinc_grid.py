"""A density of up to two variables on an even grid, integrated and interpolated by sinc series.

For a smooth density that vanishes at the edges the error falls exponentially with the number of nodes, and
the highest frequencies on the grid measure it. A variable that is fixed has an axis of one node.
"""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy import special
from scipy.optimize import brentq

from xlsym._support.arguments import Floats
from xlsym._support.errors import AccuracyError

Box = tuple[tuple[float, float], ...]
LogDensity = Callable[[Floats, Floats], Floats]

_DEPTH = 21  # a box holds all that is above exp(-21) of the peak
_ROUGH_NODES = 33  # on an axis of the first grid, whose cost is paid at every move of the box
_MOST_ZOOMS, _ZOOMS_AT_ONE_SPACING = 64, 16  # moves of the box: in all, and before the nodes are doubled
_WIDEST = 2000.0  # a box that grows past this has a density that does not fall away
# A kink converges only as a square. From this many nodes on, two digits fewer are accepted.
_MANY_NODES = 100
_MOST_NODES, _MOST_ON_AN_AXIS = 200_000, 1200  # they bound the time; past them the `error` stays larger
_STEP_WIDTH = 2.2  # in nodes: smooth on the grid, and flat at its edges


class SincGrid:
    """A density on a box. `masses` are its values scaled to sum to 1, and `free` the axes that vary."""

    def __init__(self, log_density: LogDensity, box: Box, counts: tuple[int, ...]) -> None:
        self.log_density, self.box = log_density, box
        self.axes = [
            np.linspace(*ends, n if ends[0] < ends[1] else 1) for ends, n in zip(box, counts, strict=True)
        ]
        self.steps = [float(axis[1] - axis[0]) if len(axis) > 1 else 1.0 for axis in self.axes]
        first, second = self.axes
        self.logs = log_density(np.repeat(first, len(second)), np.tile(second, len(first))).reshape(
            len(first), -1
        )
        heights = np.exp(self.logs - self.logs.max())
        self.masses = heights / heights.sum()
        self.log_integral = float(self.logs.max() + math.log(heights.sum() * math.prod(self.steps)))
        self.free = [axis for axis in (0, 1) if len(self.axes[axis]) > 1]

    @cached_property
    def _errors(self) -> list[float]:
        """The error from the spacing of each axis, which its highest frequencies show."""
        spectrum = np.abs(np.fft.fft2(self.masses))
        tops = [
            spectrum.take([len(x) // 2 - 1, len(x) // 2], i, mode="clip") for i, x in enumerate(self.axes)
        ]
        return [float(tops[axis].max()) if axis in self.free else 0.0 for axis in (0, 1)]

    @property
    def error(self) -> float:
        """The error of a probability, from the spacing and from the mass that lies outside the box."""
        edges = sum(float(self.masses.take([0, -1], axis).sum()) for axis in self.free)
        return max(*self._errors, 10 * edges, 1e-9)

    def refined(self, tolerance: float) -> "SincGrid":
        """A grid whose error is below the tolerance, or the finest that is allowed."""
        counts = []
        for axis, error in zip(self.axes, self._errors, strict=True):
            is_fine = error < tolerance * (100 if len(axis) > _MANY_NODES and len(self.free) > 1 else 1)
            growth = 1 if is_fine else np.clip(1.1 * math.log(tolerance) / math.log(error), 1.3, 3)
            counts.append(min(round(len(axis) * growth), _MOST_ON_AN_AXIS))
        if tuple(counts) == self.masses.shape or math.prod(counts) > _MOST_NODES:
            return self
        return SincGrid(self.log_density, self.box, tuple(counts)).refined(tolerance)

    @cached_property
    def _marginals(self) -> list[Floats]:
        return [self.masses.sum(axis=1), self.masses.sum(axis=0)]

    def _places(self, axis: int, x: Floats) -> Floats:
        low, high = self.box[axis]
        return np.asarray((np.minimum(np.maximum(x, low), high) - low) / self.steps[axis])

    def share_below(self, axis: int, x: float) -> float:
        """The chance that the variable of this axis is at most x."""
        distances = self._places(axis, np.array(x)) - np.arange(len(self.axes[axis]))
        return float(self._marginals[axis] @ _integrated_sinc(distances))

    def quantile(self, axis: int, share: float) -> float:
        if axis not in self.free:
            return self.box[axis][0]
        return float(brentq(lambda x: self.share_below(axis, x) - share, *self.box[axis], xtol=1e-13))

    def _step(self, places: Floats) -> Floats:
        return np.asarray(special.ndtr((places - (len(self.axes[0]) - 1) / 2) / _STEP_WIDTH))

    @cached_property
    def _cumulative(self) -> Floats:
        """The masses integrated along the first axis, with their totals as a last row.

        A smooth step is taken from each column, as a sinc series must vanish at both ends.
        """
        nodes, totals = np.arange(len(self.axes[0])), self.masses.sum(axis=0)
        rule = _integrated_sinc(np.arange(-nodes[-1], len(nodes), dtype=float))
        sums = rule[nodes[:, None] - nodes + nodes[-1]] @ self.masses
        return np.vstack([sums - np.outer(self._step(nodes * 1.0), totals), totals])

    def sections(self, second: Floats) -> Floats:
        """The grid at these values of its second variable, for `density_below`."""
        return np.asarray(_sincs(self._places(1, second), len(self.axes[1])) @ self._cumulative.T)

    def density_below(self, first: Floats, sections: Floats) -> Floats:
        """The density of the second variable, times the chance there that the first is at most `first`."""
        places = self._places(0, first)
        series = np.einsum("ij,ij->i", sections[:, :-1], _sincs(places, len(self.axes[0])))
        return np.asarray((series + sections[:, -1] * self._step(places)) / self.steps[1])

    def nodes(self, fineness: float) -> tuple[Floats, Floats, Floats]:
        """The two variables and the weights of a rule with `fineness` nodes to each of the grid's."""
        places = [np.arange(0, len(axis) - 0.999, 1 / fineness) for axis in self.axes]
        across, along = (_sincs(x, len(axis)) for x, axis in zip(places, self.axes, strict=True))
        weights = across @ self.masses @ along.T
        kept = np.nonzero(np.abs(weights) > 1e-10 * weights.max())
        first, second = (self.box[i][0] + self.steps[i] * places[i][kept[i]] for i in (0, 1))
        return first, second, weights[kept] / weights[kept].sum()


def _sincs(places: Floats, count: int) -> Floats:
    """sinc(place - k) for each k, at the cost of one sine a row."""
    nearest, nodes = np.rint(places), np.arange(count, dtype=float)
    places = np.where(np.abs(places - nearest) < 1e-11, nearest + 1e-11, places)
    sines = np.sin(math.pi * (places - nearest)) * (1 - 2 * (nearest % 2)) / math.pi
    result = places[:, None] - nodes
    np.divide(sines[:, None], result, out=result)
    result[:, 1::2] *= -1
    return np.asarray(result)


def _integrated_sinc(x: Floats) -> Floats:
    return np.asarray(0.5 + special.sici(math.pi * x)[0] / math.pi)


def located(log_density: LogDensity, box: Box) -> SincGrid:
    """A rough grid on a box that just holds the density, found by moving the sides of this one."""
    for zoom in range(_MOST_ZOOMS):
        # A ridge that runs between the nodes keeps the sides moving, until there are enough to see it.
        count = _ROUGH_NODES * 2 ** (zoom // _ZOOMS_AT_ONE_SPACING)
        grid = SincGrid(log_density, box, (count, count))
        inside, is_tight = grid.logs >= grid.logs.max() - _DEPTH, True
        peak = np.unravel_index(grid.logs.argmax(), inside.shape)
        is_outside = any(peak[axis] in (0, count - 1) for axis in grid.free)
        sides = list(box)
        for axis in grid.free:
            (low, high), nodes = box[axis], grid.axes[axis]
            first, last = np.flatnonzero(inside.any(axis=1 - axis))[[0, -1]]
            growth = (high - low) * (1 if peak[axis] in (0, count - 1) else 0.25)
            if is_outside:  # what is seen so far says nothing of the peak's width
                sides[axis] = low - growth * (first == 0), high + growth * (last == count - 1)
            else:
                sides[axis] = (
                    nodes[first - 1] if first else low - growth,
                    nodes[last + 1] if last + 1 < count else high + growth,
                )
            is_tight &= bool(first > 0 and last + 1 < count and last - first >= 0.7 * count)
        if is_tight:
            return grid
        box = tuple(sides)
        if max(high - low for low, high in box) > _WIDEST:
            break
    raise AccuracyError(
        "these data do not confine this law's parameters: the likelihood does not fall away. "
        "Give psi or a known location, or fit another law"
    )
