"""A seeded search for a wrong digit, among typed laws whose moments follow from their parts.

python benchmarks/sweep.py [CASES] [FIRST_SEED]

The true values come from mpmath's special functions, and share no code with xlsym's quadrature.
A case is given up after 60 s of processor time, by a signal that Windows lacks.
"""

import random
import signal
import sys
import time
from collections import Counter
from collections.abc import Callable
from itertools import pairwise
from typing import Any, NamedTuple

import mpmath

from xlsym import OrderStatistics
from xlsym.distributions.law_names import family

mp = mpmath.MPContext()
mp.dps = 90  # far more than the digits asked for, since truncations and tiny weights cancel
QUICK_SECONDS = 5


class Component(NamedTuple):
    """A law as text. `beyond(k, t)` is the integral of x**k times its density from t to infinity."""

    pdf: str
    cdf: str
    beyond: Callable[[int, Any], Any]
    centre: float
    spread: float  # as a share of the centre


class Case(NamedTuple):
    text: str
    n: int
    order: int
    digits: int
    truth: Any  # E[X(1:n)**order]


def _drawn(rng: random.Random, low: float, high: float) -> str:
    """Log-uniform, to three digits."""
    return f"{low * (high / low) ** rng.random():.3g}"


def _normal_beyond(mean: Any, deviation: Any, k: int, t: Any) -> Any:
    z = (t - mean) / deviation
    tail, density = mp.ncdf(-z), mp.npdf(z)
    return [
        tail,
        mean * tail + deviation * density,
        (mean**2 + deviation**2) * tail + deviation * (mean + t) * density,
    ][k]


def component(
    rng: random.Random, kinds: str = "exponential weibull gamma lognormal normal lomax"
) -> Component:
    kind, s, spread = rng.choice(kinds.split()), _drawn(rng, 1e-3, 1e6), _drawn(rng, 1e-3, 1)
    scale, z = mp.mpf(s), f"(x/{s})"
    if kind in ("exponential", "weibull"):
        c = "1" if kind == "exponential" else f"{0.6 / float(spread):.3g}"
        return Component(
            f"{c}/{s}*{z}^({c}-1)*exp(-{z}^{c})",
            f"(1-exp(-{z}^{c}))",
            lambda k, t: scale**k * _upper_gamma(1 + k / mp.mpf(c), (t / scale) ** mp.mpf(c)),
            float(s),
            1 / float(c),
        )
    if kind == "gamma":
        a = f"{float(spread) ** -2:.4g}"
        shape, z = mp.mpf(a), f"({a}*x/{s})"
        return Component(
            f"{z}^{a}*exp(-{z})/x/gamma({a})",
            f"lowergamma({a},{z})/gamma({a})",
            lambda k, t: (scale / shape) ** k * _upper_gamma(shape + k, shape * t / scale) / mp.gamma(shape),
            float(s),
            float(spread),
        )
    if kind == "lognormal":
        sigma = mp.mpf(spread)
        return Component(
            f"exp(-log{z}^2/(2*{spread}^2))/(x*{spread}*sqrt(2*pi))",
            f"Phi(log{z}/{spread})",
            lambda k, t: (
                scale**k * mp.exp((k * sigma) ** 2 / 2) * mp.ncdf(k * sigma - mp.log(t / scale) / sigma)
            ),
            float(s),
            float(spread),
        )
    if kind == "normal":
        d = f"{float(s) * min(float(spread), 0.3):.3g}"
        return Component(
            f"exp(-(x-{s})^2/(2*{d}^2))/({d}*sqrt(2*pi))",
            f"(Phi((x-{s})/{d})-Phi(-{s}/{d}))",
            lambda k, t: _normal_beyond(scale, mp.mpf(d), k, t),
            float(s),
            float(d) / float(s),
        )
    a = _drawn(rng, 2.5, 8)

    def lomax_beyond(k: int, t: Any) -> Any:
        shape, u = mp.mpf(a), 1 + t / scale
        terms = (mp.binomial(k, j) * (-1) ** (k - j) * u ** (j - shape) / (shape - j) for j in range(k + 1))
        return shape * scale**k * sum(terms)

    return Component(f"{a}/{s}*(1+{z})^(-{a}-1)", f"(1-(1+{z})^-{a})", lomax_beyond, float(s), 1)


