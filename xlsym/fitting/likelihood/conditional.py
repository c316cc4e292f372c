"""Lawless's conditional bounds. With psi unknown, each is the widest over every plausible psi."""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import cache

import numpy as np

from xlsym._support.memo import Memo
from xlsym.fitting.confidence import Bounds, Confidence
from xlsym.fitting.data import Data
from xlsym.fitting.likelihood.estimation import Estimation, Fitted
from xlsym.fitting.likelihood.forecast import Forecast
from xlsym.fitting.likelihood.kernels import Kernel
from xlsym.fitting.likelihood.plausible import open_ends, plausible_shapes
from xlsym.fitting.likelihood.tail_areas import TailAreas, is_short_of

_STILL_MOVING = 1.5  # a scale that changes by this factor over psi's last half decade has no bound that way


class ConditionalBounds:
    """The bounds of an estimation, beside the estimates that the law `fitted` gives."""

    def __init__(self, estimation: Estimation, fitted: Fitted) -> None:
        self.estimation, self.fitted, self.clock = estimation, fitted, estimation.clock
        self._shapes, self._areas = Memo(8), Memo(64)

    def _plausible(self, confidence: Confidence) -> list[float]:
        miss = min(float(confidence.miss), 0.5)
        return self._shapes.get(miss, lambda: sorted(set(plausible_shapes(self.estimation, miss))))

    def _members(self, confidence: Confidence) -> list[TailAreas]:
        """The tail areas at each plausible psi. Levels within a factor of 10 share their grids."""
        miss = float(confidence.miss)
        least = 0.025 * 10.0 ** min(0, math.floor(math.log10(min(miss, 1 - miss) / 0.0249)))

        def areas(psi: float) -> TailAreas:
            return self._areas.get((psi, least), lambda: TailAreas(self.estimation.existing(psi), least))

        return list(map(areas, self._plausible(confidence)))

    def digits(self, confidence: Confidence) -> int:
        """The number of digits that are right in the distance from an estimate to its bound."""
        return math.floor(1e-9 - math.log10(max(tails.precision for tails in self._members(confidence))))

    def _widest(
        self,
        quantile: Callable[[TailAreas, float, float | None], float],
        confidence: Confidence,
        least: float = -math.inf,
        most: float = math.inf,
    ) -> tuple[float, float]:
        """The widest bounds that `quantile` gives at any plausible psi. An open side is `least` or `most`.

        `quantile` takes the tail areas, a share, and the widest bound so far. It may return that if its own
        is narrower, which spares most of the searches, since one of the outer shapes mostly gives the widest.
        """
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

    def _life(self, standard: Callable[[Kernel], float], confidence: Confidence) -> Bounds:
        """The bounds on location + scale * z, where z = standard(kernel)."""
        z, model = standard(self.fitted.kernel), self.estimation.model
        is_anchored = model.location is not None and not self.clock.is_log
        least = 0.0 if is_anchored and z >= 0 else -math.inf
        most = 0.0 if is_anchored and z <= 0 else math.inf
        ends = self._widest(
            lambda tails, *goal: tails.life(standard(tails.kernel), *goal), confidence, least, most
        )
        return Bounds(self.fitted.life(z), *map(self.clock.time, ends))

    def quantile(self, p: Fraction, confidence: Confidence) -> Bounds:
        return self._life(lambda kernel: kernel.quantile_at(p), confidence)

    def location(self, confidence: Confidence) -> Bounds:
        known = self.estimation.model.location
        return self._life(lambda _: 0.0, confidence) if known is None else Bounds(*[float(known)] * 3)

    def mean(self, confidence: Confidence) -> Bounds | None:
        """The bounds on the mean life, or None if some plausible law has no mean."""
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
        for pair in open_ends(
            estimation, self._plausible(confidence)
        ):  # in a limit the scale may have no bound
            outer, inner = (estimation.parameters(estimation.fitted_at(psi))[1] for psi in pair)
            low = 0.0 if outer * _STILL_MOVING < inner else low
            high = math.inf if outer > inner * _STILL_MOVING else high
        return Bounds(estimate, low, high)

    def parameter(self, _place: int, confidence: Confidence) -> tuple[float, float]:
        """The interval of the sole unknown shape."""
        values = self._plausible(confidence)
        if logs := self.estimation.model.log_kernel:
            values = list(
                map(logs.sigma_of, self._widest(lambda tails, share, _: tails.scale(share), confidence))
            )
        return min(values), max(values)

    def reliability(self, time: Fraction, confidence: Confidence) -> Bounds:
        reading = self.clock.reading(time)

        def quantile(tails: TailAreas, share: float, widest: float | None) -> float:
            if widest is not None and 1e-100 < widest < 1 - 1e-6 and tails.has_two_variables:
                life = tails.kernel.quantile_at(1 - Fraction(widest))
                if is_short_of(tails.life_below(life, reading), share):
                    return widest
            z = np.array([tails.standardised(reading, 1 - share)])
            with np.errstate(all="ignore"):
                return min(1.0, math.exp(tails.kernel.log_tail(z, upper=True)[0]))

        return Bounds(self.fitted.reliability(reading), *self._widest(quantile, confidence, 0.0, 1.0))

    def prediction_bounds(self, data: Data, q: int, confidence: Confidence) -> tuple[float, float]:
        """The interval for the value of rank q."""
        forecast, model = Forecast(data, self.clock.read(data.times), q), self.estimation.model
        least, most = forecast.range
        if model.location is not None and model.starts_at_location and not self.clock.is_log:
            least = max(least, 0.0)
        low, high = map(self.clock.time, self._widest(forecast.quantile, confidence, least, most))
        return low, high
