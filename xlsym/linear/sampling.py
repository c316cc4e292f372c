"""Random samples under a scheme."""

from collections.abc import Iterator

import numpy as np

from xlsym._support.arguments import Floats
from xlsym._support.progress import track
from xlsym.distributions.floats import tails_at
from xlsym.distributions.law import Law, in_floats
from xlsym.schemes.scheme import Complete, Scheme

_VALUES_IN_A_BATCH = 500_000  # 4 MB an array. It also fixes which samples a seed gives.
_DRAWS_PER_QUANTILE = 16  # the cost of inverting a cdf


def first_values(law: Law, scheme: Scheme, depth: int, samples: int, rng: np.random.Generator) -> Floats:
    """The first `depth` values, a sample a row, in memory of order `depth`."""
    floats = in_floats(law)
    if isinstance(scheme, Complete) and scheme.n <= _DRAWS_PER_QUANTILE * depth:
        return floats.placed(np.sort(floats.form.sample((samples, scheme.n), rng), axis=1)[:, :depth])
    tails = tails_at(random_hazards(scheme, depth, samples, rng), scheme.lower)
    return floats.placed(floats.form.quantile(*tails))


def random_hazards(scheme: Scheme, depth: int, samples: int, rng: np.random.Generator) -> Floats:
    """The cumulative hazard at each value, by Rényi's representation."""
    return np.cumsum(rng.standard_exponential((samples, depth)) / np.array(scheme.at_risk(depth)), axis=1)


def batches(law: Law, scheme: Scheme, depth: int, replications: int, seed: int) -> Iterator[Floats]:
    """`first_values` in pieces of bounded memory."""
    rng = np.random.default_rng(seed)
    batch = max(1, _VALUES_IN_A_BATCH // min(scheme.n, _DRAWS_PER_QUANTILE * depth))
    for start in track(range(0, replications, batch), "simulating"):
        yield first_values(law, scheme, depth, min(batch, replications - start), rng)
