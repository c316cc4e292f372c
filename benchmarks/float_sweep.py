"""A seeded comparison of floats by collocation with the digits of the double-exponential grids.

python benchmarks/float_sweep.py [CASES] [FIRST_SEED]

The two engines share the law's formula and its survey, and no rule of integration.
"""

import random
import sys
from typing import NamedTuple

import numpy as np

from xlsym import NoMomentError, Progressive, Records
from xlsym._support.rounding import Rounding
from xlsym.distributions.law_names import family
from xlsym.linear.lloyd import solve
from xlsym.moments import derived
from xlsym.moments.arithmetic import Formula
from xlsym.moments.engine import Engine
from xlsym.schemes.scheme import Complete

SHAPED = "weibull gamma lognormal loglogistic inverseweibull generalizedexponential toppleone pareto xlindley"
PLAIN = [
    *("normal", "logistic", "gumbel", "gumbelmin", "uniform", "laplace", "cauchy", "halfnormal"),
    "pdf=min(3*x,1-x):support=0,1",
    "pdf=x^-0.5*(1-x)^-0.7:support=0,1",
    "cdf=1-0.9*exp(-x)-0.1*exp(-(x/40)^30)",
    "cdf=0.7*Phi(x)+0.3*Phi((x-30)/2):support=-inf,inf",
]


class Case(NamedTuple):
    description: str
    engine: Engine
    formula: Formula


def case(seed: int) -> Case:
    rng = random.Random(seed)
    name = rng.choice([*SHAPED.split(), *PLAIN])
    law = family(name)(*[f"{0.4 * 20 ** rng.random():.2g}"] * (name in SHAPED.split()))
    size = rng.randint(3, 12)
    scheme = rng.choice(
        [
            Complete(size),
            Complete(rng.randint(31, 60)),
            Progressive(rng.choices([0, 0, 1, 5, 40], k=size)),
            Records(min(size, 6), rng.choice([1, 3]), name == "xlindley" or rng.random() < 0.4),
        ]
    )
    ranks = tuple(sorted(rng.sample(range(1, scheme.size + 1), 3)))
    formulas = {
        "means": lambda a: derived.means(a, ranks),
        "third moment": lambda a: [a.single(ranks[1], 3)],
        "product moment": lambda a: [a.product(*ranks[:2], 1, 2)],
        "covariances": lambda a: a.covariances(ranks, ranks).ravel(),
        "BLUE": lambda a: solve(a, ranks).scale.unbiased.coefficients,
        "BLUP": lambda a: solve(a, ranks[::2]).predictor(ranks[1]).unbiased.coefficients,
    }
    quantity = rng.choice(list(formulas))
    engine = Engine(law, scheme, solves=quantity.startswith("BLU"))
    return Case(f"{quantity} at {ranks} of {law}, {scheme!r}", engine, formulas[quantity])


def error_of(case: Case) -> float:
    """The largest error of the fine mesh, as a share of the largest value."""
    truths = np.array(case.engine.rounded(case.formula, Rounding(17)), dtype=float)
    estimates = case.engine.by_collocation(case.formula, may_vanish=True)
    return float(np.abs(estimates.values - truths).max() / (np.abs(truths).max() or 1))


def main() -> None:
    count, first = (int(sys.argv[i]) if sys.argv[i:] else default for i, default in ((1, 300), (2, 0)))
    errors, absent, declined = [], 0, 0
    for seed in range(first, first + count):
        drawn = case(seed)
        try:
            errors.append(error_of(drawn))
            print(seed, f"{errors[-1]:.1e}", drawn.description, flush=True)
        except NoMomentError:
            absent += 1
        except ValueError as error:
            declined += 1
            print(seed, "declined", drawn.description, error, flush=True)
    print(f"{len(errors)} compared, worst {max(errors):.1e}; {absent} do not exist; {declined} declined")


if __name__ == "__main__":
    main()
