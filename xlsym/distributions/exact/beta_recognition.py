"""Recognising the laws whose moments are beta functions, from a cdf, a density or a quantile function."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import sympy
from sympy import S, oo

from xlsym._support.arguments import Expr
from xlsym.distributions.exact.beta_forms import BetaForm, GeometricForm
from xlsym.distributions.exact.series import (
    CONSTANT,
    EXP,
    MOST_TERMS,
    NoClosedFormError,
    T,
    each,
    parts_with_x,
    plus,
    scaled,
    series_of,
    sign,
    simple,
)
from xlsym.distributions.exact.terms import Form, power
from xlsym.distributions.phase_recognition import degree_bound
from xlsym.quadrature.building import unheld
from xlsym.quadrature.formula import Formula
from xlsym.quadrature.function import VARIABLE


class _Binomial(NamedTuple):
    """w = x**c has a density proportional to w**(p - 1) * (1 + ratio*w)**g."""

    c: Expr
    ratio: Expr
    p: Expr
    g: Expr


def _factors(node: Expr, exponent: Expr = S.One) -> list[tuple[Expr, Expr]]:
    """The bases and exponents of a product of powers."""
    if node.is_Pow and not node.exp.has(VARIABLE):
        return _factors(node.base, exponent * unheld(node.exp))
    return [x for part in node.args for x in _factors(part, exponent)] if node.is_Mul else [(node, exponent)]


def _binomial(formula: Formula, binomial: Expr) -> _Binomial:
    """The law as a `_Binomial`, if this sum in its formula is a multiple of 1 + ratio * x**c."""
    terms = series_of(binomial, T)
    if len(terms) != 2 or any(rate for _, rate in terms):
        raise NoClosedFormError
    first, second = sorted(terms, key=lambda key: key != CONSTANT)
    c = second[0] - first[0]
    w, ratio = sympy.Dummy(positive=True), sympy.Dummy()  # SymPy cannot cancel a ratio that holds roots

    def in_w(node: Expr) -> Expr:
        if node == binomial:
            return terms[first] * w ** simple(first[0] / c) * (1 + ratio * w)
        if node.is_Add or node.is_Mul:
            return node.func(*map(in_w, node.args))
        if node.is_Pow and node.base.has(binomial) and not node.exp.has(VARIABLE):
            return sympy.Pow(in_w(node.base), unheld(node.exp), evaluate=False)
        powers = series_of(node, {(1 / c, S.Zero): S.One})
        if any(rate for _, rate in powers):
            raise NoClosedFormError
        return sympy.Add(*(coefficient * w**degree for (degree, _), coefficient in powers.items()))

    def log_slope(factors: list[tuple[Expr, Expr]]) -> Expr:
        varying = [(base, exponent) for base, exponent in factors if base.has(w)]
        if not all(
            base.is_rational_function(w) and degree_bound(base, w) < MOST_TERMS for base, _ in varying
        ):
            raise NoClosedFormError
        return sympy.cancel(sum(exponent * base.diff(w) / base for base, exponent in varying))

    shape = in_w(formula.expression)
    if formula.kind == "cdf":
        # But for a constant it is a product, whose derivative is that times its log slope.
        factors = _factors(shape.as_independent(w, as_Add=True)[1])
        factors.append((log_slope(factors), S.One))
    else:
        factors = [*_factors(shape), (w, 1 / c - 1)]
    line = sympy.cancel(w * (1 + ratio * w) * log_slope(factors))
    if not sign(c) or sympy.cancel(line.diff(w)).has(w):
        raise NoClosedFormError
    value = simple(terms[second] / terms[first])
    p, g = (simple(simple(x).subs(ratio, value)) for x in (line.subs(w, 0) + 1, -line.subs(w, -1 / ratio)))
    return _Binomial(c, value, p, g)


def _binomials(formula: Formula) -> Iterator[_Binomial]:
    sums = parts_with_x(formula.expression, sympy.Add) if formula.kind != "quantile" else []
    return each(partial(_binomial, formula), sums)


def _of_quantile(quantile: Expr, is_survival: bool) -> BetaForm:
    """The form of a quantile function that is a product of powers.

    With exp(-t) for S or for F, each factor must be exp(-rate*t), or that times 1 - exp(-step*t).
    """
    scale, rate, beta, steps = S.One, S.Zero, S.Zero, set()
    for base, exponent in _factors(quantile):
        terms = series_of(base, plus({CONSTANT: S.One}, scaled(EXP, -1)) if is_survival else EXP)
        (first, c), *rest = sorted(terms.items(), key=lambda term: sign(term[1]) != 1)
        if any(degree for degree, _ in terms) or sign(c) != 1 or [d for _, d in rest] not in ([], [-c]):
            raise NoClosedFormError
        scale, rate = scale * power(c, exponent), rate + first[1] * exponent
        beta += exponent * len(rest)
        steps |= {key[1] - first[1] for key, _ in rest}
    if len(steps) != 1 or sign(step := steps.pop()) != 1:
        raise NoClosedFormError
    return BetaForm(scale, simple(rate / step), beta, 1 / step, is_survival)


def beta_forms(formula: Formula) -> list[Form]:
    """The beta forms of a formula without kinks."""
    if formula.kind == "quantile":
        return list(each(partial(_of_quantile, formula.expression), [True, False]))
    low, high = formula.support
    for c, ratio, p, g in _binomials(formula):
        if (low, high) == (0, oo) and sign(ratio) == 1:
            scale, q = simple(power(ratio, -1 / c)), simple(-g - p)
            if q == 1 and (p != 1 or sign(c) == -1):  # 1 / w has the two shapes the other way round
                c, p, q = -c, q, p
            if p == 1 and q != 0 and sign(q) != -1:
                return [BetaForm(scale, -1 / c, 1 / c, q, sign(c) == 1)]
        end, other = (high, low) if sign(c) == 1 else (low, high)
        is_covered = other == (0 if sign(c) == 1 else oo) and end not in (0, oo, -oo)
        if is_covered and p == 1 and simple(1 + ratio * power(end, c)) == 0 and g != -1 and sign(g + 1) != -1:
            return [BetaForm(end, S.Zero, 1 / c, simple(g + 1), sign(c) == 1)]
    return []


def geometric_forms(of_exp: Formula) -> list[Form]:
    """The geometric form of x, if it has one, from the formula of exp(x)."""
    for c, ratio, p, g in _binomials(of_exp):
        if (p, g, of_exp.support) == (1, -2, (1, oo)) and ratio != -1:
            return [GeometricForm(simple((1 if sign(c) == 1 else ratio) / (1 + ratio)), c * sign(c))]
    return []
