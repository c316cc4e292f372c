import json

import numpy as np
import pytest
from click.testing import CliRunner
from scipy import stats

from xlsym import Exponential, Lindley, Sample, Weibull, XLindley, bearings, compare, fit
from xlsym.cli import main
from xlsym.fitting.confidence import Bounds
from xlsym.fitting.formatting import Formatter

LIVES = np.array(bearings())
GROUPS = "lot,hours,status\nA,3,F\nA,5,F\nA,9,F\nA,9,S\nB,7,S\nB,8,S\nC,1,F\nC,4,F\nC,6,F\n"


def run(line, text=None):
    result = CliRunner().invoke(main, line.split(), input=text, catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result


def test_the_statistic_is_that_of_the_total_time_on_test():
    totals = np.cumsum(np.diff(LIVES[:7], prepend=0) * np.arange(10, 3, -1))
    shares = np.arange(1, 7) / 7
    expected = np.sum((totals[:-1] / totals[-1] - shares) ** 2 / (shares * (1 - shares)))
    assert fit(LIVES[:7], Exponential(1), 10, location=0).anderson_darling.statistic == pytest.approx(
        expected
    )


@pytest.mark.slow
def test_p_values_are_uniform_under_the_true_law_with_survivors_at_any_time():
    rng, p_values = np.random.default_rng(0), []
    for seed in range(60):
        lives, ends = rng.weibull(2, 20), rng.exponential(2, 20)
        (weibull,) = compare(np.minimum(lives, ends), Weibull, failed=lives < ends, seed=seed)
        p_values.append(weibull.anderson_darling.p_value)
    assert stats.kstest(p_values, "uniform").pvalue > 0.01


def test_a_falling_hazard_is_rejected_first_and_points_to_compare():
    times = stats.weibull_min(0.6).ppf((np.arange(36) + 0.5) / 36)
    report = str(fit(times, XLindley))
    assert report.startswith("Warning: the Anderson-Darling test rejects")
    order = ["compare", "exponential (XLindley with psi estimated as infinity)", "B10 life", "BLUE"]
    assert sorted(order, key=report.index) == order
    scale = (times.mean() - times[0]) * 36 / 35
    assert report.index(f"scale of the exponential is about {scale:.3g}.") < report.index("B10 life")
    assert "\nscale at psi = 1000 " in report
    assert "The estimates are those at psi = 1000," in report
    assert "xlindley, nearly exponential  2  1000 " in str(compare(times, "xlindley"))
    assert "exact" not in report
    assert compare(times, ["xlindley", "weibull", "lognormal"])[0].dist == "weibull"


def test_a_tiny_bound_gives_its_estimate_no_more_digits():
    formatter = Formatter(fit(LIVES, Weibull))
    assert formatter.positive(Bounds(1256.354888, 0.0123456789, np.inf))[0] == "1256.35"


def test_a_negative_bound_advises_a_location_of_0():
    result = fit([20, 25, 40, 60, 110], XLindley(1))
    assert result.quantiles[0][1].lower < 0 < result.blue.location
    assert "--location 0" in result.warnings[0]


@pytest.mark.slow
def test_compare_ranks_what_fit_gives(tmp_path):
    records = json.loads(run(f"compare --example --scale 1 --format json --plot {tmp_path}/laws.svg").stdout)
    by_name = {record["dist"]: record for record in records}
    assert [x["aic"] for x in records] == pytest.approx(sorted(x["aic"] for x in records), abs=1e-3)
    for name, result in {
        "lindley": fit(LIVES, Lindley, location=0, scale=1),
        "weibull": fit(LIVES, Weibull),
    }.items():
        keys = ["method", "mle", "log_likelihood", "aic", "bic", "ks"]
        assert [by_name[name][key] for key in keys] == [result.to_dict()[key] for key in keys]
    assert by_name["exponential"]["mle"]["psi"] == pytest.approx(1 / LIVES.mean())
    assert "<svg" in (tmp_path / "laws.svg").read_text()


def test_a_law_that_cannot_be_fitted_does_not_block_the_others():
    result = compare([0, 1, 3, 7], ["weibull", "exponential"])
    assert [candidate.dist for candidate in result] == ["exponential"]
    assert str(result).startswith("Warning: weibull could not be fitted")
    with pytest.raises(ValueError, match="unknown distribution"):
        compare(LIVES, ["weibul", "gamma"])


def test_a_law_of_scipys_is_named_whether_it_is_fitted_or_refused():
    result = compare(LIVES, [stats.t(5), stats.norm(), stats.gamma(0.5)], location="free")
    assert [law.dist for law in result] == ["Law(SciPy's t(5))", "Law(SciPy's norm())"]
    assert result.refusals[0].startswith("Law(SciPy's gamma(0.5)) could not be fitted")
    assert fit(LIVES, stats.t(5), scale=50).to_dict()["dist"] == "Law(SciPy's t(5))"


def test_groups_share_a_table_and_their_warnings():
    result = run("fit - --by lot --psi 1", GROUPS)
    rows = [line.split() for line in result.stdout.splitlines() if line.startswith("lot = ")]
    assert [row[2:5] for row in rows] == [["A", "4", "1"], ["B", "2", "2"], ["C", "3", "0"]]
    assert float(rows[0][-3]) == pytest.approx(fit([3, 5, 9], XLindley(1), 4).mean_life.estimate, rel=1e-5)
    assert result.stderr.count("no unit failed") == 1
    (status_note,) = (line for line in result.stderr.splitlines() if "status" in line)
    assert status_note.startswith("every group: ")
    assert "lot = C: Read 3 failures" in result.stderr
    assert run("fit - --by lot --psi 1 --details", GROUPS).stdout.count("== lot") == 2
    first, failed, _ = json.loads(run("fit - --by lot --psi 1 --format json", GROUPS).stdout)
    assert set(failed) == {*first, "error"}
    assert status_note.removeprefix("every group: ") in first["notes"]


def test_plots_show_the_heading_kaplan_meier_and_no_negative_time():
    sample = Sample((1.0, 3.0, 8.0, 20.0), 7, removals=(1, 0, 1, 1), label="<b>$h^</b>", warnings=("<i>",))
    result = fit(sample, XLindley(1))
    paper, survival, predictions = result.plot().axes
    assert paper.get_xlabel() == survival.get_xlabel() == predictions.get_ylabel() == sample.label
    assert min(paper.get_xlim()[0], survival.get_xlim()[0], predictions.get_ylim()[0]) >= 0
    percents = [float(label.get_text()) for label in paper.get_yticklabels()]
    assert 100 * XLindley(1).cdf(paper.get_yticks()) == pytest.approx(percents)
    peer = stats.ecdf(stats.CensoredData(sample.times, right=[1, 8, 20])).sf
    assert survival.lines[-1].get_ydata()[1:-1] == pytest.approx(peer.evaluate(sample.times))
    assert "<i>" not in result._repr_html_()


@pytest.mark.slow
def test_inspections_are_plotted_at_their_shares():
    counts = stats.CensoredData(left=[1] * 2, interval=[[1, 2]] * 3 + [[2, 4]], right=[4] * 4)
    steps = fit(counts, Weibull).plot().axes[1].lines[-1]
    assert steps.get_ydata()[1:-1] == pytest.approx([0.8, 0.5, 0.4])


def test_a_one_sided_report_says_that_the_range_of_psi_is_two_sided():
    one, both = (fit(LIVES, Weibull, side=side) for side in ("upper", "both"))
    assert one.psi_estimate.plausible == both.psi_estimate.plausible
    assert "at 95%, two-sided." in str(one)
