"""No input is rounded to a float before what cancels has been taken from it."""

import io
import json
import pickle
from decimal import Decimal
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy
from click.testing import CliRunner
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from xlsym import Exponential, LifeTest, XLindley, fit, read_sample, simulate, table
from xlsym.cli import main

TICKS = (1, 2, 4, 7, 13)
CLOCK = 1_700_000_000_000_000_000


def run(*arguments, text=None):
    result = CliRunner().invoke(main, arguments, input=text, catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.stdout


def exact_scale(times):
    coefficients = LifeTest(XLindley(4), len(times), precision="exact").blue.scale
    return float(coefficients.dot([sympy.Rational(str(time)) for time in times]))


@pytest.mark.parametrize("kind", [float, str, Decimal, Fraction, sympy.Rational, np.float64])
def test_milliseconds_on_a_unix_clock(kind):
    times = [f"1700000000.{tick:03}" for tick in TICKS]
    scale = fit([kind(time) for time in times], XLindley(4)).blue.scale
    assert scale == pytest.approx(exact_scale(times), rel=1e-13)
    assert round(scale, 8) == 0.02116464


@settings(max_examples=10)
@given(st.integers(-(10**30), 10**30))
def test_whole_numbers_of_any_length_shift_exactly(shift):
    moved, plain = (fit([start + tick for tick in TICKS], XLindley(4), at=start + 5) for start in (shift, 0))
    assert moved.blue.scale == plain.blue.scale
    assert moved.reliabilities[0][1] == plain.reliabilities[0][1]


def test_a_file_of_nanoseconds_keeps_its_digits_on_every_route():
    text = "time\n" + "".join(f"{CLOCK + tick}\n" for tick in TICKS)
    sample, truth = pickle.loads(pickle.dumps(read_sample(io.StringIO(text)))), exact_scale(TICKS)
    assert fit(sample, XLindley(4)).blue == fit(sample.times, XLindley(4)).blue
    fitted = json.loads(run("fit", "-", "--psi", "4", "--format", "json", text=text))
    assert fitted["blue"]["scale"] == pytest.approx(truth, rel=1e-13)
    for mode in ([], ["--float"]):
        line = "table blue_scale --psi 4 --n 5 --data - --digits 9 --format csv"
        assert run(*line.split(), *mode, text=text).strip().endswith(f"{truth:.7f}")


def test_a_known_location_and_a_time_are_typed_exactly():
    def result(start):
        text = "".join(f"{start + tick}\n" for tick in TICKS)
        line = f"fit - --psi 4 --location {start - 1} --at {start + 3} --format json"
        fitted = json.loads(run(*line.split(), text=text))
        return fitted["blue"]["scale"], fitted["reliabilities"][0]["interval"]

    assert result(CLOCK) == result(0)


def test_a_survivor_one_tick_early_is_seen():
    with pytest.raises(ValueError, match=f"censored at {CLOCK + 1}, before the last failure at {CLOCK + 2}"):
        read_sample(io.StringIO(f"{CLOCK}\n{CLOCK + 2}\n{CLOCK + 1}+\n"), stop_at_last_failure=True)


@pytest.mark.parametrize("nines", [10, 11])
def test_a_probability_near_one_gives_the_gamma_quantile(nines):
    p, truth = "0." + "9" * nines, (stats.gamma(19).isf(10.0**-nines) - 19) / np.sqrt(19)
    assert table("T2", 1, 20, p=p, dist="exponential", digits=7).cells[0].text == f"{truth:.7g}"
    assert LifeTest(Exponential(1), 20).pivot("T2").ppf(float(p)) == pytest.approx(truth, rel=1e-9)


def test_a_level_and_a_life_quantile_near_one():
    result = fit(TICKS, Exponential(1), location=0, level=0.9999999999, p=0.9999999999)
    assert result.intervals.scale[0] == pytest.approx(sum(TICKS) / stats.gamma(5).isf(5e-11), rel=1e-9)
    assert result.quantiles[0][1].estimate == pytest.approx(sum(TICKS) / 5 * np.log(1e10), rel=1e-13)
    assert "99.99999999% two-sided" in str(result)
    assert simulate(Exponential(1), 4, replications=2, level=0.9).level == 0.9


def test_a_law_subtracts_its_location_first():
    law = Exponential(1, loc=CLOCK + 1)
    assert law.cdf([CLOCK + 2, Decimal(CLOCK + 3)]) == pytest.approx(-np.expm1([-1, -2]), rel=1e-14)
    assert Exponential(1, loc="0.1").cdf(0.1) == 0
    assert Exponential(1).ppf(1 - Fraction(1, 10**30)) == pytest.approx(np.log(1e30), rel=1e-14)


@pytest.mark.parametrize("digits", [2, 5, 15, 30])
def test_a_sympy_float_is_the_decimal_that_it_prints_as(digits):
    number = sympy.N(sympy.pi, digits)
    assert XLindley(number).psi == sympy.Rational(mpmath.libmp.to_str(mpmath.libmp.mpf_pi(200), digits))
    assert XLindley(number * sympy.sqrt(2)).psi == sympy.Rational(str(number)) * sympy.sqrt(2)
