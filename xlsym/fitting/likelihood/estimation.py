"""One model on one sample: its maximum, and the shapes that the data leave plausible."""

import math
from collections.abc import Iterator
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from xlsym._support.arguments import Floats, as_written
from xlsym._support.errors import AccuracyError
from xlsym._support.memo import Memo
from xlsym._support.text import given_text
from xlsym.fitting.data import Data
from xlsym.fitting.likelihood import profile
from xlsym.fitting.likelihood.grid import Box
from xlsym.fitting.likelihood.kernels import Kernel
from xlsym.fitting.likelihood.model import Model
from xlsym.fitting.likelihood.surface import Point, Surface
from xlsym.fitting.likelihood.tails import Tails
from xlsym.fitting.likelihood.terms import IMPOSSIBLE, Clock, Terms, elapsed


class Mle(NamedTuple):
    """`psi` is None for a law without a shape. What was given is repeated."""

    psi: float | None
    location: float
    scale: float


class Fitted(NamedTuple):
    """A law for the times."""

    kernel: Kernel
    point: Point
    clock: Clock

    def quantile(self, p: Fraction | float) -> float:
        return self.clock.time(self.point.reading(self.kernel.quantile_at(p)))

    def log_tail(self, readings: Floats, upper: bool) -> Floats:
        with np.errstate(all="ignore"):
            z = np.clip(self.point.offset + math.exp(self.point.log_slope) * readings, -1e140, 1e140)
            return self.kernel.log_tail(z, upper)


class Estimation:
    """Construction refuses what cannot be fitted. All else is computed when first asked for."""

    def __init__(self, data: Data, model: Model) -> None:
        self.data, self.model = data, model
        self.clock = _clock(data, model)
        start = 0.0 if model.starts_at_location and model.location is not None else -math.inf
        self.all_terms = Terms.of(data, self.clock, -math.inf if self.clock.is_log else start)
        self._surfaces, self._tails = Memo(256), Memo(64)
        self._boxes: dict[float, Box] = {}
        _check_informative(self.all_terms, model)

    @cached_property
    def _condensed(self) -> Terms:
        return self.all_terms.condensed(is_bounded=self.model.starts_at_location and not self.clock.is_log)

    def surface(self, psi: float = 1.0) -> Surface | None:
        """None where the law does not exist. Unless the model has a search, psi is not used."""

        def create() -> Surface | None:
            model, clock = self.model, self.clock
            if model.log_kernel:
                return Surface(model.log_kernel, self._condensed, model.scale is not None, None)
            try:
                kernel = model.kernel(psi)
            except ValueError:
                if model.search is None:
                    raise
                return None
            known = None if model.scale is None else math.log(clock.span / float(model.scale) / kernel.unit)
            nearest = min([*self._boxes], key=lambda other: abs(math.log(other / psi)), default=psi)
            terms = self._condensed if kernel.is_smooth else self.all_terms
            surface = Surface(kernel, terms, model.location is not None, known, self._boxes.get(nearest))
            if model.search:
                self._boxes[psi] = surface.rough.box
            return surface

        return self._surfaces.get(psi, create)

    def existing(self, psi: float) -> Surface:
        surface = self.surface(psi)
        if surface is None:
            self.model.law(psi)  # raises the law's own error
            raise ValueError("the law exists for no psi that was tried")
        return surface

    def height(self, psi: float) -> float:
        surface = self.surface(psi)
        return -math.inf if surface is None else surface.maximum.height

    def _integral(self, psi: float) -> float:
        surface = self.surface(psi)
        return -math.inf if surface is None else surface.rough.log_integral

    @cached_property
    def best(self) -> tuple[float, profile.End]:
        """The psi of the highest surface, and the end of the search at which it lies, if any."""
        search = self.model.search
        if search is None:
            return 1.0, None
        return profile.highest(self.height, search.scan(self.height), 1e-7 if search.stops else 1e-5)

    def fitted_at(self, psi: float) -> Fitted:
        surface = self.existing(psi)
        return Fitted(surface.kernel, surface.maximum, self.clock)

    @property
    def fitted(self) -> Fitted:
        return self.fitted_at(self.best[0])

    def parameters(self, fitted: Fitted) -> tuple[float, float]:
        """The location and the scale."""
        model, (kernel, point, clock) = self.model, fitted
        start = clock.time(point.reading(0.0)) if model.location is None else float(model.location)
        if model.scale is not None:
            return start, float(model.scale)
        log_size = point.reading(0.0) if clock.is_log else -point.log_slope
        if abs(log_size + math.log(clock.span)) > 700:
            raise AccuracyError("the estimate of scale is outside the range of floats")
        return start, clock.span * math.exp(log_size) / kernel.unit

    @cached_property
    def mle(self) -> Mle:
        model, fitted = self.model, self.fitted
        psi = self.best[0] if model.search else model.given_psi
        if model.log_kernel:
            psi = model.log_kernel.sigma_of(math.exp(-fitted.point.log_slope))
        return Mle(psi, *self.parameters(fitted))

    @cached_property
    def log_likelihood(self) -> float:
        """Of the times themselves, summed over every unit."""
        (kernel, point, clock), (readings, weights) = self.fitted, self.all_terms.exact
        height = self.all_terms.log_likelihood(kernel, np.array([point.offset]), np.array([point.log_slope]))
        if height[0] == IMPOSSIBLE:
            raise AccuracyError("the likelihood of these times is 0 under this law, or too small for floats")
        return float(height[0] - weights @ (math.log(clock.span) + clock.is_log * readings))

    @property
    def aic(self) -> float:
        return 2 * self.model.free_parameters - 2 * self.log_likelihood

    @property
    def bic(self) -> float:
        return math.log(self.data.n) * self.model.free_parameters - 2 * self.log_likelihood

    @cached_property
    def psi_standard_error(self) -> float | None:
        """From the observed information, which says nothing at an end or on a plateau."""
        psi, end = self.best
        if self.model.log_kernel:
            return (self.mle.psi or 1.0) * self.existing(psi).log_slope_error()
        if self.model.search is None or end:
            return None
        step = 0.002
        curvature = 2 * self.height(psi) - sum(self.height(psi * math.exp(x)) for x in (step, -step))
        return psi * step / math.sqrt(curvature) if 1e-7 < curvature < math.inf else None

    def plausible(self, miss: float) -> Iterator[float]:
        """Values of psi whose integrated likelihood passes a likelihood-ratio test, and the MLE.

        They are the highest, those of the search's grid, and the two edges, in that order.
        """
        search, integral = self.model.search, self._integral
        if search is None:
            yield 1.0
            return
        # With nothing to integrate the edges are the interval of psi itself, so they get all their digits.
        is_alone = self.model.location is not None and self.model.scale is not None
        drop = float(ndtri(miss)) ** 2 / 2
        grid = search.scan(integral, drop)
        peak, _ = profile.highest(integral, grid, 1e-7 if is_alone else 0.05 / math.sqrt(self.data.n))
        peak = max(peak, self.best[0], key=integral)  # a second peak can hide between the half decades
        floor, points = integral(peak) - drop, sorted({*grid, peak})
        inside = [place for place, psi in enumerate(points) if integral(psi) >= floor]
        yield from dict.fromkeys([peak, *(points[place] for place in inside)])
        edges = [
            profile.edge(integral, floor, points[last], points[last + way], 1e-9 if is_alone else 1e-4)
            if 0 <= last + way < len(points)
            else points[last]
            for last, way in ((inside[0], -1), (inside[-1], 1))
        ]
        digits = 9 if is_alone else 2 - min(0, math.floor(math.log10(edges[1] / edges[0] - 1 + 1e-4)))
        for psi in edges:
            tidy = profile.rounded(psi, digits)
            yield tidy if self.surface(tidy) else psi
        if not edges[0] <= self.best[0] <= edges[1]:
            yield self.best[0]

    def tails(self, psi: float, miss: float) -> Tails:
        level = 0.025 * 10.0 ** min(0, math.floor(math.log10(min(miss, 1 - miss) / 0.0249)))
        return self._tails.get((psi, level), lambda: Tails(self.existing(psi), level))


