"""The best linear estimates with the exact bounds of their pivots, for one sample under one design."""

import math
from collections.abc import Callable
from fractions import Fraction

import numpy as np

from xlsym._support.memo import Memo
from xlsym.distributions.law import Law
from xlsym.fitting.confidence import Bounds, Confidence
from xlsym.fitting.data import Data
from xlsym.fitting.likelihood.kernels import mean_of
from xlsym.linear.lloyd import Estimator
from xlsym.linear.plan import Plan
from xlsym.pivots.pivots import Pivots, pivots_of
from xlsym.pivots.variables import ScaledVariable

_FARTHEST = 1e140  # reliability is 0 or 1 long before, and a square of it still fits a float
_LARGEST_REMEMBERED_N = 200  # a larger plan would hold on to too much memory

# Pivots depend on the design alone, so many samples of one design share the work.
_designs = Memo(16)


def _design(law: Law, data: Data, known_location: bool) -> Plan:
    def create() -> Plan:
        assert data.scheme
        return Plan(law, data.scheme, data.ranks, known_location)

    key = (repr(law), law, data.scheme, data.ranks, known_location)
    return _designs.get(key, create) if data.n <= _LARGEST_REMEMBERED_N else create()


def _ends(
    confidence: Confidence,
    pivot: ScaledVariable,
    value_at: Callable[[float], float],
    *,
    rising: bool,
    least: float = -math.inf,
    most: float = math.inf,
) -> tuple[float, float]:
    """The bounds on `value_at(pivot)`, which rises or falls with it. An open side is `least` or `most`."""
    miss = confidence.miss
    low, high = (miss, 1 - miss) if rising else (1 - miss, miss)
    return (
        least if confidence.side == "upper" else float(value_at(pivot.bound(low))),
        most if confidence.side == "lower" else float(value_at(pivot.bound(high))),
    )


class LinearFit:
    """The BLUEs of one sample, and bounds by their pivots. `known_location` is None if it is estimated."""

    def __init__(self, law: Law, data: Data, known_location: Fraction | None) -> None:
        self.plan = plan = _design(law, data, known_location is not None)
        self.data, self.known_location = data, known_location
        self.times = times = data.exact_times
        # Measured exactly from a point among the data, so that a shift of the clock costs no accuracy.
        self.origin = times[0] if known_location is None else known_location
        self._spacings = np.array([float(times[0] - self.origin), *data.gaps])
        self.offset = self._applied(plan.location.unbiased)
        self.blue_scale = self._applied(plan.scale.unbiased)
        if not 0 < self.blue_scale < math.inf:
            raise ValueError(
                f"the estimate of scale is {self.blue_scale:.3g}, so {plan.law} cannot describe these times"
            )

    @property
    def pivots(self) -> Pivots:
        return pivots_of(self.plan)

    def reaching(self, data: Data) -> "LinearFit":
        """The fit of the same values, under a scheme that may run further."""
        return (
            self if data.scheme == self.data.scheme else LinearFit(self.plan.law, data, self.known_location)
        )

    def digits(self, confidence: Confidence) -> int:
        return self.pivots.forms.accuracy.digits

    def quantile(self, p: Fraction, confidence: Confidence) -> Bounds:
        return self.life_bounds(self.plan.law.ppf(p), confidence)

    def location(self, confidence: Confidence) -> Bounds:
        bounds, first = self.life_bounds(0.0, confidence), float(min(self.times))
        if self.plan.law.support[0] == 0 and bounds.estimate > first and math.isfinite(bounds.upper):
            return bounds._replace(upper=first)  # the truth is never later, so the level stays exact
        return bounds

    def mean(self, confidence: Confidence) -> Bounds | None:
        z = mean_of(self.plan.law)
        return self.life_bounds(z, confidence) if math.isfinite(z) else None

    def _applied(self, linear: Estimator[float]) -> float:
        return float(linear.weights @ self._spacings)

    def _on_clock(self, elapsed: float, since: Fraction | None = None) -> float:
        start = self.origin if since is None else since
        return float(start + Fraction(elapsed)) if abs(elapsed) < _FARTHEST else float(start) + elapsed

    def time(self, linear: Estimator[float]) -> float:
        """An estimator of location, or a predictor, applied to the sample."""
        return self._on_clock(self._applied(linear))

    def life(self, z: float) -> float:
        """The BLUE of location + scale * z."""
        return self._on_clock(self.offset + self.blue_scale * z)

    def scale(self, confidence: Confidence) -> Bounds:
        pivot = self.pivots.scale()
        return Bounds(
            self.blue_scale, *_ends(confidence, pivot, lambda b: self.blue_scale / b, rising=False, least=0.0)
        )

    def life_bounds(self, z: float, confidence: Confidence) -> Bounds:
        """The BLUE of location + scale * z, with its bounds."""
        if not self.plan.known_location:
            pivot = self.pivots.life(z)
            return Bounds(self.life(z), *_ends(confidence, pivot, lambda w: self.life(-w), rising=False))
        if not z:
            return Bounds(*[self._on_clock(0.0)] * 3)
        estimate, *ends = self.scale(confidence if z > 0 else confidence.mirrored())
        return Bounds(*(self._on_clock(z * scale) for scale in (estimate, *(ends if z > 0 else ends[::-1]))))

    def _standardised_bounds(self, z: float, confidence: Confidence) -> tuple[float, float]:
        """The bounds on (time - location) / scale, for the time at which the BLUEs make it z."""
        if self.plan.known_location:
            return _ends(confidence, self.pivots.scale(), lambda b: b * z, rising=z >= 0)
        return _ends(confidence, self.pivots.estimated_life(z), float, rising=True)

    def standardised(self, time: Fraction) -> float:
        """(time - location) / scale at the BLUEs."""
        z = (time - self.origin - Fraction(self.offset)) / Fraction(self.blue_scale)
        return float(z) if abs(z) < _FARTHEST else _FARTHEST * (1 if z > 0 else -1)

    def reliability(self, time: Fraction, confidence: Confidence) -> Bounds:
        z = self.standardised(time)
        early, late = self._standardised_bounds(z, confidence.mirrored())
        return Bounds(*map(self.plan.law.sf, (z, late, early)))

    def prediction_bounds(self, data: Data, q: int, confidence: Confidence) -> tuple[float, float]:
        if data.scheme != self.data.scheme:
            return self.reaching(data).prediction_bounds(data, q, confidence)
        place, ranks = self.plan.anchor(q), self.plan.ranks
        start = self.times[place]
        if ranks[0] < q < ranks[-1]:  # a share of the gap cannot leave it
            pivot, width = self.pivots.share_of_gap(q), float(self.times[place + 1] - start)
            least, most = sorted(map(float, self.times[place : place + 2]))
        else:
            pivot, width = self.pivots.gap(q), self.blue_scale
            starts_there = self.plan.known_location and self.plan.law.support[0] == 0
            low = float(self.origin) if starts_there else -math.inf
            least, most = (float(start), math.inf) if pivot.slope > 0 else (low, float(start))
        ends = _ends(
            confidence,
            pivot,
            lambda t: self._on_clock(width * t, start),
            rising=width > 0,
            least=least,
            most=most,
        )
        return max(ends[0], least), max(ends[1], least)
