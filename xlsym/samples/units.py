"""The units written beside the times, which must agree because none is converted."""

from collections.abc import Sequence

from xlsym._support.text import shorten
from xlsym.files.headings import unit_named, words
from xlsym.samples.columns import Column
from xlsym.samples.status import Groups
from xlsym.samples.vocabulary import Role, is_unit_heading


def choose_units(time: Column, unused: Sequence[Column]) -> list[Column]:
    """The columns that give the unit of each time."""
    after_other_numbers = {column.position + 1 for column in unused if column.is_numeric}
    return [
        column
        for column in unused
        if _holds_units(column, time)
        and (column.position not in after_other_numbers or _may_head_units(column, time))
    ]


def check_units(column: Column, groups: Groups) -> str:
    """A note on the unit. Raises ValueError if it changes within a test."""
    names = {key: unit_named(key) or key for key in column.values}
    units = [names[key] for key in column.keys]
    for first, *rest in groups:
        if odd := [i for i in rest if units[i] != units[first]]:
            entry = column.entries[first]
            expected = f"the unit {shorten(entry.text)!r}" if entry.text else "the empty cell"
            raise column.refusal(
                column.entries[odd[0]],
                f"differs from {expected} on line {entry.line}; give every time in the same unit",
            )
    if len(set(units)) > 1:
        return f"Each group's times are in its own unit, which {column} gives."
    return f"Every time is in {shorten(column.entries[0].text)!r}, as {column} says."


def _may_head_units(column: Column, time: Column) -> bool:
    return is_unit_heading(" ".join(set(words(column.header)) - set(words(time.header))) or "unit")


def _holds_units(column: Column, time: Column) -> bool:
    filled = [key for key in column.keys if key]
    names = {key: unit for key in column.values if not key[:1].isdigit() and (unit := unit_named(key))}
    known = [key for key in filled if key in names]
    several = len(set(names.values())) > 1
    # A letter among others, such as the d of a, b, c, d, is a label.
    spelled = any(len(key) > 1 for key in known)
    if not _may_head_units(column, time):
        return several and (spelled or len(known) == len(filled)) and column.role is not Role.CONDITION
    if column.header and not column.is_numeric and set(words(column.header)) - {"unit"}:
        return True  # only a plain "unit" may also head the names of the units on test
    if spelled:
        return several or 2 * len(known) >= len(filled)
    return 2 * len(known) > len(filled) and all(len(key) > 1 or unit_named(key) for key in filled)
