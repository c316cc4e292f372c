"""A law whose parameters may still lack values."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, TypeVar

import sympy

from xlsym._support.arguments import Expr, exact_real, key_text, parameter, shown
from xlsym._support.text import shorten
from xlsym.distributions.conversion import require_law
from xlsym.distributions.law import Law, phases_of
from xlsym.distributions.parameter_names import in_words, listed

Key = TypeVar("Key")  # a name or a symbol
Value = TypeVar("Value")


@dataclass(frozen=True, eq=False)
class Family:
    """The laws that differ only in the values of some named parameters.

    `make` takes a value for every name, and `values` are those given so far.
    `aliases` are other names for parameters: psi for a sole one, or a for the c of `Beta(c, 2)`.
    `psi` is the parameter that tables call psi unless they are told its name, and that is 1 by default
    if it is only a rate.
    """

    title: str
    names: tuple[str, ...]
    make: Callable[[dict[str, Expr]], object]
    values: Mapping[str, Expr] = field(default_factory=dict)
    aliases: Mapping[str, str] = field(default_factory=dict)
    psi: str | None = None
    positive: frozenset[str] = frozenset()  # SymPy may have simplified the formula on that ground
    whole: frozenset[str] = frozenset()

    @property
    def unknown(self) -> tuple[str, ...]:
        """The parameters that have no value."""
        return tuple(name for name in self.names if name not in self.values)

    @property
    def needed(self) -> tuple[str, ...]:
        """The parameters that have neither a value nor a default."""
        return tuple(name for name in self.unknown if name != self.psi or not self.is_pure_rate)

    @cached_property
    def fixed(self) -> Law | None:
        """The law, if every parameter has a value."""
        return None if self.unknown else self.at({})

    @cached_property
    def is_pure_rate(self) -> bool:
        """Whether psi has no value, and only sets the unit of time."""
        if self.psi not in self.unknown:
            return False
        rate = sympy.Dummy(positive=True)
        try:
            phases = phases_of(self.at(dict.fromkeys(self.unknown, 2) | {self.psi: rate}))
        except TypeError:  # a user's function that takes numbers only
            return False
        return phases is not None and not any(weight.has(rate) for weight in phases.weights)

    def symbols(self, positive: bool = False) -> dict[str, Expr]:
        """A symbol for each parameter without a value: real, or positive if it must be or is asked."""
        if whole := [name for name in self.unknown if name in self.whole]:
            raise ValueError(
                f"{self.title}'s {whole[0]} is whole, so it needs a value; give {option_for(whole[0])}"
            )
        return {
            name: sympy.Symbol(name, **{"positive" if positive or name in self.positive else "real": True})
            for name in self.unknown
        }

    def name_for(self, spelling: object) -> str | None:
        """The parameter that a name or a symbol means, if any."""
        name = in_words(str(spelling))
        return self.aliases.get(name, name if name in self.names else None)

    def by_name(self, values: Mapping[Key, Value]) -> dict[str, Value]:
        """The same values under the parameters' own names. Raises ValueError for any other name."""
        found: dict[str, Value] = {}
        for spelling, value in checked_mapping(values).items():
            name = self.name_for(spelling)
            if name is None:
                raise ValueError(self.lacks(str(spelling)))
            if name in found:
                raise ValueError(f"{name} is given twice")
            found[name] = value
        return found

    def lacks(self, name: str) -> str:
        """The message that refuses a parameter of this name."""
        has = "it has no shape, and no parameter but its location and scale"
        if self.names:
            has = f"its {'parameters are' if self.names[1:] else 'one parameter is'} {listed(self.names)}"
        return (
            f"{shorten(name)} does not apply to {self.title}: {has}; check it against --dist or the formula"
        )

    def given(self, values: Mapping[Key, object]) -> "Family":
        """The family in which these parameters have values too."""
        # A float stays one, for a function of the user's that takes only floats.
        found = {
            name: value if isinstance(value, float) else parameter(name, value)
            for name, value in self.by_name(values).items()
        }
        for name in found.keys() & self.positive:
            parameter(name, found[name], "positive")
        for name in found.keys() & self.values.keys():
            new, old = (exact_real(name, value) for value in (found.pop(name), self.values[name]))
            if new != old:
                new, old = (shorten(key_text(value)) for value in (new, old))
                raise ValueError(
                    f"{name} = {new} contradicts {self.title}, whose {name} is {old}; "
                    "to vary it, give the law's name, its class or a symbol"
                )
        return replace(self, values={**self.values, **found}) if found else self

    def at(self, values: Mapping[Key, object]) -> Law:
        """The law with these values, which must leave no parameter without one."""
        known = self.given(values).values
        lacking = [name for name in self.names if name not in known]
        if lacking and (needed := [name for name in self.needed if name in lacking]):
            raise ValueError(_request(self.title, needed))
        return require_law(self.make({name: known.get(name, 1) for name in self.names}))

    def __call__(self, psi: object = None) -> Law:
        """The law with this value for psi, or for the only parameter that has none."""
        name = self.unknown[0] if len(self.unknown) == 1 else "psi"
        return self.at({} if psi is None else {name: psi})


def checked_mapping(parameters: object) -> Mapping[Any, Any]:
    """The argument `parameters`, which may be None."""
    if not isinstance(parameters, Mapping | None):
        raise TypeError(f"parameters must be a mapping such as {{'a': 2}}, not {shown(parameters)}")
    return parameters or {}


def joined(parameters: object, **short: object) -> dict[str, Any]:
    """One mapping from the argument `parameters` and those that are short for it, such as `psi`."""
    found: dict[str, Any] = {}
    for spelling, value in (*checked_mapping(parameters).items(), *short.items()):
        if value is not None and found.setdefault(in_words(str(spelling)), value) is not value:
            raise ValueError(f"{in_words(str(spelling))} is given twice")
    return found


def option_for(name: str) -> str:
    """The option that gives a parameter."""
    return f"--{name}" if name in ("psi", "alpha", "shape") else f"--set {name}=VALUE"


def _request(title: str, names: Collection[str]) -> str:
    """The message that asks for the values of these parameters."""
    example = ", ".join(f"{name!r}: 2" for name in names)
    product = next((name for name in names if "x" in name and name != "xi"), None)
    return (
        f"{listed(names)} {'is' if len(names) == 1 else 'are'} needed for {title}: give "
        f"{' '.join(map(option_for, names))}, or in Python parameters={{{example}}}"
        + (f"; if {product} is a product, write it with *" if product else "")
    )
