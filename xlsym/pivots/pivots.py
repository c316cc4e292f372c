"""The pivots of a plan, each a linear function of one `Variable`."""

import math
from collections.abc import Callable, Hashable, Iterable
from fractions import Fraction
from functools import partial
from typing import NamedTuple, overload

import numpy as np

from xlsym._support import limits
from xlsym._support.arguments import (
    Array,
    Floats,
    Numbers,
    Scalar,
    all_as_written,
    float_array,
    float_or_array,
    objects,
    probability,
)
from xlsym._support.errors import AccuracyError
from xlsym._support.memo import Memo
from xlsym._support.rounding import Rounding, as_sympy_float, checked_precision
from xlsym._support.text import given_text
from xlsym.linear.plan import Plan
from xlsym.moments.engine import Value
from xlsym.pivots.any_law import law_forms
from xlsym.pivots.digits import PivotDigits
from xlsym.pivots.enclosed import EnclosedVariable, Numerator
from xlsym.pivots.forms import Accuracy, Forms, Tails
from xlsym.pivots.inversion import ChainForms
from xlsym.pivots.variables import Quantile, Variable

Probabilities = Numbers | Iterable[Scalar]


class Approximation(NamedTuple):
    value: float
    error: float


class Image(NamedTuple):
    """slope * (variable - shift). `noise` is what rounding in the coefficients can do."""

    label: str
    variable: Variable
    accuracy: Accuracy
    noise: float
    slope: float = 1.0
    shift: float = 0.0
    digits: PivotDigits | None = None

    def in_digits(self) -> PivotDigits:
        if self.digits is None:
            raise AccuracyError(
                f"{self.label} is computed by quadrature for this law and scheme, which gives only floats; "
                "digits need an Erlang mixture, and for records the exponential's upper ones"
            )
        return self.digits

    def quantile(self, p: Fraction, tolerance: float, share: float = 0.0) -> Quantile:
        base, error, spread = self.variable.quantile(
            p if self.slope > 0 else 1 - p, tolerance, 0.0 if self.shift else share
        )
        error += self.noise * (abs(base) + abs(self.shift) + spread)
        return Quantile(self.slope * (base - self.shift), abs(self.slope) * error, abs(self.slope) * spread)

    def vouched(self, p: Fraction, tolerance: float, digits: int, share: float = 0.0) -> Quantile:
        quantile = self.quantile(p, tolerance, share)
        if not quantile.error <= 0.5 * 10.0**-digits * max(abs(quantile.value), quantile.spread / 10):
            raise AccuracyError(
                f"the quantile of {self.label} at p = {given_text(p)} cannot be vouched for "
                f"to {digits} digits"
            )
        return quantile

    def bound(self, p: Fraction) -> float:
        """A quantile for an interval, which needs its digits but no more."""
        tolerance = self.accuracy.bound_tolerance
        return self.vouched(p, tolerance, self.accuracy.digits, share=tolerance).value

    def estimate(self, p: Fraction) -> Quantile:
        """With every digit that can be had, for a caller who heeds its error."""
        return self.vouched(p, self.accuracy.full_tolerance, self.accuracy.least_digits)

    def tails(self, t: float) -> Tails:
        below, above, error, _ = self.variable.tails(t / self.slope + self.shift)
        if not error <= self.accuracy.probability:
            raise AccuracyError(f"the distribution of {self.label} at t = {t} cannot be vouched for")
        return Tails(below, above, error) if self.slope > 0 else Tails(above, below, error)


class Pivot:
    """A distribution free of location and scale, computed without simulation. See `LifeTest.pivot`."""

    def __init__(self, image: Image) -> None:
        self._image = image

    @overload
    def cdf(self, t: float | Fraction) -> float: ...
    @overload
    def cdf(self, t: Numbers) -> float | Floats: ...
    def cdf(self, t: Numbers) -> float | Floats:
        """P(pivot <= t), with an absolute error below 1e-11, or 1e-6 by quadrature."""
        return _elementwise(lambda value: self._image.tails(value).below, float_array("t", t))

    def sf(self, t: Numbers) -> float | Floats:
        """P(pivot > t), as accurate as `cdf`."""
        return _elementwise(lambda value: self._image.tails(value).above, float_array("t", t))

    @overload
    def ppf(self, p: Probabilities) -> float | Floats: ...
    @overload
    def ppf(self, p: Probabilities, precision: str | int) -> Value | Array: ...
    def ppf(self, p: Probabilities, precision: str | int = "float") -> Value | Array:
        """The quantile, to at least 9 significant digits (6 by quadrature), or `AccuracyError`.

        A quantile nearer to 0 than a tenth of the pivot's spread gets the decimals of one at that distance.
        For an Erlang mixture, `precision` may be a number of digits. Each quantile is then a correctly
        rounded `sympy.Float`, and several come in an array of objects.

        >>> from xlsym import LifeTest, XLindley
        >>> LifeTest(XLindley(1), n=6, m=2).pivot("T1").ppf(0.975, precision=30)
        5.43218914060285540305296142481
        """
        if (digits := checked_precision(precision)) == "exact":
            raise ValueError('a quantile has no exact form; precision must be "float" or a number of digits')
        accuracy, shares = self._image.accuracy, [probability("p", share) for share in all_as_written("p", p)]
        shape = float_array("p", p).shape
        if isinstance(digits, int):
            pivot = self._image.in_digits()
            rounded = objects(as_sympy_float(pivot.quantile(x, Rounding(digits)), digits) for x in shares)
            return rounded.reshape(shape)[()]
        quantiles = [self._image.vouched(x, accuracy.full_tolerance, accuracy.digits).value for x in shares]
        return float_or_array(np.array(quantiles).reshape(shape))

    def ppf_with_error(self, p: Scalar) -> Approximation:
        """One quantile, and an estimate of its absolute error. By quadrature it may have only 3 digits."""
        value, error, _ = self._image.estimate(probability("p", p))
        return Approximation(float(value), float(error))

    def __repr__(self) -> str:
        return f"<Pivot {self._image.label}>"


