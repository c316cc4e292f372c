"""Building SymPy expressions in bounded time. Left to itself, SymPy multiplies out 9**9**9."""

import math
from collections.abc import Callable, Mapping

import sympy
from sympy.printing.printer import Printer

from xlsym._support.arguments import Expr
from xlsym._support.balls import one_at_a_time

# Up to these sizes SymPy simplifies at once. Past them a number is held, and a simplification may be missed.
_LARGEST_PLAIN = 100  # the numerator or denominator of an exponent
_LONGEST_POWER_BITS = 4000  # a power of a rational
_MOST_TERMS = 200  # a power of a sum of constants, multiplied out
# SymPy would expand these term by term, or compare their arguments with no limit on its time.
_UNEVALUATED = (sympy.beta, sympy.harmonic, sympy.polygamma, sympy.Abs, sympy.Min, sympy.Max)


class Held(sympy.Function):  # type: ignore[misc]
    """A rational that SymPy is not to compute with."""

    is_real = True

    @staticmethod
    def _imp_(value: object) -> object:  # for `lambdify`
        return value

    def _eval_evalf(self, bits: int) -> Expr:
        return sympy.Float(self.args[0], precision=bits)

    def _sympystr(self, printer: Printer) -> str:
        return f"({printer.doprint(self.args[0])})"

    def _latex(self, printer: Printer, exp: str | None = None) -> str:
        return rf"\left({printer._print(self.args[0])}\right)" + (f"^{{{exp}}}" if exp else "")


def _held(node: Expr, largest: int = _LARGEST_PLAIN) -> Expr:
    """The expression with the long rationals at its top, in sums and products, held."""
    if node.is_Rational:
        return Held(node) if max(abs(node.p), node.q) > largest else node
    return node.func(*(_held(part, largest) for part in node.args)) if node.is_Add or node.is_Mul else node


def _term_count(base: Expr, exponent: Expr) -> int:
    """About how many terms the power has, once SymPy has multiplied it out."""
    terms = sum(len(total.args) - 1 for total in base.atoms(sympy.Add))
    return math.comb(min(abs(int(exponent.p)), _LARGEST_PLAIN) + terms, terms) if exponent.is_Rational else 1


def unheld(node: Expr) -> Expr:
    """The expression with plain rationals in place of the held ones at its top, in sums and products."""
    if isinstance(node, Held):
        return node.args[0]
    return node.func(*map(unheld, node.args)) if node.is_Add or node.is_Mul else node


@one_at_a_time
def applied(function: Callable[..., Expr], *arguments: Expr) -> Expr:
    """function(*arguments), simplified only as far as that is sure to be quick."""
    first, *rest = arguments
    if function is sympy.Pow:
        longest = max((max(abs(x.p), x.q).bit_length() for x in first.atoms(sympy.Rational)), default=1)
        # SymPy multiplies the exponents of a power of a power.
        inner = max((abs(x.exp.p) for x in first.atoms(sympy.Pow) if x.exp.is_Rational), default=1)
        if first.is_number and _term_count(first, rest[0]) > _MOST_TERMS:
            return first ** _held(rest[0], 1)
        return first ** _held(rest[0], max(1, min(_LARGEST_PLAIN, _LONGEST_POWER_BITS // longest) // inner))
    if function in (sympy.lowergamma, sympy.uppergamma):
        return function(Held(first) if first.is_Rational else first, *rest)
    if function in _UNEVALUATED:
        return function(*arguments, evaluate=False)
    if function in (sympy.gamma, sympy.factorial) or (function is sympy.exp and first.has(sympy.log)):
        return function(*map(_held, arguments))
    is_periodic = function in (sympy.sin, sympy.cos, sympy.tan, sympy.cot)
    if is_periodic and first.has(sympy.pi) and first.count_ops() < 6:
        return function(sympy.expand_mul(first))  # so that tan(pi * (1 - x)) becomes -tan(pi * x)
    return function(*arguments)


@one_at_a_time
def substituted(node: Expr, values: Mapping[Expr, Expr]) -> Expr:
    """The expression with these parts replaced, rebuilt by `applied`."""
    if node in values:
        return values[node]
    parts = [substituted(part, values) for part in node.args]
    return node if parts == list(node.args) else applied(node.func, *parts)
