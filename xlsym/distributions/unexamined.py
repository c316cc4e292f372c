"""What a fit needs of a law whose parameters are symbols."""

from collections.abc import Mapping

from xlsym._support.arguments import Expr, exact_real
from xlsym.distributions.law import Law
from xlsym.quadrature.formula import Formula


def formula_of(law: Law) -> Formula:
    return law._formula  # noqa: SLF001


def positive_parts(law: Law) -> tuple[Expr, ...]:
    """The expressions in a named law's symbols that its constructor wants positive."""
    return () if type(law) is Law else tuple(x for x in law._values if x.free_symbols)  # noqa: SLF001


def unexamined(law: Law, values: Mapping[Expr, float]) -> Law:
    """`law.subs(values)`, but a user's formula is not examined until it is used."""
    if type(law) is not Law:
        return law.subs(values)
    exact = {symbol: exact_real(str(symbol), value) for symbol, value in values.items()}
    own = tuple(value.subs(exact) for value in law._values)  # noqa: SLF001
    return law._rebuilt({"values": own, "loc": law.loc, "scale": law.scale})  # noqa: SLF001
