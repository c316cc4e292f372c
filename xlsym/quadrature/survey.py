"""The survey of a law: whether it is one, where its mass and its kinks lie, and how heavy its tails are."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import sympy
from flint import arb

from xlsym._support.arguments import Expr
from xlsym._support.balls import PRECISION_LOCK, UndefinedError, log_size, magnitude
from xlsym._support.errors import AccuracyError
from xlsym._support.memo import computed_once
from xlsym.quadrature.building import Held, applied
from xlsym.quadrature.formula import Branch, Formula
from xlsym.quadrature.function import VARIABLE, float_value
from xlsym.quadrature.kinks import MOST_CUTS, branches, singular_point
from xlsym.quadrature.piece import MIDDLE, Node, Piece
from xlsym.quadrature.region import Region
from xlsym.quadrature.subdivision import (
    Budget,
    MassSearch,
    NegativeError,
    NotRealError,
    Sampler,
    SingularError,
    require_no_negative,
)
from xlsym.quadrature.tails import TailIndices

_FAR_POINTS = [2.0**power for power in range(2, 38, 2)]  # the y at which an end of a piece is examined
_CDF_SLACK = 1e-9  # the grids check the total mass to every digit
_ROUGH_BITS = 60  # a few more than a float holds
_FARTHEST_SHOWN = 700.0  # the largest |y| whose x a message can show as a float
_LEAST_FALL = 1e-7  # of the log weight per unit of y; a slower fall is taken for none
_LEAST_RISE = 1e-3  # of the log value between far points; less is taken for a finite end
_LIGHT_TAIL = 1.05  # a measured index that grows by this factor from one step to the next is infinite
_FARTHEST_SLOPE = 200.0  # a quantile function's rise is established for u from exp(-200) to 1 - exp(-200)
_NAMES = {"cdf": "the cdf", "pdf": "the density", "quantile": "the quantile function"}


class End(NamedTuple):
    value: float
    tail_index: float  # the tail falls as |x| to minus this; infinite where it beats every power


class _Mass(NamedTuple):
    regions: list[Region]
    log_mass: float
    size_bits: int
    is_one_signed: bool


class Survey:
    """A law's smooth regions, its ends and its tail indices. Raises ValueError if the formula is no law.

    `change` gives each branch another function to take the moments of, or another density.
    """

    def __init__(self, formula: Formula, change: Callable[[Branch], Branch] | None = None) -> None:
        self.kind, self._name, self._is_own = formula.kind, _NAMES[formula.kind], change is None
        self.branches: list[Branch] = []
        self.has_unit_mass = formula.kind != "pdf"
        self.formula, self._change = formula, change or (lambda branch: branch)
        if formula.inverse is not None and change is None:  # its floats need no survey of the mass
            with self._refusing():
                self.branches = branches(formula, Budget())
                self._measure_tails(Piece(self.branches[0]), Piece(self.branches[-1]))
        else:
            self._mass  # noqa: B018

    @contextmanager
    def _refusing(self) -> Iterator[None]:
        """A block in which a `PointError` becomes a message for the user."""
        with PRECISION_LOCK:  # SymPy may ask mpmath for the sign of a constant
            try:
                yield
            except NotRealError as error:
                raise self.refusal("has no real value", error.piece, error.y) from None
            except NegativeError as error:
                if self.kind == "quantile":
                    raise ValueError("the quantile function must rise throughout 0 < u < 1") from None
                cause = "falls" if self.kind == "cdf" else "is negative"
                raise self.refusal(cause, error.piece, error.y) from None

    def _measure_tails(self, first: Piece, last: Piece) -> None:
        self.ends = self._end(first, -1), self._end(last, 1)
        self.tails = TailIndices(*(end.tail_index for end in self.ends))
        self.is_heavy = self.tails.is_heavy

    @computed_once
    def _mass(self) -> _Mass:
        with self._refusing():
            regions = self._survey(Budget())
            main = max(regions, key=lambda region: region.log_mass)
            quartiles = [self._node(main.piece, main.quantile(share)) for share in (0.25, 0.75)]
        sizes = [magnitude(node.value) for node in quartiles if node and not node.value.is_zero()]
        signs = {bool(x > 0) for region in regions for x in region.profile.values if x > 0 or x < 0}
        log_mass = float(np.logaddexp.reduce([region.log_mass for region in regions]))
        return _Mass(regions, log_mass, int(max(sizes, default=0)), len(signs) == 1)

    @property
    def regions(self) -> list[Region]:
        """The smooth pieces that hold mass, from left to right."""
        return self._mass.regions

    @property
    def log_mass(self) -> float:
        """Roughly, the log of the integral of the density as it is written."""
        return self._mass.log_mass

    @property
    def size_bits(self) -> int:
        """The law's values are about 2**size_bits."""
        return self._mass.size_bits

    @property
    def is_one_signed(self) -> bool:
        """Whether all the law's values have one sign, so that no moment can be 0."""
        return self._mass.is_one_signed

    def _survey(self, budget: Budget) -> list[Region]:
        stretches = list(map(self._change, branches(self.formula, budget)))
        self._check_rise(stretches)
        smooth: list[Branch] = []
        regions = [region for branch in stretches for region in self._regions(branch, smooth, budget)]
        if len(smooth) > len(stretches):
            self._check_rise(smooth)
        if not regions:
            raise ValueError(f"{self._name} gives no probability anywhere on its support")
        if self.kind == "quantile" and self._is_own:
            self._check_order(regions, budget)
        self.branches = smooth
        self._measure_tails(regions[0].piece, regions[-1].piece)
        return self._rearranged(regions[0], budget) if len(regions) == 1 else regions

    def _regions(self, branch: Branch, smooth: list[Branch], budget: Budget) -> list[Region]:
        """The branch's regions with mass, after a cut at each singular point. Its parts join `smooth`."""
        if len(smooth) > MOST_CUTS:
            raise AccuracyError(f"{self._name} has too many kinks or singular points: over {MOST_CUTS}")
        if branch.density == 0:
            smooth.append(branch)
            return []
        piece = Piece(branch)
        for direction in (-1, 1):
            self._end(piece, direction)  # what is not integrable would use up the budget
        try:
            region = self._region(piece, budget)
        except SingularError as error:
            cut = singular_point(sympy.Tuple(branch.density, branch.value), error)
            halves = branch._replace(high=cut), branch._replace(low=cut)
            return [region for half in halves for region in self._regions(half, smooth, budget)]
        smooth.append(branch)
        return [region] if region.profile.logs.max() > -math.inf else []

    def _region(self, piece: Piece, budget: Budget) -> Region:
        return Region(piece, MassSearch(piece, budget, self.kind == "quantile").profile())

    def _rearranged(self, region: Region, budget: Budget) -> list[Region]:
        """A law's one region, cut at the median if a tail is heavy, or else centred if it is the line."""
        piece = region.piece
        if self.is_heavy:  # double integrals need each heavy tail in a region of its own
            return self.cut(region, [region.quantile(0.5)], budget)
        if not piece.is_line:
            return [region]
        low, centre, high = map(region.quantile, (0.1, 0.5, 0.9))
        is_nearly_standard = abs(centre) < (high - low) / 2 and 0.3 < high - low < 1.2
        if is_nearly_standard:
            return [region]
        width = 2 * float_value(piece.point(high) - piece.point(low))
        return [self._region(Piece(piece.branch, piece.point(centre), width), budget)]

    def cut(self, region: Region, cuts: list[float], budget: Budget) -> list[Region]:
        """The region in parts, each with a coordinate of its own."""
        branch = region.piece.branch
        points = [branch.low, *map(region.piece.point, cuts), branch.high]
        return [self._region(Piece(branch._replace(low=a, high=b)), budget) for a, b in pairwise(points)]

    def _node(self, piece: Piece, y: float) -> Node | None:
        """The value and the weight at y. None where the formula overflows, as it does far out in a tail."""
        try:
            node = piece.node(arb(y), _ROUGH_BITS)
        except OverflowError:
            return None
        except UndefinedError:
            raise NotRealError(piece, y) from None
        if node.weight < 0:
            raise NegativeError(piece, y)
        return node

    def refusal(self, cause: str, piece: Piece, y: float) -> ValueError:
        """The error for a fault of the formula at y, which names the point in the user's variable."""
        point = float_value(piece.point(min(max(y, -_FARTHEST_SHOWN), _FARTHEST_SHOWN)))
        where = f"{'u' if self.kind == 'quantile' else 'x'} = {point:.4g}"
        return ValueError(f"{self._name} {cause} near {where}; check it and its support")

    def _end(self, piece: Piece, direction: int) -> End:
        """An end and its tail index, from the weights and values at the farthest points that have them."""
        cause = "is not integrable" if self.kind == "pdf" else "has too heavy a tail to integrate"
        far: list[Node] = []
        for y in _FAR_POINTS:
            node = self._node(piece, direction * y)
            if node is None or node.value.is_zero() or (node.weight.is_zero() and far):
                break
            far += [] if node.weight.is_zero() else [node]
        edge = float_value(piece.branch.high if direction > 0 else piece.branch.low)
        if len(far) < 3 and self.kind == "quantile":  # its values overflow, or underflow
            return End(direction * math.inf, 0.0) if node is None else End(0.0, math.inf)
        if len(far) < 3:  # so does the weight
            if node is None and len(far) == 2 and far[1].weight > far[0].weight:
                raise self.refusal(cause, piece, direction * _FARTHEST_SHOWN)
            return End(edge, math.inf)
        drops = np.diff([log_size(node.weight) for node in far[-3:]])
        rises = np.diff([log_size(node.value) for node in far[-3:]])
        if not drops[-1] < -_LEAST_FALL * _FAR_POINTS[len(far) - 1]:
            raise self.refusal(cause, piece, direction * _FARTHEST_SHOWN)
        is_unbounded = rises[-1] > _LEAST_RISE
        if self.kind == "quantile":
            edge = direction * math.inf if is_unbounded else float(far[-1].value)
        if not is_unbounded or rises[0] <= 0:
            return End(edge, math.inf)
        nearer, farther = (float(index) for index in -drops / rises)
        return End(edge, math.inf if farther > _LIGHT_TAIL * nearer else farther)

    def _check_rise(self, stretches: list[Branch]) -> None:
        """Refuse a cdf that does not run from 0 to 1, or that jumps between two stretches."""
        if self.kind != "cdf":
            return
        reached = 0.0
        for branch in stretches:
            start, stop = (_limit(Piece(branch), direction) for direction in (-1, 1))
            if not abs(start - reached) <= _CDF_SLACK:
                at = f"at x = {float_value(branch.low):.6g}"
                cause = f"starts from {start:.6g} {at}" if branch is stretches[0] else f"jumps {at}"
                raise ValueError(
                    f"the cdf must rise from 0 to 1 without a jump, but it {cause}; check its support"
                )
            reached = stop
        if not abs(reached - 1) <= _CDF_SLACK:
            raise ValueError(
                f"the cdf must rise from 0 to 1, but it ends at {reached:.13g} at x = "
                f"{float_value(branch.high):.6g}; check its support"
            )

    def _check_order(self, regions: list[Region], budget: Budget) -> None:
        """Refuse a quantile function that falls, within a region or from one to the next."""
        for region in regions:
            slope = region.piece.branch.value.diff(VARIABLE)
            if slope == 0:
                raise NegativeError(region.piece, MIDDLE)
            y = region.profile.y.clip(-_FARTHEST_SLOPE, _FARTHEST_SLOPE).tolist()
            sampler = Sampler(region.piece, lambda side, slope=slope: side.term(slope), budget)  # type: ignore[misc]
            require_no_negative(sampler, [(low, high) for low, high in pairwise(y) if low < high])
        for before, after in pairwise(regions):
            ends = [self._node(before.piece, _FARTHEST_SLOPE), self._node(after.piece, -_FARTHEST_SLOPE)]
            last, first = (float(node.value) if node else math.nan for node in ends)
            if not first >= last - 1e-14 * abs(last):
                raise NegativeError(after.piece, MIDDLE)


