"""The law of one value of a scheme."""

import math

import numpy as np
import sympy

from xlsym._support.arguments import Expr, Floats
from xlsym._support.errors import AccuracyError
from xlsym._support.rounding import Precision, as_scalar
from xlsym.collocation.gaps import gap_between
from xlsym.distributions.float_only import FloatOnlyLaw
from xlsym.distributions.floats import FloatForm, FloatLaw, tails_at
from xlsym.distributions.law import Law, in_floats, placed, standard_form
from xlsym.distributions.population import MomentKind
from xlsym.moments.derived import raw_moment
from xlsym.moments.engine import Engine, Value, check_precision
from xlsym.quadrature.tails import TailIndices
from xlsym.schemes.scheme import Scheme

_SMALLEST_TAIL = 1e-300  # below this a float may have lost digits


class _RankForm(FloatForm):
    """One value's law in floats, by way of its cumulative hazard, whose distribution is free of the law."""

    def __init__(self, law: FloatLaw, scheme: Scheme, r: int) -> None:
        self._law, self._lower, self._gap = law, scheme.lower, gap_between(scheme, 0, r)
        low, high = law.placed(np.array(law.form.support)).tolist()
        self.support, way = (low, high), -1 if scheme.lower else 1
        counts = (r, scheme.at_risk_before(r))[::way]
        self.tail_indices = TailIndices(
            *(x * count for x, count in zip(law.form.tail_indices, counts, strict=True))
        )

    @property
    def kinks(self) -> Floats:
        return self._law.placed(self._law.form.kinks)

    def _tail(self, t: Floats, upper: bool) -> Floats:
        return self._gap.tail(self._law.cumulative_hazard(t, self._lower), upper != self._lower)

    def cdf(self, t: Floats) -> Floats:
        return self._tail(t, upper=False)

    def sf(self, t: Floats) -> Floats:
        return self._tail(t, upper=True)

    def pdf(self, t: Floats) -> Floats:
        return np.exp(self._log_pdf(t))

    def _log_pdf(self, t: Floats) -> Floats:
        """The log density, or minus infinity where the law's own tail has underflowed."""
        law = self._law
        own = law.form.log_pdf(law.standardised(t)) - np.log(law.unit)
        with np.errstate(invalid="ignore"):
            logs = own + self._gap.log_density(law.cumulative_hazard(t, self._lower))
        # Under records the second term grows without end, but far more slowly than the first falls.
        is_lost = ~(logs < np.inf) & (own < math.log(_SMALLEST_TAIL))
        if np.isnan(logs[~is_lost]).any():
            raise AccuracyError("at this end of the support the density is 0 times infinity; step inside it")
        return np.where(is_lost, -np.inf, logs)

    def log_pdf(self, t: Floats) -> Floats:
        logs, law = self._log_pdf(t), self._law
        is_inside = (self.support[0] < t) & (t < self.support[1])
        if (is_inside & np.isneginf(logs) & (law.form.log_pdf(law.standardised(t)) > -np.inf)).any():
            raise AccuracyError("this far out, the law's tail is outside the range of floats")
        return logs

    def hazard(self, t: Floats) -> Floats:
        is_inside, result = t < self.support[1], np.full(t.shape, np.inf)
        result[is_inside] = np.exp(self.log_pdf(t[is_inside]) - self.log_tail(t[is_inside], upper=True))
        return result

    def log_small_tail(self, t: Floats, upper: bool) -> Floats:
        is_inside, logs = (self.support[0] < t) & (t < self.support[1]), np.full(t.shape, -np.inf)
        hazards = self._law.cumulative_hazard(t[is_inside], self._lower)
        logs[is_inside] = self._gap.log_tail(hazards, upper != self._lower)
        if not np.isfinite(logs[is_inside]).all():
            raise AccuracyError("this far out, the law's tail is outside the range of floats")
        return logs

    def _tails_of_law(self, below: Floats, above: Floats) -> tuple[Floats, Floats]:
        hazards = self._gap.quantile(*((above, below) if self._lower else (below, above)))
        return tails_at(hazards, self._lower)

    def quantile(self, below: Floats, above: Floats) -> Floats:
        tails = self._tails_of_law(below, above)
        if (~(np.minimum(*tails) > _SMALLEST_TAIL) & (np.minimum(below, above) > 0)).any():
            raise AccuracyError(
                "the quantile lies so far out that the law's tail is outside the range of floats"
            )
        return self._law.placed(self._law.form.quantile(*tails))

    def far_quantile(self, below: Floats, above: Floats) -> Floats:
        tails = self._tails_of_law(below, above)
        is_held, result = np.minimum(*tails) > _SMALLEST_TAIL, np.full(below.shape, np.nan)
        result[is_held] = self._law.placed(self._law.form.far_quantile(*(tail[is_held] for tail in tails)))
        return result


class RankLaw(FloatOnlyLaw):
    """The law of the value of rank r. See `OrderStatistics.distribution`."""

    def __init__(self, parent: Law, scheme: Scheme, r: int) -> None:
        self._standard, self._scheme, self._r = standard_form(parent), scheme, r
        self._place(parent.loc, parent.scale)

    @property
    def _parent(self) -> Law:
        return placed(self._standard, self.loc, self.scale)

    @property
    def parameters(self) -> dict[str, Expr]:
        return self._standard.parameters

    @property
    def free_symbols(self) -> frozenset[Expr]:
        return self._parent.free_symbols

    def subs(self, symbols: object, value: object = None) -> "RankLaw":
        return RankLaw(self._parent.subs(symbols, value), self._scheme, self._r)

    def _form(self) -> FloatForm:
        return _RankForm(in_floats(self._standard), self._scheme, self._r)

    def _identity(self) -> tuple[object, ...]:
        return self._standard, self._scheme, self._r

    def _rebuilt(self, arguments: dict[str, Expr]) -> "RankLaw":
        return RankLaw(placed(self._standard, arguments["loc"], arguments["scale"]), self._scheme, self._r)

    def _moment(self, k: int, kind: MomentKind, precision: Precision) -> Value:
        if kind != "raw":
            return super()._moment(k, kind, precision)
        engine = Engine(self._parent, self._scheme)
        checked = check_precision(precision, self._parent, self._scheme)
        return as_scalar(engine.values(lambda arithmetic: [raw_moment(arithmetic, self._r, k)], checked)[0])

    def _expressions(self, x: Expr) -> tuple[Expr, Expr]:
        tails = self._parent.sf_expression(x), self._parent.cdf_expression(x)
        return gap_between(self._scheme, 0, self._r).expressions(*tails[:: -1 if self._scheme.lower else 1])

    def pdf_expression(self, x: Expr) -> Expr:
        return sympy.Mul(self._expressions(x)[1], self._parent.pdf_expression(x))

    def sf_expression(self, x: Expr) -> Expr:
        return 1 - self._expressions(x)[0] if self._scheme.lower else self._expressions(x)[0]

    def cdf_expression(self, x: Expr) -> Expr:
        return 1 - self.sf_expression(x)

    def __repr__(self) -> str:
        return f"Law(X({self._r}) of {self._parent}, {self._scheme!r})"
