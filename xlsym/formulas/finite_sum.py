"""A SymPy `Sum` for finite nested sums whose inner limits depend on outer indices."""

from collections.abc import Mapping

import sympy
from sympy.printing.latex import LatexPrinter
from sympy.printing.precedence import PRECEDENCE

from xlsym._support.arguments import Expr, without_floats
from xlsym._support.internals import ClosedToCse, SeesSimultaneousSubs, digits_of_bits
from xlsym.formulas.evaluation import UNDEFINED, evaluate
from xlsym.formulas.lambdified import Lambdified
from xlsym.formulas.substitution import checked_values
from xlsym.formulas.sum_latex import sum_latex
from xlsym.quadrature.constants import check_term_count


class FiniteSum(Lambdified, ClosedToCse, SeesSimultaneousSubs, sympy.Sum):  # type: ignore[misc]
    """A sum whose `doit` and `evalf` add up the terms, from the outermost sum inwards.

    SymPy's own `doit` starts from the innermost sum and seeks a closed form, and its `evalf` may switch to an
    approximation. Here `subs` also checks the ranks and the parameters that it is given.
    """

    # Printers know SymPy's `Sum` by its name. This gets a subclass its brackets under a power or a factorial.
    precedence = PRECEDENCE["Pow"]

    def doit(self, **hints: object) -> Expr:
        check_term_count(self)
        total = _expanded(without_floats(self))
        if total.has(sympy.nan, sympy.zoo):
            raise ValueError(UNDEFINED)
        return total

    def _eval_evalf(self, prec: int) -> Expr:
        return None if self.free_symbols else evaluate(self, digits_of_bits(prec) + 2)

    def subs(self, *args: Expr, **kwargs: object) -> Expr:
        if not kwargs.get("simultaneous"):
            return super().subs(*args, **kwargs)
        # Checked here, while the symbols still have their names.
        pairs = dict([args] if len(args) == 2 else args[0])
        values = {sympy.Symbol(old) if isinstance(old, str) else old: new for old, new in pairs.items()}
        return super().subs(values | checked_values(self, values), **kwargs)

    def _eval_subs(self, old: Expr, new: Expr) -> Expr:
        return super()._eval_subs(old, checked_values(self, {old: new}).get(old, new))

    def _checked(self, values: Mapping[Expr, object]) -> dict[Expr, Expr]:
        return checked_values(self, values)

    def _latex(self, printer: LatexPrinter) -> str:
        return sum_latex(self, printer)


def _expanded(total: Expr) -> Expr:
    *inner, (index, low, high) = total.limits
    if not (low.is_Integer and high.is_Integer):
        return total
    body = FiniteSum(total.function, *inner) if inner else total.function
    terms = (body.xreplace({index: sympy.Integer(value)}) for value in range(low, high + 1))
    return sympy.Add(*map(_with_sums_expanded, terms))


def _with_sums_expanded(expression: Expr) -> Expr:
    if isinstance(expression, FiniteSum):
        return _expanded(expression)
    if not expression.has(FiniteSum):
        return expression
    return expression.func(*map(_with_sums_expanded, expression.args))


def nested_sum(term: Expr, *ranges: tuple[Expr, Expr]) -> Expr:
    """The sum over each index from 0 to its upper limit, outermost first, as it is written."""
    return FiniteSum(term, *((index, 0, high) for index, high in reversed(ranges)))
