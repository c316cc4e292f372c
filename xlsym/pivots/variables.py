"""Linear functions of the spacings, and ratios of two of them: distribution functions and quantiles."""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from xlsym._support.arguments import Floats
from xlsym._support.errors import AccuracyError
from xlsym._support.memo import Memo
from xlsym._support.text import given_text
from xlsym.pivots.forms import Event, Forms, Tails

_MOST_SEARCH_STEPS = 60  # enough for bisection alone to reach a float's last digit
_LAST_MISS = 1e-5  # from which one more step is usually the last
_LARGEST_COORDINATE = 200.0  # its exponential, squared, still fits a float


class Quantile(NamedTuple):
    """A quantile in floats, with an estimate of its absolute error."""

    value: float
    error: float
    spread: float  # how far it moves for one unit of the normal score of p


class _Point(NamedTuple):
    miss: float  # the normal score here, less the one sought
    coordinate: float
    noise: float  # in the miss


def _interpolated_root(points: list[_Point]) -> float:
    """The coordinate at a miss of 0, on the polynomial through the points."""
    newest = points[-1].coordinate
    return newest + sum(
        (point.coordinate - newest)
        * math.prod(other.miss / (other.miss - point.miss) for other in points if other is not point)
        for point in points
    )


def normal_score(below: float | Fraction, above: float | Fraction) -> float:
    """The standard normal quantile with these tails, from the smaller one, which a float holds well."""
    return float(ndtri(float(below)) if below < above else -ndtri(float(above)))


class _Search:
    """Inverse interpolation inside a bracket, on the normal score, which is close to linear.

    SciPy's searches do not serve: each value is costly, carries its own noise, and need only be as accurate
    as the search has become.
    """

    def __init__(self, target: float, start: float, slope: float, noise: float) -> None:
        self._target, self._noise = target, noise
        self._low, self._high = -math.inf, math.inf
        self._stride = 1 / slope
        self.points: list[_Point] = []
        self.coordinate, self.slope, self.miss = start, slope, math.inf

    def record(self, tails: Tails) -> None:
        """Take in the probability at `coordinate`, and move it to the next place to try."""
        here = self.coordinate
        self.miss = normal_score(tails.below, tails.above) - self._target
        noise = self._noise + 1.3 * tails.noise / (min(tails.below, tails.above) or 1)
        # From a smaller miss than this, noise could put the root outside the bracket.
        if abs(self.miss) > max(1e-6, 100 * self._noise, 3 * noise):
            self._low, self._high = (here, self._high) if self.miss < 0 else (self._low, here)
        proposal = math.nan
        if math.isfinite(self.miss):
            # Points that only noise sets apart from this one would spoil the interpolation.
            apart = [
                point
                for point in self.points
                if abs(point.miss - self.miss) > max(1e-8, 3 * (noise + point.noise - 2 * self._noise))
            ]
            secant = (self.miss - apart[-1].miss) / (here - apart[-1].coordinate or math.inf) if apart else 0
            if secant > 0:
                self.slope = secant
            self.points = [*apart[-2:], _Point(self.miss, here, noise)]
            near = [point for point in self.points if abs(point.miss) < 1]
            curved = len(near) == 3
            proposal = _interpolated_root(near) if curved else here - self.miss / self.slope
            proposal = min(max(proposal, here - 4 * self._stride), here + 4 * self._stride)
        if not self._low < proposal < self._high:
            proposal = (self._low + self._high) / 2
            if math.isinf(proposal):
                proposal = here - math.copysign(self._stride, self.miss)
        self._stride = max(self._stride, abs(proposal - here))
        self.coordinate = min(max(proposal, -_LARGEST_COORDINATE), _LARGEST_COORDINATE)

    @property
    def remaining_miss(self) -> float:
        """A bound on the miss at `coordinate`, where a few times the product of the last misses is left."""
        if len(self.points) < 2 or not math.isfinite(self.miss):
            return math.inf
        *earlier, previous, _ = (abs(point.miss) for point in self.points)
        curvature = 4 * previous * min([1.0, *(4 * miss for miss in earlier)])
        return abs(self.miss) * min(1.0, curvature + self.points[-2].noise / (previous + 1e-8))


