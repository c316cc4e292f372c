"""Float functions of an Erlang mixture at rate 1. `weights[i]` belongs to the Erlang law of shape i + 1."""

import math

import numpy as np
from scipy import special

from xlsym._support.arguments import Floats
from xlsym._support.errors import AccuracyError
from xlsym.distributions.floats import FloatForm

_FAR_TAIL = 1e300
_NEAR_UNDERFLOW = 690  # past it SciPy flushes terms to 0 that still count
_MOST_NEWTON_STEPS = 200


def tail_sums(weights: Floats) -> Floats:
    """The survival function is the sum of these times the Poisson terms."""
    return np.cumsum(weights[::-1])[::-1]


def polynomials(weights: Floats) -> tuple[Floats, Floats]:
    """The coefficients of Q and P, for the density Q(t) exp(-t) and the survival function P(t) exp(-t)."""
    factorials = np.array([float(math.factorial(i)) for i in range(len(weights))])
    return weights / factorials, tail_sums(weights) / factorials


def log_terms(coefficients: Floats, t: Floats) -> Floats:
    """log(coefficients[i] * t**i / i!), along a new first axis."""
    i = np.arange(len(coefficients)).reshape((-1,) + (1,) * t.ndim)
    with np.errstate(divide="ignore"):
        constants = np.log(coefficients).reshape(i.shape) - special.gammaln(i + 1)
    return np.asarray(constants + special.xlogy(i, np.clip(t, 0, _FAR_TAIL)))


def pdf(weights: Floats, t: Floats) -> Floats:
    return np.where(t < 0, 0.0, np.exp(log_terms(weights, t) - np.maximum(t, 0)).sum(axis=0))


def _mixed(function: np.ufunc, weights: Floats, t: Floats) -> Floats:
    inside = np.maximum(t, 0)
    total = sum(weight * function(i + 1, inside) for i, weight in enumerate(weights) if weight)
    return np.asarray(total / sum(weights))  # the same order of addition, so the ends are exactly 1


def cdf(weights: Floats, t: Floats) -> Floats:
    return _mixed(special.gammainc, weights, t)


def sf(weights: Floats, t: Floats) -> Floats:
    values = _mixed(special.gammaincc, weights, t)
    far = t > _NEAR_UNDERFLOW
    if far.any():
        values[far] = pdf(tail_sums(weights), t[far])
    return values


def hazard(weights: Floats, t: Floats) -> Floats:
    """A ratio of two polynomials, which stays finite where the survival function underflows."""
    tails = tail_sums(weights)
    terms = log_terms(tails, t)
    shares = np.exp(terms - terms.max(axis=0))
    return np.where(t < 0, 0.0, np.tensordot(weights / tails, shares, 1) / shares.sum(axis=0))


def quantile(weights: Floats, below: Floats, above: Floats) -> Floats:
    """The t with cdf(t) = below and sf(t) = above. The smaller of the two is trusted."""
    result = np.where(below == 0, 0.0, np.inf)
    lower = (below > 0) & (below <= above)
    upper = (above > 0) & (above < below)
    result[lower] = _solve_tail(weights, below[lower], upper=False)
    result[upper] = _solve_tail(weights, above[upper], upper=True)
    return result


def _solve_tail(weights: Floats, target: Floats, upper: bool) -> Floats:
    """Newton's method on the log of the tail against log t, kept inside a bracket."""
    tail, sign = (sf, -1) if upper else (cdf, 1)
    log_target = np.log(target)
    low = (-log_target if upper else target) / 2  # the exponential law is the shortest-lived
    high = 4 * (len(weights) - log_target)
    t = np.where(upper, 2 * low, np.minimum(target / max(weights[0], 1e-300), len(weights)))
    active = np.arange(len(t))
    for _ in range(_MOST_NEWTON_STEPS):
        if not active.size:
            return t
        now = t[active]
        mass = tail(weights, now)
        with np.errstate(all="ignore"):
            excess = sign * np.log(mass / target[active])
            step = excess * (mass / now) / pdf(weights, now)
            proposal = now * np.exp(-step)
        low[active] = np.where(excess < 0, now, low[active])
        high[active] = np.where(excess > 0, now, high[active])
        inside = (proposal >= low[active]) & (proposal <= high[active])
        t[active] = np.where(inside, proposal, np.sqrt(low[active]) * np.sqrt(high[active]))
        active = active[~((inside & (np.abs(step) < 1e-9)) | (t[active] == now))]
    raise AccuracyError(f"no quantile was found for a tail probability of {target[active[0]]}")


class ErlangForm(FloatForm):
    support = (0.0, math.inf)

    def __init__(self, weights: Floats) -> None:
        self.weights = weights

    def pdf(self, t: Floats) -> Floats:
        return pdf(self.weights, t)

    def cdf(self, t: Floats) -> Floats:
        return cdf(self.weights, t)

    def sf(self, t: Floats) -> Floats:
        return sf(self.weights, t)

    def hazard(self, t: Floats) -> Floats:
        return hazard(self.weights, t)

    def log_pdf(self, t: Floats) -> Floats:
        return np.where(t < 0, -np.inf, _log_series(self.weights, t))

    def log_small_tail(self, t: Floats, upper: bool) -> Floats:
        if upper:
            return _log_series(tail_sums(self.weights), t)
        # The chance that more phases are over by t than the unit has. Below the median the terms fall fast.
        shares = np.cumsum(np.pad(self.weights, (1, 2 * len(self.weights) + 40)))
        return _log_series(shares, np.maximum(t, 0))

    def quantile(self, below: Floats, above: Floats) -> Floats:
        return quantile(self.weights, below, above)

    def sample(self, size: tuple[int, ...], rng: np.random.Generator) -> Floats:
        phases = 1 + np.searchsorted(np.cumsum(self.weights[:-1]), rng.random(size), side="right")
        return np.asarray(rng.standard_gamma(phases))


def _log_series(coefficients: Floats, t: Floats) -> Floats:
    return np.asarray(np.logaddexp.reduce(log_terms(coefficients, t), axis=0) - t)
