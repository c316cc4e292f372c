"""A law that is known through its float functions, and not by a formula."""

import math
from collections.abc import Callable
from fractions import Fraction

import numpy as np

from xlsym._support.arguments import Expr
from xlsym._support.errors import AccuracyError, NoMomentError
from xlsym._support.rounding import Precision
from xlsym.collocation.mesh import COARSE, FINE
from xlsym.collocation.walk import Walk
from xlsym.distributions.floats import FloatLaw
from xlsym.distributions.law import Law, require_formula
from xlsym.distributions.population import LMoment, MomentKind, PopulationMoment
from xlsym.quadrature.function import float_value
from xlsym.schemes.scheme import Complete

_TOLERANCE = 1e-10  # of the change between two meshes, as a share of the size of the terms
_ROUNDING = 1e-15  # a result below this share of the size of its terms is given as 0


class FloatOnlyLaw(Law):
    """Its moments come from collocation. Subclasses give `_form`, `_identity` and a way to be rebuilt."""

    _has_formula = False
    _phases = None
    _values = ()

    def _identity(self) -> tuple[object, ...]:
        """All that tells this law from another, but for `loc` and `scale`."""
        raise NotImplementedError

    @property
    def parameters(self) -> dict[str, Expr]:
        """Empty, since no parameter of such a law can be varied."""
        return {}

    @property
    def _constants(self) -> tuple[object, ...]:
        return (type(self), self.loc, self.scale, *self._identity())

    def _repr_latex_(self) -> None:
        return None

    def _on_two_meshes(
        self, n: int, orders: dict[int, int], pick: Callable[[Walk], tuple[float, float]]
    ) -> float:
        """A value on which both meshes agree, from the moments of these orders, by rank, of a sample of n.

        `pick` takes a walk along the standard law's ranks to the value and the size of its terms.
        """
        form = self._floats.form
        if not all(form.tail_indices.has_moment(Complete(n), [r], [k]) for r, k in orders.items()):
            raise NoMomentError(f"this moment of {self} does not exist: {form.tail_indices}")
        curve = FloatLaw(form, Fraction(0), 1.0).curve(lower=False)
        with np.errstate(all="ignore"):
            (value, size), (other, _) = (pick(Walk(curve, Complete(n), orders, x)) for x in (FINE, COARSE))
        if not abs(value - other) <= _TOLERANCE * size:
            raise AccuracyError(f"the tails of {self} are too coarse or too heavy for this moment in floats")
        return float(value) if abs(value) > _ROUNDING * size else 0.0

    def _moment(self, k: int, kind: MomentKind, precision: Precision) -> float | Expr:
        if precision != "float":
            require_formula(self)
        moment = PopulationMoment(k, kind, self.loc, self.scale)

        def pick(walk: Walk) -> tuple[float, float]:
            centre = 0.0 if kind == "raw" else walk.means[0]
            moments = [walk.moment(0, j, centre) for j in range(k + 1)]
            absolute = [*moments[:-1], walk.moment(0, k, centre, absolute=True)]
            value, size = (moment.combined(x, float_value, np.sqrt) for x in (moments, absolute))
            return value, abs(size)

        return self._on_two_meshes(1, {1: k}, pick)

    def _entropy(self) -> float:
        form, _, unit = self._floats

        def pick(walk: Walk) -> tuple[float, float]:
            logs = form.log_pdf(walk.mesh.values)
            return -walk.expectations(logs)[0], 1 + walk.expectations(np.abs(logs))[0]

        return self._on_two_meshes(1, {1: 0}, pick) + math.log(unit)

    def l_moment(self, r: int, trim: tuple[int, int] = (0, 0), precision: Precision = "float") -> float:
        """As `Law.l_moment`, but in floats alone."""
        if precision != "float":
            require_formula(self)
        order, n, weights, loc, scale = LMoment.checked(r, trim, self.loc, self.scale)
        factors = np.array(list(weights.values()), dtype=float) / order

        def pick(walk: Walk) -> tuple[float, float]:
            places = walk.places(list(weights))
            sizes = walk.expectations(np.abs(walk.mesh.values))
            return factors @ walk.means[places], np.abs(factors) @ sizes[places]

        value = self._on_two_meshes(n, dict.fromkeys(weights, 1), pick) * float_value(scale)
        return value + (float_value(loc) if order == 1 else 0.0)