class Variable:
    """(numerator @ D - offset) / (denominator @ D) for the spacings D, or numerator @ D alone.

    The denominator must be positive, so that every event `variable <= t` is linear in the spacings.
    """

    def __init__(
        self, forms: Forms, numerator: Floats, denominator: Floats | None = None, offset: float = 0.0
    ) -> None:
        size = max(len(numerator), 0 if denominator is None else len(denominator))
        self.forms, self._offset = forms, offset
        self._numerator = np.pad(numerator, (0, size - len(numerator)))
        self._denominator = None if denominator is None else np.pad(denominator, (0, size - len(denominator)))
        self._quantiles = Memo(256)

    def _event(self, t: float) -> Event:
        if self._denominator is None:
            return self.forms.event(self._numerator, t)
        size = max(1.0, abs(t))  # keeps a huge t from overflowing
        return self.forms.event(self._numerator / size - t / size * self._denominator, self._offset / size)

    def on_samples(self, spacings: Floats) -> Floats:
        """Its value on each row of spacings."""
        used = spacings[:, : len(self._numerator)]
        top = used @ self._numerator - self._offset
        return np.asarray(top if self._denominator is None else top / (used @ self._denominator))

    def tails(self, t: float) -> Tails:
        """The chances of being at most t, and above it."""
        if math.isinf(t):
            return Tails(float(t > 0), float(t < 0), 0.0)
        return self._event(t).probability()

    def _coordinates(self) -> tuple[Callable[[float], float], float]:
        """A map of the real line that is central at 0 and tames the tails; and the score's slope on it."""
        centre, spread, is_positive = self.forms.outline(self._numerator, self._denominator, self._offset)
        if is_positive:
            return lambda v: centre * math.exp(v), centre / spread
        return lambda v: centre + spread * math.sinh(v), 1.0

    def quantile(self, p: Fraction, tolerance: float, share: float = 0.0) -> Quantile:
        """The quantile, to within `tolerance` on the normal score of p, or that `share` of itself."""
        return self._quantiles.get((p, tolerance, share), lambda: self._find_quantile(p, tolerance, share))

    def _find_quantile(self, p: Fraction, tolerance: float, share: float) -> Quantile:
        value_at, slope = self._coordinates()
        score, rough_noise = normal_score(p, 1 - p), self.forms.accuracy.rough_noise
        rough = _Search(score, math.asinh(score) / slope, slope, rough_noise)
        for step in range(_MOST_SEARCH_STEPS // 3):
            rough.record(self._event(value_at(rough.coordinate)).guess())
            if abs(rough.miss) < 0.02 and step:  # the second guess gives the slope
                break
        search = _Search(score, rough.coordinate, rough.slope, rough_noise)
        event, wanted = None, tolerance
        for _ in range(_MOST_SEARCH_STEPS):
            careful = search.remaining_miss < _LAST_MISS
            previous, event = event, self._event(value_at(search.coordinate))
            slack = wanted / 2 * max(0.8, abs(score))  # as a share of the smaller tail
            if not careful:  # each step about squares the miss, so a probability need be no better than that
                slack = max(slack, 3e-3 * min(1, abs(search.miss), search.remaining_miss) ** 2)
            tails = event.probability(careful, previous if abs(search.miss) < 0.3 else None, slack)
            if tails.error > 1e-4 + 3 * tails.noise:
                break
            search.record(tails)
            noise = tails.error * math.sqrt(2 * math.pi) * math.exp(min(700, score**2 / 2))
            at, nudge = search.coordinate, 1e-6 / search.slope
            value, spread = value_at(at), (value_at(at + nudge) - value_at(at - nudge)) / 2e-6
            resolution = 8 * math.ulp(value) / spread if spread else math.inf  # near the end of the support
            wanted = max(tolerance, min(share * abs(value) / (spread or 1), 1e-8))
            if careful and search.remaining_miss < max(wanted, min(noise + resolution, 1e-6)):
                return Quantile(value, spread * (noise + search.remaining_miss), spread)
        raise AccuracyError(f"the quantile at p = {given_text(p)} could not be found to full accuracy")


class ScaledVariable(NamedTuple):
    """slope * (variable - shift), whose results are refused if their error is too large."""

    label: str  # for messages
    variable: Variable
    noise: float  # the relative error that comes from rounding the variable's coefficients
    slope: float = 1.0
    shift: float = 0.0

    def _quantile(self, p: Fraction, digits: int, tolerance: float, share: float = 0.0) -> Quantile:
        base, error, spread = self.variable.quantile(
            p if self.slope > 0 else 1 - p, tolerance, 0.0 if self.shift else share
        )
        error += self.noise * (abs(base) + abs(self.shift) + spread)
        if not error <= 0.5 * 10.0**-digits * max(abs(base - self.shift), spread / 10):
            raise AccuracyError(
                f"the quantile of {self.label} at p = {given_text(p)} cannot be vouched for "
                f"to {digits} digits"
            )
        return Quantile(self.slope * (base - self.shift), abs(self.slope) * error, abs(self.slope) * spread)

    def ppf(self, p: Fraction) -> float:
        """The quantile with every digit that can be had, and at least those that are promised."""
        accuracy = self.variable.forms.accuracy
        return self._quantile(p, accuracy.digits, accuracy.full_tolerance).value

    def bound(self, p: Fraction) -> float:
        """The quantile for an end of an interval, which needs the promised digits and no more."""
        accuracy = self.variable.forms.accuracy
        return self._quantile(p, accuracy.digits, accuracy.bound_tolerance, accuracy.bound_tolerance).value

    def estimate(self, p: Fraction) -> Quantile:
        """The quantile with its error, which may be larger than `ppf` allows."""
        accuracy = self.variable.forms.accuracy
        return self._quantile(p, accuracy.least_digits, accuracy.full_tolerance)

    def tails(self, t: float) -> Tails:
        """The chances of being at most t, and above it."""
        below, above, error, _ = self.variable.tails(t / self.slope + self.shift)
        if not error <= self.variable.forms.accuracy.probability:
            raise AccuracyError(f"the distribution of {self.label} at t = {t} cannot be vouched for")
        return Tails(below, above, error) if self.slope > 0 else Tails(above, below, error)

    def on_samples(self, spacings: Floats) -> Floats:
        """Its value on each row of spacings."""
        return self.slope * (self.variable.on_samples(spacings) - self.shift)
