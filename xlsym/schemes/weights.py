"""How a scheme weights the integrals in Theorems 3.1 and 4.1."""

import math
from typing import NamedTuple

import sympy
from sympy import binomial, factorial
from sympy.printing.printer import Printer

from xlsym._support import limits
from xlsym._support.arguments import Expr, whole_number
from xlsym.schemes.scheme import Complete, Scheme, as_scheme


class _OfScheme(sympy.Function):  # type: ignore[misc]
    """A number that the scheme fixes, once its ranks are known. The last argument lists the units at risk."""

    is_real = True
    letter = ""

    @classmethod
    def eval(cls, *arguments: Expr) -> Expr | None:
        *ranks, at_risk = arguments
        if not all(rank.is_number for rank in ranks):
            return None
        places = [whole_number("a rank", rank, 1, len(at_risk)) - 1 for rank in ranks]
        return cls.value([int(g) for g in at_risk], *places)

    @staticmethod
    def value(at_risk: list[int], *places: int) -> Expr:
        raise NotImplementedError

    def _latex(self, printer: Printer, exp: str | None = None) -> str:
        first, *span = (printer._print(rank) for rank in self.args[:-1])
        text = f"{self.letter}_{{{first}}}" + (f"({', '.join(span)})" if span else "")
        return text if exp is None else rf"\left({text}\right)^{{{exp}}}"

    def _sympystr(self, printer: Printer) -> str:
        return f"{self.letter}({', '.join(map(printer.doprint, self.args[:-1]))})"


class AtRisk(_OfScheme):
    """N(i), the units on test before failure i."""

    letter = "N"
    is_integer = is_positive = True

    @staticmethod
    def value(at_risk: list[int], *places: int) -> Expr:
        return sympy.Integer(at_risk[places[0]])


class Weight(_OfScheme):
    """a(i, u, v): the product of N(u) to N(v), over that of N(j) - N(i) for their other j."""

    letter = "a"

    @staticmethod
    def value(at_risk: list[int], *places: int) -> Expr:
        i, first, last = places
        counts = at_risk[first : last + 1]
        return sympy.Rational(math.prod(counts), math.prod(g - at_risk[i] or 1 for g in counts))


class Single(NamedTuple):
    """A moment is constant times the sum, over epsilon < r, of weight times an integral for `alive`."""

    constant: Expr
    weight: Expr
    alive: Expr


class Double(NamedTuple):
    """A product moment is such a sum over epsilon and rho < s - r, with `outer` and `inner` units alive."""

    constant: Expr
    weight: Expr
    outer: Expr
    inner: Expr


def count(name: str, value: object, least: int, most: Expr = None) -> Expr:
    """A rank, an order or a sample size for a formula: a checked integer, or a symbolic expression."""
    if isinstance(value, sympy.Expr) and value.free_symbols:
        return value
    bound = int(most) if most is not None and most.is_Integer else None
    checked = whole_number(name, value, least, bound)
    limits.FORMULA_COUNT.check(checked)
    return sympy.Integer(checked)


class SchemeWeights:
    """A sample size, which may be a symbol, or a scheme. Records have no weights."""

    def __init__(self, n: object, least: int) -> None:
        self._scheme = n if isinstance(n, Scheme) else None
        self.records = n if isinstance(n, Scheme) and n.replaces else None
        self.at_risk = None
        self.n = self.size = count("n", n.n if isinstance(n, Scheme) else n, least)
        if isinstance(n, Scheme) and not isinstance(n, Complete):
            self.at_risk, self.size = sympy.Tuple(*as_scheme(n).at_risk(n.size)), sympy.Integer(n.size)

    def __str__(self) -> str:
        return repr(self._scheme) if self._scheme else f"n={self.n}"

    @property
    def is_complete(self) -> bool:
        return self.at_risk is None

    def alive(self, r: Expr) -> Expr:
        """The number at risk before failure r."""
        if self.records:
            return sympy.Integer(self.records.at_risk(1)[0])
        return self.n - r + 1 if self.is_complete else AtRisk(r, self.at_risk)

    def rank(self, r: object) -> Expr:
        """A checked rank, or a symbolic one."""
        return count("r", r, 1, self.size)

    def ranks(self, r: object, s: object) -> tuple[Expr, Expr]:
        """Two ranks, of which the first must be able to be the lower."""
        low, high = self.rank(r), count("s", s, 1, self.size)
        if (high - low).is_nonpositive:
            raise ValueError(f"r must be less than s, not r = {low} and s = {high}")
        return low, high

    def constant(self, r: Expr, s: Expr = None) -> Expr:
        """The paper's C(r:n) or C(r,s:n)."""
        n = self.n
        if self.at_risk is not None:
            raise ValueError("the densities are for the order statistics of a sample; give n, not a scheme")
        if s is None:
            return n if r in (1, n) else factorial(n) / (factorial(r - 1) * factorial(n - r))
        return factorial(n) / (factorial(r - 1) * factorial(s - r - 1) * factorial(n - s))

    def single(self, r: Expr, epsilon: Expr) -> Single:
        """The parts of term `epsilon` of Theorem 3.1, for rank r."""
        if self.records:
            raise ValueError("records of this law have no finite sum; OrderStatistics gives their moments")
        if self.at_risk is not None:
            return Single(
                sympy.S.One, Weight(r - epsilon, 1, r, self.at_risk), AtRisk(r - epsilon, self.at_risk)
            )
        return Single(self.constant(r), (-1) ** epsilon * binomial(r - 1, epsilon), self.n - r + epsilon + 1)

    def double(self, r: Expr, s: Expr, epsilon: Expr, rho: Expr) -> Double:
        """The parts of term (`epsilon`, `rho`) of Theorem 4.1, for ranks r and s."""
        if self.at_risk is not None:
            _, weight, outer = self.single(r, epsilon)
            later = r + 1 + rho
            return Double(
                sympy.S.One,
                weight * Weight(later, r + 1, s, self.at_risk),
                outer,
                AtRisk(later, self.at_risk),
            )
        weight = (-1) ** (epsilon + s - r - 1 - rho) * binomial(r - 1, epsilon) * binomial(s - r - 1, rho)
        return Double(self.constant(r, s), weight, self.n - r + epsilon + 1, self.n - r - rho)
