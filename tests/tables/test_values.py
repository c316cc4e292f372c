"""Every quantity in tables, against textbook formulas on moments that share no code with the package."""

from functools import cache
from math import comb

import numpy as np
import pytest
import sympy
from oracles import LAWS, quadrature_moments
from scipy import integrate, optimize, stats

from xlsym import table
from xlsym.tables.quantities import QUANTITIES

# XLindley(2), with 3 of 5 units observed. The fourth failure is predicted.
RATE, N, M, Q, P = 2, 5, 2, 4, 0.9
OBSERVED = N - M
DATA = np.array([1.0, 1.5, 3.25])
KEYS = {"n": N, "m": M, "q": Q, "r": 2, "s": 4, "k": 3, "l": 2, "p": P}


def pdf(x):
    return RATE**2 * (2 + RATE + x) / (1 + RATE) ** 2 * np.exp(-RATE * x)


def cdf(x):
    return 1 - (1 + RATE * x / (1 + RATE) ** 2) * np.exp(-RATE * x)


def integral(function):
    return integrate.quad(function, 0, 30, epsabs=1e-12, epsrel=1e-12)[0]


def root(function):
    return optimize.brentq(function, 1e-9, 30, xtol=1e-14)


def moments_of_ranks():
    """From the densities of one and two order statistics. The ranks are r = 2 and s = 4."""
    means, cov = quadrature_moments(LAWS["xlindley"][1], sympy.S(RATE), N)

    def second(function):
        return integral(lambda x: function(x) * 2 * comb(N, 2) * cdf(x) * (1 - cdf(x)) ** 3 * pdf(x))

    def joint(x, y):
        return 120 * cdf(x) * (cdf(y) - cdf(x)) * (1 - cdf(y)) * pdf(x) * pdf(y)

    def range_cdf(w):
        return integral(lambda x: N * (cdf(x + w) - cdf(x)) ** (N - 1) * pdf(x))

    def l_moment(r):  # Hosking's, by a shifted Legendre polynomial
        return integral(lambda x: x * np.polynomial.Legendre.basis(r - 1)(2 * cdf(x) - 1) * pdf(x))

    return {
        "mean": means[1],
        "cov": cov[1, 3],
        "correlation": cov[1, 3] / np.sqrt(cov[1, 1] * cov[3, 3]),
        "moment": second(lambda x: x**3),
        "product_moment": integral(lambda x: integral(lambda d: x**3 * (x + d) ** 2 * joint(x, x + d))),
        "variance": cov[1, 1],
        "sd": np.sqrt(cov[1, 1]),
        "skewness": second(lambda x: (x - means[1]) ** 3) / cov[1, 1] ** 1.5,
        "kurtosis": second(lambda x: (x - means[1]) ** 4) / cov[1, 1] ** 2,
        "range_mean": means[-1] - means[0],
        "range_sd": np.sqrt(cov[0, 0] + cov[-1, -1] - 2 * cov[0, -1]),
        "quantile": root(lambda x: stats.binom.sf(1, N, cdf(x)) - P),
        "range_quantile": root(lambda w: range_cdf(w) - P),
        "l_moment": l_moment(2),
        "l_ratio": l_moment(2) / l_moment(1),
    }


def best_linear(means, cov, count, target, location, is_unbiased):
    """The weights of the first values that estimate `location` times the location, plus a target.

    The target is (mean, variance, covariances with those values), at unit scale. This minimises the mean
    squared error by Lagrange's multipliers, and gives the weights, the bias and that error.
    """
    (mean, variance, cross), means, cov = target, means[:count], cov[:count, :count]
    second, with_target = cov + np.outer(means, means), cross + means * mean
    rules, values = np.array([np.ones(count), means]), np.array([location, mean])
    rules, values = (rules, values) if is_unbiased else (rules[:1], values[:1])
    system = np.block([[second, rules.T], [rules, np.zeros((len(rules),) * 2)]])
    weights = np.linalg.solve(system, np.concatenate([with_target, values]))[:count]
    error = weights @ second @ weights - 2 * weights @ with_target + variance + mean**2
    return weights, weights @ means - mean, error


