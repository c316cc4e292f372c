"""The values of a law's parameters that a table runs over, and how its cells hold them."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import product
from typing import Any, NamedTuple

from xlsym._support.arguments import key_text, parameter
from xlsym._support.text import shorten
from xlsym.distributions.family import Family
from xlsym.distributions.given import as_law
from xlsym.distributions.law import Law, psi_of, standard_form
from xlsym.distributions.names import CUSTOM, family, kind_of, name_of, split_name
from xlsym.distributions.symbols import is_plain
from xlsym.tables.cell import OPTIONAL_KEYS, Cell, parameter_fields
from xlsym.tables.quantities import Quantity

# The other columns of exports, data frames and reports.
_COLUMNS = ("quantity", "dist", "value", "printed", "float", "table", "verdict", "location", *OPTIONAL_KEYS)


def check_names(names: Iterable[str], quantity: Quantity) -> None:
    """Refuses a parameter whose column could not be told from another."""
    for name in names:
        if name in ("n", "z", *quantity.inner_keys) or name.lower() in _COLUMNS:
            raise ValueError(
                f"the parameter {name} has the name of a key or column in tables of {quantity.name}; "
                "call it something else in the formula"
            )
        if not is_plain(name):
            raise ValueError(
                f"the parameter {shorten(name)!r} cannot head a column; name it with a letter and up to 19 "
                "more letters, digits or underscores"
            )


class Setting(NamedTuple):
    """One law of a table, and a cell without text or keys that holds its parameters."""

    law: Law
    blank: Cell


class Settings:
    """Every combination of the listed values. A `Law` for which none are listed keeps its symbols."""

    def __init__(self, dist: Any, lists: Mapping[str, list[Any]], quantity: Quantity) -> None:
        dist = as_law(dist) or dist
        self._laws, self._quantity = family(dist), quantity
        self._whole = dist if isinstance(dist, Law) and not lists else None
        self._lists = {
            name: list(dict.fromkeys(parameter(name, value) for value in values))
            for name, values in self._laws.by_name(lists).items()
        }
        for name in (name for name, values in self._lists.items() if not values):
            raise ValueError(f"{name} must have at least one value")
        # A sole parameter is the column psi, unless it is given under its own name.
        sole = self._laws.aliases.get("psi")
        self._psi = sole if "psi" in lists or (sole == self._laws.psi and sole not in lists) else None
        if self._whole is None and kind_of(dist) is None and not callable(dist):
            check_names((name for name in self._laws.unknown if name != self._psi), quantity)

    def __iter__(self) -> Iterator[dict[str, Any]]:
        """Psi changes fastest, and then the last of the others."""
        names = sorted(self._lists, key=lambda name: (name == self._laws.psi, self._laws.names.index(name)))
        lists = (self._lists[name] for name in names)
        return (dict(zip(names, values, strict=True)) for values in product(*lists))

    def setting(self, values: Mapping[str, Any]) -> Setting:
        laws = self._laws
        law = self._whole or laws.at(values)
        if law != standard_form(law):
            raise ValueError(f"tables are for location 0 and scale 1, not {law}")
        dist, own = name_of(law), law.parameters
        if kind := kind_of(law):
            _check_plain(laws, values, law)
            own = split_name(kind, own)[1]
        else:
            if dist == CUSTOM:
                own = {name: values[name] for name in laws.names if name in values}
                own = own or ({} if psi_of(law) is None else {"psi": psi_of(law)})
            own = {"psi" if name == self._psi else name: value for name, value in own.items()}
        check_names(own, self._quantity)
        fields = parameter_fields({name: key_text(value) for name, value in own.items()})
        symbol = laws.aliases.get("psi", "psi") if "psi" in own and self._whole is None else "psi"
        return Setting(law, Cell(self._quantity.name, "", dist=dist, symbol=symbol, **fields))


def _check_plain(laws: Family, values: Mapping[str, Any], law: Law) -> None:
    """Cells hold a named law's own parameters, so the values must be those: not so in Weibull(2 * a)."""
    own = {laws.name_for(name): value for name, value in law.parameters.items()}
    for name, value in values.items():
        if own.get(name) != value:
            raise ValueError(
                f"a table runs over the parameters of {type(law).__name__} themselves, but {name} is none of "
                f"them in {law}"
            )
