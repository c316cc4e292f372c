"""Results display at any length, under Python's limit on the digits of an integer."""

import re
from decimal import Decimal

import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st
from oracles import PSI

from xlsym import ErlangMixture, LifeTest, Pranav, XLindley, table
from xlsym._support.printing import as_latex, as_text

LONG = sympy.Rational(10**999 + 7, 3 * 10**998 + 1)


def longest_integer(text):
    return max(map(len, re.findall("[0-9]+", text)))


def test_exact_estimators_show_every_digit():
    test = LifeTest(XLindley("0.123456789"), 22, 1, precision="exact")
    for result, value in ((test.blue, test.blue.mse_scale), (test.blup(22), test.blup(22).mspe)):
        for text in (repr(result), str(result), result._repr_latex_()):
            assert longest_integer(text) > 4300
            assert str(Decimal(value.p)) in text


def test_laws_and_tables_with_long_parameters():
    mixture = ErlangMixture(1, [1 / (LONG + i) for i in range(6)])
    closed_form = table("mean", dist=XLindley(LONG * sympy.sqrt(2)), n=3, r=1, exact=True)
    for text in (repr(mixture), Pranav(LONG)._repr_latex_(), str(closed_form)):
        assert longest_integer(text) > 4300
    with pytest.raises(ValueError, match="psi must be positive"):
        XLindley(-(LONG**5) * sympy.sqrt(2))


@given(st.fractions(max_denominator=50), st.integers(-3, 3))
def test_short_values_print_as_sympy_prints_them(ratio, power):
    value = sympy.Matrix([ratio, ratio * (PSI + ratio) ** abs(power) * PSI**power])
    assert (as_text(value), as_latex(value)) == (repr(value), sympy.latex(value))
