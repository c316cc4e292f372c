"""Float functions of an Erlang mixture at rate 1. `weights[i]` belongs to the Erlang law of shape i + 1."""

import math

import numpy as np
from scipy import special

from xlsym._support.arguments import Floats
from xlsym._support.errors import AccuracyError
from xlsym.distributions.floats import FloatForm

_LARGEST = 1e300  # t is clipped here, so that an infinite t gives no NaN
_NEAR_UNDERFLOW = 690  # past it SciPy flushes terms to 0 that still count
_MOST_NEWTON_STEPS = 200  # only a guard: bisection alone would be done in about 60
_LAST_STEP = 1e-9  # in log t: Newton's method squares it, which is below a float's precision


def _tail_sums(weights: Floats) -> Floats:
    """The coefficients of the Poisson terms t**i exp(-t) / i! in the survival function."""
    return np.cumsum(weights[::-1])[::-1]


def polynomials(weights: Floats) -> tuple[Floats, Floats]:
    """The coefficients of Q and P, for the density Q(t) exp(-t) and the survival function P(t) exp(-t)."""
    factorials = np.array([float(math.factorial(i)) for i in range(len(weights))])
    return weights / factorials, _tail_sums(weights) / factorials


def _log_terms(coefficients: Floats, t: Floats) -> Floats:
    """log(coefficients[i] * t**i / i!), along a new first axis."""
    i = np.arange(len(coefficients)).reshape((-1,) + (1,) * t.ndim)
    with np.errstate(divide="ignore"):
        constants = np.log(coefficients).reshape(i.shape) - special.gammaln(i + 1)
    return np.asarray(constants + special.xlogy(i, np.clip(t, 0, _LARGEST)))


def _series(coefficients: Floats, t: Floats) -> Floats:
    """The sum of coefficients[i] * t**i exp(-t) / i!. A negative t counts as 0."""
    return np.asarray(np.exp(_log_terms(coefficients, t) - np.maximum(t, 0)).sum(axis=0))


def _log_series(coefficients: Floats, t: Floats) -> Floats:
    """The log of `_series`, which does not underflow."""
    return np.asarray(np.logaddexp.reduce(_log_terms(coefficients, t), axis=0) - np.maximum(t, 0))


class ErlangForm(FloatForm):
    support = (0.0, math.inf)

    def __init__(self, weights: Floats) -> None:
        self.weights = weights

    def pdf(self, t: Floats) -> Floats:
        return np.where(t < 0, 0.0, _series(self.weights, t))

    def _mixed(self, function: np.ufunc, t: Floats) -> Floats:
        inside = np.maximum(t, 0)
        total = sum(weight * function(i + 1, inside) for i, weight in enumerate(self.weights) if weight)
        return np.asarray(total / sum(self.weights))  # the same order of addition, so the ends are exactly 1

    def cdf(self, t: Floats) -> Floats:
        return self._mixed(special.gammainc, t)

    def sf(self, t: Floats) -> Floats:
        values = self._mixed(special.gammaincc, t)
        far = t > _NEAR_UNDERFLOW
        if far.any():
            values[far] = _series(_tail_sums(self.weights), t[far])
        return values

    def hazard(self, t: Floats) -> Floats:
        """A ratio of two polynomials, which stays finite where the survival function underflows."""
        tails = _tail_sums(self.weights)
        terms = _log_terms(tails, t)
        shares = np.exp(terms - terms.max(axis=0))
        return np.where(t < 0, 0.0, np.tensordot(self.weights / tails, shares, 1) / shares.sum(axis=0))

    def log_pdf(self, t: Floats) -> Floats:
        return np.where(t < 0, -np.inf, _log_series(self.weights, t))

    def log_small_tail(self, t: Floats, upper: bool) -> Floats:
        if upper:
            return _log_series(_tail_sums(self.weights), t)
        # The chance that more phases are over by t than the unit has. Below the median the terms fall fast.
        return _log_series(np.cumsum(np.pad(self.weights, (1, 2 * len(self.weights) + 40))), t)

    def quantile(self, below: Floats, above: Floats) -> Floats:
        return self._by_smaller_tail(self._inverse, below, above)

    def _inverse(self, target: Floats, upper: bool) -> Floats:
        """isf if `upper`, and else ppf: Newton's method on the tail's log against log t, inside a bracket."""
        tail, sign = (self.sf, -1) if upper else (self.cdf, 1)
        log_target, phases = np.log(target), len(self.weights)
        low = (-log_target if upper else target) / 2  # the exponential law is the shortest-lived
        high = 4 * (phases - log_target)
        t = np.where(upper, 2 * low, np.minimum(target / max(self.weights[0], 1 / _LARGEST), phases))
        active = np.arange(len(t))
        for _ in range(_MOST_NEWTON_STEPS):
            if not active.size:
                return t
            now = t[active]
            mass = tail(now)
            with np.errstate(all="ignore"):
                excess = sign * np.log(mass / target[active])
                step = excess * (mass / now) / self.pdf(now)
                proposal = now * np.exp(-step)
            low[active] = np.where(excess < 0, now, low[active])
            high[active] = np.where(excess > 0, now, high[active])
            inside = (proposal >= low[active]) & (proposal <= high[active])
            t[active] = np.where(inside, proposal, np.sqrt(low[active]) * np.sqrt(high[active]))
            active = active[~((inside & (np.abs(step) < _LAST_STEP)) | (t[active] == now))]
        raise AccuracyError(f"no quantile was found for a tail probability of {target[active[0]]}")

    def sample(self, size: tuple[int, ...], rng: np.random.Generator) -> Floats:
        phases = 1 + np.searchsorted(np.cumsum(self.weights[:-1]), rng.random(size), side="right")
        return np.asarray(rng.standard_gamma(phases))
