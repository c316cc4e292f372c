"""Estimates with exact bounds, for one sample under one design."""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any, Literal, NamedTuple

import numpy as np

from xlsym._support.arguments import as_written, probability, shown
from xlsym.linear.lloyd import Linear
from xlsym.linear.plan import Plan
from xlsym.pivots.pivots import Image, pivots_of

Side = Literal["both", "lower", "upper"]

_FARTHEST = 1e140  # reliability is 0 or 1 long before, and a square of it still fits a float


class Bounds(NamedTuple):
    """The open side of a one-sided interval is the end of what is possible, such as infinity."""

    estimate: float
    lower: float
    upper: float


class Confidence(NamedTuple):
    level: Fraction
    side: Side

    @classmethod
    def checked(cls, level: Any, side: Any) -> "Confidence":
        if side not in ("both", "lower", "upper"):
            raise ValueError(f'side must be "both", "lower" or "upper", not {shown(side)}')
        return cls(probability("level", level), side)

    def mirrored(self) -> "Confidence":
        """For a quantity that falls as the one to be bounded rises."""
        other_side: dict[Side, Side] = {"both": "both", "lower": "upper", "upper": "lower"}
        return self._replace(side=other_side[self.side])

    def bounds(
        self,
        pivot: Image,
        value_at: Callable[[float], float],
        *,
        rising: bool,
        least: float = -math.inf,
        most: float = math.inf,
    ) -> tuple[float, float]:
        """For a quantity that is `value_at(pivot)`, which rises or falls with the pivot."""
        miss = (1 - self.level) / (2 if self.side == "both" else 1)
        low, high = (miss, 1 - miss) if rising else (1 - miss, miss)
        return (
            least if self.side == "upper" else float(value_at(pivot.bound(low))),
            most if self.side == "lower" else float(value_at(pivot.bound(high))),
        )


class Inference:
    """`times` are the observed values, in order. `known_location` is None unless the test is scale-only."""

    def __init__(self, plan: Plan, times: Sequence[Fraction], known_location: Fraction | None) -> None:
        self.plan, self.pivots = plan, pivots_of(plan)
        self.times = times
        # Measured exactly from a point among the data, so that a shift of the clock costs no accuracy.
        self.origin = times[0] if known_location is None else known_location
        self._spacings = np.diff(np.array([self.origin, *times])).astype(float)
        self._offset = self._applied(plan.location.unbiased)
        self.scale = self._applied(plan.scale.unbiased)
        if not 0 < self.scale < math.inf:
            raise ValueError(
                f"the estimate of scale is {self.scale:.3g}, so {plan.law} cannot describe these times"
            )

    def _applied(self, linear: Linear) -> float:
        return float(linear.weights @ self._spacings)

    def _on_clock(self, elapsed: float, since: Fraction | None = None) -> float:
        start = self.origin if since is None else since
        return float(start + Fraction(elapsed)) if abs(elapsed) < _FARTHEST else float(start) + elapsed

    def time(self, linear: Linear) -> float:
        """An estimator of location, or a predictor, applied to the sample."""
        return self._on_clock(self._applied(linear))

    def life(self, z: float) -> float:
        """The BLUE of location + scale * z."""
        return self._on_clock(self._offset + self.scale * z)

    def scale_bounds(self, confidence: Confidence) -> Bounds:
        pivot = self.pivots.scale()
        return Bounds(
            self.scale, *confidence.bounds(pivot, lambda b: self.scale / b, rising=False, least=0.0)
        )

    def life_bounds(self, z: float, confidence: Confidence) -> Bounds:
        if not self.plan.known_location:
            pivot = self.pivots.life(z)
            return Bounds(self.life(z), *confidence.bounds(pivot, lambda w: self.life(-w), rising=False))
        if not z:
            return Bounds(*[self._on_clock(0.0)] * 3)
        estimate, *ends = self.scale_bounds(confidence if z > 0 else confidence.mirrored())
        return Bounds(*(self._on_clock(z * scale) for scale in (estimate, *(ends if z > 0 else ends[::-1]))))

    def standardised_bounds(self, z: float, confidence: Confidence) -> tuple[float, float]:
        """On (time - location) / scale, for the time at which the estimates make it z."""
        if self.plan.known_location:
            return confidence.bounds(self.pivots.scale(), lambda b: b * z, rising=z >= 0)
        return confidence.bounds(self.pivots.estimated_life(z), float, rising=True)

    def standardised(self, time: Fraction) -> float:
        z = (time - self.origin - Fraction(self._offset)) / Fraction(self.scale)
        return float(z) if abs(z) < _FARTHEST else _FARTHEST * (1 if z > 0 else -1)

    def reliability_bounds(self, time: Any, confidence: Confidence) -> Bounds:
        z = self.standardised(as_written("time", time))
        early, late = self.standardised_bounds(z, confidence.mirrored())
        return Bounds(*map(self.plan.law.sf, (z, late, early)))

    def prediction_bounds(self, q: int, confidence: Confidence) -> tuple[float, float]:
        place, ranks = self.plan.anchor(q), self.plan.ranks
        start = self.times[place]
        if ranks[0] < q < ranks[-1]:  # a share of the gap cannot leave it
            pivot, width = self.pivots.share_of_gap(q), float(self.times[place + 1] - start)
            least, most = sorted(map(float, self.times[place : place + 2]))
        else:
            pivot, width = self.pivots.gap(q), self.scale
            starts_there = self.plan.known_location and self.plan.law.support[0] == 0
            low = float(self.origin) if starts_there else -math.inf
            least, most = (float(start), math.inf) if pivot.slope > 0 else (low, float(start))
        ends = confidence.bounds(
            pivot, lambda t: self._on_clock(width * t, start), rising=width > 0, least=least, most=most
        )
        return max(ends[0], least), max(ends[1], least)
