"""What follows from the moments, each once for every arithmetic. X is loc + scale * Z."""

import math
from collections.abc import Mapping
from itertools import accumulate

import numpy as np
import sympy

from xlsym._support.arguments import Array, Expr
from xlsym.distributions.law import phases_of
from xlsym.moments.arithmetic import Arithmetic, Number, Result
from xlsym.schemes.ranks import Ranks


def raw_moment(arithmetic: Arithmetic, r: int, k: int, s: int = 0, l: int = 0) -> Number:
    """E[X(r)**k X(s)**l] for X = loc + scale * Z."""

    def standard(i: int, j: int) -> Number:
        if i and j:
            return arithmetic.product(r, s, i, j)
        return arithmetic.single(r if i else s, i + j) if i + j else arithmetic.number(sympy.S.One)

    law = arithmetic.law
    if law.loc == 0:
        return standard(k, l) if law.scale == 1 else arithmetic.power(law.scale, k + l) * standard(k, l)
    terms = [
        math.comb(k, i)
        * math.comb(l, j)
        * arithmetic.power(law.loc, k + l - i - j)
        * (arithmetic.power(law.scale, i + j) * standard(i, j))
        for i in range(k + 1)
        for j in range(l + 1)
    ]
    # A mean near 0 is as good as its location, and must not hold up the whole vector of means.
    return terms[0] + terms[1] if k + l == 1 else arithmetic.total(terms)


def means(arithmetic: Arithmetic, ranks: Ranks) -> Array:
    law, values = arithmetic.law, arithmetic.means(ranks)
    values = values if law.scale == 1 else values * arithmetic.number(law.scale)
    return values if law.loc == 0 else values + arithmetic.number(law.loc)


def _scaled(arithmetic: Arithmetic, variance: Number) -> Number:
    scale = arithmetic.law.scale
    return variance if scale == 1 else variance * arithmetic.power(scale, 2)


def _at_unit_rate(arithmetic: Arithmetic, moment: Number, order: int) -> Number:
    """The moment at rate 1, so that no power of the rate stays under a root, where it would not cancel."""
    phases = phases_of(arithmetic.law)
    return moment * arithmetic.power(phases.rate, order) if phases else moment


def variance(arithmetic: Arithmetic, r: int) -> Number:
    return _scaled(arithmetic, arithmetic.central(r, 2))


def skewness(arithmetic: Arithmetic, r: int) -> Result:
    third, second = (_at_unit_rate(arithmetic, arithmetic.central(r, k), k) for k in (3, 2))
    return arithmetic.over_root(third, second, 3)


def kurtosis(arithmetic: Arithmetic, r: int) -> Number:
    """The fourth standardised moment, which is 3 for a normal variable."""
    return arithmetic.central(r, 4) / arithmetic.central(r, 2) ** 2


def correlation(arithmetic: Arithmetic, r: int, s: int) -> Result:
    if r == s:
        arithmetic.central(r, 2)  # it must exist
        return arithmetic.number(sympy.S.One)
    moments = arithmetic.covariances([r], [s])[0, 0], arithmetic.central(s, 2), arithmetic.central(r, 2)
    covariance, later, earlier = (_at_unit_rate(arithmetic, moment, 2) for moment in moments)
    return arithmetic.over_root(covariance, earlier * later, 1)


def linear_mean(arithmetic: Arithmetic, coefficients: Mapping[int, Expr]) -> Number:
    """The mean of the sum of the values times these rational coefficients, by rank."""
    law, number = arithmetic.law, arithmetic.number
    terms = [
        number(c) * arithmetic.single(r, 1) * number(law.scale)
        for r, c in sorted(coefficients.items(), reverse=True)
    ]
    return arithmetic.total([*terms, number(sum(coefficients.values(), sympy.S.Zero)) * number(law.loc)])


def tail_sums(coefficients: Mapping[int, Expr]) -> list[Expr]:
    """The coefficients of the steps between the ranks, from those of the values."""
    return list(accumulate(coefficients[r] for r in sorted(coefficients, reverse=True)))[::-1]


def linear_variance(arithmetic: Arithmetic, coefficients: Mapping[int, Expr]) -> Number:
    """The variance of such a sum, from the spacings, whose covariances cancel less than the values'."""
    ranks = tuple(sorted(coefficients))
    if not ranks:
        return arithmetic.number(sympy.S.Zero)
    weights = np.array([arithmetic.number(weight) for weight in tail_sums(coefficients)])
    return _scaled(arithmetic, weights @ (arithmetic.spacings(ranks).covariance @ weights))
