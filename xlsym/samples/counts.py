"""Whole numbers of units, however a program has printed them."""

import re
from collections.abc import Sequence
from decimal import Decimal

from xlsym.files.headings import is_dash
from xlsym.files.numerals import decimal_mark, is_numeral, may_be_grouped, plain_number
from xlsym.samples.columns import Column, Entry
from xlsym.samples.parts import Part

MOST_UNITS = 1_000_000
_WHOLE = re.compile(r"[0-9]{1,7}(?:[, ']?[0-9]{3}|\.000)?")


def read_counts(
    column: Column,
    columns: Sequence[Column],
    decimal: str | None,
    *,
    blank_is_zero: bool = False,
    what: str = "a count of units",
) -> list[int]:
    typed = [entry for entry in column.entries if not entry.stored_as_number and not entry.text.isdigit()]
    mark = _mark(column, typed, columns, decimal) if typed else "."
    counts = []
    for entry in column.entries:
        count = _count(entry.text, "." if entry.stored_as_number else mark)
        if blank_is_zero and (not entry.text or is_dash(entry.text)):
            count = 0
        if count is None:
            raise column.refusal(entry, f"is not {what}, a whole number from 0 to {MOST_UNITS:,}")
        # A row is at least one unit, but any other merged number may be a total.
        if entry.merge and count > (column.part not in (Part.REMOVALS, Part.SURVIVORS)):
            raise column.refusal(
                entry,
                f"is merged over {entry.merge}, so it may count the units of each or of all together; "
                "unmerge the cells and fill in each",
            )
        counts.append(count)
    return counts


def _count(text: str, mark: str) -> int | None:
    if len(text) < 7 and text.isascii() and text.isdigit():
        return int(text)
    plain = plain_number(text, mark)
    if plain is None or not 0 <= float(plain) <= MOST_UNITS or re.search("[eE].{5}", plain):
        return None
    value = Decimal(plain)
    return int(value) if value == int(value) else None


def _mark(column: Column, typed: Sequence[Entry], columns: Sequence[Column], decimal: str | None) -> str:
    """Among counts such as 1 and 2, a program would not print one as `1.000`, so that may be a thousand."""
    grouped = [entry for entry in typed if may_be_grouped(entry.text.replace(",", "."))]
    others = (e.text for c in columns if c is not column for e in c.entries if not e.stored_as_number)
    mark = decimal_mark([(e.line, e.text) for e in typed if is_numeral(e.text)], others, decimal=decimal)
    doubtful = [entry for entry in grouped if mark in entry.text and entry.text.endswith("000")]
    if (
        doubtful
        and not decimal
        and any(entry.text.isdigit() and entry.text != "0" for entry in column.entries)
    ):
        raise column.refusal(doubtful[0], "may count thousands; write it without a point or comma")
    return mark


def holds_counts(column: Column) -> bool:
    """Whether every filled cell could be a number of units."""
    values = column.values
    return any(map(_WHOLE.fullmatch, values)) and all(
        not key or _WHOLE.fullmatch(key) or is_dash(key) for key in values
    )


def is_mostly_ones(column: Column) -> bool:
    return holds_counts(column) and 2 * column.keys.count("1") >= len(column.keys)
