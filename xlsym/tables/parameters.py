"""The values of a law's parameters that a table runs over, and how its cells hold them."""

from collections.abc import Iterable, Mapping
from itertools import product

from xlsym._support.arguments import Expr, key_text, parameter
from xlsym._support.text import shorten
from xlsym.distributions.conversion import as_law
from xlsym.distributions.family import Family
from xlsym.distributions.law import Law, psi_of, standard_form
from xlsym.distributions.law_names import CUSTOM, family, kind_of, name_of, split_name
from xlsym.distributions.parameter_names import is_plain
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


class ParameterGrid:
    """The laws at every combination of the listed values, each made when it is first asked for.

    Psi changes fastest, and then the last of the others. A `Law` with no values listed keeps its symbols.
    """

    def __init__(self, dist: object, lists: Mapping[str, list[object]], quantity: Quantity) -> None:
        dist = as_law(dist) or dist
        self._family, self._quantity = family(dist), quantity
        self._given_law = dist if isinstance(dist, Law) and not lists else None
        values_of = {
            name: list(dict.fromkeys(parameter(name, value) for value in values))
            for name, values in self._family.by_name(lists).items()
        }
        for name, values in values_of.items():
            if not values:
                raise ValueError(f"{name} must have at least one value")
        # A sole parameter is the column psi, unless it is given under its own name.
        sole = self._family.aliases.get("psi")
        self._psi = sole if "psi" in lists or (sole == self._family.psi and sole not in lists) else None
        is_formula = kind_of(dist) is None and not callable(dist)
        if is_formula and self._given_law is None:  # a bad name is refused before its value is asked for
            check_names((name for name in self._family.unknown if name != self._psi), quantity)
        self._names = sorted(values_of, key=lambda x: (x == self._family.psi, self._family.names.index(x)))
        self._points = list(product(*(values_of[name] for name in self._names)))
        self._made: dict[int, tuple[Law, Cell]] = {}

    def __len__(self) -> int:
        return len(self._points)

    def __getitem__(self, index: int) -> tuple[Law, Cell]:
        """A law, and a cell that holds its parameters but no keys or text."""
        if index not in self._made:
            self._made[index] = self._at(dict(zip(self._names, self._points[index], strict=True)))
        return self._made[index]

    def _at(self, values: Mapping[str, Expr]) -> tuple[Law, Cell]:
        laws = self._family
        law = self._given_law or laws.at(values)
        if law != standard_form(law):
            raise ValueError(f"tables are for location 0 and scale 1, not {law}")
        dist, own = name_of(law), law.parameters
        if kind := kind_of(law):
            _check_own_parameters(laws, values, law)
            own = split_name(kind, own)[1]
        else:
            if dist == CUSTOM:
                own = {name: values[name] for name in laws.names if name in values}
                own = own or ({} if psi_of(law) is None else {"psi": psi_of(law)})
            own = {"psi" if name == self._psi else name: value for name, value in own.items()}
        check_names(own, self._quantity)
        fields = parameter_fields({name: key_text(value) for name, value in own.items()})
        symbol = laws.aliases.get("psi", "psi") if "psi" in own and self._given_law is None else "psi"
        return law, Cell(self._quantity.name, "", dist=dist, symbol=symbol, **fields)


def _check_own_parameters(laws: Family, values: Mapping[str, Expr], law: Law) -> None:
    """Refuses a table over a for Weibull(2 * a), say, since cells hold a named law's own parameters."""
    own = {laws.name_for(name): value for name, value in law.parameters.items()}
    for name, value in values.items():
        if own.get(name) != value:
            raise ValueError(
                f"a table runs over the parameters of {type(law).__name__} themselves, but {name} is none of "
                f"them in {law}"
            )
