"""Estimates with exact bounds, for one sample under one design."""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any, Literal, NamedTuple

import numpy as np

from xlsym._support.arguments import as_written, probability, shown
from xlsym.life_test import LifeTest
from xlsym.linear.lloyd import Linear
from xlsym.pivots.pivots import Pivot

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

    def bounds(
        self,
        pivot: Pivot,
        value_at: Callable[[float], float],
        *,
        rising: bool,
        least: float = -math.inf,
    ) -> tuple[float, float]:
        """For a quantity that is `value_at(pivot)`, which rises or falls with the pivot."""
        miss = (1 - self.level) / (2 if self.side == "both" else 1)
        low, high = (miss, 1 - miss) if rising else (1 - miss, miss)
        return (
            least if self.side == "upper" else float(value_at(pivot._bound(low))),
            math.inf if self.side == "lower" else float(value_at(pivot._bound(high))),
        )


class Inference:
    """`times` are the sorted failures. `known_location` is None unless the test is scale-only."""

    def __init__(self, test: LifeTest, times: Sequence[Fraction], known_location: Fraction | None) -> None:
        self.test = test
        self.times = times
        # Measured exactly from a point among the data, so that a shift of the clock costs no accuracy.
        self.origin = times[0] if known_location is None else known_location
        self._spacings = np.diff(np.array([self.origin, *times])).astype(float)
        self._offset = self._applied(test._pivots.lloyd.location.unbiased)
        self.scale = self._applied(test._pivots.lloyd.scale.unbiased)
        if not 0 < self.scale < math.inf:
            raise ValueError(
                f"the estimate of scale is {self.scale:.3g}, so {test.law} cannot describe these times"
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
        pivot = self.test._pivots.scale()
        return Bounds(
            self.scale, *confidence.bounds(pivot, lambda b: self.scale / b, rising=False, least=0.0)
        )

    def life_bounds(self, z: float, confidence: Confidence) -> Bounds:
        if not self.test.known_location:
            pivot = self.test._pivots.life(z)
            return Bounds(self.life(z), *confidence.bounds(pivot, lambda w: self.life(-w), rising=False))
        scales = self.scale_bounds(confidence) if z else (0.0, 0.0, 0.0)
        return Bounds(*(self._on_clock(z * scale) for scale in scales))

    def standardised_bounds(self, z: float, confidence: Confidence) -> tuple[float, float]:
        """On (time - location) / scale, for the time at which the estimates make it z."""
        if self.test.known_location:
            return confidence.bounds(self.test._pivots.scale(), lambda b: b * max(z, 0.0), rising=True)
        return confidence.bounds(self.test._pivots.estimated_life(z), float, rising=True)

    def standardised(self, time: Fraction) -> float:
        z = (time - self.origin - Fraction(self._offset)) / Fraction(self.scale)
        return float(z) if abs(z) < _FARTHEST else _FARTHEST * (1 if z > 0 else -1)

    def reliability_bounds(self, time: Any, confidence: Confidence) -> Bounds:
        z = self.standardised(as_written("time", time))
        other_side: dict[Side, Side] = {"both": "both", "lower": "upper", "upper": "lower"}
        early, late = self.standardised_bounds(z, confidence._replace(side=other_side[confidence.side]))
        return Bounds(*map(self.test.law.sf, (z, late, early)))

    def prediction_bounds(self, q: int, confidence: Confidence) -> tuple[float, float]:
        last, pivot = self.times[-1], self.test._pivots.gap(q)
        return confidence.bounds(
            pivot, lambda t: self._on_clock(self.scale * t, last), rising=True, least=float(last)
        )
