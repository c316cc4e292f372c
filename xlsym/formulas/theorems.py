"""The paper's formulas, written as it writes them, and their analogues for other laws."""

import sympy
from sympy import S, binomial, factorial, gamma

from xlsym._support.arguments import Expr, Scalar, exact_real, parameter, shown
from xlsym._support.balls import one_at_a_time
from xlsym.distributions.conversion import as_law
from xlsym.distributions.exact.beta_forms import BetaForm, LogForm
from xlsym.distributions.exact.curves import ORDER_INDICES
from xlsym.distributions.exact.recognition import ClosedForms
from xlsym.distributions.exact.terms import Index, Ranges
from xlsym.distributions.exact.values import ClosedMoment
from xlsym.distributions.law import Law, forms_of, phases_of, require_phases
from xlsym.distributions.lindley_family import XLindley
from xlsym.distributions.mixture import ErlangMixture
from xlsym.formulas.finite_sum import nested_sum
from xlsym.formulas.guarded import guarded
from xlsym.formulas.mixture_sums import product_sum, single_sum
from xlsym.schemes.scheme import Scheme
from xlsym.schemes.weights import SchemeWeights, count

# The exponential law as the logarithm of 1 / S, which gives its moments as harmonic numbers.
_EXPONENTIAL = ClosedForms((LogForm(BetaForm(S.One, S.NegativeOne, S.Zero, S.One, is_survival=True)),))


def _index_maker(*arguments: Expr) -> Index:
    """Summation indices that cannot capture a symbol of the caller's."""
    taken = {symbol.name for argument in arguments for symbol in argument.free_symbols}

    def index(name: str) -> Expr:
        while name in taken:
            name += "'"
        if name == "gamma":  # a plain symbol would hide the function in `lambdify`, and in the printed text
            return sympy.Dummy(name, dummy_index=0, integer=True, nonnegative=True)
        return sympy.Symbol(name, integer=True, nonnegative=True)

    return index


def _as_mixture(law: Law) -> ErlangMixture:
    _require_unshifted(law)
    return law if isinstance(law, ErlangMixture) else ErlangMixture(*require_phases(law), scale=law.scale)


def _require_unshifted(law: Law) -> None:
    if law.loc != 0:
        raise ValueError(
            f"the sums are for loc = 0, not {shown(law.loc)}; OrderStatistics takes any location"
        )


@one_at_a_time
def _from_forms(
    law: Law, forms: ClosedForms, unit: Expr, sampling: SchemeWeights, ranks: list[Expr], orders: list[Expr]
) -> Expr:
    """The theorem for `unit` times a variable with these forms."""
    moment = ClosedMoment(forms, law, sampling, ranks, orders)
    condition = moment.condition()
    _require_unshifted(law)
    terms = moment.terms(_index_maker(*ranks, sampling.n, *orders, law))
    parts = [_written(ranges, unit ** sum(orders) * term) for ranges, term in terms]
    if (total := sympy.Add(*parts)).has(S.NaN, sympy.zoo):
        raise moment.refusal()
    return guarded(total, condition)


def _written(ranges: Ranges, term: Expr) -> Expr:
    """The term as a nested sum. A range of one value, or over an order that is a number, is written out."""
    for i, (index, high) in enumerate(ranges):
        if high == 0 or (high.is_Integer and all(x.name.startswith(ORDER_INDICES) for x, _ in ranges)):
            parts = []
            for value in map(sympy.Integer, range(high + 1)):
                others = [(x, limit.xreplace({index: value})) for x, limit in ranges[:i] + ranges[i + 1 :]]
                parts.append(_written(others, term.xreplace({index: value})))
            return sympy.Add(*parts)
    return nested_sum(term, *ranges) if ranges else sympy.powsimp(term, combine="exp")


def _has_harmonic_form(law: Law, sampling: SchemeWeights, r: Expr, k: Expr) -> bool:
    """Whether this is one of the exponential's first two moments, with a symbol for r or n.

    With numbers for both, the sum says more than the fraction that the harmonic numbers would become.
    """
    is_general = sampling.is_complete and not (r.is_number and sampling.n.is_number)
    return is_general and k in (1, 2) and len(require_phases(law).weights) == 1


def _law(psi: object) -> Law:
    return as_law(psi) or XLindley(psi)


