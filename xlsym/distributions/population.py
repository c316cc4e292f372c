"""The moments, L-moments and entropy of a law itself: exactly, or by quadrature."""

import math
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from decimal import Decimal
from functools import reduce
from operator import add
from typing import Literal, NamedTuple, Self, TypeVar

import sympy
from flint import arb

from xlsym._support import limits
from xlsym._support.arguments import Expr, shown, whole_number
from xlsym._support.balls import magnitude, one_at_a_time
from xlsym._support.errors import NoMomentError
from xlsym._support.interval import Interval
from xlsym._support.rounding import FLOAT_DIGITS, Rounding, round_estimates
from xlsym.distributions.exact.recognition import ClosedForms
from xlsym.distributions.exact.values import gathered, of_means
from xlsym.distributions.phases import Phases
from xlsym.distributions.rank_density import RankDensity
from xlsym.quadrature.constants import enclose
from xlsym.quadrature.formula import Branch, Formula
from xlsym.quadrature.function import VARIABLE, Function, logarithm
from xlsym.quadrature.integrator import Integrator
from xlsym.quadrature.survey import Survey
from xlsym.schemes.scheme import Complete

MomentKind = Literal["raw", "central", "standardized"]  # as SciPy names them
Number = TypeVar("Number", Interval, float)  # or a SymPy expression

_LEAST_TIE_BITS = 100  # more would settle a nearer tie, and be slower to refuse a true one
_LONGEST_CONSTANT = 3400  # in bits: the thousand digits that a parameter may have


def tie_bits_for(constants: Iterable[object]) -> int:
    """The bits beyond which a value is taken for a zero or a tie. Extreme constants bring true near ties."""
    lengths = [0]
    for constant in constants:
        for node in sympy.preorder_traversal(constant) if isinstance(constant, sympy.Expr) else ():
            if node.is_Rational:
                lengths.append(max(abs(node.p), node.q).bit_length())
            elif not node.free_symbols and isinstance(node, sympy.Expr):
                with suppress(ValueError, ArithmeticError):  # an infinite end of the support, say
                    value = Function(node).ball(arb(0), 8)
                    lengths.append(int(abs(magnitude(value))) if value.rel_accuracy_bits() > 0 else 0)
    return _LEAST_TIE_BITS + 2 * min(max(lengths), _LONGEST_CONSTANT)


def _factored(value: Expr) -> Expr:
    return value if value.is_number else sympy.factor(value)


class PopulationMoment(NamedTuple):
    """The moment of order k of loc + scale * Z."""

    k: int
    kind: MomentKind
    loc: Expr
    scale: Expr

    @property
    def _orders(self) -> range:
        """The orders of Z's moments that it depends on, which run up to k."""
        return range(1 if self.kind != "raw" or self.loc != 0 else max(self.k, 1), self.k + 1)

    @one_at_a_time
    def combined(
        self, moments: Sequence[Number], number: Callable[[Expr], Number], root: Callable[[Number], Number]
    ) -> Number:
        """Its value from the last moments of Z up to order k, by the binomial theorem.

        `number` turns a constant into the moments' kind of number, and `root` takes a square root of one.
        """
        k, loc, scale = self.k, number(self.loc), number(self.scale)
        moments = [number(sympy.S.One)] * (k + 1 - len(moments)) + list(moments)  # these have no weight
        if self.kind != "raw" and k < 2:
            return moments[0] * (1 - k)
        if self.kind == "standardized":
            scale = 1 / root(moments[2] - moments[1] ** 2)
        if self.kind != "raw":
            loc = -scale * moments[1]
        return reduce(add, (math.comb(k, j) * loc ** (k - j) * scale**j * x for j, x in enumerate(moments)))

    def of_phases(self, phases: Phases) -> Expr:
        """The exact value, for an Erlang mixture."""
        return _factored(self.combined([phases.moment(j) for j in range(self.k + 1)], sympy.S, sympy.sqrt))

    def of_forms(self, forms: ClosedForms, law: object) -> Expr:
        """The exact value, for another law with closed forms. `law` is named in errors."""
        asked = [(1, j) for j in self._orders]
        return of_means(forms, law, 1, asked, lambda moments: self.combined(moments, sympy.S, sympy.sqrt))

    def by_quadrature(self, survey: Survey, rounding: Rounding, tie_bits: int) -> Decimal:
        limits.QUADRATURE_DIGITS.check(rounding.count)
        if not survey.tails.has_moment(Complete(1), [1], [self.k]):
            raise NoMomentError(f"the moment of order {self.k} does not exist: {survey.tails}")

        def estimate(bits: int) -> list[Interval]:
            integrator = Integrator(survey, Complete(1), bits)
            moments = [integrator.moments(1, (j,))[0] for j in self._orders]
            return [self.combined(moments, lambda x: enclose(x, bits), lambda x: x.apply(arb.sqrt))]

        return round_estimates(estimate, rounding, tie_bits)[0]


