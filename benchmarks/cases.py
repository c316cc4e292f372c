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
import sympy

from xlsym import LifeTest, Normal, OrderStatistics, Progressive, XLindley, fit


class Result(NamedTuple):
    seconds: float
    check: str
    baseline_seconds: float | None = None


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
    ours, seconds = timed(OrderStatistics(Normal(), 20, "float").covariance)
    theirs, baseline = timed(lambda: baselines.covariance_by_quadrature(20, *baselines.NORMAL_FUNCTIONS))
    return Result(seconds, within(relative(theirs, ours), 1e-4, "the baseline"), baseline)


def normal_digits(n: int, digits: int) -> Result:
    matrix, seconds = timed(OrderStatistics(Normal(), n, digits).covariance)
    rows = [sum(sympy.Rational(str(x)) for x in row) for row in matrix.tolist()]
    return Result(
        seconds, within(float(max(abs(row - 1) for row in rows)), 10.0 ** (1 - digits), "rows that add to 1")
    )


def progressive(failures: int, n: int, precision: Any) -> Result:
    scheme = Progressive([n // failures - 1] * failures)
    matrix, seconds = timed(OrderStatistics(XLindley(1), scheme, precision).covariance)
    other = OrderStatistics(XLindley(1), scheme, "float" if precision == "exact" else 16)
    last = matrix[-1, -1].p / matrix[-1, -1].q if precision == "exact" else matrix[-1, -1]
    truth = other.moment(failures, 2) - other.moment(failures) ** 2
    return Result(seconds, within(relative([last], [truth]), 1e-11, "another precision"))


def normal_quantile(n: int) -> Result:
    test = LifeTest(Normal(), n)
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


def covariance(n: int, precision: Any, psi: Any = 1) -> Result:
    matrix, seconds = timed(OrderStatistics(XLindley(psi), n, precision).covariance)
    if isinstance(psi, sympy.Symbol):
        differs = matrix[-1, :].subs(psi, 1) != OrderStatistics(XLindley(1), n).covariance()[-1, :]
        return Result(seconds, within(float(differs), 0, "the rationals at psi = 1"))
    last_row = [x.p / x.q if x.is_Rational else float(x) for x in matrix[-1, :]]
    floats = OrderStatistics(XLindley(psi), n, "float").covariance()[-1]
    return Result(seconds, within(relative(last_row, floats), 1e-11, "floats"))


def float_blue(n: int, ranks: int) -> Result:
    law = XLindley(1)

    def work() -> tuple[np.ndarray, Any]:
        return OrderStatistics(law, n, "float").covariance(ranks), LifeTest(law, n, n - ranks).blue

    (matrix, blue), seconds = timed(work)
    errors = [blue.scale @ OrderStatistics(law, n, "float").means(ranks) - 1]
    errors.append(blue.scale @ matrix @ blue.scale / blue.mse_scale - 1)
    if ranks == n:
        errors.append(matrix.sum() / float(n * (law.moment(2) - law.moment(1) ** 2)) - 1)
    return Result(seconds, within(max(map(abs, errors)), 1e-10, "the identities"))


def fitting(n: int, failures: int, psi: Any = 1) -> Result:
    law = XLindley(psi)
    times = np.sort(law.rvs(n, rng=1))[:failures]
    result, seconds = timed(lambda: fit(times, law, n))
    median = result.quantile(0.5).lower
    return Result(
        seconds, within(abs(result.reliability(median, 0.975, "lower").lower - 0.5), 1e-9, "its dual bound")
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


PSI = sympy.Symbol("psi")

# The work, and its target: seconds, and times faster than the baseline.
TARGETS: dict[str, tuple[Callable[[], Result], float | None, float | None]] = {
    "exact covariance, n = 15, against Theorem 4.1 in `Fraction`s": (against_theorem, None, 1000),
    "exact covariance, n = 10, against `dblquad`": (against_quadrature, None, 100),
    "float means, n = 100, against `scipy.stats.order_statistic`": (against_scipy, None, 1),
    "quantile of T1, n = 10, against simulating to 0.001": (against_simulation, 0.02, 100),
    "quantile of T1, n = 10, to 50 digits": (partial(critical_digits, 10, 50), 1, None),
    "exact covariance, n = 50": (partial(covariance, 50, "exact"), 0.5, None),
    "exact covariance, n = 100": (partial(covariance, 100, "exact"), 5, None),
    "closed-form covariance, n = 10": (partial(covariance, 10, "exact", PSI), 2, None),
    "closed-form covariance, n = 20": (partial(covariance, 20, "exact", PSI), 20, None),
    "50-digit covariance, n = 200": (partial(covariance, 200, 50), 10, None),
    "float covariance and BLUE, n = 1,000": (partial(float_blue, 1000, 1000), 5, None),
    "float covariance and BLUE, 50 of 10,000": (partial(float_blue, 10_000, 50), 1, None),
    "progressive, exact covariance, 20 of 100": (partial(progressive, 20, 100, "exact"), 0.3, None),
    "progressive, float covariance, 200 of 2,000": (partial(progressive, 200, 2000, "float"), 1, None),
    "normal, 50-digit covariance, n = 50": (partial(normal_digits, 50, 50), 1, None),
    "normal, float covariance, n = 20, against `dblquad`": (normal_against_quadrature, None, 30),
    "normal, quantile of T1, n = 10": (partial(normal_quantile, 10), None, None),
    "`fit`, n = 100": (partial(fitting, 100, 100), 2, None),
    "`fit`, 80 of 100 (20 predictions)": (partial(fitting, 100, 80), 2, None),
    "`fit`, n = 1,000": (partial(fitting, 1000, 1000), 30, None),
    "`fit`, 980 of 1,000 (20 predictions)": (partial(fitting, 1000, 980), 30, None),
    "`fit`, 50 of 10,000": (partial(fitting, 10_000, 50), 10, None),
    "`fit`, n = 1,000, psi = 0.01": (partial(fitting, 1000, 1000, "0.01"), 30, None),
    "`fit`, 50 of 10,000, psi = 0.01": (partial(fitting, 10_000, 50, "0.01"), 10, None),
    "`fit`, 100,000 randomly censored, psi unknown": (partial(randomly_censored, 100_000), 10, None),
    "`xlsym --help`": (partial(command, "--help", "verify"), 0.3, None),
    "`xlsym table cov --psi 4 --n 50 --exact --format csv`": (
        partial(command, "table cov --psi 4 --n 50 --exact --format csv", "cov,4,50,50,50,"),
        2,
        None,
    ),
    "`xlsym verify`": (partial(command, "verify", "2,201 of 2,267 ok"), 15, None),
}


def _estimators(n: int, precision: Any, psi: Any = 1) -> Result:
    blue, seconds = timed(lambda: LifeTest(XLindley(psi), n, 0, precision).blue)
    last = sympy.sympify(blue.scale[-1]).subs(PSI, 1)
    return Result(seconds, within(relative([last], LifeTest(XLindley(1), n).blue.scale[-1]), 1e-10, "floats"))


def _means(n: int, precision: Any, psi: Any = 1) -> Result:
    means, seconds = timed(OrderStatistics(XLindley(psi), n, precision).means)
    total = sum(float(sympy.sympify(mean).subs(PSI, 1)) for mean in means)
    return Result(seconds, within(abs(total / (1.25 * n) - 1), 1e-11, "the sum of means"))


# Each mode, up to its limit.
GROWTH = {
    f"{name}, n = {n:,}": (partial(case, n, *arguments), None, None)
    for name, case, arguments, sizes in [
        ("closed-form means", _means, ("exact", PSI), (50, 100)),
        ("closed-form covariance", covariance, ("exact", PSI), (15, 30)),
        ("closed-form BLUE", _estimators, ("exact", PSI), (6, 12)),
        ("exact means", _means, ("exact",), (200, 400)),
        ("exact covariance", covariance, ("exact",), (75, 150)),
        ("exact BLUE", _estimators, ("exact",), (25, 50)),
        ("50-digit means", _means, (50,), (1000, 2000)),
        ("50-digit covariance", covariance, (50,), (100, 400)),
        ("50-digit BLUE", _estimators, (50,), (100, 400)),
        ("float means", _means, ("float",), (1000, 10_000)),
        ("float covariance and BLUE", lambda n: float_blue(n, n), (), (1500, 3000)),
    ]
    for n in sizes
}
