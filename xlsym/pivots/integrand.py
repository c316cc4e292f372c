"""The integrand of P(L <= x), in the cheapest of three ways that meets a tolerance.

They are a series that predictions share, interpolation, and a pass along the chain for every value.
"""

from functools import partial
from typing import Self

import numpy as np

from xlsym._support.arguments import Floats
from xlsym.moments.chain.recursion import Recursion
from xlsym.moments.chain.steps import Complexes
from xlsym.pivots.contours import GammaSum, first_pole
from xlsym.pivots.sampled import SampledTransform, TrapezoidTerms
from xlsym.pivots.shared import SharedTransform

# With fewer states than this, in all and for each step, a pass for every value is quicker than interpolation.
_CHEAP_STATES, _CHEAP_STATES_A_STEP = 3000, 6


def _is_cheap(states: Floats) -> bool:
    return bool(states.sum() < _CHEAP_STATES + _CHEAP_STATES_A_STEP * len(states))


class Integrand:
    """E[exp(-sL)] exp(sx) / s, with L rescaled, and turned round if need be to give the smaller tail."""

    def __init__(
        self, recursion: Recursion, coefficients: Floats, x: float, shared: SharedTransform | None
    ) -> None:
        self._recursion, self.count = recursion, len(coefficients)
        means, variances = recursion.spacing_spread(self.count)
        tick_times, states = recursion.tick_times[: self.count], recursion.states[: self.count]
        # No less than the mean time of a tick, so the stand-in's poles are never beyond the true ones.
        gamma_scales = np.maximum(variances / means, tick_times)
        size = float(np.abs(coefficients * gamma_scales).max())
        self.flipped = bool(x > coefficients @ means)
        unit = -size if self.flipped else size
        self._coefficients, self.x = coefficients / unit, max(x / unit, -1e100)
        self.pole = first_pole(self._coefficients * tick_times)
        self.is_cheap = _is_cheap(states)
        stand_in = GammaSum(means / gamma_scales, self._coefficients * gamma_scales, self.x)
        self._shared = None
        if shared and not self.is_cheap:
            head = self._coefficients[: shared.length]
            by_correlation = shared.variance(head) - head**2 @ variances[: len(head)]
            stand_in = stand_in.with_more_variance(float(by_correlation))
            if shared.serves(self._coefficients) and _is_cheap(states[shared.length :]):
                self._shared = shared
        self.stand_in = stand_in.condensed()
        self._exact = partial(recursion.log_transform, self._coefficients)
        self._sampled = SampledTransform(self._exact, self.stand_in)

    @property
    def is_sampled(self) -> bool:
        return not (self.is_cheap or self._shared)

    def follow(self, other: Self) -> None:
        """Takes over what is known of an integrand close to this one: its very values, if only x differs."""
        if np.array_equal(self._coefficients, other._coefficients):
            self._sampled = other._sampled
        self._sampled.gain = other._sampled.gain

    def change_contour(self) -> None:
        self._sampled = SampledTransform(self._exact, self.stand_in)

    def log_size(self, s: Complexes) -> Floats:
        return np.asarray((self._exact(s) + s * self.x - np.log(s)).real)

    def terms(self, s: Complexes, weights: Complexes, tolerance: float) -> TrapezoidTerms:
        """Its values times the weights, to within a share of the imaginary part of their sum."""
        log_factors = s * self.x + np.log(weights / s)
        shared = self._shared and self._shared.terms(self._coefficients, s, log_factors)
        if shared and shared.share <= tolerance:
            return shared
        sampled = None if self.is_cheap else self._sampled.terms(s, log_factors, tolerance)
        return sampled or TrapezoidTerms(np.exp(self._exact(s) + log_factors), 0.0)
