"""The named laws. Each states the polynomial in its density, up to a constant factor.

docs/sources.md says where the less common ones were checked.
"""

from collections.abc import Sequence
from typing import Any

import sympy

from xlsym._support import limits
from xlsym._support.arguments import Expr, parameter, shown, whole_number
from xlsym.distributions.definition import parameters_of
from xlsym.distributions.mixture import ErlangMixture
from xlsym.distributions.phases import Phases


class NamedLaw(ErlangMixture):
    """A density proportional to polynomial(x) * exp(-psi*x), then shifted and scaled."""

    def __init__(self, psi: Any, loc: Any = 0, scale: Any = 1) -> None:
        rate = parameter("psi", psi, "positive")
        self._define(Phases.of_polynomial(self._polynomial(rate), rate), loc, scale)

    def _polynomial(self, psi: Expr) -> Sequence[Any]:
        """The coefficients of 1, x, x**2, ..."""
        raise NotImplementedError

    @property
    def psi(self) -> Expr:
        return self.rate

    @property
    def parameters(self) -> dict[str, Expr]:
        """The value or symbol of each parameter but `loc` and `scale`, by name."""
        return {name: sympy.S(getattr(self, name)) for name in parameters_of(type(self))}

    def _arguments(self) -> dict[str, Any]:
        return {**self.parameters, "loc": self.loc, "scale": self.scale}


class _LawWithAlpha(NamedLaw):
    def __init__(self, psi: Any, alpha: Any, loc: Any = 0, scale: Any = 1) -> None:
        if parameter("alpha", alpha).is_negative:
            raise ValueError(f"alpha must be non-negative, not {shown(alpha)}: the density would go below 0")
        self._alpha = parameter("alpha", alpha, "nonnegative")
        super().__init__(psi, loc, scale)

    @property
    def alpha(self) -> Expr:
        return self._alpha


class XLindley(NamedLaw):
    """psi**2 * (2 + psi + x) * exp(-psi*x) / (1 + psi)**2

    >>> XLindley(1).moment(2)
    3
    >>> print(f"{XLindley(1).cdf(1e-20):.12g}")
    7.5e-21
    """

    def _polynomial(self, psi: Expr) -> Sequence[Any]:
        return 2 + psi, 1


class Erlang(NamedLaw):
    """psi**shape * x**(shape - 1) * exp(-psi*x) / (shape - 1)!"""

    def __init__(self, psi: Any, shape: int, loc: Any = 0, scale: Any = 1) -> None:
        self._shape = whole_number("shape", shape, 1)
        limits.DEGREE.check(self._shape - 1)
        super().__init__(psi, loc, scale)

    @property
    def shape(self) -> int:
        return self._shape

    def _polynomial(self, psi: Expr) -> Sequence[Any]:
        return [0] * (self.shape - 1) + [1]


class Exponential(NamedLaw):
    """psi * exp(-psi*x)"""

    def _polynomial(self, psi: Expr) -> Sequence[Any]:
        return (1,)


class Lindley(NamedLaw):
    """psi**2 * (1 + x) * exp(-psi*x) / (1 + psi)"""

    def _polynomial(self, psi: Expr) -> Sequence[Any]:
        return 1, 1


class XGamma(NamedLaw):
    """psi**2 * (1 + psi*x**2/2) * exp(-psi*x) / (1 + psi)"""

    def _polynomial(self, psi: Expr) -> Sequence[Any]:
        return 2, 0, psi


class Shanker(NamedLaw):
    """psi**2 * (psi + x) * exp(-psi*x) / (psi**2 + 1)"""

    def _polynomial(self, psi: Expr) -> Sequence[Any]:
        return psi, 1


class Akash(NamedLaw):
    """psi**3 * (1 + x**2) * exp(-psi*x) / (psi**2 + 2)"""

    def _polynomial(self, psi: Expr) -> Sequence[Any]:
        return 1, 0, 1


class Sujatha(NamedLaw):
    """psi**3 * (1 + x + x**2) * exp(-psi*x) / (psi**2 + psi + 2)"""

    def _polynomial(self, psi: Expr) -> Sequence[Any]:
        return 1, 1, 1


class QuasiLindley(_LawWithAlpha):
    """psi * (alpha + psi*x) * exp(-psi*x) / (1 + alpha)"""

    def _polynomial(self, psi: Expr) -> Sequence[Any]:
        return self.alpha, psi


class TwoParameterLindley(_LawWithAlpha):
    """psi**2 * (1 + alpha*x) * exp(-psi*x) / (psi + alpha)"""

    def _polynomial(self, psi: Expr) -> Sequence[Any]:
        return 1, self.alpha


class NewXLindley(NamedLaw):
    """psi * (1 + psi*x) * exp(-psi*x) / 2"""

    def _polynomial(self, psi: Expr) -> Sequence[Any]:
        return 1, psi


class Ishita(NamedLaw):
    """psi**3 * (psi + x**2) * exp(-psi*x) / (psi**3 + 2)"""

    def _polynomial(self, psi: Expr) -> Sequence[Any]:
        return psi, 0, 1


class Rama(NamedLaw):
    """psi**4 * (1 + x**3) * exp(-psi*x) / (psi**3 + 6)"""

    def _polynomial(self, psi: Expr) -> Sequence[Any]:
        return 1, 0, 0, 1


class Pranav(NamedLaw):
    """psi**4 * (psi + x**3) * exp(-psi*x) / (psi**4 + 6)"""

    def _polynomial(self, psi: Expr) -> Sequence[Any]:
        return psi, 0, 0, 1


class ChrisJerry(NamedLaw):
    """psi**2 * (1 + psi*x**2) * exp(-psi*x) / (psi + 2)"""

    def _polynomial(self, psi: Expr) -> Sequence[Any]:
        return 1, 0, psi
