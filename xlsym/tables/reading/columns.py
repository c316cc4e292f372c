"""What each column of a printed table holds."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby

from xlsym._support.text import shorten
from xlsym.tables.cell import KEYS
from xlsym.tables.quantities import QUANTITIES
from xlsym.tables.reading.blocks import Header
from xlsym.tables.reading.cells import flag, stated_quantity
from xlsym.tables.reading.keys import Keys, completed
from xlsym.tables.reading.labels import (
    VALUE_HEADINGS,
    assignments,
    fold,
    is_variance,
    key_named,
    quantity_named,
    rank_named,
)
from xlsym.tables.reading.line import is_value, refusal
from xlsym.tables.reading.options import SKIP, Options


@dataclass(frozen=True)
class Column:
    """The places under one heading. They hold one value a row, unless the key `along` runs through them."""

    places: slice
    quantity: str
    name: str
    keys: Keys
    along: str | None
    diagonal: bool  # a variance, which is a covariance with s = r

    @property
    def skipped(self) -> bool:
        return self.quantity == SKIP

    def known(self, row: Keys, options: Options) -> Keys:
        """The keys that this column's quantity needs, as far as they are known in that row."""
        quantity = QUANTITIES[self.quantity]
        keys = completed({**options.keys, **row, **self.keys}, quantity.keys)
        return {name: keys[name] for name in quantity.all_keys if name in keys}


@dataclass
class _Heading:
    """The labels of a column sorted into keys, numbers that no key claims, and other words."""

    keys: dict[str, str] = field(default_factory=dict)
    numbers: list[str] = field(default_factory=list)
    words: list[str] = field(default_factory=list)


def quantities_under(header: Header, options: Options) -> list[str]:
    """One for each run of equal headings."""
    names = [" ".join(_sort_labels(labels, header, options).words) for labels, _ in groupby(header.headings)]
    return _quantities(names, header, options)


def find_columns(header: Header, standing: Collection[str], options: Options) -> list[Column]:
    """`standing` names the keys that subtitles set."""
    runs = [(labels, len(list(run))) for labels, run in groupby(header.headings)]
    headings = [_sort_labels(labels, header, options) for labels, _ in runs]
    quantities = quantities_under(header, options)
    columns: list[Column] = []
    start = 0
    known = {*header.keys, *standing}
    variances = _given_as_variance(headings, options)
    for (labels, width), heading, quantity, variance in zip(
        runs, headings, quantities, variances, strict=True
    ):
        places = slice(start, start + width if len(columns) < len(runs) - 1 else None)
        if quantity == SKIP:
            columns.append(Column(places, SKIP, " ".join(labels), {}, None, diagonal=False))
        else:
            columns.append(_column(places, heading, quantity, variance, known, header, options))
        start += width
    read = [column for column in columns if not column.skipped]
    needed = {key for column in read for key in QUANTITIES[column.quantity].all_keys} | {*options.law.names}
    needed |= {"m"} if "scheme" in {*known, *options.keys} else set()
    for key in (*header.keys, *(key for column in columns for key in column.keys)):
        if key not in needed:
            raise refusal(
                header.line, f"the table has {key}, which {read[0].quantity} has not; check --quantity"
            )
    if len({column.along is None for column in read}) > 1:
        raise refusal(header.line, "some headings are over one value and some over a row of them")
    return [replace(column, along=read[0].along) if column.skipped else column for column in columns]


def _given_as_variance(headings: Sequence[_Heading], options: Options) -> list[bool]:
    names = [" ".join(heading.words) for heading in headings]
    kinds = {name: place for place, name in enumerate(dict.fromkeys(names))}
    by_kind = len(options.quantities) == len(kinds)
    return [(kinds[name] if by_kind else place) in options.variances for place, name in enumerate(names)]


def _sort_labels(labels: Sequence[str], header: Header, options: Options) -> _Heading:
    heading, own = _Heading(), options.law.names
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
        elif (pairs := assignments(label, own)) and pairs.keys() <= {*KEYS, *own}:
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


def _quantities(names: list[str], header: Header, options: Options) -> list[str]:
    """From xlsym's own title, else the caller, else the headings, else a title."""
    if header.title.ours:
        return [stated_quantity(header.title.quantity or "", header.line, options)] * len(names)
    distinct = list(dict.fromkeys(names))
    known = [quantity_named(name) for name in names]
    given = options.quantities
    if len(given) in (len(distinct), len(names)):
        by_name = dict(zip(distinct, given, strict=False))
        chosen = [by_name[name] for name in names] if len(given) == len(distinct) else list(given)
        for name, own, quantity in zip(names, known, chosen, strict=True):
            if own != quantity and own in given:
                raise refusal(header.line, f"--quantity would put {quantity} under {name!r}; check its order")
        return chosen
    if not given and all(known):
        return [quantity for quantity in known if quantity]
    if not given and distinct == [""] and header.title.quantity:
        return [header.title.quantity] * len(names)
    if len(distinct) == 1:
        raise refusal(
            header.line, "say which one quantity the table holds with --quantity, such as mean or a"
        )
    listed = shorten(", ".join(repr(shorten(name)) for name in distinct), 200)
    raise refusal(
        header.line,
        f"there are {len(distinct)} kinds of heading ({listed}); give --quantity a name for each, in order, "
        f"with {SKIP} for one to skip, or head the columns as in psi=1",
    )


def _column(
    places: slice,
    heading: _Heading,
    quantity: str,
    variance: bool,
    known: set[str],
    header: Header,
    options: Options,
) -> Column:
    name, line = " ".join(heading.words), header.line
    texts = dict(heading.keys)
    diagonal = quantity == "cov" and (variance or is_variance(name)) and "s" not in {*known, *texts}
    supplied = {*known, *texts, *options.keys, *"s" * diagonal}
    supplied |= {"n", "m"} if "scheme" in supplied else {"m"} if "ranks" in supplied else set()
    lacking = [key for key in options.law.names if key not in supplied]
    missing = [key for key in lacking if options.requires(key) or key in options.series]
    missing += [key for key in QUANTITIES[quantity].keys[1:] if key not in supplied]
    if heading.numbers and not missing:
        missing = lacking[:1] or ["psi"] * ("psi" not in supplied)
    if heading.numbers:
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
    return Column(places, quantity, name, keys, along, diagonal)
