"""Units that came under observation late, which no fit here allows for."""

from collections.abc import Sequence
from decimal import Decimal

from xlsym.files.headings import words
from xlsym.files.numerals import plain_number
from xlsym.samples.columns import Column
from xlsym.samples.parts import Part, names_upper_bound
from xlsym.samples.roles import is_row_number
from xlsym.samples.table import Table
from xlsym.samples.vocabulary import Role


def late_entry(column: Column) -> ValueError:
    return ValueError(
        f"{column} holds entry times, and late entry (left truncation) cannot be fitted here; "
        "surpyval and lifelines can. If every unit was watched from new, give its life alone"
    )


def set_aside_entries(table: Table) -> None:
    """Entry times of 0 change nothing. Others are refused at once, unless some column names the lives."""
    for column in table.unused(Part.ENTRY):
        if column.values == {"0"}:
            table.used.append(column)
            table.notes.append(f"Every unit was watched from time 0, as {column} says.")
        elif column.is_numeric and not is_row_number(column) and not table.time:
            others = [c for c in table.unused() if c is not column and c.is_numeric]
            if not any(c.role is Role.TIME and "exit" not in words(c.header) for c in others):
                raise late_entry(column)


def check_entries(table: Table, lives: Sequence[Decimal]) -> None:
    """Refuse entry times. Numbers that exceed some lives are more likely the dates of a staggered start."""
    has_end = any(names_upper_bound(column.header) for column in table.unused())
    for column in table.unused():
        headed = column.part in (Part.ENTRY, Part.START)
        if not (headed or (column.role is Role.TIME and "0" in column.values)):
            continue
        if not column.is_numeric or is_row_number(column) or (has_end and column.part is Part.START):
            continue
        plain = (plain_number(key) or plain_number(key, ",") or "0" for key in column.keys)
        entries = list(map(float, plain))
        if not any(entries):
            continue
        precede = all(entry <= float(life) for entry, life in zip(entries, lives, strict=True))
        if headed and precede:
            raise late_entry(column)
        if headed or precede:
            table.warn(
                f"The unused {column} may hold entry times; the fit takes every unit as watched from new."
            )