def _single_term(alive: Expr, rho: Expr, k: Expr, psi: Expr) -> Expr:
    """The term of Theorem 3.1, less its sign and first binomial; `alive` is n - r + epsilon + 1."""
    return (
        binomial(alive - 1, rho)
        * psi ** (1 - k)
        * gamma(rho + k + 1)
        / (alive ** (rho + k + 1) * (1 + psi) ** (2 * (rho + 1)))
        * (psi + 2 + (rho + k + 1) / (psi * alive))
    )


def single_moment(r: Scalar, n: Scalar | Scheme, k: Scalar, psi: object) -> Expr:
    """Theorem 3.1: E[X(r:n)**k] as an unevaluated sum. Its terms alternate, so use `doit` or `evaluate`.

    It is n! / ((r - 1)! (n - r)!) times the sum over e < r of (-1)**e binomial(r - 1, e) I(n - r + e), where
    I(a) is the integral of x**k S(x)**a f(x). `n` is the sample size or a scheme, and `psi` is XLindley's
    parameter or another law. Any number may be a symbol.

    >>> single_moment(3, 5, 1, 1).doit()
    2766037061/2764800000
    >>> from xlsym import Progressive
    >>> single_moment(2, Progressive([1, 0, 1]), 1, 1).doit()
    14834797/21600000

    Another law gives its own sum, or the textbook form where the sum collapses. A moment that exists only
    for some values of the symbols is a `Piecewise` with that condition.

    >>> from xlsym import Pareto, Uniform
    >>> r, n, psi = sympy.symbols("r n psi")
    >>> single_moment(r, n, 1, Uniform())
    r/(n + 1)
    >>> single_moment(1, n, 1, Pareto(psi))
    Piecewise((n/(n - 1/psi), n*psi > 1))
    """
    sampling = SchemeWeights(n, 1)
    r, k = sampling.rank(r), count("k", k, 0)
    if law := as_law(psi):
        if not phases_of(law):
            return _from_forms(law, forms_of(law), law.scale, sampling, [r], [k])
        if _has_harmonic_form(law, sampling, r, k):
            return _from_forms(law, _EXPONENTIAL, law.scale / require_phases(law).rate, sampling, [r], [k])
        return single_sum(_as_mixture(law), sampling, r, k, _index_maker(r, sampling.n, k, law))
    psi = parameter("psi", psi, "positive")
    epsilon, rho = map(_index_maker(r, sampling.n, k, psi), ("epsilon", "rho"))
    constant, weight, alive = sampling.single(r, epsilon)
    return nested_sum(
        constant * (weight * _single_term(alive, rho, k, psi)), (epsilon, r - 1), (rho, alive - 1)
    )


def product_moment(r: Scalar, s: Scalar, n: Scalar | Scheme, k: Scalar, l: Scalar, psi: object) -> Expr:
    """Theorem 4.1: E[X(r:n)**k * X(s:n)**l], for r < s, as an unevaluated sum.

    It is an alternating double sum of the integrals of x**k y**l S(x)**a S(y)**b f(x) f(y) over x < y.
    The arguments are as for `single_moment`.

    >>> product_moment(2, 4, 5, 1, 1, 1).doit()
    15139601897/13824000000
    """
    sampling = SchemeWeights(n, 2)
    (r, s), n = sampling.ranks(r, s), sampling.n
    k, l = count("k", k, 0), count("l", l, 0)
    if law := as_law(psi):
        if not phases_of(law):
            return _from_forms(law, forms_of(law), law.scale, sampling, [r, s], [k, l])
        return product_sum(_as_mixture(law), sampling, r, s, k, l, _index_maker(r, s, n, k, l, law))
    psi = parameter("psi", psi, "positive")
    names = ("epsilon", "rho", "gamma", "eta", "delta")
    epsilon, rho, g, eta, delta = map(_index_maker(r, s, n, k, l, psi), names)
    constant, weight, outer, inner = sampling.double(r, s, epsilon, rho)

    def piece(order: Expr) -> Expr:
        return (psi + 2 + order / (psi * outer)) * gamma(order)

    leading = piece(k + eta + l + g + 2) / (psi * outer ** (l + g + 1) * factorial(l + g))
    rest = piece(k + eta + delta + 1) / (inner ** (l + g - delta) * outer**delta * factorial(delta))
    term = (
        weight
        * binomial(inner - 1, g)
        * binomial(outer - inner - 1, eta)
        * factorial(l + g)
        / (inner * outer ** (k + eta + 1) * (1 + psi) ** (2 * (2 + eta + g)) * psi ** (k + l - 2))
        * (leading + (psi + 2 + (l + g + 1) / (psi * inner)) * nested_sum(rest, (delta, l + g)))
    )
    ranges = [(epsilon, r - 1), (rho, s - r - 1), (g, inner - 1), (eta, outer - inner - 1)]
    return nested_sum(constant * term, *ranges)


