"""Goodness of fit: a correlation, an Anderson-Darling test, and the Kolmogorov-Smirnov distance."""

from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline

from xlsym._support.arguments import Floats
from xlsym.fitting.likelihood.estimation import Estimation
from xlsym.fitting.likelihood.kernels import Kernel
from xlsym.linear.plan import Plan
from xlsym.linear.sampling import batches

REJECTION_LEVEL = 0.05

_REPLICATIONS = 9999
_SPACINGS_REPLICATIONS = 1999
_MOST_SPACINGS = 200
_QUANTILE_KNOTS = 200


class GoodnessOfFit(NamedTuple):
    """`p_value` is simulated: the share of samples from the model that correlate no better."""

    correlation: float
    p_value: float
    replications: int


class AndersonDarling(NamedTuple):
    """`p_value` is simulated: the share of samples from the fitted law whose statistic is no smaller."""

    statistic: float
    p_value: float
    replications: int


def _correlations(samples: Floats, means: Floats) -> Floats:
    spans = samples[..., -1:] - samples[..., :1]
    relative = (samples - samples[..., :1]) / spans  # so that no unit of time can overflow a square
    centred = relative - relative.mean(axis=-1, keepdims=True)
    direction = (means - means.mean()) / (means[-1] - means[0])
    return np.asarray(centred @ direction / (np.linalg.norm(centred, axis=-1) * np.linalg.norm(direction)))


def goodness_of_fit(plan: Plan, times: Floats, seed: int) -> GoodnessOfFit | None:
    """None where no test is possible: any two distinct points lie on a line."""
    if len(times) < 3 or times[0] == times[-1]:
        return None
    means = plan.means

    def null_distribution() -> Floats:
        samples = batches(plan.law, plan.scheme, plan.ranks[-1], _REPLICATIONS, seed)
        return np.concatenate(
            [_correlations(batch[:, np.subtract(plan.ranks, 1)], means) for batch in samples]
        )

    correlation = min(1.0, float(_correlations(times, means)))
    no_better = int((plan.memo.get(("correlations", seed), null_distribution) <= correlation).sum())
    return GoodnessOfFit(correlation, (no_better + 1) / (_REPLICATIONS + 1), _REPLICATIONS)


def kolmogorov_smirnov(estimation: Estimation) -> float | None:
    """At the MLE. It is defined for a complete sample."""
    data = estimation.data
    if len(data.times) < data.n or data.has_records:
        return None
    shares = np.exp(estimation.fitted.log_tail(estimation.clock.read(data.times), upper=False))
    return float(np.abs(shares - (np.arange(data.n) + 0.5) / data.n).max() + 0.5 / data.n)


def _exposed(estimation: Estimation, readings: Floats) -> Floats:
    """The mean number at risk on the way to each failure, where survivors leave at any time."""
    fitted, (leaving, units) = estimation.fitted, estimation.all_terms.right
    gone, count = np.searchsorted(leaving, readings), len(readings)
    at_risk = count - np.arange(count) + units.sum() - np.append(0, units.cumsum())[gone]
    hazards = np.append(0, -fitted.log_tail(readings, upper=True))
    gaps = np.searchsorted(readings, leaving, "right")
    shares = (-fitted.log_tail(leaving, upper=True) - hazards[gaps])[gaps < count]
    extra = np.bincount(gaps[gaps < count], units[gaps < count] * shares, count)
    return np.asarray(at_risk + extra / np.maximum(np.diff(hazards), 1e-300))


def _values_at(kernel: Kernel, hazards: Floats, falls: bool) -> Floats:
    tails = -np.expm1(-hazards), np.exp(-hazards)
    return kernel.quantile(*(tails[::-1] if falls else tails))


def _rival_shapes(estimation: Estimation) -> list[Kernel]:
    """The statistic is the least among these, so that psi is estimated afresh for each simulated sample."""
    model, shapes = estimation.model, [estimation.best[0]]
    if model.search and model.scale is None:
        shapes += model.search.scan(estimation.height)
        shapes += list(estimation.plausible(REJECTION_LEVEL / 2)) if model.search.stops else []
    return [surface.kernel for surface in map(estimation.surface, sorted(set(shapes))) if surface]


def anderson_darling(estimation: Estimation, seed: int) -> AndersonDarling | None:
    """On the normalised spacings, whose running sums should rise evenly whatever the location and scale.

    None with fewer than two spacings, and for left or interval censoring that is not by rank.
    """
    data, model, clock = estimation.data, estimation.model, estimation.clock
    from_start = model.location is not None and model.starts_at_location and not (clock.is_log or data.falls)
    if len(data.times) + from_start < 3 or data.is_coarse:
        return None
    readings = clock.read(data.times)
    if readings[0] == readings[-1]:
        return None
    kept = np.unique(np.linspace(0, len(readings) - 1, _MOST_SPACINGS + 1).round().astype(int))
    if data.scheme is None:
        at_risk, places = _exposed(estimation, readings), kept
    else:
        at_risk, places = np.array(data.scheme.at_risk(data.ranks[-1]), float), np.array(data.ranks)[kept] - 1
    means, variances = (np.diff(np.cumsum(at_risk**-power)[places], prepend=0) for power in (1, 2))
    sizes = means**2 / variances  # the hazard of several spacings together is taken as a gamma variable

    def spacings(values: Floats) -> Floats:
        return np.diff(values, prepend=0)[..., 0 if from_start else 1 :]

    rng = np.random.default_rng(seed)
    logs = np.log(rng.gamma(sizes, means / sizes, (_SPACINGS_REPLICATIONS, len(kept))).cumsum(axis=1))
    knots = np.linspace(logs.min(), logs.max(), _QUANTILE_KNOTS)
    simulated = CubicSpline(knots, _values_at(estimation.fitted.kernel, np.exp(knots), data.falls))(logs)
    steps, weights = spacings(np.vstack([readings[kept], simulated])), sizes[0 if from_start else 1 :]
    shares = (weights.cumsum() / weights.sum())[:-1]
    emphasis = (weights[:-1] + weights[1:]) / 2 / (shares * (1 - shares))

    def statistics(kernel: Kernel) -> Floats:
        expected = spacings(_values_at(kernel, means.cumsum(), data.falls))
        with np.errstate(all="ignore"):
            sums = (steps * (weights / expected)).cumsum(axis=1)
            return np.asarray((sums[:, :-1] / sums[:, -1:] - shares) ** 2 @ emphasis)

    observed, *others = np.fmin.reduce([statistics(kernel) for kernel in _rival_shapes(estimation)])
    if not np.isfinite(observed):
        return None
    p_value = (1 + int(np.sum(np.array(others) >= observed))) / (_SPACINGS_REPLICATIONS + 1)
    return AndersonDarling(float(observed), p_value, _SPACINGS_REPLICATIONS)