def _upper_gamma(a: Any, x: Any) -> Any:
    """By the series or the continued fraction, since mpmath's own fails to converge for a large shape."""
    if x == 0 or x > 1e30:
        return mp.gamma(a) * (x == 0)
    if x < a + 40:
        with mp.extradps(30):
            return mp.gamma(a) - x**a * mp.exp(-x) / a * mp.hyp1f1(1, a + 1, x, maxterms=10**6)
    tail = mp.zero
    for i in range(int(3000 + 30 * a**0.5), 0, -1):
        tail = i * (a - i) / (x - a + 2 * i + 1 + tail)
    return x**a * mp.exp(-x) / (x - a + 1 + tail)


def _between(part: Component, k: int, low: Any, high: Any) -> Any:
    return part.beyond(k, low) - (0 if high == mp.inf else part.beyond(k, high))


def _near(rng: random.Random, part: Component) -> str:
    return f"{part.centre * (1 + part.spread * rng.uniform(-0.6, 2)):.6g}"


def mixture(rng: random.Random, k: int, is_truncated: bool) -> tuple[str, int, Any]:
    parts = [component(rng) for _ in range(rng.randint(1 if is_truncated else 2, 4))]
    weights = ["1", *(_drawn(rng, 1e-12, 1) for _ in parts[1:])]
    low, high = "0", "inf"
    if is_truncated:
        ends = sorted({_near(rng, rng.choice(parts)) for _ in range(2)}, key=float)
        low, high = rng.choice(
            [(ends[0], "inf"), ("0", ends[-1]), (ends[0], f"{float(ends[-1]) * 1.001:.6g}")]
        )
    mass, moment = (
        sum(
            mp.mpf(w) * _between(part, j, mp.mpf(low), mp.mpf(high))
            for w, part in zip(weights, parts, strict=True)
        )
        for j in (0, k)
    )
    if is_truncated or rng.random() < 0.5:
        text = "+".join(f"{w}*{part.pdf}" for w, part in zip(weights, parts, strict=True))
        return f"pdf={text}:support={low},{high}", 1, moment / mass
    text = "+".join(f"{w}*{part.cdf}" for w, part in zip(weights, parts, strict=True))
    # A normal component has lost its part below 0.
    masses = [f"Phi({p.cdf.split('Phi(-')[1][:-1]}" if "-Phi" in p.cdf else "1" for p in parts]
    total = "+".join(f"{w}*{own}" for w, own in zip(weights, masses, strict=True))
    return f"cdf=({text})/({total})", 1, moment / mass


def envelope(rng: random.Random, k: int) -> tuple[str, int, Any]:
    """The larger or the smaller of two densities whose logs are parabolas in log x, with known kinks."""
    s, first = float(_drawn(rng, 1e-3, 1e6)), mp.mpf(_drawn(rng, 1e-3, 1))
    second, weight = mp.mpf(_drawn(rng, 1e-3, 1)), mp.mpf(_drawn(rng, 1e-12, 1))
    centres = [mp.mpf(f"{s * float(mp.exp(z * max(first, second))):.6g}") for z in (0, rng.uniform(-9, 9))]
    pieces = list(zip((mp.one, weight), map(mp.log, centres), (first, second), strict=True))
    a, b, c = (
        sum(sign * term for sign, term in zip((1, -1), terms, strict=True))
        for terms in zip(
            *((-1 / (2 * d**2), m / d**2, mp.log(w) - m**2 / (2 * d**2)) for w, m, d in pieces), strict=True
        )
    )
    root = mp.sqrt(max(b**2 - 4 * a * c, 0))
    kinks = sorted({(-b + sign * root) / (2 * a) for sign in (1, -1)}) if a else [-c / b]
    choose = rng.choice([min, max])

    def integral(j: int, low: Any, high: Any) -> Any:
        inside = (max(low, kinks[0] - 1) + min(high, kinks[-1] + 1)) / 2
        w, m, d = choose(pieces, key=lambda p: mp.log(p[0]) - (inside - p[1]) ** 2 / (2 * p[2] ** 2))
        ends = [(end - m) / d - j * d for end in (low, high)]
        share = mp.ncdf(-ends[0]) - mp.ncdf(-ends[1]) if ends[0] > 0 else mp.ncdf(ends[1]) - mp.ncdf(ends[0])
        return w * d * mp.exp(j * m + (j * d) ** 2 / 2) * share

    mass, moment = (sum(integral(j, *ends) for ends in pairwise([-mp.inf, *kinks, mp.inf])) for j in (0, k))
    texts = (
        f"{mp.nstr(w, 6)}*exp(-log(x/{mp.nstr(centre, 6)})^2/(2*{mp.nstr(d, 6)}^2))/x"
        for (w, _, d), centre in zip(pieces, centres, strict=True)
    )
    return f"pdf={choose.__name__}({','.join(texts)})", 1, moment / mass


