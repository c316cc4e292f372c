"""Laws whose single moments are beta functions, and the laws of their logarithms."""

import math
from typing import NamedTuple

import sympy
from sympy import S, binomial, gamma

from xlsym._support.arguments import Expr
from xlsym._support.limits import Limit
from xlsym.distributions.exact.gamma_integrals import regular
from xlsym.distributions.exact.series import NoClosedFormError
from xlsym.distributions.exact.terms import Form, Index, SumTerm, Tail, over_ranks, power, rising
from xlsym.schemes.weights import SchemeWeights

LOG_ORDER = Limit(8, "the order of a closed form in polygamma functions", "Ask for digits")


class BetaForm(NamedTuple):
    """x = scale * v**alpha * (1 - v)**beta, where v**shape is S, or else F.

    The log-logistic, Burr XII, Dagum and Kumaraswamy laws are of this class.
    """

    scale: Expr
    alpha: Expr
    beta: Expr
    shape: Expr
    is_survival: bool

    @property
    def tails(self) -> tuple[Tail, Tail]:
        at_one = [(-self.beta, S.One)] if self.beta != 0 else []
        at_zero = [(-self.alpha, self.shape)] if self.alpha != 0 else []
        return (at_one, at_zero) if self.is_survival else (at_zero, at_one)

    def single(self, sampling: SchemeWeights, r: Expr, k: Expr, index: Index) -> list[SumTerm]:
        n, a, b, factor = sampling.n, k * self.alpha, k * self.beta, power(self.scale, k)
        if sampling.records:
            raise NoClosedFormError
        if sampling.is_complete and not self.is_survival:
            return self._replace(is_survival=True).single(sampling, n - r + 1, k, index)
        if sampling.is_complete and self.shape == 1:  # v at rank r has a beta law
            return [SumTerm([], factor * rising(n - r + 1, a) * rising(r, b) / rising(n + 1, a + b))]

        def of_power(count: Expr) -> Expr:
            start = self.shape * count + a
            return factor * self.shape * gamma(b + 1) / rising(start, b + 1)

        def integral(alive: Expr) -> list[SumTerm]:
            if self.is_survival:
                return [SumTerm([], of_power(alive))]
            rho = index("rho")
            return [SumTerm([(rho, alive - 1)], (-1) ** rho * binomial(alive - 1, rho) * of_power(rho + 1))]

        return over_ranks(sampling, r, index, integral)


class LogForm(NamedTuple):
    """The logarithm of a positive law. Its moments are the derivatives of that law's in the order, at 0.

    The Gumbel, logistic and generalized exponential laws are of this class.
    """

    inner: Form

    @property
    def tails(self) -> tuple[Tail, Tail]:
        return [], []

    def single(self, sampling: SchemeWeights, r: Expr, k: Expr, index: Index) -> list[SumTerm]:
        if not k.is_number:
            raise ValueError(f"this law's closed forms differ from order to order; give {k} a whole value")
        if not (k.is_Integer and k >= 0):
            raise NoClosedFormError
        LOG_ORDER.check(int(k))
        terms = self.inner.single(sampling, r, order := sympy.Dummy(positive=True), index)
        if any(high.has(order) for term in terms for _, high in term.ranges):
            raise NoClosedFormError
        return [SumTerm(ranges, _derivative_at_zero(term, order, int(k))) for ranges, term in terms]


def _derivative_at_zero(term: Expr, order: Expr, k: int) -> Expr:
    """The k-th derivative of a product in `order`, at 0, with harmonic numbers for polygamma functions.

    It is found as moments are from cumulants, which keeps it short.
    """

    def in_harmonics(m: Expr, z: Expr) -> Expr:
        if m == 0:
            return sympy.harmonic(z - 1) - S.EulerGamma
        return (-1) ** (m + 1) * sympy.factorial(m) * (sympy.zeta(m + 1) - sympy.harmonic(z - 1, m + 1))

    term = regular(term)
    slope = sympy.Add(*(factor.diff(order) / factor for factor in sympy.Mul.make_args(term)))
    cumulants, moments = [], [S.One]
    for j in range(k):
        cumulant = slope.diff(order, j).xreplace({order: S.Zero}).replace(sympy.polygamma, in_harmonics)
        cumulants.append(cumulant.replace(sympy.log, lambda x: sympy.expand_log(sympy.log(x), force=True)))
        moments.append(sum(math.comb(j, i) * cumulants[i] * moments[j - i] for i in range(j + 1)))
    return term.xreplace({order: S.Zero}) * moments[-1]


class GeometricForm(NamedTuple):
    """S = 1 / (z + (1 - z) * exp(rate*x)) for x > 0, whose means are logarithms. Half-logistic at z = 1/2."""

    z: Expr
    rate: Expr

    @property
    def tails(self) -> tuple[Tail, Tail]:
        return [], []

    def single(self, sampling: SchemeWeights, r: Expr, k: Expr, index: Index) -> list[SumTerm]:
        if k != 1 or sampling.records:
            raise NoClosedFormError

        def integral(alive: Expr) -> list[SumTerm]:
            """A multiple of what is left of the series of -log(1 - z), from its term `alive` on."""
            z, rho = self.z, index("rho")
            factor = 1 / (self.rate * alive * z**alive)
            return [
                SumTerm([], factor * (z**alive / alive - sympy.log(1 - z))),
                SumTerm([(rho, alive - 1)], -factor * z ** (rho + 1) / (rho + 1)),
            ]

        return over_ranks(sampling, r, index, integral)
