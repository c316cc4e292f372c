"""The design of a life test, and all that follows from it before any data."""

from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import sympy

from xlsym._support.printing import as_latex, as_text
from xlsym._support.rounding import Precision, as_scalar
from xlsym.distributions.conversion import require_law
from xlsym.distributions.law import Law
from xlsym.linear.lloyd import Estimator, Lloyd
from xlsym.linear.plan import Plan
from xlsym.moments.arithmetic import Number
from xlsym.moments.engine import Form, Matrix, Value, Values, as_vector, check_precision
from xlsym.schemes.notation import ranks_text
from xlsym.schemes.ranks import Ranks, observed_ranks
from xlsym.schemes.scheme import Scheme, as_scheme

if TYPE_CHECKING:
    from xlsym.pivots.pivots import Pivot


class _Typeset:
    def __repr__(self) -> str:
        fields = (
            f"{name}={as_text(value) if isinstance(value, sympy.Basic | sympy.MatrixBase) else repr(value)}"
            for name, value in vars(self).items()
        )
        return f"{type(self).__name__}({', '.join(fields)})"

    def _repr_latex_(self) -> str | None:
        """SymPy values are typeset in a notebook; floats keep their plain form."""
        fields = vars(self)
        if not any(isinstance(value, sympy.MatrixBase) for value in fields.values()):
            return None
        rows = (rf"\text{{{name.replace('_', ' ')}}} &= {as_latex(value)}" for name, value in fields.items())
        return r"$\displaystyle \begin{aligned}" + r" \\ ".join(rows) + r"\end{aligned}$"


@dataclass(frozen=True, eq=False, repr=False)
class Estimators(_Typeset):
    """Linear estimators of location and scale.

    `location` and `scale` are the coefficients of the observed values. `mse_location` and `mse_scale` are the
    mean squared errors, in units of scale**2.
    """

    location: Matrix
    scale: Matrix
    mse_location: Value
    mse_scale: Value


@dataclass(frozen=True, eq=False, repr=False)
class Predictor(_Typeset):
    """A linear predictor of the value of rank `q`.

    `coefficients` are those of the observed values, and `mspe` is the mean squared prediction error, in units
    of scale**2.
    """

    q: int
    coefficients: Matrix
    mspe: Value


