"""The part of a transform that all the predictions of one test share.

A prediction's form is a multiple of the BLUE of scale plus later spacings, and given the state after the last
observed failure the two are independent. So one Taylor series in that multiple, for each state, serves every
rank and every step of every search.
"""

import math
from functools import cached_property

import numpy as np

from xlsym._support.arguments import Floats
from xlsym.moments.chain.recursion import Recursion
from xlsym.moments.chain.steps import Complexes
from xlsym.pivots.sampled import TrapezoidTerms

_TERMS = 64  # of the series: half of them take a pass each, and the last four give its error
_RADIUS = 5  # of the circle that the series comes from, in reciprocals of the form's standard deviation
_FEWEST_SPACINGS = 200  # with fewer, the transform's pole comes too near that circle


class SharedTransform:
    """The transform of any form that begins with a multiple of `head`."""

    def __init__(self, recursion: Recursion, head: Floats) -> None:
        self._recursion, self._head, self.length = recursion, head / np.abs(head).max(), len(head)
        self._mean = float(self._head @ recursion.spacing_means[: len(head)])

    def variance(self, coefficients: Floats) -> float:
        """The variance of a form that is no longer than the head."""
        padded = np.append(coefficients, np.zeros(self.length - len(coefficients)))
        return float(padded @ (self._recursion.covariance(self.length) @ padded))

    def serves(self, coefficients: Floats) -> bool:
        """Whether they are a multiple of the head, and then some more."""
        return _FEWEST_SPACINGS <= self.length < len(coefficients) and np.allclose(
            coefficients[: self.length], self._multiple(coefficients) * self._head, rtol=2e-15, atol=0
        )

    def _multiple(self, coefficients: Floats) -> float:
        largest = np.abs(self._head).argmax()
        return float(coefficients[largest] / self._head[largest])

    def terms(self, coefficients: Floats, s: Complexes, log_factors: Complexes) -> TrapezoidTerms | None:
        """The transform times the factors, or None where the series does not reach."""
        count, multiple = self.length, self._multiple(coefficients)
        z = s * (multiple * self._deviation / _RADIUS)
        if np.abs(z).max() > 1.2:
            return None
        later, logs = self._recursion.transform_given_state(coefficients[count:], s, skipped=count)
        factors = np.exp(log_factors + logs + self._log_normal(z))
        values = factors * ((np.vander(z, _TERMS, increasing=True) @ self._series) * later).sum(axis=1)
        errors = (
            np.abs(later) @ np.abs(self._series[-4:]).sum(axis=0) * np.maximum(1, 6 * np.abs(z) ** _TERMS)
        )
        return TrapezoidTerms(values, float(np.abs(factors) @ errors))

    def _log_normal(self, z: Complexes) -> Complexes:
        """The transform of a normal variable like the head, which takes out most of its variation."""
        return _RADIUS * z * (_RADIUS * z / 2 - self._mean / self._deviation)

    @cached_property
    def _deviation(self) -> float:
        return math.sqrt(self.variance(self._head))

    @cached_property
    def _series(self) -> Floats:
        z = np.exp(2j * math.pi * np.arange(_TERMS // 2 + 1) / _TERMS)
        rows, logs = self._recursion.transform_with_state(self._head, z * _RADIUS / self._deviation)
        return np.fft.irfft((rows * np.exp(logs - self._log_normal(z))[:, None]).conj(), axis=0)
