"""SymPy expressions on arrays, with each number held as its sign and its logarithm.

A search for a maximum tries parameters of any size. In logarithms nothing overflows, and a number near 1
keeps its distance from 1, so that `1 - (1 - exp(-x))**a` is right in both tails. What still cancels shows in
a bound on the error, so that the search cannot mistake rounding for a high likelihood. Callers silence
NumPy's warnings.
"""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache, partial, reduce
from typing import Any, NamedTuple

import numpy as np
import sympy
from numpy.typing import NDArray
from scipy import special
from sympy.core.relational import Relational

from xlsym._support.arguments import Expr, Floats
from xlsym.quadrature.function import float_value

Real = Floats | float
Mask = NDArray[np.bool_]
Step = Callable[..., Any]  # it gives a `Signed` for a number, and a mask for a condition

_MOST_ERROR = 2.0**26  # in units of the last place, so about 1e-8
_NUDGE = 2.0**-26  # of an argument, to find how a function passes on its error
_LIBRARY_ERROR = 20.0  # SciPy's special functions are within about this


class Signed(NamedTuple):
    """sign * exp(log). `error` bounds that of `log`, in units of 2**-52.

    The sign is NaN where it is not real. `exact` is the number itself, where it was given as a float.
    """

    sign: Real
    log: Real
    error: Real
    exact: Real | None = None

    @classmethod
    def of(cls, values: Real, error: Real | None = None) -> "Signed":
        """The numbers of these floats, whose logs may already have an `error`."""
        log = np.log(np.abs(values))
        own = np.fmin(np.abs(log), 1e3)  # the log of 0 is exact
        return cls(_simplest(np.sign(values)), log, own if error is None else own + error, values)

    @property
    def value(self) -> Real:
        return self.sign * np.exp(self.log) if self.exact is None else self.exact

    @property
    def relative_error(self) -> Real:
        """A bound in units of 2**-52. It is finite, so that an exact 0 times it is 0."""
        return 1 + np.fmin(self.error, 1e300)

    @property
    def is_reliable(self) -> Mask:
        """Whether the log has about 8 digits, or the number is exactly 0 and not so by underflow."""
        return (np.isfinite(self.log) & (self.error <= _MOST_ERROR * np.maximum(np.abs(self.log), 1))) | (
            self.sign == 0
        )

    def logarithm(self) -> Floats:
        """The log of a positive number, -inf for any other, and NaN where too many digits are lost."""
        return np.asarray(np.where(self.is_reliable, np.where(self.sign > 0, self.log, -np.inf), np.nan))


def _simplest(signs: Real) -> Real:
    """The signs, as one number if they are all alike, which spares most of the work on them."""
    signs = np.asarray(signs)
    return float(signs.flat[0]) if signs.size and signs.min() == signs.max() else signs


def add(a: Signed, b: Signed) -> Signed:
    gap = np.fmax(-np.abs(a.log - b.log), -np.inf)
    ratio, is_first, alike = np.exp(gap), a.log >= b.log, a.sign * b.sign
    if np.ndim(alike) == 0 and alike >= 0:
        gain = np.log1p(ratio)
    else:
        gain = np.where((gap > -1) & (alike < 0), np.log(-np.expm1(gap)), np.log1p(alike * ratio))
    sign = a.sign if np.ndim(alike) == 0 and alike > 0 else np.where(is_first, a.sign, b.sign) + 0 * alike
    log = np.maximum(a.log, b.log) + gain
    errors = np.where(is_first, a.error, b.error), np.fmin(np.where(is_first, b.error, a.error), 1e300)
    error = (errors[0] + ratio * errors[1]) * np.exp(-gain) + np.abs(log)
    return Signed(_simplest(sign), log, error)


def _sum(*terms: Signed) -> Signed:
    return reduce(add, terms)


def _difference(a: Signed, b: Signed) -> Signed:
    """The difference of two symbols, which floats subtract with no loss."""
    gap = a.value - b.value
    return Signed.of(gap, sum(x.relative_error * np.abs(x.value / gap) for x in (a, b) if x.exact is None))


def product(*factors: Signed) -> Signed:
    sign, log, error, _ = factors[0]
    for factor in factors[1:]:
        sign, log, error = sign * factor.sign, log + factor.log, error + factor.error
    return Signed(sign, log, error)


