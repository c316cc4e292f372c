"""Moments and densities of order statistics as SymPy expressions.

The moments are Theorems 3.1 and 4.1 and Remark 3.1 of Akhter, MirMostafaee, Bakar and Ormoz, "On the order
statistics from the XLindley distribution and associated inference with an application to fatigue data",
arXiv:2502.05659. Any argument may be a symbol. In place of `psi`, a law gives that law's analogue, and
in place of `n` a `Progressive` scheme gives the scheme's.
"""

from xlsym.formulas.closed_form_text import compact_latex
from xlsym.formulas.theorems import (
    joint_density,
    marginal_density,
    maximum_moment,
    minimum_moment,
    population_moment,
    product_moment,
    single_moment,
)

__all__ = [
    "compact_latex",
    "joint_density",
    "marginal_density",
    "maximum_moment",
    "minimum_moment",
    "population_moment",
    "product_moment",
    "single_moment",
]
