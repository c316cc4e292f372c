"""The units written beside the times, which must agree because none is converted."""

from xlsym._support.text import shorten
from xlsym.files.headings import TIME_WORDS, unit_named, word_set
from xlsym.samples.columns import Column
from xlsym.samples.roles import Role
from xlsym.samples.table import DataTable

_HEADINGS = word_set("unit units uom einheit zeiteinheit unite unidad timeunit timeunits")


def take_units(table: DataTable, time: Column) -> None:
    """Use the columns that give the unit of each time. Raises ValueError if it changes within a test."""
    after_other_numbers = {column.position + 1 for column in table.candidates() if column.is_numeric}
    for column in table.candidates():
        own = column.words - time.words
        is_headed = not own or bool(own & _HEADINGS and own <= _HEADINGS | TIME_WORDS | {"of", "measure"})
        if (is_headed or column.position not in after_other_numbers) and _holds_units(column, is_headed):
            table.used.append(column)
            table.notes.append(_checked(table, column))


def _holds_units(column: Column, is_headed: bool) -> bool:
    """Whether the cells name units of time. Less evidence will do if the column `is_headed` as units."""
    if is_headed and not column.has_numbers and column.words - {"unit"}:
        return True  # only a plain "unit" may also head the names of the units on test
    filled = [key for key in column.keys if key]
    names = {key: unit for key in column.values if not key[:1].isdigit() and (unit := unit_named(key))}
    known = sum(key in names for key in filled)
    several = len(set(names.values())) > 1
    spelled = any(len(key) > 1 for key in names)  # a letter, such as the d of a, b, c, d, may be a label
    if not is_headed:
        return several and (spelled or known == len(filled)) and column.role is not Role.CONDITION
    if spelled:
        return several or 2 * known >= len(filled)
    return 2 * known > len(filled) and all(len(key) > 1 or key in names for key in filled)


def _checked(table: DataTable, column: Column) -> str:
    """A note that names the unit in this column. Raises ValueError if it changes within a test."""
    names = {key: unit_named(key) or key for key in column.values}
    units = [names[key] for key in column.keys]
    for first, *rest in table.tests:
        if odd := [row for row in rest if units[row] != units[first]]:
            line, text, *_ = column.entries[first]
            expected = f"the unit {shorten(text)!r}" if text else "the empty cell"
            raise column.refusal(
                odd[0], f"differs from {expected} on line {line}; give every time in the same unit"
            )
    if len(set(units)) > 1:
        return f"Each group's times are in its own unit, which {column} gives."
    return f"Every time is in {shorten(column.texts[0])!r}, as {column} says."
