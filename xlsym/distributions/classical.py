"""Named laws outside the Lindley family, each by its distribution function in standard form.

Each takes `loc` and `scale` after its own parameters, which must be positive.
"""

import sympy
from sympy import (
    Piecewise,
    atan,
    betainc_regularized,
    erf,
    erfc,
    erfcinv,
    erfinv,
    exp,
    gamma,
    log,
    lowergamma,
    oo,
    pi,
    sqrt,
    uppergamma,
)

from xlsym._support.arguments import Expr, Scalar, parameter
from xlsym.distributions.definition import Definition
from xlsym.distributions.law import Law
from xlsym.quadrature.formula import Formula
from xlsym.quadrature.function import VARIABLE as x

_PARAMETERS = psi, alpha, a, b, c, d = sympy.symbols("psi alpha a b c d", positive=True)
_LINE = (-oo, oo)


def _cdf(
    cdf: Expr, support: tuple[Expr, Expr] = (0, oo), sf: Expr = None, pdf: Expr = None, ppf: Expr = None
) -> Definition:
    """`sf` and `pdf` are given where deriving them would cancel, and `ppf` where it has a closed form."""
    formula = Formula("cdf", cdf, (sympy.S(support[0]), sympy.S(support[1])), sf, pdf, ppf)
    return Definition(formula, tuple(symbol for symbol in _PARAMETERS if cdf.has(symbol)))


class ClassicalLaw(Law):
    """A named law that is given by its `_definition`. Those with a shape have constructors of their own."""

    def __init__(self, loc: Scalar = 0, scale: Scalar = 1) -> None:
        self._define((), loc, scale)

    def _define(self, values: tuple[Scalar, ...], loc: Scalar, scale: Scalar) -> None:
        given = zip(self._definition.parameters, values, strict=True)
        self._values = tuple(parameter(symbol.name, value, "positive") for symbol, value in given)
        self._place(loc, scale)

    def _arguments(self) -> dict[str, Expr]:
        return {**self.parameters, "loc": self.loc, "scale": self.scale}


class _ShapedLaw(ClassicalLaw):
    def __init__(self, psi: Scalar, loc: Scalar = 0, scale: Scalar = 1) -> None:
        self._define((psi,), loc, scale)

    @property
    def psi(self) -> Expr:
        """The shape."""
        return self._values[0]


class _LawWithAB(ClassicalLaw):
    def __init__(self, a: Scalar, b: Scalar, loc: Scalar = 0, scale: Scalar = 1) -> None:
        self._define((a, b), loc, scale)


class Normal(ClassicalLaw):
    """The density is exp(-x**2 / 2) / sqrt(2 * pi), so `loc` is the mean and `scale` the standard deviation.

    >>> Normal(10, 2).moment(2)
    104.0
    """

    _definition = _cdf(
        erfc(-x / sqrt(2)) / 2,
        _LINE,
        erfc(x / sqrt(2)) / 2,
        exp(-(x**2) / 2) / sqrt(2 * pi),
        -sqrt(2) * erfcinv(2 * x),
    )


class HalfNormal(ClassicalLaw):
    """The absolute value of a standard normal variable: the cdf is erf(x / sqrt(2))."""

    _definition = _cdf(erf(x / sqrt(2)), sf=erfc(x / sqrt(2)), ppf=sqrt(2) * erfinv(x))


class Lognormal(_ShapedLaw):
    """The cdf is Phi(log(x) / psi): the log is normal, with mean log(scale) and standard deviation psi."""

    _definition = _cdf(
        erfc(log(1 / x) / psi / sqrt(2)) / 2,
        sf=erfc(log(x) / psi / sqrt(2)) / 2,
        pdf=exp(-(log(x) ** 2) / psi**2 / 2) / (psi * x * sqrt(2 * pi)),
        ppf=exp(-psi * sqrt(2) * erfcinv(2 * x)),
    )


class Logistic(ClassicalLaw):
    """The cdf is 1 / (1 + exp(-x))."""

    _definition = _cdf(1 / (1 + exp(-x)), _LINE, 1 / (1 + exp(x)), ppf=log(x / (1 - x)))


