import pickle
import sys
from concurrent.futures import ThreadPoolExecutor

import flint
import mpmath
import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import LAWS, PSI, any_law, floats, quadrature_moments
from sympy import Rational

from xlsym import (
    AccuracyError,
    Exponential,
    LimitError,
    OrderStatistics,
    Progressive,
    QuasiLindley,
    XLindley,
    evaluate,
    lift_limits,
)
from xlsym.distributions.law import placed


@pytest.mark.parametrize("name", LAWS)
def test_each_law_agrees_with_quadrature(name):
    make, factor = LAWS[name]
    means, covariance = quadrature_moments(factor, Rational(4, 5), 5)
    stats = OrderStatistics(make("4/5"), 5)
    assert floats(stats.means()) == pytest.approx(means, rel=1e-10)
    assert floats(stats.covariance()) == pytest.approx(covariance, rel=1e-9)


def test_exponential_equals_the_textbook_sums():
    n, stats = 7, OrderStatistics(Exponential(PSI), 7)

    def partial_sum(r, power):
        return sum(1 / (PSI * (n - i)) ** power for i in range(r + 1))

    assert list(stats.means()) == [partial_sum(r, 1) for r in range(n)]
    assert stats.covariance() == sympy.Matrix(n, n, lambda r, s: partial_sum(min(r, s), 2))


@given(any_law, st.integers(1, 12))
def test_means_and_covariances_sum_to_those_of_the_sample(law, n):
    law = placed(law, -2, "3/2")
    stats = OrderStatistics(law, n)
    assert sum(stats.means()) == n * law.moment(1)
    assert sum(stats.covariance()) == n * (law.moment(2) - law.moment(1) ** 2)


@pytest.mark.slow
@given(any_law, st.integers(3, 20), st.integers(1, 3), st.integers(1, 3), st.data())
def test_triangle_rules(law, n, k, l, data):
    law = placed(law, 1, 2)
    r = data.draw(st.integers(1, n - 2))
    s = data.draw(st.integers(r + 1, n - 1))
    large, small = OrderStatistics(law, n), OrderStatistics(law, n - 1)
    assert r * large.moment(r + 1, k) + (n - r) * large.moment(r, k) == n * small.moment(r, k)
    shifts = ((r, r + 1, s + 1), (s - r, r, s + 1), (n - s, r, s))
    total = sum(weight * large.product_moment(i, j, k, l) for weight, i, j in shifts)
    assert total == n * small.product_moment(r, s, k, l)


def test_closed_forms_are_factored_and_give_the_rationals():
    published = (2 * PSI**4 + 8 * PSI**3 + 14 * PSI**2 + 12 * PSI + 5) / (4 * PSI * (PSI + 1) ** 4)
    assert OrderStatistics(XLindley(PSI), 2).moment(1) == published
    alpha, loc = sympy.symbols("alpha mu")
    general, values = QuasiLindley(PSI, alpha, loc, 2), {PSI: Rational(2, 3), alpha: 5, loc: -1}
    symbolic, exact = OrderStatistics(general, 4), OrderStatistics(general.subs(values), 4)
    assert symbolic.covariance().subs(values) == exact.covariance()
    assert symbolic.product_moment(1, 3, 2, 1).subs(values) == exact.product_moment(1, 3, 2, 1)


@pytest.mark.parametrize("psi", [sympy.sqrt(2), sympy.pi / 3, sympy.log(2), 2 ** Rational(1, 3)])
def test_irrational_psi_in_each_precision(psi):
    expected = evaluate(OrderStatistics(XLindley(PSI), 3).covariance().subs(PSI, psi), 30)
    assert evaluate(OrderStatistics(XLindley(psi), 3).covariance(), 30) == expected
    assert OrderStatistics(XLindley(psi), 3, 30).covariance() == expected
    assert (OrderStatistics(XLindley(psi), 3, "float").covariance() == floats(expected)).all()