def _power(base: Signed, exponent: Signed) -> Signed:
    p = exponent.value
    log = (
        p * base.log
        if exponent.exact is not None and np.ndim(p) == 0
        else np.where(p == 0, 0.0, p * base.log)
    )
    is_positive = isinstance(base.sign, float) and base.sign == 1
    sign = 1.0 if is_positive else np.where(base.sign == 0, 1.0, base.sign) ** p
    return Signed(sign, log, np.abs(p) * base.error + np.abs(log) * exponent.relative_error)


def _exp(a: Signed) -> Signed:
    log = a.value
    return Signed(1.0 + 0 * a.sign, log, np.abs(log) * a.relative_error)


def _expm1(factor: Signed, a: Signed) -> Signed:
    """factor * (exp(a) - 1), also for an `a` below the range of floats."""
    is_tiny, usual = a.log < -40, add(_exp(a), Signed(-1.0, 0.0, 0.0))
    log, error = np.where(is_tiny, a.log, usual.log), np.where(is_tiny, a.error, usual.error)
    return product(factor, Signed(a.sign, log, error))


def _log(a: Signed) -> Signed:
    return Signed.of(np.where(a.sign >= 0, a.log, np.nan), a.error / np.abs(a.log + 1e-300))


def _of_logs(function: Callable[..., Floats], *arguments: Signed) -> Signed:
    """The value of a positive function whose log is `function`, with the error that it passes on."""
    values = [argument.value for argument in arguments]
    log = function(*values)
    error = _LIBRARY_ERROR * np.abs(log)
    for place, argument in enumerate(arguments):
        moved = function(*values[:place], values[place] * (1 - _NUDGE), *values[place + 1 :])
        error = error + np.abs(moved - log) / _NUDGE * argument.relative_error
    return Signed(np.where(np.isnan(log), np.nan, 1.0), log, error)


def _any_function(function: Callable[..., Floats], *arguments: Signed) -> Signed:
    def real(*values: Real) -> Floats:
        result = function(*values)
        return np.where(np.imag(result) == 0, np.real(result), np.nan)

    _, log, error, _ = _of_logs(lambda *values: np.log(np.abs(real(*values))), *arguments)
    return Signed(np.sign(real(*(argument.value for argument in arguments))), log, error + _LIBRARY_ERROR)


def _gamma(a: Signed) -> Signed:
    return _of_logs(special.gammaln, a)._replace(sign=special.gammasgn(a.value))


def _log_share(share: Callable[..., Floats], rest: Callable[..., Floats], *values: Real) -> Floats:
    """The log of a probability, taken from its complement `rest` where it is near 1."""
    found = share(*values)
    return np.where(found < 0.5, np.log(found), np.log1p(-rest(*values)))


def _log_beta_share(a: Real, b: Real, low: Real, high: Real) -> Floats:
    """The log of the regularised incomplete beta function, from 0 or up to 1."""
    if np.all(low == 0):
        return _log_share(special.betainc, special.betaincc, a, b, high)
    return _log_share(special.betaincc, special.betainc, a, b, low)


def _piecewise(*parts: Any) -> Signed:
    """The first value whose condition holds, or 0. The parts are values and conditions in turn."""
    conditions = [np.asarray(condition, dtype=bool) for condition in parts[1::2]]
    fields = zip(*(value[:3] for value in parts[::2]), strict=True)
    sign, log, error = (
        np.select(conditions, x, rest) for x, rest in zip(fields, (0, -np.inf, 0), strict=True)
    )
    return Signed(sign, log, error)


class NormalCdf(sympy.Function):  # type: ignore[misc]
    """The standard normal distribution function."""


class Either(sympy.Function):  # type: ignore[misc]
    """The second argument where the first is positive, and else the third."""

    def _eval_derivative(self, x: Expr) -> Expr:
        switch, above, below = self.args
        return Either(switch, above.diff(x), below.diff(x))


class LowerShare(sympy.Function):  # type: ignore[misc]
    """The regularised lower incomplete gamma function."""


