"""The quantities of classic tables, against closed forms and published values."""

from fractions import Fraction

import mpmath
import pytest
import sympy

from xlsym import table
from xlsym.schemes.scheme import scheme_named


def texts(quantity, **options):
    return [cell.text for cell in table(quantity, **{"dist": "exponential", "psi": 1} | options)]


def normal(quantity, **options):
    return texts(quantity, dist="normal", psi=None, **options)


def test_the_exponentials_deviations_and_range_are_sums_over_its_spacings():
    variance = sum(Fraction(1, i * i) for i in range(1, 5))
    assert sympy.S(texts("sd", n=4, r="n", exact=True)[0]) == sympy.sqrt(variance)
    assert sympy.S(texts("range_sd", n=5, exact=True)[0]) == sympy.sqrt(variance)
    assert texts("range_mean", n=range(1, 5), exact=True) == ["1", "3/2", "11/6"]
    assert texts("range_sd", n=200, floats=True) == [f"{sum(i**-2 for i in range(1, 200)) ** 0.5:.5f}"]
    assert texts("sd", n=100, r=1, floats=True, digits=3) == ["0.0100"]


def test_the_range_of_two_normal_values_is_half_normal():
    with mpmath.workdps(40):
        assert normal("range_mean", n=2, digits=25) == [mpmath.nstr(2 / mpmath.sqrt(mpmath.pi), 25)]
        assert normal("range_sd", n=2, digits=25) == [mpmath.nstr(mpmath.sqrt(2 - 4 / mpmath.pi), 25)]


def test_the_range_of_lower_records_is_positive():
    # The means of the uniform law's lower records are 1/2, 1/4 and 1/8.
    assert texts("range_mean", dist="uniform", psi=None, n=scheme_named("lower-records", 3), digits=4) == [
        "0.3750"
    ]


def test_l_moment_ratios_are_hoskings():
    assert texts("l_ratio", r=[2, 3, 4], exact=True) == ["1/2", "1/3", "1/6"]
    with mpmath.workdps(40):
        kurtosis = mpmath.nstr(30 * mpmath.atan(mpmath.sqrt(2)) / mpmath.pi - 9, 20)
    assert normal("l_ratio", digits=20) == ["0", kurtosis]


def test_shapiro_wilk_weights():
    assert normal("shapiro_wilk", n=3, decimals=6) == ["-0.707107", "0.000000", "0.707107"]
    # Shapiro and Wilk (1965), Table 5.
    assert normal("shapiro_wilk", n=5, r=["n", "n-1"], decimals=4) == ["0.6646", "0.2413"]
    # The exponential's BLUE of scale is in proportion to the mean less the minimum.
    weights = [sympy.S(text) for text in texts("shapiro_wilk", n=3, exact=True)]
    assert weights == [x / sympy.sqrt(6) for x in (-2, 1, 1)]


@pytest.mark.parametrize("p", ["1e-20", "0.5", "0.975", "0.999999999999999999"])
def test_quantiles_of_the_exponentials_extremes(p):
    with mpmath.workdps(90):
        chance = mpmath.mpf(p)
        expected = -mpmath.log1p(-chance) / 7, -mpmath.log(1 - mpmath.root(chance, 7))
        found = texts("quantile", n=7, r=[1, "n"], p=p, digits=40)
        assert all(abs(mpmath.mpf(a) / b - 1) < 5e-40 for a, b in zip(found, expected, strict=True))


def test_a_middle_quantile_solves_the_binomial_sum():
    (text,) = normal("quantile", n=6, r=3, p="0.1", digits=30)
    with mpmath.workdps(50):
        u = mpmath.ncdf(mpmath.mpf(text))
        chance = sum(mpmath.binomial(6, j) * u**j * (1 - u) ** (6 - j) for j in range(3, 7))
        assert abs(chance - mpmath.mpf("0.1")) < 1e-29


def test_quantiles_at_a_zero_and_a_tie_and_of_records():
    assert normal("quantile", n=3, r=2, p="0.5", decimals=20) == ["0." + "0" * 20]
    assert texts("quantile", dist="uniform", psi=None, n=1, p="0.25", decimals=1) == ["0.2"]
    # The exponential's second record is a gamma variable: half of a chi-square with 4 degrees of freedom.
    assert texts("quantile", n=scheme_named("records", 2), r=2, p="0.95", digits=7) == ["4.743865"]


def test_quantiles_of_the_range():
    # The exponential's range is distributed as the largest of n - 1 values.
    assert texts("range_quantile", n=5) == texts("quantile", n=4, r="n", digits=6)
    assert normal("range_quantile", n=2, p="0.95") == [f"{2**0.5 * 1.959963985:.5f}"]


def test_ranks_from_the_top():
    cells = table("cov", 1, [1, 2, 3], r=["n - 1", 1], s="n")
    assert [(x.n, x.r, x.s) for x in cells] == [(1, 1, 1), (2, 1, 2), (3, 2, 3), (3, 1, 3)]


@pytest.mark.parametrize(
    ("quantity", "options", "message"),
    [
        ("range_sd", {"n": 1}, "at least 2 values"),
        ("l_ratio", {"r": 1}, "r must be at least 2"),
        ("l_ratio", {"r": 2}, "first L-moment .* is 0"),
        ("l_moment", {"r": "n"}, "r must be at least 1, not n"),
        ("mean", {"n": 2, "r": "n-2"}, "r must be from 1 to 2"),
    ],
)
def test_what_has_no_value_is_refused(quantity, options, message):
    with pytest.raises(ValueError, match=message):
        normal(quantity, **options)
