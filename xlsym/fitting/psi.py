"""What a fit says of a shape that it estimated."""

import math
from typing import NamedTuple

from xlsym._support.errors import AccuracyError, LimitError
from xlsym.distributions.classical import Gamma, InverseWeibull, LogLogistic, Weibull
from xlsym.fitting.analysis import Analysis
from xlsym.fitting.confidence import Confidence
from xlsym.fitting.likelihood.conditional import Conditional
from xlsym.fitting.likelihood.estimation import Estimation
from xlsym.fitting.likelihood.kernels import Mixture

_FOR_COMPARISON = (0.001, 0.25, 1.0, 4.0, 1000.0)
_DOMINANT_WEIGHT = 0.99


class AtPsi(NamedTuple):
    """The lives that another psi would give, and its likelihood relative to the best one."""

    psi: float
    likelihood_ratio: float
    b10: float
    median: float
    b90: float
    mean: float


class PsiEstimate(NamedTuple):
    """`name` is that of the law's symbol. `end` says at which end of the search the estimate lies, if any."""

    name: str
    value: float
    end: str | None
    plausible: tuple[float, float]
    sensitivity: tuple[AtPsi, ...]


def estimate_of_psi(analysis: Analysis, confidence: Confidence) -> PsiEstimate | None:
    estimation, model, value = analysis.estimation, analysis.model, analysis.psi
    if value is None or not isinstance(analysis.bounds, Conditional):
        return None
    (best, end), rows = estimation.best, []
    for psi in sorted({*_FOR_COMPARISON, value}) if model.search and not model.search.stops else ():
        if math.isfinite(height := estimation.height(psi)):
            try:
                fitted = analysis.fitted_at(psi)
            except (AccuracyError, LimitError):  # a row for comparison must not sink the fit
                continue
            mean = fitted.clock.time(fitted.point.reading(fitted.kernel.mean()))
            ratio = 1.0 if psi == value else math.exp(min(0, height - estimation.height(best)))
            b10, median, b90 = map(fitted.quantile, (0.1, 0.5, 0.9))
            rows.append(AtPsi(psi, ratio, b10, median, b90, mean))
    low, high = analysis.bounds.psi_range(confidence)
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
