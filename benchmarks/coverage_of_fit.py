"""How often the 95% intervals of `fit` hold the truth, and how often its test rejects.

python benchmarks/coverage_of_fit.py known|unknown|weibull|shapes|test [SAMPLES] [ROW ...]

An interval holds the truth when the tail area at the truth lies between 0.025 and 0.975, which is far cheaper
to find than the interval. The first samples of a row also go through `fit`, to confirm that the two agree.
"""

import math
import sys
from contextlib import suppress
from functools import cache

import numpy as np
from scipy import stats

from xlsym import Exponential, Gamma, Lognormal, Sample, Weibull, XLindley, fit
from xlsym.distributions.law_names import family
from xlsym.fitting.goodness import fit_test
from xlsym.fitting.inputs import Censoring, gather
from xlsym.fitting.likelihood import tail_areas as integration
from xlsym.fitting.likelihood.forecast import Forecast
from xlsym.fitting.likelihood.joint_estimation import estimation_of
from xlsym.fitting.likelihood.model import choose
from xlsym.fitting.likelihood.plausible import plausible_shapes
from xlsym.samples.sample import Censored

MISS = 0.025
CONFIRMED = 3
LONG = 50_000  # the end of a test in which about ten of 2,010 units fail
integration.PRECISION = 2.5e-4  # ample for a share of a few thousand
SHARES = {"location": 0.0, "B10": 0.1, "median": 0.5, "B90": 0.9}
COLUMNS = [*SHARES, "mean", "scale", "last failure"]
KNOWN = [
    ("Type-I", 1, 20), ("hybrid", 1, 20), ("random", 1, 20), ("random", 0.01, 50), ("left", 1, 20),
    ("interval", 1, 20),
]  # fmt: skip
UNKNOWN = [
    ("Type-II", 0.01, 10), ("Type-II", 4, 10), ("Type-II", 0.3, 50), ("Type-II", 0.01, 200),
    ("Type-II", 4, 200), ("Type-I", 1, 20), ("random", 0.3, 20), ("progressive", 1, 20), ("interval", 1, 20),
    ("left", 1, 20), ("double", 1, 20), ("hybrid", 1, 20), ("Type-II", 1, 200), ("Type-II", 1, 10),
    ("records", 1, 8),
]  # fmt: skip


