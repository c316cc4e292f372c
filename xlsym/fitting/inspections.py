"""The test of fit for left- and interval-censored data: a likelihood ratio against the observed shares.

Time is cut into cells at the inspections. The rival to the fitted law gives each cell any share of the
failures, and keeps the law's form within a cell. Times are measured by the fitted cumulative hazard.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc

from xlsym._support.arguments import Floats
from xlsym.fitting.empirical import self_consistent
from xlsym.fitting.hazards import hazard_slopes, hazards_at, orthonormalising
from xlsym.fitting.likelihood.estimation import Estimation

_FEWEST_IN_A_CELL = 1.5  # with Williams's correction, the chi-squared law holds down to about this
_MOST_CELLS = 20  # more would spread a smooth departure from the law over too many degrees of freedom
_EXACT_WIDTH = 1e-7  # an exact failure is an interval of this relative width
_FEWEST_DEGREES = 0.5  # with less, the parameters can reproduce the shares, and there is nothing to test


class LikelihoodRatio(NamedTuple):
    """Twice the log of the likelihood ratio of the observed shares to the law's, with its p-value.

    Merged cells can give fractional degrees of freedom.
    """

    statistic: float
    p_value: float
    degrees_of_freedom: float


def _bounds(estimation: Estimation) -> tuple[Floats, Floats, Floats]:
    """The hazards between which each group of units failed, and its units. The upper may be infinite."""
    terms = estimation.all_terms
    exact, right, left, between = (hazards_at(estimation, part.values) for part in terms)
    low = np.concatenate([exact * (1 - _EXACT_WIDTH), right, np.zeros(len(left)), between[0]])
    high = np.concatenate([exact, np.full(len(right), np.inf), left, between[1]]).clip(1e-100)
    return np.minimum(low, high * (1 - _EXACT_WIDTH)), high, np.concatenate([x.weights for x in terms])


def _cells(low: Floats, high: Floats, units: Floats) -> tuple[Floats, Floats]:
    """The edges of the cells, from 0 to infinity, and about how many units each holds.

    A cell's units are the mean of those seen and those expected, so that merging hides neither a crowd of
    failures that the law does not expect nor a long wait without any.
    """
    has_failed = high < np.inf
    last_seen = np.where(has_failed, high, low)
    ends = np.unique(np.append(last_seen, low[low < high * (1 - 2 * _EXACT_WIDTH)]))
    ends = ends[ends > 0]
    places = np.searchsorted(ends, last_seen)
    at_risk = np.bincount(places, units, len(ends))[::-1].cumsum()[::-1]
    expected = at_risk * -np.expm1(-np.diff(ends, prepend=0))
    seen = np.bincount(places, units * has_failed, len(ends))
    counts = np.append(0, (expected + seen).cumsum() / 2)
    total = counts[-1] + at_risk[-1] - (expected[-1] + seen[-1]) / 2
    most = min(_MOST_CELLS, 2 * counts[-1] ** 0.4)  # Moore's rule for the cells of a chi-squared test
    fewest = max(_FEWEST_IN_A_CELL, counts[-1] / most if len(ends) > most else 0)
    cuts = [0]
    while (cut := int(np.searchsorted(counts, counts[cuts[-1]] + fewest))) < len(counts):
        if total - counts[cut] < _FEWEST_IN_A_CELL:
            break
        cuts.append(cut)
    return np.append(np.append(0, ends)[cuts], np.inf), np.diff(counts[cuts], append=total)


def _chance(low: Floats, high: Floats) -> Floats:
    """The chance of a failure by the hazard `high`, for a unit alive at `low`."""
    return np.asarray(-np.expm1(np.minimum(low - high, 0)))


def _parameter_scores(estimation: Estimation, low: Floats, high: Floats) -> Floats:
    """The derivatives of each group's log-likelihood in the estimated parameters."""
    finite = np.where(high < np.inf, high, low)
    slopes = hazard_slopes(estimation, np.append(low[low > 0], high).min(), finite.max())
    changes = np.exp(low - high)[:, None] * slopes(finite) - slopes(low)
    return np.asarray(changes / _chance(low, high)[:, None])


def likelihood_ratio(estimation: Estimation) -> LikelihoodRatio | None:
    """The test at the MLE, or None unless there are more shares than parameters."""
    low, high, units = _bounds(estimation)
    edges, counts = _cells(low, high, units)
    if len(counts) < 2:
        return None
    starts, stops = np.maximum(low[:, None], edges[:-1]), np.minimum(high[:, None], edges[1:])
    # The chance of each cell, for a unit of each group and for any unit.
    given = np.exp(low[:, None] - starts) * _chance(starts, stops) / _chance(low, high)[:, None]
    shares = np.maximum(np.exp(-edges[:-1]) * _chance(edges[:-1], edges[1:]), 1e-200)
    ratios = given / shares
    statistic = max(0.0, 2 * float(units @ np.log(ratios @ self_consistent(ratios, units))))

    # Chernoff and Lehmann: a parameter takes from the degrees of freedom only as much of its information as
    # the cells hold. The weighted sum of chi-squared variables is then matched in mean and variance.
    scores = (given - shares)[:, :-1], _parameter_scores(estimation, low, high)
    cells, parameters = (x @ orthonormalising(x) for x in (np.sqrt(units)[:, None] * x for x in scores))
    overlap = cells.T @ parameters
    weights = np.append(1 - np.linalg.eigvalsh(overlap @ overlap.T), np.ones(len(counts) - 1 - len(overlap)))
    if (degrees := float(weights.sum())) < _FEWEST_DEGREES:
        return None
    williams = 1 + ((1 / counts).sum() - 1 / counts.sum()) / (6 * (len(counts) - 1))
    spread = weights @ weights / degrees
    p_value = float(chdtrc(degrees / spread, statistic / williams / spread))
    return LikelihoodRatio(statistic, p_value, round(degrees, 2))
