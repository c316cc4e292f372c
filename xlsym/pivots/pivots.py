"""The pivots of a life test, each an increasing linear function of one `Variable`."""

import math
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from xlsym._support.arguments import Floats, all_as_written, float_array, float_or_array, probability
from xlsym._support.errors import AccuracyError
from xlsym._support.memo import Memo
from xlsym._support.text import given_text
from xlsym.linear.lloyd import solve
from xlsym.moments.floating import FloatArithmetic
from xlsym.pivots.inversion import Event, Tails
from xlsym.pivots.variables import Variable

FULL_TOLERANCE, _BOUND_TOLERANCE = 1e-13, 2e-11
_NINE_DIGITS = 5e-10
_LARGEST_PROBABILITY_ERROR = 1e-11


class Approximation(NamedTuple):
    value: float
    error: float


class Pivot:
    """A distribution free of location and scale, computed without simulation. See `LifeTest.pivot`."""

    def __init__(self, label: str, variable: Variable, slope: float, shift: float, noise: float) -> None:
        self._label, self._variable = label, variable
        self._slope, self._shift, self._noise = slope, shift, noise

    def cdf(self, t: ArrayLike) -> Any:
        """P(pivot <= t), with an absolute error below 1e-11."""
        return _elementwise(lambda value: self._tails(value).below, float_array("t", t))

    def sf(self, t: ArrayLike) -> Any:
        """P(pivot > t), with an absolute error below 1e-11."""
        return _elementwise(lambda value: self._tails(value).above, float_array("t", t))

    def ppf(self, p: ArrayLike) -> Any:
        """The quantile, to at least 9 significant digits, or `AccuracyError`.

        A quantile nearer to 0 than a tenth of the pivot's spread gets the decimals of one at that distance.
        """
        quantiles = [self.ppf_with_error(share).value for share in all_as_written("p", p)]
        return float_or_array(np.reshape(quantiles, np.shape(p)))

    def ppf_with_error(self, p: float | Fraction) -> Approximation:
        """One quantile, and an estimate of its absolute error."""
        return self._quantile(probability("p", p), FULL_TOLERANCE)

    def _bound(self, p: Fraction) -> float:
        """A quantile for an interval, which needs its 9 digits but no more."""
        return self._quantile(p, _BOUND_TOLERANCE).value

    def _quantile(self, p: Fraction, tolerance: float) -> Approximation:
        base, error, spread = self._variable.quantile(p, tolerance)
        value = self._slope * (base - self._shift)
        error = self._slope * (error + self._noise * (abs(base) + abs(self._shift) + spread))
        if not error <= _NINE_DIGITS * max(abs(value), self._slope * spread / 10):
            raise AccuracyError(
                f"the quantile of {self._label} at p = {given_text(p)} cannot be vouched for to 9 digits"
            )
        return Approximation(float(value), float(error))

    def _tails(self, t: float) -> Tails:
        tails = self._variable.tails(t / self._slope + self._shift)
        if not tails.error <= _LARGEST_PROBABILITY_ERROR:
            raise AccuracyError(f"the distribution of {self._label} at t = {t} cannot be vouched for")
        return tails

    def __repr__(self) -> str:
        return f"<Pivot {self._label}>"


def _elementwise(function: Any, values: Floats) -> Any:
    return float_or_array(np.array([function(float(value)) for value in values.flat]).reshape(values.shape))


class Pivots:
    """For one design. A and B are the BLUEs of location and scale on the standardised sample."""

    def __init__(self, arithmetic: FloatArithmetic, observed: int, known_location: bool) -> None:
        self._arithmetic = arithmetic
        self.lloyd = solve(arithmetic, observed, known_location)
        self._unit = float(arithmetic.unit)
        self._location = self.lloyd.location.unbiased.weights * self._unit
        self._scale = self.lloyd.scale.unbiased.weights * self._unit
        self._recursion = arithmetic.recursion(observed)
        self._variables = Memo(256)
        self._noise = 2e-15 * (4 + math.sqrt(observed))  # what rounding in the coefficients can do

    def _pivot(self, label: str, variable: Variable, slope: float = 1.0, shift: float = 0.0) -> Pivot:
        return Pivot(label, variable, float(slope), float(shift), self._noise)

    def _over_scale(self, key: Any, numerator: Floats, offset: float = 0.0) -> Variable:
        def create() -> Variable:
            if (self._scale < 0).any():
                chance = Event(self._recursion, self._scale, 0.0).probability()
                if chance.below + chance.error > 1e-14:
                    raise AccuracyError(
                        f"for this law and design the BLUE of scale is negative with probability "
                        f"{chance.below:.1e}, so pivots that divide by it have no exact intervals"
                    )
            return Variable(self._arithmetic.recursion(len(numerator)), numerator, self._scale, offset)

        return self._variables.get(key, create)

    def scale(self) -> Pivot:
        """B"""
        return self._pivot(
            "the scale", self._variables.get("scale", lambda: Variable(self._recursion, self._scale))
        )

    def life(self, z: float) -> Pivot:
        """(A - z) / B, the pivot for location + scale * z."""
        return self._pivot("a life quantile", self._over_scale(("life", z), self._location, z))

    def gap(self, q: int) -> Pivot:
        """(Z(q) - the last observed Z) / B"""
        numerator = self._unit * (np.arange(q) >= self.lloyd.observed)
        return self._pivot("a prediction", self._over_scale(("gap", q), numerator))

    def estimated_life(self, z: float) -> Pivot:
        """A + z * B, whose quantiles bound the standardised time that was estimated as z."""
        return self._pivot("a reliability", Variable(self._recursion, self._location + z * self._scale))

    def named(self, name: str, q: int) -> Pivot:
        """The paper's T1 to T4, T1star and T2star."""
        location, v2 = self.lloyd.location.unbiased, self.lloyd.scale.unbiased.mse
        if name in ("T2", "T4"):
            return self._pivot(name, self.scale()._variable, 1 / math.sqrt(v2), 1 if name == "T2" else 1 + v2)
        if name in ("T1star", "T2star"):
            return self._pivot(name, self.gap(q)._variable, 1 if name == "T1star" else 1 + v2)
        ratio = self.life(0.0)._variable
        if name == "T1":
            return self._pivot(name, ratio, 1 / math.sqrt(location.mse))
        return self._pivot(
            name, ratio, (1 + v2) / self.blie_location_deviation, location.with_scale / (1 + v2)
        )

    @property
    def blie_location_deviation(self) -> float:
        blie = self.lloyd.location.invariant
        return math.sqrt(blie.mse - blie.bias**2)
