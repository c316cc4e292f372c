"""The terms of a log-likelihood: weighted values, on a clock that suits the model."""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from xlsym._support.arguments import Floats, as_written
from xlsym._support.text import LongFloat, as_float
from xlsym.fitting.data import Data
from xlsym.fitting.likelihood.kernels import Kernel
from xlsym.fitting.likelihood.parametric import Laws

IMPOSSIBLE = -1e300  # stands for the log of a likelihood of 0, and keeps differences finite
VALUES_IN_A_BATCH = 32_768  # they stay in the processor's cache

_SAFE_CANCELLATION = 1e4  # a subtraction in floats may lose four digits; an exact one is far slower
# On a panel of `_condensed`, a kernel's log is a polynomial of degree 11 to about 1e-9.
_NODES = 6


def elapsed(times: Sequence[float], origin: Fraction) -> Floats:
    """times - origin, exactly wherever floats would lose digits."""
    result = np.array(times, dtype=float) - float(origin)
    finite = np.isfinite(result)
    cancels = abs(origin) > _SAFE_CANCELLATION * float(np.abs(result[finite]).max(initial=0))
    for place in np.flatnonzero(finite & (cancels or np.abs(result) < 1e-9 * abs(float(origin)))):
        time = times[int(place)]
        result[place] = (time.exact if isinstance(time, LongFloat) else as_written("time", time)) - origin
    return np.asarray(result)


class Clock(NamedTuple):
    """The scale on which a model reads time: t reads (t - origin) / span, or the log of that."""

    origin: Fraction
    span: float
    is_log: bool

    def read(self, times: Sequence[float]) -> Floats:
        with np.errstate(divide="ignore", over="ignore"):
            values = elapsed(times, self.origin) / self.span
            return np.asarray(np.log(np.maximum(values, 0)) if self.is_log else values)

    def reading(self, time: Fraction) -> float:
        """The reading of one time, kept so far inside the floats that a slope cannot overflow it."""
        return float(self.read([as_float(time)]).clip(-1e100, 1e100)[0])

    def time(self, reading: float) -> float:
        with np.errstate(over="ignore"):
            passed = self.span * float(np.exp(reading) if self.is_log else reading)
        return float(self.origin + Fraction(passed)) if abs(passed) < 1e300 else passed


class Weighted(NamedTuple):
    values: Floats
    weights: Floats


class LikelihoodTerms(NamedTuple):
    """The readings of exact, right-censored, left-censored and interval-censored lives, with their units.

    The values of `between` are pairs, in two rows.
    """

    exact: Weighted
    right: Weighted
    left: Weighted
    between: Weighted

    @classmethod
    def of(cls, data: Data, clock: Clock, start: float) -> Self:
        """The terms of the data. No life can end by the reading `start`, so a bound there is no bound."""
        exact = clock.read(data.times)
        if data.scheme is None:
            low, high = (clock.read([row[end] for row in data.censored]) for end in (0, 1))
            units = np.array([row.units for row in data.censored], dtype=float)
        else:
            low, high, units = _unobserved(data, exact)
        has_low, has_high = (low > start) & (units != 0), (high < math.inf) & (units != 0)
        both = has_low & has_high & (low < high)
        tied = has_low & has_high & (low == high)  # between equal failures, as if one of them
        return cls(
            _merged(np.append(exact, low[tied]), np.append(np.ones(len(exact)), units[tied])),
            _merged(low[has_low & ~has_high], units[has_low & ~has_high]),
            _merged(high[has_high & ~has_low], units[has_high & ~has_low]),
            _merged(np.array([low[both], high[both]]), units[both]),
        )

    @property
    def failed_by(self) -> Weighted:
        """For each unit that failed, the earliest reading by which it had."""
        parts = self.exact, self.left, Weighted(self.between.values[1], self.between.weights)
        return Weighted(*map(np.concatenate, zip(*parts, strict=True)))

    @property
    def readings(self) -> Floats:
        return np.concatenate([part.values.ravel() for part in self])

    def condensed(self, is_bounded: bool) -> Self:
        """Fewer terms with the same sum, so that the cost of a fit hardly grows with its units."""
        width = float(self.exact.values.std()) if len(self.exact.values) > 1 else 0.0
        if not width > 0:
            return self
        first = float(self.failed_by.values.min()) if is_bounded else None
        exact, right, left = (_condensed(part, width, first) for part in self[:3])
        return self._replace(exact=exact, right=right, left=left)

    def under(self, law: Kernel | Laws) -> list[tuple[Weighted, Callable[[Floats], Floats]]]:
        """Each kind of term that occurs, with the function from its standardised values to their logs."""
        logs: list[Callable[[Floats], Floats]] = [
            law.log_pdf,
            lambda z: law.log_tail(z, upper=True),
            lambda z: law.log_tail(z, upper=False),
            lambda z: law.log_between(*z),
        ]
        return [(part, log) for part, log in zip(self, logs, strict=True) if len(part.weights)]

    def log_likelihood(self, kernel: Kernel, offsets: Floats, log_slopes: Floats) -> Floats:
        """The log-likelihood at each pair, which standardises a reading y as offset + slope * y."""
        total = self.exact.weights.sum() * log_slopes
        with np.errstate(all="ignore"):
            lines = np.array([offsets, np.exp(log_slopes)]).T
            for (values, weights), logs in self.under(kernel):
                powers = np.stack([np.ones(values.shape), values], axis=-2)
                batch = 1 + VALUES_IN_A_BATCH // len(weights)
                for at in range(0, len(lines), batch):
                    total[at : at + batch] += logs(lines[at : at + batch] @ powers) @ weights
        return np.where(np.isfinite(total), total, IMPOSSIBLE)


