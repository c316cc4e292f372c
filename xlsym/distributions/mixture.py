"""Mixtures of Erlang laws with one rate: the family whose moments are rational."""

from collections.abc import Collection

import sympy

from xlsym._support.arguments import Expr, Scalar, parameter, shown
from xlsym._support.memo import computed_once
from xlsym.distributions.definition import name_of_symbol
from xlsym.distributions.law import Law
from xlsym.distributions.parameter_names import ordered
from xlsym.distributions.phase_recognition import split_density
from xlsym.distributions.phases import Phases
from xlsym.quadrature.formula import Formula
from xlsym.quadrature.function import VARIABLE


class ErlangMixture(Law):
    """The law of `loc + scale * Z`, where Z is Erlang of shape i + 1 and this rate with chance weights[i].

    The density of Z is the sum of weights[i] * rate**(i + 1) * z**i * exp(-rate*z) / i!. The weights must not
    be negative, and are normalised to sum to 1.

    >>> ErlangMixture(2, [3, 1])
    ErlangMixture(rate=2, weights=(3/4, 1/4))
    """

    def __init__(self, rate: Scalar, weights: Collection[Scalar], loc: Scalar = 0, scale: Scalar = 1) -> None:
        if isinstance(weights, str) or not hasattr(weights, "__len__"):
            raise TypeError(f"weights must be a sequence of numbers, not {shown(weights)}")
        checked = [parameter(f"weights[{i}]", weight, "nonnegative") for i, weight in enumerate(weights)]
        self._define(Phases.normalised(parameter("rate", rate, "positive"), checked), loc, scale)

    def _define(self, phases: Phases, loc: Scalar, scale: Scalar) -> None:
        self._phases: Phases = phases
        self._values = (phases.rate, *phases.weights)
        self._place(loc, scale)

    @computed_once
    def _formula(self) -> Formula:
        survival = self._phases.sf(VARIABLE)
        return Formula("cdf", 1 - survival, (sympy.S.Zero, sympy.oo), survival, self._phases.pdf(VARIABLE))

    @property
    def parameters(self) -> dict[str, Expr]:
        """The symbols in the rate and the weights, by name; or if there are none, the rate as psi."""
        symbols = {name_of_symbol(x): x for value in self._values for x in value.free_symbols}
        return {name: symbols[name] for name in ordered(symbols)} or {"psi": self.rate}

    @property
    def _psi(self) -> Expr:
        return self.rate

    @staticmethod
    def from_density(expression: Expr, x: Expr) -> "ErlangMixture":
        """The law on x > 0 whose density is proportional to a polynomial times exp(-rate*x).

        >>> from sympy import exp, symbols
        >>> x, theta = symbols("x theta")
        >>> ErlangMixture.from_density((1 + x**2) * exp(-theta * x), x).pdf_expression(x)
        theta**3*(x**2 + 1)*exp(-theta*x)/(theta**2 + 2)
        """
        return ErlangMixture(*Phases.of_polynomial(*split_density(expression, x)))

    @property
    def rate(self) -> Expr:
        """The rate that all the Erlang laws share."""
        return self._phases.rate

    @property
    def weights(self) -> tuple[Expr, ...]:
        """The chance of each Erlang law, from shape 1 up."""
        return self._phases.weights

    def _arguments(self) -> dict[str, Expr]:
        return {"rate": self.rate, "weights": self.weights, "loc": self.loc, "scale": self.scale}
