"""What a fit says of the shapes that it estimated."""

import math
from typing import NamedTuple

from xlsym._support.errors import AccuracyError, LimitError
from xlsym.distributions.classical import Gamma, InverseWeibull, LogLogistic, Weibull
from xlsym.fitting.confidence import Confidence
from xlsym.fitting.likelihood.estimation import Estimation
from xlsym.fitting.likelihood.kernels import Mixture
from xlsym.fitting.linear import LinearFit
from xlsym.fitting.method import Analysis

_FOR_COMPARISON = (0.001, 0.25, 1.0, 4.0, 1000.0)  # values of psi across a mixture's range; each costs a fit
_DOMINANT_WEIGHT = 0.99  # a mixture with one weight this large is called nearly that Erlang law


class AtPsi(NamedTuple):
    """The lives that another psi would give, and its likelihood relative to the best one."""

    psi: float
    likelihood_ratio: float
    b10: float
    median: float
    b90: float
    mean: float


class PsiEstimate(NamedTuple):
    """The estimate of a sole unknown shape, with the range that the data leave `plausible`.

    `end` is "lower" or "upper" if the estimate stands in for a limit. For an Erlang mixture with an unknown
    scale, `sensitivity` has the lives at other values.
    """

    name: str
    value: float
    end: str | None
    plausible: tuple[float, float]
    sensitivity: tuple[AtPsi, ...]


class ParameterEstimate(NamedTuple):
    """The MLE of a shape, with its two-sided interval. There is no standard error at an end of its range."""

    value: float
    standard_error: float | None
    interval: tuple[float, float]


def estimates_of_shapes(analysis: Analysis, confidence: Confidence) -> dict[str, ParameterEstimate]:
    estimation, bounds, found = analysis.estimation, analysis.bounds, {}
    for place, (name, value) in enumerate(zip(analysis.model.names, estimation.shapes, strict=True)):
        assert not isinstance(bounds, LinearFit)
        low, high = bounds.parameter(place, confidence._replace(side="both"))
        interval = (low, high) if analysis.model.log_kernel else (min(low, value), max(high, value))
        found[name] = ParameterEstimate(value, estimation.standard_errors[place], interval)
    return found


def estimate_of_psi(analysis: Analysis, confidence: Confidence) -> PsiEstimate | None:
    """The estimate of the unknown shape, or None unless there is exactly one."""
    estimation, model = analysis.estimation, analysis.model
    if len(model.names) != 1 or isinstance(analysis.bounds, LinearFit):
        return None
    (value,) = analysis.shapes
    (best, end), rows = estimation.best, []
    for psi in sorted({*_FOR_COMPARISON, value}) if model.search and not model.search.stops else ():
        if math.isfinite(loglik := estimation.profile(psi)):
            try:
                fitted = analysis.fitted_at(psi)
            except (AccuracyError, LimitError):  # a row for comparison must not sink the fit
                continue
            mean = fitted.life(fitted.kernel.mean())
            ratio = 1.0 if psi == value else math.exp(min(0, loglik - estimation.profile(best)))
            b10, median, b90 = map(fitted.quantile, (0.1, 0.5, 0.9))
            rows.append(AtPsi(psi, ratio, b10, median, b90, mean))
    low, high = analysis.bounds.parameter(0, confidence._replace(side="both"))
    plausible = (min(low, value), max(high, value)) if model.search else (low, high)
    return PsiEstimate(model.name, value, end, plausible, tuple(rows))


def shape_name(analysis: Analysis) -> str:
    """What a report calls the estimated parameter: `shape psi` for the laws whose users know it as that."""
    is_shape = isinstance(analysis.law, Weibull | InverseWeibull | Gamma | LogLogistic)
    return "shape " * is_shape + analysis.model.name


def limit_name(estimation: Estimation) -> str | None:
    """The simpler law that a mixture has become, if the best psi is an end."""
    if not estimation.best[1]:
        return None
    kernel = estimation.fitted.kernel
    if not isinstance(kernel, Mixture) or kernel.weights.max() < _DOMINANT_WEIGHT:
        return None
    shape = int(kernel.weights.argmax()) + 1
    return "exponential" if shape == 1 else f"gamma of shape {shape}"
