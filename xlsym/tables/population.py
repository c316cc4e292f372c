"""Cells of the law itself, which have no sample: L-moments."""

from collections.abc import Sequence
from decimal import Decimal
from typing import TYPE_CHECKING

from xlsym._support.arguments import Expr
from xlsym._support.rounding import Rounding
from xlsym.distributions.law import Law, rounded_l_moment
from xlsym.moments.engine import Form
from xlsym.schemes.scheme import Complete
from xlsym.tables.cell import Cell
from xlsym.tables.design import LEAST_ERROR, Design
from xlsym.tables.sampling import Population, Sampling

if TYPE_CHECKING:
    from xlsym.pivots.pivots import Approximation


class PopulationDesign(Design):
    def __init__(self, law: Law, population: Population) -> None:
        super().__init__(law, Sampling(Complete(population.n), None))
        self._trim = population.cut

    def exact(self, cells: Sequence[Cell]) -> list[Expr]:
        return [self.law.l_moment(cell.r or 0, self._trim) for cell in cells]

    def rounded(self, cells: Sequence[Cell], rounding: Rounding) -> list[Decimal]:
        return [rounded_l_moment(self.law, cell.r, self._trim, rounding) for cell in cells]

    def approximate(self, cells: Sequence[Cell]) -> list["Approximation"]:
        from xlsym.pivots.pivots import Approximation

        values = (self.law.l_moment(cell.r or 0, self._trim, "float") for cell in cells)
        return [Approximation(value, LEAST_ERROR * abs(value)) for value in values]

    def check_float_digits(self, cell: Cell, rounding: Rounding) -> None:
        """These are cheap, so each is left to be refused by its own error."""


def design_for(
    law: Law, sampling: Sampling | Population, data: Sequence[Expr], form: Form = "factored"
) -> Design:
    if isinstance(sampling, Sampling):
        return Design(law, sampling, data, form)
    if form != "factored":
        raise ValueError(f"l_moment has no {form} form; leave out --form")
    return PopulationDesign(law, sampling)
