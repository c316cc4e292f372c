"""What holds for a formula on a whole interval of its coordinate y, by interval arithmetic.

Plain interval arithmetic overestimates where x occurs twice, as in x**400 * exp(-x). Such a term is bounded
again by the mean value theorem, from its values at the two ends and from bounds on its derivative.

One kind of term gets a presumption in place of bounds: a sum that cancels towards an end of the support is
taken to lie between its values at the ends of the cell. `SurveyCell.presumed` lists such sums.

Here x is the distance from the anchor of a `Side`, and `Piece` defines y. A term's depth is the log of the
largest weight so far over the term's own bound, so a deeper term matters less. It may be negative.
"""

import math
import operator
from contextlib import suppress
from functools import cached_property, reduce

import sympy
from flint import arb
from sympy.codegen.cfunctions import log1p

from xlsym._support.balls import UndefinedError, log_size
from xlsym._support.functions import FUNCTIONS
from xlsym.quadrature.bounds import (
    ONE,
    UNKNOWN,
    ZERO,
    Enclosure,
    function_bounds,
    is_monotone,
    power_bounds,
)
from xlsym.quadrature.derived_terms import DerivedTerms
from xlsym.quadrature.function import LOG_OF_NOTHING
from xlsym.quadrature.terms import Balls, Term

NEGLIGIBLE_DEPTH = 4000.0
"""A part below exp(-4000) of the whole cannot show in 500 digits of the 1,000th record."""
_LOG_VARIATION = 3.0
"""The change in a log that a cell may hide. More makes fewer cells, which say less."""

_TIGHT = 0.3  # a bound whose log is this near to that of an end value is not worth improving
_NEARLY_LINEAR = 0.3  # the largest |u| at which a function through 0 counts as proportional to u
_CANCELLED = 8 * math.log(2)  # a sum under 1/256 of its largest term would need hundreds of cells to bound
_LARGEST_FEATURE = 2.0**16  # no function has a step or a peak of its own at a larger argument
_LOG_OF_HUGE = 50.0  # an argument beyond exp(50) is offset by another only in a peak too narrow for floats
_PROBE_DISTANCE = 8.0  # in y, so about a factor of 3,000 in x


def _sums_among_factors(term: Term) -> list[Term]:
    if term.kind in ("product", "power"):
        return [total for factor in term.varying for total in _sums_among_factors(factor)]
    return [term] if term.kind == "sum" else []


def allowance(depth: float) -> float:
    """How far the log of a term may vary on a cell, where the term is exp(-depth) of the whole."""
    return _LOG_VARIATION + max(depth, 0) / 2


