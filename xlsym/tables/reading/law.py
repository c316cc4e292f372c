"""The law that a table is read under, which decides what parameters are looked for."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

from xlsym._support.text import shorten
from xlsym.distributions.family import Family
from xlsym.distributions.names import CUSTOM, family, kind_of
from xlsym.tables.cell import KEYS
from xlsym.tables.reading.labels import key_named


@dataclass(frozen=True)
class TableLaw:
    """`names` are those under which cells hold the parameters, and `spellings` lead to them.

    `needed` are the parameters that a cell must have, and `fixed` those whose values the law has. `stated` is
    the law's name in the file. `source` is that, or else the caller's law or the caption's.
    """

    names: tuple[str, ...] = ("psi",)
    spellings: Mapping[str, str] = field(default_factory=lambda: {"psi": "psi"})
    needed: tuple[str, ...] = ("psi",)
    fixed: tuple[str, ...] = ()
    stated: str | None = None
    source: Any = None
    family: Family | None = None

    def key_given_as(self, name: str) -> str | None:
        """For a parameter that the caller gives. Alpha and shape stand for each other."""
        other = {"alpha": "shape", "shape": "alpha"}.get(name, name) if kind_of(self.source) else name
        return self.spellings.get(name) or self.spellings.get(other)

    def lacks(self, name: str) -> str:
        """Why a parameter of this name is refused."""
        if self.family is None:
            return f"{shorten(name)} is given, but the law is not; name the law with --dist, --cdf or --pdf"
        return self.family.lacks(name)


def table_law(stated: str | None, given: Any, declared: Sequence[str], has_psi: bool) -> TableLaw:
    """`declared` are names that the file itself shows to be parameters, and `has_psi` whether it has a psi.

    A file that states its law has all that it needs, or else `verify` will say what it lacks.
    """
    source = given if stated in (None, CUSTOM) else stated
    laws = _named(source) if isinstance(source, str) else None if source is None else family(source)
    if laws is None:
        names = tuple(dict.fromkeys(["psi", *declared]))
        is_default = stated is None and source is None and not declared
        spellings = dict(zip(names, names, strict=True))
        return TableLaw(names, spellings, ("psi",) * is_default, (), stated, source)
    # As `table` does, cells hold a named law's own parameters, and a sole symbol as psi.
    keys = {name: name for name in laws.names} | {
        name: alias
        for alias, name in laws.aliases.items()
        if alias != "psi" or has_psi or kind_of(source) or (stated is None and name == laws.psi)
    }
    # A symbol such as n stays that key, where it is not what cells call the parameter.
    spellings = {name: key for name, key in keys.items() if name == key or key_named(name) not in KEYS}
    spellings |= {alias: keys[name] for alias, name in laws.aliases.items()}
    spellings |= {name: name for name in declared if name not in spellings}
    return TableLaw(
        tuple(dict.fromkeys(spellings[name] for name in (*keys.values(), *declared))),
        spellings,
        () if stated else tuple(keys[name] for name in laws.needed),
        tuple(keys[name] for name in laws.values),
        stated,
        source,
        laws,
    )


@lru_cache(maxsize=16)  # a file repeats its law on every row
def _named(text: str) -> Family | None:
    """None for a name that is not known here. Its cells can still be read."""
    try:
        return family(text)
    except ValueError:
        return None
