from fractions import Fraction

import numpy as np
import pytest
from oracles import sorted_samples

from xlsym import Akash, LifeTest, LogLogistic, Normal, Progressive, XLindley, simulate
from xlsym.life_test import plan_of
from xlsym.simulation.expectations import Figures


@pytest.mark.parametrize(
    ("law", "n", "m", "q"),
    [(XLindley(1), 10, 2, None), pytest.param(Akash(2), 100, 96, 5, marks=pytest.mark.slow)],
    ids=str,
)
def test_each_figure_is_near_its_exact_value(law, n, m, q):
    study = simulate(law, n, m, replications=200_000, seed=1, q=q)
    for figure in study.figures:
        assert abs(figure.simulated - figure.exact) < 4 * figure.standard_error
        if figure.quantity.startswith("coverage"):
            assert figure.simulated == pytest.approx(0.95, abs=0.002)
    assert study["emspe_blip", n - m + 1].exact == pytest.approx(LifeTest(law, n, m).blip(n - m + 1).mspe)


@pytest.mark.slow
def test_standard_errors_match_the_scatter_between_seeds():
    studies = [simulate(XLindley(2), 4, 1, replications=500, seed=seed) for seed in range(60)]
    for key in ("avg_blie_location", "width_T2", ("emspe_blup", 4), ("coverage_T1star", 4)):
        scatter = np.std([study[key].simulated for study in studies])
        assert scatter == pytest.approx(studies[0][key].standard_error, rel=0.3)
    assert studies[0] == simulate(XLindley(2), 4, 1, replications=500, seed=0) != studies[1]


def test_a_width_carries_the_noise_of_simulated_critical_values():
    test = LifeTest(XLindley(1), 5)
    scales = (sorted_samples(test.law, 5, 400_000, seed=2) @ test.blue.scale).reshape(200, 2000)
    low, high = np.quantile(scales, [0.025, 0.975], axis=1)
    expected = Figures(plan_of(test), Fraction(95, 100)).standard_error("width_T2", None, 10**12, 2000)
    assert np.std(1 / low - 1 / high) == pytest.approx(expected, rel=0.15)


@pytest.mark.parametrize(
    ("scheme", "options"),
    [
        pytest.param(Progressive([0, 0, 3, 0, 3, 0, 0, 5]), {"m": 1}, marks=pytest.mark.slow),
        (10, {"ranks": range(2, 10)}),
    ],
    ids=str,
)
def test_intervals_cover_under_progressive_and_double_censoring(scheme, options):
    study = simulate(XLindley(1), scheme, replications=200_000, seed=1, **options)
    coverages = [figure.simulated for figure in study.figures if figure.quantity.startswith("coverage")]
    assert coverages == pytest.approx([0.95] * len(coverages), abs=0.002)
    assert all(abs(x.simulated - x.exact) < 4 * x.standard_error for x in study.figures)


@pytest.mark.parametrize(
    ("law", "scheme"),
    [(Normal(), 5), pytest.param(LogLogistic(3), Progressive([1, 0, 0, 0]), marks=pytest.mark.slow)],
    ids=str,
)
def test_any_law_agrees_with_its_exact_figures(law, scheme):
    study = simulate(law, scheme, 1, replications=20_000)
    assert all(abs(x.simulated - x.exact) < 4 * x.standard_error for x in study.figures)
    assert any(x.quantity == "emspe_blup" for x in study.figures) == (law == Normal())


def test_a_study_names_its_figures():
    study = simulate(XLindley(1), 3, 1, replications=10)
    assert "<td>avg_blue_scale</td>" in study._repr_html_()
    with pytest.raises(KeyError, match=r"it has \[\('avg_blup', 3\)\]"):
        study["avg_blup"]
