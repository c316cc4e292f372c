"""Whether the maximum that `fit` and `compare` report is ever below one that another search finds.

python benchmarks/global_maximum.py [SAMPLES] [FIRST SEED]

Each seed gives a law, a sample of it or of another law, a censoring and a unit from 1e-6 to 1e9. The other
search shares no code with xlsym: its log-likelihoods are written out below, and it runs SciPy's simplex from
many starts, on times divided by their median. It is told which parameters carry the unit, and the sign and
range of each.
"""

import math
import sys
import time
from collections import Counter

import numpy as np
from scipy import optimize, special, stats

from xlsym import compare

STARTS = 12
TOLERANCE = 1e-3  # the last digit of a reported log-likelihood
# xlsym keeps its parameters within the range of floats, so the other search keeps to moderate shapes.
LARGEST_LOG = 12


def log1mexp(t):
    return np.where(t < 0.7, np.log(-np.expm1(-t)), np.log1p(-np.exp(-t)))


# Each takes times and unbounded coordinates, and returns the logs of the density and the survival.
def exponentiated_weibull(t, a, c, s):
    a, c = math.exp(a), math.exp(c)
    logs = c * (np.log(t) - s)
    log_g = np.where(logs < -30, logs, log1mexp(np.exp(logs)))
    return np.log(a * c / t) + logs - np.exp(logs) + (a - 1) * log_g, log1mexp(-a * log_g)


def weibull(t, c, s):
    return exponentiated_weibull(t, 0, c, s)[0], -np.exp(math.exp(c) * (np.log(t) - s))


def burr(t, c, d, s):
    logs = math.exp(c) * (np.log(t) - s)
    return c + d - np.log(t) + logs - (math.exp(d) + 1) * np.logaddexp(0, logs), -math.exp(d) * np.logaddexp(
        0, logs
    )


def power_lindley(t, w, c, s):
    """A mixture of gamma laws of shapes 1 and 2, in a power of time."""
    z, w = np.exp(math.exp(c) * (np.log(t) - s)), special.expit(w)
    return np.log((w + (1 - w) * z) * z / t) + c - z, np.log1p((1 - w) * z) - z


def lognormal(t, mu, sigma):
    z = (np.log(t) - mu) / math.exp(sigma)
    return -(z**2 + math.log(2 * math.pi)) / 2 - sigma - np.log(t), special.log_ndtr(-z)


def transmuted(t, k, s):
    k, rest = math.tanh(k), np.exp(-t * math.exp(-s))
    return np.log(1 - k + 2 * k * rest) - t * math.exp(-s) - s, np.log(1 - k + k * rest) - t * math.exp(-s)


def gompertz(t, a, b):
    hazard = math.exp(a - b) * np.expm1(math.exp(b) * t)
    return a + math.exp(b) * t - hazard, -hazard


def gamma(t, a, s):
    z = t * math.exp(-s)
    return stats.gamma.logpdf(z, math.exp(a)) - s, np.log(special.gammaincc(math.exp(a), z))


def mixture(shape):
    """Of an exponential law and a gamma law of this shape."""

    def logs(t, w, s):
        z, w = t * math.exp(-s), special.expit(2 * w)
        terms = [z**i / math.factorial(i) for i in range(shape)]
        return np.log(w + (1 - w) * terms[-1]) - z - s, np.log(w + (1 - w) * sum(terms)) - z

    return logs


LAWS = [
    ("cdf=(1-exp(-(x/s)^c))^a", exponentiated_weibull, 3),
    ("cdf=1-exp(-lambda*x^k)", weibull, 2),
    ("burrxii", burr, 3),
    ("powerlindley", power_lindley, 3),
    ("cdf=Phi((log(x)-mu)/sigma)", lognormal, 2),
    ("cdf=(1+k)*(1-exp(-b*x))-k*(1-exp(-b*x))^2", transmuted, 2),
    ("cdf=1-exp(-a/b*(exp(b*x)-1))", gompertz, 2),
    ("pdf=x^(a-1)*exp(-b*x)", gamma, 2),
    ("generalizedexponential", lambda t, a, s: exponentiated_weibull(t, a, 0, s), 2),
    ("lomax", lambda t, d, s: burr(t, 0, d, s), 2),
    ("cdf=1-exp(-psi*x^2)", lambda t, s: weibull(t, math.log(2), s), 1),
    ("akash", mixture(3), 2),
    ("xgamma", mixture(3), 2),
    ("rama", mixture(4), 2),
    ("lindley", mixture(2), 2),
]


def sample(seed):
    """The times, whether each unit failed then, and their unit."""
    rng = np.random.default_rng(seed)
    n, shape = int(rng.choice([15, 30, 60, 150])), math.exp(rng.uniform(-0.5, 1.5))
    early = rng.random(n) < rng.uniform(0.05, 0.5)
    lives = [
        rng.weibull(shape, n),
        rng.gamma(shape, 1, n),
        rng.lognormal(0, 1 / shape, n),
        np.where(early, rng.exponential(1, n), rng.gamma(rng.integers(2, 5), 1, n)),
    ][rng.integers(4)]
    share = rng.uniform(0.35, 0.95)
    ends = [np.quantile(lives, share), np.sort(lives)[int(share * n)], 2 * rng.permutation(lives)][
        rng.integers(3)
    ]
    unit = 10 ** rng.uniform(-6, 9)
    return np.minimum(lives, ends) * unit, lives <= ends, unit


@np.errstate(all="ignore")
def searched(logs, count, times, failed, seed, starts=STARTS):
    """The highest log-likelihood that the simplex finds."""
    typical, rng = np.median(times), np.random.default_rng(seed)

    def loss(point):
        if np.abs(point).max() > LARGEST_LOG:
            return 1e12
        total = np.where(failed, *logs(times / typical, *point)).sum()
        return -total if np.isfinite(total) else 1e12

    def descend(start, **options):
        return optimize.minimize(loss, start, method="Nelder-Mead", options=options)

    best = min(
        (descend(rng.normal(0, 1.5, count), xatol=1e-2, fatol=1e-3) for _ in range(starts)),
        key=lambda x: x.fun,
    )
    return -descend(best.x, xatol=1e-7, fatol=1e-9, maxfev=3000).fun - failed.sum() * math.log(typical)


def shortfall(seed, starts=STARTS):
    """The law, the other search's log-likelihood less xlsym's, and xlsym's seconds."""
    (name, logs, count), (times, failed, _) = LAWS[seed % len(LAWS)], sample(seed)
    start = time.process_time()
    (ours,) = compare(times, name, failed=failed)
    seconds = time.process_time() - start
    return name, searched(logs, count, times, failed, seed, starts) - ours.log_likelihood, seconds


def main():
    count, first = (int(sys.argv[i]) if sys.argv[i:] else default for i, default in ((1, 300), (2, 0)))
    tally, worst = Counter(), 0.0
    for seed in range(first, first + count):
        try:
            name, gap, seconds = shortfall(seed)
        except ValueError as error:
            tally["refused"] += 1
            print(seed, LAWS[seed % len(LAWS)][0], "refused:", error, flush=True)
            continue
        outcome = "SHORT" if gap > TOLERANCE else "higher" if gap < -TOLERANCE else "equal"
        tally[outcome] += 1
        worst = max(worst, gap)
        print(seed, name, outcome, f"{gap:.1e}", f"{seconds:.1f} s", flush=True)
    print(dict(tally), f"largest shortfall {worst:.1e}")


if __name__ == "__main__":
    main()
