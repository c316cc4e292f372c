"""Integrals of t**(z - 1) exp(-rate*t), single and nested, and their finite parts where they diverge at 0.

A negative power of t, as in the inverse Lindley law, makes terms diverge that cancel in a moment that exists.
So each may be replaced by Hadamard's finite part: the integral from e, less its powers of e and of log e.
"""

import sympy
from sympy import EulerGamma, S, factorial, gamma, log
from sympy.printing.latex import LatexPrinter

from xlsym._support.arguments import Expr
from xlsym.distributions.exact.terms import power


def gamma_integral(z: Expr, rate: Expr) -> Expr:
    """The integral of t**(z - 1) exp(-rate*t) over t > 0."""
    return gamma(z) * power(rate, -z)


def lieblein(u: Expr, a: Expr, v: Expr, b: Expr) -> Expr:
    """The integral of s**(u - 1) exp(-a*s) t**(v - 1) exp(-b*t) over 0 < s < t (Lieblein, 1955)."""
    share = a / sympy.factor_terms((a + b).expand(), clear=False)
    return gamma(u + v) * power(a, -u) * power(b, -v) * sympy.betainc(u, v, 0, share)


def by_parts(u: Expr, a: Expr, v: Expr, b: Expr, delta: Expr) -> Expr:
    """One term of `lieblein` for a whole v, by parts. The integral is their sum over 0 <= delta < v."""
    return gamma(v) / (factorial(delta) * b ** (v - delta)) * gamma_integral(u + delta, a + b)


class FinitePart(sympy.Function):  # type: ignore[misc]
    """Stands for an integral until it is known whether that has a pole."""

    def regular(self) -> Expr:
        """Its formula away from the poles."""
        return (gamma_integral if len(self.args) == 2 else lieblein)(*self.args)

    def _latex(self, printer: LatexPrinter, exp: str | None = None) -> str:
        text = rf"\left(\mathrm{{f.p.}}\, {printer._print(self.regular())}\right)"
        return text if exp is None else f"{text}^{{{exp}}}"


class GammaIntegral(FinitePart):
    """The finite part of `gamma_integral`."""

    @classmethod
    def eval(cls, z: Expr, rate: Expr) -> Expr | None:
        if z.is_Integer and z <= 0:
            return (-rate) ** -z / factorial(-z) * (sympy.digamma(1 - z) - log(rate))
        return gamma_integral(z, rate) if z.is_number else None


class LiebleinIntegral(FinitePart):
    """The finite part of `lieblein`. At a pole it has a closed form if u and v are both whole."""

    @classmethod
    def eval(cls, u: Expr, a: Expr, v: Expr, b: Expr) -> Expr | None:
        if not (u.is_number and v.is_number):
            return None
        if not any(z.is_Integer and z <= 0 for z in (u, v, u + v)):
            return lieblein(u, a, v, b)
        if not (u.is_Integer and v.is_Integer):
            return S.NaN
        if v == 0:
            return _against_exponential_integral(int(u), a, b)
        if v == 1:
            return GammaIntegral(u, a + b) / b
        # The inner integral by parts, towards v = 0 or 1.
        if v < 0:
            return (b * cls(u, a, v + 1, b) - GammaIntegral(u + v, a + b)) / v
        return ((v - 1) * cls(u, a, v - 1, b) + GammaIntegral(u + v - 1, a + b)) / b


def _against_exponential_integral(u: int, a: Expr, b: Expr) -> Expr:
    """The finite part of the integral of s**(u - 1) exp(-a*s) E1(b*s), by parts towards u = 0."""
    if u == 0:
        return sympy.polylog(2, sympy.factor(-a / b)) + (EulerGamma + log(b)) ** 2 / 2 + sympy.pi**2 / 12
    z = u if u < 0 else u - 1
    # The constant term of s**z exp(-a*s) E1(b*s) at 0, from the series of both factors.
    series = [-EulerGamma - log(b), *(-((-b) ** j) / (j * factorial(j)) for j in range(1, 1 - z))]
    edge = sum(c * (-a) ** (-z - j) / factorial(-z - j) for j, c in enumerate(series) if j <= -z)
    rest = edge - GammaIntegral(z, a + b)
    if u < 0:
        return (a * _against_exponential_integral(u + 1, a, b) - rest) / z
    return ((z * _against_exponential_integral(z, a, b) if z else 0) + rest) / a


def regular(expression: Expr) -> Expr:
    """The expression with the usual formula in place of each finite part."""
    return expression.replace(lambda x: isinstance(x, FinitePart), FinitePart.regular)