def _clock(data: Data, model: Model) -> Clock:
    failed_by = [*data.times, *(high for _, high, units in data.censored if high < math.inf and units)]
    if not failed_by:
        raise ValueError("no unit failed, so nothing can be estimated")
    if data.n == 1:
        raise ValueError("times must hold at least two observed values, not 1")
    earliest = min(failed_by)
    ties = {getattr(time, "exact", time): time for time in failed_by if time == earliest}
    first = min(as_written("times", time) for time in ties.values())
    if model.location is not None and model.starts_at_location:
        _check_start(data, model, first)
    origin = model.location
    if origin is None:
        middle = sorted(failed_by)[len(failed_by) // 2]
        origin = first if model.is_bounded_below else as_written("times", middle)
    if model.log_kernel:
        typical = math.exp(np.log(elapsed(failed_by, origin)).mean())
        return Clock(origin, typical if model.scale is None else float(model.scale), is_log=True)
    with np.errstate(over="ignore"):
        reach = np.abs(
            elapsed([*failed_by, *(low for low, _, _ in data.censored if low > -math.inf)], origin)
        )
    if not reach.max() < math.inf:
        raise ValueError("times must span a finite range")
    if not reach.max() and model.scale is None:
        raise ValueError(f"all times equal {given_text(first)}, so the scale cannot be estimated")
    return Clock(origin, float(reach.max()) or 1.0, is_log=False)


def _check_start(data: Data, model: Model, first: Fraction) -> None:
    assert model.location is not None
    start, line = given_text(model.location), f"line {data.first_line}: " * bool(data.first_line)
    if model.location > first:
        raise ValueError(
            f"{line}the known location, {start}, is after the first failure, {given_text(first)}"
        )
    if model.location == first and (model.is_singular_at_start or float(first) not in data.times):
        raise ValueError(
            f"{line}the known location, {start}, is the time of a failure, which this law cannot give. If "
            "the unit failed before it was first checked, make it left-censored at that check, as <5 does "
            "in a file; if it never worked, leave it out, and the fit is of the units that did"
        )


def _check_informative(terms: Terms, model: Model) -> None:
    """Refuse data whose likelihood has no peak."""
    is_shape_tame = model.is_mixture or not model.estimates_psi
    if model.free_parameters < 2 or (model.location is not None and is_shape_tame):
        return
    failed_by, failures = terms.failed_by.values, terms.failed_by.weights.clip(1).sum()
    if failures < 2:
        raise ValueError(
            f"a fit needs at least two failures, not {failures:.0f}, unless psi and the location are given"
        )
    alive_at = np.concatenate([terms.exact.values, terms.right.values, terms.between.values[0]])
    if model.scale is None and alive_at.max(initial=-math.inf) <= failed_by.min():
        raise ValueError("all times equal, or may be equal, so their spread cannot be estimated")
