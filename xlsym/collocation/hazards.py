"""The cumulative hazard H = -log S at the values of a scheme. It has the same distribution under every law.

By Rényi's representation, H at rank r adds r independent exponentials whose rates are the numbers at risk.
"""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np
from scipy.special import digamma, gammaln, zeta

from xlsym._support.arguments import Array, Floats


class Hazards(NamedTuple):
    """What bounds the distribution of H at some ranks. Each field has an entry for each rank."""

    ranks: Array
    rates: Floats  # the number at risk just before the rank
    means: Floats
    variances: Floats
    log_rates: Floats  # the log of the product of the numbers at risk so far

    @classmethod
    def of_rates(cls, at_risk: Sequence[int]) -> Self:
        """For every rank of a scheme with these numbers at risk."""
        rates = np.array(at_risk, dtype=float)
        return cls(
            np.arange(1, len(rates) + 1), rates, *np.cumsum([1 / rates, rates**-2, np.log(rates)], axis=1)
        )

    @classmethod
    def of_sample(cls, n: int | Array, ranks: Array) -> Self:
        """For these ranks of the order statistics of n units. The figures are good to a few digits only."""
        rates = n + 1.0 - ranks
        means, variances = digamma(n + 1.0) - digamma(rates), zeta(2, rates) - zeta(2, n + 1.0)
        return cls(ranks, rates, means, variances, gammaln(n + 1.0) - gammaln(rates))

    def lowest(self, level: float | Floats) -> Floats:
        """For each rank, an h that H is below with a chance under exp(-level)."""
        near_zero = np.exp((gammaln(self.ranks + 1.0) - self.log_rates - level) / self.ranks)
        return np.asarray(np.maximum(near_zero, self.means - np.sqrt(2 * level * self.variances)))

    def highest(self, level: float | Floats) -> Floats:
        """For each rank, an h that H is above with a chance under exp(-level), by Bernstein's inequality."""
        return np.asarray(self.means + np.sqrt(2 * level * self.variances) + level / self.rates)


def log_sample_density(h: Floats, count: Array | int, rate: Floats | float, centre: Floats | float) -> Floats:
    """The log density of `count` exponentials whose rates fall by 1 to `rate`, less its value at `centre`.

    That is the log of a beta density in exp(-h). From a centre near its mean, nothing large cancels.
    """
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        change = -np.expm1(centre - h) / np.expm1(centre)
        logs = np.where(change > -0.5, np.log1p(change), np.log(np.expm1(-h) / np.expm1(-centre)))
        return np.where(h > 0, (count - 1) * logs - rate * (h - centre), -np.inf)
