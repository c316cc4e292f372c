"""Conditional bounds on a value of a scheme that was not observed."""

import math
from collections.abc import Callable
from functools import cache, cached_property, partial

import numpy as np
from scipy import special
from scipy.interpolate import CubicSpline, PchipInterpolator
from scipy.linalg import expm

from xlsym._support.arguments import Floats
from xlsym._support.errors import AccuracyError
from xlsym.fitting.data import Data
from xlsym.fitting.likelihood.tail_areas import TailAreas, is_short_of
from xlsym.linear.lloyd import anchor_of

_MARGIN = 0.01  # of a tail area: room for the error of a rule that was not confirmed
# Past withdrawals the waiting law is tabulated by a matrix with a row for each failure ahead. More knots make
# its spline finer; the time grows with them, and with the square of the rows.
_KNOTS, _MOST_UNEVEN_STEPS = 4000, 500
_MOST_NODES = 4_000_000  # of a rule over location and scale, which bounds its memory


def _waiting(at_risk: list[int]) -> Callable[[Floats], Floats]:
    """The cdf of the cumulative hazard that passes during one failure at each of these numbers at risk."""
    count, first, last = len(at_risk), at_risk[0], at_risk[-1]
    if first == last:
        return lambda hazard: special.gammainc(count, first * hazard)
    if first - last == count - 1:
        return lambda hazard: special.betainc(count, last, -np.expm1(-hazard))
    if count > _MOST_UNEVEN_STEPS:
        raise AccuracyError(
            f"past withdrawals, a prediction reaches at most {_MOST_UNEVEN_STEPS} failures ahead"
        )
    rates = np.array(at_risk, dtype=float)
    knots = np.linspace(0, (1 / rates).sum() + 25 * math.sqrt((rates**-2).sum()), _KNOTS)
    step, state, done = expm(knots[1] * (np.diag(rates[:-1], 1) - np.diag(rates))), np.eye(count)[0], []
    for _ in knots:
        done.append(1 - state.sum())
        state = state @ step
    spline = CubicSpline(knots, done)
    return lambda hazard: spline(np.minimum(hazard, knots[-1]))


class Forecast:
    """The law of the unobserved value of rank q, given the `readings` of the observed ones.

    It is measured from an observed neighbour, by the cumulative hazard that passes between the two. `range`
    has the readings between which it must lie.
    """

    def __init__(self, data: Data, readings: Floats, q: int) -> None:
        assert data.scheme
        ranks, place = data.ranks, anchor_of(data.ranks, q)
        self._is_upper = q > ranks[0] and not data.falls
        self._start = float(readings[place])
        self._end = float(readings[place + 1]) if ranks[0] < q < ranks[-1] else None
        self._sign = 1 if self._is_upper else -1
        if q > ranks[-1]:
            at_risk = data.scheme.at_risk(q)[ranks[-1] :]
        elif self._end is None:  # the earlier units, met in falling order
            at_risk = list(range(ranks[0] - 1, q - 1, -1))
        else:
            at_risk = list(range(ranks[place + 1] - ranks[place] - 1, ranks[place + 1] - q - 1, -1))
        self._waiting, self._usual_hazard = _waiting(at_risk), sum(1 / units for units in at_risk)
        ends = (self._start, self._sign * math.inf if self._end is None else self._end)
        self.range = min(ends), max(ends)

    def _rule(self, tails: TailAreas, doublings: int) -> Callable[[float], float]:
        """A function from a distance to the chance that the value lies so near its observed neighbour."""
        variables, kernel, upper = len(tails.grid.free), tails.kernel, self._is_upper
        fineness = 2.0 ** (doublings - 1) if variables > 1 else 4.0**doublings
        if tails.grid.masses.size * fineness**variables > _MOST_NODES:
            raise AccuracyError("a prediction this far ahead cannot be vouched for")
        offsets, slopes, weights = tails.nodes(fineness)

        def log_tail(y: float) -> Floats:
            return kernel.log_tail(offsets + slopes * y, upper)

        with np.errstate(all="ignore"):
            start = log_tail(self._start)
            room = None if self._end is None else -np.expm1(log_tail(self._end) - start)

        def within(distance: float) -> float:
            with np.errstate(all="ignore"):
                hazard = np.fmax(start - log_tail(self._start + self._sign * distance), 0)
                if room is not None:
                    hazard = -np.log1p(np.fmax(np.expm1(-hazard) / room, -1))
            return float(weights @ self._waiting(hazard))

        return within

    @cached_property
    def _log_hazard_at(self) -> PchipInterpolator:
        """A function from the normal score of the hazard that passes before the value to its log."""
        logs = math.log(self._usual_hazard) + np.sinh(np.linspace(-4, 2.5, 3000))
        shares = self._waiting(np.exp(logs))
        is_kept = (shares > 1e-10) & (shares < 1 - 1e-10)
        scores, places = np.unique(special.ndtri(shares[is_kept]), return_index=True)
        return PchipInterpolator(scores, logs[is_kept][places])

    def logits(self, log_tail: Callable[[float, bool], Floats], scores: Floats) -> Floats:
        """The logits of the cdf at the value, had the hazard before it these normal scores.

        `log_tail` is the law's, and takes a reading and `upper`.
        """
        start, hazards = log_tail(self._start, self._is_upper), np.exp(self._log_hazard_at(scores))
        room = 1 if self._end is None else -np.expm1(log_tail(self._end, self._is_upper) - start)
        tail = start + (-hazards if self._end is None else np.log1p(room * np.expm1(-hazards)))
        return np.asarray(self._sign * (np.log(-np.expm1(tail)) - tail))

    def below(self, tails: TailAreas, y: float) -> float:
        """The chance that the value is at most y."""
        within = self._rule(tails, 1)(abs(y - self._start))
        return within if self._is_upper else 1 - within

    def quantile(self, tails: TailAreas, share: float, widest: float | None = None) -> float:
        """The reading that the value is below with this chance, or `widest` if that is clearly wider."""
        if self._end == self._start:
            return self._start
        if widest is not None and is_short_of(
            self.below(tails, widest), share + _MARGIN * (round(share) - share)
        ):
            return widest
        rule = cache(partial(self._rule, tails))
        usual = (
            tails.typical_scale * self._usual_hazard if self._end is None else (self._end - self._start) / 2
        )
        goal = share if self._is_upper else 1 - share
        guess = math.log(usual) + (-2 if goal < 0.5 else 0.5)
        log_distance = tails.solved(
            lambda x, doublings: rule(doublings)(math.exp(min(x, 600))), goal, guess, guess + 1
        )
        return self._start + self._sign * math.exp(log_distance)