class SurveyCell:
    """Bounds on terms over the interval between two points.

    Ask only inside `working`, at the precision of both points.
    """

    def __init__(self, derived: DerivedTerms, start: Balls, stop: Balls) -> None:
        self._derived, self._start, self._stop = derived, start, stop
        self._offsets, self._slope_of_y = Enclosure(arb(0), stop.point - start.point), ONE
        self._bounds: dict[Term, Enclosure] = {}
        self._slopes: dict[tuple[Term, bool], Enclosure] = {}  # of a term, or if True of its log
        self.presumed: set[Term] = set()
        self._variations: dict[Term, float] = {}

    @cached_property
    def _along_distance(self) -> "SurveyCell":
        """A copy whose slopes are in x. Those in y suit powers of x, and these suit a shifted x."""
        cell, distance = SurveyCell(self._derived, self._start, self._stop), self._derived.distance
        cell._bounds, cell.presumed, cell._along_distance = self._bounds, self.presumed, cell
        cell._offsets = Enclosure.around(arb(0), self._stop[distance] - self._start[distance])
        cell._slopes[distance, False] = ONE
        cell._slopes[distance, True] = ONE / self.bounds(distance)
        cell._slope_of_y = ONE / self.slope(distance)
        return cell

    def at_ends(self, term: Term) -> tuple[arb, arb]:
        """The term's values at the start and the stop."""
        return self._start[term], self._stop[term]

    def log_at_ends(self, term: Term) -> float:
        """The log of the larger absolute value at an end."""
        return max(log_size(value.abs_upper()) for value in self.at_ends(term))

    def bounds(self, term: Term) -> Enclosure:
        """Bounds on the term's values. They are finite only if it has a real value throughout."""
        if term not in self._bounds:
            self._bounds[term] = bounds = self._plain_bounds(term)
            if term.kind == "product" and len(term.varying) > 1 and self._is_loose(term, bounds):
                bounds = self._product_bounds(term, bounds)
            elif term.kind == "sum" and not term.is_constant and self._has_mixed_signs(term):
                bounds = self._sum_bounds(term, bounds)
            self._bounds[term] = bounds
        return self._bounds[term]

    def _plain_bounds(self, term: Term) -> Enclosure:
        """Bounds from those of the operands alone."""
        if term.is_constant or term.kind == "variable":
            return Enclosure(*self.at_ends(term))
        parts = [self.bounds(operand) for operand in term.operands]
        if term.kind in ("sum", "product"):
            return reduce(operator.add if term.kind == "sum" else operator.mul, parts)
        if not all(part.is_finite for part in parts):
            return UNKNOWN
        if term.kind == "power":
            return power_bounds(parts[0], self._start[term.operands[1]])
        parameters = [part.low.union(part.high) for part in parts[:-1]]
        return function_bounds(FUNCTIONS[type(term.expression)], parameters, parts[-1])

    def _is_loose(self, term: Term, bounds: Enclosure) -> bool:
        """Whether the bounds reach well past the values at the ends, so that closer ones may exist."""
        least, most = sorted(map(log_size, self.at_ends(term)))
        return bounds.log_most > most + _TIGHT or bounds.log_least < least - _TIGHT

    def _has_mixed_signs(self, total: Term) -> bool:
        parts = [self.bounds(part) for part in total.operands]
        return any(part.low < 0 for part in parts) and any(part.high > 0 for part in parts)

    def _ends(self, term: Term) -> tuple[Enclosure, Enclosure]:
        start, stop = self.at_ends(term)
        return Enclosure(start, start), Enclosure(stop, stop)

    def by_log_slope(self, term: Term) -> Enclosure:
        """Bounds from the mean value theorem for log |term|."""
        (start, stop), change = self._ends(term), self.log_slope(term) * self._offsets
        return start * change.exp() & stop * (-change).exp() if change.is_finite else UNKNOWN

    def _by_slope(self, term: Term) -> Enclosure:
        """Bounds from the mean value theorem for the term itself."""
        (start, stop), change = self._ends(term), self.slope(term) * self._offsets
        return start + change & stop + -change

    def _product_bounds(self, product: Term, bounds: Enclosure) -> Enclosure:
        """Closer bounds on a product, by ever costlier steps until they are close enough."""
        bounds &= self.by_log_slope(product)
        if bounds.log_most - bounds.log_least > _LOG_VARIATION and self._is_loose(product, bounds):
            bounds &= self._along_distance.by_log_slope(product)
        if bounds.log_most > self.log_at_ends(product) + _LOG_VARIATION:
            leads = {total: self._largest_term(total) for total in _sums_among_factors(product)}
            leads = {
                x: lead for x, lead in leads.items() if not lead.is_constant and self.bounds(lead).low >= 0
            }
            if leads and (factored := self._derived.factored(product, leads)):
                with suppress(UndefinedError):
                    self._bounds.setdefault(factored, self._plain_bounds(factored))
                    bounds &= self._bounds[factored] & self.by_log_slope(factored)
        return bounds

    def _sum_bounds(self, total: Term, bounds: Enclosure) -> Enclosure:
        """Closer bounds on a sum of terms of both signs, by ever costlier steps."""
        if len(total.varying) == 1 and (bounds.sign or not self._is_loose(total, bounds)):
            return bounds
        if self._is_loose(total, bounds) and bounds.is_finite:
            bounds &= self._by_slope(total)
        if self._is_loose(total, bounds) and len(total.varying) > 1:
            lead = self._largest_term(total)
            if relative := self._derived.relative(total, lead):
                bounds &= self.bounds(lead) * self._quotient_bounds(relative)
        if self._is_loose(total, bounds) and bounds.is_finite and self._cancels_towards_an_end(total):
            self.presumed.add(total)
            start, stop = self.at_ends(total)
            chord = (stop / start).log() / (self._stop.point - self._start.point)
            if chord.is_finite():
                self._slopes[total, True] = Enclosure(chord, chord)
            return Enclosure.around(start, stop)
        return bounds

    def _quotient_bounds(self, relative: Term) -> Enclosure:
        """As `bounds`, without dividing this sum by one of its terms again."""
        try:
            bounds = self._plain_bounds(relative)
            return bounds & self._by_slope(relative) if bounds.is_finite else bounds
        except UndefinedError:  # the divisor is 0 at an end
            return UNKNOWN

    def _largest_term(self, total: Term) -> Term:
        return max(total.operands, key=self.log_at_ends)

    def _cancels_towards_an_end(self, total: Term) -> bool:
        """Whether smooth terms cancel here and farther out, as those of 1 - cos(x) - x**2/2 do towards 0.

        No interval can bound such a sum closely, so it is presumed to run evenly from one end to the other.
        """

        def cancels(values: Balls) -> bool:
            largest = max(log_size(values[part]) for part in total.operands)
            with_error = values[total].abs_lower()
            return not with_error.is_finite() or log_size(with_error) < largest - _CANCELLED

        def cancels_at(y: arb) -> bool:
            with suppress(UndefinedError):
                return cancels(Balls(y.mid()))
            return False

        if not (cancels(self._start) and cancels(self._stop)):
            return False
        parts = (self._derived.relative(total, self._largest_term(total)) or total).operands
        largest = max(map(self.log_at_ends, parts))
        return all(self.hides_nothing(part, largest - self.bounds(part).log_most) for part in parts) and (
            cancels_at(self._start.point - _PROBE_DISTANCE) or cancels_at(self._stop.point + _PROBE_DISTANCE)
        )

    def slope(self, term: Term) -> Enclosure:
        """Bounds on the derivative in y."""
        if term.is_constant or term.kind == "variable":
            return ZERO if term.is_constant else self._slope_of_y
        if (term, False) not in self._slopes:
            self._slopes[term, False] = UNKNOWN  # a derivative such as that of tanh holds the term again
            self._slopes[term, False] = self._slope(term)
        return self._slopes[term, False]

    def _slope(self, term: Term) -> Enclosure:
        operands = term.operands
        if term.kind == "sum":
            return reduce(operator.add, map(self.slope, term.varying))
        if isinstance(term.expression, sympy.log):
            return self.log_slope(operands[0])
        if isinstance(term.expression, log1p) and (argument := self.bounds(operands[0])).low > 1:
            return self.log_slope(operands[0]) / (ONE + ONE / argument)
        if term.kind == "function":
            return self._chain_rule(term, of_log=False)
        if term.kind == "power":
            base, exponent = operands
            lowered = power_bounds(self.bounds(base), self._start[exponent] - 1)
            return self.bounds(exponent) * lowered * self.slope(base)
        if len(term.varying) > 1 and self.bounds(term).sign:
            return self.bounds(term) * self.log_slope(term)
        products = (
            reduce(operator.mul, map(self.bounds, operands[:i] + operands[i + 1 :]), self.slope(factor))
            for i, factor in enumerate(operands)
            if not factor.is_constant
        )
        return reduce(operator.add, products)

    def _chain_rule(self, term: Term, of_log: bool) -> Enclosure:
        """Bounds on the derivative in y of a function, or of its log."""
        if not (derivative := self._derived.derivative(term, of_log)):
            return UNKNOWN
        inner = self.slope(term.operands[-1])
        with suppress(UndefinedError):
            is_monotone_slope = (
                of_log and inner.sign and FUNCTIONS[type(term.expression)].has_monotone_log_slope
            )
            if is_monotone_slope and self.bounds(term).sign:
                return Enclosure.around(*self.at_ends(derivative)) * inner
            # Closer bounds on a log slope would need the next derivative, and so on without end.
            return (self._plain_bounds(derivative) if of_log else self.bounds(derivative)) * inner
        return UNKNOWN

    def log_slope(self, term: Term) -> Enclosure:
        """Bounds on the derivative of log |term| in y. They are finite only if the term is nowhere 0."""
        if term.is_constant:
            return ZERO
        if term.kind == "sum":
            self.bounds(term)  # for a presumed sum, this stores the chord as its log slope
        if (term, True) not in self._slopes:
            self._slopes[term, True] = UNKNOWN
            self._slopes[term, True] = self._log_slope(term)
        return self._slopes[term, True]

    def _log_slope(self, term: Term) -> Enclosure:
        if term.kind == "product":
            return reduce(operator.add, map(self.log_slope, term.varying))
        if term.kind == "power":
            return self.bounds(term.operands[1]) * self.log_slope(term.operands[0])
        if term.kind == "function":
            if isinstance(term.expression, sympy.log | log1p):
                return self.slope(term) / self.bounds(term) & self._log_slope_near_zero(term)
            return self._chain_rule(term, of_log=True) & self._log_slope_near_zero(term)
        bounds = self.slope(term) / self.bounds(term)
        relative = self._derived.relative(term, self._largest_term(term)) if term.kind == "sum" else None
        if relative and (quotient := self._quotient_bounds(relative)).sign:
            bounds &= self.log_slope(self._largest_term(term)) + self.slope(relative) / quotient
        return bounds

    def _log_slope_near_zero(self, term: Term) -> Enclosure:
        """The log slope of f(u) as f'(u) / (f(u) / u) times that of u, in which a tiny u cancels."""
        function, argument = FUNCTIONS[type(term.expression)], term.operands[-1]
        u = self.bounds(argument)
        from_zero = Enclosure.around(arb(0), u.high if u.sign > 0 else u.low)
        if not (function.is_linear_at_zero and u.sign and is_monotone(function, from_zero)):
            return UNKNOWN
        ratios = Enclosure.around(*(function.in_balls(end) / end for end in (u.low, u.high)))
        derivative = self._derived.derivative(term)
        return self.bounds(derivative) / ratios * self.log_slope(argument) if derivative else UNKNOWN

    def variation(self, term: Term) -> float:
        """How far log |term| varies, but for zeros that smooth parts pass through, such as that of x - 1."""
        if term not in self._variations:
            bounds = self.bounds(term)
            own = bounds.log_most - bounds.log_least if bounds.sign else math.inf
            self._variations[term] = own if own < _TIGHT else min(own, self._variation_of_parts(term))
        return self._variations[term]

    def _variation_of_parts(self, term: Term) -> float:
        """The `variation` that the operands account for. Infinite where they say nothing of it."""
        parts = [self.variation(part) for part in term.varying]
        if term.kind in ("number", "variable") or not parts:
            return 0.0
        if term.kind in ("sum", "product"):
            return max(parts) if term.kind == "sum" else sum(parts)
        if term.kind == "power":
            exponent = self._start[term.operands[1]]
            return parts[0] * float(exponent) if exponent.is_integer() and exponent > 0 else math.inf
        if isinstance(term.expression, sympy.log | sympy.loggamma | sympy.polygamma | sympy.erfcinv):
            return _scaled_width(self.bounds(term), math.inf)
        is_positive = FUNCTIONS[type(term.expression)].is_positive
        return math.inf if is_positive else sum(parts) + _scaled_width(self.bounds(term.operands[-1]))

    def hides_nothing(self, term: Term, depth: float, alone: bool = True) -> bool:
        """Whether no part hides a peak or a step, where the term is exp(-depth) of the whole.

        Each term of a sum and each argument must vary within its `allowance`. Unless a term is judged
        `alone`, only its parts are: factors may make up for each other, and the dominant term of a sum varies
        as the sum does.
        """
        # Under a sum that cancels, every term is larger than the whole, but a power of x still hides nothing.
        is_cancelled_power = depth < 0 and self._is_monomial(term)
        if term.is_constant or depth > NEGLIGIBLE_DEPTH or is_cancelled_power:
            return True
        if not self.bounds(term).is_finite or (alone and self.variation(term) > allowance(depth)):
            return False
        if term.kind == "sum":
            total, sizes = self.bounds(term).log_most, [self.bounds(x).log_most for x in term.operands]
            return all(
                self.hides_nothing(part, depth + total - size, not self._dominates(part, term))
                for part, size in zip(term.operands, sizes, strict=True)
            )
        if term.kind == "function" and not self._is_nearly_linear(term):
            is_log = isinstance(term.expression, sympy.log | log1p)  # it turns factors into a sum
            return all(
                self.hides_nothing(part, depth + self._damping(term, part), not is_log)
                for part in term.varying
            )
        return all(self.hides_nothing(part, depth, alone=False) for part in term.varying)

    def is_saturated(self, term: Term) -> bool:
        """Whether each function that `_is_extreme` has a huge argument throughout, and so stays extreme."""
        if term.kind == "function" and self._is_extreme(term) and not self._is_extreme(term.operands[-1]):
            return self.bounds(term.operands[-1]).log_least > _LOG_OF_HUGE
        return all(map(self.is_saturated, term.varying))

    def _is_extreme(self, term: Term) -> bool:
        """Whether the term is too large or too small, at an end, for any power of x to offset."""
        return any(abs(log_size(x.abs_upper())) > -LOG_OF_NOTHING for x in self.at_ends(term))

    def _is_monomial(self, term: Term) -> bool:
        is_built_up = term.kind in ("product", "power") and all(map(self._is_monomial, term.varying))
        return term is self._derived.distance or is_built_up

    def _is_nearly_linear(self, function: Term) -> bool:
        is_small = self.bounds(function.operands[-1]).within(-_NEARLY_LINEAR, _NEARLY_LINEAR)
        return is_small and FUNCTIONS[type(function.expression)].is_linear_at_zero

    def _dominates(self, part: Term, total: Term) -> bool:
        """Whether the part is the largest term of the sum throughout the cell."""
        least = self.bounds(part).log_least
        return all(other is part or self.bounds(other).log_most < least for other in total.operands)

    def _damping(self, function: Term, argument: Term) -> float:
        """The depth that an argument u gains where f is insensitive to it: max(0, -log |u f'(u) / f(u)|)."""
        derivative = self._derived.derivative(function, of_log=True)
        with suppress(UndefinedError):
            gain = (
                self._plain_bounds(derivative).log_most + self.bounds(argument).log_most if derivative else 0
            )
            return -gain if gain < 0 else 0.0
        return 0.0


def _scaled_width(bounds: Enclosure, limit: float = _LARGEST_FEATURE) -> float:
    """The width on a scale that is linear near 0 and logarithmic far from it."""
    low, high = (math.asinh(max(-limit, min(float(end), limit))) for end in (bounds.low, bounds.high))
    return high - low if bounds.is_finite and math.isfinite(high - low) else math.inf
