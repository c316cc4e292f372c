"""Cells of the law itself, which have no sample: L-moments and their ratios."""

from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction

import numpy as np
import sympy

from xlsym._support.arguments import Expr
from xlsym._support.errors import AccuracyError
from xlsym._support.rounding import FLOAT_DIGITS, Rounding, decimals_as
from xlsym.distributions.law import Law, has_formula, rounded_l_moment
from xlsym.distributions.population import LMoment
from xlsym.moments.engine import Form
from xlsym.pivots.forms import Approximation
from xlsym.schemes.scheme import Complete
from xlsym.tables.cell import Cell
from xlsym.tables.design import LEAST_ERROR, Design
from xlsym.tables.sampling import Population, Sampling

_SPARE_DIGITS = (6, 30)  # for the two terms of a ratio; the second try is needed only near a tie


class PopulationDesign(Design):
    """A law and a trimming. It computes each cell alone, from the law's own L-moments."""

    def __init__(self, law: Law, population: Population) -> None:
        super().__init__(law, Sampling(Complete(population.n), None))
        self._trim = population.cut

    def exact(self, cells: Sequence[Cell]) -> list[Expr]:
        def value(r: int, divisor: int | None = None) -> Expr:
            top = self.law.l_moment(r, self._trim)
            return top if divisor is None else sympy.factor(top / self.law.l_moment(divisor, self._trim))

        return [value(*_orders(cell)) for cell in cells]

    def rounded(self, cells: Sequence[Cell], rounding: Rounding) -> list[Decimal]:
        return [self._rounded(rounding, *_orders(cell)) for cell in cells]

    def _rounded(self, rounding: Rounding, r: int, divisor: int | None = None) -> Decimal:
        if divisor is None:
            return rounded_l_moment(self.law, r, self._trim, rounding)
        if self.is_erlang:
            exact = self.law.l_moment(r, self._trim) / self.law.l_moment(divisor, self._trim)
            if exact.is_Rational:
                return rounding.apply(Fraction(exact.p, exact.q))
        for spare in _SPARE_DIGITS:
            finer = Rounding(rounding.count + spare)
            top, bottom = (Fraction(self._rounded(finer, order)) for order in (r, divisor))
            if not bottom:
                raise self._no_ratio(r)
            # Each term is off by at most half a unit of its last digit.
            ratio, error = top / bottom, Fraction(11, 10**finer.count)
            if (rounded := rounding.between(ratio * (1 - error), ratio * (1 + error))) is not None:
                return rounded
        raise AccuracyError(f"{rounding} of l_ratio could not be settled; the value may be an exact tie")

    def approximate(self, cells: Sequence[Cell]) -> list[Approximation]:
        if not has_formula(self.law):
            return [self._from_means(*_orders(cell)) for cell in cells]
        values = decimals_as(self.rounded(cells, Rounding(FLOAT_DIGITS)), "float").tolist()
        return [Approximation(value, LEAST_ERROR * abs(value)) for value in values]

    def _from_means(self, r: int, divisor: int | None = None) -> Approximation:
        """The value for a law that is known in floats alone, with the error that its means carry into it."""
        if divisor is not None:
            top, bottom = self._from_means(r), self._from_means(divisor)
            if abs(bottom.value) <= bottom.error:
                raise self._no_ratio(r)
            ratio = top.value / bottom.value
            return Approximation(
                ratio, (top.error + abs(ratio) * bottom.error) / (abs(bottom.value) - bottom.error)
            )
        terms = LMoment.checked(r, self._trim, self.law.loc, self.law.scale)
        sample = Design(self.law, Sampling(Complete(terms.n), None))
        means, errors = np.transpose(sample.approximate([Cell("mean", "", r=rank) for rank in terms.weights]))
        weights = np.array(list(terms.weights.values()), dtype=float) / r
        return Approximation(float(weights @ means), float(np.abs(weights) @ errors))

    def _no_ratio(self, r: int) -> ValueError:
        return ValueError(f"l_ratio has no value at r = {r}, as the first L-moment of {self.law} is 0")

    def check_float_digits(self, cell: Cell, rounding: Rounding) -> None:
        """Refuses nothing: L-moments are cheap, so each is computed and then judged by its own error."""


def _orders(cell: Cell) -> tuple[int, ...]:
    """The order of the cell's L-moment, and for a ratio that of its divisor: 2, or 1 in the L-CV."""
    r = cell.r or 0
    return (r,) if cell.quantity == "l_moment" else (r, min(r - 1, 2))


def design_for(
    law: Law, sampling: Sampling | Population, data: Sequence[Expr], form: Form = "factored"
) -> Design:
    if isinstance(sampling, Sampling):
        return Design(law, sampling, data, form)
    if form != "factored":
        raise ValueError(f"an L-moment has no {form} form; leave out --form")
    return PopulationDesign(law, sampling)
