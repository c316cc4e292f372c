"""Arithmetic for any law: moments by quadrature, and intervals from there on."""

from collections.abc import Sequence
from typing import Any

from xlsym._support import limits
from xlsym._support.arguments import Array, Expr
from xlsym._support.errors import NoMomentError
from xlsym.distributions.law import Law, terrain_of
from xlsym.formulas.evaluation import enclose
from xlsym.moments.arithmetic import Solver, TabledArithmetic
from xlsym.moments.solvers import interval_solver
from xlsym.quadrature.integrator import Integrator
from xlsym.schemes.ranks import Ranks
from xlsym.schemes.scheme import Scheme


class QuadratureArithmetic(TabledArithmetic):
    """Every number is an `Interval`, whose width is the disagreement of two grids: estimated, not proven."""

    def __init__(self, law: Law, scheme: Scheme, bits: int) -> None:
        super().__init__(law, scheme)
        limits.FLOAT_UNITS.check(scheme.n)
        self.bits = bits
        self._integrator = Integrator(terrain_of(law), scheme, bits)

    def number(self, constant: Expr) -> Any:
        return enclose(constant, self.bits)

    def single(self, r: int, k: int) -> Any:
        limits.QUADRATURE_SINGLE.check(r)
        self._require([r], [k])
        return super().single(r, k)

    def product(self, r: int, s: int, k: int, l: int) -> Any:
        limits.QUADRATURE_PRODUCT.check(s)
        self._require([r, s], [k, l])
        return super().product(r, s, k, l)

    def covariances(self, rows: Ranks, columns: Ranks) -> Array:
        limits.QUADRATURE_PRODUCT.check(max(rows[-1], columns[-1]))
        for r, s in ((r, s) for r in rows for s in columns) if self._integrator.terrain.is_heavy else ():
            self._require(*(([r], [2]) if r == s else (sorted((r, s)), [1, 1])))
        return super().covariances(rows, columns)

    def solver(self, covariance: Array) -> Solver:
        return interval_solver(covariance, self.bits)

    def _table_size(self, rank: int) -> int:
        # Under a heavy tail, a rank that nobody asked for may be the one that converges slowly.
        return rank if self._integrator.terrain.is_heavy else min(super()._table_size(rank), max(rank, 32))

    def _single_table(self, size: int, k: int) -> Array:
        return self._integrator.moments(size, (k,))

    def _product_table(self, size: int, k: int, l: int) -> Array:
        return self._integrator.moments(size, (k, l))

    def _require(self, ranks: Sequence[int], orders: Sequence[int]) -> None:
        if not self._integrator.exists(ranks, orders, self.scheme.at_risk(ranks[-1])):
            powers = " ".join(f"X({r}){f'^{k}' * (k != 1)}" for r, k in zip(ranks, orders, strict=True))
            raise NoMomentError(
                f"E[{powers}] does not exist for {self.law} with {self.scheme!r}: "
                f"{self._integrator.terrain.heaviness()}. Ranks farther from it may still be asked for"
            )