def capped(rng: random.Random, k: int) -> tuple[str, int, Any]:
    """A density held below a constant, which it crosses once."""
    part = component(rng, "exponential lomax")
    at = _near(rng, part)
    height = -mp.diff(lambda t: part.beyond(0, t), mp.mpf(at))
    mass, moment = (height * mp.mpf(at) ** (j + 1) / (j + 1) + part.beyond(j, mp.mpf(at)) for j in (0, k))
    return f"pdf=min({part.pdf},{part.pdf.replace('(x/', f'({at}/')})", 1, moment / mass


def first_of_several(rng: random.Random, k: int) -> tuple[str, int, Any]:
    """The least of n lives from two Weibull laws of one shape, which is again a mixture of such laws."""
    c, n = _drawn(rng, 0.5, 1000), rng.randint(2, 4)
    scales, weight = [_drawn(rng, 1e-3, 1e6) for _ in range(2)], _drawn(rng, 1e-12, 0.5)
    shape, w = mp.mpf(c), mp.mpf(weight)
    first, second = (mp.mpf(s) ** -shape for s in scales)
    terms = (
        mp.binomial(n, i) * w**i * (1 - w) ** (n - i) * (i * first + (n - i) * second) ** (-k / shape)
        for i in range(n + 1)
    )
    text = f"cdf=1-{weight}*exp(-(x/{scales[0]})^{c})-(1-{weight})*exp(-(x/{scales[1]})^{c})"
    return text, n, mp.gamma(1 + k / shape) * sum(terms)


def case(seed: int) -> Case:
    rng = random.Random(seed)
    k, digits = rng.randint(1, 2), rng.choice([6, 10, 15, 20, 30])
    draw = rng.choices(
        [lambda *a: mixture(*a, False), lambda *a: mixture(*a, True), envelope, capped, first_of_several],
        [50, 20, 15, 5, 10],
    )[0]
    text, n, truth = draw(rng, k)
    return Case(text, n, k, digits, truth)


def computed(case: Case) -> str:
    return str(OrderStatistics(family(case.text)(), case.n, case.digits).moment(1, case.order))


def is_right(shown: str, case: Case) -> bool:
    """Whether it is within half a unit of its last place of the truth. A tie may go either way."""
    unit = mp.mpf(10) ** (mp.floor(mp.log10(abs(case.truth))) + 1 - case.digits)
    return bool(abs(mp.mpf(shown) - case.truth) <= unit / 2 * (1 + mp.mpf(10) ** -20))


def _give_up(*_: object) -> None:
    raise TimeoutError


def main() -> None:
    count, first = (int(sys.argv[i]) if sys.argv[i:] else default for i, default in ((1, 2000), (2, 0)))
    tally: Counter[str] = Counter()
    signal.signal(signal.SIGVTALRM, _give_up)
    for seed in range(first, first + count):
        drawn = case(seed)
        start = time.process_time()
        signal.setitimer(signal.ITIMER_VIRTUAL, 60)
        try:
            outcome = "right" if is_right(detail := computed(drawn), drawn) else "WRONG"
        except TimeoutError:
            outcome, detail = "unfinished", ""
        except ValueError as error:
            outcome, detail = "refused", str(error)
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        seconds = time.process_time() - start
        tally.update(
            [outcome] + [f"right within {QUICK_SECONDS} s"] * (outcome == "right" and seconds < QUICK_SECONDS)
        )
        print(seed, outcome, f"{seconds:.1f} s", *drawn[:4], detail, flush=True)
    print(dict(tally))


if __name__ == "__main__":
    main()
