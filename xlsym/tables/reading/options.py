"""What the caller says about a table, and the law that decides which parameters are looked for."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache

from xlsym._support.text import shorten
from xlsym.distributions.family import Family, joined
from xlsym.distributions.law_names import CUSTOM, family, kind_of
from xlsym.files.numerals import check_decimal
from xlsym.tables.cell import KEYS, OPTIONAL_KEYS, Key, Keys
from xlsym.tables.reading.captions import Mentions
from xlsym.tables.reading.keys import LISTED_KEYS, parse_key, parse_real
from xlsym.tables.reading.labels import SKIP, Heading, Meaning, key_named, meaning_in_words, parse_meaning


@dataclass(frozen=True)
class TableLaw:
    """The law that a table is read under.

    `names` are those under which cells hold the parameters, and `spellings` lead to them. `needed` are the
    parameters that a cell must have, and `fixed` those whose values the law has. `stated` is the law's name
    in the file. `source` is that, or else the caller's law or the caption's.
    """

    names: tuple[str, ...] = ("psi",)
    spellings: Mapping[str, str] = field(default_factory=lambda: {"psi": "psi"})
    needed: tuple[str, ...] = ("psi",)
    fixed: tuple[str, ...] = ()
    stated: str | None = None
    source: object = None
    family: Family | None = None

    def key_given_as(self, name: str) -> str | None:
        """The cells' name for a parameter that the caller gives. Alpha and shape stand for each other."""
        other = {"alpha": "shape", "shape": "alpha"}.get(name, name) if kind_of(self.source) else name
        return self.spellings.get(name) or self.spellings.get(other)

    def lacks(self, name: str) -> str:
        """Why a parameter of this name is refused."""
        if self.family is None:
            return f"{shorten(name)} is given, but the law is not; name the law with --dist, --cdf or --pdf"
        return self.family.lacks(name)


