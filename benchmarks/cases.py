"""The work that is timed. Each case prepares its input, times one call, and checks the answer."""

import math
import subprocess
import sys
import time
from collections.abc import Callable
from fractions import Fraction
from functools import partial
from typing import Any, NamedTuple

import baselines
import numpy as np
import scipy.stats
import sympy

import xlsym  # for names that an older version, timed beside this one, may lack
from xlsym import LifeTest, OrderStatistics, XLindley, fit

PSI = sympy.Symbol("psi")


class Result(NamedTuple):
    seconds: float
    check: str
    baseline_seconds: float | None = None


class Case(NamedTuple):
    """The work and its targets: the most time, the least ratio to the baseline and the most memory."""

    work: Callable[[], Result]
    seconds: float | None = None
    ratio: float | None = None
    megabytes: int | None = None


def timed(work: Callable[[], Any]) -> tuple[Any, float]:
    sympy.core.cache.clear_cache()
    start = time.perf_counter()
    return work(), time.perf_counter() - start


def within(error: float, tolerance: float, of: str) -> str:
    if not error <= tolerance:
        raise AssertionError(f"{error:.1e} from {of}, over the tolerance of {tolerance:.0e}")
    return f"equals {of}" if error == 0 else f"{error:.0e} from {of}"


def relative(values: Any, truth: Any) -> float:
    return float(
        np.abs(np.array(values, dtype=float).ravel() / np.array(truth, dtype=float).ravel() - 1).max()
    )


def against_theorem() -> Result:
    ours, seconds = timed(OrderStatistics(XLindley(1), 15).covariance)
    theirs, baseline = timed(lambda: baselines.covariance_by_theorems(15, Fraction(1)))
    return Result(seconds, within(float(ours != sympy.Matrix(theirs)), 0, "the baseline"), baseline)


def against_quadrature() -> Result:
    ours, seconds = timed(OrderStatistics(XLindley(1), 10).covariance)
    theirs, baseline = timed(
        lambda: baselines.covariance_by_quadrature(10, *baselines.xlindley_functions(1.0))
    )
    return Result(seconds, within(relative(theirs, ours), 1e-6, "the baseline"), baseline)


def normal_against_quadrature() -> Result:
    ours, seconds = timed(OrderStatistics(xlsym.Normal(), 20, "float").covariance)
    theirs, baseline = timed(lambda: baselines.covariance_by_quadrature(20, *baselines.NORMAL_FUNCTIONS))
    return Result(seconds, within(relative(theirs, ours), 1e-4, "the baseline"), baseline)


def normal_digits(n: int, digits: int) -> Result:
    matrix, seconds = timed(OrderStatistics(xlsym.Normal(), n, digits).covariance)
    rows = [sum(sympy.Rational(str(x)) for x in row) for row in matrix.tolist()]
    return Result(
        seconds, within(float(max(abs(row - 1) for row in rows)), 10.0 ** (1 - digits), "rows that add to 1")
    )


def normal_floats(n: int) -> Result:
    matrix, seconds = timed(OrderStatistics(xlsym.Normal(), n, "float").covariance)
    return Result(seconds, within(relative(matrix.sum(axis=1), np.ones(n)), 1e-11, "rows that add to 1"))


def normal_means(n: int) -> Result:
    ours, seconds = timed(OrderStatistics(xlsym.Normal(), n, "float").means)
    theirs, baseline = timed(lambda: baselines.means_by_scipy(scipy.stats.Normal(), n))
    return Result(seconds, within(float(np.abs(ours - theirs).max()), 1e-6, "the baseline"), baseline)


def gumbel_blue(n: int) -> Result:
    blue, seconds = timed(lambda: LifeTest(xlsym.Gumbel(), n).blue)
    means = OrderStatistics(xlsym.Gumbel(), n, "float").means()
    return Result(
        seconds, within(max(abs(blue.scale @ means - 1), abs(blue.location @ means)), 1e-10, "no bias")
    )