class LMoment(NamedTuple):
    """An L-moment of loc + scale * Z: a weighted sum of the means of some ranks of n, over its order."""

    order: int
    n: int
    weights: dict[int, int]  # by rank
    loc: Expr
    scale: Expr

    @classmethod
    def checked(cls, r: object, trim: object, loc: Expr, scale: Expr) -> Self:
        if isinstance(trim, str) or not isinstance(trim, Sequence) or len(trim) != 2:
            raise TypeError(f"trim must be a pair of whole numbers such as (1, 1), not {shown(trim)}")
        order, (low, high) = whole_number("r", r, 1), (whole_number("trim", end, 0) for end in trim)
        limits.ORDER.check(order + low + high)
        weights = {order + low - j: (-1) ** j * math.comb(order - 1, j) for j in range(order)}
        return cls(order, order + low + high, weights, loc, scale)

    def _combined(self, means: Sequence[Number], loc: Number, scale: Number) -> Number:
        """Its value from Z's means at the ranks of `weights`."""
        total = sum(weight * mean for weight, mean in zip(self.weights.values(), means, strict=True))
        return total * scale / self.order + loc * int(self.order == 1)

    def of_phases(self, phases: Phases) -> Expr:
        """The exact value, for an Erlang mixture."""
        means = [RankDensity(phases, Complete(self.n), r).mean() for r in self.weights]  # at rate 1
        return _factored(self._combined(means, self.loc, self.scale / phases.rate))

    def of_forms(self, forms: ClosedForms, law: object) -> Expr:
        """The exact value, for another law with closed forms. `law` is named in errors."""
        asked = [(r, 1) for r in self.weights]
        return of_means(
            forms, law, self.n, asked, lambda means: gathered(self._combined(means, self.loc, self.scale))
        )

    def by_quadrature(self, survey: Survey, rounding: Rounding, tie_bits: int) -> Decimal:
        limits.QUADRATURE_DIGITS.check(rounding.count)
        sample = Complete(self.n)
        if not all(survey.tails.has_moment(sample, [r], [1]) for r in self.weights):
            raise NoMomentError(f"this L-moment does not exist: {survey.tails}. Trim more values")

        def estimate(bits: int) -> list[Interval]:
            means = Integrator(survey, sample, bits).moments(max(self.weights), (1,))
            loc, scale = enclose(self.loc, bits), enclose(self.scale, bits)
            return [self._combined([means[r - 1] for r in self.weights], loc, scale)]

        return round_estimates(estimate, rounding, tie_bits + 2 * self.n)[0]


def entropy(formula: Formula, scale: Expr, tie_bits: int) -> float:
    """The differential entropy, as the mean of minus the log of the density."""

    def minus_log_density(branch: Branch) -> Expr:
        if formula.kind == "quantile":
            return logarithm(branch.value.diff(VARIABLE))
        return sympy.S.Zero if branch.density == 0 else -logarithm(branch.density)

    survey = Survey(formula, lambda branch: branch._replace(value=minus_log_density(branch)))
    if not survey.tails.has_moment(Complete(1), [1], [1]):
        raise NoMomentError("the entropy of this law is not finite")

    def estimate(bits: int) -> list[Interval]:
        integrator = Integrator(survey, Complete(1), bits)
        mean = integrator.moments(1, (1,))[0]
        return [mean + (integrator.mass * enclose(scale, bits)).apply(arb.log)]

    return float(round_estimates(estimate, Rounding(FLOAT_DIGITS), tie_bits)[0])


def has_unit_mass(survey: Survey, tie_bits: int) -> bool:
    """Whether the density integrates to 1 as it is written."""
    integrator = Integrator(survey, Complete(1), tie_bits + 64)
    integrator.moments(1, (0,))
    return bool((integrator.mass - 1).magnitude < -tie_bits)
