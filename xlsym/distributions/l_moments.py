"""L-moments and trimmed L-moments: combinations of the means of a small sample's order statistics."""

import math
from collections.abc import Sequence
from decimal import Decimal
from typing import Any, NamedTuple, Self

import sympy

from xlsym._support import limits
from xlsym._support.arguments import Expr, shown, whole_number
from xlsym._support.errors import NoMomentError
from xlsym._support.interval import Interval
from xlsym._support.rounding import Rounding, round_estimates
from xlsym.distributions.exact.recognition import Forms
from xlsym.distributions.exact.values import gathered, of_means
from xlsym.distributions.phases import Phases
from xlsym.distributions.population import enclosed
from xlsym.distributions.rank_density import RankDensity
from xlsym.quadrature.integrator import Integrator
from xlsym.quadrature.survey import Survey
from xlsym.schemes.scheme import Complete


class LMoment(NamedTuple):
    """The sum over these ranks, of a sample of n, of weight times mean, over the order."""

    order: int
    n: int
    weights: dict[int, int]

    @classmethod
    def checked(cls, r: Any, trim: Any) -> Self:
        if isinstance(trim, str) or not isinstance(trim, Sequence) or len(trim) != 2:
            raise TypeError(f"trim must be a pair of whole numbers such as (1, 1), not {shown(trim)}")
        order, (low, high) = whole_number("r", r, 1), (whole_number("trim", end, 0) for end in trim)
        limits.ORDER.check(order + low + high)
        return cls(
            order,
            order + low + high,
            {order + low - j: (-1) ** j * math.comb(order - 1, j) for j in range(order)},
        )

    def _of(self, means: dict[int, Any], loc: Any, scale: Any) -> Any:
        return sum(weight * means[r] for r, weight in self.weights.items()) * scale / self.order + loc * int(
            self.order == 1
        )

    def exact(self, phases: Phases, loc: Expr, scale: Expr) -> Expr:
        means = {r: RankDensity(phases, Complete(self.n), r).mean() for r in self.weights}
        total = self._of(means, loc, scale / phases.rate)
        return total if total.is_number else sympy.factor(total)

    def closed(self, forms: Forms, law: object, loc: Expr, scale: Expr) -> Expr:
        """For a law that is no Erlang mixture."""

        def of_values(means: list[Expr]) -> Expr:
            return gathered(self._of(dict(zip(self.weights, means, strict=True)), loc, scale))

        return of_means(forms, law, self.n, [(r, 1) for r in self.weights], of_values)

    def rounded(self, survey: Survey, loc: Expr, scale: Expr, rounding: Rounding, patience: int) -> Decimal:
        limits.QUADRATURE_DIGITS.check(rounding.count)
        sample = Complete(self.n)
        if not all(survey.tails.has_moment(sample, [r], [1]) for r in self.weights):
            raise NoMomentError(f"this L-moment does not exist: {survey.tails}. Trim more values")

        def enclose(bits: int) -> list[Interval]:
            means = Integrator(survey, sample, bits).moments(max(self.weights), (1,))
            return [self._of(dict(enumerate(means, 1)), enclosed(loc, bits), enclosed(scale, bits))]

        return round_estimates(enclose, rounding, patience + 2 * self.n)[0]
