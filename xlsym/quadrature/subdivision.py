"""Halving a piece into cells until interval arithmetic settles a question on each."""

import heapq
import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import sympy
from flint import arb

from xlsym._support.arguments import Floats
from xlsym._support.balls import UndefinedError, log_size, working
from xlsym._support.errors import AccuracyError
from xlsym._support.limits import ORDER
from xlsym._support.progress import track
from xlsym.quadrature.cell import NEGLIGIBLE_DEPTH, SurveyCell, allowance
from xlsym.quadrature.function import LOG_OF_NOTHING, is_nothing
from xlsym.quadrature.piece import MIDDLE, Piece, Side
from xlsym.quadrature.terms import Balls, Term

FARTHEST = 1e9
"""The largest |y| that is subdivided or integrated over."""

_FARTHEST_KINK = 5000.0  # in y; exp(5000) is past the square of a constant of a thousand digits
_PRECISIONS = (128, 512, 4096)  # past the last, a value whose terms still cancel counts as lost
_ROUGH_BITS = 24  # right bits that a value needs; the survey judges only sizes and signs
_NARROWEST = 1e-13  # of a cell, as a share of its y: a float has little more
_MOST_WORK = 1_500_000  # cells times terms, for one law: ten to twenty seconds
_COST_OF_A_CELL = 60  # in terms, besides those of the formula
_COST_OF_A_SHAPE = 200  # of a function with a parameter, such as an incomplete gamma function
_DEEPEST_SIGN = 200.0  # below exp(-200) of the whole, signs and a quantile's steps are checked at points


class PointError(Exception):
    """Something is amiss at `y`, or between it and `stop`."""

    def __init__(self, piece: Piece, y: float, stop: float | None = None) -> None:
        self.piece, self.y, self.stop = piece, y, y if stop is None else stop


class SingularError(PointError):
    """The formula is not smooth in the narrowest cell that floats allow."""


class NegativeError(PointError):
    """The density, or the slope of the quantile function, is negative."""


class NotRealError(PointError):
    """The formula has no real value."""


