"""A seeded search for a wrong digit in the general engine: each result is rerun at twice the digits.

python benchmarks/sweep.py [CASES] [FIRST_SEED]

A case is given up after 30 s of processor time, by a signal that Windows lacks.
"""

import math
import random
import signal
import sys
from collections import Counter
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from xlsym import AccuracyError, LifeTest, OrderStatistics, Progressive, Records
from xlsym.distributions.names import family
from xlsym.moments.integer import has_integer_engine

# The tests pick cases by their seeds, so a change to this list changes what they check.
_CLASSICAL = (
    "normal lognormal logistic halflogistic loglogistic uniform gumbel gumbelmin weibull inverseweibull "
    "gamma generalizedexponential toppleone inverselindley"
)
LAW_NAMES = [
    *_CLASSICAL.split(),
    "powerlindley:alpha=1.7",
    "xlindley",
    "pdf=exp(-abs(x)^psi):support=-inf,inf",
    "pdf=x^(psi-1)*(1-x)^2:support=0,1",
    "cdf=1-(1+x)^-(2+psi)",
    "cdf=1-exp(-psi*(exp(x)-1))",
    "pdf=min(psi*x,1-x):support=0,1",
]


def case(seed: int) -> tuple[str, Any, int | str]:
    """A description, a function from a precision to values, and a precision."""
    rng = random.Random(seed)
    laws = family(rng.choice(LAW_NAMES))
    law = laws(None if laws.fixed else f"{0.2 * 100 ** rng.random():.2g}")
    size = rng.randint(2, 9)
    scheme = rng.choice(
        [
            size,
            size,
            size * 3,
            Progressive(rng.choices([0, 0, 1, 5], k=size)),
            Records(size, rng.choice([1, 1, 3]), rng.random() < 0.4),
        ]
    )
    r, s = sorted(rng.sample(range(1, size + 1), 2))
    k, l = rng.randint(1, 3), rng.randint(1, 2)
    name, values = rng.choice(
        [
            (f"moment({r}, {k})", lambda p: [OrderStatistics(law, scheme, p).moment(r, k)]),
            (
                f"product_moment({r}, {s}, {k}, {l})",
                lambda p: [OrderStatistics(law, scheme, p).product_moment(r, s, k, l)],
            ),
            ("means", lambda p: OrderStatistics(law, scheme, p).means(size)),
            ("covariance", lambda p: OrderStatistics(law, scheme, p).covariance(s)),
            ("blue", lambda p: LifeTest(law, scheme, precision=p, ranks=range(1, s + 1)).blue.scale),
        ]
    )
    precision = rng.choice(["float", 3, 6, 10, 15, 25])
    if precision == "float" and has_integer_engine(law, OrderStatistics(law, scheme, 3).scheme):
        precision = 16  # a mixture's floats come from the chain, which promises a bound and not a rounding
    return f"{law}, {scheme}, {name}", values, precision


def wrong_digits(values: Any, precision: int | str) -> tuple[int, int]:
    """How many values are over half a unit in their last place from the rerun, and how many there are."""
    digits = 16 if precision == "float" else int(precision)
    wrong, shown, truths = 0, np.ravel(values(precision)), np.ravel(values(2 * digits))
    for value, truth in zip(shown, (Decimal(str(x)) for x in truths), strict=True):
        unit = (
            Fraction(math.ulp(value)) * Fraction(102, 100)
            if precision == "float"
            else Fraction(10) ** (truth.adjusted() + 1 - digits)
        )
        given = Fraction(value) if precision == "float" else Fraction(str(value))
        wrong += abs(given - Fraction(truth)) > unit / 2 or bool(truth) != bool(given)
    return wrong, len(shown)


def _give_up(*_: object) -> None:
    raise TimeoutError


def main() -> None:
    count, first = (int(sys.argv[i]) if sys.argv[i:] else default for i, default in ((1, 300), (2, 0)))
    tally: Counter[str] = Counter()
    signal.signal(signal.SIGVTALRM, _give_up)
    for seed in range(first, first + count):
        description, values, precision = case(seed)
        try:
            signal.setitimer(signal.ITIMER_VIRTUAL, 30)
            wrong, checked = wrong_digits(values, precision)
            tally.update(cases=1, values=checked, wrong=wrong)
            outcome = f"{wrong} WRONG" if wrong else "ok"
        except TimeoutError:
            tally[outcome := "unfinished"] += 1
        except ValueError as error:
            outcome = (
                "refused" if isinstance(error, AccuracyError) or "not exist" not in str(error) else "absent"
            )
            tally[outcome] += 1
        print(seed, outcome, description, precision, flush=True)
    print(dict(tally))


if __name__ == "__main__":
    main()
