"""What the caller says about a table."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from xlsym._support.text import shorten
from xlsym.distributions.family import joined
from xlsym.distributions.names import CUSTOM, family, kind_of
from xlsym.files.numerals import check_decimal
from xlsym.tables.cell import KEYS, OPTIONAL_KEYS
from xlsym.tables.reading.captions import Mentions
from xlsym.tables.reading.keys import LISTED_KEYS, Key, Keys, parse_key, parse_real
from xlsym.tables.reading.labels import meaning_in_words
from xlsym.tables.reading.law import TableLaw, table_law
from xlsym.tables.reading.meaning import SKIP, Heading, Meaning, parse_meaning


@dataclass(frozen=True)
class Options:
    """`series` holds the keys given as lists, which label the values along a row.

    `under_law` sets `law`, and moves the `parameters` to `keys` and `series` under the names that cells use.
    """

    quantities: tuple[Meaning, ...]
    keys: Keys
    series: Mapping[str, tuple[Key, ...]]
    decimal: str | None
    parameters: Mapping[str, tuple[Key, ...]] = field(default_factory=dict)
    dist: Any = None
    captioned: Mentions = field(default_factory=Mentions)  # its law is None if the caller gives one
    law: TableLaw = field(default_factory=TableLaw)
    down: tuple[str, ...] = ()  # the names of the keys down the left, in place of their headings
    descending: bool = False  # whether the printed ranks count from the largest
    assumed_law: str | None = None  # for a table whose caption names none
    chosen: Mapping[Heading, Meaning] | None = None  # in place of what is stated; other headings are skipped

    def under_caption(self, mentions: Mentions, notes: list[str]) -> "Options":
        """With what a caption mentions, but for its law if the caller has given one."""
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
        """Those that a meaning fixes and the caller does not."""
        texts = {name: text for name, text in meaning.keys if name not in self.supplied}
        return {
            name: x if (name, x) == ("s", "r") else parse_key(name, x, None, ".") for name, x in texts.items()
        }

    def parse(self, name: str, text: str, line: int | None) -> Key:
        """The value of a key or a parameter. A parameter may be called k, where no key is."""
        return (parse_real if name in self.law.names else parse_key)(name, text, line, self.decimal)


def checked_options(
    quantity: str | Sequence[str] | None,
    keys: Mapping[str, Any] | None,
    decimal: str | None,
    dist: Any,
    parameters: Mapping[str, Any] | None,
    down: str | Sequence[str] | None = None,
    descending: bool = False,
) -> Options:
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
    options = Options(
        tuple(Meaning(SKIP) if x == SKIP else meaning_in_words(x) or parse_meaning(x) for x in names),
        {},
        {},
        decimal,
        {
            name: tuple(parse_real(name, x, None, ".") for x in given_texts(values))
            for name, values in parameters.items()
        },
        dist,
        down=tuple(given_texts(down)) if down else (),
        descending=descending,
    )
    for meaning in options.quantities:
        options.keys_of(meaning)  # refuses a value that is no number
    return options.supplying(
        {
            name: tuple(parse_key(name, x, None, ".") for x in _texts(name, value))
            for name, value in keys.items()
        }
    )


def given_texts(value: Any) -> list[str]:
    """Of one value, a list, or text with commas."""
    is_listed = isinstance(value, Iterable) and not isinstance(value, str)
    return [str(part).strip() for part in (value if is_listed else str(value).split(","))]


def _texts(name: str, value: Any) -> list[str]:
    if name not in LISTED_KEYS:
        return given_texts(value)
    is_listed = isinstance(value, Iterable) and not isinstance(value, str)
    return [",".join(map(str, value)) if is_listed else str(getattr(value, "label", value)).strip()]
