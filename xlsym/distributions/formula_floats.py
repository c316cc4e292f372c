"""The float functions of a law that is given by a formula."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property, partial

import numpy as np
import sympy
from flint import arb
from scipy.optimize.elementwise import find_root
from scipy.special import expit

from xlsym._support.arguments import Expr, Floats
from xlsym._support.errors import AccuracyError
from xlsym.distributions.floats import FloatForm
from xlsym.quadrature.building import substituted
from xlsym.quadrature.cumulative import Cumulative
from xlsym.quadrature.formula import Branch
from xlsym.quadrature.function import VARIABLE, Function, float_value, logarithm
from xlsym.quadrature.survey import Survey

_SMALLEST_TAIL = 1e-305
_LARGEST_LOGIT = 720.0
_OUTWARDS = np.sinh(np.arange(1, 60) / 8)  # to 800, beyond the log of any float
_NEXT_TO_AN_END = arb((1, -(2**40)))


class _Branched:
    """One function of the variable on each branch."""

    def __init__(self, survey: Survey, part: Callable[[Branch], Expr], mirrored: bool = False) -> None:
        self._cuts = np.array([float_value(branch.low) for branch in survey.branches[1:]])
        self._mirrored = mirrored
        change = {VARIABLE: 1 - VARIABLE} if mirrored else {}
        self._functions = [Function(substituted(part(branch), change)) for branch in survey.branches]

    def __call__(self, v: Floats) -> Floats:
        result, places = (
            np.empty(v.shape),
            np.searchsorted(self._cuts, 1 - v if self._mirrored else v, "right"),
        )
        for place, function in enumerate(self._functions):
            result[places == place] = function.floats(v[places == place])
        return result


def inverted(function: Callable[[Floats], Floats], targets: Floats, knots: Floats, heights: Floats) -> Floats:
    """For a rising function that has these heights at the knots. Past them, the last knot."""
    place = np.clip(np.searchsorted(heights, targets), 1, len(knots) - 1)
    result = np.where(targets <= heights[place - 1], knots[place - 1], knots[place])
    inside = (heights[place - 1] < targets) & (targets < heights[place])
    if inside.any():
        bracket = knots[place - 1][inside], knots[place][inside]
        with np.errstate(all="ignore"):
            found = find_root(lambda x, goal: function(x) - goal, bracket, args=(targets[inside],))
        # Rounding can put a root just outside its bracket.
        nearer = np.where(np.abs(found.f_bracket[0]) < np.abs(found.f_bracket[1]), *found.bracket)
        result[inside] = np.where(found.success, found.x, nearer)
    return result


class _FormulaForm(FloatForm):
    """Subclasses give the functions strictly inside the support."""

    def __init__(self, survey: Survey) -> None:
        self._survey = survey
        self.support = survey.ends[0].value, survey.ends[1].value
        self.tail_indices = survey.tails

    @property
    def kinks(self) -> Floats:
        return np.array([float_value(branch.low) for branch in self._survey.branches[1:]])

    def _inside(self, t: Floats, function: Callable[[Floats], Floats], before: float, after: float) -> Floats:
        result = np.where(t <= self.support[0], before, after)
        inside = (self.support[0] < t) & (t < self.support[1])
        result[inside] = function(t[inside])
        return result

    def _tail(self, t: Floats, upper: bool) -> Floats:
        raise NotImplementedError

    def _density(self, t: Floats) -> Floats:
        raise NotImplementedError

    def _density_at_end(self, upper: bool) -> float:
        raise NotImplementedError

    def pdf(self, t: Floats) -> Floats:
        result = self._inside(t, self._density, 0.0, 0.0)
        for upper, end in enumerate(self.support):
            if math.isfinite(end) and (t == end).any():
                result[t == end] = self._density_at_end(bool(upper))
        return result

    def cdf(self, t: Floats) -> Floats:
        return self._inside(t, lambda x: self._tail(x, upper=False), 0.0, 1.0)

    def sf(self, t: Floats) -> Floats:
        return self._inside(t, lambda x: self._tail(x, upper=True), 1.0, 0.0)

    def hazard(self, t: Floats) -> Floats:
        survival = _vouched(self._inside(t, lambda x: self._tail(x, upper=True), 1.0, 1.0))
        return np.where(t >= self.support[1], np.inf, self.pdf(t) / survival)

    def log_pdf(self, t: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            result = np.asarray(np.log(self.pdf(t)))
        far = (result < math.log(_SMALLEST_TAIL)) & (self.support[0] < t) & (t < self.support[1])
        result[far] = self._far_log_density(t[far])
        return result

    def _far_log_density(self, t: Floats) -> Floats:
        return np.log(_vouched(self._density(t)))

    def log_small_tail(self, t: Floats, upper: bool) -> Floats:
        return self._inside(t, lambda x: np.log(_vouched(self._tail(x, upper))), -np.inf, -np.inf)


def _vouched(values: Floats) -> Floats:
    if not (values > _SMALLEST_TAIL).all():
        raise AccuracyError("this far out, the law's tail is outside the range of floats")
    return values


class _DensityForm(_FormulaForm):
    """For a cdf or a density, whose quantiles are found by search."""

    _divisor = 1.0

    def __init__(self, survey: Survey, factor: Expr = 1) -> None:
        super().__init__(survey)
        self._factor = factor
        self._densities = _Branched(survey, lambda branch: branch.density * factor)

    def _or_far(self, t: Floats, values: Floats, before: float, after: float) -> Floats:
        """A formula may overflow beyond all the points at which the law was seen to have any mass."""
        if not np.isnan(values).any():
            return values
        floor = self._survey.log_mass - _LARGEST_LOGIT
        profiles = [region.profile for region in self._survey.regions]
        felt = np.array([float(p.values[i]) for p in profiles for i in np.flatnonzero(p.logs > floor)])
        limits = np.select([t < felt.min(), t > felt.max()], [before, after], np.nan)
        return _computed(np.where(np.isnan(values), limits, values))

    def _density(self, t: Floats) -> Floats:
        return self._or_far(t, self._densities(t), 0.0, 0.0) / self._divisor

    def _far_log_density(self, t: Floats) -> Floats:
        logs = _Branched(self._survey, lambda branch: logarithm(branch.density * self._factor))(t)
        in_gap = _Branched(self._survey, lambda branch: sympy.Integer(int(branch.density == 0)))(t) > 0
        return _computed(np.where(in_gap, -np.inf, logs)) - math.log(self._divisor)

    def _density_at_end(self, upper: bool) -> float:
        branch = self._survey.regions[-upper].piece.branch
        moved = {VARIABLE: branch.high - VARIABLE if upper else branch.low + VARIABLE}
        value = Function(substituted(branch.density * self._factor, moved)).float_at(_NEXT_TO_AN_END)
        return 0.0 if math.isnan(value) else value / self._divisor

    def _logit(self, t: Floats, upper: bool) -> Floats:
        """A rising function that keeps the digits of one tail."""
        logs = np.log(np.maximum(self.sf(t) if upper else self.cdf(t), 1e-320))
        return -logs if upper else logs

    @cached_property
    def _knots(self) -> Floats:
        """Points at most a few factors of e apart, from one end of the floats' range to the other."""
        ends = [end for branch in self._survey.branches for end in map(float_value, branch[:2])]
        points = [np.array(ends).clip(-1e308, 1e308)]
        for region in self._survey.regions:
            felt = region.profile.y[
                np.maximum.reduce([np.roll(region.profile.logs, i) for i in (-1, 0, 1)])
                > self._survey.log_mass - 750
            ]
            low, high = max(felt[0], -745), min(felt[-1], 745)
            y = np.concatenate([felt, np.linspace(low, high, int((high - low) / 4) + 60)])
            points += [
                float_value(side.anchor) + side.direction * d for side, _, d, _ in region.piece.in_floats(y)
            ]
        knots = np.unique(np.concatenate(points))
        return np.asarray(knots[np.isfinite(knots)])

    @cached_property
    def _heights(self) -> list[Floats]:
        return [np.maximum.accumulate(self._logit(self._knots, upper)) for upper in (False, True)]

    def far_quantile(self, below: Floats, above: Floats) -> Floats:
        result = np.where(below == 0, *self.support)
        for upper, tail, chosen in ((False, below, below <= above), (True, above, above < below)):
            chosen = chosen & (tail > 0)
            targets = np.log(tail[chosen]) * (-1 if upper else 1)
            logit = partial(self._logit, upper=upper)
            result[chosen] = inverted(logit, targets, self._knots, self._heights[upper])
        return np.where(np.abs(result) < 1e308, result, np.copysign(np.inf, result))

    def quantile(self, below: Floats, above: Floats) -> Floats:
        result = self.far_quantile(below, above)
        is_lost = ~np.isfinite(result) | (
            (np.abs(result) < _SMALLEST_TAIL) & ((result != 0) | (0 in self.support))
        )
        if (is_lost & (below > 0) & (above > 0)).any():
            raise AccuracyError("the quantile is outside the range of floats")
        return result


