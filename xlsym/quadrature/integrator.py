"""Moments to a number of bits: two independent grids are refined until they agree."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from flint import arb

from xlsym._support.arguments import Array, objects
from xlsym._support.errors import AccuracyError
from xlsym._support.interval import Interval
from xlsym._support.memo import Memo
from xlsym.quadrature.densities import Densities, GridSize, PowerDensities, RecordDensities, Sums
from xlsym.quadrature.grid import Importance, NodeGrid, Nodes, foci_for
from xlsym.quadrature.sinc import SineIntegrals
from xlsym.quadrature.survey import Survey
from xlsym.schemes.scheme import Scheme

_STEP_RATIO = 0.8317  # no node of one grid is a node of the other
_LEAST_STEP_RATIO = 0.35  # between rounds; agreement in a few bits is too rough a guide to go further
_SPARE_BITS = 12  # the coarse grid has this many more than are asked for, and the fine one twice that
_UNUSED_GUARD_BITS = 36  # of the 64 that rounding adds: here each bit costs nodes
_MOST_ROUNDS = 10  # most laws take one or two
_MOST_WORK = 5e9  # nodes times ranks times bits: about a minute


class _Comparison(NamedTuple):
    middles: Array
    radii: Array
    places: int
    agreed_bits: int  # of the worst moment
    held_bits: int  # of the smallest moment, above the rounding of the fixed point


def _compared(coarse: Sums, fine: Sums, exists: Array, is_one_signed: bool) -> _Comparison:
    """How well two grids agree.

    Where the law has both signs, a moment may be 0, and is measured against the law's own size.
    """
    places = max(coarse.places, fine.places)
    other, middles = (sums.values << (places - sums.places) for sums in (coarse, fine))
    rounding = sum(sums.rounding << (places - sums.places) for sums in (coarse, fine))
    gaps, sizes = np.abs(middles - other), _bit_lengths(middles[exists])
    sizes = sizes if is_one_signed else np.maximum(sizes, places)
    agreed = int((sizes - _bit_lengths(gaps[exists])).min())
    return _Comparison(middles, gaps + rounding, places, agreed, int(sizes.min()) - rounding.bit_length())


def _has_stalled(earlier: int, agreed: int, target: int) -> bool:
    """Whether two refinements have gained so few bits that the error falls only as a power of the step.

    That happens at a kink. On a smooth law they would have doubled the bits, or come near to the target.
    """
    was_converging = earlier > 4
    return was_converging and earlier <= agreed < min(1.6 * earlier, 0.7 * target)


class Integrator:
    """The moments of one law, at location 0 and scale 1, under one scheme."""

    def __init__(self, survey: Survey, scheme: Scheme, bits: int) -> None:
        self.survey, self._scheme, self._bits = survey, scheme, bits
        self._first_index, self._last_index = survey.tails.in_order(scheme)
        self._grids, self._sines = Memo(4), SineIntegrals()
        self.mass = Interval.unknown(bits)  # the integral of the density as written, once a table is done
        self._start: GridSize | None = None  # the coarse grid that served last

    def moments(self, size: int, orders: tuple[int, ...]) -> Array:
        """Intervals for the first `size` ranks, or for their pairs. One that does not exist is unbounded."""
        at_risk = self._scheme.at_risk(size)
        densities = (RecordDensities if self._scheme.replaces else PowerDensities)(at_risk)
        entries = np.transpose(np.triu_indices(size, 1)) if len(orders) == 2 else np.arange(size)[:, None]
        exists = [
            self.survey.tails.has_moment(self._scheme, ranks, orders) for ranks in (entries + 1).tolist()
        ]
        if not any(exists):
            return objects(Interval.unknown(self._bits) for _ in exists)
        middles, radii, places, *_ = self._converged(densities, orders, np.array(exists))
        exponent = sum(orders) * self.survey.size_bits - places
        return objects(
            Interval.around(int(middle), int(radius), exponent, self._bits)
            if known
            else Interval.unknown(self._bits)
            for middle, radius, known in zip(middles, radii, exists, strict=True)
        )

    def _converged(self, densities: Densities, orders: tuple[int, ...], exists: Array) -> _Comparison:
        """The first pair of grids that agree. Each round mends what the last one fell short in."""
        target, finer_places = self._bits - _UNUSED_GUARD_BITS, 0
        start = densities.start(target + _SPARE_BITS, len(orders))
        if self._start and self._start.step < start.step:
            start = self._start  # its nodes are at hand
        may_be_magnified = len(orders) == 2 or self.survey.kind == "pdf"
        history: list[int] = []
        for attempt in range(_MOST_ROUNDS):
            depth = target + _SPARE_BITS * (1 + attempt)
            coarse, coarse_nodes = self._sums(densities, orders, start, depth, finer_places)
            finer = start._replace(step=start.step * _STEP_RATIO, bits=start.bits + _SPARE_BITS)
            fine, nodes = self._sums(densities, orders, finer, depth + _SPARE_BITS, finer_places)
            compared = _compared(coarse, fine, exists, self.survey.is_one_signed)
            agreed = min(compared.agreed_bits, self._mass_bits(nodes))
            if compared.held_bits < target:  # a moment is so small that the fixed point has cut it short
                finer_places += max(target - compared.held_bits, finer_places) + _SPARE_BITS
            elif agreed >= target:
                self._start = start
                self.mass = Interval.of_function(arb.union, [coarse_nodes.mass, nodes.mass], self._bits)
                return compared
            elif len(nodes.weights) * densities.size * compared.places > _MOST_WORK:
                break
            elif may_be_magnified and fine.excess > _SPARE_BITS:  # huge terms magnify the tails' error
                bits, may_be_magnified = start.bits + math.ceil(1.1 * fine.excess), False
                start = start._replace(step=start.step * start.bits / bits, bits=bits)
            elif len(history) > 1 and _has_stalled(history[-2], agreed, target):
                break
            else:  # the bits gained are about in proportion to the nodes; aim a little past the target
                history.append(agreed)
                bits = start.bits + min(target - agreed, start.bits // 4)
                start = start._replace(
                    step=start.step * max(0.93 * agreed / target, _LEAST_STEP_RATIO), bits=bits
                )
        raise AccuracyError(
            "independent grids do not agree on the moments of this law: it may have a jump, a spike "
            "or a kink that its formula does not show, or a moment that barely exists"
            + ("; a cdf serves better than a density" if self.survey.kind == "pdf" else "")
        )

    def _mass_bits(self, nodes: Nodes) -> int:
        """To how many bits the weights add up to what the cdf says."""
        return -(nodes.mass - 1).magnitude if self.survey.has_unit_mass else nodes.bits

    def _sums(
        self, densities: Densities, orders: tuple[int, ...], start: GridSize, depth: int, more: int
    ) -> tuple[Sums, Nodes]:
        """The moments on one grid, cut off at 2**-depth, with `more` places in the fixed point."""
        foci = foci_for(self.survey, *start, sum(orders))
        grid = self._grids.get((start, *foci), lambda: NodeGrid(self.survey, self._sines, *start[:2], foci))
        first, inner, last = self._importances(densities, orders, start.bits - depth)
        reverse = self._scheme.lower
        nodes = (
            grid.nodes(last, inner, first, reverse) if reverse else grid.nodes(first, inner, last, reverse)
        )
        return densities.sums(nodes, orders, self.survey.is_heavy, start.bits + more), nodes

    def _importances(
        self, densities: Densities, orders: tuple[int, ...], surplus: int
    ) -> tuple[Importance, Importance, Importance]:
        """The `Importance` of a node in the first tail, at an inner cut, and in the last tail.

        In a tail, the rank that reaches farthest decides, among those whose moments exist.
        A heavy tail is cut off without the grid's `surplus` bits, or its excess would grow along with them.
        """
        ranks, total, crowd = range(1, densities.size + 1), sum(orders), math.log2(densities.at_risk[0])
        lowest = {k: next((r for r in ranks if k < self._first_index * r), 0) for k in (orders[0], total)}
        highest = {k: sum(k < self._last_index * g for g in densities.at_risk) for k in (orders[-1], total)}

        def at_end(
            density: Callable[[float, int], float], by_order: dict[int, int], index: float
        ) -> Importance:
            spared = surplus if index < math.inf else 0

            def importance(weight: float, value: float, tail: float) -> float:
                reach = (k * max(value, 0) + density(tail, r) for k, r in by_order.items() if r)
                return weight + max(reach, default=0.0) - spared

            return importance

        return (
            at_end(densities.first_density, lowest, self._first_index),
            lambda weight, value, _: weight + crowd + total * max(value, 0),
            at_end(densities.last_density, highest, self._last_index),
        )


def _bit_lengths(numbers: Array) -> Array:
    return np.array([int(number).bit_length() for number in numbers])
