"""Goodness of fit: the correlation of the sample with its expected order statistics."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from xlsym._support.arguments import Floats
from xlsym._support.progress import track
from xlsym.distributions.erlang import first_failures
from xlsym.life_test import LifeTest

_REPLICATIONS = 9999
_VALUES_IN_A_BATCH = 500_000


class GoodnessOfFit(NamedTuple):
    """`p_value` is simulated: the share of samples from the model that correlate no better."""

    correlation: float
    p_value: float
    replications: int


def simulated_samples(test: LifeTest, ranks: int, replications: int, seed: int) -> Iterator[Floats]:
    """The first `ranks` standardised failures of each sample, in batches of bounded memory."""
    rng = np.random.default_rng(seed)
    weights, _, unit = test.law._floats
    batch = max(1, _VALUES_IN_A_BATCH // min(test.n, 16 * ranks))
    for start in track(range(0, replications, batch), "simulating"):
        yield unit * first_failures(weights, test.n, ranks, min(batch, replications - start), rng)


def _correlations(samples: Floats, means: Floats) -> Floats:
    spans = samples[..., -1:] - samples[..., :1]
    relative = (samples - samples[..., :1]) / spans  # so that no unit of time can overflow a square
    centred, direction = relative - relative.mean(axis=-1, keepdims=True), means - means.mean()
    return np.asarray(centred @ direction / (np.linalg.norm(centred, axis=-1) * np.linalg.norm(direction)))


def expected_order_statistics(test: LifeTest) -> Floats:
    return np.cumsum(test._engine.float_arithmetic().spacings(test.observed).means)


def goodness_of_fit(test: LifeTest, times: Floats, seed: int) -> GoodnessOfFit | None:
    """None where no test is possible: any two distinct points lie on a line."""
    if len(times) < 3 or times[0] == times[-1]:
        return None
    means = expected_order_statistics(test)

    def null_distribution() -> Floats:
        batches = simulated_samples(test, test.observed, _REPLICATIONS, seed)
        return np.concatenate([_correlations(batch, means) for batch in batches])

    correlation = min(1.0, float(_correlations(times, means)))
    no_better = int((test._memo.get(("correlations", seed), null_distribution) <= correlation).sum())
    return GoodnessOfFit(correlation, (no_better + 1) / (_REPLICATIONS + 1), _REPLICATIONS)
