"""`lambdify` of the sums against the integer engine, which shares no code with them."""

import gc
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy
from sympy import Rational, lambdify

from xlsym import AccuracyError, Akash, Exponential, LimitError, OrderStatistics, Weibull, XLindley, formulas
from xlsym.formulas import lambdified
from xlsym.formulas.finite_sum import nested_sum

R, S, N, K, L, PSI = sympy.symbols("r s n k l psi")
FLOAT_MODULES = [None, "numpy", "scipy", "math", "cmath"]


def engine(n, psi=1, law=XLindley):
    return OrderStatistics(law(Fraction(psi)), n)


def nearest(value):
    """At mpmath's present precision."""
    return mpmath.mpf(mpmath.libmp.from_rational(value.p, value.q, mpmath.mp.prec, "n"))


@pytest.mark.parametrize("digits", [pytest.param(5, marks=pytest.mark.slow), 60])
def test_heavy_cancellation_is_right_at_the_callers_precision(digits):
    function = lambdify(PSI, formulas.single_moment(30, 60, 1, PSI), "mpmath")
    with mpmath.workdps(digits):
        assert function(1) == nearest(engine(60).moment(30))


@pytest.mark.parametrize("law", [XLindley, Akash, Exponential])
@pytest.mark.parametrize("cse", [False, True])
def test_every_theorem_with_ranks_as_arguments(law, cse):
    shape = PSI if law is XLindley else law(PSI)
    sums = [
        formulas.single_moment(R, N, K, shape),
        formulas.minimum_moment(N, K, shape),
        formulas.maximum_moment(N, K, shape),
        formulas.product_moment(R, S, N, K, L, shape),
    ]
    stats = engine(4, "3/2", law)
    expected = [stats.moment(2, 2), stats.moment(1, 2), stats.moment(4, 2), stats.product_moment(2, 3, 2, 1)]
    with mpmath.workdps(40):
        values = lambdify((R, S, N, K, L, PSI), sums, "mpmath", cse=cse)(2, 3, 4, 2, 1, 1.5)
        assert values == [nearest(value) for value in expected]


def test_every_bit_of_an_argument_counts_and_the_precision_is_never_set(monkeypatch):
    function = lambdify(PSI, formulas.single_moment(2, 3, 1, PSI), "mpmath")
    psi = 1 + Fraction(1, 2**70)
    with mpmath.workdps(50), monkeypatch.context() as patch:
        expected, argument = nearest(engine(3, psi).moment(2)), 1 + mpmath.ldexp(1, -70)
        for name in ("prec", "dps"):
            patch.setattr(type(mpmath.mp), name, property(getattr(type(mpmath.mp), name).fget))
        assert function(argument) == function(psi) == expected


@pytest.mark.parametrize("modules", FLOAT_MODULES)
def test_floats_are_the_nearest_ones(modules):
    single, product = formulas.single_moment(20, 30, 1, PSI), formulas.product_moment(2, 3, 4, 1, 1, PSI)
    expected = [engine(30, 0.1).moment(20), engine(4, 0.1).product_moment(2, 3)]
    assert lambdify(PSI, [single, product], modules)(0.1) == [value.p / value.q for value in expected]


def test_arrays_broadcast():
    function = lambdify((R, PSI), formulas.single_moment(R, 3, 1, PSI))
    expected = [[float(engine(3, psi).moment(r)) for r in (1, 2, 3)] for psi in (0.5, 2)]
    np.testing.assert_array_equal(function(np.arange(1, 4), np.float32([[0.5], [2]])), expected, strict=True)
    only_psi = lambdify(PSI, formulas.single_moment(1, 3, 1, PSI))
    assert only_psi(np.array([0.5, 2])).tolist() == [row[0] for row in expected]
    assert only_psi(np.array(2.0)) == expected[1][0]
    assert only_psi(np.empty((0, 2))).shape == (0, 2)


@pytest.mark.parametrize("modules", ["mpmath", None, "math"])
@pytest.mark.parametrize("options", [{}, {"cse": True}, {"dummify": True, "cse": True}])
def test_a_variance(modules, options):
    mean = formulas.single_moment(12, 24, 1, PSI)
    both = [formulas.single_moment(12, 24, 2, PSI) - mean**2, (PSI + 1) * mean + 1 / (PSI + 1)]
    variance, other = lambdify(PSI, both, modules, **options)(1)
    stats = engine(24)
    assert variance == pytest.approx(float(stats.moment(12, 2) - stats.moment(12) ** 2), rel=2e-14, abs=0)
    assert other == pytest.approx(float(2 * stats.moment(12) + Rational(1, 2)), rel=1e-15, abs=0)


