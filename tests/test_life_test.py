import pickle

import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import LAWS, PSI, any_law, floats
from sympy import Rational

from xlsym import Exponential, LifeTest, OrderStatistics, XLindley, evaluate


@settings(max_examples=12)
@given(any_law, st.integers(3, 6), st.data())
def test_everything_equals_the_papers_matrix_formulas(law, n, data):
    observed = data.draw(st.integers(2, n - 1))
    q = data.draw(st.integers(observed + 1, n))
    stats, test = OrderStatistics(law, n), LifeTest(law, n, n - observed, "exact")
    means, covariance = stats.means(), stats.covariance()
    design = sympy.ones(observed, 1).row_join(means[:observed, :])
    inverse, omega = covariance[:observed, :observed].inv(), covariance[:observed, q - 1]
    dispersion = (design.T * inverse * design).inv()
    blue = inverse * design * dispersion
    (v1, v3), (_, v2) = dispersion.tolist()
    assert (v1, v2, v3) == (test.V1, test.V2, test.V3)
    assert (test.blue.location, test.blue.scale) == (blue[:, 0], blue[:, 1])
    assert test.blie.location == blue[:, 0] - v3 / (1 + v2) * blue[:, 1]
    assert test.blie.scale == blue[:, 1] / (1 + v2)
    assert (test.blie.mse_location, test.blie.mse_scale) == (v1 - v3**2 / (1 + v2), v2 / (1 + v2))
    assert (test.rec_location, test.rec_scale) == (v1 / test.blie.mse_location, 1 + v2)

    unexplained = sympy.Matrix([1, means[q - 1]]) - design.T * inverse * omega
    v4 = (dispersion * unexplained)[1]
    assert test.V4(q) == v4
    assert test.blup(q).coefficients == blue * unexplained + inverse * omega
    assert test.blip(q).coefficients == test.blup(q).coefficients - v4 / (1 + v2) * blue[:, 1]
    for predictor in (test.blup(q), test.blip(q)):
        error = predictor.coefficients.col_join(sympy.zeros(n - observed, 1)) - sympy.eye(n)[:, q - 1]
        assert predictor.mspe == (error.T * (covariance + means * means.T) * error)[0]
    assert test.rec_prediction(q) == test.blup(q).mspe / test.blip(q).mspe


def test_exponential_blues_equal_the_textbook_ones():
    n, k = 9, 6
    test = LifeTest(Exponential(1), n, n - k, "exact")
    scale = sympy.Matrix([1 - n, *[1] * (k - 2), n - k + 1]) / (k - 1)
    assert test.blue.scale == scale
    assert test.blue.location == sympy.eye(k)[:, 0] - scale / n
    assert (Rational(k, n**2 * (k - 1)), Rational(1, k - 1)) == (test.V1, test.V2)
    scale_only = LifeTest(Exponential(1), n, n - k, "exact", known_location=True)
    assert scale_only.blue.scale == sympy.Matrix([*[1] * (k - 1), n - k + 1]) / k


def test_scale_only_equals_least_squares_through_the_origin():
    stats, test = OrderStatistics(XLindley(2), 5), LifeTest(XLindley(2), 5, 1, "exact", known_location=True)
    solved = stats.covariance(4).inv() * stats.means(4)
    assert test.blue.scale == solved / solved.dot(stats.means(4))
    assert test.blup(5).coefficients.dot(stats.means(4)) == stats.moment(5)


@pytest.mark.parametrize(
    "law", [XLindley("1e-9"), XLindley(10**6), LAWS["pranav"][0](1), Exponential(3)], ids=str
)
def test_precisions_agree(law):
    def results(precision):
        test = LifeTest(law, 14, 3, precision)
        return [
            *test.blue.location,
            *test.blie.scale,
            *test.blip(13).coefficients,
            test.V3,
            test.blup(14).mspe,
        ]

    exact = results("exact")
    assert results(40) == [evaluate(value, 40) for value in exact]
    np.testing.assert_allclose(results("float"), floats(exact), rtol=1e-11)


def test_closed_forms_give_the_rationals():
    symbolic, exact = LifeTest(XLindley(PSI), 4, 1, "exact"), LifeTest(XLindley(3), 4, 1, "exact")
    assert symbolic.blue.scale.subs(PSI, 3) == exact.blue.scale
    assert sympy.latex(symbolic.V2) in symbolic.blue._repr_latex_()
    assert symbolic.blip(4).mspe.subs(PSI, 3) == exact.blip(4).mspe


@pytest.mark.parametrize(
    ("law", "n", "m"), [(XLindley("1/2"), 70, 5), (LAWS["akash"][0](1), 120, 110)], ids=str
)
def test_recursion_agrees_with_digits(law, n, m):
    fast, slow, q = LifeTest(law, n, m), LifeTest(law, n, m, 20), n - m + 4
    np.testing.assert_allclose(fast.blue.location, floats(slow.blue.location), rtol=1e-11)
    np.testing.assert_allclose(fast.blue.scale, floats(slow.blue.scale), rtol=1e-11)
    np.testing.assert_allclose(fast.blup(q).coefficients, floats(slow.blup(q).coefficients), rtol=1e-10)
    np.testing.assert_allclose(fast.blip(q).mspe, float(slow.blip(q).mspe), rtol=1e-11)


def test_results_cannot_alter_the_cache_and_objects_pickle():
    test = LifeTest(XLindley(1), 6, 2)
    test.blue.location[0] = 0
    assert test.blue.location[0] == pytest.approx(1.28036, abs=1e-5)
    pivot = test.pivot("T1")
    assert pickle.loads(pickle.dumps(test)).V1 == test.V1
    assert pickle.loads(pickle.dumps(pivot)).cdf(1) == pivot.cdf(1)


def test_objects_show_how_they_were_made():
    test = LifeTest(XLindley(1), 6, ranks=[2, 3, 5], known_location=True)
    assert (test.observed, test.m) == (3, 1)
    assert (
        repr(test) == "LifeTest(XLindley(psi=1), n=6, ranks='2-3, 5', precision='float', known_location=True)"
    )
    assert repr(test.pivot("T1*", 6)) == "<Pivot T1star>"
    assert test.blue._repr_latex_() is None


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: LifeTest(XLindley(1), 5, 4), "at least two observed values"),
        (lambda: LifeTest(XLindley(1), 5, -1), "m must"),
        (lambda: LifeTest(XLindley(1), 5).blup(5), "every failure is observed"),
        (lambda: LifeTest(XLindley(1), 5, 2).blip(3), "q must be a whole number from 4 to 5"),
        (lambda: LifeTest(XLindley(1), 5, 2).pivot("T1star"), "q must"),
        (lambda: LifeTest(XLindley(1), 5, 2).pivot("T1", q=5), "does not apply"),
        (lambda: LifeTest(XLindley(1), 5).pivot("T5"), "one of T1"),
        (lambda: LifeTest(XLindley(1), 5).pivot("T1").ppf(1), "strictly between"),
        (lambda: LifeTest(XLindley(1), 5, known_location=True).pivot("T1"), "location is known"),
        (lambda: LifeTest(XLindley(1), 51, 0, "exact").blue, "Ask for digits"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()
