"""`evaluate`: a SymPy expression to any number of correct digits."""

import sympy

from xlsym._support.arguments import Expr, Scalar, exact_real, without_floats
from xlsym._support.rounding import Rounding, as_sympy_float
from xlsym.quadrature.constants import approximate, check_term_count

UNDEFINED = (
    "the expression is undefined: psi must be positive, the orders must not be negative, "
    "and the parameters must meet the condition under which a moment exists"
)


def evaluate(expression: "Scalar | sympy.MatrixBase", digits: int = 50) -> Expr:
    """The value of a SymPy expression or matrix, correctly rounded to `digits` significant digits.

    The terms are added in interval arithmetic. The width of the result measures the cancellation,
    and the working precision rises until only one rounding is possible. `mp.dps` is neither read nor set.
    A matrix gives a matrix of `Float`s, and anything else one `Float`.

    >>> from sympy import sqrt
    >>> from xlsym import evaluate, formulas
    >>> evaluate(formulas.single_moment(3, 5, 1, 1), 30)
    1.00044743236400462962962962963
    >>> evaluate(formulas.single_moment(1, 1, 1, sqrt(2)), 20)
    0.82842712474619009760
    """
    rounding = Rounding.digits(digits)
    if isinstance(expression, sympy.MatrixBase):
        return expression.applyfunc(lambda entry: evaluate(entry, digits))
    is_expression = isinstance(expression, sympy.Expr)
    exact = without_floats(expression) if is_expression else exact_real("expression", expression)
    if exact.has(sympy.nan):
        raise ValueError(UNDEFINED)
    if exact.free_symbols:
        names = ", ".join(sorted(map(str, exact.free_symbols)))
        raise ValueError(f"the expression still has the symbols {names}; give them values with subs")
    check_term_count(exact)
    return as_sympy_float(approximate(exact, rounding), rounding.count)
