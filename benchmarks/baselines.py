"""What one would do without xlsym: plain code for XLindley, or another package."""

import math
from fractions import Fraction
from itertools import product
from math import comb, factorial

import numpy as np
from scipy import integrate, stats


def theorem_3_1(r: int, n: int, k: int, psi: Fraction) -> Fraction:
    total = Fraction(0)
    for epsilon in range(r):
        alive = n - r + epsilon + 1
        for rho in range(alive):
            count = (-1) ** epsilon * comb(r - 1, epsilon) * comb(alive - 1, rho) * factorial(rho + k)
            bracket = psi + 2 + (rho + k + 1) / (psi * alive)
            total += count * bracket / (alive ** (rho + k + 1) * (1 + psi) ** (2 * rho + 2))
    return r * comb(n, r) * psi ** (1 - k) * total


def theorem_4_1(r: int, s: int, n: int, psi: Fraction) -> Fraction:
    """For k = l = 1."""
    total = Fraction(0)
    for epsilon, rho in product(range(r), range(s - r)):
        outer, inner = n - r + epsilon + 1, n - r - rho
        signed = (-1) ** (epsilon + s - r - 1 - rho) * comb(r - 1, epsilon) * comb(s - r - 1, rho)
        pieces = [(psi + 2 + (i + 1) / (psi * outer)) * factorial(i) for i in range(n + 3)]
        for gamma, eta in product(range(inner), range(epsilon + rho + 1)):
            top = gamma + 1
            rest = sum(
                pieces[eta + delta + 1] / (inner ** (top - delta) * outer**delta * factorial(delta))
                for delta in range(top + 1)
            )
            bracket = pieces[eta + top + 2] / (psi * outer ** (top + 1) * factorial(top))
            bracket += (psi + 2 + (top + 1) / (psi * inner)) * rest
            count = signed * comb(inner - 1, gamma) * comb(epsilon + rho, eta) * factorial(top)
            total += count * bracket / (inner * outer ** (eta + 2) * (1 + psi) ** (2 * (2 + eta + gamma)))
    return _pair_constant(r, s, n) * total


def _pair_constant(r: int, s: int, n: int) -> int:
    return factorial(n) // (factorial(r - 1) * factorial(s - r - 1) * factorial(n - s))


def _covariance(n, single, joint):
    means = [single(r, 1) for r in range(1, n + 1)]
    matrix = np.empty((n, n), dtype=object)
    for r, s in zip(*np.triu_indices(n), strict=True):
        raw = single(int(r) + 1, 2) if r == s else joint(int(r) + 1, int(s) + 1)
        matrix[r, s] = matrix[s, r] = raw - means[r] * means[s]
    return matrix


def covariance_by_theorems(n: int, psi: Fraction) -> np.ndarray:
    return _covariance(n, lambda r, k: theorem_3_1(r, n, k, psi), lambda r, s: theorem_4_1(r, s, n, psi))


def xlindley_functions(psi: float):
    """The density, the survival function and the lower end."""
    return (
        lambda x: psi**2 * (2 + psi + x) / (1 + psi) ** 2 * math.exp(-psi * x),
        lambda x: (1 + psi * x / (1 + psi) ** 2) * math.exp(-psi * x),
        0.0,
    )


NORMAL_FUNCTIONS = (
    lambda x: math.exp(-x * x / 2) / math.sqrt(math.tau),
    lambda x: math.erfc(x / math.sqrt(2)) / 2,
    -math.inf,
)


def covariance_by_quadrature(n: int, pdf, sf, start: float) -> np.ndarray:
    def single(r, k):
        def integrand(x):
            return r * comb(n, r) * x**k * (1 - sf(x)) ** (r - 1) * sf(x) ** (n - r) * pdf(x)

        return integrate.quad(integrand, start, math.inf)[0]

    def joint(r, s):
        constant = _pair_constant(r, s, n)

        def integrand(y, x):
            u, v = sf(x), sf(y)
            return (
                constant
                * x
                * y
                * (1 - u) ** (r - 1)
                * (u - v) ** (s - r - 1)
                * v ** (n - s)
                * pdf(x)
                * pdf(y)
            )

        return integrate.dblquad(integrand, start, math.inf, lambda x: x, math.inf)[0]

    return _covariance(n, single, joint).astype(float)


def scipy_variable(psi: float):
    class XLindley:
        __make_distribution_version__ = "1.16.0"
        parameters = ()
        support = (0, np.inf)

        def pdf(self, x):
            return psi**2 * (2 + psi + x) / (1 + psi) ** 2 * np.exp(-psi * x)

        def ccdf(self, x):
            return (1 + psi * x / (1 + psi) ** 2) * np.exp(-psi * x)

        def cdf(self, x):
            return 1 - self.ccdf(x)

    return stats.make_distribution(XLindley())()


def means_by_scipy(variable, n: int) -> np.ndarray:
    return stats.order_statistic(variable, r=np.arange(1, n + 1), n=n).mean()


def simulated_quantile(psi: float, a: np.ndarray, b: np.ndarray, v1: float, p: float, count: int) -> float:
    """Of T1 for a complete sample, from `count` samples."""
    rng = np.random.default_rng(0)
    pivots = np.empty(count)
    for batch in np.array_split(pivots, math.ceil(count / 100_000)):
        shape = (len(batch), len(a))
        samples = rng.standard_exponential(shape)
        longer = rng.random(shape) < 1 / (1 + psi) ** 2
        samples[longer] += rng.standard_exponential(longer.sum())
        samples.sort(axis=1)
        batch[:] = samples @ a / (samples @ b * math.sqrt(v1))
    return float(np.quantile(pivots, p, overwrite_input=True))


def weibull_by_reliability():
    """A function that fits with bounds on these quantiles, and returns the shape and the scale."""
    from reliability.Fitters import Fit_Weibull_2P  # it is slow to import, and only one case needs it

    def fitted(failures: np.ndarray, survivors: np.ndarray, quantiles: list[float]) -> tuple[float, float]:
        result = Fit_Weibull_2P(
            failures, survivors, quantiles=quantiles, show_probability_plot=False, print_results=False
        )
        return result.beta, result.alpha

    return fitted