@settings(max_examples=15)
@given(any_law, st.integers(1, 24), st.integers(1, 60))
def test_digits_and_floats_are_the_exact_values_rounded_once(law, n, digits):
    exact = OrderStatistics(law, n).covariance()
    assert OrderStatistics(law, n, digits).covariance()[0, :] == evaluate(exact[0, :], digits)
    assert OrderStatistics(law, n, digits).covariance()[-1, :] == evaluate(exact[-1, :], digits)
    assert OrderStatistics(law, n, "float").covariance().ravel().tolist() == [x.p / x.q for x in exact]


def test_an_exact_tie_and_an_exact_zero():
    assert str(OrderStatistics(XLindley(1), 2, 5).moment(1)) == "0.64062"
    assert OrderStatistics(Exponential(3, loc="-1/21"), 7, 20).moment(1).is_zero


@pytest.mark.parametrize(
    "law",
    [
        XLindley("1e-9"),
        XLindley(1),
        XLindley(10**6),
        *(LAWS[name][0](1) for name in ("akash", "rama", "erlang:shape=3", "exponential")),
    ],
    ids=str,
)
def test_recursion_agrees_with_digits(law):
    fast, slow = OrderStatistics(law, 45, "float"), OrderStatistics(law, 45, 20)
    np.testing.assert_allclose(fast.means(), floats(slow.means()), rtol=1e-13)
    np.testing.assert_allclose(fast.covariance(), floats(slow.covariance()), rtol=1e-12)
    np.testing.assert_allclose(fast.moment(1, 20), float(slow.moment(1, 20)), rtol=1e-12)
    np.testing.assert_allclose(
        fast.product_moment(3, 14, 2, 3), float(slow.product_moment(3, 14, 2, 3)), rtol=1e-12
    )


def test_a_negative_location_does_not_cancel_a_float_moment():
    law = XLindley(1, loc=-1)
    exact = OrderStatistics(law, 60).moment(33, 24)
    assert OrderStatistics(law, 60, "float").moment(33, 24) == exact.p / exact.q
    assert OrderStatistics(Exponential(1, loc="-1/40"), 40, "float").moment(1) == pytest.approx(0, abs=1e-16)


def test_a_near_tie_is_settled_by_more_bits():
    # Just above the exponential law's tie, at an n whose exact covariances are past the limit.
    assert str(OrderStatistics(XLindley("1e15"), 200, 1).covariance(ranks=1)[0, 0]) == "3.e-35"
    assert str(OrderStatistics(Exponential(1), 200, 1).covariance(ranks=1)[0, 0]) == "2.e-5"


def test_first_ranks_of_a_large_sample_agree_with_digits():
    fast, slow = OrderStatistics(XLindley("1/10"), 400, "float"), OrderStatistics(XLindley("1/10"), 400, 20)
    np.testing.assert_allclose(fast.covariance(ranks=12), floats(slow.covariance(ranks=12)), rtol=1e-12)


def test_identities_hold_at_a_thousand_units():
    stats = OrderStatistics(XLindley(1), 1000, "float")
    assert stats.means().sum() == pytest.approx(1000 * 5 / 4, rel=1e-12)
    assert stats.covariance().sum() == pytest.approx(1000 * 23 / 16, rel=1e-11)


def test_results_cannot_alter_the_cache_and_objects_pickle():
    for precision in ("exact", 10, "float"):
        stats = OrderStatistics(XLindley(1), 32, precision)
        first = stats.covariance()
        kept, first[0, 1] = first[0, 1], 99
        assert stats.covariance()[0, 1] == kept == pickle.loads(pickle.dumps(stats)).covariance()[0, 1]


