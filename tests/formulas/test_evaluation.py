import decimal
from fractions import Fraction

import mpmath
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st
from sympy import Rational, exp, pi, sqrt

from xlsym import AccuracyError, LimitError, OrderStatistics, XLindley, evaluate, formulas

INDEX = sympy.Symbol("i", integer=True)


def by_decimal(value, digits):
    return decimal.Context(prec=digits).divide(value.numerator, value.denominator)


def test_fifty_digits_through_heavy_cancellation_whatever_mpmaths_precision():
    exact = OrderStatistics(XLindley(1), 60).moment(45)
    with mpmath.workdps(5):
        value = evaluate(formulas.single_moment(45, 60, 1, 1), 50)
        assert mpmath.mp.dps == 5
    assert decimal.Decimal(str(value)) == by_decimal(exact, 50)


def test_irrational_psi_agrees_with_mpmath_quadrature():
    with mpmath.workdps(45):
        psi = mpmath.sqrt(2)

        def sf(x):
            return (1 + psi * x / (1 + psi) ** 2) * mpmath.exp(-psi * x)

        expected = mpmath.nstr(mpmath.quad(lambda x: 1 - (1 - sf(x)) ** 6, [0, 2, 10, 100]), 35)
    assert str(evaluate(formulas.maximum_moment(6, 1, sqrt(2)), 35)) == expected
    assert str(OrderStatistics(XLindley(sqrt(2)), 6, 35).moment(6)) == expected


@given(st.fractions(max_denominator=10**6), st.integers(1, 40))
def test_rounding_agrees_with_the_decimal_module(value, digits):
    assert decimal.Decimal(str(evaluate(value, digits))) == by_decimal(value, digits)


@pytest.mark.parametrize(
    ("expression", "digits", "expected"),
    [
        (Rational(15, 100), 1, "0.2"),
        (Rational(25, 100), 1, "0.2"),
        (Rational(9999, 1000), 3, "10.0"),
        (Rational(1, 8) + exp(-300), 2, "0.13"),
        (exp(pi * sqrt(163)) - 262537412640768744, 5, "-7.4993e-13"),  # mpmath at 50 digits
        ((1 + sqrt(2)) ** 2 - 3 - 2 * sqrt(2), 10, "0"),
        (formulas.single_moment(3, 5, 1, 1) - Rational(2766037061, 2764800000), 10, "0"),
        (sympy.Sum(1 / INDEX, (INDEX, 1, 3)), 4, "1.833"),
        (sympy.Sum(INDEX, (INDEX, 5, 1)), 2, "-9.0"),
        (sympy.Sum((-1) ** INDEX * INDEX, (INDEX, 100_001, 100_004)), 3, "2"),
        (0.1, 25, "0.1"),
    ],
)
def test_ties_zeros_and_near_misses(expression, digits, expected):
    assert Fraction(str(evaluate(expression, digits))) == Fraction(expected)


def test_evalf_adds_the_terms_up():
    expected = OrderStatistics(XLindley(1), 40, "float").moment(35)
    assert float(formulas.single_moment(35, 40, 1, 1).evalf()) == pytest.approx(expected, rel=1e-14)


def test_more_digits_than_python_will_print_of_an_integer():
    assert str(evaluate(Rational(1, 3), 5000)) == "0." + "3" * 5000


@pytest.mark.parametrize(
    ("expression", "digits", "error", "message"),
    [
        (pi, 0, ValueError, "digits must be a whole number of at least 1"),
        (pi, 10**9, LimitError, "digits"),
        (INDEX + 1, 5, ValueError, "symbols i"),
        ("1+1", 5, ValueError, "not a number"),
        (sympy.Sum(INDEX, (INDEX, 1, sqrt(5))), 5, ValueError, "whole numbers"),
        (sympy.besselj(0, 3), 5, ValueError, "cannot vouch"),
        (sqrt(1 - pi), 5, ValueError, "real"),
        (sympy.Sum(1 / INDEX**2, (INDEX, 1, sympy.oo)), 5, ValueError, "finite"),
        (sympy.Sum(1 / INDEX, (INDEX, 0, 3)), 5, ValueError, "divides by zero"),
        (formulas.product_moment(300, 600, 1000, 1, 1, 1), 5, LimitError, "OrderStatistics"),
        pytest.param(
            1 + exp(-(10**5)) - sympy.cos(1) ** 2 - sympy.sin(1) ** 2,
            5,
            AccuracyError,
            "could not be settled",
            marks=pytest.mark.slow,
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_cannot_be_vouched_for_is_refused(expression, digits, error, message):
    with pytest.raises(error, match=message):
        evaluate(expression, digits)


class Triangular(sympy.Function):
    @classmethod
    def eval(cls, i):
        return sympy.Integer(sum(range(i + 1))) if i.is_Integer else None


def test_other_functions_of_an_index_are_worked_out_exactly():
    cases = sympy.Piecewise((1 / INDEX, INDEX > 0), (7, True))
    total = sympy.Sum(cases * Triangular(INDEX + 1) + sympy.floor(INDEX / 2), (INDEX, 0, 5))
    expected = 7 + sum(Fraction((i + 1) * (i + 2), 2 * i) + i // 2 for i in range(1, 6))
    assert decimal.Decimal(str(evaluate(total, 30))) == by_decimal(expected, 30)


@pytest.mark.parametrize(
    ("term", "message"),
    [(sympy.Function("f")(INDEX), r"digits of f\(0\)"), (sympy.Piecewise((1, INDEX > 0)), "no case")],
)
def test_a_term_without_a_value_is_refused(term, message):
    with pytest.raises(ValueError, match=message):
        evaluate(sympy.Sum(term, (INDEX, 0, 2)))


@pytest.mark.parametrize(
    ("expression", "truth"),
    [
        (sympy.betainc(pi, 2, 0, Rational(1, 3)), lambda mp: mp.betainc(mp.pi, 2, 0, mp.one / 3)),
        (
            sympy.betainc_regularized(pi, 900, Rational(1, 3), 1),
            lambda mp: mp.betainc(900, mp.pi, 0, mp.mpf(2) / 3, regularized=True),
        ),
        (sympy.polygamma(3, pi), lambda mp: mp.psi(3, mp.pi)),
        (sympy.harmonic(pi) - sympy.EulerGamma, lambda mp: mp.psi(0, mp.pi + 1)),
        (sympy.harmonic(pi, 2), lambda mp: mp.zeta(2) - mp.zeta(2, mp.pi + 1)),
        (sympy.beta(pi, 10**6), lambda mp: mp.beta(mp.pi, 10**6)),
        (sympy.LambertW(-1 / pi, -1), lambda mp: mp.lambertw(-1 / mp.pi, -1).real),
        (sympy.lowergamma(1000 * pi, 1500), lambda mp: mp.gammainc(1000 * mp.pi, 0, 1500)),
        (sympy.Sum(sympy.beta(INDEX, pi), (INDEX, 1, 2)), lambda mp: mp.beta(1, mp.pi) + mp.beta(2, mp.pi)),
    ],
    ids=range(9),
)
def test_special_functions_agree_with_mpmath(expression, truth):
    mp = mpmath.MPContext()
    mp.dps = 60
    assert abs(mp.mpf(str(evaluate(expression, 40))) / truth(mp) - 1) < 1e-39
