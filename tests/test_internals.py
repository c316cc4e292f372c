"""What `_support/internals.py` assumes of mpmath and SymPy. A failure here means that a release changed it.

Each test is named after the undocumented part that it checks.
"""

import math
import operator
from fractions import Fraction

import mpmath
import pytest
import sympy

from xlsym._support import internals

X, Y = sympy.symbols("x y")


def ends(low, high):
    return internals.raw_of_int(low), internals.raw_of_int(high)


def values(raws):
    return [internals.fraction_of(raw) for raw in raws]


@pytest.mark.parametrize("number", [mpmath.mpf(-0.625), sympy.Float(-0.625)])
def test_mpf_attribute_is_sign_mantissa_exponent_and_length(number):
    raw = internals.raw_of(number)
    assert raw == (1, 5, -3, 3)
    assert internals.dyadic_of(raw) == (-5, -3)
    assert internals.magnitude_of(raw) == math.frexp(0.625)[1]
    assert internals.raw_of(-0.625) is None


def test_libmp_has_one_form_for_each_value_that_is_not_finite():
    assert tuple(map(internals.raw_of, (-mpmath.inf, mpmath.inf, mpmath.nan))) == internals.NOT_FINITE


@pytest.mark.parametrize(("direction", "eighths"), [("f", -6), ("c", -5), ("n", -5)])
def test_libmp_from_rational_and_from_man_exp_round_as_told(direction, eighths):
    raws = internals.raw_of_ratio(-2, 3, 3, direction), internals.raw_of_dyadic(-21, -5, 3, direction)
    assert values(raws) == [Fraction(eighths, 8)] * 2


def test_libmp_from_int_and_from_man_exp_are_exact_without_a_precision():
    long = 3**200
    assert values([internals.raw_of_int(long), internals.raw_of_dyadic(long, -1)]) == [
        long,
        Fraction(long, 2),
    ]


def test_libmp_to_fixed_rounds_down():
    assert [internals.fixed_point_of(internals.raw_of_dyadic(m, -3), 1) for m in (7, -5)] == [1, -2]


def test_libmp_to_str_gives_significant_digits():
    assert internals.decimal_text(internals.raw_of_ratio(200, 3, 60, "n"), 5) == "66.667"


def test_libmp_converts_between_digits_and_bits():
    assert (internals.bits_of_digits(15), internals.digits_of_bits(53)) == (53, 15)


@pytest.mark.parametrize(
    ("function", "operation"),
    [
        (internals.add_ends, operator.add),
        (internals.subtract_ends, operator.sub),
        (internals.multiply_ends, operator.mul),
        (internals.divide_ends, operator.truediv),
    ],
)
def test_libmpi_arithmetic_rounds_outwards(function, operation):
    corners = [operation(Fraction(a), b) for a in (-203, 255) for b in (62, 228)]
    low, high = values(function(ends(-203, 255), ends(62, 228), 4))
    assert min(corners) * Fraction(9, 8) < low < min(corners)
    assert max(corners) < high < max(corners) * Fraction(9, 8)


def test_libmpi_rounding_negation_and_powers():
    assert values(internals.rounded_ends(ends(9, 11), 3)) == [8, 12]
    assert values(internals.negated_ends(ends(-3, 5))) == [-5, 3]
    assert values(internals.power_of_ends(ends(-3, 5), 2, 3)) == [0, 28]
    assert internals.divide_ends(ends(1, 1), ends(-1, 1), 10) == internals.WHOLE_LINE


def test_make_mpf_keeps_more_bits_than_the_global_precision():
    value = 1 + Fraction(1, 2**90)
    assert values([internals.raw_of(internals.mpmath_number(value, 100))]) == [value]


def test_float_new_and_prec_keep_the_digits():
    third = internals.sympy_float(1, 3, 25)
    assert (str(third), internals.printed_digits(third)) == ("0." + "3" * 25, 25)
    assert internals.sympy_float(0, 1, 25).is_Float


@pytest.mark.parametrize("kind", [sympy.Add, sympy.Mul])
def test_from_args_neither_sorts_nor_collects(kind):
    built = internals.unevaluated(kind, [Y, X, X])
    assert (type(built), built.args, built.is_commutative) == (kind, (Y, X, X), True)


def test_printer_settings_tell_lambdify_from_plain_code():
    class Probe(sympy.Function):
        def _pythoncode(self, printer):
            return str(internals.is_for_lambdify(printer))

        _numpycode = _mpmathcode = _pythoncode

    assert sympy.pycode(Probe(X)) == "False"
    assert all(sympy.lambdify(X, Probe(X), module)(0) is True for module in ("math", "numpy", "mpmath"))


def test_print_level_tells_a_part_from_the_whole():
    class Probe(sympy.Function):
        def _latex(self, printer):
            return str(internals.is_printing_a_part(printer))

    assert (sympy.latex(Probe(X)), sympy.latex(2 * Probe(X))) == ("False", "2 True")


def test_simultaneous_subs_arrives_by_xreplace_with_a_dummy_named_subs_m():
    class Probe(internals.SeesSimultaneousSubs, sympy.Function):
        def _checked(self, values):
            return {old: sympy.Integer(7) for old, new in values.items() if new == 5}

    assert (Probe(X) + Y).subs({X: 5, Y: 2}, simultaneous=True) == Probe(7) + 2
    assert Probe(X).xreplace({X: 5}) == Probe(5)


def test_cse_reads_args_from_its_own_module_and_skips_objects_that_are_not_sympys():
    class Probe(internals.ClosedToCse, sympy.Sum):
        pass

    i, taken = sympy.symbols("i x0")
    term, limits = taken * (i + 1) ** (i + 1) * (Y + 1), (i, 0, 3)
    total = Probe(term, limits)
    [(name, shared)], reduced = sympy.cse([total, (Y + 1) ** (Y + 1)])
    assert (shared, reduced) == (Y + 1, [total, name**name])
    assert name != taken
    assert total.args == (term, limits)
