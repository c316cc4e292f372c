"""Likelihood-ratio bounds: the extremes of a quantity over all the parameters that the likelihood allows.

They serve a law with several unknown shapes, one with an end fitted at a failure, and one whose conditional
bounds have failed. Their level is approximate.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag
from scipy.special import ndtri

from xlsym._support.arguments import Floats
from xlsym._support.errors import AccuracyError
from xlsym._support.memo import Memo
from xlsym.fitting.confidence import Bounds, Confidence
from xlsym.fitting.data import Data
from xlsym.fitting.likelihood.ascent import Heights, Peaks, Rows, ascend, evolve
from xlsym.fitting.likelihood.forecast import Forecast
from xlsym.fitting.likelihood.joint_estimation import JointEstimation
from xlsym.fitting.likelihood.logarithms import Mask
from xlsym.fitting.likelihood.parametric import Laws
from xlsym.fitting.likelihood.profiles import Profile, ProfilePoint, cross, follow

Quantity = Callable[[Floats], Floats]
"""What is bounded, at each row of points, on a scale without ends."""

_MOST_ROUNDS = 6  # of the augmented Lagrangian, before the slower search without derivatives takes over
# Starts are tried along a quantity's gradient, at these shares of the estimated way to the region's edge.
_SHARES = np.array([0, 1, -1, 0.9, -0.9, 0.6, -0.6, 0.2, -0.2])
_MOST_INNER = 12  # points from one profile; more cover a curved region better, and each costs evaluations
_EDGE_TOLERANCE = 2e-3  # in the root of the deviance; extrapolating to the edge then leaves about its square


class ConfidenceRegion(NamedTuple):
    """A confidence region: the points at which `function` is within `radius`**2 / 2 of `top`.

    `inner` has some of them, the peak first, and `bases` has a basis for each.
    """

    function: Heights
    top: float
    radius: float
    inner: Floats
    bases: Floats

    def root_deviances(self, points: Floats, is_checked: bool = True) -> Floats:
        """sqrt(2 * (top - log-likelihood)), for points with the axes (search, trial, coordinate)."""
        falls = self.top - self.function(points, np.arange(len(points)), is_checked)
        return np.asarray(np.sqrt(2 * np.maximum(falls, 0)))

    def _candidates(self, quantity: Quantity) -> tuple[Floats, Floats]:
        """Starts and their bases: the inner points, and those straight up or down the quantity from them."""
        steps, count = 1e-3 * self.bases.mT, self.inner.shape[1]
        above, below = (quantity((self.inner[:, None] + x).reshape(-1, count)) for x in (steps, -steps))
        slopes = (above - below).reshape(-1, count, 1)
        spare = np.sqrt(np.maximum(self.radius**2 - self.root_deviances(self.inner[:, None]) ** 2, 0))
        ahead = np.nan_to_num((self.bases @ slopes)[..., 0] / np.linalg.norm(slopes, axis=1) * spare)
        tried = self.inner[:, None] + ahead[:, None] * _SHARES[:, None]
        rows, places = np.nonzero((self.root_deviances(tried) <= self.radius + 1e-5) | (_SHARES == 0))
        return tried[rows, places], self.bases[rows]

    def extremes(self, quantity: Quantity) -> tuple[float, float]:
        """The least and the greatest of a quantity over the region, by the augmented Lagrangian method.

        Four searches run together, and each maximises the quantity times its sign. Rows 0 and 1 go down and
        up from the most extreme candidates, and rows 2 and 3 do the same from the peak.
        """
        inner, own_bases = self._candidates(quantity)
        found = quantity(inner)
        if np.isnan(found).all():
            raise AccuracyError("a likelihood-ratio bound was not found")
        # A curved region can have two extremes, so each bound is also sought from the centre.
        chosen = np.array([np.nanargmin(found), np.nanargmax(found), 0, 0])
        signs, starts = np.array([-1, 1, -1, 1]), inner[chosen]
        spans = np.abs(quantity(starts[:2]) - found[0])
        units = np.tile(np.where((spans > 0) & (spans < np.inf), spans, 1), 2) / self.radius
        origin = found[0] if np.isfinite(found[0]) else 0.0
        multipliers, stiffness = np.ones(4), np.full(4, 4.0)

        def scaled(points: Floats, rows: Rows, is_wanted: Mask | bool = True) -> Floats:
            is_wanted = np.broadcast_to(is_wanted, points.shape[:2])
            values = np.full(points.shape[:2], np.nan)
            if is_wanted.any():
                values[is_wanted] = quantity(points[is_wanted])
            return np.asarray((signs / units)[rows, None] * (values - origin))

        def lagrangian(points: Floats, rows: Rows, is_checked: bool) -> Floats:
            excess, rows = self.root_deviances(points, is_checked) - self.radius, going[rows]
            pull = np.maximum(multipliers[rows, None] + stiffness[rows, None] * excess, 0)
            return np.asarray(scaled(points, rows, excess < 1) - pull**2 / (2 * stiffness[rows, None]))

        def confined(points: Floats, rows: Rows, _: bool) -> Floats:
            return scaled(points, rows, self.root_deviances(points) <= self.radius + 1e-5)

        points, bases, going = starts.copy(), own_bases[chosen], np.arange(4)
        best, is_sure = confined(starts[:, None], going, True)[:, 0], np.zeros(4, bool)
        for _ in range(_MOST_ROUNDS):
            points[going], _, bases[going], converged = ascend(
                lagrangian, points[going], bases[going], 10, 1e-6
            )
            excess = self.root_deviances(points[going, None])[:, 0] - self.radius
            multipliers[going] = np.maximum(multipliers[going] + stiffness[going] * excess, 0)
            stiffness[going] *= 3
            # Extrapolated to the edge: the multiplier is the objective's slope in the root of the deviance.
            reached = scaled(points[going, None], going)[:, 0] - multipliers[going] * excess
            is_met = (np.abs(excess) < _EDGE_TOLERANCE) | (multipliers[going] == 0)
            best[going[is_met]] = np.fmax(best[going], reached)[is_met]
            is_sure[going] = converged & is_met
            # A search from the centre is dropped once the other has settled beyond it.
            is_behind = (going >= 2) & is_sure[going % 2] & (reached < best[going % 2] + 1e-3)
            if not len(going := going[~is_sure[going] & ~is_behind & np.isfinite(reached)]):
                break
        heights = confined(starts[:, None], np.arange(4), True)[:, 0]
        is_finished = (np.arange(4) >= 2) | is_sure | (np.roll(is_sure, 2) & (np.roll(best, 2) >= best))
        rough = evolve(confined, Peaks(starts, heights, own_bases[chosen], is_finished))
        best = np.fmax(best, rough.heights) * units
        low, high = origin + signs[:2] * np.fmax(best[:2], best[2:])
        return float(low), float(high)


class RatioBounds:
    """The likelihood-ratio bounds of a formula's estimation, beside the estimates at its maximum."""

    def __init__(self, estimation: JointEstimation) -> None:
        self.estimation, self.fitted, self.clock = estimation, estimation.fitted, estimation.clock
        self._maximum, self._joint, self._memo = estimation.maximum, estimation.maximum.joint, Memo(16)
        model = estimation.model
        self._is_positive = model.location is not None and model.support[0] >= 0

    @np.errstate(all="ignore")
    def digits(self, confidence: Confidence) -> int:
        """The digits to report of a bound's distance from its estimate: 2 if a profile never falls enough."""
        return 3 if all(self._followed(self._drop(confidence))[1]) else 2

    def _drop(self, confidence: Confidence) -> float:
        """The fall in the log-likelihood that a bound allows, which is half a chi-squared quantile."""
        miss = float(confidence.miss)
        if miss >= 0.5:
            raise ValueError("a one-sided likelihood-ratio bound needs a level over 0.5")
        if self._maximum.is_at_data:
            # The fall is then standard exponential, and every miss is on the side away from the data.
            return -math.log(1 - confidence.level)
        return float(ndtri(miss)) ** 2 / 2

    def _followed(self, drop: float) -> tuple[list[Profile], list[ProfilePoint | None]]:
        """The profiles, and where each crosses this drop. As copies, they leave later answers alone."""

        def find() -> tuple[list[Profile], list[ProfilePoint | None]]:
            best, profiles = self._maximum, [replace(x, nodes=[*x.nodes]) for x in self._maximum.profiles]
            follow(best.function, profiles, drop + 1)
            return profiles, cross(best.function, profiles, best.loglik, drop)

        return self._memo.get(drop, find)

    def _region(self, confidence: Confidence) -> ConfidenceRegion:
        best, drop = self._maximum, self._drop(confidence)
        inner, bases = [best.profiles[-1].nodes[0].point], [best.basis]
        for profile in self._followed(drop)[0]:
            inside = [node for node in profile.nodes[:0:-1] if node.loglik > best.loglik - drop - 1e-5]
            inside = inside[:: 1 + len(inside) // _MOST_INNER]
            inner += [node.point for node in inside]
            bases += map(profile.whole_basis, inside)
        return ConfidenceRegion(
            best.function, best.loglik, math.sqrt(2 * drop), np.array(inner), np.array(bases)
        )

    @np.errstate(all="ignore")
    def parameter(self, place: int, confidence: Confidence) -> tuple[float, float]:
        """The interval of a shape, or of the location or the scale in the clock's units."""
        best, drop, ends = self._maximum, self._drop(confidence), []
        profiles, crossings = self._followed(drop)
        for way, open_side in ((-1, "upper"), (1, "lower")):
            own = [i for i, profile in enumerate(profiles) if (profile.place, profile.way) == (place, way)]
            inside = [profiles[i] for i in own if profiles[i].nodes[-1].loglik >= best.loglik - drop]
            end = best.coordinates.end(place, way)
            is_open = any(profile.outcome == "open" and profile.nodes[-1].distance > 1 for profile in inside)
            if confidence.side == open_side or is_open or best.limits.get(place) == end:
                ends.append(end)
                continue
            reached = [way * node.point[place] for i in own if (node := crossings[i])]
            if inside or not reached:  # an edge that depends on the other parameters is in the way
                reached.append(way * self._region(confidence).extremes(lambda x: x[:, place])[way > 0])
            ends.append(float(best.coordinates.values(np.full(len(best.point), way * max(reached)))[place]))
        return ends[0], ends[1]

    def _unbounded(self, values: Floats, z: Floats) -> Floats:
        """location + scale * z, as its log where the model allows only positive readings."""
        location, scale = self._joint.placing(values)
        return np.ravel(np.log(location + scale * z) if self._is_positive else location + scale * z)

    def _times(
        self, region: ConfidenceRegion, quantity: Quantity, confidence: Confidence
    ) -> tuple[float, float]:
        """The bounds on a quantity that `_unbounded` gives, as times."""
        low, high = region.extremes(quantity)
        ends = -np.inf if confidence.side == "upper" else low, np.inf if confidence.side == "lower" else high
        low, high = (self.clock.time(float(np.exp(end) if self._is_positive else end)) for end in ends)
        return low, high

    def _life(
        self, standard: Callable[[Laws], Floats], about: float, confidence: Confidence
    ) -> tuple[float, float]:
        """The bounds on location + scale * standard(laws), which lies about the quantile of `about`."""
        reading = self.fitted.point.reading(self.fitted.kernel.quantile_at(about))

        def quantity(points: Floats) -> Floats:
            values = self._maximum.coordinates.values(points)
            return self._unbounded(values, standard(self._joint.laws(values, reading)))

        return self._times(self._region(confidence), quantity, confidence)

    @np.errstate(all="ignore")
    def quantile(self, p: Fraction, confidence: Confidence) -> Bounds:
        logit = np.array([math.log(p / (1 - p))])
        return Bounds(
            self.fitted.quantile(p), *self._life(lambda laws: laws.quantile(logit), float(p), confidence)
        )

    @np.errstate(all="ignore")
    def mean(self, confidence: Confidence) -> Bounds | None:
        """The bounds on the mean life. None without one, or if the quick rule gets it wrong, as at a kink."""
        exact, quick = self.fitted.kernel.mean(), self._joint.laws(self._maximum.values[None]).mean().item()
        low, _, high = self.fitted.kernel.quartiles
        if not abs(quick - exact) < 1e-3 * (high - low):
            return None
        return Bounds(self.fitted.life(exact), *self._life(Laws.mean, 0.5, confidence))

    def location(self, confidence: Confidence) -> Bounds:
        estimate = self.estimation.mle.location
        if self._joint.is_located:
            return Bounds(estimate, estimate, estimate)
        return Bounds(estimate, *map(self.clock.time, self.parameter(self._joint.shapes, confidence)))

    def scale(self, confidence: Confidence) -> Bounds:
        estimate = self.estimation.mle.scale
        if self._joint.scale is not None:
            return Bounds(estimate, estimate, estimate)
        low, high = self.parameter(len(self._maximum.point) - 1, confidence)
        ends = (self.clock.span * low, self.clock.span * high)
        return Bounds(estimate, *(estimate if math.isclose(end, estimate) else end for end in ends))

    def _log_tail(self, values: Floats, reading: float, upper: bool) -> Floats:
        location, scale = self._joint.placing(values)
        return self._joint.laws(values).log_tail(np.reshape((reading - location) / scale, (-1, 1)), upper)

    @np.errstate(all="ignore")
    def reliability(self, time: Fraction, confidence: Confidence) -> Bounds:
        reading = self.clock.reading(time)

        def log_hazard(points: Floats) -> Floats:
            values = self._maximum.coordinates.values(points)
            return np.ravel(np.log(-self._log_tail(values, reading, upper=True)))

        high, low = np.exp(-np.exp(self._region(confidence).extremes(log_hazard))).tolist()
        ends = 0.0 if confidence.side == "upper" else low, 1.0 if confidence.side == "lower" else high
        return Bounds(self.fitted.reliability(reading), *ends)

    @np.errstate(all="ignore")
    def prediction_bounds(self, data: Data, q: int, confidence: Confidence) -> tuple[float, float]:
        """The interval for rank q. The normal score of the hazard yet to pass is one more parameter."""
        forecast, known = Forecast(data, self.clock.read(data.times), q), self._region(confidence)
        least, most = map(self.clock.time, forecast.range)
        if least == most:
            return least, most

        reading = min(forecast.range, key=abs)

        def function(points: Floats, rows: Rows, is_checked: bool) -> Floats:
            return known.function(points[..., :-1], rows, is_checked) - points[..., -1] ** 2 / 2

        def quantity(points: Floats) -> Floats:
            values = self._maximum.coordinates.values(points[:, :-1])
            logits = forecast.logits(lambda y, upper: self._log_tail(values, y, upper), points[:, -1:])
            return self._unbounded(values, self._joint.laws(values, reading).quantile(logits))

        bases = np.array([block_diag(basis, 1.0) for basis in known.bases])
        region = ConfidenceRegion(
            function, known.top, known.radius, np.pad(known.inner, ((0, 0), (0, 1))), bases
        )
        low, high = self._times(region, quantity, confidence)
        return max(low, least), min(high, most)