class Budget:
    """The work that one law's survey may take, counted so that a refusal is the same on every machine."""

    def __init__(self, share: float = 1) -> None:
        self._left = int(share * _MOST_WORK)
        self._progress = track(range(100), "surveying the law")

    def spend(self, work: int) -> None:
        percent = _MOST_WORK // 100
        for _ in range(self._left // percent - (self._left - work) // percent):
            next(self._progress, None)
        self._left -= work
        if self._left < 0:
            raise AccuracyError(
                "the law's formula varies too wildly, or its terms cancel too much, to establish where its "
                "mass and its kinks lie; simplify it if you can"
            )


class Sampler:
    """The values of one term of a piece at points, and its bounds on cells."""

    def __init__(self, piece: Piece, term_on: Callable[[Side], Term], budget: Budget) -> None:
        self.piece, self._budget = piece, budget
        self._terms = {side: term_on(side) for side in piece.sides}
        nodes = sympy.preorder_traversal(self._terms[piece.sides[0]].expression)
        slow = {node for node in nodes if node.is_Function and len(node.args) > 1}
        self._own_cost = _COST_OF_A_CELL + _COST_OF_A_SHAPE * len(slow)
        self._values: dict[tuple[float, int], Balls] = {}
        self._bits: dict[tuple[Side, float], int] = {}
        self.has_presumed = False
        """Whether the bounds on any cell so far were a presumption, as `SurveyCell` describes."""

    def values(self, side: Side, y: float) -> Balls:
        """The values at y, at the least precision that gives each part some right bits, or else the last."""
        if (side, y) not in self._bits:
            for bits in _PRECISIONS:
                with working(bits):
                    self._bits[side, y] = bits
                    try:
                        if not _has_lost_part(self._at(y, bits), self._terms[side]):
                            break
                    except UndefinedError:
                        raise NotRealError(self.piece, y) from None
        return self._values[y, self._bits[side, y]]

    def _at(self, y: float, bits: int) -> Balls:
        if (y, bits) not in self._values:
            self._values[y, bits] = Balls(arb(y))
        return self._values[y, bits]

    def ends(self, low: float, high: float) -> tuple[arb, arb]:
        """The term at the ends of a cell."""
        side = self.piece.side(low)
        return self.values(side, low)[self._terms[side]], self.values(side, high)[self._terms[side]]

    @contextmanager
    def cell(self, low: float, high: float) -> Iterator[tuple[SurveyCell, Term]]:
        """The cell and the term on its side, inside a `working` block. It is charged to the budget."""
        side = self.piece.side(low)
        bits = max(self.values(side, y).bits for y in (low, high))
        self._budget.spend((len(side.terms) + self._own_cost) * (1 + bits // 1000))
        with working(bits):
            cell = SurveyCell(side.derived, self._at(low, bits), self._at(high, bits))
            yield cell, self._terms[side]
        self.has_presumed |= bool(cell.presumed)


def _is_known(value: arb) -> bool:
    """Whether the ball has some right bits, or is negligible."""
    return value.rel_accuracy_bits() >= _ROUGH_BITS or is_nothing(value)


def _has_lost_part(values: Balls, term: Term) -> bool:
    return not all(_is_known(values[part]) for part in (term, *term.sums))


def _sign(value: arb) -> int:
    return int(value > 0) - int(value < 0)


def _lost(ends: tuple[arb, arb]) -> int:
    """At how many of the two ends the value has too few right bits, without being negligible."""
    return sum(not _is_known(value) for value in ends)


def _halves(low: float, high: float) -> list[tuple[float, float]]:
    """The two halves of a cell, or none if it is too narrow.

    A wide one is halved in asinh(y), so that a few steps lead from the farthest y to the mass.
    """
    if high - low < _NARROWEST * max(abs(low), abs(high), 1e-3):
        return []
    middle = math.sinh((math.asinh(low) + math.asinh(high)) / 2) if high - low > 1 else (low + high) / 2
    return [(low, middle), (middle, high)]


def _is_lost_to_cancellation(low: float, high: float, lost: int) -> bool:
    """Whether a term cannot be computed at either end, or at one end of a cell that is narrow enough."""
    return lost == 2 or (lost == 1 and math.asinh(high) - math.asinh(low) < 1 / 16)


def sign_changes(sampler: Sampler, turns: Iterable[float] = ()) -> Iterator[tuple[float, float]]:
    """Cells in rising order, each under 1 wide and with exactly one zero of the term.

    A pair of zeros can be missed only beyond `_FARTHEST_KINK`, or where the term is negligible, is lost to
    cancellation, or has presumed bounds. The presumption is true if `turns` has the y of each turning point.
    """
    pending = list(pairwise(sorted({-_FARTHEST_KINK, MIDDLE, _FARTHEST_KINK, *turns})))[::-1]
    while pending:
        low, high = pending.pop()
        ends = sampler.ends(low, high)
        changes = _sign(ends[0]) * _sign(ends[1]) < 0
        has_one_sign = has_one_zero = False
        with sampler.cell(low, high) as (cell, term), suppress(UndefinedError):
            bounds = cell.bounds(term)
            has_one_sign = bounds.low >= 0 or bounds.high <= 0
            has_one_zero = changes and high - low < 1 and bounds.is_finite and cell.slope(term).sign != 0
        is_settled = (
            has_one_sign or _is_lost_to_cancellation(low, high, _lost(ends)) or all(map(is_nothing, ends))
        )
        if has_one_zero:
            yield low, high
        elif changes or not is_settled:
            if not (halves := _halves(low, high)):
                raise SingularError(sampler.piece, low, high)
            pending += halves[::-1]


def zero_between(sampler: Sampler, low: float, high: float) -> float:
    """The y of the term's one zero in a cell, by bisection, as nearly as floats allow."""
    while halves := _halves(low, high):
        first, middle = map(_sign, sampler.ends(*halves[0]))
        low, high = halves[first == middle]
    return low


def require_no_negative(sampler: Sampler, cells: list[tuple[float, float]]) -> None:
    """Halve these cells until the term is at least 0 on each, and raise NegativeError at a negative point.

    A cell passes too if it is too narrow to halve, or is lost to cancellation. The list is emptied.
    """
    while cells:
        low, high = cells.pop()
        ends = sampler.ends(low, high)
        for y, value in zip((low, high), ends, strict=True):
            if value < 0:
                raise NegativeError(sampler.piece, y)
        with sampler.cell(low, high) as (cell, term):
            is_settled = cell.bounds(term).low >= 0 or _is_lost_to_cancellation(low, high, _lost(ends))
        cells += [] if is_settled else _halves(low, high)


class MassProfile(NamedTuple):
    """Where a piece's mass lies. No part of the formula hides a peak or a step between two of the `y`."""

    y: Floats
    logs: Floats  # of the weight
    log_bounds: Floats  # `logs`, raised so that the larger at a cell's two ends bounds the whole cell
    values: list[arb]  # of the law


class _Verdict(NamedTuple):
    log_bound: float
    is_settled: bool
    may_be_negative: bool = False


class MassSearch:
    """Cells are halved, those that may hold the most mass first, until each is smooth or negligible.

    With `checks_values` the law's value may hide no step either, which a quantile function needs.
    """

    def __init__(self, piece: Piece, budget: Budget, checks_values: bool) -> None:
        self._piece, self._checks_values = piece, checks_values
        self._sampler = Sampler(piece, lambda side: side.weight, budget)
        self._points: dict[float, tuple[float, arb]] = {}
        self._top = -math.inf  # the log of the largest weight so far
        self._log_mode = 0.0  # log |the law's value| there

    def profile(self) -> MassProfile:
        """The profile. Raises a `PointError` where the formula is singular, negative or not real."""
        pending = [(-math.inf, -FARTHEST, MIDDLE), (-math.inf, MIDDLE, FARTHEST)]
        slacks: dict[float, float] = {}
        doubtful = []
        while pending:
            _, low, high = heapq.heappop(pending)
            highest = max(self._log_weight(y, self._piece.side(low)) for y in (low, high))
            try:
                verdict = self._verdict(low, high)
            except UndefinedError:  # of a derivative, exactly at an end
                verdict = _Verdict(math.inf, False)
            if verdict.is_settled:
                slack = verdict.log_bound - highest if math.isfinite(verdict.log_bound - highest) else 0.0
                slacks |= {y: max(slack, slacks.get(y, 0.0)) for y in (low, high)}
                doubtful += [(verdict.log_bound, low, high)] * verdict.may_be_negative
            elif halves := _halves(low, high):
                for half in halves:
                    heapq.heappush(pending, (-verdict.log_bound, *half))
            else:
                raise SingularError(self._piece, low, high)
        cells = [(low, high) for log_bound, low, high in doubtful if log_bound > self._top - _DEEPEST_SIGN]
        require_no_negative(self._sampler, cells)
        y = sorted(self._points)
        logs = np.array([self._points[point][0] for point in y])
        log_bounds = logs + [slacks[point] for point in y]
        return MassProfile(np.array(y), logs, log_bounds, [self._points[point][1] for point in y])

    def _log_weight(self, y: float, side: Side) -> float:
        """The log of the weight at y, which joins the profile."""
        if y not in self._points:
            values = self._sampler.values(side, y)
            with working(values.bits):
                weight = values[side.weight]
                try:
                    value = values[side.value]
                except UndefinedError:
                    raise NotRealError(self._piece, y) from None
                if weight < 0:
                    raise NegativeError(self._piece, y)
                # Where one component is lost, the others still show that there is mass.
                parts = [values[part] for part in _components(side.weight)]
                known = (
                    [weight] if _is_known(weight) or all(map(_is_known, parts)) else filter(_is_known, parts)
                )
                log = max((log_size(x) for x in known if x > 0), default=-math.inf)
            self._points[y] = log, value
            if log > self._top:
                self._top, self._log_mode = log, log_size(value) if _is_known(value) else 0.0
        return self._points[y][0]

    def _verdict(self, low: float, high: float) -> _Verdict:
        side = self._piece.side(low)
        with self._sampler.cell(low, high) as (cell, weight):
            bounds, value = cell.bounds(weight), cell.bounds(side.value)
            log_bound = bounds.log_most
            depth = self._top - log_bound
            # A high moment magnifies a cell whose values are larger than those at the mode.
            moment_gain = ORDER.most * max(0.0, value.log_most - self._log_mode)
            if depth - moment_gain > NEGLIGIBLE_DEPTH or log_bound < LOG_OF_NOTHING:
                return _Verdict(-math.inf, True)
            if all(map(is_nothing, cell.at_ends(weight))) and cell.is_saturated(weight):
                return _Verdict(-math.inf, True)
            if self._is_resolved(cell, weight):
                is_settled = not self._checks_values or depth > _DEEPEST_SIGN
                is_settled = is_settled or cell.hides_nothing(side.value, depth, alone=False)
                return _Verdict(log_bound, is_settled, bounds.low < 0)
            ends = [self._sampler.values(side, y) for y in (low, high)]
            if not _is_lost_to_cancellation(low, high, sum(_has_lost_part(end, weight) for end in ends)):
                return _Verdict(log_bound, False)
            # Where some terms cancel past every precision, the components that are left are still examined.
            left = [x for x in _components(weight) if not any(_has_lost_part(end, x) for end in ends)]
            check = self._has_no_peak if len(left) == len(_components(weight)) else self._is_resolved
            is_settled = all(check(cell, component) for component in left)
            return _Verdict(-math.inf if is_settled else log_bound, is_settled)

    def _has_no_peak(self, cell: SurveyCell, weight: Term) -> bool:
        """Whether the weight stays near or below its larger end value."""
        log_bound = cell.bounds(weight).log_most
        depth = self._top - log_bound
        # The allowance at a quarter of the depth, since the grids must reach as far as these bounds matter.
        most = max(cell.log_at_ends(weight) + allowance(depth / 4), LOG_OF_NOTHING)
        return log_bound <= most and log_bound < math.inf

    def _is_resolved(self, cell: SurveyCell, weight: Term) -> bool:
        """Whether the weight has no peak, and none of its parts can hide one."""
        depth = self._top - cell.bounds(weight).log_most
        return self._has_no_peak(cell, weight) and (
            depth > -LOG_OF_NOTHING
            or (cell.variation(weight) <= allowance(depth) and cell.hides_nothing(weight, depth, alone=False))
        )


def _components(weight: Term) -> list[Term]:
    return weight.operands if weight.kind == "sum" else [weight]