_STEPS: dict[type, Step] = {
    sympy.Add: _sum,
    sympy.Mul: product,
    sympy.Pow: _power,
    sympy.exp: _exp,
    sympy.log: _log,
    sympy.gamma: _gamma,
    sympy.And: lambda *conditions: reduce(np.logical_and, conditions),
    sympy.Or: lambda *conditions: reduce(np.logical_or, conditions),
    sympy.Not: np.logical_not,
    Either: lambda switch, above, below: _piecewise(above, switch.sign > 0, below, True),
    NormalCdf: partial(_of_logs, special.log_ndtr),
    LowerShare: partial(_of_logs, partial(_log_share, special.gammainc, special.gammaincc)),
    sympy.betainc_regularized: partial(_of_logs, _log_beta_share),
}
_RELATIONS = {"<": np.less, "<=": np.less_equal, ">": np.greater, ">=": np.greater_equal, "==": np.equal}
# Each of these is nearly constant in a tail, so it is written with a function that is nearly 1 there.
_REWRITES: dict[type, Callable[..., Expr]] = {
    sympy.erfc: lambda z: 2 * NormalCdf(-sympy.sqrt(2) * z),
    sympy.erf: lambda z: 2 * NormalCdf(sympy.sqrt(2) * z) - 1,
    sympy.lowergamma: lambda a, z: sympy.gamma(a) * LowerShare(a, z),
    sympy.uppergamma: lambda a, z: sympy.gamma(a) * (1 - LowerShare(a, z)),
    sympy.beta: lambda a, b: sympy.gamma(a) * sympy.gamma(b) / sympy.gamma(a + b),
    sympy.betainc: lambda a, b, *ends: _REWRITES[sympy.beta](a, b) * sympy.betainc_regularized(a, b, *ends),
    sympy.cosh: lambda z: (sympy.exp(z) + sympy.exp(-z)) / 2,
    sympy.tanh: lambda z: (1 - sympy.exp(-2 * z)) / (1 + sympy.exp(-2 * z)),
}
_KINKS: dict[type, Callable[..., Expr]] = {
    sympy.Abs: lambda z: Either(z, z, -z),
    sympy.sign: lambda z: Either(z, 1, -1),
    sympy.Heaviside: lambda z, _: Either(z, 1, 0),
    sympy.Max: lambda *parts: reduce(lambda a, b: Either(a - b, a, b), parts),
    sympy.Min: lambda *parts: reduce(lambda a, b: Either(a - b, b, a), parts),
}


def _rewritten(expression: Expr, rules: dict[type, Callable[..., Expr]]) -> Expr:
    return expression.replace(lambda node: type(node) in rules, lambda node: rules[type(node)](*node.args))


def in_pieces(expression: Expr) -> Expr:
    """The expression with `Either` for each kink, which SymPy differentiates without complex numbers."""
    return _rewritten(expression, _KINKS)


def _step(node: Expr) -> tuple[Step, Sequence[Expr]]:
    """The function that computes a node, and the nodes that are its arguments."""
    if node in (sympy.true, sympy.false):
        return partial(bool, node), ()
    if isinstance(node, sympy.Expr) and not node.free_symbols:
        value = float_value(node)
        if not node.args or 1e-300 < abs(value) < math.inf:
            constant = Signed.of(np.float64(value))
            return lambda: constant, ()
    if isinstance(node, Relational):
        holds = _RELATIONS.get(node.rel_op, np.not_equal)
        return lambda gap: holds(np.where(gap.log == -np.inf, 0, gap.sign), 0), [node.lhs - node.rhs]
    if isinstance(node, sympy.Piecewise):
        return _piecewise, [part for pair in node.args for part in pair.args]
    if node.is_Add and len(node.args) == 2:
        for first, second in (node.args, node.args[::-1]):
            if first.is_Symbol and (-second).is_Symbol:
                return _difference, [first, -second]
            if first.is_Number and isinstance(power := -second / first, sympy.exp):
                return _expm1, [-first, power.exp]
    if type(node) in _STEPS:
        return _STEPS[type(node)], node.args
    dummies = [sympy.Dummy() for _ in node.args]
    return partial(_any_function, sympy.lambdify(dummies, node.func(*dummies), "scipy")), node.args


@lru_cache(maxsize=64)
def _program(
    expressions: tuple[Expr, ...], symbols: tuple[Expr, ...]
) -> tuple[list[tuple[Step, list[int]]], list[int]]:
    """Steps that each add a result to the list of inputs, and the places of the expressions in that list."""
    places = {symbol: place for place, symbol in enumerate(symbols)}
    steps = []

    def place_of(node: Expr) -> int:
        if node not in places:
            function, arguments = _step(node)
            steps.append((function, [place_of(argument) for argument in arguments]))
            places[node] = len(places)
        return places[node]

    return steps, [place_of(_rewritten(in_pieces(expression), _REWRITES)) for expression in expressions]


def evaluated(
    expressions: tuple[Expr, ...], symbols: tuple[Expr, ...], inputs: Sequence[Signed]
) -> list[Signed]:
    """The value of each expression, with the inputs for the symbols. They share their common parts."""
    steps, outputs = _program(expressions, symbols)
    results = list(inputs)
    for function, places in steps:
        results.append(function(*(results[place] for place in places)))
    return [results[place] for place in outputs]