def test_threads_get_their_own_digits_and_no_global_changes():
    before = (mpmath.mp.prec, flint.ctx.prec, sys.get_int_max_str_digits())
    exact = OrderStatistics(XLindley("2/7"), 20).moment(13)
    requests = [15, 300, 40, 1000] * 4
    with ThreadPoolExecutor(4) as pool:
        results = list(
            pool.map(lambda digits: OrderStatistics(XLindley("2/7"), 20, digits).means()[12], requests)
        )
    assert results == [evaluate(exact, digits) for digits in requests]
    assert (mpmath.mp.prec, flint.ctx.prec, sys.get_int_max_str_digits()) == before


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (
            lambda: OrderStatistics(XLindley(1), 2.5),
            ValueError,
            "n must be a whole number of at least 1, not 2.5",
        ),
        (lambda: OrderStatistics(XLindley(1), float("nan")), ValueError, "n must"),
        (lambda: OrderStatistics(XLindley, 3), TypeError, "such as XLindley"),
        (lambda: OrderStatistics(XLindley(1), 3, 0), ValueError, "precision must"),
        (lambda: OrderStatistics(XLindley(1), 3, "double"), ValueError, "precision must"),
        (lambda: OrderStatistics(XLindley(PSI), 3, "float"), TypeError, "symbol psi"),
        (lambda: OrderStatistics(XLindley(1), 3).moment(4), ValueError, "from 1 to 3, not 4"),
        (lambda: OrderStatistics(XLindley(1), 3).product_moment(2, 2), ValueError, "less than s"),
        (
            lambda: OrderStatistics(XLindley("1e-90"), 3, "float").moment(1, 4),
            AccuracyError,
            "range of floats",
        ),
        (
            lambda: OrderStatistics(XLindley("1e90"), 40, "float").moment(1, 4),
            AccuracyError,
            "range of floats",
        ),
        (
            lambda: OrderStatistics(XLindley("1e80", 0, "1e76"), 40, "float").moment(20, 4),
            AccuracyError,
            "range",
        ),
        (lambda: OrderStatistics(XLindley("1e101"), 40, "float").moment(1), ValueError, "need a rate from"),
        (
            lambda: OrderStatistics(XLindley(1, "1e300", "1e300"), 40, "float").linear({1: 10**9}).mean,
            AccuracyError,
            "range of floats",
        ),
        (
            lambda: OrderStatistics(Exponential(1, -1), Progressive([3000, 0, 0, 0]), "float").moment(3, 24),
            AccuracyError,
            "cancel in floats",
        ),
        (lambda: OrderStatistics(XLindley(1), 3).linear("123"), TypeError, "a list or a mapping"),
        (lambda: OrderStatistics(XLindley(1), 151).covariance(), LimitError, "Ask for digits"),
        (lambda: OrderStatistics(XLindley(1), 401, 50).covariance(), LimitError, "Ask for floats"),
        (lambda: OrderStatistics(XLindley(PSI), 46).covariance(), LimitError, "rational value"),
        (lambda: OrderStatistics(XLindley(1), 10**5, "float").covariance(), LimitError, "first ranks"),
        (lambda: OrderStatistics(XLindley(1), 10**12, "float").means(), LimitError, "n for floats"),
        (lambda: OrderStatistics(XLindley(1), 10**12).means(), LimitError, "exact"),
    ],
)
def test_bad_input_and_limits_are_named(call, error, message):
    with pytest.raises(error, match=message):
        call()


def test_limits_lift_inside_the_block_alone():
    with lift_limits():
        assert OrderStatistics(Exponential(1), 500).moment(1) == Rational(1, 500)
    with pytest.raises(LimitError):
        OrderStatistics(Exponential(1), 500).moment(1)


def test_objects_show_how_they_were_made():
    stats = OrderStatistics(XLindley(PSI), 3, form="compact")
    assert repr(stats) == "OrderStatistics(XLindley(psi=psi), n=3, precision='exact', form='compact')"
    assert repr(stats.linear({3: -1, 1: "1/2"})) == "<Combination 1/2*X(1) - 1*X(3)>"
    assert stats.n == 3