class _CdfForm(_DensityForm):
    def __init__(self, survey: Survey) -> None:
        super().__init__(survey)
        self._tails = [_Branched(survey, lambda branch, i=i: branch.tails[i]) for i in (0, 1)]  # type: ignore[misc]

    def _tail(self, t: Floats, upper: bool) -> Floats:
        return self._or_far(t, self._tails[upper](t).clip(0, 1), float(upper), float(not upper))

    def hazard(self, t: Floats) -> Floats:
        ratio = _Branched(self._survey, lambda branch: branch.density / branch.tails[1])  # type: ignore[index]
        survival = self.sf(t)
        result = np.where(t >= self.support[1], np.inf, self.pdf(t) / np.maximum(survival, _SMALLEST_TAIL))
        far = (survival < 1e-200) & (t < self.support[1])
        result[far] = _computed(ratio(t[far]))
        return result

    def log_small_tail(self, t: Floats, upper: bool) -> Floats:
        logs = _Branched(self._survey, lambda branch: logarithm(branch.tails[upper]))  # type: ignore[index]
        return self._inside(t, lambda x: _computed(logs(x)), -np.inf, -np.inf)


class _InvertedCdfForm(_CdfForm):
    """For a named law whose quantile function has a formula too."""

    def __init__(self, survey: Survey) -> None:
        super().__init__(survey)
        inverse = survey.formula.inverse
        self._inverses = [
            Function(x).floats for x in (inverse, substituted(inverse, {VARIABLE: 1 - VARIABLE}))
        ]

    def far_quantile(self, below: Floats, above: Floats) -> Floats:
        result, inside = np.where(below == 0, *self.support), (below > 0) & (above > 0)
        result[inside] = _by_tail(self._inverses, below[inside], above[inside])
        return result


