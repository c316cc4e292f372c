"""A law that is known through its float functions, and not by a formula."""

import math
from typing import Any, NoReturn

import numpy as np
import sympy

from xlsym._support.arguments import Expr, as_written
from xlsym._support.errors import AccuracyError, NoMomentError
from xlsym._support.rounding import Precision
from xlsym.collocation.mesh import COARSE, FINE
from xlsym.collocation.walk import Walk
from xlsym.distributions.floats import FloatForm, FloatLaw
from xlsym.distributions.l_moments import LMoment
from xlsym.distributions.law import Law, require_formula, require_numbers
from xlsym.distributions.population import MomentKind, combined
from xlsym.quadrature.function import float_value
from xlsym.schemes.scheme import Complete

_TOLERANCE = 1e-10  # of the change between two meshes, as a share of the size of the terms


class NumericLaw(Law):
    """Subclasses give `_form`, `_identity` and `_arguments`."""

    _has_formula = False
    _phases = None
    _values = ()

    def _form(self) -> FloatForm:
        raise NotImplementedError

    def _identity(self) -> tuple[Any, ...]:
        """All that tells this law from another, but for `loc` and `scale`."""
        raise NotImplementedError

    @property
    def parameters(self) -> dict[str, Expr]:
        return {}

    @property
    def _constants(self) -> tuple[Any, ...]:
        return (type(self), self.loc, self.scale, *self._identity())

    def _float_law(self) -> FloatLaw:
        require_numbers(self, "floats")
        return FloatLaw(
            self._memo.get("form", self._form), as_written("loc", self.loc), float_value(self.scale)
        )

    def _refuse(self, *_: object) -> NoReturn:
        require_formula(self)
        raise AssertionError

    _formula = property(_refuse)

    def pdf_expression(self, x: Any) -> Expr:
        self._refuse()

    cdf_expression = sf_expression = pdf_expression

    def _repr_latex_(self) -> None:
        return None

    def _expectations(self, n: int, orders: dict[int, int], pick: Any) -> float:
        """`pick` takes a walk along these ranks, at location 0 and scale 1, to a value and its size."""
        form = self._floats.form
        if not all(form.tail_indices.has_moment(Complete(n), [r], [k]) for r, k in orders.items()):
            raise NoMomentError(f"this moment of {self} does not exist: {form.tail_indices}")
        curve = FloatLaw(form, as_written("loc", 0), 1.0).curve(lower=False)
        with np.errstate(all="ignore"):
            (value, size), (other, _) = (pick(Walk(curve, Complete(n), orders, x)) for x in (FINE, COARSE))
        if not abs(value - other) <= _TOLERANCE * size:
            raise AccuracyError(f"the tails of {self} are too coarse or too heavy for this moment in floats")
        return float(value) if abs(value) > 1e-5 * _TOLERANCE * size else 0.0

    def _moment(self, k: int, kind: MomentKind, precision: Precision) -> Any:
        if precision != "float":
            self._refuse()
        loc, scale = float_value(self.loc), float_value(self.scale)

        def pick(walk: Walk) -> tuple[float, float]:
            centre = 0.0 if kind == "raw" else walk.means[0]
            moments = [walk.moment(0, j, centre) for j in range(k + 1)]
            sizes = walk.moment(0, k, centre, absolute=True)
            size = abs(combined([*moments[:-1], sizes], loc, scale, kind, np.sqrt))
            return combined(moments, loc, scale, kind, np.sqrt), size

        return self._expectations(1, {1: k}, pick)

    def _entropy(self) -> float:
        form, _, unit = self._floats

        def pick(walk: Walk) -> tuple[float, float]:
            surprises = -form.log_pdf(walk.mesh.values)
            return walk.expectations(surprises)[0], 1 + walk.expectations(np.abs(surprises))[0]

        return self._expectations(1, {1: 0}, pick) + math.log(unit)

    def l_moment(self, r: int, trim: tuple[int, int] = (0, 0), precision: Precision = "float") -> Any:
        if precision != "float":
            self._refuse()
        order, n, weights = LMoment.checked(r, trim)[:3]

        def pick(walk: Walk) -> tuple[float, float]:
            places, factors = (
                walk.places(list(weights)),
                np.array(list(weights.values()), dtype=float) / order,
            )
            return factors @ walk.means[places], np.abs(factors) @ walk.expectations(
                np.abs(walk.mesh.values)
            )[places]

        value = self._expectations(n, dict.fromkeys(weights, 1), pick) * float_value(self.scale)
        return value + float_value(self.loc if order == 1 else sympy.S.Zero)
