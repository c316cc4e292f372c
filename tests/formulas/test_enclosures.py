"""Every function and operator of `evaluate` against Arb, whose balls are proven."""

import operator
from fractions import Fraction

import flint
import pytest
import sympy
from flint import arb
from hypothesis import given, settings
from hypothesis import strategies as st
from sympy import Rational, exp, pi, sqrt

from xlsym import AccuracyError, Exponential, evaluate
from xlsym._support.interval import Interval
from xlsym.quadrature.constants import enclose

INDEX = sympy.Symbol("i", integer=True)
TWO = Rational(2)
NAMES = ("exp", "log", "sin", "cos", "tan", "atan", "sinh", "cosh", "tanh", "erf", "erfc", "gamma")
FUNCTIONS = {
    **{getattr(sympy, name): getattr(arb, name) for name in NAMES},
    sympy.Abs: abs,
    sympy.factorial: lambda x: (x + 1).gamma(),
}
CONSTANTS = {
    pi: arb.pi,
    sympy.E: arb.const_e,
    sympy.EulerGamma: arb.const_euler,
    sympy.Catalan: arb.const_catalan,
    sympy.GoldenRatio: lambda: (1 + arb(5).sqrt()) / 2,
    sympy.TribonacciConstant: lambda: (1 + sum((19 + s * arb(297).sqrt()).root(3) for s in (1, -1))) / 3,
}
OPERATIONS = {
    sympy.Add: lambda *terms: sum(terms),
    sympy.Mul: lambda first, *rest: first * OPERATIONS[sympy.Mul](*rest) if rest else first,
    sympy.Pow: operator.pow,
    sympy.Max: arb.max,
    sympy.Min: arb.min,
    sympy.binomial: lambda n, k: (n + 1).gamma() * (k + 1).rgamma() * (n - k + 1).rgamma(),
    **FUNCTIONS,
}

precisions = st.sampled_from([24, 70, 114, 231, 400])
dyadics = st.builds(lambda m, e: m * TWO**e, st.integers(-(2**20), 2**20).filter(bool), st.integers(-300, 20))
fractions = st.fractions(-60, 60, max_denominator=10**9).filter(lambda x: x.denominator > 1).map(Rational)


@pytest.fixture(autouse=True, scope="module")
def _fine_balls():
    before, flint.ctx.prec = flint.ctx.prec, 4000
    yield
    flint.ctx.prec = before


def ball(expression):
    if expression.is_Rational:
        return arb(expression.p) / expression.q
    if expression in CONSTANTS:
        return CONSTANTS[expression]()
    return OPERATIONS[expression.func](*map(ball, expression.args))


def ends(interval):
    return [arb((int(-size if sign else size), int(exponent))) for sign, size, exponent, _ in interval.ends]


def assert_encloses(expression, bits):
    truth, interval = ball(expression), enclose(expression, bits)
    if truth.is_finite() and interval.is_bounded:
        low, high = ends(interval)
        assert not truth < low, (expression, bits)
        assert not truth > high, (expression, bits)


def assert_digits(expression, digits):
    truth, value = ball(expression), Fraction(str(evaluate(expression, digits)))
    unit = arb(10) ** ((abs(truth).log() / arb(10).log()).mid().floor() + 1 - digits)
    assert abs(truth - arb(value.numerator) / value.denominator) < unit / 2