class LifeTest:
    """The best linear estimators, predictors and pivots of a life test, before any data.

    Args:
        law: the lives' law. Only its shape matters, since location and scale are to be estimated.
        n: the units on test, or in its place a scheme such as `Progressive` or `Records`.
        m: how many of the last values are censored, or yet to come.
        precision: as for `OrderStatistics`, but floats by default.
        known_location: whether only the scale is estimated. Coefficients then apply to the times less the
            location.
        ranks: the ranks that are observed, if not the first ones. Any other can be predicted.
        form: as for `OrderStatistics`.

    >>> from xlsym import XLindley
    >>> test = LifeTest(XLindley(1), n=6, m=2)
    >>> test.blue.location.round(5)
    array([ 1.28036, -0.05002, -0.05317, -0.17717])
    >>> round(test.pivot("T1").ppf(0.975), 9)
    5.432189141
    """

    def __init__(
        self,
        law: Law,
        n: int | Scheme,
        m: int = 0,
        precision: Precision = "float",
        *,
        known_location: bool = False,
        ranks: Iterable[int] | str | None = None,
        form: Form = "factored",
    ) -> None:
        law = require_law(law)
        scheme = as_scheme(n)
        self._plan = Plan(law, scheme, observed_ranks(scheme, m, ranks), bool(known_location), form)
        self._precision = check_precision(precision, self.law, scheme)

    @property
    def law(self) -> Law:
        """The law, at location 0 and scale 1."""
        return self._plan.law

    @property
    def scheme(self) -> Scheme:
        """The way of sampling. For a plain n it is that of a complete sample."""
        return self._plan.scheme

    @property
    def n(self) -> int:
        """The number of units on test, or of records."""
        return self.scheme.n

    @property
    def m(self) -> int:
        """The number of values after the last one that is observed."""
        return self.scheme.size - self._plan.ranks[-1]

    @property
    def ranks(self) -> Ranks:
        """The ranks that are observed, in rising order."""
        return self._plan.ranks

    @property
    def observed(self) -> int:
        """The number of values that are observed."""
        return len(self._plan.ranks)

    @property
    def precision(self) -> Precision:
        """What results come as: "exact", "float" or a number of digits."""
        return self._precision

    @property
    def known_location(self) -> bool:
        """Whether the location is known, so that only the scale is estimated."""
        return self._plan.known_location

    @property
    def blue(self) -> Estimators:
        """The best linear unbiased estimators, by Lloyd's least squares.

        >>> from xlsym import Exponential
        >>> LifeTest(Exponential(1), 5, 2, "exact").blue.scale.T
        Matrix([[-2, 1/2, 3/2]])
        """
        return self._estimators("unbiased")

    @property
    def blie(self) -> Estimators:
        """The best linear invariant estimators (Mann's), which have the least mean squared error."""
        return self._estimators("invariant")

    def blup(self, q: int) -> Predictor:
        """The best linear unbiased predictor of the value of rank q, which must not be observed.

        >>> from xlsym import Exponential
        >>> LifeTest(Exponential(1), 3, 1, "exact").blup(3).coefficients.T
        Matrix([[-2, 3]])
        """
        return self._predictor("unbiased", q)

    def blip(self, q: int) -> Predictor:
        """The best linear invariant predictor of the value of rank q, which must not be observed."""
        return self._predictor("invariant", q)

    @property
    def V1(self) -> Value:
        """The variance of the BLUE of location, in units of scale**2."""
        return self._scalar("V1", lambda lloyd: lloyd.location.unbiased.mse)

    @property
    def V2(self) -> Value:
        """The variance of the BLUE of scale, in units of scale**2."""
        return self._scalar("V2", lambda lloyd: lloyd.scale.unbiased.mse)

    @property
    def V3(self) -> Value:
        """The covariance of the BLUEs of location and scale, in units of scale**2."""
        return self._scalar("V3", lambda lloyd: lloyd.location.unbiased.with_scale)

    def V4(self, q: int) -> Value:
        """The covariance of the BLUE of scale and the BLUP's error at rank q, in units of scale**2."""
        q = self._plan.missing_rank(q)
        return self._scalar(("V4", q), lambda lloyd: lloyd.predictor(q).unbiased.with_scale)

    @property
    def rec_location(self) -> Value:
        """The relative efficiency of the BLIE of location: MSE(BLUE) / MSE(BLIE)."""
        self._plan.require_free_location("rec_location")
        return self._scalar("rec_location", lambda lloyd: lloyd.location.efficiency)

    @property
    def rec_scale(self) -> Value:
        """The relative efficiency of the BLIE of scale: MSE(BLUE) / MSE(BLIE)."""
        return self._scalar("rec_scale", lambda lloyd: lloyd.scale.efficiency)

    def rec_prediction(self, q: int) -> Value:
        """The relative efficiency of the BLIP at rank q: MSPE(BLUP) / MSPE(BLIP)."""
        q = self._plan.missing_rank(q)
        return self._scalar(("rec_prediction", q), lambda lloyd: lloyd.predictor(q).efficiency)

    def pivot(self, name: str, q: int | None = None) -> "Pivot":
        """The distribution of "T1", "T2", "T3" or "T4", or of "T1star" or "T2star" for the missing rank q.

        With a and b the BLUEs of location and scale,

            T1 = (a - location) / (b * sqrt(V1))
            T2 = (b / scale - 1) / sqrt(V2)
            T1star = (X(q) - X) / b

        where X is the last observed value before rank q, or else the first. T3, T4 and T2star are the same
        for the BLIEs, with their standard deviations at unit scale in place of the roots.
        """
        from xlsym.pivots.pivots import named_pivot  # it imports SciPy, which exact work does without

        return named_pivot(self._plan, name, q)

    def _values(self, key: Hashable, pick: Callable[[Lloyd], Iterable[Number]]) -> Values:
        return self._plan.values(key, pick, self.precision)

    def _scalar(self, key: Hashable, pick: Callable[[Lloyd], Number]) -> Value:
        return as_scalar(self._values(key, lambda lloyd: [pick(lloyd)])[0])

    def _linear(self, key: Hashable, pick: Callable[[Lloyd], Estimator[Number]]) -> tuple[Matrix, Value]:
        if self.precision == "float":  # a float's error is judged against the largest value asked for with it
            coefficients = self._values(key, lambda lloyd: pick(lloyd).coefficients)
            return as_vector(coefficients), self._scalar((key, "mse"), lambda lloyd: pick(lloyd).mse)
        values = self._values(key, lambda lloyd: [*pick(lloyd).coefficients, pick(lloyd).mse])
        return as_vector(values[:-1]), as_scalar(values[-1])

    def _estimators(self, kind: str) -> Estimators:
        location, mse_location = self._linear((kind, "location"), lambda lloyd: getattr(lloyd.location, kind))
        scale, mse_scale = self._linear((kind, "scale"), lambda lloyd: getattr(lloyd.scale, kind))
        return Estimators(location, scale, mse_location, mse_scale)

    def _predictor(self, kind: str, q: int) -> Predictor:
        q = self._plan.missing_rank(q)
        return Predictor(q, *self._linear((kind, q), lambda lloyd: getattr(lloyd.predictor(q), kind)))

    def __repr__(self) -> str:
        known = ", known_location=True" if self.known_location else ""
        seen = f"m={self.m}" if self.observed == self.ranks[-1] else f"ranks={ranks_text(self.ranks)!r}"
        return f"LifeTest({self.law}, {self.scheme!r}, {seen}, precision={self.precision!r}{known})"


def plan_of(test: LifeTest) -> Plan:
    """The plan behind a life test, for the layers above."""
    return test._plan


def life_test_of(plan: Plan) -> LifeTest:
    """The plan as a life test in floats, which shares the work that the plan has done."""
    test = LifeTest.__new__(LifeTest)
    test._plan, test._precision = plan, "float"
    return test