def _computed(values: Floats) -> Floats:
    if np.isnan(values).any():
        raise AccuracyError("the law's formula cannot be computed at this point")
    return values


class _PdfForm(_DensityForm):
    def __init__(self, survey: Survey) -> None:
        self._cumulative = Cumulative(survey)
        super().__init__(survey, self._cumulative.factor)
        self._divisor = self._cumulative.mass

    def _tail(self, t: Floats, upper: bool) -> Floats:
        return self._cumulative.tail(t, upper)


class _QuantileForm(_FormulaForm):
    """Probabilities are found by search, as their logits."""

    def __init__(self, survey: Survey) -> None:
        super().__init__(survey)
        self._values, self._slopes = (
            [_Branched(survey, part, mirrored) for mirrored in (False, True)]
            for part in (lambda branch: branch.value, lambda branch: branch.value.diff(VARIABLE))
        )
        self._knots = np.unique(np.concatenate([-_OUTWARDS, _OUTWARDS]).clip(-_LARGEST_LOGIT, _LARGEST_LOGIT))
        self._heights = np.maximum.accumulate(self._value(self._knots))

    @property
    def kinks(self) -> Floats:
        return self.quantile(shares := super().kinks, 1 - shares)

    def _at(self, functions: list[_Branched], logits: Floats) -> Floats:
        return _by_tail(functions, expit(logits), expit(-logits))

    def _value(self, logits: Floats) -> Floats:
        values = self._at(self._values, logits)
        return np.where(np.isnan(values), np.sign(logits) * 1e308, values.clip(-1e308, 1e308))

    def _logits(self, t: Floats) -> Floats:
        logits = inverted(self._value, t, self._knots, self._heights)
        return np.where(np.abs(logits) >= _LARGEST_LOGIT, np.copysign(np.inf, logits), logits)

    def _tail(self, t: Floats, upper: bool) -> Floats:
        return np.asarray(expit(self._logits(t) * (-1 if upper else 1)))

    def _density(self, t: Floats) -> Floats:
        logits = self._logits(t)
        slopes = self._at(self._slopes, logits.clip(-_LARGEST_LOGIT, _LARGEST_LOGIT))
        with np.errstate(divide="ignore"):
            return np.where(np.isfinite(logits), 1 / slopes, 0.0)

    def _density_at_end(self, upper: bool) -> float:
        slope = self._survey.branches[-upper].value.diff(VARIABLE)
        return Function(1 / substituted(slope, {VARIABLE: 1 - VARIABLE} if upper else {})).float_at(
            _NEXT_TO_AN_END
        )

    def quantile(self, below: Floats, above: Floats) -> Floats:
        result, inside = np.where(below == 0, *self.support), (below > 0) & (above > 0)
        result[inside] = _computed(_by_tail(self._values, below[inside], above[inside]))
        return result


def _by_tail(functions: Sequence[Callable[[Floats], Floats]], below: Floats, above: Floats) -> Floats:
    result, lower = np.empty(below.shape), below <= above
    result[lower], result[~lower] = functions[0](below[lower]), functions[1](above[~lower])
    return result


def float_form(survey: Survey) -> FloatForm:
    if survey.formula.inverse is not None:
        return _InvertedCdfForm(survey)
    return {"cdf": _CdfForm, "pdf": _PdfForm, "quantile": _QuantileForm}[survey.kind](survey)
