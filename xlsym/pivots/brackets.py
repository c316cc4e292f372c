"""Intervals that are proven to hold the quantiles of an Erlang mixture's variables.

Spacings are positive, so the chance that a form is at most z falls as any of its weights rises. Weights
known only as intervals are therefore replaced by their ends, which are exact.
"""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from fractions import Fraction
from typing import Any, Literal, NamedTuple

import numpy as np

from xlsym._support.arguments import Array, objects
from xlsym._support.errors import AccuracyError
from xlsym._support.interval import Interval
from xlsym._support.memo import Memo
from xlsym.distributions.law import constants_of, require_phases
from xlsym.linear.lloyd import Lloyd, solve
from xlsym.linear.plan import Plan
from xlsym.moments.by_integrals import integer_weights, weights_for_bits
from xlsym.pivots.residues import Residues, failures_of
from xlsym.pivots.roots import rising_root
from xlsym.pivots.variables import Quantile

Numerator = Literal["scale", "location"] | tuple[int, ...]

_SPARE_BITS = 32  # between the working precision and the width of a result
_WIDENINGS = (0, 16, 48)  # bits by which a bracket is widened, before more precision is tried
_LEAST_FLOAT_TAIL = 1e-30  # further out, floats give the search no start


def lloyd_at(plan: Plan, bits: int) -> Lloyd:
    """The plan's estimators in intervals. The bits are rounded up, so that nearby precisions share them."""
    return solve(plan.engine.in_intervals(bits + -bits % 64), plan.ranks, plan.known_location)


class _FormBounds(NamedTuple):
    """Bounds on each weight over its number at risk, in fixed point."""

    low: Array
    high: Array

    def less(self, t: Fraction, other: "_FormBounds") -> "_FormBounds":
        """The bounds for this form less t times the other."""
        least, most = other if t > 0 else other[::-1]
        return _FormBounds(
            self.low + -t.numerator * most // t.denominator, self.high - t.numerator * least // t.denominator
        )

    def merged(self) -> "_FormBounds":
        """The bounds, with those that overlap made the same, so that poles that coincide are one."""
        groups: list[list[int]] = []
        for index in np.argsort(self.low):
            if not groups or self.low[index] > self.high[groups[-1]].max():
                groups.append([])
            groups[-1].append(index)
        low, high = self.low.copy(), self.high.copy()
        for group in groups:
            low[group], high[group] = low[group].min(), high[group].max()
        return _FormBounds(low, high)