@pytest.mark.parametrize("function", FUNCTIONS, ids=str)
def test_tiny_huge_and_special_arguments_are_enclosed(function):
    for bits in (114, 610):
        powers = [TWO**e for e in (-3 * bits, -bits - 15, -bits, -bits // 2 - 8, -bits // 3, -9, 4, 9, 70)]
        centres = (Rational(1, 4), 1, 2, -3, Rational(1461632144968362, 10**15))
        near = [centre + sign * TWO**e for centre in centres for sign in (1, -1) for e in (4 - bits, -30)]
        poles = [Rational(int(pi * turns * 2 ** (bits - 6)), 2 ** (bits - 5)) for turns in (1, 2, 7)]
        for x in [*powers, *(-x for x in powers), *near, *poles]:
            is_pole = function in (sympy.gamma, sympy.factorial) and x.is_integer
            if x > 0 or not (function is sympy.log or is_pole):
                assert_encloses(function(x, evaluate=False), bits)


@pytest.mark.parametrize("function", FUNCTIONS, ids=str)
@settings(max_examples=20)
@given(dyadics | fractions, precisions)
def test_any_argument_is_enclosed(function, x, bits):
    is_pole = function in (sympy.gamma, sympy.factorial) and x.is_integer
    assert_encloses(function(abs(x) if function is sympy.log or is_pole else x, evaluate=False), bits)


@pytest.mark.parametrize("name", NAMES)
@settings(max_examples=20)
@given(st.integers(1, 6000), st.integers(0, 4000), st.integers(-1000, 1000), st.booleans())
def test_a_wide_interval_holds_the_values_inside(name, start, radius, share, negative):
    middle = (start + radius) * (-1 if negative and name != "log" else 1)
    image = Interval.around(middle, radius, -10, 60).apply(getattr(arb, name))
    truth = getattr(arb, name)((middle + arb(radius) * share / 1000) / 1024)
    if image.is_bounded:
        low, high = ends(image)
        assert truth.is_finite()
        assert not truth < low
        assert not truth > high


@given(dyadics | fractions, fractions | st.integers(-999, 999).map(Rational) | st.just(1 / TWO), precisions)
def test_powers_and_roots_are_enclosed(base, exponent, bits):
    assert_encloses(sympy.Pow(base if exponent.is_integer else abs(base), exponent, evaluate=False), bits)


@settings(max_examples=15)
@given(fractions, fractions | st.integers(-3, 40).map(Rational), precisions)
def test_binomials_are_enclosed(n, k, bits):
    assert_encloses(sympy.binomial(n, k, evaluate=False), bits)


@pytest.mark.parametrize("constant", CONSTANTS, ids=str)
def test_constants_are_enclosed(constant):
    for bits in (*range(60, 130, 5), 1000, 3000):
        assert_encloses(constant, bits)
    assert_digits(constant, 300)


@pytest.mark.parametrize("operation", [operator.add, operator.sub, operator.mul, operator.truediv])
@settings(max_examples=20)
@given(fractions, st.integers(100, 400), st.integers(-3, 3))
def test_arithmetic_with_an_integer_longer_than_the_precision(operation, x, length, offset):
    whole, exact = 2**length + offset, Fraction(x.p, x.q)
    interval = Interval.of_ratio(x.p, x.q, 120)
    for other in (whole, Interval.of_ratio(whole, 1, 500)):
        low, high = operation(interval, other).bounds()
        assert low <= operation(exact, whole) <= high
    low, high = operation(whole, interval).bounds()
    assert low <= operation(whole, exact) <= high


@pytest.mark.parametrize(
    "difference",
    [
        lambda x: exp(-x) - 1 + x,
        lambda x: sympy.log(1 + x) - x,
        lambda x: sympy.log(Rational(1, 4) + x) + sympy.log(4),
        lambda x: sympy.sin(x) - x,
        lambda x: sympy.cos(x) - 1 + x**2 / 2,
        lambda x: sympy.tan(x) - x,
        lambda x: sympy.atan(x) - x,
        lambda x: sympy.atan(1 / x) - pi / 2 + x,
        lambda x: sympy.sinh(x) - x,
        lambda x: sympy.cosh(x) - 1,
        lambda x: sympy.tanh(x) - x,
        lambda x: sympy.erf(x) - 2 * x / sqrt(pi),
        lambda x: sympy.erfc(x) - 1,
        lambda x: sympy.gamma(x) - 1 / x + sympy.EulerGamma,
        lambda x: sympy.gamma(x - 3) + 1 / (6 * x),
        lambda x: sympy.factorial(x) - 1,
        lambda x: sympy.binomial(5 + x, pi) - sympy.binomial(5, pi, evaluate=False),
        lambda x: (1 + x) ** pi - 1 - pi * x,
        lambda x: (1 + pi * x**3) ** (1 / x**3) - exp(pi),
        lambda x: sympy.Pow(1 + x, 1 / TWO, evaluate=False) - 1 - x / 2,
        lambda x: sympy.Max(exp(x), 1 + x, evaluate=False) - sympy.Min(exp(x), 1 + x, evaluate=False),
    ],
)
def test_digits_survive_near_cancellation(difference):
    for exponent in (65, 71, 130):
        assert_digits(difference(TWO**-exponent), 15)


@pytest.mark.parametrize(
    ("expression", "digits"),
    [
        (Exponential(1).cdf_expression(TWO**-130), 50),
        (sympy.cosh(1024) - exp(1024) / 2, 30),
        (sympy.tanh(1024) - 1, 30),
        (sympy.erfc(30), 400),
        (sympy.erfc(1000) * exp(10**6), 30),
        (1 - sympy.erf(12), 30),
        (sympy.sin(10**300), 30),
        (sympy.gamma(Rational(-30001, 3)) * exp(82_000), 30),
    ],
    ids=range(8),
)
def test_digits_far_out(expression, digits):
    assert_digits(expression, digits)


@pytest.mark.parametrize(
    ("term", "expected"),
    [
        ((-1) ** (INDEX * (INDEX + 1) / 2) * INDEX, 4),
        (sympy.Max(INDEX, 2) / sympy.Min(INDEX + 1, 2), Fraction(15, 2)),
        (sympy.binomial(200_000, 200_000 + INDEX), 1),
        (INDEX ** Rational(1, 3) * sympy.binomial(1, INDEX), 1),
        (sqrt(1 - exp(-INDEX)) * sympy.binomial(0, INDEX) + 1, 5),
    ],
)
def test_exact_points_inside_sums(term, expected):
    assert Fraction(str(evaluate(sympy.Sum(term, (INDEX, 0, 4)), 20))) == expected


def test_towers_vanish_or_are_refused():
    tower = exp(exp(exp(20), evaluate=False), evaluate=False)
    assert evaluate(sympy.Add(1, exp(-exp(10**6), evaluate=False), evaluate=False), 5) == sympy.Float(1, 5)
    with pytest.raises(AccuracyError):
        evaluate(tower, 5)
