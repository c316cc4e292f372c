"""The Anderson-Darling test of fit, on the total time on test between failures.

Time is measured by the fitted cumulative hazard. If the law is right, the time on test from one failure to
the next is then a standard exponential variable, whatever the censoring.
"""

from typing import NamedTuple

import numpy as np

from xlsym._support.arguments import Floats
from xlsym.fitting.hazards import (
    exact_slopes,
    hazard_slopes,
    hazards_at,
    may_end_at_last_value,
    orthonormalising,
    starts_at_first_failure,
)
from xlsym.fitting.likelihood.estimation import Estimation

_REPLICATIONS = 1999  # they leave a p-value a standard error of at most 0.011, and each costs a regression
_MOST_SPACINGS = 200  # more are merged, which bounds the cost and loses next to no power
_TIE = 1e-7  # the relative gap put between equal hazards, so that a slope can be taken across it
_MOST_STEPS, _LAST_STEP = 40, 0.02  # of Newton's method; the last leaves an error of about its square


class AndersonDarling(NamedTuple):
    """The Anderson-Darling statistic of the spacings, and its simulated p-value.

    The p-value is the share of samples from the fitted law whose statistic is no smaller.
    """

    statistic: float
    p_value: float
    replications: int


def _at_any_time(estimation: Estimation, failures: Floats) -> tuple[Floats, Floats]:
    """The hazards that end the spacings, and the mean number at risk in each, with survivors at any time.

    Survival after the last failure is one more spacing.
    """
    readings, units = estimation.all_terms.right
    leaving = hazards_at(estimation, readings)
    ends = np.append(failures, leaving[-1:][leaving[-1:] > failures[-1]])
    count, starts = len(ends), np.append(0, ends[:-1])
    places = np.searchsorted(ends, leaving)
    shares = (leaving - starts[places]) / np.maximum(ends - starts, 1e-300)[places]
    staying = units.sum() - np.bincount(places, units, count).cumsum()
    return ends, len(failures) - np.arange(count) + staying + np.bincount(places, units * shares, count)


def _spacings(estimation: Estimation) -> tuple[Floats, Floats, Floats]:
    """For each spacing: the rise in hazard, its expected value, and the failures that it is worth."""
    data = estimation.data
    hazards = hazards_at(estimation, estimation.clock.read(data.times))
    if data.scheme is None:
        hazards, at_risk = _at_any_time(estimation, hazards)
        places = np.arange(len(hazards))
    else:
        at_risk, places = np.array(data.scheme.at_risk(data.ranks[-1]), float), np.subtract(data.ranks, 1)
    means, variances = (np.cumsum(at_risk**-power)[places] for power in (1, 2))
    totals = np.array([np.append(0, x) for x in (hazards, means, variances)])
    first, last = int(starts_at_first_failure(estimation)), len(hazards) - may_end_at_last_value(estimation)
    if last <= first:
        return np.empty(0), np.empty(0), np.empty(0)
    totals = totals[:, first : last + 1]
    kept = np.unique(np.linspace(0, totals.shape[1] - 1, _MOST_SPACINGS + 1).round().astype(int))
    rises, means, variances = np.diff(totals[:, kept])
    sizes = means**2 / variances  # several spacings together are taken as a gamma variable
    # NumPy draws a gamma variable in one way below a size of 1, in another at 1 and in a third above. Without
    # a scheme the sizes come from the times, whose rounding must not make that choice.
    return rises, means, sizes if data.scheme else sizes.round(9)


def _refitted(exposures: Floats, sizes: Floats, slopes: Floats) -> Floats:
    """Each row of exposures at the parameters that suit it best, if their logs are linear with these slopes.

    This is a gamma regression. It stands in for a new fit of the law to each simulated sample.
    """
    exposures, rows = exposures.copy(), np.arange(len(exposures))
    ridge = 1e-12 * np.eye(slopes.shape[-1])
    for _ in range(_MOST_STEPS if slopes.size else 0):
        now, across = exposures[rows], slopes.transpose(0, 2, 1)
        information = (across * now[:, None]) @ slopes
        information += ridge * information.max(axis=(1, 2), keepdims=True)
        moves = (slopes @ np.linalg.solve(information, across @ (sizes - now)[..., None]))[..., 0]
        longest = np.abs(moves).max(axis=1, keepdims=True)
        exposures[rows] = now * np.exp(moves / np.maximum(longest, 1))
        is_moving = longest[:, 0] > _LAST_STEP
        if not is_moving.any():
            break
        rows, slopes = rows[is_moving], slopes[is_moving]
    return exposures


def _statistics(exposures: Floats, sizes: Floats) -> Floats:
    """For each row, the unevenness of its running sums, plus half the deviance of their total."""
    sums, shares = exposures.cumsum(axis=1), (sizes.cumsum() / sizes.sum())[:-1]
    weights = (sizes[:-1] + sizes[1:]) / 2 / (shares * (1 - shares))
    level = sums[:, -1] / sizes.sum()
    unevenness = (sums[:, :-1] / sums[:, -1:] - shares) ** 2 @ weights
    return np.asarray(unevenness + sizes.sum() * (level - 1 - np.log(level)))


def anderson_darling(estimation: Estimation, seed: int) -> AndersonDarling | None:
    """The test at the MLE, or None unless there are more spacings than parameters."""
    observed, means, sizes = _spacings(estimation)
    if len(sizes) < 2 or not observed.any():
        return None
    simulated = np.random.default_rng(seed).gamma(sizes, means / sizes, (_REPLICATIONS, len(sizes)))
    rises = np.vstack([means, observed, simulated])
    rises = np.maximum(rises, _TIE * np.maximum(rises.cumsum(axis=1), means[0] * (rises == 0)))
    hazards = rises.cumsum(axis=1)
    changes = hazard_slopes(estimation, hazards.min(), hazards.max())(hazards)
    # The spline's knots depend on the seed, and it rounds off a kink. The statistic must show neither.
    if (exact := exact_slopes(estimation, hazards[:2])) is not None:
        changes[:2] = exact
    slopes = np.diff(changes, axis=1, prepend=0) / rises[..., None]
    basis = orthonormalising(slopes[0])
    if basis.shape[1] >= len(sizes):
        return None
    exposures = _refitted(rises[1:] * sizes / means, sizes, slopes[1:] @ basis)
    statistics = _statistics(exposures, sizes)
    p_value = int(np.sum(statistics >= statistics[0])) / (_REPLICATIONS + 1)
    return AndersonDarling(float(statistics[0]), p_value, _REPLICATIONS)
