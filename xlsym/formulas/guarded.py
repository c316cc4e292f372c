"""Closed forms that `lambdify` evaluates as it does a `FiniteSum`: in intervals, with one rounding.

As plain code a ratio of gamma functions overflows, a difference of sums cancels, and NumPy has no harmonic
numbers. In every other way each class here passes for SymPy's own.
"""

from collections.abc import Callable

import sympy
from sympy.printing.latex import LatexPrinter
from sympy.printing.printer import Printer

from xlsym._support.arguments import Expr
from xlsym._support.internals import digits_of_bits, is_for_lambdify
from xlsym.formulas.evaluation import evaluate
from xlsym.formulas.lambdified import Lambdified


class _Guarded(Lambdified):
    plain: type
    args: tuple[Expr, ...]

    def __init_subclass__(cls) -> None:
        cls.plain = cls.__bases__[-1]
        cls.__name__ = cls.plain.__name__  # SymPy prints, hashes and orders by this name

    def __eq__(self, other: object) -> bool:
        return isinstance(other, self.plain) and self.args == getattr(other, "args", None)

    __hash__ = sympy.Basic.__hash__

    def _eval_evalf(self, prec: int) -> Expr:
        plain = self.plain(*self.args)
        if plain.free_symbols or not plain.has(sympy.Sum):
            return plain.evalf(digits_of_bits(prec) + 2)
        return evaluate(plain, digits_of_bits(prec) + 2)  # each sum may be far larger than their total

    def _code(self, printer: Printer, method: Callable[..., object]) -> str:
        if is_for_lambdify(printer) or self.atoms(sympy.Sum):  # type: ignore[attr-defined]
            return super()._code(printer, method)
        return str(printer._print(self.plain(*self.args)))


class GuardedProduct(_Guarded, sympy.Mul):  # type: ignore[misc]
    pass


class GuardedSum(_Guarded, sympy.Add):  # type: ignore[misc]
    pass


class GuardedCases(_Guarded, sympy.Piecewise):  # type: ignore[misc]
    pass


class GuardedHarmonic(_Guarded, sympy.harmonic):  # type: ignore[misc]
    def _latex(self, printer: LatexPrinter, exp: str | None = None) -> str:
        count, *order = map(printer._print, self.args)
        text = f"H_{{{count}}}" + "".join(f"^{{({m})}}" for m in order)
        return text if exp is None else rf"\left({text}\right)^{{{exp}}}"


def _with_guarded_harmonics(node: Expr) -> Expr:
    """The expression with each harmonic number guarded.

    It is rebuilt unevaluated, since `replace` and SymPy's cache would each take the new parts for the old.
    """
    if isinstance(node, sympy.harmonic):
        return GuardedHarmonic(*node.args)
    if not node.has(sympy.harmonic):
        return node
    parts = map(_with_guarded_harmonics, node.args)
    return node.func(*parts) if isinstance(node, sympy.Sum) else node.func(*parts, evaluate=False)


def guarded(value: Expr, condition: Expr) -> Expr:
    """The value in these classes, and nan where the condition fails. A rational function needs no guard."""
    value = _with_guarded_harmonics(value)
    if value.has(sympy.Function, sympy.Sum) and (value.is_Add or value.is_Mul):
        value = (GuardedSum if value.is_Add else GuardedProduct)(*value.args, evaluate=False)
    return value if condition is sympy.true else GuardedCases((value, condition))