@pytest.mark.parametrize("name", ["gamma", "binomial", "sum", "lambda", "rho", "x0", "a b"])
def test_a_symbol_may_have_any_name(name):
    shape, others = sympy.Symbol(name), (K + 1) ** 2 + 1 / (K + 1)
    function = lambdify((shape, K), formulas.product_moment(1, 2, 3, 1, 1, shape) + others, cse=True)
    assert function(2, 0) == pytest.approx(float(engine(3, 2).product_moment(1, 2) + 2), rel=1e-15, abs=0)


def test_no_index_hides_a_function_beside_the_sum():
    function = lambdify(K, formulas.product_moment(1, 2, 3, 1, 1, 1) * sympy.gamma(K), "math")
    assert function(3) == float(2 * engine(3).product_moment(1, 2))


def test_sympy_as_the_module_is_exact():
    assert lambdify(PSI, formulas.single_moment(2, 3, 1, PSI), "sympy")(2) == engine(3, 2).moment(2)


def test_terms_with_cases_and_functions_of_ones_own():
    class Double(sympy.Function):
        @classmethod
        def eval(cls, i):
            return 2 * i if i.is_Integer else None

    i = sympy.Symbol("i", integer=True)
    total = nested_sum(sympy.Piecewise((PSI / i, i > 0), (1, True)) * Double(i + 1), (i, N))
    assert lambdify((N, PSI), total, cse=True)(2, 3) == 2 + 3 * 4 + 9


@pytest.mark.parametrize("modules", ["mpmath", "numpy"])
@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ((2, 10**8, 1), LimitError, "a rank or an order"),
        ((5000, 10_000, 1), LimitError, "number of terms"),
        ((4, 3, 1), ValueError, "out of range"),
        ((1.5, 3, 1), ValueError, "out of range"),
        ((2, 3, -0.5), ValueError, "psi must be positive"),
        ((2, 3, 0), ValueError, "psi must be positive"),
        ((2, 3, float("nan")), ValueError, "psi must be a finite number"),
        ((2, 3, mpmath.inf), ValueError, "psi must be a finite number"),
        ((2, 3, 1j), TypeError, "psi must be real"),
        ((2, 3, K), ValueError, "psi needs a number"),
    ],
)
def test_bad_arguments_are_named(modules, arguments, error, message):
    with pytest.raises(error, match=message):
        lambdify((R, N, PSI), formulas.single_moment(R, N, 1, PSI), modules)(*arguments)


@pytest.mark.parametrize("psi", [1e-200, 1e200])
def test_a_value_that_no_float_holds_is_refused(psi):
    with pytest.raises(AccuracyError, match="range of floats"):
        lambdify(PSI, formulas.single_moment(1, 2, 2, PSI))(psi)


def test_a_masked_value_is_refused():
    with pytest.raises(ValueError, match="masked"):
        lambdify(PSI, formulas.single_moment(1, 2, 1, PSI))(np.ma.array([1, 2], mask=[False, True]))


def test_cse_puts_no_rounded_part_into_a_sum():
    """As plain code 1 / psi is a float, whatever mpmath's precision is."""
    shared = [formulas.single_moment(2, 2, 1, Weibull(PSI)), 1 / PSI, sympy.exp(1 / PSI)]
    with mpmath.workdps(40):
        third = mpmath.mpf(1) / 3
        truth = mpmath.gamma(1 + third) * (2 - 2**-third)
        assert abs(lambdify(PSI, shared, "mpmath", cse=True)(3)[0] - truth) < 1e-38


def test_plain_source_code_is_refused():
    with pytest.raises(ValueError, match="cancellation"):
        sympy.pycode(formulas.single_moment(1, 2, 1, PSI))


def test_a_sum_lives_as_long_as_its_function():
    function = lambdify([], formulas.minimum_moment(3, 1, 1))
    (name,) = function.__code__.co_names
    gc.collect()
    assert function() == 373 / 864
    del function
    gc.collect()
    assert not hasattr(lambdified, name)