def _unobserved(data: Data, exact: Floats) -> tuple[Floats, Floats, Floats]:
    """The bounds and numbers of a scheme's other units. Each record but the last counts -1."""
    assert data.scheme
    at_risk = np.array(data.scheme.at_risk(data.ranks[-1]), dtype=float)
    leaving = (at_risk - np.append(at_risk[1:], 0) - 1)[np.subtract(data.ranks, 1)]
    beyond = np.full(len(exact), -math.inf if data.falls else math.inf)
    low = np.concatenate([np.minimum(exact, beyond), [-math.inf], exact[:-1]])
    high = np.concatenate([np.maximum(exact, beyond), exact])
    return low, high, np.append(leaving, np.diff(data.ranks, prepend=0) - 1)


def _merged(values: Floats, weights: Floats) -> Weighted:
    """The distinct values, each with the sum of its weights."""
    distinct, places = np.unique(values, return_inverse=True, axis=1 if values.ndim > 1 else None)
    return Weighted(distinct, np.bincount(places.ravel(), weights, distinct.shape[-1]).astype(float))


def _condensed(part: Weighted, width: float, first: float | None) -> Weighted:
    """The terms, with each crowded panel replaced by its Gauss rule. Panels shrink towards `first`."""
    values, weights = part
    if len(values) <= 6 * _NODES:
        return part
    is_cut = (np.diff(np.floor(values / width)) != 0) | (np.diff(np.sign(weights)) != 0)
    if first is not None:
        is_cut |= np.diff(np.floor(np.log2(np.maximum(values - first, 1e-300)))) != 0
        is_cut |= values[:-1] <= first
    sizes = np.bincount(np.append(0, is_cut.cumsum()))
    is_crowded = np.repeat(sizes > _NODES, sizes)
    nodes, masses = _gauss_rules(values[is_crowded], weights[is_crowded], sizes[sizes > _NODES])
    return Weighted(np.append(values[~is_crowded], nodes), np.append(weights[~is_crowded], masses))


def _gauss_rules(values: Floats, weights: Floats, sizes: NDArray[np.intp]) -> tuple[Floats, Floats]:
    """The nodes and weights for consecutive panels of these sizes, by Lanczos and Golub-Welsch."""
    starts = sizes.cumsum() - sizes
    totals, lows = np.add.reduceat(weights, starts), values[starts]
    x = values - lows.repeat(sizes)
    jacobi = np.zeros((len(sizes), _NODES + 1, _NODES))
    vector, carried = np.sqrt(weights / totals.repeat(sizes)), np.zeros(len(x))
    for k in range(_NODES):
        jacobi[:, k, k] = mean = np.add.reduceat(x * vector**2, starts)
        rest = (x - mean.repeat(sizes)) * vector - carried
        jacobi[:, k + 1, k] = np.sqrt(np.add.reduceat(rest**2, starts))
        norm = jacobi[:, k + 1, k].repeat(sizes)
        vector, carried = rest / np.maximum(norm, 1e-300), norm * vector
    nodes, vectors = np.linalg.eigh(jacobi[:, :-1])
    return lows[:, None] + nodes, totals[:, None] * vectors[:, 0] ** 2
