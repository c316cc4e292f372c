"""Interpolated transforms against a pass along the chain for every value, and against residues."""

from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from xlsym import Akash, ErlangMixture, LifeTest, XLindley
from xlsym.life_test import plan_of
from xlsym.pivots import integrand
from xlsym.pivots.contours import GammaSum
from xlsym.pivots.pivots import pivots_of
from xlsym.pivots.sampled import SampledTransform


def assert_within_its_error(scaled, p):
    assert not scaled.variable._event(1.0).integrand.is_cheap
    value, error, spread = scaled._quantile(p, 9, 2e-11, share=2e-11)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(integrand, "_CHEAP_STATES", np.inf)
        low, high = (scaled.tails(value + sign * (error + 1e-12 * spread)).below for sign in (-1, 1))
    assert low <= p <= high


@pytest.mark.slow
@settings(max_examples=12)
@given(
    st.sampled_from([(XLindley("0.01"), 1000, 12), (XLindley(1), 130, 110), (Akash("0.1"), 70, 65)]),
    st.sampled_from([None, 0.0, 0.2, 3.0, "gap"]),
    st.sampled_from([Fraction(1, 1000), Fraction(1, 40), Fraction(1, 2), Fraction(39, 40)]),
)
def test_a_bound_lies_within_its_error(design, z, p):
    law, n, failures = design
    pivots = pivots_of(plan_of(LifeTest(law, n, n - failures)))
    scaled = pivots.scale() if z is None else pivots.gap(failures + 2) if z == "gap" else pivots.life(z)
    assert_within_its_error(scaled, p)


@pytest.mark.slow
def test_a_two_humped_law_whose_interpolants_agree_by_chance():
    test = LifeTest(ErlangMixture(1, [100, *[0] * 19, 1]), 300, 1)
    assert_within_its_error(pivots_of(plan_of(test)).gap(300), Fraction(39, 40))


def test_predictions_share_one_series(monkeypatch):
    pivots = pivots_of(plan_of(LifeTest(XLindley("1/2"), 500, 6)))
    monkeypatch.setattr(SampledTransform, "terms", None)
    for q, p in [(495, Fraction(1, 40)), (500, Fraction(39, 40))]:
        assert_within_its_error(pivots.gap(q), p)


def test_interpolation_agrees_with_residues(monkeypatch):
    monkeypatch.setattr(integrand, "_is_cheap", lambda states: False)
    pivot = LifeTest(XLindley("1/10"), 14, 2).pivot("T1")
    for p in ("0.025", "0.975"):
        assert pivot.ppf(p) == pytest.approx(float(pivot.ppf(p, precision=17)), rel=1e-11)


@pytest.mark.parametrize("exact", [lambda s: np.sin(1e6 * s.imag) + 0j, lambda s: s * np.nan])
def test_a_transform_that_is_not_smooth_is_left_to_the_exact_passes(exact):
    s = 1 + 0.1j * np.arange(200)
    assert (
        SampledTransform(exact, GammaSum(np.array([9.0]), np.ones(1), 3)).terms(s, 1j + 0 * s, 1e-9) is None
    )
