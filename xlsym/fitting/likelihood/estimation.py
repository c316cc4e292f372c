"""The maximum-likelihood estimates of one model from one sample."""

import math
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from xlsym._support.arguments import Floats
from xlsym._support.errors import AccuracyError
from xlsym._support.memo import Memo
from xlsym.distributions.law import Law, placed
from xlsym.fitting.data import Data
from xlsym.fitting.likelihood.kernels import Kernel
from xlsym.fitting.likelihood.model import Model
from xlsym.fitting.likelihood.preparation import check_informative, clock_for
from xlsym.fitting.likelihood.shape_search import End, highest, rounded
from xlsym.fitting.likelihood.sinc_grid import Box
from xlsym.fitting.likelihood.surface import Point, Surface
from xlsym.fitting.likelihood.terms import IMPOSSIBLE, Clock, LikelihoodTerms

LAST_DIGIT = 1e-3  # of a log-likelihood in a report


class _Estimates(NamedTuple):
    psi: float | None
    location: float
    scale: float


class Mle(_Estimates):
    """The maximum-likelihood `psi`, `location` and `scale`. What was given is repeated.

    `psi` is the sole shape, or else the one of that name, or else None. `parameters` has every shape by its
    name.
    """

    parameters: dict[str, float]

    @classmethod
    def of(cls, psi: float | None, location: float, scale: float, parameters: dict[str, float]) -> Self:
        """The estimates with their `parameters`, which are no item of the tuple."""
        mle = cls(psi, location, scale)
        mle.parameters = parameters
        return mle

    def _asdict(self) -> dict[str, object]:
        return {**super()._asdict(), "parameters": dict(self.parameters)}

    def __repr__(self) -> str:
        return f"{super().__repr__()[:-1]}, parameters={self.parameters})"


class Fitted(NamedTuple):
    """A law for the times: the `clock` reads a time, and `point` standardises that for the `kernel`."""

    kernel: Kernel
    point: Point
    clock: Clock

    def life(self, z: float) -> float:
        """The time at which the kernel's variable is z."""
        return self.clock.time(self.point.reading(z))

    def quantile(self, p: Fraction | float) -> float:
        return self.life(self.kernel.quantile_at(p))

    def reliability(self, reading: float) -> float:
        return min(1.0, math.exp(self.log_tail(np.array([reading]), upper=True)[0]))

    def survival(self, times: Floats) -> Floats:
        return np.exp(self.log_tail(self.clock.read(times.tolist()), upper=True))

    def log_tail(self, readings: Floats, upper: bool) -> Floats:
        with np.errstate(all="ignore"):
            z = np.clip(self.point.offset + math.exp(self.point.log_slope) * readings, -1e140, 1e140)
            return self.kernel.log_tail(z, upper)


