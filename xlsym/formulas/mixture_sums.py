"""The analogues of Theorems 3.1 and 4.1 for any Erlang mixture.

At rate 1 the density is Q(t) exp(-t) and the survival function P(t) exp(-t). The proofs go as for XLindley,
with the multinomial theorem in place of the binomial one for the powers of P.

`exact/curves.py` gives sums of the same value. These are written in the mixing weights, with the rate taken
out in front, as the paper writes its theorems.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import sympy
from sympy import binomial, factorial

from xlsym._support.arguments import Expr
from xlsym.distributions.exact.terms import Index
from xlsym.distributions.law import require_phases
from xlsym.distributions.mixture import ErlangMixture
from xlsym.formulas.finite_sum import nested_sum
from xlsym.schemes.weights import SchemeWeights


class _Power(NamedTuple):
    """P(t)**m is the sum over `ranges` of coefficient * t**degree."""

    ranges: list[tuple[Expr, Expr]]
    coefficient: Expr
    degree: Expr


def _survival_power(law: ErlangMixture, m: Expr, index: Index, name: str) -> _Power:
    ranges, coefficient, degree = [], sympy.S.One, sympy.S.Zero
    for i, tail in enumerate(require_phases(law).tail_weights()[1:], 1):
        count = index(f"{name}_{i}")
        ranges.append((count, m))
        coefficient *= binomial(m, count) * (tail / math.factorial(i)) ** count
        degree += i * count
        m -= count
    return _Power(ranges, coefficient, degree)


def _against_density(law: ErlangMixture, integral: Callable[[int], Expr]) -> Expr:
    """Sums `integral(i)`, the result for the monomial t**i, over the terms of Q."""
    return sympy.Add(*(w / math.factorial(i) * integral(i) for i, w in enumerate(law.weights) if w != 0))


def _gamma_integral(law: ErlangMixture, power: Expr, rate: Expr) -> Expr:
    """The integral of t**power Q(t) exp(-rate*t) over t > 0."""
    return _against_density(law, lambda i: sympy.gamma(power + i + 1) / rate ** (power + i + 1))


def single_sum(law: ErlangMixture, sampling: SchemeWeights, r: Expr, k: Expr, index: Index) -> Expr:
    epsilon = index("epsilon")
    constant, weight, alive = sampling.single(r, epsilon)
    power = _survival_power(law, alive - 1, index, "rho")
    term = weight * power.coefficient * _gamma_integral(law, k + power.degree, alive)
    return nested_sum(constant * (law.scale / law.rate) ** k * term, (epsilon, r - 1), *power.ranges)


def product_sum(
    law: ErlangMixture, sampling: SchemeWeights, r: Expr, s: Expr, k: Expr, l: Expr, index: Index
) -> Expr:
    epsilon, rho, delta = index("epsilon"), index("rho"), index("delta")
    constant, weight, outer, inner = sampling.double(r, s, epsilon, rho)
    later = _survival_power(law, inner - 1, index, "gamma")
    earlier = _survival_power(law, outer - inner - 1, index, "eta")
    outer_integral = _gamma_integral(law, k + earlier.degree + delta, outer)

    def both_integrals(i: int) -> Expr:
        top = l + later.degree + i
        inner_integral = factorial(top) / (factorial(delta) * inner ** (top - delta + 1))
        return nested_sum(inner_integral * outer_integral, (delta, top))

    term = weight * later.coefficient * earlier.coefficient * _against_density(law, both_integrals)
    ranges = [(epsilon, r - 1), (rho, s - r - 1), *later.ranges, *earlier.ranges]
    return nested_sum(constant * (law.scale / law.rate) ** (k + l) * term, *ranges)
