"""The table of functions, the checks of arguments and the progress bar."""

import io
import itertools

import mpmath
import numpy as np
import pytest
import sympy
from flint import arb
from sympy import Rational

from xlsym import (
    AccuracyError,
    Exponential,
    LifeTest,
    OrderStatistics,
    Progressive,
    Records,
    XLindley,
    evaluate,
    formulas,
)
from xlsym._support import progress
from xlsym._support.arguments import as_written, exact_real, float_array
from xlsym._support.functions import IncompleteBeta, LogComplement
from xlsym.quadrature.building import Held
from xlsym.quadrature.function import VARIABLE, Function

x = VARIABLE
mp = mpmath.MPContext()
mp.dps = 30


@pytest.mark.parametrize(
    ("expression", "oracle"),
    [
        (sympy.LambertW(x), mp.lambertw),
        (sympy.LambertW(-x / 3, -1), lambda t: mp.lambertw(-t / 3, -1).real),
        (x**x, lambda t: t**t),
        (x * sympy.Max(sympy.pi, sympy.sqrt(10), evaluate=False), lambda t: t * mp.sqrt(10)),
        (LogComplement(-x).diff(x), lambda t: mp.diff(lambda s: mp.log(1 - mp.exp(-s)), t)),
        (
            IncompleteBeta(Rational(5, 2), 3, x).diff(x),
            lambda t: mp.diff(lambda s: mp.betainc(2.5, 3, 0, s, regularized=True), t),
        ),
    ],
    ids=range(6),
)
def test_a_function_has_mpmaths_values_in_floats_and_in_balls(expression, oracle):
    points, function = [0.125, 0.75], Function(expression)
    truths = [float(oracle(mp.mpf(point))) for point in points]
    np.testing.assert_allclose(function.floats(np.array(points)), truths, rtol=1e-13)
    np.testing.assert_allclose([function.float_at(arb(point)) for point in points], truths, rtol=3e-16)


@pytest.mark.parametrize(
    "expression", [sympy.LambertW(2, -1), sympy.polygamma(Rational(1, 2), 3, evaluate=False)], ids=str
)
def test_a_function_outside_its_real_domain_is_refused(expression):
    with pytest.raises(ValueError, match=r"real|undefined"):
        evaluate(expression)


def test_a_held_rational_prints_and_lambdifies_as_its_value():
    held = Held(Rational(1, 1000))
    assert sympy.latex(held**2) == r"\left(\frac{1}{1000}\right)^{2}"
    assert sympy.lambdify(x, x * held)(500) == 0.5


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: exact_real("psi", mpmath.ldexp(1, 10**6)), "exponent is too large"),
        (lambda: float_array("x", [1j]), "real and numeric"),
        (lambda: float_array("x", [True]), "real and numeric"),
        (lambda: as_written("level", [0.9, 0.95]), "one finite number"),
        (lambda: LifeTest(XLindley(1), 5, ranks="3-1"), "rising ranges"),
        (lambda: OrderStatistics(XLindley(1), 5).means([]), "must not be empty"),
        (lambda: LifeTest(XLindley(1), 5, ranks=3), "such as range"),
        (lambda: Records(3, lower="yes"), "True or False"),
        (lambda: formulas.product_moment(x, x - 1, 5, 1, 1, 1), "r must be less than s"),
        (lambda: formulas.marginal_density(1, Progressive([1, 0]), x, 1), "give n, not a scheme"),
    ],
    ids=range(10),
)
def test_a_bad_argument_is_named(call, message):
    with pytest.raises((TypeError, ValueError), match=message):
        call()


def test_a_value_beyond_the_range_of_its_output_is_refused():
    with pytest.raises(AccuracyError, match="too large or too small to write"):
        evaluate(sympy.exp(10**7), 5)
    with pytest.raises(AccuracyError, match="range of floats"):
        OrderStatistics(Exponential(1, scale="1e-200"), Records(2, lower=True), "float").moment(1, 2)


@pytest.mark.parametrize("is_terminal", [True, False])
def test_long_work_shows_a_bar_in_a_terminal_only(monkeypatch, is_terminal):
    stream = type("Stream", (io.StringIO,), {"isatty": lambda _: is_terminal})()
    monkeypatch.setattr(progress.sys, "stderr", stream)
    monkeypatch.setattr(progress, "time", type("Clock", (), {"monotonic": itertools.count().__next__}))
    assert list(progress.track(range(5), "counting")) == [0, 1, 2, 3, 4]
    assert ("counting" in stream.getvalue()) == is_terminal
