"""The likelihood of location and scale, for one shape.

A reading y is standardised as offset + exp(log_slope) * y. The grid's second variable is the log slope.
Its first is the offset, or the log of the offset's distance from the law's lower end.
"""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from xlsym._support.arguments import Floats
from xlsym._support.errors import AccuracyError
from xlsym.fitting.likelihood.descent import lowest
from xlsym.fitting.likelihood.kernels import Kernel
from xlsym.fitting.likelihood.sinc_grid import Box, SincGrid, located
from xlsym.fitting.likelihood.terms import LikelihoodTerms

_MOST_LOSS = 1e6  # the loss at an impossible point
_ERRORS_IN_A_BOX = 12  # about the standard errors across a grid's box, which sets the unit of the search
_AT_THE_END = 1e-8  # a maximum within this share of the offsets' range from the law's end is put there


class Point(NamedTuple):
    """A standardisation z = offset + exp(log_slope) * reading, and its log-likelihood."""

    offset: float
    log_slope: float
    loglik: float

    def reading(self, z: float) -> float:
        return (z - self.offset) * math.exp(-self.log_slope)


class Surface:
    """The likelihood over offset and log slope.

    With `is_anchored` the offset is 0. `log_slope` is None unless it is known. `near` is a first guess at the
    box that holds the likelihood.
    """

    def __init__(
        self,
        kernel: Kernel,
        terms: LikelihoodTerms,
        is_anchored: bool,
        log_slope: float | None,
        near: Box | None = None,
    ) -> None:
        self.kernel, self.terms, self._near = kernel, terms, near
        self._is_anchored, self._known_log_slope = is_anchored, log_slope
        self.floor = -math.inf if is_anchored else kernel.support[0]
        self.is_bounded = math.isfinite(self.floor)
        # Flat in location and log scale. Where no two lives are bounded on both sides that has no integral,
        # and the weight is flat in offset and slope, as in probit regression.
        is_sharp = terms.exact.weights.sum() + terms.between.weights.sum() >= 2
        self._slope_power = 0 if is_anchored else -1 if is_sharp or log_slope is not None else 1

    def offsets(self, first: Floats) -> Floats:
        """The offsets at these values of the grid's first variable."""
        with np.errstate(over="ignore"):
            return np.asarray(self.floor + np.exp(first) if self.is_bounded else first)

    def _log_weight(self, first: Floats, log_slopes: Floats) -> Floats:
        return np.asarray(self._slope_power * log_slopes + self.is_bounded * first)

    def _log_density(self, first: Floats, log_slopes: Floats) -> Floats:
        logliks = self.terms.log_likelihood(self.kernel, self.offsets(first), log_slopes)
        return np.asarray(logliks + self._log_weight(first, log_slopes))

    def _first_box(self) -> Box:
        low, middle, high = self.kernel.quartiles
        readings = self.terms.readings
        if self._is_anchored:
            centre = math.log(max(abs(low), abs(high)) / (np.abs(readings).max() or 1))
            return (0.0, 0.0), (centre - 8, centre + 4)
        centre, reach = math.log((high - low) / (np.ptp(readings) or 1)), 6 * (high - low)
        if self.is_bounded:
            top = math.log(high - self.floor)
            return (top - 26, top + 3), (centre - 6, centre + 4)
        return (middle - reach, middle + reach), (centre - 4, centre + 4)

    @cached_property
    def rough(self) -> SincGrid:
        """A first grid of the weighted likelihood, which `TailAreas` refines."""
        first, second = self._near or self._first_box()
        known = self._known_log_slope
        return located(self._log_density, (first, second if known is None else (known, known)))

    @cached_property
    def maximum(self) -> Point:
        if self.is_bounded and self._has_pole():
            raise AccuracyError(
                "the density is infinite where it starts, so the likelihood has no maximum unless the "
                "location is known; give it, as in --location 0, or location=0 in Python"
            )
        grid = self.rough
        logliks = grid.logs - self._log_weight(grid.axes[0][:, None], grid.axes[1])
        top, (row, column) = logliks.max(), np.unravel_index(logliks.argmax(), logliks.shape)
        # In the root of its distance from the law's lower end, a maximum at that end is like any other.
        firsts, seconds = np.exp(grid.axes[0] / 2) if self.is_bounded else grid.axes[0], grid.axes[1]
        start = np.array([firsts[row], seconds[column]])
        directions = np.diag([np.ptp(firsts), np.ptp(seconds)])[grid.free] / _ERRORS_IN_A_BOX

        def parameters(moves: Floats) -> tuple[Floats, Floats]:
            first, log_slopes = (start + moves @ directions).T
            return self.floor + first**2 if self.is_bounded else first, log_slopes

        def losses(moves: Floats) -> Floats:
            values = self.terms.log_likelihood(self.kernel, *parameters(moves))
            return np.asarray(np.minimum(top - values, _MOST_LOSS))

        def point(offsets: Floats, log_slopes: Floats) -> Point:
            loglik = self.terms.log_likelihood(self.kernel, offsets, log_slopes)
            return Point(offsets.item(), log_slopes.item(), loglik.item())

        move = lowest(losses, len(grid.free), self.kernel.has_derivatives) if grid.free else np.empty(0)
        offset, log_slope = parameters(move[None])
        if offset[0] - self.floor < _AT_THE_END * np.ptp(firsts) ** 2:
            at_end = point(np.array([self.floor]), log_slope)
            if at_end.loglik > top - _MOST_LOSS:
                return at_end
        return point(offset, log_slope)

    def _has_pole(self) -> bool:
        """Whether the density is infinite at the law's start, where the first failure can be put."""
        if not (self.terms.exact.values == 0).any() or (self.terms.left.values == 0).any():
            return False
        with np.errstate(all="ignore"):
            nearer, near = self.kernel.log_pdf(self.floor + np.array([1e-14, 1e-12]))
            return bool(nearer > near + 1e-3)

    def log_slope_error(self) -> float:
        """The standard error of the log slope, from the observed information."""
        best, grid = self.maximum, self.rough
        steps = np.array([np.ptp(axis) for axis in grid.axes]) / 4000
        across, along = np.meshgrid(*(step * np.arange(-1, 2) for step in steps), indexing="ij")
        points = best.offset + across.ravel(), best.log_slope + along.ravel()
        logliks = self.terms.log_likelihood(self.kernel, *points).reshape(3, 3)
        curvature = -np.diff(logliks[1], 2)[0]
        if not self._is_anchored:
            twist = (logliks[2, 2] + logliks[0, 0] - logliks[0, 2] - logliks[2, 0]) / 4
            curvature += twist**2 / np.diff(logliks[:, 1], 2)[0]
        return float(steps[1] / math.sqrt(curvature))
