"""Moments of the order statistics of a sample."""

from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING

import numpy as np

from xlsym._support import limits
from xlsym._support.arguments import (
    Array,
    Expr,
    Floats,
    Numbers,
    Scalar,
    exact_real,
    rank_pair,
    shown,
    whole_number,
    with_own_digits,
)
from xlsym._support.memo import Memo
from xlsym._support.printing import as_text
from xlsym._support.rounding import Precision, as_scalar
from xlsym._support.text import shorten
from xlsym.distributions.conversion import require_law
from xlsym.distributions.law import Law
from xlsym.moments import derived, real_orders
from xlsym.moments.arithmetic import Arithmetic, Formula, Result
from xlsym.moments.closed_forms.expressions import sympy_matrix
from xlsym.moments.derived import raw_moment
from xlsym.moments.engine import Engine, Form, Matrix, Value, as_vector, check_precision
from xlsym.pivots.forms import Approximation
from xlsym.schemes.ranks import Ranks, checked_ranks, first
from xlsym.schemes.scheme import Scheme, as_scheme

if TYPE_CHECKING:
    from xlsym.pivots.pivots import Pivot, Probabilities


def check_orders(**orders: object) -> list[int]:
    """The orders of a moment, checked to be whole, not negative and within the limit."""
    checked = [whole_number(name, value, 0) for name, value in orders.items()]
    limits.ORDER.check(sum(checked))
    return checked


class Combination:
    """A linear combination of the values, such as the range. `OrderStatistics.linear` makes one."""

    def __init__(self, value_of: Callable[..., Value], coefficients: dict[int, Expr], engine: Engine) -> None:
        self._value_of, self._coefficients, self._engine = value_of, coefficients, engine
        self._memo = Memo(1)

    @property
    def mean(self) -> Value:
        """Its mean, in the precision of the order statistics."""
        return self._value_of(derived.linear_mean, self._coefficients)

    @property
    def variance(self) -> Value:
        """Its variance, in the precision of the order statistics."""
        return self._value_of(derived.linear_variance, self._coefficients)

    @property
    def _pivot(self) -> "Pivot":
        from xlsym.pivots.combination import combination_pivot  # it imports SciPy

        law, scheme = self._engine.law, self._engine.scheme
        return self._memo.get("pivot", lambda: combination_pivot(law, scheme, self._coefficients))

    def cdf(self, x: Numbers) -> float | Floats:
        """P(combination <= x), in floats and as accurate as a pivot's."""
        return self._pivot.cdf(x)

    def sf(self, x: Numbers) -> float | Floats:
        """P(combination > x), in floats and as accurate as a pivot's."""
        return self._pivot.sf(x)

    def ppf(self, p: "Probabilities") -> float | Floats:
        """The quantile, in floats and as accurate as a pivot's.

        >>> from xlsym import Normal
        >>> round(OrderStatistics(Normal(), 5, "float").linear({1: -1, 5: 1}).ppf(0.95), 6)
        3.857656
        """
        return self._pivot.ppf(p)

    def ppf_with_error(self, p: Scalar) -> Approximation:
        """One quantile, and an estimate of its absolute error."""
        return self._pivot.ppf_with_error(p)

    def __repr__(self) -> str:
        terms = (f"{as_text(c)}*X({r})" for r, c in self._coefficients.items())
        return f"<Combination {shorten(' + '.join(terms).replace('+ -', '- ') or '0', 100)}>"


