import numpy as np
import pytest
from oracles import sorted_samples

from xlsym import Akash, LifeTest, XLindley, simulate
from xlsym.life_test import plan_of
from xlsym.simulation.expectations import Figures


@pytest.mark.parametrize(
    ("law", "n", "m", "q"), [(XLindley(1), 10, 2, None), (Akash(2), 100, 96, 5)], ids=str
)
def test_each_figure_is_near_its_exact_value(law, n, m, q):
    study = simulate(law, n, m, replications=200_000, seed=1, q=q)
    for figure in study.figures:
        assert abs(figure.simulated - figure.exact) < 4 * figure.standard_error
        if figure.quantity.startswith("coverage"):
            assert figure.simulated == pytest.approx(0.95, abs=0.002)
    assert study["emspe_blip", n - m + 1].exact == pytest.approx(LifeTest(law, n, m).blip(n - m + 1).mspe)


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
    expected = Figures(plan_of(test)).standard_error("width_T2", None, 10**12, 2000)
    assert np.std(1 / low - 1 / high) == pytest.approx(expected, rel=0.15)