class _Distribution:
    """Bounds on the cdf of numerator / denominator, or of the numerator alone, at one precision."""

    def __init__(
        self, plan: Plan, numerator: Sequence[Interval], denominator: Sequence[Interval] | None, bits: int
    ) -> None:
        at_risk, n = plan.scheme.at_risk(len(numerator)), plan.scheme.n
        weights = weights_for_bits(require_phases(plan.law), n, bits)
        self._failures, self._bits = failures_of(weights, at_risk), bits
        self._slack = Fraction(1, 1 << bits)
        self._residues = Memo(2)
        self._places = bits + max(0, *(-max(x.magnitude for x in f) for f in (numerator, denominator) if f))

        def fixed(form: Sequence[Interval]) -> _FormBounds:
            ends = [(x / alive).bounds() for x, alive in zip(form, at_risk, strict=True)]
            unit = 1 << self._places
            return _FormBounds(
                objects(math.floor(low * unit) for low, _ in ends),
                objects(math.ceil(high * unit) for _, high in ends),
            )

        self._numerator = fixed(numerator)
        self._denominator = None if denominator is None else fixed(denominator)
        if self._denominator is not None:
            self._slack += self._chance_of_negative(self._denominator.merged())

    def _below(self, means: Array, z: Fraction = Fraction(0)) -> tuple[Fraction, Fraction]:
        key = tuple(means)
        return self._residues.get(key, lambda: Residues(self._failures, key, self._bits)).below(z)

    def _chance_of_negative(self, scale: _FormBounds) -> Fraction:
        """A bound on how far the chance of the event that is linear in the spacings is from the ratio's."""
        if scale.low.min() >= 0:
            return Fraction(0)
        if (least := self._below(scale.high)[0]) > self._slack * 2 ** (_SPARE_BITS // 2):
            raise AccuracyError(
                f"for this law and design the BLUE of scale is negative with probability {float(least):.1e}, "
                "so pivots that divide by it cannot be vouched for to so many digits; ask for fewer"
            )
        return 2 * self._below(scale.low)[1]

    def _event(self, t: Fraction) -> tuple[_FormBounds, Fraction]:
        if self._denominator is None:
            return self._numerator.merged(), t * (1 << self._places)
        return self._numerator.less(t, self._denominator).merged(), Fraction(0)

    def at_least(self, t: Fraction) -> Fraction:
        form, z = self._event(t)
        return self._below(form.high, z)[0] - self._slack

    def at_most(self, t: Fraction) -> Fraction:
        form, z = self._event(t)
        return self._below(form.low, z)[1] + self._slack


class EnclosedVariable:
    """The BLUE of scale, B; or a ratio to it, of the BLUE of location or of a fixed form in the spacings.

    `rough` gives its quantiles in floats.
    """

    def __init__(self, plan: Plan, rough: Callable[[Fraction], Quantile], numerator: Numerator) -> None:
        self._plan, self._rough, self._numerator = plan, rough, numerator
        self._distributions, self._quantiles = Memo(2), Memo(256)

    def _forms(self, lloyd: Lloyd) -> list[list[Any]]:
        """The numerator at rate 1, and the denominator if there is one."""
        plan = self._plan
        scale = list(plan.on_all_spacings(lloyd.scale.unbiased.weights))
        if self._numerator == "scale":
            rate = lloyd.arithmetic.number(require_phases(plan.law).rate)
            return [[weight / rate for weight in scale]]
        if self._numerator == "location":
            return [list(plan.on_all_spacings(lloyd.location.unbiased.weights)), scale]
        forms = [lloyd.one * weight for weight in self._numerator], scale
        return [form + [lloyd.zero] * (max(map(len, forms)) - len(form)) for form in forms]

    def quantile(self, p: Fraction, bits: int) -> Interval:
        """An interval that holds the quantile at p, and is about this many bits narrow."""
        known: dict[int, Interval] = self._quantiles.get(p, dict)
        if max(known, default=0) < bits:
            known[bits] = self._enclose(p, bits)
        return known[max(known)]

    def _start(self, p: Fraction, cdf: _Distribution) -> tuple[Fraction, Fraction, Fraction]:
        """A guess, its likely error, and the size that errors are measured against."""
        if min(p, 1 - p) > _LEAST_FLOAT_TAIL:
            with suppress(AccuracyError):
                value, error, spread = map(Fraction, self._rough(p))
                size = abs(value) + spread
                return value, 4 * error + size / 2**44, size
        size = Fraction(1)
        while not cdf.at_least(-size) < p <= cdf.at_least(size):
            size *= 256
        return Fraction(0), size, size

    def _enclose(self, p: Fraction, bits: int) -> Interval:
        working = bits + max(8, math.ceil(1 / min(p, 1 - p)).bit_length())
        numerator, *denominator = forms = self._forms(lloyd_at(self._plan, working))
        if not all(weight.is_bounded for form in forms for weight in form):
            return Interval.unknown(bits)
        cdf = self._distributions.get(
            working, lambda: _Distribution(self._plan, numerator, next(iter(denominator), None), working)
        )
        start, reach, size = self._start(p, cdf)
        radius = size / 2 ** (bits - _SPARE_BITS)
        root = rising_root(lambda t: cdf.at_least(t) - p, start, reach, radius / 4)
        for widening in _WIDENINGS:
            low, high = root - radius * 2**widening, root + radius * 2**widening
            if cdf.at_most(low) < p < cdf.at_least(high):
                low_end, high_end = (Interval.of_ratio(x.numerator, x.denominator, bits) for x in (low, high))
                return Interval((low_end.ends[0], high_end.ends[1]), bits)
        return Interval.unknown(bits)

    def rational_quantile(self, p: Fraction, bits: int) -> Fraction | None:
        """The quantile, if it is the simplest rational in its interval. That of B is never rational."""
        plan, interval = self._plan, self.quantile(p, bits)
        is_rational = all(constant.is_Rational for constant in constants_of(plan.law))
        if self._numerator == "scale" or not (is_rational and interval.is_bounded):
            return None
        low, high = interval.bounds()
        t = ((low + high) / 2).limit_denominator(max(1, math.isqrt(int(1 / (high - low))) >> 8))
        if not low <= t <= high:
            return None
        flat = plan.values(("forms", self._numerator), lambda x: np.ravel(self._forms(x)), "exact")
        numerator, scale = np.split(objects(Fraction(x.p, x.q) for x in flat), 2)
        at_risk = plan.scheme.at_risk(len(scale))
        means = (numerator - t * scale) / objects(at_risk)
        common = math.lcm(*(mean.denominator for mean in means))
        weights = integer_weights(require_phases(plan.law), plan.scheme.n, None)
        residues = Residues(failures_of(weights, at_risk), [int(mean * common) for mean in means], bits)
        return t if scale.min() >= 0 and residues.exactly_below_zero() == p else None
