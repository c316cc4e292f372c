"""The cumulative hazard H of a fitted law, and how the estimated parameters can change it.

The tests of fit know a law by these alone, so one family gets one p-value however it is written.
"""

from collections.abc import Callable
from contextlib import suppress

import numpy as np
from scipy.interpolate import CubicSpline

from xlsym._support.arguments import Floats
from xlsym._support.errors import AccuracyError
from xlsym.fitting.likelihood.estimation import Estimation

_LARGEST_HAZARD = 600.0  # exp(-H) is still a normal float
_AT_AN_END = 1e-7  # a tail this small at a failure is an end of the law that was put there
_KNOTS = 200  # in log H; the slopes are smooth there, and need two or three digits
_SHAPE_STEP = 1e-4  # of a central difference in the log of a shape, whose error is then about 1e-8
_LEAST_SINGULAR_VALUE = 1e-6  # relative; below it a direction is the error of that difference


def hazards_at(estimation: Estimation, readings: Floats) -> Floats:
    """H = -log S at the MLE, for readings of the estimation's clock. For lower records it is -log F."""
    logs = estimation.fitted.log_tail(readings, upper=not estimation.data.falls)
    return np.clip(-logs, 0, 1e100)


def starts_at_first_failure(estimation: Estimation) -> bool:
    """Whether the MLE of a threshold is the first failure, which then says nothing about the fit."""
    model, failures = estimation.model, estimation.all_terms.exact.values
    if estimation.data.falls or not len(failures):
        return False
    if estimation.is_at_data:  # the search stops just short of the failure
        return bool(hazards_at(estimation, failures[:1])[0] < _AT_AN_END)
    return model.location is None and model.is_bounded_below and not hazards_at(estimation, failures[:1])[0]


def may_end_at_last_value(estimation: Estimation) -> bool:
    """Whether an estimated end of the law can be put at the last value, whose hazard is then infinite."""
    model = estimation.model
    if estimation.is_at_data:
        hazards = hazards_at(estimation, estimation.all_terms.exact.values)
        return bool(hazards.max(initial=0) > -np.log(_AT_AN_END))
    if estimation.data.falls:
        return model.is_bounded_below and model.location is None
    return bool(np.isfinite(model.support[1])) and None in (model.location, model.scale)


def _log_slopes(estimation: Estimation, hazards: Floats) -> list[Floats]:
    """The derivative of log H in each estimated parameter, at the times that have these hazards.

    A parameter at an end of its range is left out, since the fit could not use it to follow the data.
    """
    model, kernel, upper = estimation.model, estimation.fitted.kernel, not estimation.data.falls
    tails = -np.expm1(-hazards), np.exp(-hazards)
    z = kernel.quantile(*(tails if upper else tails[::-1]))
    shift = np.exp(kernel.log_pdf(z) + hazards) / hazards
    if model.log_kernel:
        shifts, stretches = model.scale is None, True
    else:
        shifts = model.location is None and not starts_at_first_failure(estimation)
        stretches = model.scale is None and not estimation.is_at_data
    start = kernel.support[0] if model.location is None and model.is_bounded_below else 0.0
    slopes: list[Floats] = [
        x for x, is_free in ((shift, shifts), (shift * (z - start), stretches)) if is_free
    ]
    shapes = np.array(estimation.shapes)
    for place in set(range(len(shapes) * (not model.log_kernel))) - {*estimation.limits}:
        steps = _SHAPE_STEP * (np.arange(len(shapes)) == place)
        with suppress(ValueError):  # it lies on an edge that depends on the other shapes
            nearby = [model.kernel(*(shapes * np.exp(step)).tolist()) for step in (steps, -steps)]
            above, below = (np.log(-other.log_tail(z * kernel.unit / other.unit, upper)) for other in nearby)
            slopes.append((above - below) / (2 * _SHAPE_STEP))
    return slopes


def hazard_slopes(estimation: Estimation, least: float, most: float) -> Callable[[Floats], Floats]:
    """A function from values of H to dH/dθ, with a last axis for the estimated parameters θ.

    It is interpolated from `least` to `most`, and only roughly continued beyond them.
    """
    most = min(most, _LARGEST_HAZARD)
    knots = np.linspace(np.log(min(least, most / 2)), np.log(most), _KNOTS)
    with np.errstate(all="ignore"):
        table = np.reshape(_log_slopes(estimation, np.exp(knots)), (-1, _KNOTS)).T
    is_usable = np.isfinite(table).all(axis=1)  # a far quantile can underflow
    if is_usable.sum() < 2:
        raise AccuracyError("the fitted law's quantiles are outside the range of floats")
    spline, ends = CubicSpline(knots[is_usable], table[is_usable]), np.exp(knots[is_usable][[0, -1]])
    return lambda hazards: np.minimum(hazards, most)[..., None] * spline(np.log(np.clip(hazards, *ends)))


def exact_slopes(estimation: Estimation, hazards: Floats) -> Floats | None:
    """What `hazard_slopes` interpolates, at these values of H. None if one is out of the range of floats."""
    with np.errstate(all="ignore"):
        columns = _log_slopes(estimation, hazards.ravel())
    table = np.reshape(columns, (len(columns), *hazards.shape))
    is_usable = np.isfinite(table).all() and hazards.max() <= _LARGEST_HAZARD
    return hazards[..., None] * np.moveaxis(table, 0, -1) if is_usable else None


def orthonormalising(columns: Floats) -> Floats:
    """The matrix M for which `columns @ M` is an orthonormal basis of the columns' span."""
    largest = np.abs(columns).max(axis=0, initial=1e-300)
    _, values, rows = np.linalg.svd(columns / largest, full_matrices=False)
    kept = values > _LEAST_SINGULAR_VALUE
    return np.asarray(rows[kept].T / values[kept] / largest[:, None])
