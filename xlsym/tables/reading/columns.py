"""What each column of a printed table holds."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby

from xlsym._support.text import shorten
from xlsym.tables.cell import KEYS, Keys
from xlsym.tables.quantities import QUANTITIES
from xlsym.tables.reading.blocks import Header
from xlsym.tables.reading.cells import flag, stated_quantity
from xlsym.tables.reading.keys import completed
from xlsym.tables.reading.labels import (
    SKIP,
    VALUE_HEADINGS,
    Heading,
    Meaning,
    assignments,
    fold,
    key_named,
    meaning_named,
    rank_named,
)
from xlsym.tables.reading.line import is_value, refusal
from xlsym.tables.reading.options import Options


@dataclass(frozen=True)
class ValueColumn:
    """The places under one heading. They hold one value a row, unless the key `along` runs through them."""

    places: slice
    quantity: str
    name: str
    keys: Keys
    along: str | None
    fixed: Keys  # the keys that its meaning gives, such as the s = r of a variance

    @property
    def skipped(self) -> bool:
        return self.quantity == SKIP

    def known(self, row: Keys, options: Options) -> Keys:
        """The keys that this column's quantity needs, as far as they are known in that row."""
        quantity = QUANTITIES[self.quantity]
        keys = completed({**self.fixed, **options.keys, **row, **self.keys}, quantity.keys)
        return {name: keys[name] for name in quantity.all_keys if name in keys}


@dataclass
class _Labels:
    """The labels of a column sorted into keys, numbers that no key claims, and other words."""

    keys: dict[str, str] = field(default_factory=dict)
    numbers: list[str] = field(default_factory=list)
    words: list[str] = field(default_factory=list)


def value_columns(header: Header, subtitled: Collection[str], options: Options) -> list[ValueColumn]:
    """The columns of values under a header. `subtitled` names the keys that subtitles set."""
    runs = [(labels, len(list(run))) for labels, run in groupby(header.headings)]
    columns: list[ValueColumn] = []
    start = 0
    known = {*header.keys, *subtitled}
    for (labels, width), meaning in zip(runs, meanings_under(header, options), strict=True):
        places = slice(start, start + width if len(columns) < len(runs) - 1 else None)
        if meaning.quantity == SKIP:
            columns.append(ValueColumn(places, SKIP, " ".join(labels), {}, None, {}))
        else:
            columns.append(_column(places, labels, meaning, known, header, options))
        start += width
    read = [column for column in columns if not column.skipped]
    needed = {key for column in read for key in QUANTITIES[column.quantity].all_keys} | {*options.law.names}
    needed |= {"m"} if "scheme" in {*known, *options.keys} else set()
    # While columns are tried one by one, a key down the left may be that of another.
    down = header.keys if options.chosen is None or len(read) == len(columns) else ()
    for key in (*down, *(key for column in columns for key in column.keys)):
        if key not in needed:
            raise refusal(
                header.line, f"the table has {key}, which {read[0].quantity} has not; check --quantity"
            )
    if len({column.along is None for column in read}) > 1:
        raise refusal(header.line, "some headings are over one value and some over a row of them")
    return [replace(column, along=read[0].along) if column.skipped else column for column in columns]


def _sort_labels(labels: Sequence[str], header: Header, options: Options) -> _Labels:
    heading, symbols = _Labels(), options.law.names
    remaining = list(labels)
    while remaining:
        label = remaining.pop(0)
        if key := key_named(label):
            if not remaining:
                raise refusal(
                    header.line,
                    f"the key {label} stands among the values; put every key on the left, and panels one "
                    "below another",
                )
            heading.keys[key] = remaining.pop(0)
        elif (pairs := assignments(label, symbols)) and pairs.keys() <= {*KEYS, *symbols}:
            heading.keys |= pairs
        elif is_value(label.removesuffix("%")):
            heading.numbers.append(label)
        elif rank := rank_named(label):
            heading.keys["r"] = rank
            heading.words.append(fold(label).removesuffix(rank) + "r")
        elif fold(label) not in VALUE_HEADINGS:
            heading.words.append(label)
    if twice := heading.keys.keys() & set(header.keys):
        raise refusal(header.line, f"{min(twice)} is both down the left and across the columns")
    return heading


