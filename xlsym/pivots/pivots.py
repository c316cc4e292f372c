"""The pivots of a plan, and `Pivot`, which is what users see of one."""

import math
from collections.abc import Hashable, Iterable
from fractions import Fraction
from functools import partial
from typing import overload

import numpy as np

from xlsym._support import limits
from xlsym._support.arguments import (
    Array,
    Floats,
    Numbers,
    Scalar,
    all_as_written,
    float_array,
    objects,
    probability,
    shown,
)
from xlsym._support.errors import AccuracyError
from xlsym._support.memo import Memo
from xlsym._support.rounding import Rounding, as_sympy_float, checked_precision
from xlsym.linear.plan import Plan
from xlsym.moments.engine import Value
from xlsym.pivots.any_law import law_forms
from xlsym.pivots.brackets import EnclosedVariable, Numerator
from xlsym.pivots.definitions import SUBJECTS, squared_slope_and_shift
from xlsym.pivots.digits import PivotDigits
from xlsym.pivots.forms import Approximation, Forms
from xlsym.pivots.laplace import ChainForms
from xlsym.pivots.variables import ScaledVariable, Variable

Probabilities = Numbers | Iterable[Scalar]


class Pivot:
    """The distribution of a pivot, which is free of location and scale. `LifeTest.pivot` makes one.

    Nothing is simulated. Each method takes one number or an array of them, and gives the same shape.

    >>> from xlsym import LifeTest, XLindley
    >>> t1 = LifeTest(XLindley(1), n=6, m=2).pivot("T1")
    >>> t1.ppf([0.025, 0.975]).round(6)
    array([-0.851876,  5.432189])
    >>> round(t1.cdf(5.432189), 6)
    0.975
    """

    def __init__(self, variable: ScaledVariable, digits: PivotDigits | None = None) -> None:
        self._variable, self._digits = variable, digits

    @overload
    def cdf(self, t: float | Fraction) -> float: ...
    @overload
    def cdf(self, t: Numbers) -> float | Floats: ...
    def cdf(self, t: Numbers) -> float | Floats:
        """P(pivot <= t), with an absolute error below 1e-11 for an Erlang mixture, and otherwise 1e-6."""
        array = float_array("t", t)
        return _shaped([self._variable.tails(float(x)).below for x in array.flat], array.shape)

    @overload
    def sf(self, t: float | Fraction) -> float: ...
    @overload
    def sf(self, t: Numbers) -> float | Floats: ...
    def sf(self, t: Numbers) -> float | Floats:
        """P(pivot > t), as accurate as `cdf`."""
        array = float_array("t", t)
        return _shaped([self._variable.tails(float(x)).above for x in array.flat], array.shape)

    @overload
    def ppf(self, p: float | Fraction) -> float: ...
    @overload
    def ppf(self, p: Probabilities) -> float | Floats: ...
    @overload
    def ppf(self, p: Probabilities, precision: str | int) -> Value | Array: ...
    def ppf(self, p: Probabilities, precision: str | int = "float") -> Value | Array:
        """The quantile at `p`, or `AccuracyError` if its digits cannot be vouched for.

        A float has at least 9 significant digits for an Erlang mixture, and otherwise 6. A quantile nearer
        to 0 than a tenth of the pivot's spread gets the decimals of one at that distance.

        For an Erlang mixture, `precision` may be a number of digits. Each quantile is then a correctly
        rounded `sympy.Float`, and several come in an array of objects.

        >>> from xlsym import LifeTest, XLindley
        >>> LifeTest(XLindley(1), n=6, m=2).pivot("T1").ppf(0.975, precision=30)
        5.43218914060285540305296142481
        """
        if (digits := checked_precision(precision)) == "exact":
            raise ValueError('a quantile has no exact form; precision must be "float" or a number of digits')
        shares, shape = [probability("p", x) for x in all_as_written("p", p)], float_array("p", p).shape
        if not isinstance(digits, int):
            return _shaped([self._variable.ppf(share) for share in shares], shape)
        if self._digits is None:
            raise _floats_only(self._variable.label)
        rounded = (self._digits.quantile(share, Rounding(digits)) for share in shares)
        return objects(as_sympy_float(x, digits) for x in rounded).reshape(shape)[()]

    def ppf_with_error(self, p: Scalar) -> Approximation:
        """One quantile, and an estimate of its absolute error.

        Unless the law is an Erlang mixture it may have as few as 3 digits, where `ppf` would refuse.
        """
        value, error, _ = self._variable.estimate(probability("p", p))
        return Approximation(float(value), float(error))

    def __repr__(self) -> str:
        return f"<Pivot {self._variable.label}>"


def _shaped(values: list[float], shape: tuple[int, ...]) -> float | Floats:
    return np.array(values).reshape(shape) if shape else float(values[0])


def _floats_only(label: str) -> AccuracyError:
    return AccuracyError(
        f"{label} is computed by quadrature for this law and scheme, which gives only floats; "
        "digits need an Erlang mixture, and for records the exponential's upper ones"
    )


