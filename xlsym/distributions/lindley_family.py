"""The named Erlang mixtures. Each states the polynomial in its density, up to a constant factor.

Each takes `loc` and `scale` after its own parameters.
docs/sources.md says where the less common ones were checked.
"""

from collections.abc import Sequence

import sympy

from xlsym._support import limits
from xlsym._support.arguments import Expr, Scalar, parameter, shown, whole_number
from xlsym.distributions.definition import parameters_of
from xlsym.distributions.mixture import ErlangMixture
from xlsym.distributions.phases import Phases

ERLANG_DENSITY = "psi**shape * x**(shape - 1) * exp(-psi*x) / (shape - 1)!"  # a symbol cannot be the shape


class NamedLaw(ErlangMixture):
    """A density proportional to polynomial(x) * exp(-psi*x), then shifted and scaled."""

    def __init__(self, psi: Scalar, loc: Scalar = 0, scale: Scalar = 1) -> None:
        rate = parameter("psi", psi, "positive")
        self._define(Phases.of_polynomial(self._polynomial(rate), rate), loc, scale)

    def _polynomial(self, psi: Expr) -> Sequence[Expr]:
        """The coefficients of 1, x, x**2, ..."""
        raise NotImplementedError

    @property
    def psi(self) -> Expr:
        """The rate."""
        return self.rate

    @property
    def parameters(self) -> dict[str, Expr]:
        """The value or symbol of each parameter but `loc` and `scale`, by name."""
        return {name: sympy.S(getattr(self, name)) for name in parameters_of(type(self))}

    def _arguments(self) -> dict[str, Expr]:
        return {**self.parameters, "loc": self.loc, "scale": self.scale}


class _LawWithAlpha(NamedLaw):
    def __init__(self, psi: Scalar, alpha: Scalar, loc: Scalar = 0, scale: Scalar = 1) -> None:
        if parameter("alpha", alpha).is_negative:
            raise ValueError(f"alpha must be non-negative, not {shown(alpha)}: the density would go below 0")
        self._alpha = parameter("alpha", alpha, "nonnegative")
        super().__init__(psi, loc, scale)

    @property
    def alpha(self) -> Expr:
        """The second parameter, which is not negative."""
        return self._alpha


class XLindley(NamedLaw):
    """The density is psi**2 * (2 + psi + x) * exp(-psi*x) / (1 + psi)**2.

    >>> XLindley(1).moment(2)
    3
    >>> print(f"{XLindley(1).cdf(1e-20):.12g}")
    7.5e-21
    """

    def _polynomial(self, psi: Expr) -> Sequence[Expr]:
        return 2 + psi, 1


class Erlang(NamedLaw):
    """The density is psi**shape * x**(shape - 1) * exp(-psi*x) / (shape - 1)!, for a whole shape."""

    def __init__(self, psi: Scalar, shape: int, loc: Scalar = 0, scale: Scalar = 1) -> None:
        self._shape = whole_number("shape", shape, 1)
        limits.DEGREE.check(self._shape - 1)
        super().__init__(psi, loc, scale)

    @property
    def shape(self) -> int:
        """The number of exponential phases."""
        return self._shape

    def _polynomial(self, psi: Expr) -> Sequence[Expr]:
        return [0] * (self.shape - 1) + [1]


class Exponential(NamedLaw):
    """The density is psi * exp(-psi*x)."""

    def _polynomial(self, psi: Expr) -> Sequence[Expr]:
        return (1,)


class Lindley(NamedLaw):
    """The density is psi**2 * (1 + x) * exp(-psi*x) / (1 + psi)."""

    def _polynomial(self, psi: Expr) -> Sequence[Expr]:
        return 1, 1


class XGamma(NamedLaw):
    """The density is psi**2 * (1 + psi*x**2/2) * exp(-psi*x) / (1 + psi)."""

    def _polynomial(self, psi: Expr) -> Sequence[Expr]:
        return 2, 0, psi


class Shanker(NamedLaw):
    """The density is psi**2 * (psi + x) * exp(-psi*x) / (psi**2 + 1)."""

    def _polynomial(self, psi: Expr) -> Sequence[Expr]:
        return psi, 1


class Akash(NamedLaw):
    """The density is psi**3 * (1 + x**2) * exp(-psi*x) / (psi**2 + 2)."""

    def _polynomial(self, psi: Expr) -> Sequence[Expr]:
        return 1, 0, 1


class Sujatha(NamedLaw):
    """The density is psi**3 * (1 + x + x**2) * exp(-psi*x) / (psi**2 + psi + 2)."""

    def _polynomial(self, psi: Expr) -> Sequence[Expr]:
        return 1, 1, 1


class QuasiLindley(_LawWithAlpha):
    """The density is psi * (alpha + psi*x) * exp(-psi*x) / (1 + alpha)."""

    def _polynomial(self, psi: Expr) -> Sequence[Expr]:
        return self.alpha, psi


class TwoParameterLindley(_LawWithAlpha):
    """The density is psi**2 * (1 + alpha*x) * exp(-psi*x) / (psi + alpha)."""

    def _polynomial(self, psi: Expr) -> Sequence[Expr]:
        return 1, self.alpha


class NewXLindley(NamedLaw):
    """The density is psi * (1 + psi*x) * exp(-psi*x) / 2."""

    def _polynomial(self, psi: Expr) -> Sequence[Expr]:
        return 1, psi


class Ishita(NamedLaw):
    """The density is psi**3 * (psi + x**2) * exp(-psi*x) / (psi**3 + 2)."""

    def _polynomial(self, psi: Expr) -> Sequence[Expr]:
        return psi, 0, 1


class Rama(NamedLaw):
    """The density is psi**4 * (1 + x**3) * exp(-psi*x) / (psi**3 + 6)."""

    def _polynomial(self, psi: Expr) -> Sequence[Expr]:
        return 1, 0, 0, 1


class Pranav(NamedLaw):
    """The density is psi**4 * (psi + x**3) * exp(-psi*x) / (psi**4 + 6)."""

    def _polynomial(self, psi: Expr) -> Sequence[Expr]:
        return psi, 0, 0, 1


class ChrisJerry(NamedLaw):
    """The density is psi**2 * (1 + psi*x**2) * exp(-psi*x) / (psi + 2)."""

    def _polynomial(self, psi: Expr) -> Sequence[Expr]:
        return 1, 0, psi
