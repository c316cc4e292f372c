"""Cells of pivots, widths and quantiles: from floats where those settle the rounding, else from digits."""

from contextlib import suppress
from decimal import Decimal
from fractions import Fraction

from xlsym._support.errors import AccuracyError, LimitError
from xlsym._support.rounding import Rounding
from xlsym._support.text import parse_fraction
from xlsym.tables.cell import Cell
from xlsym.tables.design import Design, vouched
from xlsym.tables.quantities import QUANTITIES


def from_digits(design: Design, cell: Cell, rounding: Rounding) -> Decimal:
    """Correctly rounded, where the design `has_digits`."""
    if cell.quantity == "quantile":
        return design.quantiles(cell).rounded(parse_fraction(cell.p or ""), rounding)
    from xlsym.pivots.digits import check_size  # they import SciPy
    from xlsym.pivots.pivots import pivots_of
    from xlsym.simulation.expectations import Figures

    plan, name = design.plan(cell), QUANTITIES[cell.quantity].pivot
    check_size(plan)  # before the work in floats that starts the search
    if QUANTITIES[cell.quantity].kind != "pivot":
        return Figures(plan).rounded_width(name, cell.q, rounding)
    return pivots_of(plan).digits(name, cell.q).quantile(parse_fraction(cell.p or ""), rounding)


def critical_value(design: Design, cell: Cell, rounding: Rounding) -> Decimal:
    approximation = None
    with suppress(AccuracyError):
        design.check_float_digits(cell, rounding)
        (approximation,) = design.approximate([cell])
        value, error = map(Fraction, approximation)
        if (rounded := rounding.between(value - error, value + error)) is not None:
            return rounded
    try:
        return from_digits(design, cell, rounding)
    except (AccuracyError, LimitError) as refusal:
        if approximation is not None:
            with suppress(AccuracyError):
                return vouched(approximation, rounding)  # it allows a near tie
        raise AccuracyError(f"{rounding} are more than can be vouched for in floats, and {refusal}") from None
