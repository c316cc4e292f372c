"""What the caller says about a table."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from xlsym.distributions.names import CUSTOM, family, kind_of, lacks_second, second_parameter, with_second
from xlsym.files.numerals import check_decimal
from xlsym.tables.cell import KEYS, OPTIONAL_KEYS
from xlsym.tables.quantities import find_quantity
from xlsym.tables.reading.captions import Mentions
from xlsym.tables.reading.keys import LISTED_KEYS, SECOND, Key, Keys, parse_key
from xlsym.tables.reading.labels import is_variance, usual_name

SKIP = "-"
"""Stands in the list of quantities for a column that is not to be read."""

_OTHER_KEY_NAMES = {"location": "known_location", "shape": SECOND}


@dataclass(frozen=True)
class Options:
    """`series` holds the keys given as lists, which label the values along a row."""

    quantities: tuple[str, ...]
    keys: Keys
    series: Mapping[str, tuple[Key, ...]]
    decimal: str | None
    variances: frozenset[int]  # the places in `quantities` where cov was given as variance
    needs_psi: bool = True
    dist: Any = None
    symbol: str = "psi"  # what the caller's law calls psi
    captioned: str | None = None  # the law, where only a caption gives it
    captioned_scheme: str | None = None

    def law(self, stated: str | None) -> Any:
        """That of a cell, given the one that its file states."""
        return stated or self.dist or self.captioned

    def under_caption(self, mentions: Mentions, notes: list[str]) -> "Options":
        return replace(self._under_law(mentions.law, notes), captioned_scheme=mentions.scheme)

    def _under_law(self, mentioned: str | None, notes: list[str]) -> "Options":
        """With the law that a caption mentions, unless the caller has given one."""
        if mentioned is None:
            return self
        if self.dist is not None:
            if mentioned != CUSTOM and kind_of(self.dist) not in (None, kind_of(mentioned)):
                notes.append(
                    f"The caption names the law {mentioned}, but --dist names another, which is used."
                )
            return self
        if mentioned != CUSTOM:
            notes.append(f"The law is {mentioned}, as the caption says; --dist names another.")
        needs_psi = "psi" in self.series or (mentioned != CUSTOM and _needs_psi(mentioned))
        return replace(self, captioned=mentioned, needs_psi=needs_psi)

    def requires(self, key: str, dist: str | None) -> bool:
        """Whether a cell must have this key. Where a file names its law, that law decides about psi."""
        if key == SECOND:
            return lacks_second(self.law(dist))
        return key not in OPTIONAL_KEYS and (key != "psi" or (self.needs_psi and dist is None))


def checked_options(
    quantity: str | Sequence[str] | None, keys: Mapping[str, Any] | None, decimal: str | None, dist: Any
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
    given = {}
    for spelled, value in (keys or {}).items():
        name = _OTHER_KEY_NAMES.get(spelled, spelled)
        if name not in (*KEYS, SECOND):
            raise ValueError(f"keys may hold {', '.join(KEYS)}, alpha, shape, not {name!r}")
        given[name] = tuple(parse_key(name, text.strip(), None, ".") for text in _texts(name, value))
    return Options(
        tuple(name if name == SKIP else find_quantity(usual_name(name)).name for name in names),
        {name: values[0] for name, values in given.items() if len(values) == 1},
        {name: values for name, values in given.items() if len(values) > 1},
        decimal,
        frozenset(place for place, name in enumerate(names) if is_variance(name)),
        dist is None or _needs_psi(dist),
        dist,
        "psi" if dist is None or lacks_second(dist) else family(dist).symbol,
    )


def _needs_psi(dist: Any) -> bool:
    return family(with_second(dist, str(second_parameter(dist)), 1) if lacks_second(dist) else dist).needs_psi


def _texts(name: str, value: Any) -> list[str]:
    is_listed = isinstance(value, Iterable) and not isinstance(value, str)
    if name not in LISTED_KEYS:
        return list(map(str, value)) if is_listed else str(value).split(",")
    return [",".join(map(str, value)) if is_listed else str(getattr(value, "label", value))]
