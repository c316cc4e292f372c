"""What a caller may give in place of a law."""

import sys

import sympy

from xlsym._support.arguments import shown
from xlsym.distributions.law import Law, defined, placed


def as_law(value: object) -> Law | None:
    """A law itself, or the law of a random variable of SymPy or SciPy. None for anything else."""
    # A random variable can only exist once that module, which is slow to import, is loaded.
    if isinstance(value, sympy.Expr) and "sympy.stats" in sys.modules:
        from xlsym.distributions import from_sympy

        if from_sympy.is_random(value):
            definition, loc, scale = from_sympy.defined_by(value)
            return placed(defined(definition), loc, scale)
    if type(value).__module__.startswith("scipy.stats") and not isinstance(value, type):
        from xlsym.distributions.from_scipy import SciPyLaw

        return SciPyLaw.of(value)
    return value if isinstance(value, Law) else None


def require_law(value: object) -> Law:
    """As `as_law`, but anything else is a TypeError."""
    if (law := as_law(value)) is None:
        raise TypeError(f"the law must be a distribution such as XLindley(4), not {shown(value)}")
    return law
