"""Progressive censoring and chosen ranks, against integration, closed forms and simulation."""

import pickle
from fractions import Fraction

import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import LAWS, PSI, X, any_law, floats, progressive_samples, removals

from xlsym import Exponential, LifeTest, LimitError, OrderStatistics, Progressive, XLindley, evaluate
from xlsym.schemes.scheme import scheme_named


def tail_integral(terms):
    """Of a sum of c * x**i * exp(-a*x), given as {a: polynomial}, from x to infinity."""
    return {
        a: sum(
            (p.diff((X, i)) * sympy.Rational(1, a ** (i + 1)) for i in range(1, p.degree() + 1)),
            p * sympy.Rational(1, a),
        )
        for a, p in terms.items()
    }


def by_nested_integration(name, psi, gone, powers):
    """The mean of the product of these powers of the failures, from their joint density in psi * x."""
    psi = sympy.Rational(psi)
    density = sympy.Poly(LAWS[name][1].subs(PSI, psi).subs(X, X / psi) / psi, X)
    survival, inner, alive = tail_integral({1: density})[1], {0: sympy.Poly(1, X)}, 0
    for removed, power in zip(gone[::-1], powers[::-1], strict=True):
        alive += removed + 1
        weight = density * survival**removed * sympy.Poly(alive * X**power, X)
        inner = tail_integral({a + removed + 1: p * weight for a, p in inner.items()})
    return inner[alive].eval(0) / psi ** sum(powers)


def moment_with(stats, powers):
    ranks = [r for r, power in enumerate(powers, 1) if power]
    return (stats.product_moment if len(ranks) == 2 else stats.moment)(*ranks, *filter(None, powers))


@pytest.mark.parametrize("name", ["xlindley", "akash", "erlang:shape=3"])
@pytest.mark.parametrize(
    ("gone", "powers"), [([2, 0, 1], [1, 0, 2]), ([0, 3, 1, 0], [0, 2, 0, 1]), ([4, 1], [0, 3])]
)
def test_moments_equal_nested_integration_of_the_joint_density(name, gone, powers):
    stats = OrderStatistics(LAWS[name][0](1), Progressive(gone))
    assert moment_with(stats, powers) == by_nested_integration(name, 1, gone, powers)


@pytest.mark.parametrize(
    ("psi", "gone", "powers", "value"),
    [
        (1, [0] * 5, [0, 0, 1, 0, 0], "2766037061/2764800000"),
        ("1/2", [0] * 4, [0, 3, 0, 0], "3657347/236196"),
        (1, [0] * 5, [0, 1, 0, 1, 0], "15139601897/13824000000"),
        ("3/2", [0] * 4, [2, 0, 3, 0], "2469001541/10251562500"),
        (1, [1, 0, 1], [1, 0, 0], "104663/400000"),
        (1, [1, 0, 1], [0, 1, 0], "14834797/21600000"),
        (1, [1, 0, 1], [0, 0, 1], "14107151/10800000"),
        (1, [1, 0, 1], [1, 0, 1], "349826777/864000000"),
    ],
)
def test_reference_values_are_those_of_nested_integration(psi, gone, powers, value):
    stats = OrderStatistics(XLindley(psi), Progressive(gone) if any(gone) else len(gone))
    assert moment_with(stats, powers) == by_nested_integration("xlindley", psi, gone, powers)
    assert str(moment_with(stats, powers)) == value


def test_digits_of_a_longer_scheme_are_those_of_nested_integration():
    gone = [0, 0, 3, 0, 3, 0, 0, 5]
    truth = by_nested_integration("xlindley", 1, gone, [0] * 7 + [1])
    assert str(OrderStatistics(XLindley(1), Progressive(gone), 12).moment(8)) == str(truth.evalf(12))


@given(removals)
def test_exponential_spacings_are_independent(gone):
    at_risk = [sum(gone[i:]) + len(gone) - i for i in range(len(gone))]
    stats = OrderStatistics(Exponential(PSI), Progressive(gone))
    variances = np.cumsum([Fraction(1, g * g) for g in at_risk])
    assert list(stats.means() * PSI) == list(np.cumsum([Fraction(1, g) for g in at_risk]))
    assert stats.covariance() * PSI**2 == sympy.Matrix(
        len(gone), len(gone), lambda r, s: variances[min(r, s)]
    )
    scale = LifeTest(Exponential(1), Progressive(gone), precision="exact", known_location=True).blue.scale
    assert list(scale * len(gone)) == [removed + 1 for removed in gone]


@settings(max_examples=15)
@given(any_law, removals)
def test_every_precision_agrees(law, gone):
    scheme = Progressive([*gone, 31])  # past the size at which floats are rounded rationals
    exact = OrderStatistics(law, scheme).covariance()
    assert OrderStatistics(law, scheme, 25).covariance() == evaluate(exact, 25)
    np.testing.assert_allclose(OrderStatistics(law, scheme, "float").covariance(), floats(exact), rtol=1e-12)


