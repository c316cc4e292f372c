"""Estimates with bounds from the likelihood. With psi unknown, the widest over every plausible psi."""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np

from xlsym._support.arguments import as_written
from xlsym._support.memo import Memo
from xlsym._support.text import as_float
from xlsym.fitting.confidence import Bounds, Confidence
from xlsym.fitting.data import Data
from xlsym.fitting.likelihood.estimation import Estimation, Fitted
from xlsym.fitting.likelihood.forecast import Forecast
from xlsym.fitting.likelihood.tail_areas import TailAreas, is_short_of

_STILL_MOVING = 1.5  # a factor in the scale, over the last half decade of psi


class ConditionalBounds:
    """The estimates are those of `fitted`."""

    def __init__(self, estimation: Estimation, fitted: Fitted) -> None:
        self.estimation, self.fitted, self.clock = estimation, fitted, estimation.clock
        self._shapes = Memo(8)

    def shapes(self, confidence: Confidence) -> list[float]:
        miss = min(float(confidence.miss), 0.5)
        return self._shapes.get(miss, lambda: sorted(set(self.estimation.plausible(miss))))

    def _members(self, confidence: Confidence) -> list[TailAreas]:
        return [self.estimation.tails(psi, float(confidence.miss)) for psi in self.shapes(confidence)]

    def digits(self, confidence: Confidence) -> int:
        """That are right in the distance from an estimate to its bound."""
        return math.floor(1e-9 - math.log10(max(tails.precision for tails in self._members(confidence))))

    def _widest(
        self,
        quantile: Callable[[TailAreas, float, float | None], float],
        confidence: Confidence,
        least: float = -math.inf,
        most: float = math.inf,
    ) -> tuple[float, float]:
        """`quantile` is also told the widest bound so far, which one of the outer shapes mostly gives."""
        members, miss = self._members(confidence), float(confidence.miss)

        def bound(share: float, wider: Callable[[float, float], float]) -> float:
            widest = quantile(members[-1], share, None)
            for tails in members[:-1]:
                widest = wider(widest, quantile(tails, share, widest if miss < 0.5 else None))
            return widest

        return (
            least if confidence.side == "upper" else bound(miss, min),
            most if confidence.side == "lower" else bound(1 - miss, max),
        )

    def _life(self, standard: Callable[[Any], float], confidence: Confidence) -> Bounds:
        """For location + scale * z, where z = standard(kernel)."""
        z, model = standard(self.fitted.kernel), self.estimation.model
        is_anchored = model.location is not None and not self.clock.is_log
        open_ends = (
            0.0 if is_anchored and z >= 0 else -math.inf,
            0.0 if is_anchored and z <= 0 else math.inf,
        )
        ends = self._widest(
            lambda tails, *goal: tails.life(standard(tails.kernel), *goal), confidence, *open_ends
        )
        return Bounds(*map(self.clock.time, (self.fitted.point.reading(z), *ends)))

    def quantile(self, p: Fraction, confidence: Confidence) -> Bounds:
        return self._life(lambda kernel: kernel.quantile_at(p), confidence)

    def location(self, confidence: Confidence) -> Bounds:
        known = self.estimation.model.location
        return self._life(lambda _: 0.0, confidence) if known is None else Bounds(*[float(known)] * 3)

    def mean(self, confidence: Confidence) -> Bounds | None:
        point, logs = self.fitted.point, self.estimation.model.log_kernel
        if logs is None:
            kernels = [self.fitted.kernel, *(tails.kernel for tails in self._members(confidence))]
            mean_of = cache(lambda kernel: kernel.mean())
            return (
                self._life(mean_of, confidence) if all(math.isfinite(mean_of(x)) for x in kernels) else None
            )
        log_mean = point.reading(0.0) + float(logs.log_mean_life(np.exp(-np.array(point.log_slope))))
        if not math.isfinite(self.clock.time(log_mean)) or self.estimation.model.scale is not None:
            return None  # with the scale known, the mean is not monotone in the shape
        ends = self._widest(lambda tails, share, _: tails.log_mean(logs, share), confidence)
        return Bounds(*map(self.clock.time, (log_mean, *ends)))

    def scale(self, confidence: Confidence) -> Bounds:
        estimation, span = self.estimation, self.clock.span
        _, estimate = estimation.parameters(self.fitted)
        if estimation.model.scale is not None:
            return Bounds(estimate, estimate, estimate)
        if self.clock.is_log:
            ends = self._widest(lambda tails, share, _: tails.life(0.0, share), confidence)
            return Bounds(estimate, *map(self.clock._replace(origin=Fraction(0)).time, ends))
        low, high = self._widest(
            lambda tails, share, _: span * tails.scale(share) / tails.kernel.unit, confidence, 0.0
        )
        for pair in estimation.open_ends(self.shapes(confidence)):  # in the limit the scale may have no bound
            outer, inner = (estimation.parameters(estimation.fitted_at(psi))[1] for psi in pair)
            low = 0.0 if outer * _STILL_MOVING < inner else low
            high = math.inf if outer > inner * _STILL_MOVING else high
        return Bounds(estimate, low, high)

    def psi_range(self, confidence: Confidence) -> tuple[float, float]:
        """Two-sided, whatever the side."""
        confidence, logs = confidence._replace(side="both"), self.estimation.model.log_kernel
        values = self.shapes(confidence)
        if logs:
            values = [
                logs.sigma_of(sigma)
                for sigma in self._widest(lambda tails, share, _: tails.scale(share), confidence)
            ]
        return min(values), max(values)

    def reliability(self, time: Any, confidence: Confidence) -> Bounds:
        readings = self.clock.read([as_float(as_written("time", time))]).clip(-1e100, 1e100)

        def quantile(tails: TailAreas, share: float, widest: float | None) -> float:
            if widest is not None and 1e-100 < widest < 1 - 1e-6 and len(tails.grid.free) > 1:
                life = tails.kernel.quantile_at(1 - Fraction(widest))
                if is_short_of(tails.life_below(life, float(readings[0])), share):
                    return widest
            z = np.array([tails.standardised(float(readings[0]), 1 - share)])
            with np.errstate(all="ignore"):
                return min(1.0, math.exp(tails.kernel.log_tail(z, upper=True)[0]))

        estimate = min(1.0, math.exp(self.fitted.log_tail(readings, upper=True)[0]))
        return Bounds(estimate, *self._widest(quantile, confidence, 0.0, 1.0))

    def prediction_bounds(self, data: Data, q: int, confidence: Confidence) -> tuple[float, float]:
        forecast, model = Forecast(data, self.clock.read(data.times), q), self.estimation.model
        least, most = forecast.range
        if model.location is not None and model.starts_at_location and not self.clock.is_log:
            least = max(least, 0.0)
        low, high = map(self.clock.time, self._widest(forecast.quantile, confidence, least, most))
        return low, high
