"""The float functions of a law that is given by a formula."""

import math
from abc import abstractmethod
from collections.abc import Callable

import numpy as np
import sympy
from flint import arb
from scipy.special import expit

from xlsym._support.arguments import Expr, Floats
from xlsym._support.errors import AccuracyError
from xlsym.distributions.floats import FloatForm
from xlsym.distributions.quantile_search import SearchedForm, inverted
from xlsym.quadrature.building import substituted
from xlsym.quadrature.cumulative import Cumulative
from xlsym.quadrature.formula import Branch
from xlsym.quadrature.function import VARIABLE, Function, float_value, logarithm
from xlsym.quadrature.survey import Survey

_SMALLEST_TAIL = 1e-305  # a smaller float is near to losing digits by underflow
_FAR_TAIL = 1e-200  # below it the density may underflow, so the hazard comes from the formula of the ratio
_LARGEST = 1e308  # stands in for infinity at the end of a bracket
_LARGEST_LOG = 745  # minus the log of the least positive float
_LARGEST_LOGIT = 720.0  # a tail with a greater logit counts as 0
_OUTWARDS = np.sinh(np.arange(1, 60) / 8)  # logits that spread out to 800, beyond the log of any float
_NEXT_TO_AN_END = arb((1, -(2**40)))  # a distance at which a density has reached its limit


class _ByBranch:
    """An expression of each branch of the law, as one function of floats. `mirrored` takes it at 1 - v."""

    def __init__(self, survey: Survey, part: Callable[[Branch], Expr], mirrored: bool = False) -> None:
        self._cuts = np.array([float_value(branch.low) for branch in survey.branches[1:]])
        self._mirrored = mirrored
        change = {VARIABLE: 1 - VARIABLE} if mirrored else {}
        self._functions = [Function(substituted(part(branch), change)) for branch in survey.branches]

    def __call__(self, v: Floats) -> Floats:
        result = np.empty(v.shape)
        places = np.searchsorted(self._cuts, 1 - v if self._mirrored else v, "right")
        for place, function in enumerate(self._functions):
            result[places == place] = function.floats(v[places == place])
        return result


def _above_underflow(values: Floats) -> Floats:
    if not (values > _SMALLEST_TAIL).all():
        raise AccuracyError("this far out, the law's tail is outside the range of floats")
    return values