class OrderStatistics:
    """Moments of the order statistics X(1:n) <= ... <= X(n:n). Ranks start at 1, but arrays index from 0.

    Args:
        law: a `Law`, or a distribution of SciPy's or SymPy's.
        n: the size of the sample, or in its place a scheme such as `Progressive` or `Records`.
        precision: "exact" for SymPy rationals, or closed forms if the law has symbols or irrationals; a
            number of digits for correctly rounded `sympy.Float`s; or "float" for floats and NumPy arrays.
        form: of a closed form: "factored", or "compact" for a polynomial in the mixing weights, which is
            safe to evaluate in floats.

    >>> import sympy
    >>> from xlsym import XLindley
    >>> OrderStatistics(XLindley(1), 5).moment(3)
    2766037061/2764800000
    >>> OrderStatistics(XLindley(sympy.Symbol("psi")), 2).moment(1)
    (2*psi**4 + 8*psi**3 + 14*psi**2 + 12*psi + 5)/(4*psi*(psi + 1)**4)
    >>> OrderStatistics(XLindley("1/2"), 4, precision=25).moment(2, k=3)
    15.48437314772477095293739
    """

    def __init__(
        self, law: Law, n: int | Scheme, precision: Precision = "exact", *, form: Form = "factored"
    ) -> None:
        self._engine = Engine(require_law(law), as_scheme(n), form=form)
        self._precision = check_precision(precision, self.law, self.scheme)

    @property
    def law(self) -> Law:
        """The law that is sampled."""
        return self._engine.law

    @property
    def n(self) -> int:
        """The number of units, or of records."""
        return self.scheme.n

    @property
    def scheme(self) -> Scheme:
        """The way of sampling. For a plain n it is that of a complete sample."""
        return self._engine.scheme

    @property
    def precision(self) -> Precision:
        """What results come as: "exact", "float" or a number of digits."""
        return self._precision

    def moment(self, r: int, k: Scalar = 1) -> Value:
        """E[X(r:n)**k], or `NoMomentError` if a tail is too heavy for it.

        For a law of positive values with loc = 0, `k` may also be a fraction, negative or a symbol.

        >>> from xlsym import Uniform
        >>> OrderStatistics(Uniform(), 5).moment(2, k=2)
        1/7
        """
        r, order = self._rank(r), exact_real("k", k)
        if order.is_Integer and order >= 0:
            return self._scalar(raw_moment, r, *check_orders(k=order))
        return real_orders.moment(self.law, self.scheme, r, order, self.precision)

    def mgf(self, r: int, t: Scalar) -> Value:
        """E[exp(t * X(r:n))], for an Erlang mixture. `t` may be a symbol."""
        return real_orders.mgf(self.law, self.scheme, self._rank(r), exact_real("t", t), self.precision)

    def variance(self, r: int) -> Value:
        """Var(X(r:n))."""
        return self._scalar(derived.variance, self._rank(r), may_vanish=False)

    def skewness(self, r: int) -> Value:
        """The third standardised moment of X(r:n)."""
        return self._scalar(derived.skewness, self._rank(r))

    def kurtosis(self, r: int) -> Value:
        """The fourth standardised moment of X(r:n), not its excess over 3."""
        return self._scalar(derived.kurtosis, self._rank(r))

    def linear(self, coefficients: Mapping[int, Scalar] | Iterable[Scalar]) -> Combination:
        """A linear combination of the values, with its `mean`, `variance`, `cdf`, `sf` and `ppf`.

        The `coefficients` are rationals: one for each value, or a mapping from ranks.

        >>> from xlsym import Uniform
        >>> OrderStatistics(Uniform(), 5).linear({1: -1, 5: 1}).mean  # of the range
        2/3
        """
        if isinstance(coefficients, str) or not (
            isinstance(coefficients, Iterable) or hasattr(coefficients, "shape")
        ):
            raise TypeError(f"coefficients must be a list or a mapping from ranks, not {shown(coefficients)}")
        if not isinstance(coefficients, Mapping):
            coefficients = dict(enumerate(limits.LIST.bounded(with_own_digits(coefficients)), 1))
            if len(coefficients) != self.scheme.size:
                raise ValueError(
                    f"{self.scheme.size} coefficients are needed, one for each value, not {len(coefficients)}"
                )
        exact = {self._rank(r): exact_real("a coefficient", c) for r, c in coefficients.items()}
        if odd := [c for c in exact.values() if not c.is_Rational]:
            raise ValueError(
                f"coefficients must be rational, not {shown(odd[0])}; use means() and covariance()"
            )
        return Combination(self._scalar, {r: c for r, c in sorted(exact.items()) if c}, self._engine)

    def distribution(self, r: int) -> Law:
        """The law of X(r:n), with `cdf`, `ppf`, `rvs`, `pdf_expression` and the other methods of a law.

        >>> from xlsym import Uniform
        >>> OrderStatistics(Uniform(), 3, "float").distribution(3).cdf(0.5)
        0.125
        """
        from xlsym.moments.rank_law import RankLaw  # it imports SciPy

        return RankLaw(self.law, self.scheme, self._rank(r))

    def product_moment(self, r: int, s: int, k: int = 1, l: int = 1) -> Value:
        """E[X(r:n)**k * X(s:n)**l], for r < s."""
        (r, s), (k, l) = rank_pair(r, s, self.scheme.size), check_orders(k=k, l=l)
        return self._scalar(raw_moment, r, k, s, l)

    def means(self, ranks: int | Iterable[int] | None = None) -> Matrix:
        """The means, as a SymPy column or an array of floats.

        `ranks` is a list of ranks, taken in rising order, or a count of the first. The default is all.

        >>> from xlsym import Uniform
        >>> OrderStatistics(Uniform(), 4).means([1, 4]).T
        Matrix([[1/5, 4/5]])
        """
        chosen = self._ranks(ranks)
        return as_vector(
            self._engine.values(lambda arithmetic: derived.means(arithmetic, chosen), self.precision)
        )

    def covariance(self, ranks: int | Iterable[int] | None = None) -> Matrix:
        """The covariance matrix, with `ranks` as for `means`.

        >>> from xlsym import Exponential
        >>> OrderStatistics(Exponential(1), 2).covariance().tolist()
        [[1/4, 1/4], [1/4, 5/4]]
        """
        chosen = self._ranks(ranks)

        def matrix(arithmetic: Arithmetic) -> Array:
            entries, scale = arithmetic.covariances(chosen, chosen), arithmetic.law.scale
            return entries if scale == 1 else entries * arithmetic.power(scale, 2)

        if self.precision == "float" and not self._engine.rounds_floats:
            return self._engine.estimates(matrix, may_vanish=False).values
        return self._symmetric(
            lambda arithmetic: matrix(arithmetic)[np.triu_indices(len(chosen))], len(chosen)
        )

    def correlation(self, ranks: int | Iterable[int] | None = None) -> Matrix:
        """The correlation matrix, with `ranks` as for `means`."""
        chosen = self._ranks(ranks)
        if self.precision == "float":
            deviations = np.sqrt(np.diag(covariance := self.covariance(chosen)))
            return np.where(np.eye(len(chosen)), 1.0, covariance / np.outer(deviations, deviations))

        def upper_triangle(arithmetic: Arithmetic) -> list[Result]:
            arithmetic.covariances(chosen, chosen)  # one table then serves every pair
            return [derived.correlation(arithmetic, r, s) for i, r in enumerate(chosen) for s in chosen[i:]]

        return self._symmetric(upper_triangle, len(chosen))

    def _symmetric(self, upper_triangle: Formula, count: int) -> Matrix:
        values = self._engine.values(upper_triangle, self.precision, may_vanish=False)
        matrix = np.empty((count, count), dtype=float if self.precision == "float" else object)
        rows, columns = np.triu_indices(count)
        matrix[rows, columns] = matrix[columns, rows] = values
        return matrix if self.precision == "float" else sympy_matrix(count, count, matrix.ravel().tolist())

    def _scalar(self, formula: Callable[..., Result], *arguments: object, may_vanish: bool = True) -> Value:
        values = self._engine.values(
            lambda arithmetic: [formula(arithmetic, *arguments)], self.precision, may_vanish
        )
        return as_scalar(values[0])

    def _rank(self, r: object) -> int:
        return whole_number("r", r, 1, self.scheme.size)

    def _ranks(self, ranks: int | Iterable[int] | None) -> Ranks:
        size = self.scheme.size
        if isinstance(ranks, Iterable) and not isinstance(ranks, str):
            return checked_ranks(ranks, size)
        return first(size if ranks is None else whole_number("ranks", ranks, 1, size))

    def __repr__(self) -> str:
        form = ", form='compact'" * (self._engine.form == "compact")
        return f"OrderStatistics({self.law}, {self.scheme!r}, precision={self.precision!r}{form})"
