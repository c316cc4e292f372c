"""The arithmetic for digits of any law: moments by quadrature, and intervals from there on."""

from bisect import bisect
from collections.abc import Sequence

import numpy as np

from xlsym._support import limits
from xlsym._support.arguments import Array, Expr
from xlsym._support.interval import Interval
from xlsym.distributions.law import Law, order_statistic_survey, survey_of
from xlsym.moments.arithmetic import Covariance, Number, Solver, TabledArithmetic
from xlsym.moments.interval_solver import interval_solver
from xlsym.quadrature.constants import enclose
from xlsym.quadrature.integrator import Integrator
from xlsym.schemes.ranks import Ranks
from xlsym.schemes.scheme import Complete, Scheme

_HIGH_RANK = 150  # above this, one rank's own density is cheaper than the table of all up to it
_MOST_DIRECT_RANKS = 4  # with more high ranks than this, the table is cheaper after all


class QuadratureArithmetic(TabledArithmetic):
    """Every number is an `Interval`, whose width is the disagreement of two grids: estimated, not proven."""

    def __init__(self, law: Law, scheme: Scheme, bits: int) -> None:
        super().__init__(law, scheme)
        limits.UNITS.check(scheme.n)
        self.bits = bits
        self._survey = survey_of(law)
        self._integrator = Integrator(self._survey, scheme, bits)
        self._direct_ranks: set[int] = set()

    def number(self, constant: Expr) -> Interval:
        return enclose(constant, self.bits)

    def single(self, r: int, k: int) -> Number:
        self._require([r], [k])
        if self._is_direct(r):
            moment: Interval = self._direct(r).moments(1, (k,))[0]
            return moment
        limits.QUADRATURE_SINGLE.check(r)
        return super().single(r, k)

    def _is_direct(self, r: int) -> bool:
        """Whether to integrate this rank's own density, whose cost does not grow with the rank."""
        is_possible = isinstance(self.scheme, Complete) and self._survey.kind != "pdf"
        is_rare = (
            r > limits.QUADRATURE_SINGLE.most
            or r in self._direct_ranks
            or len(self._direct_ranks) < _MOST_DIRECT_RANKS
        )
        return is_possible and r > _HIGH_RANK and is_rare

    def _direct(self, r: int) -> Integrator:
        self._direct_ranks.add(r)
        survey = order_statistic_survey(self.law, r, self.scheme.n)
        return self.memo.get(("direct", r), lambda: Integrator(survey, Complete(1), self.bits))

    def means(self, ranks: Ranks) -> Array:
        limits.QUADRATURE_HIGH_RANKS.check(len(ranks) - bisect(ranks, limits.QUADRATURE_SINGLE.most))
        return super().means(ranks)

    def product(self, r: int, s: int, k: int, l: int) -> Number:
        limits.QUADRATURE_PRODUCT.check(s)
        self._require([r, s], [k, l])
        return super().product(r, s, k, l)

    def covariances(self, rows: Ranks, columns: Ranks) -> Array:
        limits.QUADRATURE_PRODUCT.check(max(rows[-1], columns[-1]))
        self._survey.tails.require_covariances(self.law, self.scheme, rows, columns)
        return super().covariances(rows, columns)

    def solver(self, covariance: Covariance) -> Solver:
        return interval_solver(np.asarray(covariance), self.bits)

    def _table_size(self, rank: int) -> int:
        # Under a heavy tail, a rank that nobody asked for may be the one that converges slowly.
        return rank if self._survey.is_heavy else min(super()._table_size(rank), max(rank, 32))

    def _table(self, size: int, orders: tuple[int, ...]) -> Array:
        return self._integrator.moments(size, orders)

    def _require(self, ranks: Sequence[int], orders: Sequence[int]) -> None:
        self._survey.tails.require_moment(self.law, self.scheme, ranks, orders)
