"""Where to integrate E[exp(-sL)] exp(sx) / s: on a hyperbola through the integrand's saddle point.

Every contour that crosses the real axis between 0 and the next pole gives the same integral, so a poor choice
costs time or shows in the error estimate.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import brentq
from scipy.special import ndtr

from xlsym._support.arguments import Floats
from xlsym.moments.chain.steps import Complexes

LogSize = Callable[[Complexes], Floats]  # the log of the integrand's absolute value

_NEGLIGIBLE_TERM = 1e-16  # of the first term: a float's last digit
_BEND = math.pi / 8  # midway between vertical and the 45 degrees at which a Gaussian stops decaying
FULL_BENDS = (-_BEND, _BEND)
HALF_BENDS = (-_BEND / 2, _BEND / 2)
# Far from vertical, a path of many ticks swells by a factor for each, so long chains need slighter bends.
ALL_BENDS = tuple(bend / part for part in (1, 2, 4, 8) for bend in FULL_BENDS)
# Where an integrand is looked at. Beyond 48, s has passed 1e20 and the slowest decay, 1 / s, is complete.
_SURVEY = np.concatenate(
    [np.arange(0, 3, 0.25), np.arange(3, 8, 0.5), np.arange(8, 24, 1.0), [28, 34, 40, 48]]
)
_MOST_UNMERGED = 64  # gamma variables in a stand-in: with more, merging them saves time
FARTHEST = float(_SURVEY[-1])


class Saddle(NamedTuple):
    """Where the integrand is least on the real axis, between 0 and the first pole."""

    crossing: float
    curvature: float  # of the log of the integrand
    pole: float


class Contour(NamedTuple):
    """A hyperbola from the real axis at u = 0. The integrand should be negligible from u = `end`."""

    crossing: float
    width: float
    bend: float
    end: float = FARTHEST

    @property
    def strip(self) -> float:
        """The width of the strip in which the integrand is analytic, as a share of the most possible.

        The trapezoid rule's step must shrink with it.
        """
        return abs(self.bend) / _BEND

    def at(self, u: Floats) -> tuple[Complexes, Complexes]:
        """The points s(u), and the derivatives ds/du."""
        up, across = 1j * self.width * math.cos(self.bend), self.width * math.sin(self.bend)
        sinh, cosh = np.sinh(u), np.cosh(u)
        return self.crossing + up * sinh + across * (cosh - 1), up * cosh + across * sinh


def best_contour(saddle: Saddle, log_size: LogSize, bends: tuple[float, ...]) -> Contour:
    """The contour, with one of these bends, on which the integrand dies soonest without first swelling."""
    crossing, curvature, pole = saddle
    # The distance to the nearest pole, or two standard deviations of the peak, times a factor found by trial.
    width = 2.4 * min(crossing, pole - crossing, 2 / math.sqrt(curvature))
    contours = [Contour(crossing, width, bend) for bend in bends]
    s, ds = np.hstack([contour.at(_SURVEY) for contour in contours])
    surveys = np.nan_to_num(log_size(s) + np.log(np.abs(ds)), nan=1e300).reshape(len(contours), -1)
    options = []
    for contour, sizes in zip(contours, surveys, strict=True):
        dead = np.flatnonzero(sizes < sizes[0] + math.log(_NEGLIGIBLE_TERM))
        last = int(dead[0]) if dead.size else len(sizes) - 1
        rises = sizes - np.minimum.accumulate(sizes)  # a revival oscillates fast, so it counts as well
        swelling = min(1e3, max(0.0, rises[: last + 1].max() - 1))
        end = float(_SURVEY[last])
        # The cost in points, with a swelling by e counted as a contour 8 longer, so that it is a last resort.
        options.append((end / contour.strip + 8 * swelling, contour._replace(end=end)))
    return min(options)[1]


def searched_saddle(log_size: LogSize, near: float, pole: float) -> Saddle:
    """The saddle of the integrand itself, not of its stand-in, from a wide grid and then a narrow one."""
    ladder = near * 2 ** np.arange(-8, 5, 0.5)
    points = np.append(
        ladder[ladder < pole / 2], pole * (1 - 2 ** -np.arange(1.0, 12)) if pole < 64 * near else []
    )
    for _ in range(2):
        sizes = np.nan_to_num(log_size(points.astype(complex)), nan=1e30, posinf=1e30, neginf=1e30)
        best = min(max(int(sizes.argmin()), 1), len(points) - 2)
        crossing, spacing = float(points[best]), float(points[1] - points[0])
        points = np.linspace(points[best - 1], points[best + 1], 13)
    curvature = float(sizes[best - 1] - 2 * sizes[best] + sizes[best + 1]) / spacing**2
    return Saddle(crossing, max(curvature, crossing**-2), pole)


class GammaSum(NamedTuple):
    """A cheap stand-in for L: a sum of independent gamma variables, whose scales may be negative."""

    shapes: Floats
    scales: Floats
    x: float

    def condensed(self) -> "GammaSum":
        """The sum with like scales merged, keeping their mean and variance, and the two outermost poles."""
        shapes, scales, x = self
        if len(scales) <= _MOST_UNMERGED:
            return self
        labels = np.floor(4 * np.arcsinh(scales / np.abs(scales).max() * 1e6)).astype(int)
        labels[[scales.argmin(), scales.argmax()]] = labels.min() - 1, labels.max() + 1
        means, variances = (np.bincount(labels - labels.min(), shapes * scales**k) for k in (1, 2))
        used = (variances > 0) & (means != 0)
        return GammaSum(means[used] ** 2 / variances[used], variances[used] / means[used], x)

    @property
    def sets_pole(self) -> NDArray[np.bool_]:
        """A mask of the term with the lowest scale, and that with the highest."""
        return np.isin(np.arange(len(self.scales)), [self.scales.argmin(), self.scales.argmax()])

    def with_more_variance(self, extra: float) -> "GammaSum":
        """The sum with the same mean and poles, and as much of this extra variance as they allow."""
        variances, sets_pole = self.shapes * self.scales**2, self.sets_pole
        factor = 1 + extra / max(variances[~sets_pole].sum(), variances.sum() / 2)
        factors = np.where(sets_pole, 1, min(max(factor, 0.1), 2))
        return GammaSum(self.shapes / factors, self.scales * factors, self.x)

    def log_transform(self, s: Complexes) -> Complexes:
        return np.asarray(-np.log(1 + np.outer(s, self.scales)) @ self.shapes)

    def on_disc(self, s: Complexes, centre: float) -> Complexes:
        """The plane, cut from each of the two nearest poles outward, mapped onto the unit disc."""
        nearness = self.scales / (1 + centre * self.scales)
        left, right = (1 + (s - centre) * end for end in (max(nearness.max(), 0), min(nearness.min(), 0)))
        root = np.sqrt(left / right)
        return np.asarray((root - 1) / (root + 1))

    def log_size(self, s: Complexes) -> Floats:
        factors = (1 + np.outer(s.real, self.scales)) ** 2 + np.outer(s.imag, self.scales) ** 2
        return np.asarray(s.real * self.x - np.log(factors) @ self.shapes / 2 - np.log(np.abs(s)))

    def _stationary(self, order: int) -> float:
        """Where the transform times exp(s x) / s**order is least, for s > 0."""
        shapes, scales, x = self

        def slope(log_c: float) -> float:
            c = math.exp(log_c)
            return float(x - shapes @ (scales / (1 + c * scales)) - order / c)

        low = math.log((0.4 if order else 1e-3) / math.sqrt(shapes @ scales**2 + 1))
        high = math.log(
            min(first_pole(scales) * (1 - 1e-6), 2 * (shapes.sum() + 1) / x if x > 0 else math.inf)
        )
        if slope(high) <= 0 or slope(low := min(low, high)) >= 0:
            return math.exp(high if slope(high) <= 0 else low)
        return math.exp(brentq(slope, low, high, xtol=1e-4))

    def saddle(self) -> Saddle:
        shapes, scales, _ = self
        c = self._stationary(1)
        return Saddle(c, float(shapes @ (scales / (1 + c * scales)) ** 2 + c**-2), first_pole(scales))

    def lower_tail(self) -> float:
        """P(sum <= x) for an x below the mean, by Barndorff-Nielsen's saddle-point approximation."""
        shapes, scales, _ = self
        tilts = self._stationary(0) * scales
        shares = tilts / (1 + tilts)
        root, wald = math.sqrt(2 * shapes @ (np.log1p(tilts) - shares)), math.sqrt(shapes @ shares**2)
        return float(ndtr(-root - math.log(wald / root) / root)) if root else 0.5


def first_pole(scales: Floats) -> float:
    """The least s > 0 at which the product of 1 / (1 + s * scale) has a pole."""
    steepest = -float(scales.min())
    return 1 / steepest if steepest > 1e-100 else math.inf
