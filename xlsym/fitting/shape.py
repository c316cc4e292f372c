"""Estimating psi by its profile likelihood, with location and scale maximised out."""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import cache
from typing import Literal, NamedTuple

import numpy as np
from scipy.optimize import brentq, minimize, minimize_scalar
from scipy.special import ndtri

from xlsym._support.arguments import Floats
from xlsym._support.progress import track
from xlsym.distributions.erlang import ErlangForm
from xlsym.distributions.law import require_phases
from xlsym.distributions.names import Family
from xlsym.fitting.data import Data

LOWEST, HIGHEST = 0.001, 1000.0
_GRID = np.geomspace(LOWEST, HIGHEST, 25)
_FLAT = 1e-4  # a gain in log-likelihood too small to prefer one psi to another


class Profile(NamedTuple):
    """`plausible` is the likelihood-ratio range at the fit's level, cut off at the ends of the search."""

    psi: float
    end: Literal["lower", "upper"] | None
    plausible: tuple[float, float]
    log_ratio: Callable[[float], float]  # the log-likelihood at a psi, less its maximum


def _log_likelihood(weights: Floats, elapsed: Floats, data: Data, free_location: bool) -> float:
    """Maximised over the rate-1 times start + slope * elapsed, where `elapsed` has mean 1."""
    assert data.scheme
    form, count, upper = ErlangForm(weights), len(elapsed), not data.falls
    at_risk = np.array([*data.scheme.at_risk(data.ranks[-1]), 0])
    gone = (at_risk[:-1] - at_risk[1:] - 1)[np.subtract(data.ranks, 1)]
    missing, censored = np.diff(data.ranks, prepend=0) - 1, max(gone[-1], 0)

    def loss(point: Floats) -> float:
        t = np.maximum(point[0] + math.exp(point[1]) * elapsed, 1e-300)
        tails = form.log_tail(t, upper)
        value = count * point[1] + form.log_pdf(t).sum() + gone @ tails
        if missing.any():
            value += missing @ np.log(np.maximum(-np.diff(np.exp(tails), prepend=1), 1e-300))
        return float(-value / count)

    # A density with two humps can have a second maximum, so start from each side of the dip.
    starts = [0.01, *([1.0, len(weights)] if len(weights) > 2 else [])] if free_location else [0.0]
    log_slope = math.log(count / (count + censored * elapsed[-1]))
    box = [
        (0.0 if weights[0] > 1e-9 else 1e-9, 1e3) if free_location else (0, 0),
        (log_slope - 10, log_slope + 25),
    ]
    options = {"ftol": 1e-14, "gtol": 1e-9}
    fits = (
        minimize(loss, [start, log_slope], jac="3-point", bounds=box, options=options) for start in starts
    )
    return -count * min(float(fit.fun) for fit in fits)


def _three_digits(psi: float) -> float:
    """Data say no more about psi than this, and the fit then uses the very value that it reports."""
    return float(f"{psi:.3g}")


def profile_psi(family: Family, elapsed: Floats, data: Data, free_location: bool, level: float) -> Profile:
    elapsed = elapsed / elapsed.mean()

    @cache
    def height(psi: float) -> float:
        try:
            weights = require_phases(family(Fraction(psi))).float_weights()
        except ValueError:  # a user's law may exist for some psi only
            return -math.inf
        return _log_likelihood(weights, elapsed, data, free_location)

    def finite_height(log_psi: float) -> float:
        return max(height(math.exp(log_psi)), -1e12)

    heights = np.array([height(float(psi)) for psi in track(list(_GRID), "profiling psi")])
    if not np.isfinite(heights).any():
        family(1)  # raises the law's own error
        raise ValueError(f"the law exists for no psi from {LOWEST} to {HIGHEST:g}")
    peak, logs = int(heights.argmax()), np.log(_GRID)
    around = (logs[max(peak - 1, 0)], logs[min(peak + 1, len(logs) - 1)])
    refined = minimize_scalar(lambda u: -finite_height(u), bounds=around, options={"xatol": 1e-5})
    best = max(_three_digits(math.exp(refined.x)), _three_digits(_GRID[peak]), key=height)
    end: Literal["lower", "upper"] | None = None
    if height(HIGHEST) > max(height(best), height(LOWEST)) - _FLAT:
        best, end = HIGHEST, "upper"
    elif height(LOWEST) > height(best) - _FLAT:
        best, end = LOWEST, "lower"

    floor = height(best) - ndtri((1 + level) / 2) ** 2 / 2
    points = sorted([*logs, math.log(best)])
    inside = [i for i, u in enumerate(points) if finite_height(u) > floor] or [points.index(math.log(best))]

    def edge(last_in: int, first_out: int) -> float:
        if not 0 <= first_out < len(points) or finite_height(points[last_in]) <= floor:
            return _three_digits(math.exp(points[last_in]))
        crossing = brentq(lambda u: finite_height(u) - floor, points[last_in], points[first_out], xtol=1e-6)
        return _three_digits(math.exp(crossing))

    plausible = (edge(inside[0], inside[0] - 1), edge(inside[-1], inside[-1] + 1))
    return Profile(best, end, plausible, lambda psi: min(0.0, height(psi) - height(best)))
