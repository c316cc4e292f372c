"""Derivatives and quotients of a formula's terms, in which SymPy cancels what intervals cannot."""

from collections.abc import Callable
from contextlib import suppress

import sympy

from xlsym._support.arguments import Expr
from xlsym.quadrature.function import VARIABLE
from xlsym.quadrature.terms import Term, Terms


class DerivedTerms:
    """The terms derived from those of one formula. Each is made once, and is None if it has no value."""

    def __init__(self, terms: Terms) -> None:
        self.terms, self.distance = terms, terms[VARIABLE]
        self._made: dict[tuple[Term, object], Term | None] = {}

    def _once(self, term: Term, key: object, make: Callable[[], Expr]) -> Term | None:
        if (term, key) not in self._made:
            self._made[term, key] = None
            with suppress(ValueError):  # SymPy has no such derivative, or it cannot be computed
                self._made[term, key] = self.terms[make()]
        return self._made[term, key]

    def derivative(self, function: Term, of_log: bool = False) -> Term | None:
        """The derivative of a function, or of its log, in its last argument, if only that one varies."""
        node = function.expression
        if len(function.varying) > 1 or function.operands[-1].is_constant:
            return None
        place = 1 if isinstance(node, sympy.LambertW) else len(node.args)
        return self._once(function, of_log, lambda: _product(node.fdiff(place), 1 / node if of_log else 1))

    def relative(self, total: Term, lead: Term) -> Term | None:
        """A sum divided by one of its terms. Shared factors cancel exactly."""
        return None if lead.is_constant else self._once(total, lead, lambda: _quotient(total, lead))

    def factored(self, product: Term, leads: dict[Term, Term]) -> Term | None:
        """A product with these terms taken out of its sums, so that they cancel against its other factors."""

        def written(term: Term) -> list[Expr]:
            if term in leads:
                return [leads[term].expression, _quotient(term, leads[term])]
            if term.kind == "power" and term.operands[0] in leads:
                return [factor**term.expression.exp for factor in written(term.operands[0])]
            is_plain = term.kind != "product" or not term.expression.is_Mul
            return [term.expression] if is_plain else [x for part in term.operands for x in written(part)]

        return self._once(product, tuple(leads.items()), lambda: _product(*written(product)))


def _product(*factors: Expr) -> Expr:
    """With one exponential at most. SymPy alone keeps exp(x - 1) * exp(1 - x) apart."""
    merged = sympy.Mul.make_args(sympy.Mul(*factors))
    exponents = [factor.exp for factor in merged if isinstance(factor, sympy.exp)]
    others = [factor for factor in merged if not isinstance(factor, sympy.exp)]
    exponent = sympy.Add(*exponents)
    return sympy.Mul(*others, sympy.exp(exponent, evaluate=exponent == 0))


def _quotient(total: Term, lead: Term) -> Expr:
    return sympy.Add(*(_product(part, 1 / lead.expression) for part in total.expression.args), evaluate=False)