def estimators():
    means, cov = quadrature_moments(LAWS["xlindley"][1], sympy.S(RATE), N)
    seen, cross = cov[:OBSERVED, :OBSERVED], cov[Q - 1, :OBSERVED]
    targets = {"location": ((0, 0, 0), 1), "scale": ((1, 0, 0), 0)}
    targets["prediction"] = (means[Q - 1], cov[Q - 1, Q - 1], cross), 1
    found, weights, errors = {}, {}, {}
    for subject, target in targets.items():
        names = ("blup", "blip") if subject == "prediction" else (f"blue_{subject}", f"blie_{subject}")
        for name, is_unbiased in zip(names, (True, False), strict=True):
            weights[name], bias, errors[name] = best_linear(means, cov, OBSERVED, *target, is_unbiased)
            found[name], found[f"avg_{name}"] = weights[name] @ DATA, weights[name] @ means[:OBSERVED]
            found[f"bias_{name}"] = bias
            found |= dict.fromkeys((f"mse_{name}", f"mspe_{name}", f"emspe_{name}"), errors[name])
        found[f"rec_{subject}"] = errors[names[0]] / errors[names[1]]
    coefficients = {"a": "blue_location", "b": "blue_scale", "a_blie": "blie_location"}
    coefficients |= {"b_blie": "blie_scale", "c_blup": "blup", "c_blip": "blip"}
    complete = best_linear(means, cov, N, *targets["scale"], is_unbiased=True)[0]
    return found | {
        **{name: weights[estimator][1] for name, estimator in coefficients.items()},
        "V1": errors["blue_location"],
        "V2": errors["blue_scale"],
        "V3": weights["blue_location"] @ seen @ weights["blue_scale"],
        "V4": (weights["blup"] @ seen - cross) @ weights["blue_scale"],
        "shapiro_wilk": complete[1] / np.linalg.norm(complete),
    }


def exponential_pivots():
    """With k values observed, the BLUE of scale is a gamma variable, and a spacing over it an F variable."""
    k, first, following = OBSERVED, 1 / (N * RATE), 1 / (M * RATE)  # the means of two spacings
    ratio, scale, shrinkage = stats.f(2, 2 * (k - 1)), stats.gamma(k - 1, scale=1 / (k - 1)), (k - 1) / k
    quantiles = {
        "T1": (ratio.ppf(P) - 1) / np.sqrt(k / (k - 1)),
        "T2": (scale.ppf(P) - 1) / scale.std(),
        "T3": (ratio.ppf(P) / shrinkage - 1) / np.sqrt(1 + (k - 1) / k**2),
        "T4": (shrinkage * scale.ppf(P) - 1) / (shrinkage * scale.std()),
        "T1star": following * ratio.ppf(P),
        "T2star": following * ratio.ppf(P) / shrinkage,
    }
    spread, of_scale = np.ptp(ratio.interval(0.95)), np.ptp(1 / np.array(scale.interval(0.95)))
    widths = [first * spread, of_scale] * 2 + [following * spread] * 2
    return {
        **quantiles,
        **{f"width_{name}": width for name, width in zip(quantiles, widths, strict=True)},
        **{f"coverage_{name}": 0.95 for name in quantiles},
    }


@cache
def expected():
    return moments_of_ranks() | estimators() | exponential_pivots()


@pytest.mark.parametrize("name", QUANTITIES)
def test_every_quantity_has_its_textbook_value_at_every_precision(name):
    quantity = QUANTITIES[name]
    keys = {key: value for key, value in KEYS.items() if key in quantity.keys}
    dist = "exponential" if name in exponential_pivots() else "xlindley"
    precisions = [({"decimals": 6, "floats": True}, 5.1e-7)]
    precisions += [({"digits": 20}, 1e-10)] * (name != "range_quantile")
    precisions += [({"exact": True}, 1e-10)] * (not quantity.critical_value)
    for precision, tolerance in precisions:
        (cell,) = table(name, RATE, dist=dist, data=DATA, **keys, **precision)
        assert float(sympy.S(cell.text)) == pytest.approx(expected()[name], abs=tolerance), precision
