"""The law of one of SymPy's random variables."""

import sympy
from sympy.stats.crv import SingleContinuousPSpace
from sympy.stats.crv_types import KumaraswamyDistribution
from sympy.stats.rv import random_symbols

from xlsym._support.arguments import Expr, shown
from xlsym.distributions.definition import Definition


def is_random(expression: Expr) -> bool:
    """Whether the expression holds a random variable."""
    return bool(random_symbols(expression))


def defined_by(expression: Expr) -> tuple[Definition, Expr, Expr]:
    """The density of X, with the loc and the scale, for an expression `loc + scale * X`."""
    variable, *others = random_symbols(expression)
    if others or not isinstance(variable.pspace, SingleContinuousPSpace):
        raise ValueError(f"{shown(expression)} is not one continuous random variable, with a law of its own")
    x = sympy.Dummy("x", real=True)
    scale = (line := expression.xreplace({variable: x})).diff(x)
    if scale.has(x) or scale.is_nonpositive:
        raise ValueError(
            f"{shown(expression)} is not loc + scale * {variable} with a positive scale; give its density to "
            "Law.from_pdf"
        )
    distribution = variable.pspace.distribution
    # SymPy turns some beta functions into Catalan numbers, and has Kumaraswamy's law run on past 1.
    density = distribution.pdf(x).replace(sympy.catalan, lambda k: sympy.catalan(k).rewrite(sympy.gamma))
    support = sympy.Interval(0, 1) if isinstance(distribution, KumaraswamyDistribution) else distribution.set
    if not isinstance(support, sympy.Interval):
        raise ValueError(f"the support of {variable} must be one interval, not {shown(support)}")
    names = {symbol.name for symbol in (density.free_symbols | support.free_symbols) - {x}}
    plain = sympy.Symbol("x_" if "x" in names else "x", real=True)
    definition = Definition.checked("pdf", density.xreplace({x: plain}), plain, (support.start, support.end))
    return definition, line.xreplace({x: 0}), scale