class Estimation:
    """A model's maximum for a sample, found over location and scale for each psi, and then over psi.

    Construction refuses what cannot be fitted. All else is computed when first asked for.
    """

    def __init__(self, data: Data, model: Model) -> None:
        self.data, self.model = data, model
        self.clock = clock_for(data, model)
        start = 0.0 if model.starts_at_location and model.location is not None else -math.inf
        self.all_terms = LikelihoodTerms.of(data, self.clock, -math.inf if self.clock.is_log else start)
        self._surfaces = Memo(256)
        self._boxes: dict[float, Box] = {}
        check_informative(self.all_terms, model)

    @cached_property
    def _condensed(self) -> LikelihoodTerms:
        return self.all_terms.condensed(is_bounded=self.model.starts_at_location and not self.clock.is_log)

    def surface(self, psi: float = 1.0) -> Surface | None:
        """The likelihood of location and scale at this psi, or None where the law does not exist.

        Unless the model has a search, psi is not used.
        """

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
        """The surface at this psi. Where there is none, the law's own error is raised."""
        surface = self.surface(psi)
        if surface is None:
            self.model.law(*[psi] * len(self.model.names))  # raises the law's own error
            raise ValueError("the law exists for no psi that was tried")
        return surface

    def profile(self, psi: float) -> float:
        """The log-likelihood at this psi, maximised over location and scale."""
        surface = self.surface(psi)
        return -math.inf if surface is None else surface.maximum.loglik

    def log_integral(self, psi: float) -> float:
        """The log of the likelihood at this psi, integrated over location and scale."""
        surface = self.surface(psi)
        return -math.inf if surface is None else surface.rough.log_integral

    @property
    def is_at_data(self) -> bool:
        """Whether the maximum puts an end of a formula's law at a failure."""
        return False

    @cached_property
    def best(self) -> tuple[float, End]:
        """The best value of a searched psi, and the end of its range at which that lies, if any."""
        search = self.model.search
        if search is None:
            return 1.0, None
        psi, end = highest(self.profile, search.scan(self.profile), 1e-7 if search.stops else 1e-5)
        inner = psi / 3 if abs(psi) > 1 else psi * 3
        if end and self.profile(psi) > self.profile(inner) + 100 * LAST_DIGIT:
            raise AccuracyError(
                "the likelihood has no maximum that floats can reach: it is still rising at "
                f"{self.model.name} = {psi:g}"
            )
        return psi, end

    @property
    def limits(self) -> dict[int, float]:
        """The end that each parameter goes to, if it goes to one, by its place in `model.unknowns`."""
        psi, end = self.best
        is_outwards = (end == "upper") == (psi > 0)
        return {0: math.copysign(math.inf, psi) if is_outwards else 0.0} if end else {}

    @cached_property
    def shapes(self) -> tuple[float, ...]:
        """The MLEs of the unknown shapes."""
        if self.model.log_kernel:
            return (self.model.log_kernel.sigma_of(math.exp(-self.fitted.point.log_slope)),)
        return self.best[:1] if self.model.search else ()

    def fitted_at(self, psi: float) -> Fitted:
        surface = self.existing(psi)
        return Fitted(surface.kernel, surface.maximum, self.clock)

    @cached_property
    def fitted(self) -> Fitted:
        return self.fitted_at(self.best[0])

    @property
    def law(self) -> Law:
        """The law at the MLE, with its location and scale."""
        return placed(self.model.law(*self.shapes), self.mle.location, self.mle.scale)

    def parameters(self, fitted: Fitted) -> tuple[float, float]:
        """The location and the scale of a fitted law, in the unit of the times."""
        model, (kernel, point, clock) = self.model, fitted
        start = fitted.life(0.0) if model.location is None else float(model.location)
        if model.scale is not None:
            return start, float(model.scale)
        log_size = point.reading(0.0) if clock.is_log else -point.log_slope
        if abs(log_size + math.log(clock.span)) > 700:
            raise AccuracyError("the estimate of scale is outside the range of floats")
        scale = clock.span * math.exp(log_size) / kernel.unit
        return start, rounded(scale, 9) if self.is_at_data else scale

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
        """The maximum, for the times themselves and not their readings, and with no term condensed."""
        clock, (readings, weights) = self.clock, self.all_terms.exact
        loglik = self._loglik_under(self.fitted.kernel)
        if loglik == IMPOSSIBLE:
            raise AccuracyError("the likelihood of these times is 0 under this law, or too small for floats")
        return float(loglik - weights @ (math.log(clock.span) + clock.is_log * readings))

    def confirm(self) -> None:
        """Refuse a user's formula that is no law at its maximum, which the search has only probed."""

    @property
    def aic(self) -> float:
        return 2 * self.model.free_parameters - 2 * self.log_likelihood

    @property
    def bic(self) -> float:
        return math.log(self.data.n) * self.model.free_parameters - 2 * self.log_likelihood

    @cached_property
    def standard_errors(self) -> list[float | None]:
        """Each unknown shape's, from the observed information. None at an end or on a plateau."""
        psi, end = self.best
        if self.model.log_kernel:
            return [self.shapes[0] * self.existing(psi).log_slope_error()]
        if self.model.search is None or end:
            return [None] * len(self.model.names)
        step = 0.002  # in the log of psi
        curvature = 2 * self.profile(psi) - sum(self.profile(psi * math.exp(x)) for x in (step, -step))
        return [abs(psi) * step / math.sqrt(curvature) if 1e-7 < curvature < math.inf else None]

    @property
    def digits(self) -> list[int]:
        """The number of digits that are right in each shape's MLE. The flatter a peak, the fewer."""
        return [4 if self.model.search and self.model.free_parameters > 1 else 6] * len(self.model.names)