class HalfLogistic(ClassicalLaw):
    """The cdf is (1 - exp(-x)) / (1 + exp(-x))."""

    _definition = _cdf(
        (1 - exp(-x)) / (1 + exp(-x)),
        sf=2 / (1 + exp(x)),
        pdf=2 * exp(-x) / (1 + exp(-x)) ** 2,
        ppf=log(1 + 2 * x / (1 - x)),
    )


class LogLogistic(_ShapedLaw):
    """The cdf is 1 / (1 + x**-psi)."""

    _definition = _cdf(1 / (1 + x**-psi), sf=1 / (1 + x**psi), ppf=(x / (1 - x)) ** (1 / psi))


class Laplace(ClassicalLaw):
    """The density is exp(-abs(x)) / 2."""

    _definition = _cdf(Piecewise((exp(x) / 2, x < 0), (1 - exp(-x) / 2, True)), _LINE)


class Cauchy(ClassicalLaw):
    """The density is 1 / (pi * (1 + x**2)). Its smallest and largest order statistics have no mean."""

    _definition = _cdf(sympy.S.Half + atan(x) / pi, _LINE, ppf=-sympy.cot(pi * x))


def _student_cdf() -> Expr:
    """The cdf from the mass beyond x, or near 0 from the mass between 0 and x, so that neither cancels."""
    half = sympy.S.Half
    beyond = betainc_regularized(psi / 2, half, 0, psi / (psi + x**2)) / 2
    within = betainc_regularized(half, psi / 2, 0, x**2 / (psi + x**2)) / 2
    return Piecewise((beyond, x < -1), (half - within, x < 0), (half + within, x < 1), (1 - beyond, True))


class StudentT(_ShapedLaw):
    """With psi degrees of freedom: the density is proportional to (1 + x**2/psi)**(-(psi + 1)/2)."""

    _definition = _cdf(
        _student_cdf(),
        _LINE,
        pdf=gamma((psi + 1) / 2) / (gamma(psi / 2) * sqrt(pi * psi)) * (1 + x**2 / psi) ** (-(psi + 1) / 2),
    )


class Uniform(ClassicalLaw):
    """The cdf is x, from 0 to 1. So the law runs from `loc` to `loc + scale`."""

    _definition = _cdf(x, (0, 1), ppf=x)


class Gumbel(ClassicalLaw):
    """The law of the largest extreme value: the cdf is exp(-exp(-x))."""

    _definition = _cdf(exp(-exp(-x)), _LINE, ppf=-log(-log(x)))


class GumbelMin(ClassicalLaw):
    """The law of the smallest extreme value, as of the log of a Weibull life: the cdf is 1 - exp(-exp(x))."""

    _definition = _cdf(1 - exp(-exp(x)), _LINE, ppf=log(-log(1 - x)))


class Weibull(_ShapedLaw):
    """The cdf is 1 - exp(-x**psi).

    >>> round(Weibull(2, scale=1000).sf(500), 6)
    0.778801
    """

    _definition = _cdf(1 - exp(-(x**psi)), ppf=(-log(1 - x)) ** (1 / psi))


class Rayleigh(ClassicalLaw):
    """The cdf is 1 - exp(-x**2 / 2)."""

    _definition = _cdf(1 - exp(-(x**2) / 2), ppf=sqrt(-2 * log(1 - x)))


class InverseWeibull(_ShapedLaw):
    """Fréchet's law: the cdf is exp(-x**-psi)."""

    _definition = _cdf(exp(-(x**-psi)), ppf=(-log(x)) ** (-1 / psi))


class Gamma(_ShapedLaw):
    """The density is x**(psi - 1) * exp(-x) / gamma(psi). A whole shape up to 31 has exact moments."""

    _definition = _cdf(
        lowergamma(psi, x) / gamma(psi),
        sf=uppergamma(psi, x) / gamma(psi),
        pdf=x ** (psi - 1) * exp(-x) / gamma(psi),
    )


