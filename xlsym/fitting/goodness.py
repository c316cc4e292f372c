"""Goodness of fit: the choice of a test, a correlation, and the Kolmogorov-Smirnov distance."""

from abc import ABC, abstractmethod
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from xlsym._support.arguments import Floats
from xlsym._support.errors import AccuracyError
from xlsym.fitting.data import Data
from xlsym.fitting.inspections import LikelihoodRatio, likelihood_ratio
from xlsym.fitting.likelihood.estimation import Estimation
from xlsym.fitting.spacings import AndersonDarling, anderson_darling
from xlsym.linear.plan import Plan
from xlsym.linear.sampling import batches

FitTest = AndersonDarling | LikelihoodRatio
REJECTION_LEVEL = 0.05

_REPLICATIONS = 9999  # they leave a p-value a standard error of at most 0.005


class GoodnessOfFit(NamedTuple):
    """The correlation of the failures with their expected values, and its simulated p-value.

    The p-value is the share of samples from the model that correlate no better.
    """

    correlation: float
    p_value: float
    replications: int


class Tested(ABC):
    """A fitted law with a test of fit."""

    @property
    @abstractmethod
    def fit_test(self) -> FitTest | None: ...

    @property
    def anderson_darling(self) -> AndersonDarling | None:
        """The test of fit, unless lives are left- or interval-censored."""
        return self.fit_test if isinstance(self.fit_test, AndersonDarling) else None

    @property
    def likelihood_ratio(self) -> LikelihoodRatio | None:
        """The test of fit where lives are left- or interval-censored."""
        return self.fit_test if isinstance(self.fit_test, LikelihoodRatio) else None


def _correlations(samples: Floats, means: Floats) -> Floats:
    spans = samples[..., -1:] - samples[..., :1]
    relative = (samples - samples[..., :1]) / spans  # so that no unit of time can overflow a square
    centred = relative - relative.mean(axis=-1, keepdims=True)
    direction = (means - means.mean()) / (means[-1] - means[0])
    return np.asarray(centred @ direction / (np.linalg.norm(centred, axis=-1) * np.linalg.norm(direction)))


def goodness_of_fit(plan: Plan, times: Floats, seed: int) -> GoodnessOfFit | None:
    """The correlation test. None with fewer than three times, since any two lie on a line."""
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
    """The distance of a complete sample from the law at the MLE. None for any other sample."""
    data = estimation.data
    if len(data.times) < data.n or data.has_records:
        return None
    shares = np.exp(estimation.fitted.log_tail(estimation.clock.read(data.times), upper=False))
    return float(np.abs(shares - (np.arange(data.n) + 0.5) / data.n).max() + 0.5 / data.n)


def fit_test(estimation: Estimation, seed: int) -> FitTest | None:
    """The test of fit that suits the censoring. None for too few data, or a likelihood with no peak."""
    with suppress(AccuracyError):
        if estimation.data.is_coarse:
            return likelihood_ratio(estimation)
        return anderson_darling(estimation, seed)
    return None


def name_of_test(data: Data) -> str:
    """The name of the test that `fit_test` makes for these data."""
    return "likelihood-ratio" if data.is_coarse else "Anderson-Darling"
