"""A first look at a law: whether it is one, where its mass lies, and how heavy its tails are."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import sympy
from mpmath import libmp

from xlsym._support.arguments import Expr, Floats
from xlsym.quadrature.building import applied
from xlsym.quadrature.formula import Branch, Formula, branches
from xlsym.quadrature.function import float_value, to_float
from xlsym.quadrature.piece import Node, Piece
from xlsym.quadrature.precise import UndefinedError, log_size, magnitude

# Off 0, where a symmetric law's terms cancel exactly; out to values of exp(3000).
_FIRST_POINTS = (0.0123 + np.sinh(np.arange(-22, 23) * 0.4)).tolist()
_FAR_POINTS = [2.0**power for power in range(2, 38, 2)]
_BULK = 12.0  # how far below its top the log density is followed closely
_VALLEY = 3.0  # a dip of this much in the log density parts two peaks
_CDF_SLACK = 1e-9  # the grids check the total mass to every digit
_MOST_POINTS = 3000
_ROUGH_BITS = 40
_NAMES = {"cdf": "the cdf", "pdf": "the density", "quantile": "the quantile function"}


class Region(NamedTuple):
    """A piece, and the log of its weight at enough points to show where its mass lies."""

    piece: Piece
    y: Floats
    logs: Floats
    values: list[float]

    @property
    def log_mass(self) -> float:
        return float(self.logs.max() + np.log(self._cumulative()[-1]))

    def _cumulative(self) -> Floats:
        heights = np.exp(self.logs - self.logs.max())
        return np.append(0, np.cumsum(np.diff(self.y) * np.sqrt(heights[1:] * heights[:-1])))

    def quantile(self, share: float) -> float:
        cumulative = self._cumulative()
        return float(np.interp(share * cumulative[-1], cumulative, self.y))

    def peaks(self) -> list[float]:
        """The highest point between each two deep valleys."""
        found, top, valley = [], -1, -math.inf
        for i, height in enumerate(self.logs.tolist()):
            if top < 0:
                valley = min(valley, height)
                top = i if height > valley + _VALLEY else -1
            elif height > self.logs[top]:
                top = i
            elif height < self.logs[top] - _VALLEY:
                found.append(float(self.y[top]))
                top, valley = -1, height
        return found


class End(NamedTuple):
    value: float
    tail_index: float  # the tail falls as |x| to minus this; infinite where it beats every power


class Terrain:
    """Raises ValueError if the formula is not that of a law. With a `power`, the values are raised to it."""

    def __init__(self, formula: Formula, power: Expr = 1) -> None:
        self.kind, self._name = formula.kind, _NAMES[formula.kind]
        self.branches = [
            b._replace(value=applied(sympy.Pow, b.value, sympy.S(power))) for b in branches(formula)
        ]
        if self.kind == "cdf":
            self._check_rise()
        regions = [self._scan(Piece(branch)) for branch in self.branches if branch.density != 0]
        regions = [region for region in regions if region.logs.max() > -math.inf]
        if not regions:
            raise ValueError(f"{self._name} gives no probability anywhere on its support")
        ends = [(self._end(region, -1), self._end(region, 1)) for region in regions]
        self.ends = ends[0][0], ends[-1][1]
        self.is_heavy = any(end.tail_index < math.inf for end in self.ends)
        if self.kind == "quantile" and power == 1:
            self._check_order(regions)
        self.regions = [part for region in regions for part in self._parted(region, alone=len(regions) == 1)]
        self.log_mass = float(np.logaddexp.reduce([region.log_mass for region in self.regions]))
        main = max(self.regions, key=lambda region: region.log_mass)
        quartiles = [self._node(main.piece, main.quantile(share)) for share in (0.25, 0.75)]
        self.size_bits = int(max(magnitude(node.value) for node in quartiles if node))
        """The law's values are about 2**size_bits."""

    def heaviness(self) -> str:
        """Why a moment may not exist."""
        sides = zip(("lower", "upper"), self.ends, strict=True)
        return " and ".join(
            f"the {side} tail falls only as |x|^-{round(end.tail_index, 6):.6g}"
            for side, end in sides
            if end.tail_index < math.inf
        )

    def _node(self, piece: Piece, y: float, bits: int = _ROUGH_BITS) -> Node | None:
        """None where the formula overflows, which it does only far out in a tail."""
        try:
            node = piece.node(libmp.from_float(y), bits)
        except OverflowError:
            return None
        except UndefinedError:
            raise self.refusal("has no real value", piece, y) from None
        if node.weight[0]:
            raise self.refusal("falls" if self.kind == "cdf" else "is negative", piece, y)
        return node

    def refusal(self, cause: str, piece: Piece, y: float) -> ValueError:
        point = float_value(piece.point(min(max(y, -700), 700)))
        where = f"{'u' if self.kind == 'quantile' else 'x'} = {point:.4g}"
        return ValueError(f"{self._name} {cause} near {where}; check it and its support")

    def _scan(self, piece: Piece) -> Region:
        points: dict[float, tuple[float, float]] = {}
        wanted = sorted({*_FIRST_POINTS, *(y + 1e-12 * abs(y) for y in piece.landmarks() if y)}, key=abs)
        while wanted:
            if len(points) > _MOST_POINTS:
                raise ValueError(f"{self._name} varies too wildly to be integrated")
            for y in wanted:
                node = self._node(piece, y)
                points[y] = (log_size(node.weight), to_float(node.value)) if node else (-math.inf, math.nan)
            ys = np.array(sorted(points))
            logs = np.array([points[y][0] for y in ys.tolist()])
            wanted = ((ys[1:] + ys[:-1]) / 2)[_unresolved(ys, logs)].tolist()
        return Region(piece, ys, logs, [points[y][1] for y in ys.tolist()])

    def _parted(self, region: Region, alone: bool) -> list[Region]:
        """Nodes crowd at the ends of a piece, so a cut at each of several peaks resolves them all.

        A cut in the middle also keeps the two ends of a heavy law apart, which double integrals need.
        """
        piece, peaks = region.piece, region.peaks()
        cuts = peaks if len(peaks) > 1 else [region.quantile(0.5)] * (self.is_heavy and alone)
        if not cuts and piece.is_line:
            low, high = (
                float_value(piece.point(region.quantile(p)) - piece.point(region.quantile(0.5)))
                for p in (0.1, 0.9)
            )
            return [self._scan(Piece(piece.branch, piece.point(region.quantile(0.5)), 2 * (high - low)))]
        if not cuts:
            return [region]
        points = [piece.branch.low, *map(piece.point, cuts), piece.branch.high]
        return [self._scan(Piece(piece.branch._replace(low=a, high=b))) for a, b in pairwise(points)]

    def _end(self, region: Region, direction: int) -> End:
        """From how the weight and the value go on at the farthest points that can be computed."""
        cause = "is not integrable" if self.kind == "pdf" else "has too heavy a tail to integrate"
        piece = region.piece
        far: list[Node] = []
        for y in _FAR_POINTS:
            node = self._node(piece, direction * y, 2 * _ROUGH_BITS)
            if node is None or not (node.weight[1] and node.value[1]):
                break
            far.append(node)
        edge = float_value(piece.branch.high if direction > 0 else piece.branch.low)
        if len(far) < 3 and self.kind == "quantile":  # its values overflow, or underflow
            return End(direction * math.inf, 0.0) if node is None else End(0.0, math.inf)
        if len(far) < 3:  # so does the weight
            *_, inner, outer = [math.inf, *region.logs[np.isfinite(region.logs)][::direction]]
            if node is None and outer >= inner:
                raise self.refusal(cause, piece, direction * 700)
            return End(edge, math.inf)
        drops = np.diff([log_size(node.weight) for node in far[-3:]])
        rises = np.diff([log_size(node.value) for node in far[-3:]])
        if not drops[-1] < -1e-7 * _FAR_POINTS[len(far) - 1]:
            raise self.refusal(cause, piece, direction * 700)
        is_unbounded = rises[-1] > 1e-3
        if self.kind == "quantile":
            edge = direction * math.inf if is_unbounded else to_float(far[-1].value)
        if not is_unbounded or rises[0] <= 0 or drops[1] / rises[1] < 1.05 * drops[0] / rises[0]:
            return End(edge, math.inf)
        return End(edge, float(-drops[1] / rises[1]))

    def _check_rise(self) -> None:
        reached = 0.0
        for branch in self.branches:
            start, stop = (self._limit(branch, direction) for direction in (-1, 1))
            if abs(start - reached) > _CDF_SLACK:
                at = f"at x = {float_value(branch.low):.6g}"
                cause = f"starts from {start:.6g} {at}" if branch is self.branches[0] else f"jumps {at}"
                raise ValueError(
                    f"the cdf must rise from 0 to 1 without a jump, but it {cause}; check its support"
                )
            reached = stop
        if abs(reached - 1) > _CDF_SLACK:
            raise ValueError(
                f"the cdf must rise from 0 to 1, but it ends at {reached:.13g} at x = "
                f"{float_value(branch.high):.6g}; "
                "check its support"
            )

    def _limit(self, branch: Branch, direction: int) -> float:
        piece, value = Piece(branch), math.nan
        for y in (1.0, 2.0, 3.0, *np.exp2(np.arange(2, 36, 0.5)).tolist()):
            try:
                previous, value = (
                    value,
                    to_float(piece.tail(libmp.from_float(direction * y), 50, upper=False)),
                )
            except OverflowError:
                break
            except UndefinedError:
                raise self.refusal("has no real value", piece, direction * y) from None
            if y > 1000 and value == previous:
                break
        return value

    def _check_order(self, regions: list[Region]) -> None:
        values = [x for region in regions for x in region.values if math.isfinite(x)]
        falls = any(b < a - 1e-9 * abs(a) for a, b in pairwise(values))
        if falls or any(not region.piece.branch.value.free_symbols for region in regions):
            raise ValueError("the quantile function must rise throughout 0 < u < 1")


def _unresolved(y: Floats, logs: Floats) -> Floats:
    """The intervals over which the log weight changes much, in the bulk or beside any peak."""
    heights = np.maximum(logs, -1e300)
    change, higher = np.abs(np.diff(heights)), np.maximum(heights[1:], heights[:-1])
    peak = np.pad((heights[1:-1] > heights[:-2]) & (heights[1:-1] >= heights[2:]), 1)
    depth = heights.max() - higher
    matters = (change > 1 + depth / 2) & ((depth < _BULK) | peak[1:] | peak[:-1])
    # Equal heights on either side may hide a peak between them.
    rising = np.diff(heights) > 1
    hides = np.pad(rising[:-2] & (np.diff(heights)[2:] < -1), 1)
    at_peak = (peak[1:] | peak[:-1]) & (change > 1)
    return np.asarray((matters | hides | at_peak) & (np.diff(y) > 1e-13 * np.abs(y[1:]) + 1e-18))
