"""The functions that a formula may hold: one table for digits, for floats and for bounds on intervals."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from typing import Any

import numpy as np
import sympy
from flint import arb
from sympy.codegen.cfunctions import expm1, log1p

from xlsym._support.arguments import Expr, Floats
from xlsym._support.balls import UndefinedError, log_size, working_bits
from xlsym._support.errors import AccuracyError

INF = math.inf
_LINE, _POSITIVE, _UNIT = (-INF, INF), (0, INF), (-1, 1)
_FAR_TAIL = 1000  # beyond this, erfc is computed as an incomplete gamma function, which is slower
_PLAIN_SHAPE = 100  # up to here, Arb's lower incomplete gamma function keeps its digits
_LARGEST_SHAPE = 2 * 10**7  # near x = shape, Arb's time for a value grows with the shape


@dataclass(frozen=True)
class RealFunction:
    """A function of its last argument. Any arguments before that are its parameters."""

    in_balls: Callable[..., arb]
    in_floats: Callable[..., Floats]
    domain: tuple[float, float] = _LINE
    monotone: tuple[tuple[float, float], ...] | None = None
    """The intervals on which it is monotone. None stands for its whole domain."""
    turns: float | None = None
    """For a periodic function: it is monotone between the points (k + turns) * pi, for whole k."""
    is_positive: bool = False
    is_linear_at_zero: bool = False
    """Whether f(u) / u has a limit at 0, and is monotone on either side of 0, up to a turn of f."""
    has_monotone_log_slope: bool = False
    """Whether log |f| is convex or concave wherever f keeps its sign."""

    def __call__(self, *arguments: arb) -> arb:
        """A ball that holds the value. Raises UndefinedError where there is surely none."""
        value = self.in_balls(*arguments)
        if not value.is_finite():
            x, (low, high) = arguments[-1], self.domain
            is_pole = value.is_nan() and abs(x) < 2**60 and all(a.is_exact() for a in arguments)
            if x < low or x > high or (is_pole and (x.is_integer() or x in (low, high))):
                raise UndefinedError
        return value


def _scipy(name: str) -> Callable[..., Floats]:
    """That function of `scipy.special`, imported at its first call, since exact work does without SciPy."""
    return lambda *arguments: getattr(import_module("scipy.special"), name)(*arguments)


def _float_lambert(branch: Floats, x: Floats) -> Floats:
    value = _scipy("lambertw")(x, int(branch))
    return np.where(value.imag == 0, value.real, np.nan)


def _lambert(branch: arb, x: arb) -> arb:
    if branch not in (0, -1) or (branch == -1 and x > 0):
        raise UndefinedError
    return x.lambertw(-1 if branch == -1 else 0)


def _polygamma(order: arb, x: arb) -> arb:
    if not (order.is_integer() and order >= 0):
        raise UndefinedError
    return x.digamma() if order == 0 else (-1) ** (order + 1) * order.fac() * (order + 1).zeta(x)


def _shape(a: arb) -> arb:
    """The shape of an incomplete gamma or beta function, if it is small enough to compute with."""
    if abs(a) > _LARGEST_SHAPE:
        if not a.is_exact():  # a shape that grows with x is this large only far out in a tail
            return arb.nan()
        raise AccuracyError(
            f"an incomplete gamma or beta function is too slow with a shape over {_LARGEST_SHAPE:,}"
        )
    return a


def _erfc(x: arb) -> arb:
    """erfc(x). Far out, Arb's own function magnifies the radius of its argument beyond use."""
    return (x * x).gamma_upper(0.5) / arb.const_sqrt_pi() if x > _FAR_TAIL else x.erfc()


def _lower_gamma(a: arb, x: arb) -> arb:
    """The lower incomplete gamma function. For a large shape, Arb's own loses every digit or is slow."""
    if not (_shape(a) > _PLAIN_SHAPE and x > 0 and x.is_finite()):
        return x.gamma_lower(a)
    bits, log_ratio = working_bits(), log_size(a) - log_size(x)
    # Below the median the difference loses the bits of the tail, by Chernoff's bound.
    lost = float(a) * (log_ratio + math.expm1(-log_ratio)) / math.log(2) if log_ratio > 0 else 0
    if lost < bits / 4:
        return a.gamma() - x.gamma_upper(a)
    term = total = 1 / a
    for n in range(1, math.ceil(bits / log_ratio) + 2):
        term *= x / (a + n)
        total += term
    remainder = arb(0, (term * x / (a - x)).abs_upper())  # bounded by a geometric series
    return x**a * (-x).exp() * (total + remainder)


