"""The choice of method for a model and a sample."""

import math
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

from xlsym._support import limits
from xlsym.distributions.law import Law, phases_of
from xlsym.fitting.confidence import Confidence
from xlsym.fitting.data import Data
from xlsym.fitting.likelihood.conditional import ConditionalBounds
from xlsym.fitting.likelihood.estimation import Estimation, Fitted
from xlsym.fitting.likelihood.joint_estimation import JointEstimation
from xlsym.fitting.likelihood.kernels import kernel_of
from xlsym.fitting.likelihood.model import Model
from xlsym.fitting.likelihood.ratio import RatioBounds
from xlsym.fitting.likelihood.shape_search import rounded
from xlsym.fitting.likelihood.surface import Point
from xlsym.fitting.linear import LinearFit

Method = Literal["linear", "linear and likelihood", "likelihood"]

_USUAL_MISS = Fraction(1, 40)  # pivots that a first failure rules out at 95% are not used at any level


@dataclass(frozen=True)
class Analysis:
    """The method chosen for a sample, and what it gives.

    `law` is in standard form, with these `shapes` for the unknown ones. `linear` holds the BLUEs, if there
    are any, and `bounds` gives the intervals.
    """

    estimation: Estimation
    law: Law
    shapes: tuple[float, ...]
    linear: LinearFit | None
    bounds: LinearFit | ConditionalBounds | RatioBounds
    method: Method
    seed: int

    @property
    def data(self) -> Data:
        return self.estimation.data

    @property
    def model(self) -> Model:
        return self.estimation.model

    @property
    def fitted(self) -> Fitted:
        """The law that the estimates of lives come from."""
        if isinstance(self.bounds, LinearFit):
            return _at_blues(self.bounds, self.estimation)
        return self.bounds.fitted

    def fitted_at(self, psi: float) -> Fitted:
        """The same kind of estimate as `fitted`, had psi this value."""
        if self.method != "linear and likelihood":
            return self.estimation.fitted_at(psi)
        if (psi,) == self.shapes:
            return self.fitted
        return _at_blues(_linear(self.model.law(psi), self.data, self.model), self.estimation)

    @property
    def is_exact(self) -> bool:
        data, model = self.data, self.model
        is_planned = data.scheme is not None and not data.was_cut_short
        return not model.free_parameters or (is_planned and model.search is None and model.formula is None)

    @property
    def blue_is_ruled_out(self) -> bool:
        return self.linear is not None and _starts_too_late(self.linear)


def mle_digits(model: Model) -> int:
    """The digits that are right in the MLE of a location or a scale. The flatter a peak, the fewer."""
    return 4 if (model.search or model.formula) and (model.location is None or model.scale is None) else 6


def _at_blues(linear: LinearFit, estimation: Estimation) -> Fitted:
    kernel, clock = kernel_of(linear.plan.law), estimation.clock
    size = linear.blue_scale * kernel.unit
    offset = (float(clock.origin - linear.origin) - linear.offset) / size
    return Fitted(kernel, Point(offset, math.log(clock.span / size), math.nan), clock)


def _starts_too_late(linear: LinearFit) -> bool:
    """Whether the law at the BLUEs could not have given the first failure."""
    return (
        linear.known_location is None and linear.standardised(min(linear.times)) < linear.plan.law.support[0]
    )


def _allows_first_failure(linear: LinearFit, confidence: Confidence) -> bool:
    """Whether the law could have given the first failure, at the BLUEs or at its start's lower bound."""
    narrow, start = Confidence(1 - max(confidence.miss, _USUAL_MISS), "lower"), linear.plan.law.support[0]
    return not _starts_too_late(linear) or linear.life_bounds(start, narrow).lower <= min(linear.data.times)


def _has_blues(data: Data, model: Model) -> bool:
    is_shape_usable = model.is_mixture or not model.estimates_shapes
    return data.scheme is not None and len(data.times) > 1 and model.scale is None and is_shape_usable


def _linear(law: Law, data: Data, model: Model) -> LinearFit:
    limits.LINEAR_FIT.check(len(data.times))
    limits.FLOAT_UNITS.check(data.n)
    limits.FLOAT_RANK.check(data.ranks[-1])
    phases = phases_of(law)
    if phases is None or (data.has_records and phases.weights != (1,)):
        limits.PANEL_RANKS.check(data.ranks[-1])
    return LinearFit(law, data, model.location)


def analyse(estimation: Estimation, confidence: Confidence, seed: int, is_retry: bool = False) -> Analysis:
    """The linear method with its pivots wherever it applies, and the likelihood elsewhere.

    A retry, after bounds have failed, does without pivots, and for a formula without conditional bounds.
    """
    data, model = estimation.data, estimation.model
    estimation.confirm()
    shapes, linear = estimation.shapes, None
    if _has_blues(data, model):
        # Data say no more about psi than three digits, and the BLUEs then use the very value reported.
        brief = tuple(rounded(psi, 3) for psi in shapes)
        with suppress(ValueError):  # past a limit, or the law lacks the moments
            linear, shapes = _linear(model.law(*brief), data, model), brief
    if linear is None:
        shapes = tuple(map(rounded, shapes, estimation.digits))
        law = model.law(*shapes)
        if isinstance(estimation, JointEstimation) and (len(shapes) > 1 or estimation.is_at_data or is_retry):
            return Analysis(estimation, law, shapes, None, RatioBounds(estimation), "likelihood", seed)
    else:
        law = linear.plan.law
        if not is_retry and not model.estimates_shapes and _allows_first_failure(linear, confidence):
            return Analysis(estimation, law, shapes, linear, linear, "linear", seed)
        if not _starts_too_late(linear):
            bounds = ConditionalBounds(estimation, _at_blues(linear, estimation))
            return Analysis(estimation, law, shapes, linear, bounds, "linear and likelihood", seed)
    bounds = ConditionalBounds(estimation, estimation.fitted)
    return Analysis(estimation, law, shapes, linear, bounds, "likelihood", seed)
