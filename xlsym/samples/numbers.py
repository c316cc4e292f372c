"""The times and the counts in a column, however a program has printed them."""

import math
import re
from collections.abc import Iterator, Sequence
from decimal import Decimal

from xlsym._support.text import shorten
from xlsym.files.headings import is_dash
from xlsym.files.numerals import decimal_mark, is_time, may_be_grouped, plain_number, without_mark
from xlsym.samples.columns import Column
from xlsym.samples.roles import LEAVING

MOST_UNITS = 1_000_000
_RANGE = re.compile(r"[(\[]?[0-9.]+ ?(?:[-–,;]|to) ?[0-9.]+[)\]]?")
_DURATION = re.compile(
    r"-?(?:[0-9]+ days?,? )?[0-9]+:[0-9]{2}(?::[0-9]{2})?(?:[.,][0-9]+)?|[0-9]+ days?"
    r"|(?:[0-9.]+ ?(?:d|days?|h|hrs?|hours?|m|mins?|minutes?|s|secs?) ?){2,4}|P[0-9DTHMS.]{2,30}"
)


def how_to_write(text: str) -> str:
    """Advice, after a semicolon, if a cell is a duration such as `1:30:00` or a range such as `0-50`."""
    if _DURATION.fullmatch(without_mark(text[:60])):
        return (
            "; convert durations to numbers in one unit: for hours, multiply by 24 in a spreadsheet and "
            "format the cells as numbers, or divide by pandas.Timedelta(hours=1)"
        )
    is_range = bool(_RANGE.fullmatch(text)) and not is_time(text)
    return "; give the ends of an interval in two columns, 'lower' and 'upper'" * is_range


def _other_cells(column: Column, columns: Sequence[Column]) -> Iterator[str]:
    return (e.text for c in columns if c is not column for e in c.entries if not e.stored_as_number)


def read_times(
    column: Column, columns: Sequence[Column], decimal: str | None
) -> tuple[list[Decimal], list[str]]:
    """The values of `column`, and notes on how their punctuation was read."""
    pointed = [text for text in column.texts if "." in text]
    if column.is_plain and decimal != "," and not (pointed and all(map(may_be_grouped, pointed))):
        return list(map(Decimal, column.texts)), []
    typed = [(e.line, without_mark(e.text)) for e in column.entries if not e.stored_as_number]
    mark = decimal_mark(typed, _other_cells(column, columns), decimal=decimal)
    times = [_time(column, row, "." if e.stored_as_number else mark) for row, e in enumerate(column.entries)]
    notes = []
    if mark == "," and any("," in text for _, text in typed):
        notes.append("Commas in the times are decimal marks.")
    elif typed and decimal is None and all(may_be_grouped(text) for _, text in typed):
        notes.append(
            f"The point in {typed[0][1]!r} is a decimal mark; give --decimal , if it groups thousands."
        )
    grouping = re.compile(r"[0-9][^0-9eE" + mark + "][0-9]{3}")
    for _, text in typed:
        if grouping.search(text) or (mark == "," and may_be_grouped(text)):
            notes.append(f"{shorten(text)!r} is read as {plain_number(text, mark)}, with thousands grouped.")
            break
    return times, notes


def _time(column: Column, row: int, mark: str) -> Decimal:
    text = column.texts[row]
    if not text:
        raise column.refusal(
            row, "needs a time; fill it in, for a survivor with the time that it reached and a +"
        )
    plain = plain_number(without_mark(text), mark)
    if plain is None:
        suffix = f" with {mark!r} as the decimal mark" if is_time(text) else how_to_write(text)
        raise column.refusal(row, f"is not a number{suffix}")
    value = float(plain)
    if math.isinf(value) or (value == 0 and re.match("[^eE]*[1-9]", plain)):
        raise column.refusal(row, "is outside the range of floating point; use another unit")
    return Decimal(plain) if value else Decimal(0)


def read_counts(
    column: Column, columns: Sequence[Column], decimal: str | None, what: str, blank: int | None
) -> list[int]:
    """The whole numbers in `column`, with `blank` for an empty cell or a dash unless it is None."""
    typed = [(e.line, e.text) for e in column.entries if not e.stored_as_number and not e.text.isdigit()]
    mark = decimal_mark(typed, _other_cells(column, columns), decimal=decimal)
    # Among counts such as 1 and 2, a program would not print one as 1.000, so that may be a thousand.
    is_mixed = not decimal and any(text.isdigit() and text != "0" for text in column.texts)
    counts = []
    for row, (_, text, is_stored, merge) in enumerate(column.entries):
        may_be_thousands = text.endswith(f"{mark}000") and may_be_grouped(text.replace(",", "."))
        if is_mixed and may_be_thousands and not is_stored:
            raise column.refusal(row, "may count thousands; write it without a point or comma")
        count = blank if not text or is_dash(text) else _count(text, "." if is_stored else mark)
        if count is None:
            raise column.refusal(row, f"is not {what}, a whole number from 0 to {MOST_UNITS:,}")
        # A row is at least one unit, but any other merged number may be a total.
        if merge and count > (column.role not in LEAVING):
            raise column.refusal(
                row,
                f"is merged over {merge}, so it may count the units of each or of all together; "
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
