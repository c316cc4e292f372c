"""The arithmetics whose moments come from the integer engine."""

from abc import abstractmethod
from collections.abc import Callable
from typing import Any, NamedTuple

import sympy

from xlsym._support.arguments import Array
from xlsym._support.limits import Limit
from xlsym.distributions.exact.curves import Curve
from xlsym.distributions.law import Law, forms_of, phases_of, require_phases
from xlsym.distributions.phases import Phases
from xlsym.moments import integrals
from xlsym.moments.arithmetic import TabledArithmetic
from xlsym.moments.curve_integrals import CurveIntegrals
from xlsym.moments.integrals import Integrals
from xlsym.schemes.differences import Differences, NoDifferences
from xlsym.schemes.scheme import Scheme


class Job(NamedTuple):
    """The moments at rate 1 are combine(table) / sum(weights)**n."""

    table: Integrals
    differences: Differences
    combine: Callable[[Array], Array]
    order: int


class IntegerArithmetic(TabledArithmetic):
    """For an Erlang mixture, or a rational curve."""

    single_limit: Limit
    product_limit: Limit
    curve_limits: tuple[Limit, Limit]  # for single moments and for products
    weights: list[Any]

    def __init__(self, law: Law, scheme: Scheme) -> None:
        super().__init__(law, scheme)
        self.curve = rational_curve(law, scheme)
        # A curve's integrals need no division by a sum of weights, or by a power of a rate.
        self.phases = Phases(sympy.S.One, (sympy.S.One,)) if self.curve else require_phases(law)
        self.n = scheme.n

    @abstractmethod
    def _moments(self, job: Job) -> Array:
        """As numbers of this arithmetic, at the law's own rate."""

    def _check_size(self, limit: Limit) -> None:
        limit.check(self.n)
        # A polynomial of higher degree lengthens every number in proportion.
        limit._replace(most=3 * limit.most, what=f"the polynomial's degree times {limit.what}").check(
            self.n * (len(self.weights) - 1)
        )

    def _single_table(self, size: int, k: int) -> Array:
        self._check_size(self.single_limit)
        table, differences = self._integrals(size, (k,))
        return self._moments(Job(table, differences, differences.singles, k))

    def _product_table(self, size: int, k: int, l: int) -> Array:
        self._check_size(self.product_limit)
        table, differences = self._integrals(size, (k, l))
        return self._moments(Job(table, differences, differences.products, k + l))

    def _integrals(self, size: int, orders: tuple[int, ...]) -> tuple[Integrals, Differences]:
        at_risk = self.scheme.at_risk(size)
        if self.curve:
            curve = CurveIntegrals(self.curve, self.number)
            curve.check_size(self.n, orders, self.curve_limits[len(orders) - 1])
            table = curve.singles(at_risk, *orders) if len(orders) == 1 else curve.products(at_risk, *orders)
            return table, Differences(at_risk)
        if self.scheme.replaces:
            return integrals.exponential_records(at_risk, *orders), NoDifferences()
        compute = integrals.single_integrals if len(orders) == 1 else integrals.product_integrals
        return compute(self.weights, at_risk, *orders), Differences(at_risk)


def rational_curve(law: Law, scheme: Scheme) -> Curve | None:
    """Where a law that is no Erlang mixture has rational moments under this scheme, its curve."""
    return None if scheme.replaces or scheme.lower else forms_of(law).rational


def has_integer_engine(law: Law, scheme: Scheme) -> bool:
    """Records bring logarithms into the integrals, unless they are the exponential's upper ones."""
    phases = phases_of(law)
    return phases is not None and not scheme.lower and (not scheme.replaces or len(phases.weights) == 1)