def censored(kind, law, n, rng):
    """The arguments of `fit` for one sample, and the last failure if it can be predicted."""
    lives, seen = np.sort(law.rvs(n, rng=rng)), round(0.8 * n)
    if kind in ("complete", "Type-II", "double"):
        first, last = 2 * (kind == "double"), n if kind == "complete" else seen
        design = {"n": n, "ranks": range(first + 1, last + 1)}
        return lives[first:last], design, lives[-1] if last < n else None
    if kind == "progressive":  # a quarter are withdrawn at the first failure
        stayed = np.sort([lives[0], *rng.permutation(lives[1:])[n // 4 :]])
        return stayed[:-2], {"removals": [n // 4, *[0] * (len(stayed) - 4), 2]}, stayed[-1]
    if kind == "records":
        records = law.isf(np.exp(-rng.standard_exponential(n + 1).cumsum()))
        return records[:-1], {"records": True}, records[-1]
    if kind == "left":
        limit = law.ppf(0.3)
        return stats.CensoredData.left_censored(np.maximum(lives, limit), lives < limit), {}, None
    if kind in ("interval", "long interval"):
        visits = (
            law.ppf([0.15, 0.3, 0.5, 0.7, 0.85]) if kind == "interval" else [1, 100, 200, 300, 5000, LONG]
        )
        inspections = np.array([-np.inf, *visits, np.inf])
        place = np.searchsorted(inspections, lives)
        return stats.CensoredData.interval_censored(inspections[place - 1], inspections[place]), {}, None
    if kind in ("own inspections", "one inspection"):  # four for each unit, or one, at random ages
        visits = law.rvs((n, 1 if kind == "one inspection" else 4), rng=rng)
        low = np.where(visits < lives[:, None], visits, -np.inf).max(axis=1)
        high = np.where(visits < lives[:, None], np.inf, visits).min(axis=1)
        return stats.CensoredData.interval_censored(low, high), {}, None
    if kind == "long":
        failures = tuple(lives[lives <= LONG].tolist())
        return Sample(failures, n, censored=(Censored(LONG, math.inf, n - len(failures)),)), {}, None
    if kind == "random":
        ends = 2 * law.rvs(n, rng=rng)
    else:
        ends = min(law.ppf(0.7), lives[round(0.7 * n) - 1] if kind == "hybrid" else math.inf)
    return np.minimum(lives, ends), {"failed": lives <= ends}, None


@cache
def truths_of(law):
    return {name: law.ppf(share) for name, share in SHARES.items()} | {
        "mean": float(law.moment(1)),
        "scale": 1,
    }


def covered(times, design, last, law, model):
    data = gather(times, Censoring(**design)).run_on()
    estimation = estimation_of(data, model)
    clock = estimation.clock
    truths = dict(truths_of(law))
    if estimation.model.location is not None:
        del truths["location"]
    if last is not None:
        truths["last failure"] = last
        forecast = Forecast(data, clock.read(data.times), data.scheme.size)

    def sides(name, tails):
        """Whether the lower and the upper bound hold."""
        y, kernel = clock.read([truths[name]])[0], tails.kernel
        if name == "scale":
            area = 1 - tails.grid.share_below(1, math.log(clock.span / kernel.unit))
        elif name == "last failure":
            area = forecast.below(tails, y)
        else:
            z = kernel.mean() if name == "mean" else kernel.quantile_at(SHARES[name])
            is_anchored = len(tails.grid.free) < 2
            area = 1 - tails.grid.share_below(1, math.log(z / y)) if is_anchored else tails.life_below(z, y)
        return np.array([area >= MISS, area <= 1 - MISS])

    held = {name: np.zeros(2, bool) for name in truths}
    for psi in plausible_shapes(estimation, MISS):
        estimation.best = psi, None  # `fit` adds the MLE if it is not plausible, which can only widen
        areas = integration.TailAreas(estimation.existing(psi), MISS)
        for name in truths:
            if not held[name].all():
                held[name] |= sides(name, areas)
        if all(both.all() for both in held.values()):
            break
    return {name: bool(both.all()) for name, both in held.items()}


def confirm(times, design, law, fitted, verdicts):
    result = fit(times, fitted, q=[], **design)
    if result.method != "linear":  # as for a test that happened to stop at a failure
        for name, share in (("B10", 0.1), ("median", 0.5)):
            _, low, high = result.quantile(share)
            assert (low <= law.ppf(share) <= high) == verdicts[name]


def coverage_row(kind, psi, n, is_known, samples):
    law, rng, results = XLindley(psi), np.random.default_rng(n), []
    fitted, model = law if is_known else XLindley, None
    for index in range(samples):
        times, design, last = censored(kind, law, n, rng)
        model = model or choose(fitted, gather(times, Censoring(**design)))
        results.append(covered(times, design, last, law, model))
        if index < CONFIRMED:
            confirm(times, design, law, fitted, results[-1])
    shares = (f"{np.mean([x[name] for x in results]):.3f}" if name in results[0] else "" for name in COLUMNS)
    return kind, psi, n, *shares


def normal_approximation(times, failed, result, z):
    """The usual interval for the log of a Weibull life, from the observed information."""
    location, scale = math.log(result.mle.scale), 1 / result.mle.psi
    w = (np.log(times) - location) / scale
    e, failures = np.exp(w), failed.sum()
    information = np.array([[e.sum(), e @ w], [e @ w, failures + e @ w**2]]) / scale**2
    deviation = math.sqrt([1, z] @ np.linalg.solve(information, [1, z]))
    return np.exp(location + scale * z + np.array([-1, 1]) * stats.norm.isf(MISS) * deviation)


def weibull_row(kind, failures, samples):
    rng, n, hits = np.random.default_rng(1), 10, []
    while len(hits) < samples:
        lives = np.sort(rng.weibull(2, n))
        ends = {"Type-II": lives[(failures or n) - 1], "Type-I": 1.1, "random": 1.5 * rng.weibull(2, n)}[kind]
        times, failed = np.minimum(lives, ends), lives <= ends
        if failed.sum() < 2:  # `fit` refuses these
            continue
        result, row = fit(times, Weibull, failed=failed, q=[]), []
        for share, (_, low, high) in result.quantiles:
            z = math.log(-math.log1p(-share))
            usual = normal_approximation(times, failed, result, z)
            row += [low <= math.exp(z / 2) <= high, usual[0] <= math.exp(z / 2) <= usual[1]]
        (low, high), (_, least, most) = result.psi_estimate.plausible, result.mean_life
        hits.append([*row, low <= 2 <= high, least <= math.gamma(1.5) <= most])
    return kind, failures or "", *(f"{share:.3f}" for share in np.mean(hits, axis=0))


def shapes_row(kind, name, values, n, samples):
    """With every shape unknown, at location 0 and scale 1. These go through `fit` itself."""
    law, rng, hits = family(name).at(values), np.random.default_rng(n), []
    lives = truths_of(law)
    for _ in range(samples):
        times, design, last = censored(kind, law, n, rng)
        result = fit(times, name, location=0, scale=1, q=[] if last is None else n, **design)
        found = [(x.interval, values[key]) for key, x in result.parameter_estimates.items()]
        found += [
            (x[1:], lives[key]) for key, (_, x) in zip(("B10", "median"), result.quantiles, strict=True)
        ]
        found += [(result.mean_life[1:] if result.mean_life else (math.nan,) * 2, lives["mean"])]
        found += [(x.interval, last) for x in result.predictions]
        hits.append([low <= truth <= high for (low, high), truth in found])
    shares = [f"{share:.3f}" for share in np.mean(hits, axis=0)]
    own, others = shares[: len(values)], [*shares[len(values) :], ""][:4]
    return kind, name, ", ".join(f"{key} = {x}" for key, x in values.items()), n, ", ".join(own), *others


class Defective:
    """One unit in 200 fails within a few hundred hours, and the others outlast the test."""

    def rvs(self, n, rng):
        return np.where(rng.random(n) < 0.005, 170 * rng.weibull(2, n), 2 * LONG)

    def __str__(self):
        return "0.5% fail early"


def test_row(kind, law, fitted, n, samples):
    """Of the samples that can be fitted, the shares that are rejected at 5% and that are too few to test."""
    rng, tests = np.random.default_rng(1), []
    for seed in range(samples):
        times, design, _ = censored(kind, law, n, rng)
        with suppress(ValueError):  # too few failures
            data = gather(times, Censoring(**design))
            tests.append(fit_test(estimation_of(data, choose(fitted, data)), seed))
    rejected = np.mean([test is not None and test.p_value < 0.05 for test in tests])
    shown = [getattr(x, "__name__", x) for x in (law, fitted)]
    return kind, *shown, n, f"{rejected:.3f}", f"{tests.count(None) / len(tests):.3f}"


SLOW_WEIBULL, SLOW_EXPONENTIAL = Weibull("0.16", scale=10**19), Exponential(1, scale=10**7)
TESTS = [
    ("Type-II", XLindley(1), XLindley(1), 20), ("random", XLindley(1), XLindley(1), 50),
    ("Type-II", Weibull(2), Weibull, 5), ("Type-I", Weibull(2), Weibull, 20),
    ("random", Weibull(2), Weibull, 50), ("complete", XLindley("0.3"), XLindley, 36),
    ("long", SLOW_WEIBULL, Gamma, 2010), ("long", SLOW_EXPONENTIAL, Exponential, 2010),
    ("interval", Weibull(2), Weibull, 20), ("interval", Weibull(2), Weibull, 300),
    ("left", Weibull(2), Weibull, 50), ("own inspections", Weibull(2), Weibull, 100),
    ("one inspection", Weibull(2), Weibull, 100), ("long interval", SLOW_WEIBULL, Weibull, 2010),
    ("complete", Lognormal(1), Weibull, 50), ("complete", Weibull("0.6"), XLindley, 36),
    ("long", Defective(), Gamma, 2010), ("long", Defective(), Weibull, 2010),
    ("long", Defective(), Exponential, 2010), ("interval", Lognormal(1), Weibull, 300),
    ("one inspection", Weibull(2), Exponential, 100), ("long interval", Defective(), Weibull, 2010),
]  # fmt: skip
TABLES = {
    "known": (coverage_row, [(*row, True) for row in KNOWN], ["censoring", "ψ", "n", *COLUMNS]),
    "unknown": (coverage_row, [(*row, False) for row in UNKNOWN], ["censoring", "ψ", "n", *COLUMNS]),
    "weibull": (
        weibull_row,
        [("Type-II", 10), ("Type-II", 5), ("Type-I", None), ("random", None)],
        ["censoring", "failures", "B10", "B10, normal", "median", "median, normal", "shape", "mean"],
    ),
    "shapes": (
        shapes_row,
        [
            ("complete", "kumaraswamy", {"a": 2, "b": 3}, 20),
            ("Type-II", "powerlindley", {"psi": 0.5, "alpha": 1.5}, 30),
            ("random", "burrxii", {"c": 3, "d": 2}, 100),
            ("random", "cdf=(1-exp(-(x/s)^c))^a", {"a": 2, "c": 1.5, "s": 100}, 100),
        ],
        ["censoring", "law", "at", "n", "shapes", "B10", "median", "mean", "last failure"],
    ),
    "test": (test_row, TESTS, ["censoring", "true law", "fitted", "n", "rejected", "untested"]),
}

if __name__ == "__main__":
    measure, rows, header = TABLES[sys.argv[1]]
    count, *chosen = [int(word) for word in sys.argv[2:]] or [2000]
    print("|", " | ".join(header), "|\n|" + " --- |" * len(header))
    for place in chosen or range(1, len(rows) + 1):
        print("|", " | ".join(map(str, measure(*rows[place - 1], count))), "|", flush=True)
