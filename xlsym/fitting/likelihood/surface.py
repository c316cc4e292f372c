"""The likelihood of location and scale, for one shape.

A reading y is standardised as offset + exp(log_slope) * y. The grid's second variable is the log slope.
Its first is the offset, or the log of the offset's distance from the law's lower end.
"""

import math
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from xlsym._support.arguments import Floats
from xlsym._support.errors import AccuracyError
from xlsym.fitting.likelihood.grid import Box, Grid, located
from xlsym.fitting.likelihood.kernels import Kernel
from xlsym.fitting.likelihood.terms import Terms

_WALL = 1e6  # the loss at an impossible point
_DIFFERENCE = 1e-4  # in units of about a standard error


class Point(NamedTuple):
    offset: float
    log_slope: float
    height: float

    def reading(self, z: float) -> float:
        return (z - self.offset) * math.exp(-self.log_slope)


class Surface:
    """With `is_anchored` the offset is 0. `log_slope` is None unless it is known. `near` is a first guess."""

    def __init__(
        self,
        kernel: Kernel,
        terms: Terms,
        is_anchored: bool,
        log_slope: float | None,
        near: Box | None = None,
    ) -> None:
        self.kernel, self.terms, self._near = kernel, terms, near
        self.is_anchored, self.known_log_slope = is_anchored, log_slope
        self.floor = -math.inf if is_anchored else kernel.support[0]
        self.is_bounded = math.isfinite(self.floor)
        # Flat in location and log scale. Where no two lives are bounded on both sides that has no integral,
        # and the weight is flat in offset and slope, as in probit regression.
        is_sharp = terms.exact.weights.sum() + terms.between.weights.sum() >= 2
        self._slope_power = 0 if is_anchored else -1 if is_sharp or log_slope is not None else 1

    def offsets(self, first: Floats) -> Floats:
        with np.errstate(over="ignore"):
            return np.asarray(self.floor + np.exp(first) if self.is_bounded else first)

    def _log_weight(self, first: Floats, log_slopes: Floats) -> Floats:
        return np.asarray(self._slope_power * log_slopes + self.is_bounded * first)

    def _log_density(self, first: Floats, log_slopes: Floats) -> Floats:
        heights = self.terms.log_likelihood(self.kernel, self.offsets(first), log_slopes)
        return np.asarray(heights + self._log_weight(first, log_slopes))

    def _first_box(self) -> Box:
        low, middle, high = self.kernel.quartiles
        readings = self.terms.readings
        if self.is_anchored:
            centre = math.log(max(abs(low), abs(high)) / (np.abs(readings).max() or 1))
            return (0.0, 0.0), (centre - 8, centre + 4)
        centre, reach = math.log((high - low) / (np.ptp(readings) or 1)), 6 * (high - low)
        if self.is_bounded:
            top = math.log(high - self.floor)
            return (top - 26, top + 3), (centre - 6, centre + 4)
        return (middle - reach, middle + reach), (centre - 4, centre + 4)

    @cached_property
    def rough(self) -> Grid:
        first, second = self._near or self._first_box()
        known = self.known_log_slope
        return located(self._log_density, (first, second if known is None else (known, known)))

    @cached_property
    def maximum(self) -> Point:
        grid = self.rough
        heights = grid.logs - self._log_weight(grid.axes[0][:, None], grid.axes[1])
        row, column = np.unravel_index(heights.argmax(), heights.shape)
        start = np.array([self.offsets(grid.axes[0])[row], grid.axes[1][column]])
        if not grid.free:
            return Point(float(start[0]), float(start[1]), float(heights.max()))
        if self.is_bounded and self._has_pole():
            raise AccuracyError(
                "the density is infinite where it starts, so the likelihood has no maximum unless the "
                "location is known; give it, as in --location 0"
            )
        sizes = np.array([np.ptp(self.offsets(grid.axes[0])), np.ptp(grid.axes[1])]) / 12
        directions = np.diag(sizes)[grid.free]
        top = heights.max()

        def losses(moves: Floats) -> Floats:
            offsets, log_slopes = (start + moves @ directions).T
            values = self.terms.log_likelihood(self.kernel, np.maximum(offsets, self.floor), log_slopes)
            return np.asarray(np.minimum(top - values, _WALL))

        least = np.array([(self.floor - start[0]) / sizes[0] if sizes[0] else 0, -math.inf])[grid.free]
        move = _descended(losses, least) if self.kernel.is_smooth else _searched(losses, least)
        at_floor = np.append(least[0], move[1:])
        is_at_floor = self.is_bounded and move[0] - least[0] < 1e-7 and losses(at_floor[None])[0] < _WALL
        move = at_floor if is_at_floor else move
        offset, log_slope = (start + move @ directions).tolist()
        return Point(self.floor if is_at_floor else offset, log_slope, float(top - losses(move[None])[0]))

    def _has_pole(self) -> bool:
        if not (self.terms.exact.values == 0).any() or (self.terms.left.values == 0).any():
            return False
        with np.errstate(all="ignore"):
            nearer, near = self.kernel.log_pdf(self.floor + np.array([1e-14, 1e-12]))
            return bool(nearer > near + 1e-3)

    def log_slope_error(self) -> float:
        """The standard error, from the observed information."""
        best, grid = self.maximum, self.rough
        steps = np.array([np.ptp(axis) for axis in grid.axes]) / 4000
        across, along = np.meshgrid(*(step * np.arange(-1, 2) for step in steps), indexing="ij")
        points = best.offset + across.ravel(), best.log_slope + along.ravel()
        heights = self.terms.log_likelihood(self.kernel, *points).reshape(3, 3)
        curvature = -np.diff(heights[1], 2)[0]
        if not self.is_anchored:
            twist = (heights[2, 2] + heights[0, 0] - heights[0, 2] - heights[2, 0]) / 4
            curvature += twist**2 / np.diff(heights[:, 1], 2)[0]
        return float(steps[1] / math.sqrt(curvature))


def _descended(losses: Callable[[Floats], Floats], least: Floats) -> Floats:
    count = len(least)
    identity = np.eye(count)

    def with_gradient(move: Floats) -> tuple[float, Floats]:
        # Near the lower end the likelihood may be steep, so the differences shrink, and then face one way.
        room = move - least
        ahead = np.clip(room / 1000, 1e-9, _DIFFERENCE)
        behind = np.minimum(ahead, np.maximum(room, 0))
        values = losses(move + np.vstack([np.zeros(count), identity * ahead, -identity * behind]))
        return float(values[0]), (values[1 : count + 1] - values[count + 1 :]) / (ahead + behind)

    # Where the density starts from 0 the end itself is impossible, and would stop the search.
    is_walled = np.isfinite(least[0]) and losses(identity[:1] * least[0])[0] >= _WALL
    bounds = [(end * (1 - 1e-4 * is_walled), None) for end in least]
    options = {"ftol": 1e-15, "gtol": 1e-7, "maxls": 40}
    return np.asarray(minimize(with_gradient, np.zeros(count), jac=True, bounds=bounds, options=options).x)


def _searched(losses: Callable[[Floats], Floats], least: Floats) -> Floats:
    """Without derivatives, for a law that may have a kink or an upper end. A simplex can stall, so repeat."""
    move = np.zeros(len(least))
    for size in (0.5, 0.01, 1e-4):
        simplex = move + size * np.eye(len(move) + 1, len(move), -1)
        options = {"initial_simplex": simplex, "xatol": 1e-9, "fatol": 1e-11}
        move = minimize(lambda x: losses(x[None])[0], move, method="Nelder-Mead", options=options).x
    return np.asarray(np.maximum(move, least))