def _elementwise(function: Callable[[float], float], values: Floats) -> float | Floats:
    results = np.reshape([function(float(value)) for value in values.flat], values.shape)
    return results if results.ndim else float(results)


class Pivots:
    """For one plan. A and B are the BLUEs of location and scale on the standardised sample."""

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        if not plan.engine.is_algebraic:
            limits.PIVOT_RANKS.check(plan.ranks[-1])
        self.location_form = plan.on_all_spacings(plan.location.unbiased.weights)
        self.scale_form = plan.on_all_spacings(plan.scale.unbiased.weights)
        self.forms: Forms = (
            ChainForms(plan.engine.in_floats.chain(), self.scale_form)
            if plan.engine.is_algebraic
            else law_forms(plan.law, plan.scheme)
        )
        self._variables = Memo(256)

    def _image(self, label: str, variable: Variable) -> Image:
        return Image(label, variable, self.forms.accuracy, 2e-15 * (4 + math.sqrt(self.plan.ranks[-1])))

    def _over_scale(self, key: Hashable, numerator: Floats, offset: float = 0.0) -> Variable:
        def create() -> Variable:
            if not self.forms.outline(self.scale_form, None, 0.0).is_positive:
                chance = self.forms.event(self.scale_form, 0.0).probability()
                if chance.below + chance.error > self.forms.accuracy.negligible:
                    raise AccuracyError(
                        f"for this law and design the BLUE of scale is negative with probability "
                        f"{chance.below:.1e}, so pivots that divide by it have no exact intervals"
                    )
            return Variable(self.forms, numerator, self.scale_form, offset)

        return self._variables.get(key, create)

    def scale(self) -> Image:
        """B"""
        return self._image(
            "the scale", self._variables.get("scale", lambda: Variable(self.forms, self.scale_form))
        )

    def life(self, z: float) -> Image:
        """(A - z) / B, the pivot for location + scale * z."""
        return self._image("a life quantile", self._over_scale(("life", z), self.location_form, z))

    def gap_form(self, q: int) -> Floats:
        """Z(q) less the observed value that it is measured from."""
        anchor = self.plan.ranks[self.plan.anchor(q)]
        return _between(anchor, q) if anchor < q else -_between(q, anchor)

    def gap(self, q: int) -> Image:
        """That over B."""
        form = self.gap_form(q)
        sign = float(form[-1]) * (-1 if self.plan.scheme.lower else 1)  # a positive variable is searched best
        return self._image("a prediction", self._over_scale(("gap", q), sign * form))._replace(slope=sign)

    def share_of_gap(self, q: int) -> Image:
        """Where Z(q) lies, from 0 to 1, between the observed values on either side."""
        low, high = self.plan.ranks[self.plan.anchor(q) :][:2]
        sign = -1 if self.plan.scheme.lower else 1
        forms = sign * _between(low, q), sign * _between(low, high)
        return self._image(
            "a prediction", self._variables.get(("share", q), lambda: Variable(self.forms, *forms))
        )

    def estimated_life(self, z: float) -> Image:
        """A + z * B, whose quantiles bound the standardised time that was estimated as z."""
        return self._image("a reliability", Variable(self.forms, self.location_form + z * self.scale_form))

    def named(self, name: str, q: int) -> Image:
        """The paper's T1 to T4, T1star and T2star."""
        image = self._named_in_floats(name, q)
        if not self.plan.engine.is_algebraic:
            return image
        numerator: Numerator = "scale" if name in ("T2", "T4") else "location"
        if name.endswith("star"):
            numerator = tuple(int(abs(weight)) for weight in self.gap_form(q))
        rough = partial(image.variable.quantile, tolerance=image.accuracy.full_tolerance)
        variable = self._variables.get(
            ("enclosed", numerator), lambda: EnclosedVariable(self.plan, rough, numerator)
        )
        return image._replace(digits=PivotDigits(self.plan, name, variable, 1 if image.slope > 0 else -1))

    def _named_in_floats(self, name: str, q: int) -> Image:
        location, v2 = self.plan.location.unbiased, self.plan.scale.unbiased.mse
        if name in ("T2", "T4"):
            return self.scale()._replace(
                label=name, slope=1 / math.sqrt(v2), shift=1 if name == "T2" else 1 + v2
            )
        if name in ("T1star", "T2star"):
            gap = self.gap(q)
            return gap._replace(label=name, slope=gap.slope * (1 if name == "T1star" else 1 + v2))
        ratio = self.life(0.0)._replace(label=name)
        if name == "T1":
            return ratio._replace(slope=1 / math.sqrt(location.mse))
        return ratio._replace(
            slope=(1 + v2) / self.blie_location_deviation, shift=location.with_scale / (1 + v2)
        )

    @property
    def blie_location_deviation(self) -> float:
        blie = self.plan.location.invariant
        return math.sqrt(blie.mse - blie.bias**2)


def _between(low: int, high: int) -> Floats:
    """The form Z(high) - Z(low)."""
    return 1.0 * (np.arange(high) >= low)


def pivots_of(plan: Plan) -> Pivots:
    return plan.memo.get("pivots", lambda: Pivots(plan))