def headings_of(header: Header, options: Options) -> list[Heading]:
    """A heading for each run of equal labels, with what is stated of its values.

    That is what xlsym's own title says, else the caller, else the heading itself, else another title.
    """
    names = [" ".join(_sort_labels(labels, header, options).words) for labels, _ in groupby(header.headings)]
    title, given, distinct = header.title, options.quantities, list(dict.fromkeys(names))
    if title.ours and title.meaning:
        tagged = Meaning(stated_quantity(title.meaning.quantity, header.line, options))
        return [Heading(name, tagged) for name in names]
    if len(given) in (len(distinct), len(names)):
        by_name = dict(zip(distinct, given, strict=False))
        chosen = [by_name[name] for name in names] if len(given) == len(distinct) else list(given)
        for name, meaning in zip(names, chosen, strict=True):
            named = meaning_named(name)
            if named and named.quantity != meaning.quantity and named in given:
                raise refusal(header.line, f"--quantity would put {meaning} under {name!r}; check its order")
        return list(map(Heading, names, chosen))
    if given:
        raise _unclear(distinct, header)
    if distinct == [""]:
        return [Heading("", title.meaning)] * len(names)
    return [Heading(name, meaning_named(name), not re.search("[a-z]{3}|sd", fold(name))) for name in names]


def meanings_under(header: Header, options: Options) -> list[Meaning]:
    """What the values are under each run of equal labels. Raises ValueError where nothing says."""
    headings = headings_of(header, options)
    if options.chosen is not None:
        return [options.chosen.get(heading, Meaning(SKIP)) for heading in headings]
    stated = [heading.stated for heading in headings if heading.stated]
    if len(stated) < len(headings):
        raise _unclear(list(dict.fromkeys(heading.name for heading in headings)), header)
    return stated


def has_bare_numbers(header: Header, options: Options) -> bool:
    """Whether numbers head its columns with no name for their key."""
    return any(_sort_labels(labels, header, options).numbers for labels in header.headings)


def _unclear(distinct: Sequence[str], header: Header) -> ValueError:
    if len(distinct) == 1:
        return refusal(
            header.line, "say which one quantity the table holds with --quantity, such as mean or a"
        )
    listed = shorten(", ".join(repr(shorten(name)) for name in distinct), 200)
    return refusal(
        header.line,
        f"there are {len(distinct)} kinds of heading ({listed}); give --quantity a name for each, in order, "
        f"with {SKIP} for one to skip, or head the columns as in psi=1",
    )


def _column(
    places: slice, labels: Sequence[str], meaning: Meaning, known: set[str], header: Header, options: Options
) -> ValueColumn:
    """The column under these labels. Keys that are not `known` must be its numbers, or run along it."""
    heading = _sort_labels(labels, header, options)
    name, line, quantity = " ".join(heading.words), header.line, meaning.quantity
    texts = dict(heading.keys)
    fixed = {key: value for key, value in options.keys_of(meaning).items() if key not in {*known, *texts}}
    supplied = {*known, *texts, *options.keys, *fixed}
    supplied |= {"n", "m"} if "scheme" in supplied else {"m"} if "ranks" in supplied else set()
    lacking = [key for key in options.law.names if key not in supplied]
    missing = [key for key in lacking if options.requires(key) or key in options.series]
    missing += [key for key in QUANTITIES[quantity].keys[1:] if key not in supplied]
    if heading.numbers:
        missing = missing or lacking[:1] or ["psi"] * ("psi" not in supplied)
        if len(heading.numbers) > 1 or len(missing) != 1:
            raise refusal(
                line,
                f"nothing tells which key the heading {shorten(heading.numbers[-1])!r} is; write it as in "
                f"psi=1{', or give the other keys as options' * (len(missing) > 1)}",
            )
        texts[missing.pop()] = heading.numbers[0]
    ranks = {"r", "q"}.intersection(QUANTITIES[quantity].keys) if "n" in QUANTITIES[quantity].keys else ()
    along = missing.pop() if missing and missing[-1] in ranks else None
    if along is None and (listed := [key for key in missing if key in options.series]):
        along = listed[0]
        missing.remove(along)
    if missing:
        raise refusal(
            line,
            f"{quantity} needs {' and '.join(missing)}, which the table lacks; give "
            f"{' and '.join(flag(key, options) for key in missing)} (a list, if it changes along a row)",
        )
    keys = {key: options.parse(key, text, line) for key, text in texts.items()}
    return ValueColumn(places, quantity, name, keys, along, fixed)