def test_closed_forms_give_the_rationals():
    scheme = Progressive([2, 0, 1])
    closed, at_half = (LifeTest(XLindley(psi), scheme, precision="exact").V1 for psi in (PSI, "1/2"))
    assert closed.subs(PSI, sympy.S.Half) == at_half


@pytest.mark.parametrize("precision", ["exact", 20, "float"])
def test_without_early_withdrawal_results_are_those_of_type_two(precision):
    ours, theirs = (
        LifeTest(XLindley(2), Progressive("0*4, 3"), 1, precision),
        LifeTest(XLindley(2), 8, 4, precision),
    )
    assert list(ours.blue.location) == list(theirs.blue.location)
    assert list(ours.blip(5).coefficients) == list(theirs.blip(5).coefficients)
    assert ours.pivot("T1star", 5).ppf(0.9) == pytest.approx(theirs.pivot("T1star", 5).ppf(0.9), rel=1e-12)


@pytest.mark.slow
def test_large_withdrawals_in_floats_agree_with_simulation_and_digits():
    law, gone = XLindley("1/5"), [900, 0, 0, 70, 1, 0, 20, 0]
    means = OrderStatistics(law, Progressive(gone), "float").means()
    np.testing.assert_allclose(means, floats(OrderStatistics(law, Progressive(gone), 18).means()), rtol=1e-13)
    samples = progressive_samples(law, gone, 2000, seed=1)
    assert (np.abs(samples.mean(axis=0) - means) < 4 * samples.std(axis=0) / np.sqrt(2000)).all()


@pytest.mark.parametrize("known", [False, True])
@pytest.mark.parametrize(
    ("scheme", "ranks"), [(8, [2, 3, 6]), (Progressive([1, 0, 2, 0, 0]), [2, 4]), (33, [3, 4, 9])]
)
def test_chosen_ranks_give_generalised_least_squares(scheme, ranks, known):
    stats = OrderStatistics(XLindley(1), scheme, 40)
    depth = min(stats.scheme.size, 10)
    means, covariance, rows = stats.means(depth), stats.covariance(depth), [r - 1 for r in ranks]
    design = sympy.Matrix([[1, mean][known:] for mean in means])
    seen, inverse = design[rows, :], covariance[rows, rows].inv()
    blue = (seen.T * inverse * seen).inv() * seen.T * inverse
    for precision in ("float", 20):
        test = LifeTest(XLindley(1), scheme, precision=precision, ranks=ranks, known_location=known)
        np.testing.assert_allclose(floats(test.blue.scale), floats(blue[-1, :].T), rtol=1e-11)
        for q in set(range(1, depth + 1)) - set(ranks):
            regression = covariance[q - 1, rows] * inverse
            blup = regression + (design[q - 1, :] - regression * seen) * blue
            mspe = (blup * covariance[rows, rows] * blup.T - 2 * blup * covariance[rows, q - 1])[0]
            np.testing.assert_allclose(floats(test.blup(q).coefficients), floats(blup.T), atol=1e-11)
            assert float(test.blup(q).mspe) == pytest.approx(
                float(mspe + covariance[q - 1, q - 1]), rel=1e-10
            )


@given(st.lists(st.integers(0, 3), min_size=1, max_size=40))
def test_a_scheme_reads_back_from_its_label(gone):
    scheme = Progressive(gone)
    assert scheme_named(scheme.label, None) == scheme == pickle.loads(pickle.dumps(scheme))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Progressive([1, -1]), "removal at failure 2 must be a whole number of at least 0, not -1"),
        (lambda: Progressive([0.5]), "removal at failure 1 must be a whole"),
        (lambda: Progressive("0,1.5"), "not '1.5'"),
        (lambda: Progressive([]), "none"),
        (lambda: Progressive(3), "list of whole numbers"),
        (lambda: LifeTest(XLindley(1), 5, ranks=[1, 6]), "from 1 to 5, not 6"),
        (lambda: LifeTest(XLindley(1), 5, ranks=[2, 2, 3]), "2 is given twice"),
        (lambda: LifeTest(XLindley(1), 5, ranks=[2]), "at least two"),
        (lambda: LifeTest(XLindley(1), 5, 1, ranks=[2, 3]), "m = 1 contradicts"),
        (lambda: LifeTest(XLindley(1), 5, ranks=[2, 4]).blup(4), "is observed"),
        (lambda: OrderStatistics(XLindley(1), Progressive([3, 3])).moment(3), "from 1 to 2"),
    ],
)
def test_bad_schemes_are_named(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()


def test_huge_schemes_are_refused_at_once():
    for call in (
        lambda: Progressive("0*999999999"),
        OrderStatistics(XLindley(1), Progressive([10**9, 0])).means,
    ):
        with pytest.raises(LimitError):
            call()
