"""The estimates of a formula's parameters, which are found all together."""

import math
from dataclasses import replace
from decimal import Decimal
from functools import cached_property

import numpy as np

from xlsym._support.errors import AccuracyError
from xlsym.fitting.data import Data
from xlsym.fitting.likelihood.estimation import LAST_DIGIT, Estimation, Fitted
from xlsym.fitting.likelihood.joint import Joint
from xlsym.fitting.likelihood.kernels import OfFormula, OfLaw
from xlsym.fitting.likelihood.maximum import Maximum, maximum_of
from xlsym.fitting.likelihood.model import Model
from xlsym.fitting.likelihood.shape_search import End
from xlsym.fitting.likelihood.surface import Point

_MOST_UNCONDENSED = 500  # terms; with more, the search tries the condensed ones first and is then checked


def estimation_of(data: Data, model: Model) -> Estimation:
    return JointEstimation(data, model) if model.formula else Estimation(data, model)


class JointEstimation(Estimation):
    """A model that has a `formula`. With one unknown shape, the surfaces still give its bounds."""

    @cached_property
    def maximum(self) -> Maximum:
        model, terms = self.model, self.all_terms
        assert model.formula
        scale = None if model.scale is None else float(model.scale) / self.clock.span
        whole = Joint(model.formula, terms, model.location is not None, scale)
        if len(terms.readings) > _MOST_UNCONDENSED:
            found = maximum_of(replace(whole, terms=self._condensed), model.unknowns)
            with np.errstate(all="ignore"):
                exact, condensed = (joint.logliks(found.values[None])[0] for joint in (whole, found.joint))
            if abs(exact - condensed) < LAST_DIGIT / 100:
                return found
        return maximum_of(whole, model.unknowns)

    @property
    def is_at_data(self) -> bool:
        return self.maximum.is_at_data

    @cached_property
    def best(self) -> tuple[float, End]:
        if self.model.search is None:
            return 1.0, None
        psi, limit = float(self.maximum.values[0]), self.limits.get(0)
        return psi, None if limit is None else "lower" if limit < psi else "upper"

    @property
    def limits(self) -> dict[int, float]:
        return self.maximum.limits

    @cached_property
    def shapes(self) -> tuple[float, ...]:
        best = self.maximum
        return tuple(best.attained.get(i, float(best.values[i])) for i in range(len(self.model.names)))

    @cached_property
    def fitted(self) -> Fitted:
        values, model = self.maximum.values, self.model
        location, scale = (float(np.ravel(x)[0]) for x in self.maximum.joint.placing(values[None]))
        point = Point(-location / scale, -math.log(scale), self.maximum.loglik)
        return Fitted(model.kernel(*values[: len(model.names)].tolist()), point, self.clock)

    def confirm(self) -> None:
        formula = self.maximum.joint.formula
        if self.limits or formula.is_named:
            return
        assert isinstance(self.fitted.kernel, OfFormula)
        try:
            kernel = OfLaw(self.fitted.kernel.law)
        except ValueError as error:
            shapes = zip(self.model.names, self.shapes, strict=True)
            values = ", ".join(f"{name} = {x:g}" for name, x in shapes)
            raise type(error)(f"the likelihood is highest at {values}, but there {error}") from None
        if formula.kind == "pdf" and abs(self._loglik_under(kernel) - self.maximum.loglik) > LAST_DIGIT:
            raise AccuracyError("this density cannot be integrated quickly enough to fit it; give its cdf")

    @cached_property
    def standard_errors(self) -> list[float | None]:
        errors = self.maximum.standard_errors
        return [errors[place] if errors else None for place in range(len(self.model.names))]

    @property
    def digits(self) -> list[int]:
        """Fewer where an MLE is small beside its spread, and all those of an end that is attained."""
        found, usual = [], super().digits
        for place, (value, error) in enumerate(zip(self.shapes, self.standard_errors, strict=True)):
            spread = error or self.maximum.spread(place)
            sharpness = math.ceil(math.log10(abs(value) / spread)) if value and spread else 0
            if place in self.maximum.attained:
                found.append(len(Decimal(repr(value)).normalize().as_tuple().digits))
            elif self.model.search:
                found.append(max(1, min(usual[place], sharpness + 6), sharpness + 2))
            else:
                found.append(max(2, sharpness + (4 if error else 2)))
        return found
