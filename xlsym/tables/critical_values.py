"""The cells that come from inverting a distribution function: quantiles, and widths of intervals."""

from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from functools import partial
from typing import NamedTuple

from xlsym._support.memo import Memo
from xlsym._support.rounding import Rounding
from xlsym._support.text import parse_fraction
from xlsym.distributions.law import Law, has_formula
from xlsym.linear.plan import Plan
from xlsym.moments.by_integrals import is_erlang
from xlsym.pivots.combination import combination_pivot
from xlsym.pivots.definitions import SUBJECTS
from xlsym.pivots.digits import PivotDigits, check_size
from xlsym.pivots.forms import Approximation
from xlsym.pivots.pivots import Pivot, named_pivot, pivots_of
from xlsym.simulation.expectations import Figures
from xlsym.tables.cell import Cell
from xlsym.tables.context import STUDY_LEVEL, range_weights
from xlsym.tables.rank_quantiles import RankQuantiles
from xlsym.tables.sampling import Sampling


class CriticalValue(NamedTuple):
    """The two ways to compute one cell. `in_digits` rounds correctly, and is None where only floats exist."""

    in_floats: Callable[[], Approximation]
    in_digits: Callable[[Rounding], Decimal] | None = None


class CriticalValues:
    """Those of one law and one sampling. Neighbouring cells share their distributions."""

    def __init__(self, law: Law, sampling: Sampling) -> None:
        self._law, self._sampling, self._scheme = law, sampling, sampling.scheme
        self._pivots_have_digits = is_erlang(law, sampling.scheme)
        self._memo = Memo(4)

    def of_rank(self, cell: Cell) -> CriticalValue:
        """The quantile at p of the value of rank r."""
        rank = self._memo.get(("rank", cell.r), lambda: RankQuantiles(self._law, self._scheme, cell.r or 0))
        in_digits = partial(rank.rounded, _p(cell)) if has_formula(self._law) else None
        return CriticalValue(partial(rank.in_floats, _p(cell)), in_digits)

    def of_range(self, cell: Cell) -> CriticalValue:
        """The quantile at p of the largest value less the smallest."""
        make = partial(combination_pivot, self._law, self._scheme, range_weights(self._scheme))
        return CriticalValue(lambda: self._memo.get("range", make).ppf_with_error(_p(cell)))

    def of_pivot(self, name: str, cell: Cell) -> CriticalValue:
        """The quantile at p of the pivot of this name."""
        return CriticalValue(
            lambda: self.pivot(name, cell).ppf_with_error(_p(cell)),
            (lambda x: self._digits(name, cell).quantile(_p(cell), x)) if self._pivots_have_digits else None,
        )

    def width(self, name: str, cell: Cell) -> CriticalValue:
        """The mean width of the interval from the pivot of this name."""
        tail = (1 - STUDY_LEVEL) / 2
        return CriticalValue(
            lambda: self.figures(cell).width(name, cell.q),
            (lambda x: self._digits(name, cell).width(tail, x)) if self._pivots_have_digits else None,
        )

    def pivot(self, name: str, cell: Cell) -> Pivot:
        return named_pivot(self._plan(cell), name, cell.q if SUBJECTS[name] == "gap" else None)

    def figures(self, cell: Cell) -> Figures:
        return Figures(self._plan(cell), STUDY_LEVEL)

    def _digits(self, name: str, cell: Cell) -> PivotDigits:
        plan = self._plan(cell)
        check_size(plan)  # before the work in floats that starts the search
        return pivots_of(plan).digits(name, cell.q)

    def _plan(self, cell: Cell) -> Plan:
        ranks, is_known = self._sampling.observed(cell.m), self._sampling.known_location is not None
        return self._memo.get(("plan", cell.m), lambda: Plan(self._law, self._scheme, ranks, is_known))


def _p(cell: Cell) -> Fraction:
    return parse_fraction(cell.p or "")