def population_moment(k: Scalar, psi: object) -> Expr:
    """E[X**k]: Remark 3.1(a), with the factor k! that the paper leaves out. `psi` may be another law.

    >>> population_moment(*sympy.symbols("k psi"))
    (k + psi**2 + 2*psi + 1)*factorial(k)/(psi**k*(psi + 1)**2)
    """
    k = count("k", k, 0)
    if law := as_law(psi):
        if not phases_of(law):
            return single_moment(1, 1, k, law)
        law = _as_mixture(law)
        terms = (w * factorial(k + i) / factorial(i) for i, w in enumerate(law.weights))
        return (law.scale / law.rate) ** k * sympy.Add(*terms)
    psi = parameter("psi", psi, "positive")
    return factorial(k) * (psi**2 + 2 * psi + k + 1) / (psi**k * (1 + psi) ** 2)


def minimum_moment(n: Scalar | Scheme, k: Scalar, psi: object) -> Expr:
    """E[X(1:n)**k]: Remark 3.1(b), with gamma(rho + k + 1) where the paper has gamma(rho + k + 2).

    It is n times the integral of x**k S(x)**(n - 1) f(x). The arguments are as for `single_moment`.

    >>> minimum_moment(3, 1, 1).doit()
    373/864
    """
    if as_law(psi) or isinstance(n, Scheme):
        return single_moment(1, n, k, psi)
    n, k, psi = count("n", n, 1), count("k", k, 0), parameter("psi", psi, "positive")
    rho = _index_maker(n, k, psi)("rho")
    return nested_sum(sympy.powsimp(n * _single_term(n, rho, k, psi), combine="exp"), (rho, n - 1))


def maximum_moment(n: Scalar | Scheme, k: Scalar, psi: object) -> Expr:
    """E[X(n:n)**k]: Remark 3.1(b), corrected as for the minimum. It is `single_moment` at the last rank.

    >>> maximum_moment(2, 1, 1).doit()
    119/64
    """
    return single_moment(n.size if isinstance(n, Scheme) else n, n, k, psi)


def marginal_density(r: Scalar, n: Scalar, x: Scalar, psi: object) -> Expr:
    """The density of X(r:n) at x: n! / ((r - 1)! (n - r)!) F(x)**(r - 1) S(x)**(n - r) f(x).

    It holds inside the support. `psi` is XLindley's parameter or another law.

    >>> from xlsym import Uniform
    >>> marginal_density(2, 3, sympy.Symbol("x"), Uniform())
    6*x*(1 - x)
    """
    sampling = SchemeWeights(n, 1)
    r, n = sampling.rank(r), sampling.n
    constant = sampling.constant(r)
    law = _law(psi)
    return (
        constant * law.cdf_expression(x) ** (r - 1) * law.sf_expression(x) ** (n - r) * law.pdf_expression(x)
    )


def joint_density(r: Scalar, s: Scalar, n: Scalar, x: Scalar, y: Scalar, psi: object) -> Expr:
    """The joint density of X(r:n) and X(s:n), for r < s, at x < y inside the support.

    It is F(x)**(r - 1) (F(y) - F(x))**(s - r - 1) S(y)**(n - s) f(x) f(y), times
    n! / ((r - 1)! (s - r - 1)! (n - s)!). `psi` is XLindley's parameter or another law.
    """
    sampling = SchemeWeights(n, 2)
    (r, s), n = sampling.ranks(r, s), sampling.n
    constant = sampling.constant(r, s)
    if (exact_real("y", y) - exact_real("x", x)).is_negative:
        raise ValueError(f"x must not exceed y, not x = {shown(x)} and y = {shown(y)}")
    law = _law(psi)
    earlier, later = law.sf_expression(x), law.sf_expression(y)
    ordering = (1 - earlier) ** (r - 1) * (earlier - later) ** (s - r - 1) * later ** (n - s)
    return constant * ordering * law.pdf_expression(x) * law.pdf_expression(y)