def table_law(stated: str | None, given: object, declared: Sequence[str], has_psi: bool) -> TableLaw:
    """The law that the file has `stated`, or else the one `given`.

    `declared` are names that the file itself shows to be parameters, and `has_psi` whether it has a psi.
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
    """The laws of this name, or None if it is not known here. Their cells can still be read."""
    try:
        return family(text)
    except ValueError:
        return None


@dataclass(frozen=True)
class Options:
    """The caller's options. `series` holds the keys given as lists, which label the values along a row.

    `under_law` sets `law`, and moves the `parameters` to `keys` and `series` under the names that cells use.
    """

    quantities: tuple[Meaning, ...]
    keys: Keys
    series: Mapping[str, tuple[Key, ...]]
    decimal: str | None
    parameters: Mapping[str, tuple[Key, ...]] = field(default_factory=dict)
    dist: object = None
    captioned: Mentions = field(default_factory=Mentions)  # its law is None if the caller gives one
    law: TableLaw = field(default_factory=TableLaw)
    down: tuple[str, ...] = ()  # the names of the keys down the left, in place of their headings
    descending: bool = False  # whether the printed ranks count from the largest
    assumed_law: str | None = None  # for a table whose caption names none
    chosen: Mapping[Heading, Meaning] | None = None  # in place of what is stated; other headings are skipped

    def under_caption(self, mentions: Mentions, notes: list[str]) -> "Options":
        """The options with what a caption mentions, but for its law if the caller has given one."""
        if self.dist is None:
            if mentions.law not in (None, CUSTOM):
                notes.append(f"The law is {mentions.law}, as the caption says; --dist names another.")
            return replace(self, captioned=mentions._replace(law=mentions.law or self.assumed_law))
        if mentions.law not in (None, CUSTOM) and kind_of(self.dist) not in (None, kind_of(mentions.law)):
            notes.append(
                f"The caption names the law {mentions.law}, but --dist names another, which is used."
            )
        return replace(self, captioned=mentions._replace(law=None))

    def law_for(self, stated: str | None, declared: Sequence[str] = (), has_psi: bool = False) -> TableLaw:
        return table_law(stated, self.dist or self.captioned.law, declared, has_psi)

    def under_law(self, law: TableLaw) -> "Options":
        given: dict[str, tuple[Key, ...]] = {}
        for name, values in self.parameters.items():
            if key := law.key_given_as(name):
                given[key] = values
            elif law.stated is None or self.dist is None or not family(self.dist).name_for(name):
                raise ValueError(law.lacks(name))
        return replace(self, law=law).supplying(given)

    def supplying(self, given: Mapping[str, tuple[Key, ...]]) -> "Options":
        return replace(
            self,
            keys={**self.keys, **{name: values[0] for name, values in given.items() if len(values) == 1}},
            series={**self.series, **{name: values for name, values in given.items() if len(values) > 1}},
        )

    @property
    def supplied(self) -> set[str]:
        return {*self.keys, *self.series}

    def requires(self, key: str) -> bool:
        """Whether a cell must have this key of its quantity, or parameter of its law."""
        return key in self.law.needed if key in self.law.names else key not in OPTIONAL_KEYS

    def keys_of(self, meaning: Meaning) -> dict[str, Key]:
        """The keys that a meaning fixes and the caller does not."""
        texts = {name: text for name, text in meaning.keys if name not in self.supplied}
        return {
            name: x if (name, x) == ("s", "r") else parse_key(name, x, None, ".") for name, x in texts.items()
        }

    def parse(self, name: str, text: str, line: int | None) -> Key:
        """The value of a key or a parameter. A parameter may be called k, where no key is."""
        return (parse_real if name in self.law.names else parse_key)(name, text, line, self.decimal)


def checked_options(
    quantity: str | Sequence[str] | None,
    keys: Mapping[str, object] | None,
    decimal: str | None,
    dist: object,
    parameters: Mapping[str, object] | None,
    down: str | Sequence[str] | None = None,
    descending: bool = False,
) -> Options:
    """The arguments of `read_table` or `verify`, parsed. Raises for any that no table could satisfy."""
    check_decimal(decimal)
    if not isinstance(quantity, Sequence | None):
        raise TypeError(f"quantity must be a name or a list of names, not {quantity!r}")
    if not isinstance(keys, Mapping | None):
        raise TypeError(f"keys must be a mapping such as {{'psi': '1/2'}}, not {keys!r}")
    parts = quantity.split(",") if isinstance(quantity, str) else quantity or ()
    names = [str(part).strip() for part in parts]
    if set(names) == {SKIP}:
        raise ValueError(f"--quantity skips every column with {SKIP}; name at least one quantity")
    keys = {"known_location" if name == "location" else name: x for name, x in (keys or {}).items()}
    parameters = joined(parameters, **{name: keys.pop(name, None) for name in ("psi", "alpha", "shape")})
    for name in keys.keys() - set(KEYS):
        raise ValueError(
            f"keys may hold {', '.join(KEYS)}, alpha, shape, not {shorten(str(name))!r}; "
            "a law's other parameters go in `parameters`"
        )
    if dist is not None:
        family(dist)  # refuses a name that is unknown
    meanings = tuple(Meaning(SKIP) if x == SKIP else meaning_in_words(x) or parse_meaning(x) for x in names)
    values = {name: _parsed(parse_real, name, given_texts(value)) for name, value in parameters.items()}
    down = tuple(given_texts(down)) if down else ()
    options = Options(meanings, {}, {}, decimal, values, dist, down=down, descending=descending)
    for meaning in options.quantities:
        options.keys_of(meaning)  # refuses a value that is no number
    return options.supplying({name: _parsed(parse_key, name, _texts(name, x)) for name, x in keys.items()})


def _parsed(parse: Callable[[str, str, None, str], Key], name: str, texts: Sequence[str]) -> tuple[Key, ...]:
    return tuple(parse(name, text, None, ".") for text in texts)


def given_texts(value: object) -> list[str]:
    """The text of each value in one value, a list, or text with commas."""
    parts = value if isinstance(value, Iterable) and not isinstance(value, str) else str(value).split(",")
    return [str(part).strip() for part in parts]


def _texts(name: str, value: object) -> list[str]:
    """The text of each value of a key. A scheme, ranks or a trim is one value for all its commas."""
    if name not in LISTED_KEYS:
        return given_texts(value)
    if isinstance(value, Iterable) and not isinstance(value, str):
        return [",".join(map(str, value))]
    return [str(getattr(value, "label", value)).strip()]