class GeneralizedExponential(_ShapedLaw):
    """The cdf is (1 - exp(-x))**psi."""

    _definition = _cdf((1 - exp(-x)) ** psi, ppf=-log(1 - x ** (1 / psi)))


class ToppLeone(_ShapedLaw):
    """The cdf is (x * (2 - x))**psi, from 0 to 1."""

    _definition = _cdf(
        (x * (2 - x)) ** psi,
        (0, 1),
        1 - (1 - (1 - x) ** 2) ** psi,
        2 * psi * (1 - x) * (x * (2 - x)) ** (psi - 1),
    )


class InverseLindley(_ShapedLaw):
    """The reciprocal of a Lindley variable: the cdf is (1 + psi / ((1 + psi) * x)) * exp(-psi / x)."""

    _definition = _cdf(
        (1 + psi / (1 + psi) / x) * exp(-psi / x), pdf=psi**2 / (1 + psi) * (1 + x) / x**3 * exp(-psi / x)
    )


class PowerLindley(_ShapedLaw):
    """A Lindley variable to the power 1 / alpha.

    The cdf is 1 - (1 + psi * x**alpha / (1 + psi)) * exp(-psi * x**alpha).
    """

    _definition = _cdf(
        1 - (1 + psi * x**alpha / (1 + psi)) * exp(-psi * x**alpha),
        pdf=alpha * psi**2 / (1 + psi) * (1 + x**alpha) * x ** (alpha - 1) * exp(-psi * x**alpha),
    )

    def __init__(self, psi: Scalar, alpha: Scalar, loc: Scalar = 0, scale: Scalar = 1) -> None:
        self._define((psi, alpha), loc, scale)

    @property
    def alpha(self) -> Expr:
        """The power of x."""
        return self._values[1]


class Pareto(_ShapedLaw):
    """The cdf is 1 - x**-psi, from 1."""

    _definition = _cdf(1 - x**-psi, (1, oo), pdf=psi * x ** (-psi - 1), ppf=(1 - x) ** (-1 / psi))


class Lomax(_ShapedLaw):
    """Pareto's law of the second kind: the cdf is 1 - (1 + x)**-psi."""

    _definition = _cdf(1 - (1 + x) ** -psi, pdf=psi * (1 + x) ** (-psi - 1), ppf=(1 - x) ** (-1 / psi) - 1)


class PowerFunction(_ShapedLaw):
    """The cdf is x**psi, from 0 to 1."""

    _definition = _cdf(x**psi, (0, 1), pdf=psi * x ** (psi - 1), ppf=x ** (1 / psi))


class Beta(_LawWithAB):
    """The density is proportional to x**(a - 1) * (1 - x)**(b - 1), from 0 to 1."""

    _definition = _cdf(
        betainc_regularized(a, b, 0, x),
        (0, 1),
        betainc_regularized(a, b, x, 1),
        gamma(a + b) / (gamma(a) * gamma(b)) * x ** (a - 1) * (1 - x) ** (b - 1),
    )


class Kumaraswamy(_LawWithAB):
    """The cdf is 1 - (1 - x**a)**b, from 0 to 1."""

    _definition = _cdf(
        1 - (1 - x**a) ** b,
        (0, 1),
        pdf=a * b * x ** (a - 1) * (1 - x**a) ** (b - 1),
        ppf=(1 - (1 - x) ** (1 / b)) ** (1 / a),
    )


class BurrXII(ClassicalLaw):
    """The cdf is 1 - (1 + x**c)**-d."""

    _definition = _cdf(
        1 - (1 + x**c) ** -d,
        pdf=c * d * x ** (c - 1) * (1 + x**c) ** (-d - 1),
        ppf=((1 - x) ** (-1 / d) - 1) ** (1 / c),
    )

    def __init__(self, c: Scalar, d: Scalar, loc: Scalar = 0, scale: Scalar = 1) -> None:
        self._define((c, d), loc, scale)


def definition_of(kind: type[ClassicalLaw]) -> Definition:
    """A named law's formula, with symbols for its parameters."""
    return kind._definition  # noqa: SLF001