def _limit(piece: Piece, direction: int) -> float:
    """The cdf at the farthest point towards an end where it can be computed."""
    for y in (*_FAR_POINTS[:4:-1], *np.exp2(np.arange(11, -1, -0.5)).tolist()):
        try:
            return float(piece.tail(arb(direction * y), _ROUGH_BITS, upper=False))
        except OverflowError:
            continue
        except UndefinedError:
            raise NotRealError(piece, direction * y) from None
    return math.nan


def of_powers(formula: Formula, power: Expr) -> Survey:
    """The survey for moments of the law's values to this real power."""
    return Survey(formula, lambda branch: branch._replace(value=applied(sympy.Pow, branch.value, power)))


def of_order_statistic(formula: Formula, r: int, n: int) -> Survey:
    """The survey of the law of the r-th of n values, for a law with a cdf or a quantile function."""

    def weighted(branch: Branch) -> Branch:
        assert branch.tails is not None
        exponents = sympy.Integer(r - 1), sympy.Integer(n - r)
        powers = (
            sympy.Pow(tail, Held(k), evaluate=False)
            for tail, k in zip(branch.tails, exponents, strict=True)
            if k
        )
        density = sympy.Mul(branch.density, *powers, evaluate=False)
        return branch._replace(density=density if branch.density != 0 else branch.density)

    survey = Survey(formula, weighted)
    survey.has_unit_mass = False
    return survey