def _without_nan(values: Floats) -> Floats:
    if np.isnan(values).any():
        raise AccuracyError("the law's formula cannot be computed at this point")
    return values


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
        """The function strictly inside the support, and the two constants on either side of it."""
        result = np.where(t <= self.support[0], before, after)
        inside = (self.support[0] < t) & (t < self.support[1])
        result[inside] = function(t[inside])
        return result

    @abstractmethod
    def _tail(self, t: Floats, upper: bool) -> Floats: ...

    @abstractmethod
    def _density(self, t: Floats) -> Floats: ...

    @abstractmethod
    def _density_at_end(self, upper: bool) -> float:
        """The density's limit at a finite end of the support."""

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
        survival = _above_underflow(self._inside(t, lambda x: self._tail(x, upper=True), 1.0, 1.0))
        return np.where(t >= self.support[1], np.inf, self.pdf(t) / survival)

    def log_pdf(self, t: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            result = np.asarray(np.log(self.pdf(t)))
        far = (result < math.log(_SMALLEST_TAIL)) & (self.support[0] < t) & (t < self.support[1])
        result[far] = self._far_log_density(t[far])
        return result

    def _far_log_density(self, t: Floats) -> Floats:
        return np.log(_above_underflow(self._density(t)))

    def log_small_tail(self, t: Floats, upper: bool) -> Floats:
        return self._inside(t, lambda x: np.log(_above_underflow(self._tail(x, upper))), -np.inf, -np.inf)


class _DensityForm(_FormulaForm, SearchedForm):
    """For a cdf or a density. The true density is the formula's times `factor`, over `_divisor`."""

    _divisor = 1.0

    def __init__(self, survey: Survey, factor: Expr = 1) -> None:
        super().__init__(survey)
        self._factor = factor
        self._densities = _ByBranch(survey, lambda branch: branch.density * factor)

    def _with_limits(self, t: Floats, values: Floats, before: float, after: float) -> Floats:
        """The values, with these limits for NaN beyond all the law's mass, where a formula may overflow."""
        if not np.isnan(values).any():
            return values
        floor = self._survey.log_mass - _LARGEST_LOGIT
        profiles = [region.profile for region in self._survey.regions]
        with_mass = np.array([float(p.values[i]) for p in profiles for i in np.flatnonzero(p.logs > floor)])
        limits = np.select([t < with_mass.min(), t > with_mass.max()], [before, after], np.nan)
        return _without_nan(np.where(np.isnan(values), limits, values))

    def _density(self, t: Floats) -> Floats:
        return self._with_limits(t, self._densities(t), 0.0, 0.0) / self._divisor

    def _far_log_density(self, t: Floats) -> Floats:
        logs = _ByBranch(self._survey, lambda branch: logarithm(branch.density * self._factor))(t)
        in_gap = _ByBranch(self._survey, lambda branch: sympy.Integer(int(branch.density == 0)))(t) > 0
        return _without_nan(np.where(in_gap, -np.inf, logs)) - math.log(self._divisor)

    def _density_at_end(self, upper: bool) -> float:
        branch = self._survey.regions[-upper].piece.branch
        moved = {VARIABLE: branch.high - VARIABLE if upper else branch.low + VARIABLE}
        value = Function(substituted(branch.density * self._factor, moved)).float_at(_NEXT_TO_AN_END)
        return 0.0 if math.isnan(value) else value / self._divisor

    def _knots(self) -> Floats:
        """Points at most a few factors of e apart, from one end of the floats' range to the other."""
        ends = [end for branch in self._survey.branches for end in map(float_value, branch[:2])]
        points = [np.array(ends).clip(-_LARGEST, _LARGEST)]
        for region in self._survey.regions:
            nearby_logs = np.maximum.reduce([np.roll(region.profile.logs, i) for i in (-1, 0, 1)])
            with_mass = region.profile.y[nearby_logs > self._survey.log_mass - _LARGEST_LOG - 5]
            low, high = max(with_mass[0], -_LARGEST_LOG), min(with_mass[-1], _LARGEST_LOG)
            y = np.concatenate([with_mass, np.linspace(low, high, int((high - low) / 4) + 60)])
            points += [
                float_value(side.anchor) + side.direction * d for side, _, d, _ in region.piece.in_floats(y)
            ]
        knots = np.unique(np.concatenate(points))
        return np.asarray(knots[np.isfinite(knots)])

    def far_quantile(self, below: Floats, above: Floats) -> Floats:
        result = self._by_smaller_tail(self._searched, below, above)
        return np.where(np.abs(result) < _LARGEST, result, np.copysign(np.inf, result))

    def quantile(self, below: Floats, above: Floats) -> Floats:
        result = self.far_quantile(below, above)
        # An exact 0 is a true quantile, unless the support ends there.
        has_underflowed = (np.abs(result) < _SMALLEST_TAIL) & ((result != 0) | (0 in self.support))
        if ((has_underflowed | ~np.isfinite(result)) & (below > 0) & (above > 0)).any():
            raise AccuracyError("the quantile is outside the range of floats")
        return result


class _CdfForm(_DensityForm):
    """For a cdf, which gives both tails a formula."""

    def __init__(self, survey: Survey) -> None:
        super().__init__(survey)
        self._tails = [_ByBranch(survey, lambda branch, i=i: branch.tails[i]) for i in (0, 1)]  # type: ignore[misc]

    def _tail(self, t: Floats, upper: bool) -> Floats:
        return self._with_limits(t, self._tails[upper](t).clip(0, 1), float(upper), float(not upper))

    def hazard(self, t: Floats) -> Floats:
        ratio = _ByBranch(self._survey, lambda branch: branch.density / branch.tails[1])  # type: ignore[index]
        survival = self.sf(t)
        result = np.where(t >= self.support[1], np.inf, self.pdf(t) / np.maximum(survival, _SMALLEST_TAIL))
        far = (survival < _FAR_TAIL) & (t < self.support[1])
        result[far] = _without_nan(ratio(t[far]))
        return result

    def log_small_tail(self, t: Floats, upper: bool) -> Floats:
        logs = _ByBranch(self._survey, lambda branch: logarithm(branch.tails[upper]))  # type: ignore[index]
        return self._inside(t, lambda x: _without_nan(logs(x)), -np.inf, -np.inf)


class _InvertedCdfForm(_CdfForm):
    """For a named law whose quantile function has a formula too."""

    def __init__(self, survey: Survey) -> None:
        super().__init__(survey)
        inverse = survey.formula.inverse
        self._inverses = [
            Function(x).floats for x in (inverse, substituted(inverse, {VARIABLE: 1 - VARIABLE}))
        ]

    def far_quantile(self, below: Floats, above: Floats) -> Floats:
        return self._by_smaller_tail(lambda tail, upper: self._inverses[upper](tail), below, above)


class _PdfForm(_DensityForm):
    """For a density, whose tails are integrated."""

    def __init__(self, survey: Survey) -> None:
        self._cumulative = Cumulative(survey)
        super().__init__(survey, self._cumulative.factor)
        self._divisor = self._cumulative.mass

    def _tail(self, t: Floats, upper: bool) -> Floats:
        return self._cumulative.tail(t, upper)


class _QuantileForm(_FormulaForm):
    """For a quantile function. Probabilities are found by search, as their logits."""

    def __init__(self, survey: Survey) -> None:
        super().__init__(survey)
        self._values, self._slopes = (
            [_ByBranch(survey, part, mirrored) for mirrored in (False, True)]
            for part in (lambda branch: branch.value, lambda branch: branch.value.diff(VARIABLE))
        )
        self._knots = np.unique(np.concatenate([-_OUTWARDS, _OUTWARDS]).clip(-_LARGEST_LOGIT, _LARGEST_LOGIT))
        self._heights = np.maximum.accumulate(self._value(self._knots))

    @property
    def kinks(self) -> Floats:
        return self.quantile(shares := super().kinks, 1 - shares)

    def _at(self, functions: list[_ByBranch], logits: Floats) -> Floats:
        """A function of u, given as itself and as a function of 1 - u, at these logits of u."""
        result, below, above = np.empty(logits.shape), expit(logits), expit(-logits)
        is_low = below <= above
        result[is_low], result[~is_low] = functions[0](below[is_low]), functions[1](above[~is_low])
        return result

    def _value(self, logits: Floats) -> Floats:
        values = self._at(self._values, logits)
        return np.where(np.isnan(values), np.sign(logits) * _LARGEST, values.clip(-_LARGEST, _LARGEST))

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
        from_end = substituted(slope, {VARIABLE: 1 - VARIABLE} if upper else {})
        return Function(1 / from_end).float_at(_NEXT_TO_AN_END)

    def quantile(self, below: Floats, above: Floats) -> Floats:
        return _without_nan(
            self._by_smaller_tail(lambda tail, upper: self._values[upper](tail), below, above)
        )


def float_form(survey: Survey) -> FloatForm:
    """The float functions of the surveyed law."""
    if survey.formula.inverse is not None:
        return _InvertedCdfForm(survey)
    if survey.kind == "quantile":
        return _QuantileForm(survey)
    return _CdfForm(survey) if survey.kind == "cdf" else _PdfForm(survey)
