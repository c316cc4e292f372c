"""The formula that defines a law, and a stretch on which it is smooth."""

from collections.abc import Callable
from typing import Literal, NamedTuple

from xlsym._support.arguments import Expr
from xlsym.quadrature.function import VARIABLE

Kind = Literal["cdf", "pdf", "quantile"]


class Formula(NamedTuple):
    """A law's cdf, density or quantile function, in `VARIABLE`, which runs over the support.

    A cdf may come with a survival function and a density that do not cancel.
    """

    kind: Kind
    expression: Expr
    support: tuple[Expr, Expr]
    survival: Expr | None = None
    density: Expr | None = None
    inverse: Expr | None = None
    """The quantile function. Only a named law has one beside its cdf, and it is known to be a law."""

    @property
    def parts(self) -> tuple[Expr, ...]:
        """The expression and the two ends of the support."""
        return self.expression, *self.support

    def mapped(self, change: Callable[[Expr], Expr]) -> "Formula":
        """The formula with this change made to each of its expressions."""
        expression, low, high = map(change, self.parts)
        relatives = (None if part is None else change(part) for part in self[3:])
        return Formula(self.kind, expression, (low, high), *relatives)

    def pdf(self) -> Expr:
        """The density up to a constant factor, if the formula is a cdf or a density."""
        if self.density is not None:
            return self.density
        return self.expression if self.kind == "pdf" else self.expression.diff(VARIABLE)

    def sf(self) -> Expr:
        """The survival function, if the formula is a cdf."""
        return 1 - self.expression if self.survival is None else self.survival


class Branch(NamedTuple):
    """From `low` to `high` the variable has this density, and stands for this value of the law."""

    low: Expr
    high: Expr
    density: Expr
    value: Expr
    tails: tuple[Expr, Expr] | None  # the cdf and the survival function
