import json

import numpy as np
import pytest
from click.testing import CliRunner
from scipy import stats

from xlsym import Exponential, Normal, Records, Sample, XLindley, fit
from xlsym.cli import main

# Nelson's insulating fluid, as censored by Viveros and Balakrishnan (1994).
FLUID, REMOVALS = [0.19, 0.78, 0.96, 1.31, 2.78, 4.85, 6.50, 7.35], [0, 0, 3, 0, 3, 0, 0, 5]


def test_the_insulating_fluid_gives_the_chi_square_interval():
    result = fit(FLUID, Exponential(1), removals=REMOVALS, location=0)
    on_test = np.add(REMOVALS, 1) @ FLUID
    assert (result.n, result.m, result.blue.scale) == (19, 11, pytest.approx(on_test / 8, abs=5e-10))
    assert result.intervals.scale == pytest.approx(2 * on_test / stats.chi2.ppf([0.975, 0.025], 16))
    assert "removals (0*2, 3, 0, 3, 0*2, 5)" in str(result)
    sample = Sample(tuple(FLUID), 19, removals=tuple(REMOVALS))
    assert fit(sample, Exponential(1), location=0) == result


def test_no_early_withdrawal_is_type_two():
    assert fit(FLUID, XLindley(1), removals="0*7,3") == fit(FLUID, XLindley(1), n=11)


def progressive_samples(law, removals, count):
    """By running the test: each failure is the least life left, and random survivors are withdrawn."""
    lives, columns = law.rvs((count, len(removals) + sum(removals)), rng=1), []
    for gone in removals:
        columns.append(lives.min(axis=1))
        lives = lives[lives != columns[-1][:, None]].reshape(count, -1)[:, gone:]
    return np.transpose(columns)


@pytest.mark.parametrize(
    ("removals", "seen", "design"),
    [
        ([2, 0, 3, 0, 0, 0, 0], [0, 1, 2, 3, 4], {"removals": [2, 0, 3, 0, 2]}),
        ([0] * 10, [1, 2, 3, 4, 5, 6, 7], {"n": 10, "ranks": range(2, 9)}),
        ([0] * 8, [1, 2, 5, 6], {"n": 8, "ranks": "2-3,6-7"}),
    ],
)
def test_bounds_cover_under_a_scheme(removals, seen, design):
    law = XLindley(1)
    samples = 3 + 2 * progressive_samples(law, removals, 200_000)
    first = fit(samples[0, seen], law, **design)
    locations, scales = (samples[:, seen] @ x for x in (first.test.blue.location, first.test.blue.scale))

    def coverage(ends, truth, anchors=locations, units=scales):
        low, high = (anchors + units * (end - anchors[0]) / units[0] for end in ends)
        return np.mean((low <= truth) & (truth <= high))

    shares = [
        coverage(first.intervals.scale, 2, 0 * scales),
        coverage(first.intervals.location, 3),
        coverage(first.quantile(0.1)[1:], 3 + 2 * law.ppf(0.1)),
        coverage(first.mean()[1:], 3 + 2 * 1.25),
    ]
    assert [x.q - 1 for x in first.predictions] == sorted(set(range(len(removals))) - set(seen))
    for x in first.predictions:
        before, after = [i for i in seen if i < x.q], [i for i in seen if i >= x.q]
        anchors = samples[:, before[-1] if before else after[0]]
        units = samples[:, after[0]] - anchors if before and after else scales
        shares.append(coverage(x.interval, samples[:, x.q - 1], anchors, units))
    assert shares == pytest.approx([0.95] * len(shares), abs=0.002)


def test_the_next_exponential_record_has_an_f_interval():
    result = fit([1, 3, 4, 9], Exponential(1), records=True)
    (coming,) = result.predictions
    assert (result.n, result.m, coming.q, coming.blup) == (4, 0, 5, pytest.approx(9 + 8 / 3))
    assert coming.interval == pytest.approx(9 + 8 / 3 * stats.f(2, 6).ppf([0.025, 0.975]))
    assert fit([1, 3, 4, 9, 11], Exponential(1), records=Records(5), m=1).predictions == (coming,)


def test_lower_normal_records_mirror_upper_ones():
    times = np.array([1.0, 3, 4])
    upper = fit(times, Normal, records=True, scale=2, side="lower")
    lower = fit(-times, Normal, records="lower", scale=2, side="upper")
    assert lower.mean_life == pytest.approx(-np.array(upper.mean_life)[[0, 2, 1]], rel=1e-5)
    assert lower.predictions[0].interval[1] == pytest.approx(-upper.predictions[0].interval[0], rel=1e-5)


def test_a_known_location_need_not_be_a_lower_bound():
    result = fit([-1, 0.5, 1, 3, 4, 6], Normal, location=2, p=0.1)
    ((_, life),) = result.quantiles
    assert life[1:] == pytest.approx(2 + stats.norm.ppf(0.1) * np.array(result.intervals.scale[::-1]))
    assert result.reliability(life.lower).lower == pytest.approx(0.9)


@pytest.mark.parametrize(
    ("flags", "n", "m", "predicted"),
    [
        pytest.param("--removals 0*2,3,0,3,0*2,1 --location 0", 15, 7, [9], marks=pytest.mark.slow),
        ("--removals 0*2,3,0,3,0*2,1 --m 2 --psi 1 --location 0", 15, 9, [7, 8]),
        pytest.param("--ranks 2-9 --n 10 --dist weibull", 10, 1, [1, 10], marks=pytest.mark.slow),
        pytest.param("--records --dist exponential", 8, 0, [9], marks=pytest.mark.slow),
    ],
)
def test_the_command_takes_a_scheme(flags, n, m, predicted, tmp_path):
    arguments = ["fit", "-", *flags.split(), "--format", "json", "--plot", str(tmp_path / "fit.png")]
    record = json.loads(CliRunner().invoke(main, arguments, input="\n".join(map(str, FLUID))).stdout)
    assert (record["n"], record["m"], [x["q"] for x in record["predictions"]]) == (n, m, predicted)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"removals": [0, 1]}, "2 removals for 3 failures"),
        ({"removals": [0, 1, 1], "n": 6}, "contradicts the removals"),
        ({"removals": [0, -1, 1]}, "removal at failure 2"),
        ({"removals": [0, 0.5, 1]}, "removal at failure 2"),
        ({"ranks": [1, 2, 4]}, "give n"),
        ({"ranks": [1, 2], "n": 5}, "2 ranks for 3 failures"),
        ({"records": "lower"}, "must fall"),
        ({"records": "sideways"}, "records must be"),
        ({"records": True, "removals": [0, 0, 0]}, "give one of"),
    ],
)
def test_a_scheme_that_contradicts_the_data_is_refused(options, message):
    with pytest.raises(ValueError, match=message):
        fit([1, 2, 3], XLindley(1), **options)
