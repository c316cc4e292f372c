"""The arithmetics whose moments come from the integer engine."""

from abc import abstractmethod
from collections.abc import Callable
from typing import Any, NamedTuple

from xlsym._support.arguments import Array
from xlsym._support.limits import Limit
from xlsym.distributions.law import Law, phases_of
from xlsym.moments import integrals
from xlsym.moments.arithmetic import TabledArithmetic
from xlsym.moments.integrals import Integrals
from xlsym.schemes.differences import Differences
from xlsym.schemes.scheme import Scheme


class Job(NamedTuple):
    """The moments at rate 1 are combine(table) / sum(weights)**n."""

    table: Integrals
    differences: Differences
    combine: Callable[[Array], Array]
    order: int


class IntegerArithmetic(TabledArithmetic):
    """For an Erlang mixture."""

    single_limit: Limit
    product_limit: Limit
    weights: list[Any]

    def __init__(self, law: Law, scheme: Scheme) -> None:
        super().__init__(law, scheme)
        self.phases = phases_of(law)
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
        differences = Differences(at_risk := self.scheme.at_risk(size))
        table = integrals.single_integrals(self.weights, at_risk, k)
        return self._moments(Job(table, differences, differences.singles, k))

    def _product_table(self, size: int, k: int, l: int) -> Array:
        self._check_size(self.product_limit)
        differences = Differences(at_risk := self.scheme.at_risk(size))
        table = integrals.product_integrals(self.weights, at_risk, k, l)
        return self._moments(Job(table, differences, differences.products, k + l))
