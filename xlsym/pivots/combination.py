"""The distribution of a linear combination of the values, such as the range."""

from collections.abc import Mapping

import numpy as np
import sympy

from xlsym._support import limits
from xlsym._support.arguments import Expr
from xlsym.distributions.law import Law, require_numbers, standard_form
from xlsym.moments.derived import tail_sums
from xlsym.moments.engine import Engine
from xlsym.pivots.any_law import law_forms
from xlsym.pivots.forms import Forms
from xlsym.pivots.laplace import ChainForms
from xlsym.pivots.pivots import Pivot
from xlsym.pivots.variables import ScaledVariable, Variable
from xlsym.quadrature.function import float_value
from xlsym.schemes.scheme import Scheme

_ROUNDING = 1e-15  # the relative error from making floats of the coefficients


def combination_pivot(law: Law, scheme: Scheme, coefficients: Mapping[int, Expr]) -> Pivot:
    """The distribution of the sum of these rational coefficients times the values, by rising rank."""
    require_numbers(law, "distribution functions")
    if not coefficients:
        raise ValueError("every coefficient is 0, so the combination has no distribution to speak of")
    ranks, standard = tuple(coefficients), standard_form(law)
    limits.FLOAT_RANKS.check(len(ranks))
    on_steps = tail_sums(coefficients)
    size = max(map(abs, on_steps))
    weights, engine = np.array([float(weight / size) for weight in on_steps]), Engine(standard, scheme)
    forms: Forms
    is_short = ranks[-1] <= limits.LINEAR_FIT.most and scheme.n <= limits.FLOAT_UNITS.most
    if engine.is_erlang and is_short:
        weights = np.repeat(weights, np.diff(ranks, prepend=0))
        forms = ChainForms(engine.chain(), weights)
    else:
        forms = law_forms(standard, scheme, ranks)
    slope = size * law.scale
    shift = float_value(sympy.S(-on_steps[0] * law.loc / slope))
    variable = Variable(forms, weights)
    return Pivot(ScaledVariable("the combination", variable, _ROUNDING, float_value(slope), shift))
