import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from xlsym import ErlangMixture, LifeTest, OrderStatistics, Progressive, XLindley
from xlsym.moments.chain.powers import Powers
from xlsym.moments.chain.recursion import Recursion


def test_powers_beyond_the_range_of_floats_match_the_binomial_theorem():
    powers = Powers(np.array([1, 0.25]), 32).of([5, 70, 4000], cap=1500)
    for a, (mantissas, exponents) in powers.items():
        for j in (0, 3, len(mantissas) - 1):
            value = Fraction(mantissas[j]) * Fraction(2) ** int(exponents[j])
            assert float(value / Fraction(math.comb(a, j), 4**j)) == pytest.approx(1, abs=1e-13)


@pytest.mark.parametrize("weights", [[0.75, 0.25], [0.01, 0.99], [0.3, 0, 0.7]])
def test_the_compressed_covariances_agree_with_a_backward_pass_that_has_no_compression(weights):
    recursion = Recursion(np.array(weights), range(300, 0, -1))
    covariance, form = recursion.covariance(300), np.random.default_rng(1).normal(size=300)
    form -= form @ recursion.spacing_means / recursion.spacing_means.sum()
    variance = recursion.moments_of_form(form, 2)[2]
    assert form @ (covariance @ form) == pytest.approx(variance, rel=1e-12)
    of_values = form - np.append(form[1:], 0)
    assert of_values @ covariance.of_sums() @ of_values == pytest.approx(variance, rel=1e-11)
    np.testing.assert_allclose(covariance.running_variances(), covariance.of_sums().diagonal(), rtol=1e-13)


@settings(max_examples=15)
@given(
    st.lists(st.integers(0, 9), min_size=1, max_size=4).filter(any),
    st.lists(st.sampled_from([0] * 12 + [1, 7]), min_size=34, max_size=45),
)
def test_runs_and_withdrawals_in_any_order_agree_with_digits(weights, removals):
    law, scheme = ErlangMixture(1, weights), Progressive(removals)
    fast, slow = OrderStatistics(law, scheme, "float"), OrderStatistics(law, scheme, 17)
    for method, arguments in [("moment", ()), ("moment", (3,)), ("variance", ())]:
        found, expected = (getattr(stats, method)(34, *arguments) for stats in (fast, slow))
        assert found == pytest.approx(float(expected), rel=1e-12)


def test_the_transform_is_the_same_forward_and_back():
    recursion = Recursion(np.array([0.2, 0.8]), Progressive([0] * 40 + [9, 0, 3]).at_risk(43))
    form, s = np.linspace(1, -0.2, 43), np.array([0.3, 1 + 4j, -0.2 + 9j])
    rows, logs = recursion.transform_with_state(form, s)
    np.testing.assert_allclose(
        rows.sum(axis=1) * np.exp(logs), np.exp(recursion.log_transform(form, s)), rtol=1e-13
    )


def test_estimators_need_no_matrix_past_its_limit():
    law, n = XLindley(6), 5001
    test, means = LifeTest(law, n), OrderStatistics(law, n, "float").means()
    assert [test.blue.scale @ means, test.blue.location @ means] == pytest.approx([1, 0], abs=1e-12)
    assert n * test.V2 == pytest.approx(1, abs=0.002)  # that of the exponential law, which this is close to
