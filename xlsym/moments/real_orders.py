"""Single moments of any real order, and the moment generating function."""

import math
from typing import Any

import sympy

from xlsym._support import limits
from xlsym._support.arguments import Expr, shown
from xlsym._support.errors import NoMomentError
from xlsym._support.interval import Interval
from xlsym._support.rounding import FLOAT_DIGITS, Precision, Rounding, as_scalar, decimals_as, round_estimates
from xlsym.distributions.exact.terms import power
from xlsym.distributions.exact.values import conditional
from xlsym.distributions.law import Law, constants_of, forms_of, require_phases, survey_of
from xlsym.distributions.population import tie_bits_for
from xlsym.distributions.rank_density import RankDensity
from xlsym.moments.by_integrals import is_erlang
from xlsym.moments.closed_forms.special_functions import SPECIAL_SINGLE, closed_moment
from xlsym.moments.engine import Value
from xlsym.quadrature.constants import approximate, enclose
from xlsym.quadrature.integrator import Integrator
from xlsym.schemes.scheme import Scheme


def moment(law: Law, scheme: Scheme, r: int, k: Expr, precision: Precision) -> Value:
    """E[X(r)**k] for a k that is negative, fractional or a symbol."""
    if k.is_number:
        limits.ORDER.check(int(sympy.ceiling(abs(k))))
    is_closed = is_erlang(law, scheme)
    if law.loc == 0 and precision == "exact" and not is_closed:
        return _in_special_functions(law, scheme, r, k)
    if law.loc != 0 or (not is_closed and survey_of(law).ends[0].value < 0):
        raise ValueError(f"k = {shown(k)} needs a law of positive values with loc = 0, not {law}")
    if not is_closed:
        return _by_quadrature(law, scheme, r, _number("k", k), precision)
    phases = require_phases(law)
    least = -r * next(i for i, weight in enumerate(phases.weights, 1) if weight != 0)
    if (k - least).is_nonpositive:
        raise NoMomentError(f"E[X({r})^{shown(k)}] does not exist for {law}: k must be above {least}")
    density = _density(law, scheme, r, k)
    total = _at_a_pole(density, int(k)) if k.is_Integer else _with_gamma(density, k)
    return _finished(total * law.scale**k / phases.rate**k, precision)


def _in_special_functions(law: Law, scheme: Scheme, r: int, k: Expr) -> Expr:
    SPECIAL_SINGLE.check(scheme.n)
    if not forms_of(law).is_positive:
        raise ValueError(f"k = {shown(k)} needs a law of positive values with loc = 0, not {law}")
    found = closed_moment(law, scheme, (r,), (k,))
    condition = found.condition()
    return conditional(power(law.scale, k) * found.value(), condition)


def _with_gamma(density: RankDensity, k: Expr) -> Expr:
    """The moment at rate 1, term by term. Analytic continuation allows that even where terms diverge."""
    order = density.ring(k) if k.is_Rational else density.spare
    parts = []
    for g, polynomial in density.terms.items():
        total = density.ring.zero
        for j in reversed(range(len(polynomial))):
            total = (polynomial[j] + total * (order + j + 1)) / g
        parts.append(density.expression(total, k) * sympy.Pow(g, -k, evaluate=k.is_Rational and k.q <= 4))
    return sympy.gamma(k + 1) * sympy.Add(*parts)


def _at_a_pole(density: RankDensity, k: int) -> Expr:
    """The moment for a negative whole k, where the gamma functions' poles cancel and leave logarithms."""

    def residue(g: int, j: int) -> Any:
        return sympy.QQ((-g) ** -(j + k + 1), math.factorial(-(j + k + 1))) if j + k + 1 <= 0 else 0

    def finite_part(g: int, j: int) -> Any:
        if j + k + 1 > 0:
            return sympy.QQ(math.factorial(j + k), g ** (j + k + 1))
        return residue(g, j) * sum(sympy.QQ(1, i) for i in range(1, -(j + k)))

    logs = (
        density.expression(sum(c * residue(g, j) for j, c in enumerate(polynomial))) * sympy.log(g)
        for g, polynomial in density.terms.items()
    )
    return density.expression(density.total(finite_part)) - sympy.Add(*logs)


def mgf(law: Law, scheme: Scheme, r: int, t: Expr, precision: Precision) -> Value:
    """E[exp(t X(r))] for an Erlang mixture."""
    if not is_erlang(law, scheme):
        raise ValueError(f"the moment generating function has no closed form for {law} with {scheme!r}")
    rate, alive = require_phases(law).rate, scheme.at_risk(r)[-1]
    if (alive * rate / law.scale - t).is_nonpositive:
        raise NoMomentError(
            f"E[exp(t X({r}))] does not exist: t must be below {shown(alive * rate / law.scale)}"
        )
    density = _density(law, scheme, r, t)
    terms = (
        density.expression(c * math.factorial(j)) / (g - t * law.scale / rate) ** (j + 1)
        for g, polynomial in density.terms.items()
        for j, c in enumerate(polynomial)
    )
    return _finished(sympy.exp(t * law.loc) * sympy.Add(*terms), precision, "t")


def _density(law: Law, scheme: Scheme, r: int, argument: Expr) -> RankDensity:
    phases = require_phases(law)
    is_symbolic = argument.free_symbols or phases.free_weights()
    limit = limits.SYMBOLIC_GENERAL_SINGLE if is_symbolic else limits.EXACT_SINGLE
    limit._replace(what="n times the degree, for a real order or a generating function", advice="").check(
        scheme.n * max(1, len(phases.weights) - 1)
    )
    return RankDensity(phases, scheme, r)


def _number(name: str, value: Expr) -> Expr:
    if value.free_symbols:
        raise TypeError(
            f'floats and digits need a number for {name}; give it a value, or ask for precision="exact"'
        )
    return value


def _rounding(precision: Precision) -> Rounding:
    return Rounding(precision if isinstance(precision, int) else FLOAT_DIGITS)


def _finished(value: Expr, precision: Precision, name: str = "k") -> Value:
    if precision == "exact":
        return value
    return as_scalar(decimals_as([approximate(_number(name, value), _rounding(precision))], precision)[0])


def _by_quadrature(law: Law, scheme: Scheme, r: int, k: Expr, precision: Precision) -> Value:
    """The mean of the values' k-th powers, whose tails the survey then measures."""
    limits.QUADRATURE_DIGITS.check((rounding := _rounding(precision)).count)
    limits.QUADRATURE_SINGLE.check(r)
    survey = survey_of(law, power=k)
    if not survey.tails.has_moment(scheme, [r], [1]):
        raise NoMomentError(f"E[X({r})^{shown(k)}] does not exist for {law} with {scheme!r}")

    def enclosed(bits: int) -> list[Interval]:
        return [
            Integrator(survey, scheme, bits).moments(r, (1,))[-1]
            * enclose(law.scale, bits) ** enclose(k, bits)
        ]

    tie_bits = tie_bits_for([*constants_of(law), k])
    return as_scalar(
        decimals_as(round_estimates(enclosed, rounding, tie_bits, may_vanish=False), precision)[0]
    )
