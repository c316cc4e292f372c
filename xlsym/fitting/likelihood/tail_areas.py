"""Bounds for one shape: tail areas of the likelihood, integrated over location and log scale.

Where the censoring is a scheme these are the conditional intervals, whose level is exact.
"""

import math
from collections.abc import Callable
from functools import cache, cached_property

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtri, roots_legendre

from xlsym._support.arguments import Floats
from xlsym._support.errors import AccuracyError
from xlsym._support.memo import Memo
from xlsym.fitting.likelihood.kernels import LogOfLife
from xlsym.fitting.likelihood.surface import Surface

Below = Callable[[float, int], float]
"""The chance that a quantity is at most x, by a rule whose nodes double with the second argument."""

PRECISION = 1e-5  # the error sought in a tail area, relative to it
_WORST_PRECISION = 0.03  # with a larger relative error a bound would have no digit, and is refused
_EAGER_DOUBLINGS, _MOST_DOUBLINGS = 2, 6  # of a rule; the first are cheap, so they must do 20 times better
_MOST_EXPANSIONS = 120  # of a bracket, which doubles each time
_KNOTS = np.linspace(0, 1, 65)
_GAUSS_POINTS, _GAUSS_WEIGHTS = roots_legendre(16)


class TailAreas:
    """Quantiles under a surface's weighted likelihood, for tail areas of about `miss` or more.

    Times are readings of the clock.
    """

    def __init__(self, surface: Surface, miss: float) -> None:
        self.surface, self.kernel = surface, surface.kernel
        self.grid = surface.rough.refined(PRECISION * miss)
        self.error = max(self.grid.error, PRECISION * miss)
        self.precision = self.error / miss
        self.has_two_variables, self._memo = len(self.grid.free) > 1, Memo(16)
        if self.precision > _WORST_PRECISION:
            raise AccuracyError(
                "bounds from the likelihood cannot be vouched for: the level is too near 1, or the "
                "likelihood has a jump, as it has for a law with an upper end"
            )

    def nodes(self, fineness: float) -> tuple[Floats, Floats, Floats]:
        """Offsets, slopes and their weights."""

        def compute() -> tuple[Floats, Floats, Floats]:
            first, log_slopes, weights = self.grid.nodes(fineness)
            return self.surface.offsets(first), np.exp(log_slopes), weights

        return self._memo.get(fineness, compute)

    @cached_property
    def typical_scale(self) -> float:
        return math.exp(-float(self.grid.masses.sum(axis=0) @ self.grid.axes[1]))

    def scale(self, share: float) -> float:
        """The quantile of the scale, in readings."""
        return math.exp(-self.grid.quantile(1, 1 - share))

    def life_below(self, z: float, y: float) -> float:
        """The chance that location + scale * z is at most y, where both are unknown."""
        return 1 - self._standardised_below(y, z, 1)

    def life(self, z: float, share: float, widest: float | None = None) -> float:
        """The quantile of location + scale * z, or `widest` if that is further out."""
        if widest is not None and self.has_two_variables and is_short_of(self.life_below(z, widest), share):
            return widest
        return self._quantile(
            lambda offsets, slopes: (z - offsets) / slopes,
            lambda y, doublings: 1 - self._standardised_below(y, z, doublings),
            share,
        )

    def standardised(self, y: float, share: float) -> float:
        """The quantile of (y - location) / scale, or any value below the law's lower end if it is there."""
        floor = self.surface.floor
        may_be_before = self.surface.is_bounded and self.has_two_variables and y < 0
        if may_be_before and self._standardised_below(y, floor, 3) >= share:
            return floor
        return self._quantile(
            lambda offsets, slopes: offsets + slopes * y,
            lambda z, doublings: self._standardised_below(y, z, doublings) if z >= floor else 0.0,
            share,
        )

    def log_mean(self, kernel: LogOfLife, share: float) -> float:
        """The quantile of the log of the mean life, where readings are logs."""

        def values(offsets: Floats, slopes: Floats) -> Floats:
            return np.asarray(np.minimum(kernel.log_mean_life(1 / slopes) - offsets / slopes, 1e3))

        def below(y: float, doublings: int) -> float:
            return 1 - self._under(lambda slopes: slopes * (kernel.log_mean_life(1 / slopes) - y), doublings)

        if self.has_two_variables and below(700, 3) < share:
            return math.inf
        return self._quantile(values, below, share)

    def _quantile(self, values: Callable[[Floats, Floats], Floats], below: Below, share: float) -> float:
        """The quantile of a quantity, given its `values` at offsets and slopes, and its cdf `below`."""
        if not self.has_two_variables:  # the quantity is monotone in the one variable
            first, second = (np.array([self.grid.quantile(i, x) for x in (share, 1 - share)]) for i in (0, 1))
            ends = values(self.surface.offsets(first), np.exp(second))
            return float(ends.min() if share < 0.5 else ends.max())
        offsets, slopes, weights = self.nodes(0.5)
        found = values(offsets, slopes)
        order, margin = np.argsort(found), 0.4 * min(share, 1 - share)
        low, high = np.interp([share - margin, share + margin], np.cumsum(weights[order]), found[order])
        return self.solved(below, share, low, max(high, low + 1e-3 * abs(low) + 1e-12))

    def solved(self, below: Below, share: float, low: float, high: float) -> float:
        """The quantile, searched from low and high, by a rule that one twice as fine confirms."""
        below, reach = cache(below), 3 * (high - low) / min(share, 1 - share)
        for doublings in range(_MOST_DOUBLINGS):
            root = _root(below, doublings, share, low, high)
            shortfall = share - below(root, doublings + 1)
            if abs(shortfall) <= self.error / (20 if doublings < _EAGER_DOUBLINGS else 1):
                return root
            low, high = sorted((root, root + reach * shortfall))
        raise AccuracyError("a bound from the likelihood cannot be vouched for")

    def _rule(
        self,
        knots: Floats | tuple[float, float],
        doublings: int,
        cells: Floats | tuple[float, float] = (0, 1),
    ) -> tuple[Floats, Floats]:
        """Gauss panels that each cross as many of the grid's cells, given how many lie before each knot."""
        panels = (1 + sum(self.grid.masses.shape) // 48) * 2**doublings
        even = cells[0] + (cells[-1] - cells[0]) / panels * np.arange(panels + 1)
        edges = np.interp(even[:, None], cells, knots)
        halves = (edges[1:] - edges[:-1]) / 2
        return (edges[:-1] + halves * (1 + _GAUSS_POINTS)).ravel(), (halves * _GAUSS_WEIGHTS).ravel()

    def _under(self, curve: Callable[[Floats], Floats], doublings: int) -> float:
        """The chance that the grid's first variable is at most curve(slope)."""

        def rule() -> tuple[Floats, Floats, Floats]:
            log_slopes, weights = self._rule(self.grid.box[1], doublings)
            return np.exp(log_slopes), weights, self.grid.sections(log_slopes)

        slopes, weights, sections = self._memo.get(("rule", doublings), rule)
        with np.errstate(divide="ignore", over="ignore"):
            return float(weights @ self.grid.density_below(curve(slopes), sections))

    def _under_line(self, y: float, z: float, curve: Callable[[Floats], Floats], doublings: int) -> float:
        """`_under` for the curve of offset + y * slope = z. Where that is steep, it gets its own nodes."""
        if not y:
            return self._under(curve, doublings)
        (flattest, steepest), offsets = self.grid.box[1], self.surface.offsets(np.array(self.grid.box[0]))
        crossings = (math.log(max((z - offset) / y, 1e-300)) for offset in offsets.tolist())
        low, high = sorted(min(max(x, flattest), steepest) for x in crossings)
        if high - low > (steepest - flattest) / 3:
            return self._under(curve, doublings)
        log_slopes, weights = self._rule((low, high), doublings)
        whole = self.grid.share_below(1, low) if y > 0 else 1 - self.grid.share_below(1, high)
        with np.errstate(divide="ignore"):
            densities = self.grid.density_below(curve(np.exp(log_slopes)), self.grid.sections(log_slopes))
        return whole + float(weights @ densities)

    def _standardised_below(self, y: float, z: float, doublings: int) -> float:
        """The chance that offset + y * slope is at most z."""
        room = z - self.surface.floor
        if not self.surface.is_bounded:
            return self._under_line(y, z, lambda slopes: z - y * slopes, doublings)
        if y <= 0:
            return self._under_line(y, z, lambda slopes: np.log(room - y * slopes), doublings)
        if room <= 0:
            return 0.0
        # The line offset + y * slope = z meets the edge of the domain, which would put a kink in an integral
        # over the slope. It is smooth in the log of the ratio of its two parts.
        (least, most), (flattest, steepest) = (np.exp(ends).tolist() for ends in self.grid.box)
        ratios = [a / (room - a) if a < room else math.inf for a in (least, most)]
        low = max(ratios[0], room / (y * steepest) - 1)
        high = min(ratios[1], room / (y * flattest) - 1)
        whole = self.grid.share_below(1, math.log((room - most) / y)) if most < room else 0.0
        if not low < high:
            return whole
        knots = math.log(low) + (math.log(high) - math.log(low)) * _KNOTS
        bends, (across, along) = np.logaddexp(0, knots), self.grid.steps
        logs, weights = self._rule(knots, doublings, (knots - bends) / across + bends / along)
        rest = math.log(room) - np.logaddexp(0, logs)
        densities = self.grid.density_below(logs + rest, self.grid.sections(rest - math.log(y)))
        return whole + float(weights @ (densities / (1 + np.exp(-logs))))


def is_short_of(below_widest: float, share: float) -> bool:
    """Whether a quantile lies inside the widest bound so far, given the chance of being below that."""
    return below_widest < share if share < 0.5 else below_widest > share


def _root(below: Below, doublings: int, share: float, low: float, high: float) -> float:
    """The x at which `below` reaches the share, by Brent's method once the bracket has grown to hold it."""

    def excess(x: float) -> float:
        """The excess in normal scores, which is nearly straight. A 0 ends the search at once."""
        found = below(x, doublings)
        if abs(found - share) < PRECISION / 100 * min(share, 1 - share):
            return 0.0
        return float(ndtri(min(max(found, 1e-15), 1 - 1e-15)) - ndtri(share))

    for _ in range(_MOST_EXPANSIONS):
        if excess(low) > 0:
            low, high = low - 2 * (high - low), low
        elif excess(high) < 0:
            low, high = high, high + 2 * (high - low)
        else:
            return float(brentq(excess, low, high, xtol=1e-7 * (high - low)))
    raise AccuracyError("a bound from the likelihood was not found")