class Pivots:
    """The variables behind a plan's intervals.

    A and B are the BLUEs of location and scale on the standardised sample Z. `location_form` and `scale_form`
    are their coefficients of the spacings.
    """

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        if not plan.engine.is_erlang:
            limits.PIVOT_RANKS.check(plan.ranks[-1])
        self.location_form = plan.on_all_spacings(plan.location.unbiased.weights)
        self.scale_form = plan.on_all_spacings(plan.scale.unbiased.weights)
        self.forms: Forms = (
            ChainForms(plan.engine.chain(), self.scale_form)
            if plan.engine.is_erlang
            else law_forms(plan.law, plan.scheme)
        )
        self._variables = Memo(256)

    def _labelled(self, label: str, variable: Variable) -> ScaledVariable:
        return ScaledVariable(label, variable, 2e-15 * (4 + math.sqrt(self.plan.ranks[-1])))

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

    def scale(self) -> ScaledVariable:
        """B, the pivot for the scale."""
        return self._labelled(
            "the scale", self._variables.get("scale", lambda: Variable(self.forms, self.scale_form))
        )

    def life(self, z: float) -> ScaledVariable:
        """(A - z) / B, the pivot for location + scale * z."""
        return self._labelled("a life quantile", self._over_scale(("life", z), self.location_form, z))

    def _gap_form(self, q: int) -> Floats:
        """The coefficients of the spacings in Z(q) - Z(anchor). See `anchor_of`."""
        anchor = self.plan.ranks[self.plan.anchor(q)]
        return _between(anchor, q) if anchor < q else -_between(q, anchor)

    def gap(self, q: int) -> ScaledVariable:
        """(Z(q) - Z(anchor)) / B, the pivot for the missing value of rank q."""
        form = self._gap_form(q)
        sign = float(form[-1]) * (-1 if self.plan.scheme.lower else 1)  # a positive variable is searched best
        return self._labelled("a prediction", self._over_scale(("gap", q), sign * form))._replace(slope=sign)

    def share_of_gap(self, q: int) -> ScaledVariable:
        """Where Z(q) lies, from 0 to 1, between the observed values on either side."""
        low, high = self.plan.ranks[self.plan.anchor(q) :][:2]
        sign = -1 if self.plan.scheme.lower else 1
        forms = sign * _between(low, q), sign * _between(low, high)
        return self._labelled(
            "a prediction", self._variables.get(("share", q), lambda: Variable(self.forms, *forms))
        )

    def estimated_life(self, z: float) -> ScaledVariable:
        """A + z * B, whose quantiles bound the standardised time that was estimated as z."""
        return self._labelled("a reliability", Variable(self.forms, self.location_form + z * self.scale_form))

    def variable(self, name: str, q: int | None) -> ScaledVariable:
        """The variable of one of the paper's pivots, without the pivot's slope and shift."""
        if SUBJECTS[name] == "gap":
            return self.gap(self.plan.missing_rank(q))
        return self.scale() if SUBJECTS[name] == "scale" else self.life(0.0)

    def digits(self, name: str, q: int | None) -> PivotDigits:
        """One of the paper's pivots to any number of digits. The law must be an Erlang mixture."""
        scaled, subject = self.variable(name, q), SUBJECTS[name]
        if not self.plan.engine.is_erlang:
            raise _floats_only(name)
        numerator: Numerator = (
            tuple(int(abs(x)) for x in self._gap_form(self.plan.missing_rank(q)))
            if subject == "gap"
            else subject
        )
        rough = partial(scaled.variable.quantile, tolerance=self.forms.accuracy.full_tolerance)
        variable = self._variables.get(
            ("enclosed", numerator), lambda: EnclosedVariable(self.plan, rough, numerator)
        )
        return PivotDigits(self.plan, name, variable, 1 if scaled.slope > 0 else -1)


def _between(low: int, high: int) -> Floats:
    """The form Z(high) - Z(low)."""
    return 1.0 * (np.arange(high) >= low)


def pivots_of(plan: Plan) -> Pivots:
    """The plan's own, so that their quantiles are found once."""
    return plan.memo.get("pivots", lambda: Pivots(plan))


def named_pivot(plan: Plan, name: str, q: int | None) -> Pivot:
    """One of the paper's pivots, for a name and a rank that a user gave."""
    name = name.replace("*", "star") if isinstance(name, str) else name
    if not isinstance(name, str) or name not in SUBJECTS:
        raise ValueError(f"the pivot's name must be one of {', '.join(SUBJECTS)}, not {shown(name)}")
    if SUBJECTS[name] == "gap":
        q = plan.missing_rank(q)
    elif q is not None:
        raise ValueError(f"q = {shown(q)} does not apply to {name}; only T1star and T2star take a rank")
    if SUBJECTS[name] == "location":
        plan.require_free_location(name)
    pivots = pivots_of(plan)
    variable = pivots.variable(name, q)
    square, shift = squared_slope_and_shift(name, plan.location, plan.scale)
    return Pivot(
        variable._replace(label=name, slope=variable.slope * math.sqrt(square), shift=shift),
        pivots.digits(name, q) if plan.engine.is_erlang else None,
    )
