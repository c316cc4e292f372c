"""Answers from methods that share no code with the package."""

from fractions import Fraction
from math import comb, factorial

import numpy as np
import sympy
from hypothesis import strategies as st
from scipy.special import gammainc, gammaincc

import xlsym

PSI, X = sympy.symbols("psi x", positive=True)
ALPHA = sympy.Rational(3, 2)

# Each law at psi, and the factor before exp(-psi*x) in its published density.
LAWS = {
    "xlindley": (xlsym.XLindley, PSI**2 * (2 + PSI + X) / (1 + PSI) ** 2),
    "exponential": (xlsym.Exponential, PSI),
    "erlang:shape=3": (lambda psi: xlsym.Erlang(psi, 3), PSI**3 * X**2 / 2),
    "lindley": (xlsym.Lindley, PSI**2 * (1 + X) / (1 + PSI)),
    "xgamma": (xlsym.XGamma, PSI**2 * (1 + PSI * X**2 / 2) / (1 + PSI)),
    "shanker": (xlsym.Shanker, PSI**2 * (PSI + X) / (PSI**2 + 1)),
    "akash": (xlsym.Akash, PSI**3 * (1 + X**2) / (PSI**2 + 2)),
    "sujatha": (xlsym.Sujatha, PSI**3 * (1 + X + X**2) / (PSI**2 + PSI + 2)),
    "quasilindley:alpha=1.5": (
        lambda psi: xlsym.QuasiLindley(psi, ALPHA),
        PSI * (ALPHA + PSI * X) / (1 + ALPHA),
    ),
    "twoparameterlindley:alpha=1.5": (
        lambda psi: xlsym.TwoParameterLindley(psi, ALPHA),
        PSI**2 * (1 + ALPHA * X) / (PSI + ALPHA),
    ),
    "newxlindley": (xlsym.NewXLindley, PSI * (1 + PSI * X) / 2),
    "ishita": (xlsym.Ishita, PSI**3 * (PSI + X**2) / (PSI**3 + 2)),
    "rama": (xlsym.Rama, PSI**4 * (1 + X**3) / (PSI**3 + 6)),
    "pranav": (xlsym.Pranav, PSI**4 * (PSI + X**3) / (PSI**4 + 6)),
    "chrisjerry": (xlsym.ChrisJerry, PSI**2 * (1 + PSI * X**2) / (PSI + 2)),
}

rational_psi = st.fractions(Fraction(1, 20), 20, max_denominator=20)
removals = st.lists(st.integers(0, 4), min_size=2, max_size=6)
any_law = st.builds(lambda name, psi: LAWS[name][0](psi), st.sampled_from(sorted(LAWS)), rational_psi)


def floats(values):
    array = np.array(values, dtype=object).astype(float)
    return array[:, 0] if array.ndim == 2 and array.shape[1] == 1 else array


def quadrature_moments(factor, psi, n):
    """Means and covariances of order statistics, by Gauss-Legendre rules on the published density."""
    polynomial = [float(c) for c in reversed(sympy.Poly(factor.subs(PSI, psi), X).all_coeffs())]
    psi = float(psi)

    def pdf(x):
        return np.polynomial.polynomial.polyval(x, polynomial) * np.exp(-psi * x)

    def tail(function, x):
        return sum(
            c * factorial(i) / psi ** (i + 1) * function(i + 1, psi * x) for i, c in enumerate(polynomial)
        )

    nodes, weights = np.polynomial.legendre.leggauss(200)
    x, dx = (nodes + 1) * 25 / psi, weights * 25 / psi
    y = x[:, None] + x
    below, above, above_y = tail(gammainc, x), tail(gammaincc, x), tail(gammaincc, y)
    means, products = np.zeros(n), np.zeros((n, n))
    for r in range(1, n + 1):
        first = r * comb(n, r) * below ** (r - 1) * pdf(x) * x * dx
        means[r - 1], products[r - 1, r - 1] = first @ above ** (n - r), first @ (x * above ** (n - r))
        for s in range(r + 1, n + 1):
            second = (
                (s - r) * comb(n - r, s - r) * (above[:, None] - above_y) ** (s - r - 1) * above_y ** (n - s)
            )
            products[r - 1, s - 1] = products[s - 1, r - 1] = first @ (second * y * pdf(y)) @ dx
    return means, products - np.outer(means, means)


def sorted_samples(law, n, count, seed):
    """Drawn as a mixture of NumPy's gamma variables."""
    rng = np.random.default_rng(seed)
    shapes = 1 + rng.choice(len(law.weights), (count, n), p=[float(w) for w in law.weights])
    return np.sort(rng.gamma(shapes) / float(law.rate), axis=1)


def progressive_samples(law, gone, count, seed):
    """By running the test: at each failure, survivors are withdrawn at random."""
    rng = np.random.default_rng(seed + 1)
    lives, failures = sorted_samples(law, len(gone) + sum(gone), count, seed), []
    for removed in gone:
        failures.append(lives[:, 0])
        lives = np.sort(rng.permuted(lives[:, 1:], axis=1)[:, removed:], axis=1)
    return np.transpose(failures)
