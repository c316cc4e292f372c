"""Which values have a formula, and the data that estimates are computed from."""

from typing import Any

from xlsym._support.arguments import Expr, exact_real
from xlsym.tables.quantities import QUANTITIES


def is_algebraic(quantity: str) -> bool:
    """Whether it can be had exactly, rather than by inverting a distribution function."""
    return QUANTITIES[quantity].formula is not None or QUANTITIES[quantity].kind == "population"


def sorted_data(data: Any) -> list[Expr]:
    return sorted(exact_real("data", value) for value in data)