def _incomplete_beta(a: arb, b: arb, x: arb) -> arb:
    if x > _shape(a) / (a + _shape(b)):  # where Arb's series may not converge
        return 1 - (1 - x).beta_lower(b, a, regularized=1)
    return x.beta_lower(a, b, regularized=1)


def _times_gamma(regularised: str) -> Callable[[Floats, Floats], Floats]:
    return lambda a, x: _scipy(regularised)(a, x) * _scipy("gamma")(a)


class IncompleteBeta(sympy.Function):  # type: ignore[misc]
    """The regularised incomplete beta function of (a, b, x). SymPy's has two limits."""

    def fdiff(self, argindex: int = 3) -> Expr:
        a, b, x = self.args
        if argindex != 3:
            raise sympy.core.function.ArgumentIndexError(self, argindex)
        return x ** (a - 1) * (1 - x) ** (b - 1) / sympy.beta(a, b, evaluate=False)


class LogComplement(sympy.Function):  # type: ignore[misc]
    """log(1 - exp(u)), without cancellation at either end."""

    def fdiff(self, argindex: int = 1) -> Expr:
        return -1 / expm1(-self.args[0], evaluate=False)


def _through_zero(name: str, in_floats: Callable[..., Floats], **others: Any) -> RealFunction:
    """The row for Arb's function of this name, which is 0 at 0 with a finite slope."""
    return RealFunction(getattr(arb, name), in_floats, is_linear_at_zero=True, **others)


FUNCTIONS: dict[type, RealFunction] = {
    sympy.exp: RealFunction(arb.exp, np.exp, is_positive=True),
    sympy.log: RealFunction(arb.log, np.log, _POSITIVE),
    expm1: _through_zero("expm1", np.expm1, has_monotone_log_slope=True),
    log1p: _through_zero("log1p", np.log1p, domain=(-1, INF)),
    LogComplement: RealFunction(
        lambda u: (-u.exp()).log1p() if u < -1 else (-u.expm1()).log(),
        lambda u: np.where(u < -1, np.log1p(-np.exp(u)), np.log(-np.expm1(u))),
        (-INF, 0),
        has_monotone_log_slope=True,
    ),
    sympy.Abs: RealFunction(abs, np.abs, monotone=((-INF, 0), (0, INF)), is_positive=True),
    sympy.sin: _through_zero("sin", np.sin, turns=0.5),
    sympy.cos: RealFunction(arb.cos, np.cos, turns=0),
    sympy.tan: _through_zero("tan", np.tan, turns=0.5),
    sympy.asin: _through_zero("asin", np.arcsin, domain=_UNIT),
    sympy.acos: RealFunction(arb.acos, np.arccos, _UNIT, is_positive=True),
    sympy.atan: _through_zero("atan", np.arctan),
    sympy.sinh: _through_zero("sinh", np.sinh, has_monotone_log_slope=True),
    sympy.cosh: RealFunction(
        arb.cosh, np.cosh, monotone=((-INF, 0), (0, INF)), is_positive=True, has_monotone_log_slope=True
    ),
    sympy.tanh: _through_zero("tanh", np.tanh),
    sympy.asinh: _through_zero("asinh", np.arcsinh),
    sympy.acosh: RealFunction(arb.acosh, np.arccosh, (1, INF), is_positive=True),
    sympy.atanh: _through_zero("atanh", np.arctanh, domain=_UNIT),
    sympy.erf: _through_zero("erf", _scipy("erf")),
    sympy.erfc: RealFunction(_erfc, _scipy("erfc"), is_positive=True, has_monotone_log_slope=True),
    sympy.erfinv: _through_zero("erfinv", _scipy("erfinv"), domain=_UNIT),
    sympy.erfcinv: RealFunction(arb.erfcinv, _scipy("erfcinv"), (0, 2)),
    # The gamma function is least near 1.4616.
    sympy.gamma: RealFunction(arb.gamma, _scipy("gamma"), monotone=((0, 1.46), (1.47, INF))),
    sympy.loggamma: RealFunction(arb.lgamma, _scipy("gammaln"), _POSITIVE, ((0, 1.46), (1.47, INF))),
    sympy.polygamma: RealFunction(_polygamma, _scipy("polygamma"), monotone=(_POSITIVE,)),
    sympy.zeta: RealFunction(arb.zeta, _scipy("zeta"), monotone=(_POSITIVE,)),
    sympy.LambertW: RealFunction(_lambert, _float_lambert, (-1 / math.e, INF)),
    sympy.lowergamma: RealFunction(_lower_gamma, _times_gamma("gammainc"), _POSITIVE),
    sympy.uppergamma: RealFunction(
        lambda a, x: x.gamma_upper(_shape(a)),
        _times_gamma("gammaincc"),
        _POSITIVE,
        is_positive=True,
        has_monotone_log_slope=True,
    ),
    IncompleteBeta: RealFunction(_incomplete_beta, _scipy("betainc"), (0, 1), is_positive=True),
}