def five_numbers(n: int) -> Result:
    ranks, stats = [1 + i * (n - 1) // 4 for i in range(5)], OrderStatistics(xlsym.Normal(), n, "float")
    (_, matrix), seconds = timed(lambda: (stats.means(ranks), stats.covariance(ranks)))
    return Result(seconds, within(relative(matrix, matrix[::-1, ::-1]), 1e-9, "its mirror image"))


def largest_normal(n: int, digits: int) -> Result:
    value, seconds = timed(lambda: OrderStatistics(xlsym.Normal(), n, digits).moment(n))
    floats = OrderStatistics(xlsym.Normal(), n, "float").moment(n)
    return Result(seconds, within(relative([value], [floats]), 1e-12, "floats"))


def wear_out_mixture(digits: int) -> Result:
    text = "pdf=0.9*exp(-x/2000)/2000+0.1*exp(-(x-8760)^2/200)/(10*sqrt(2*pi))"
    means, seconds = timed(lambda: xlsym.table("mean", n=2, dist=text, digits=digits))
    total = sum(Fraction(cell.text) for cell in means.cells)
    return Result(seconds, within(float(abs(total / 2 / 2676 - 1)), 10.0 ** (1 - digits), "the law's mean"))


def fit_by_quadrature(times: Any, law: Any, **design: Any) -> Result:
    result, seconds = timed(lambda: fit(times, law, **design))
    median = result.quantile(0.5).lower
    return Result(
        seconds, within(abs(result.reliability(median, 0.975, "lower").lower - 0.5), 1e-6, "its dual bound")
    )


def three_shapes(n: int) -> Result:
    family = scipy.stats.exponweib
    times = family(2, 1.5, scale=100).rvs(n, random_state=1)
    result, seconds = timed(lambda: fit(times, "cdf=(1-exp(-(x/s)^c))^a"))
    theirs = family.logpdf(times, *family.fit(times, floc=0)).sum()
    return Result(seconds, within(abs(theirs - result.log_likelihood), 1e-6, "SciPy's maximum"))


def uniform_estimators() -> Result:
    blue, seconds = timed(lambda: LifeTest(xlsym.Uniform(), 50, precision="exact").blue)
    weight = sympy.Rational(51, 49)  # Lloyd's estimator of the scale is this times the range
    return Result(
        seconds, within(float(list(blue.scale) != [-weight, *[0] * 48, weight]), 0, "Lloyd's weights")
    )


def pareto_closed_forms() -> Result:
    ours, seconds = timed(OrderStatistics(xlsym.Pareto(PSI), 10).covariance)
    theirs = OrderStatistics(xlsym.Pareto(3), 10, "float").covariance()
    return Result(seconds, within(relative(ours.subs(PSI, 3), theirs), 1e-10, "floats at psi = 3"))


def progressive(failures: int, n: int, precision: Any) -> Result:
    scheme = xlsym.Progressive([n // failures - 1] * failures)
    matrix, seconds = timed(OrderStatistics(XLindley(1), scheme, precision).covariance)
    other = OrderStatistics(XLindley(1), scheme, "float" if precision == "exact" else 16)
    last = matrix[-1, -1].p / matrix[-1, -1].q if precision == "exact" else matrix[-1, -1]
    truth = other.moment(failures, 2) - other.moment(failures) ** 2
    return Result(seconds, within(relative([last], [truth]), 1e-11, "another precision"))


def normal_quantile(n: int) -> Result:
    test = LifeTest(xlsym.Normal(), n)
    value, seconds = timed(lambda: test.pivot("T1").ppf(0.975))
    return Result(seconds, within(abs(test.pivot("T1").cdf(-value) - 0.025), 1e-7, "its mirror image"))


def against_scipy() -> Result:
    variable = baselines.scipy_variable(1.0)
    ours, seconds = timed(OrderStatistics(XLindley(1), 100, "float").means)
    theirs, baseline = timed(lambda: baselines.means_by_scipy(variable, 100))
    return Result(seconds, within(relative(theirs, ours), 1e-6, "the baseline"), baseline)


def against_simulation() -> Result:
    test, p = LifeTest(XLindley(1), 10), 0.975
    ours, seconds = timed(lambda: test.pivot("T1").ppf(p))
    density = np.diff(test.pivot("T1").cdf([ours - 1e-4, ours + 1e-4]))[0] / 2e-4
    count = math.ceil(p * (1 - p) / (0.001 * density) ** 2)
    arguments = (1.0, test.blue.location, test.blue.scale, test.V1, p, count)
    theirs, baseline = timed(lambda: baselines.simulated_quantile(*arguments))
    return Result(seconds, within(abs(ours - theirs), 0.004, f"{count:,} samples"), baseline)


def covariance(n: int, precision: Any, psi: Any = 1, **form: str) -> Result:
    matrix, seconds = timed(OrderStatistics(XLindley(psi), n, precision, **form).covariance)
    if isinstance(psi, sympy.Symbol):
        differs = matrix[-1, :].subs(psi, 1) != OrderStatistics(XLindley(1), n).covariance()[-1, :]
        return Result(seconds, within(float(differs), 0, "the rationals at psi = 1"))
    last_row = [x.p / x.q if x.is_Rational else float(x) for x in matrix[-1, :]]
    floats = OrderStatistics(XLindley(psi), n, "float").covariance()[-1]
    return Result(seconds, within(relative(last_row, floats), 1e-11, "floats"))


def float_covariance(n: int) -> Result:
    matrix, seconds = timed(OrderStatistics(XLindley(1), n, "float").covariance)
    return Result(seconds, within(abs(matrix.sum() / (n * 23 / 16) - 1), 1e-11, "the variance of the sum"))


def float_blue(n: int, ranks: int | None = None) -> Result:
    blue, seconds = timed(lambda: LifeTest(XLindley(1), n, n - (ranks or n)).blue)
    means = OrderStatistics(XLindley(1), n, "float").means(ranks)
    error = max(abs(blue.scale @ means - 1), abs(blue.location @ means) / means[0])
    return Result(seconds, within(error, 1e-10, "no bias"))


def fitting(n: int, failures: int, psi: Any = 1) -> Result:
    law = XLindley(psi)
    times = np.sort(law.rvs(n, rng=1))[:failures]
    result, seconds = timed(lambda: fit(times, law, n))
    median = result.quantile(0.5).lower
    return Result(
        seconds, within(abs(result.reliability(median, 0.975, "lower").lower - 0.5), 1e-9, "its dual bound")
    )


def psi_unknown(n: int) -> Result:
    times = XLindley(1).rvs(n, rng=1)
    result, seconds = timed(lambda: fit(times, XLindley))
    return Result(
        seconds, within(abs(result.mean_life.estimate / times.mean() - 1), 0.02, "the sample's mean")
    )


def against_reliability(n: int) -> Result:
    rng = np.random.default_rng(1)
    lives, ends = 1000 * rng.weibull(2, n), rng.uniform(0, 3000, n)
    times, failed, peer = np.minimum(lives, ends), lives <= ends, baselines.weibull_by_reliability()
    ours, seconds = timed(lambda: fit(times, xlsym.Weibull, failed=failed, p=(0.1, 0.5)))
    theirs, baseline = timed(lambda: peer(times[failed], times[~failed], [0.1, 0.5]))
    return Result(
        seconds, within(relative([ours.mle.psi, ours.mle.scale], theirs), 1e-4, "the baseline"), baseline
    )


def randomly_censored(n: int) -> Result:
    lives, ends = (XLindley(1).rvs(n, rng=seed) * seed for seed in (1, 2))
    result, seconds = timed(lambda: fit(np.minimum(lives, ends), XLindley, failed=lives <= ends))
    return Result(seconds, within(abs(result.mean_life.estimate / 1.25 - 1), 0.02, "the true mean"))


def critical_digits(n: int, digits: int) -> Result:
    value, seconds = timed(lambda: LifeTest(XLindley(1), n).pivot("T1").ppf("0.975", precision=digits))
    floats = LifeTest(XLindley(1), n).pivot("T1").ppf(0.975)
    return Result(seconds, within(abs(float(value) / floats - 1), 1e-9, "floats"))


def command(line: str, expected: str) -> Result:
    run = partial(
        subprocess.run, [sys.executable, "-m", "xlsym", *line.split()], capture_output=True, check=True
    )
    process, seconds = timed(run)
    return Result(seconds, within(float(expected.encode() not in process.stdout), 0, "the expected text"))


def estimators(n: int, precision: Any, psi: Any = 1) -> Result:
    blue, seconds = timed(lambda: LifeTest(XLindley(psi), n, 0, precision).blue)
    last = sympy.sympify(blue.scale[-1]).subs(PSI, 1)
    return Result(seconds, within(relative([last], LifeTest(XLindley(1), n).blue.scale[-1]), 1e-10, "floats"))


def all_means(n: int, precision: Any, psi: Any = 1) -> Result:
    means, seconds = timed(OrderStatistics(XLindley(psi), n, precision).means)
    total = sum(float(sympy.sympify(mean).subs(PSI, 1)) for mean in means)
    return Result(seconds, within(abs(total / (1.25 * n) - 1), 1e-11, "the sum of means"))


TARGETS = {
    "closed-form covariance, n = 20": Case(partial(covariance, 20, "exact", PSI)),
    "the same in the compact form": Case(partial(covariance, 20, "exact", PSI, form="compact")),
    "closed-form BLUE, n = 12": Case(partial(estimators, 12, "exact", PSI)),
    "uniform, exact BLUE, n = 50": Case(uniform_estimators, 1),
    "Pareto, closed-form covariances, n = 10": Case(pareto_closed_forms, 1),
    "exact covariance, n = 15, against Theorem 4.1 in `Fraction`s": Case(against_theorem, ratio=1000),
    "exact covariance, n = 10, against `dblquad`": Case(against_quadrature, ratio=100),
    "exact covariance, n = 50": Case(partial(covariance, 50, "exact"), 0.5),
    "exact covariance, n = 100": Case(partial(covariance, 100, "exact"), 5),
    "50-digit covariance, n = 200": Case(partial(covariance, 200, 50), 10),
    "float means, n = 100, against `scipy.stats.order_statistic`": Case(against_scipy, ratio=3),
    "float covariance, n = 5,000": Case(partial(float_covariance, 5000), 10),
    "float BLUE, n = 10,000": Case(partial(float_blue, 10_000), 10, megabytes=500),
    "float BLUE, 50 of 10,000": Case(partial(float_blue, 10_000, 50), 1),
    "progressive, exact covariance, 20 of 100": Case(partial(progressive, 20, 100, "exact"), 0.3),
    "progressive, float covariance, 200 of 2,000": Case(partial(progressive, 200, 2000, "float"), 1),
    "normal, 50-digit covariance, n = 50": Case(partial(normal_digits, 50, 50), 1),
    "normal, float covariance, n = 20, against `dblquad`": Case(normal_against_quadrature, ratio=30),
    "normal, float covariance, n = 100": Case(partial(normal_floats, 100)),
    "normal, float covariance, n = 1,000": Case(partial(normal_floats, 1000), 1),
    "normal, float covariance, n = 5,000": Case(partial(normal_floats, 5000), 10),
    "normal, float means, n = 1,000, against `scipy.stats.order_statistic`": Case(
        partial(normal_means, 1000), ratio=3
    ),
    "Gumbel, float BLUE, n = 10,000": Case(partial(gumbel_blue, 10_000), 10, megabytes=500),
    "normal, five-number summary of 1,000,001": Case(partial(five_numbers, 1_000_001), 0.1),
    "normal, mean of the largest of 1,000,000, to 50 digits": Case(partial(largest_normal, 10**6, 50), 1),
    "a typed mixture with a narrow peak, 30-digit means, n = 2": Case(partial(wear_out_mixture, 30), 5),
    "quantile of T1, n = 10, against simulating to 0.001": Case(against_simulation, 0.02, 100),
    "quantile of T1, n = 10, to 50 digits": Case(partial(critical_digits, 10, 50), 1),
    "normal, quantile of T1, n = 10": Case(partial(normal_quantile, 10)),
    "normal, quantile of T1, n = 500": Case(partial(normal_quantile, 500), 2),
    "`fit`, normal, 8 of 10": Case(
        lambda: fit_by_quadrature([7.4, 8.9, 10.7, 10.7, 10.7, 10.9, 11.2, 11.6], xlsym.Normal(), n=10)
    ),
    "`fit`, three lower records": Case(
        lambda: fit_by_quadrature([3, 1.2, 0.4], XLindley(1), records="lower")
    ),
    "`fit`, 80 of 100 (20 predictions)": Case(partial(fitting, 100, 80), 2),
    "`fit`, 980 of 1,000 (20 predictions)": Case(partial(fitting, 1000, 980)),
    "`fit`, n = 1,000, psi = 0.01": Case(partial(fitting, 1000, 1000, "0.01")),
    "`fit`, 50 of 10,000, psi = 0.01": Case(partial(fitting, 10_000, 50, "0.01")),
    "`fit`, n = 400, psi unknown": Case(partial(psi_unknown, 400)),
    "`fit`, three parameters, n = 100": Case(partial(three_shapes, 100), 2),
    "`fit`, 100,000 randomly censored, psi unknown": Case(partial(randomly_censored, 100_000), 10),
    "`fit`, Weibull, 1,000 randomly censored, against `reliability`": Case(
        partial(against_reliability, 1000), ratio=1
    ),
    "`xlsym --help`": Case(partial(command, "--help", "verify"), 0.3),
    "`xlsym table cov --psi 4 --n 50 --exact --format csv`": Case(
        partial(command, "table cov --psi 4 --n 50 --exact --format csv", "cov,4,50,50,50,"), 2
    ),
    "`xlsym verify`": Case(partial(command, "verify", "2,201 of 2,267 ok"), 15),
}

# Each up to its limit.
MODES: list[tuple[str, Callable[[int], Result], tuple[int, int]]] = [
    ("closed-form means", partial(all_means, precision="exact", psi=PSI), (75, 150)),
    ("closed-form covariance", partial(covariance, precision="exact", psi=PSI), (20, 45)),
    ("closed-form BLUE", partial(estimators, precision="exact", psi=PSI), (9, 18)),
    ("exact means", partial(all_means, precision="exact"), (200, 400)),
    ("exact covariance", partial(covariance, precision="exact"), (75, 150)),
    ("exact BLUE", partial(estimators, precision="exact"), (25, 50)),
    ("50-digit means", partial(all_means, precision=50), (1000, 2000)),
    ("50-digit covariance", partial(covariance, precision=50), (100, 400)),
    ("50-digit BLUE", partial(estimators, precision=50), (100, 400)),
    ("float means", partial(all_means, precision="float"), (1000, 10_000)),
    ("float covariance", float_covariance, (2500, 5000)),
    ("float BLUE", float_blue, (1000, 10_000)),
    ("`fit`, a complete sample", lambda n: fitting(n, n), (300, 3000)),
]


def sized(work: str, n: int) -> str:
    return f"{work} at {n}"


GROWTH = {sized(work, n): Case(partial(case, n)) for work, case, sizes in MODES for n in sizes}
