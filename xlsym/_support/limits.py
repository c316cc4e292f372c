"""Limits that turn a job of hours into a refusal at once. docs/performance.md gives the measurements."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import islice
from typing import NamedTuple, TypeVar

from xlsym._support.errors import LimitError
from xlsym._support.text import ratio_text, shorten

Item = TypeVar("Item")

_lifted = ContextVar("limits_lifted", default=False)


class Limit(NamedTuple):
    """The largest size of one kind of work, with the words for its refusal."""

    most: int
    what: str
    advice: str = ""

    def check(self, value: int) -> None:
        """Raise LimitError if the value is past the limit, unless the limits are lifted."""
        if value > self.most and not _lifted.get():
            advice = f"{self.advice}, or lift" if self.advice else "Lift"
            raise LimitError(
                f"{self.what} is {shorten(ratio_text(value))}, past the limit of {self.most:,}. "
                f"{advice} the limits with --no-limits or `with xlsym.lift_limits():`"
            )

    def bounded(self, values: Iterable[Item]) -> list[Item]:
        """The values as a list, without exhausting an endless supply."""
        first = list(islice(rest := iter(values), self.most + 1))
        self.check(len(first))
        return [*first, *rest]


def are_lifted() -> bool:
    return _lifted.get()


@contextmanager
def lift_limits() -> Iterator[None]:
    """Allow work of any size inside the `with` block, in this thread alone.

    >>> from xlsym import OrderStatistics, XLindley, lift_limits
    >>> with lift_limits():
    ...     OrderStatistics(XLindley(1), 1, precision=3).moment(1, k=101)
    2.47e+161
    """
    token = _lifted.set(True)
    try:
        yield
    finally:
        _lifted.reset(token)


_USE_NUMBER = "Give psi a rational value"
_USE_DIGITS = "Ask for digits (precision=50, --digits 50)"
_USE_FLOAT = 'Ask for floats (precision="float", --float)'

SYMBOLIC_SINGLE = Limit(150, "n for closed forms of single moments", _USE_NUMBER)
SYMBOLIC_PRODUCT = Limit(45, "n for closed forms of product moments", _USE_NUMBER)
SYMBOLIC_SOLVE = Limit(18, "n for closed forms of estimators", _USE_NUMBER)
SYMBOLIC_GENERAL_SINGLE = Limit(100, "n for this law's closed forms of single moments", _USE_NUMBER)
SYMBOLIC_GENERAL_PRODUCT = Limit(30, "n for this law's closed forms of product moments", _USE_NUMBER)
SYMBOLIC_GENERAL_SOLVE = Limit(12, "n for this law's closed forms of estimators", _USE_NUMBER)
EXACT_SINGLE = Limit(400, "n for exact single moments", _USE_DIGITS)
EXACT_PRODUCT = Limit(150, "n for exact product moments", _USE_DIGITS)
EXACT_SOLVE = Limit(50, "n for exact estimators", _USE_DIGITS)
DIGITS_SINGLE = Limit(2000, "n for single moments to given digits", _USE_FLOAT)
DIGITS_PRODUCT = Limit(400, "n for product moments and estimators to given digits", _USE_FLOAT)
DIGITS_PIVOT = Limit(60, "n times the degree for pivots to given digits", "Ask for floats (9 digits)")
WEIGHT_SIZE = Limit(
    4_000_000, "n squared times the digits carried in the law's weights", "Shorten psi, ask for fewer digits"
)
UNITS = Limit(10**9, "n for floats and quadrature")
FLOAT_UNITS = Limit(1_000_000, "n for floats of many ranks of an Erlang mixture, or of its pivots")
FLOAT_RANK = Limit(10_000, "the highest rank for floats", "Ask for the first ranks only")
FLOAT_RANKS = Limit(10_000, "the number of ranks for floats", "Ask for fewer ranks")
LINEAR_FIT = Limit(3000, "the number of failures in a fit by linear estimators")
FLOAT_MATRIX = Limit(5000, "the number of ranks in a float covariance matrix", "Ask for the first ranks only")
FLOAT_STATES = Limit(32_768, "the number of states in the float recursion", "Use a smaller n")
FLOAT_ORDER = Limit(40, "the order of a moment in floats", _USE_DIGITS)
QUADRATURE_SINGLE = Limit(1000, "the highest rank for single moments by quadrature", _USE_FLOAT)
QUADRATURE_HIGH_RANKS = Limit(50, "the number of ranks over 1,000 to given digits", _USE_FLOAT)
QUADRATURE_PRODUCT = Limit(
    200, "the highest rank for product moments and estimators by quadrature", _USE_FLOAT
)
QUADRATURE_DIGITS = Limit(500, "the number of digits by quadrature")
PIVOT_RANKS = Limit(3000, "the highest rank in a pivot by quadrature")
PANEL_RANKS = Limit(100, "the highest rank in a pivot by quadrature whose distribution is far from normal")
UNEVEN_RANKS = Limit(300, "the rank of a progressive scheme in a distribution")
RECORD_RANK = Limit(1000, "the k of k-records")
LIST = Limit(1_000_000, "the length of a list")
ORDER = Limit(100, "the order of a moment")
DEGREE = Limit(30, "the degree of the density's polynomial")
DIGITS = Limit(10_000, "the number of digits")
NUMBER_LENGTH = Limit(1000, "the number of digits in a parameter's numerator or denominator")
FORMULA_COUNT = Limit(10_000, "a rank or an order in a formula", "Use a symbol")
SUM_TERMS = Limit(2_000_000, "the estimated number of terms in the sum", "Use OrderStatistics")
CELLS = Limit(1_000_000, "the number of cells in the grid", "Split the table")
SIMULATED_VALUES = Limit(2_000_000_000, "replications times the ranks simulated")
TABLE_CHARACTERS = Limit(
    500_000_000, "the estimated number of digits in the table", "Ask for fewer (--digits 50), split it"
)