CONSTANTS: dict[Expr, Callable[[], arb]] = {
    sympy.pi: arb.pi,
    sympy.E: arb.const_e,
    sympy.EulerGamma: arb.const_euler,
    sympy.Catalan: arb.const_catalan,
    sympy.GoldenRatio: lambda: (1 + arb(5).sqrt()) / 2,
    sympy.TribonacciConstant: lambda: sum(((19 + s * arb(297).sqrt()).root(3) for s in (1, -1)), arb(1)) / 3,
}


def _gamma(x: Expr) -> Expr:
    return sympy.gamma(x, evaluate=False)


def _over(top: Expr, *bottom: Expr) -> Expr:
    return sympy.Mul(top, *(sympy.Pow(part, -1, evaluate=False) for part in bottom), evaluate=False)


def _beta(a: Expr, b: Expr) -> Expr:
    return sympy.Mul(_gamma(a), _over(_gamma(b), _gamma(a + b)), evaluate=False)


def _regularised_beta(a: Expr, b: Expr, low: Expr, high: Expr) -> Expr:
    if high == 1:  # the upper tail, without cancellation
        return IncompleteBeta(b, a, 1 - low)
    return IncompleteBeta(a, b, high) - (0 if low == 0 else IncompleteBeta(a, b, low))


def _harmonic(n: Expr, order: Expr = sympy.S.One) -> Expr:
    ends = [sympy.polygamma(order - 1, x, evaluate=False) for x in (n + 1, sympy.S.One)]
    return _over((-1) ** order * (ends[1] - ends[0]), _gamma(order))


def _reciprocal(function: Callable[..., Expr]) -> Callable[[Expr], Expr]:
    return lambda x: sympy.Pow(function(x, evaluate=False), -1, evaluate=False)


# The functions that are computed through those of the table. SciPy's own beta loses digits.
_DERIVED: dict[type, Callable[..., Expr]] = {
    sympy.cot: _reciprocal(sympy.tan),
    sympy.sec: _reciprocal(sympy.cos),
    sympy.csc: _reciprocal(sympy.sin),
    sympy.coth: _reciprocal(sympy.tanh),
    sympy.sech: _reciprocal(sympy.cosh),
    sympy.csch: _reciprocal(sympy.sinh),
    sympy.factorial: lambda n: _gamma(n + 1),
    sympy.binomial: lambda n, k: _over(_gamma(n + 1), _gamma(k + 1), _gamma(n - k + 1)),
    sympy.RisingFactorial: lambda x, k: _over(_gamma(x + k), _gamma(x)),
    sympy.catalan: lambda n: _over(_gamma(2 * n + 1), _gamma(n + 1), _gamma(n + 2)),
    sympy.beta: _beta,
    sympy.betainc_regularized: _regularised_beta,
    sympy.betainc: lambda a, b, *ends: sympy.Mul(_beta(a, b), _regularised_beta(a, b, *ends), evaluate=False),
    sympy.harmonic: _harmonic,
}

NAMES = ", ".join(
    kind.__name__
    for kind in (*FUNCTIONS, *_DERIVED)
    if kind not in (expm1, log1p, LogComplement, IncompleteBeta)
)


def in_tabled_functions(node: Expr) -> Expr:
    """The same value, with an outermost function such as `beta` written by those in `FUNCTIONS`."""
    return _DERIVED[type(node)](*node.args) if type(node) in _DERIVED else node


def arguments_of(node: Expr) -> tuple[Expr, ...]:
    """The arguments of a function, in the order in which its `RealFunction` takes them."""
    if isinstance(node, sympy.LambertW):
        return (*node.args, sympy.S.Zero)[1], node.args[0]
    return (*node.args, sympy.S.One)[:2] if isinstance(node, sympy.zeta) else tuple(node.args)


def power(base: arb, exponent: arb) -> arb:
    """A ball that holds the power. Raises UndefinedError where there is surely none."""
    value = base**exponent
    if value.is_finite() or not (base.is_finite() and exponent.is_finite()):
        return value
    if (base < 0 and not exponent.contains_integer()) or (base.is_zero() and exponent < 0):
        raise UndefinedError
    if base.contains(0) and exponent > 0:  # Arb gives up on a base that may be 0
        return arb(0, (base.abs_upper() ** exponent).abs_upper())
    return value
