"""One model on one sample: its maximum, and the shapes that the data leave plausible."""

import math
from collections.abc import Collection, Iterator
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
from scipy.special import ndtri

from xlsym._support.arguments import Floats
from xlsym._support.errors import AccuracyError
from xlsym._support.memo import Memo
from xlsym.fitting.data import Data
from xlsym.fitting.likelihood import shape_search
from xlsym.fitting.likelihood.joint import Joint
from xlsym.fitting.likelihood.kernels import Kernel, OfFormula, OfLaw
from xlsym.fitting.likelihood.maximum import Maximum, maximum_of
from xlsym.fitting.likelihood.model import Model
from xlsym.fitting.likelihood.preparation import check_informative, clock_for
from xlsym.fitting.likelihood.sinc_grid import Box
from xlsym.fitting.likelihood.surface import Point, Surface
from xlsym.fitting.likelihood.tail_areas import TailAreas
from xlsym.fitting.likelihood.terms import IMPOSSIBLE, Clock, Terms

_MOST_UNCONDENSED = 500  # terms of a formula's likelihood
_AGREEMENT = 1e-3  # of two ways to a log-likelihood, which a report gives to three decimals


class _Estimates(NamedTuple):
    psi: float | None
    location: float
    scale: float


class Mle(_Estimates):
    """`psi`, `location` and `scale`, and in `parameters` every shape by its name. What was given is repeated.

    `psi` is the sole shape, or else the one of that name, or else None.
    """

    parameters: dict[str, float]

    @classmethod
    def of(cls, psi: float | None, location: float, scale: float, parameters: dict[str, float]) -> Self:
        mle = cls(psi, location, scale)
        mle.parameters = parameters
        return mle

    def _asdict(self) -> dict[str, Any]:
        return {**super()._asdict(), "parameters": dict(self.parameters)}

    def __repr__(self) -> str:
        return f"{super().__repr__()[:-1]}, parameters={self.parameters})"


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
        self.clock = clock_for(data, model)
        start = 0.0 if model.starts_at_location and model.location is not None else -math.inf
        self.all_terms = Terms.of(data, self.clock, -math.inf if self.clock.is_log else start)
        self._surfaces, self._tails = Memo(256), Memo(64)
        self._boxes: dict[float, Box] = {}
        check_informative(self.all_terms, model)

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
                kernel = model.kernel(*[psi] * len(model.names))
            except ValueError:
                if model.search is None:
                    raise
                return None
            known = None if model.scale is None else math.log(clock.span / float(model.scale) / kernel.unit)
            nearest = min([*self._boxes], key=lambda other: abs(math.log(abs(other / psi))), default=psi)
            terms = self._condensed if kernel.is_smooth else self.all_terms
            surface = Surface(kernel, terms, model.location is not None, known, self._boxes.get(nearest))
            if model.search:
                self._boxes[psi] = surface.rough.box
            return surface

        return self._surfaces.get(psi, create)

    def existing(self, psi: float) -> Surface:
        surface = self.surface(psi)
        if surface is None:
            self.model.law(*[psi] * len(self.model.names))  # raises the law's own error
            raise ValueError("the law exists for no psi that was tried")
        return surface

    def profile(self, psi: float) -> float:
        surface = self.surface(psi)
        return -math.inf if surface is None else surface.maximum.loglik

    def _integral(self, psi: float) -> float:
        surface = self.surface(psi)
        return -math.inf if surface is None else surface.rough.log_integral

    @property
    def unknowns(self) -> list[str]:
        """The names of all that is estimated, in the order of a `Maximum`."""
        model = self.model
        return [*model.names, *(name for name in ("location", "scale") if getattr(model, name) is None)]

    @cached_property
    def maximum(self) -> Maximum | None:
        """Of a formula, in all its unknown parameters."""
        model, terms = self.model, self.all_terms
        if model.formula is None:
            return None
        scale = None if model.scale is None else float(model.scale) / self.clock.span
        whole = Joint(model.formula, terms, model.location is not None, scale)
        if len(terms.readings) > _MOST_UNCONDENSED:
            found = maximum_of(replace(whole, terms=self._condensed), self.unknowns)
            with np.errstate(all="ignore"):
                all_, few = (joint.logliks(found.values[None])[0] for joint in (whole, found.joint))
            if abs(all_ - few) < _AGREEMENT / 100:
                return found
        return maximum_of(whole, self.unknowns)

    @property
    def is_at_data(self) -> bool:
        """Whether the maximum puts an end of a formula's law at a failure."""
        return self.maximum is not None and self.maximum.is_at_data

    @cached_property
    def best(self) -> tuple[float, shape_search.End]:
        """The sole shape of the highest surface, and the end of its range at which it lies, if any."""
        search = self.model.search
        if search is None:
            return 1.0, None
        if self.maximum:
            psi, limit = float(self.maximum.values[0]), self.maximum.limits.get(0)
            return psi, None if limit is None else "lower" if limit < psi else "upper"
        psi, end = shape_search.highest(
            self.profile, search.scan(self.profile), 1e-7 if search.stops else 1e-5
        )
        if end and self.profile(psi) > self.profile(psi / 3 if abs(psi) > 1 else psi * 3) + 100 * _AGREEMENT:
            raise AccuracyError(
                "the likelihood has no maximum that floats can reach: it is still rising at "
                f"{self.model.name} = {psi:g}"
            )
        return psi, end

    @cached_property
    def limits(self) -> dict[int, float]:
        """The places among the `unknowns` of those that go to an end of their ranges, and those ends."""
        if self.maximum:
            return self.maximum.limits
        psi, end = self.best
        is_outwards = (end == "upper") == (psi > 0)
        return {0: math.copysign(math.inf, psi) if is_outwards else 0.0} if end else {}

    @cached_property
    def shapes(self) -> tuple[float, ...]:
        """The MLEs of the unknown ones."""
        model, best = self.model, self.maximum
        if best:
            return tuple(best.attained.get(i, float(best.values[i])) for i in range(len(model.names)))
        if model.log_kernel:
            return (model.log_kernel.sigma_of(math.exp(-self.fitted.point.log_slope)),)
        return self.best[:1] if model.search else ()

    def fitted_at(self, psi: float) -> Fitted:
        surface = self.existing(psi)
        return Fitted(surface.kernel, surface.maximum, self.clock)

    @cached_property
    def fitted(self) -> Fitted:
        if self.maximum is None:
            return self.fitted_at(self.best[0])
        values, model = self.maximum.values, self.model
        location, scale = (float(np.ravel(x)[0]) for x in self.maximum.joint.placing(values[None]))
        point = Point(-location / scale, -math.log(scale), self.maximum.loglik)
        return Fitted(model.kernel(*values[: len(model.names)].tolist()), point, self.clock)

    def parameters(self, fitted: Fitted) -> tuple[float, float]:
        """The location and the scale."""
        model, (kernel, point, clock) = self.model, fitted
        start = clock.time(point.reading(0.0)) if model.location is None else float(model.location)
        if model.scale is not None:
            return start, float(model.scale)
        log_size = point.reading(0.0) if clock.is_log else -point.log_slope
        if abs(log_size + math.log(clock.span)) > 700:
            raise AccuracyError("the estimate of scale is outside the range of floats")
        scale = clock.span * math.exp(log_size) / kernel.unit
        return start, shape_search.rounded(scale, 9) if self.is_at_data else scale

    @cached_property
    def mle(self) -> Mle:
        model = self.model
        found = dict(zip(model.names, self.shapes, strict=True))
        parameters = {
            name: found.get(name, float(model.laws.values.get(name, 1))) for name in model.laws.names
        }
        psi = self.shapes[0] if len(found) == 1 else parameters.get("psi") if found else model.given_psi
        return Mle.of(psi, *self.parameters(self.fitted), parameters)

    def _loglik_under(self, kernel: Kernel) -> float:
        point = self.fitted.point
        return float(
            self.all_terms.log_likelihood(kernel, np.array([point.offset]), np.array([point.log_slope]))[0]
        )

    @cached_property
    def log_likelihood(self) -> float:
        """Of the times themselves, summed over every unit."""
        clock, (readings, weights) = self.clock, self.all_terms.exact
        loglik = self._loglik_under(self.fitted.kernel)
        if loglik == IMPOSSIBLE:
            raise AccuracyError("the likelihood of these times is 0 under this law, or too small for floats")
        return float(loglik - weights @ (math.log(clock.span) + clock.is_log * readings))

    def confirm(self) -> None:
        """Examines a user's formula at its maximum, since the search only probes it."""
        model = self.model
        if self.maximum is None or self.maximum.limits or model.formula is None or model.formula.is_named:
            return
        assert isinstance(self.fitted.kernel, OfFormula)
        try:
            kernel = OfLaw(self.fitted.kernel.law)
        except ValueError as error:
            values = ", ".join(f"{name} = {x:g}" for name, x in zip(model.names, self.shapes, strict=True))
            raise type(error)(f"the likelihood is highest at {values}, but there {error}") from None
        if (
            model.formula.kind == "pdf"
            and abs(self._loglik_under(kernel) - self.fitted.point.loglik) > _AGREEMENT
        ):
            raise AccuracyError("this density cannot be integrated quickly enough to fit it; give its cdf")

    @property
    def aic(self) -> float:
        return 2 * self.model.free_parameters - 2 * self.log_likelihood

    @property
    def bic(self) -> float:
        return math.log(self.data.n) * self.model.free_parameters - 2 * self.log_likelihood

    @cached_property
    def standard_errors(self) -> list[float | None]:
        """Of the unknown shapes, from the observed information. None at an end or on a plateau."""
        count = len(self.model.names)
        if self.maximum:
            errors = self.maximum.standard_errors
            return [errors[place] if errors else None for place in range(count)]
        return [self._standard_error()] if count else []

    @property
    def digits(self) -> list[int]:
        """The number that are right in each shape's MLE. The flatter a peak, the fewer."""
        model, found = self.model, []
        usual = 4 if model.search and model.free_parameters > 1 else 6
        if self.maximum is None:
            return [usual] * len(model.names)
        for place, (value, error) in enumerate(zip(self.shapes, self.standard_errors, strict=True)):
            spread = error or self.maximum.spread(place)
            sharpness = math.ceil(math.log10(abs(value) / spread)) if value and spread else 0
            if place in self.maximum.attained:
                found.append(len(Decimal(repr(value)).normalize().as_tuple().digits))
            elif model.search:
                found.append(max(1, min(usual, sharpness + 6), sharpness + 2))
            else:
                found.append(max(2, sharpness + (4 if error else 2)))
        return found

    def _standard_error(self) -> float | None:
        psi, end = self.best
        if self.model.log_kernel:
            return (self.mle.psi or 1.0) * self.existing(psi).log_slope_error()
        if self.model.search is None or end:
            return None
        step = 0.002
        curvature = 2 * self.profile(psi) - sum(self.profile(psi * math.exp(x)) for x in (step, -step))
        return abs(psi) * step / math.sqrt(curvature) if 1e-7 < curvature < math.inf else None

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
        if self.maximum:
            search = search._replace(start=self.best[0])
        grid = search.scan(integral, drop)
        top = max(range(len(grid)), key=lambda place: integral(grid[place]))
        peak = shape_search.peak(integral, grid, top, 1e-7 if is_alone else 0.05 / math.sqrt(self.data.n))
        peak = max(peak, self.best[0], key=integral)  # a second peak can hide between the half decades
        floor, points = integral(peak) - drop, sorted({*grid, peak})
        inside = [place for place, psi in enumerate(points) if integral(psi) >= floor]
        yield from dict.fromkeys([peak, *(points[place] for place in inside)])
        edges = [
            shape_search.edge(integral, floor, points[last], points[last + way], 1e-14 if is_alone else 1e-4)
            if 0 <= last + way < len(points)
            else points[last]
            for last, way in ((inside[0], -1), (inside[-1], 1))
        ]
        width = (edges[1] - edges[0]) / min(map(abs, edges))
        finer = -math.floor(math.log10(width + (1e-8 if is_alone else 1e-4)))
        digits = max(9, 7 + finer) if is_alone else 2 + max(0, finer)
        for psi in edges:
            tidy = shape_search.rounded(psi, digits)
            yield tidy if self.surface(tidy) else psi
        if not edges[0] <= self.best[0] <= edges[1]:
            yield self.best[0]

    def open_ends(self, shapes: Collection[float]) -> Iterator[tuple[float, float]]:
        """Those of the plausible shapes that stand in for a limit, each with one half a decade inside it."""
        search = self.model.search
        for psi, factor in ((min(shapes, key=abs), 3), (max(shapes, key=abs), 0.3)) if search else ():
            if (
                abs(math.log10(abs(psi))) >= 3
                and abs(self._integral(psi) - self._integral(psi / factor)) < 0.5
            ):
                yield psi, psi * factor

    def tails(self, psi: float, miss: float) -> TailAreas:
        level = 0.025 * 10.0 ** min(0, math.floor(math.log10(min(miss, 1 - miss) / 0.0249)))
        return self._tails.get((psi, level), lambda: TailAreas(self.existing(psi), level))
