"""The likelihood of a formula in all its unknown parameters together, and where a search of it may start.

A row of values holds the shapes, and then the location and the scale if they are unknown, in the clock's
units. Callers silence NumPy's warnings.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.special import logit

from xlsym._support.arguments import Floats
from xlsym.fitting.likelihood.logarithms import Real
from xlsym.fitting.likelihood.parametric import Laws, Parametric
from xlsym.fitting.likelihood.terms import VALUES_IN_A_BATCH, LikelihoodTerms

_TRIALS = 250  # random starts for each shape; more find a narrow peak more surely, and take longer
_BEST_FORMS, _REPEATS = 10, 25  # the units of so many of the best starts are each tried so often again


@dataclass(frozen=True)
class Joint:
    """The likelihood of a formula. `scale` is None unless known; a known location is the clock's origin."""

    formula: Parametric
    terms: LikelihoodTerms
    is_located: bool
    scale: float | None

    @property
    def shapes(self) -> int:
        return len(self.formula.symbols)

    def placing(self, values: Floats) -> tuple[Real, Real]:
        """The location and the scale for these rows of values: a column each, or a number if known."""
        location = 0.0 if self.is_located else values[:, self.shapes, None]
        return location, values[:, -1:] if self.scale is None else self.scale

    def laws(self, values: Floats, near: float | None = None) -> Laws:
        """The laws of these rows. Their quantiles are sought from the reading `near`, or the median's."""
        near = self._quartiles[1] if near is None else near
        location, scale = self.placing(values)
        return self.formula.at(values[:, : self.shapes], (near - location) / scale)

    @cached_property
    def _quartiles(self) -> Floats:
        """The quartiles of the readings by which units failed."""
        readings, weights = self.terms.failed_by
        return np.asarray(
            np.quantile(readings, [0.25, 0.5, 0.75], weights=weights.clip(0), method="inverted_cdf")
        )

    def logliks(self, values: Floats, is_checked: bool = True) -> Floats:
        """The log-likelihood of each row: -inf where it is 0 or there is no law; NaN if floats fail."""
        size = 1 + VALUES_IN_A_BATCH // (len(self.terms.readings) + 10)
        batches = (values[start : start + size] for start in range(0, len(values), size))
        return np.concatenate([np.empty(0), *(self._logliks(batch, is_checked) for batch in batches)])

    def _logliks(self, values: Floats, is_checked: bool) -> Floats:
        laws, (location, scale) = self.laws(values), self.placing(values)
        total = np.zeros(len(values)) - self.terms.exact.weights.sum() * np.log(np.ravel(scale))
        for (readings, weights), logs in self.terms.under(laws):
            terms = logs((readings[..., None, :] - location) / scale)
            total += np.where((terms == -np.inf).any(axis=1), -np.inf, terms @ weights)
        total[total == np.inf] = np.nan
        return np.where(laws.are_laws(), total, -np.inf) if is_checked else total

    def trials(self) -> tuple[Floats, Floats]:
        """Rows of any size and sign that have a likelihood, the highest first, and their logliks.

        Each shape is a random number in some unit that the data suggest. The units that do best are tried
        again.
        """
        rng = np.random.default_rng(0)
        count = _TRIALS * max(self.shapes, 2)
        forms = rng.choice(len(_FORM_SHARES), (count, self.shapes), p=_FORM_SHARES)
        values = self._drawn(forms, rng)
        logliks = np.fmax(self.logliks(values), -np.inf)
        again = self._drawn(forms[np.argsort(-logliks)[:_BEST_FORMS]].repeat(_REPEATS, axis=0), rng)
        values, logliks = np.vstack([values, again]), np.append(logliks, self.logliks(again))
        order = np.argsort(-logliks)[: np.sum(logliks > -np.inf)]
        return values[order], logliks[order]

    def _drawn(self, forms: NDArray[np.int64], rng: np.random.Generator) -> Floats:
        """Random rows of values, in which `forms` picks the unit of each shape from `choices`."""
        numbers, noise = plain_numbers(rng, *forms.shape), rng.standard_normal(forms.shape)
        if self.scale is None:  # it takes up the unit
            return self._placed(np.where(forms < _WIDE, numbers, numbers * 10 ** (2 * noise)))
        low, middle, high = self._quartiles / self.scale
        size = np.float64(abs(middle) or abs(high) or abs(low) or 1)
        spread, other = high - low or size, np.abs(rng.permuted(numbers, axis=1))
        first = self.terms.readings.min() / self.scale
        choices = [
            *(numbers * unit for unit in (1, size, 1 / size, size**-other, size**other, size**2, size**-2)),
            *(numbers * unit for unit in (spread, 1 / spread, 10 ** (2 * noise))),
            np.copysign(math.log(size), noise) + numbers / 10,
            middle + spread * noise,
            first - spread * np.abs(numbers) / 10,
        ]
        return self._placed(np.choose(forms, choices))

    def _placed(self, shapes: Floats) -> Floats:
        """The rows, with any unknown location and scale set to match the quartiles of the failures."""
        if self.is_located and self.scale is not None:
            return shapes
        shares = np.array([0.25, 0.5, 0.75]) * min(1, self.terms.failed_by.weights.sum() / self._units)
        points, is_law = np.full((len(shapes), 3), np.nan), self.formula.at(shapes).are_laws()
        if is_law.any():
            points[is_law] = self.formula.at(shapes[is_law]).quantile(logit(shares))
        if self.is_located:
            scale = np.abs(self._quartiles).sum() / np.abs(points).sum(axis=1)
            return np.column_stack([shapes, scale])
        scale = self.scale or (np.ptp(self._quartiles) or 1) / np.ptp(points, axis=1)
        # The location is never exactly 0, which would give its coordinate no unit.
        location = self._quartiles[1] - scale * points[:, 1] + 1e-3 * scale
        return np.column_stack([shapes, location, *[scale] * (self.scale is None)])

    @property
    def _units(self) -> float:
        return float(sum(part.weights.clip(0).sum() for part in self.terms))


# How often each of the `choices` of `_drawn` is tried. Most parameters are plain numbers, scales or rates.
_FORM_SHARES = np.array([40, 12, 12, 8, 3, 2, 3, 4, 2, 5, 5, 2, 2]) / 100
_WIDE = 9  # the first form that has any size


def plain_numbers(rng: np.random.Generator, count: int, shapes: int) -> Floats:
    """Rows of values such as shapes without a unit have. Most rows are all positive."""
    sizes = np.exp(1.3 * rng.standard_normal((count, shapes)))
    is_negative = (rng.random((count, 1)) < 0.4) & (rng.random((count, shapes)) < 0.5)
    return np.where(is_negative, -sizes, sizes)
