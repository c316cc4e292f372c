"""Columns that place the failures among the units not listed: removals and ranks."""

from collections.abc import Sequence
from decimal import Decimal
from itertools import pairwise

from xlsym.files.headings import words
from xlsym.files.numerals import is_numeral
from xlsym.samples.columns import Column, listed
from xlsym.samples.counts import holds_counts
from xlsym.samples.parts import Part, core_words, is_terse
from xlsym.samples.roles import is_row_number
from xlsym.samples.status import failure_code
from xlsym.samples.table import Record, Table
from xlsym.samples.vocabulary import Role

# A column `i` that starts further out than this many times its length holds serial numbers.
_FARTHEST_RANK = 5
# Published schemes that withdraw units at every failure take a few each time.
_USUAL_REMOVAL = 20


def names_positions(column: Column) -> bool:
    """Whether the column should not compete for the times."""
    return column.part in (Part.REMOVALS, Part.RANKS) and (holds_counts(column) or "0" in column.values)


def take_removals(table: Table, times: Sequence[Decimal]) -> list[int] | None:
    found = [column for column in table.unused(Part.REMOVALS) if _holds_removals(table, column, times)]
    if not found:
        return None
    if len(found) > 1:
        raise ValueError(f"several columns hold removals ({listed(found)}); keep one")
    column = found[0]
    if "" in column.values:
        given = table.size - column.keys.count("")
        raise column.refusal(
            column.entries[column.keys.index("")],
            f"leaves {given} removals for {table.size} failures; write 0 where no unit was withdrawn",
        )
    table.notes.append(f"Removals are from {column}.")
    return table.counts(column, what="a number of removals")


def _holds_removals(table: Table, column: Column, times: Sequence[Decimal]) -> bool:
    if not any(map(is_numeral, column.values)):
        return False
    if is_terse(column.header):
        if not any(key.isdigit() for key in column.values) or (
            "0" not in column.values and 2 * sum(map(str.isdigit, column.keys)) < table.size
        ):
            return False  # a stress ratio or a resistance
        if _rises(column, times, table.tests):
            if column.header.startswith("R") and _is_scheme_without_zeros(table, column):
                return _settled_by_n(table, column, "ranks", "head it 'removals' or 'rank'")
            return False
        return "0" in column.values or _is_scheme_without_zeros(table, column)
    if core_words(column.header) == {"scheme"} and "0" not in column.values:
        return False  # the number of a design
    if column.values == {"0", "1"} and words(column.header) in (["removed"], ["withdrawn"]):
        if table.status or any(c.role is Role.STATUS for c in table.unused()):
            return False
        if table.options.get("n") in (None, table.size) and failure_code(column, times, table.tests) == "0":
            return False
        return _settled_by_n(
            table, column, "a mark on the rows of survivors", "head it 'removals' or 'censored'"
        )
    return True


def _is_scheme_without_zeros(table: Table, column: Column) -> bool:
    """`r` also stands for the number of failures, and `R` for a radius or a resistance."""
    numbers = _numbers(column)
    if numbers is None or table.options.get("n") == table.size + sum(numbers):
        return True
    if is_row_number(column):
        return False
    return column.header != "r" and max(numbers) <= _USUAL_REMOVAL


def _settled_by_n(table: Table, column: Column, rival: str, advice: str) -> bool:
    totals = {sum(1 + int(column.keys[row]) for row in rows) for rows in table.tests}
    if totals != {table.options.get("n")}:
        raise ValueError(f"{column} may be the removals at each failure, or {rival}; {advice}")
    return True


def _numbers(column: Column) -> list[int] | None:
    whole = all(key.isascii() and key.isdigit() and len(key) < 8 for key in column.values)
    return list(map(int, column.keys)) if whole else None


def _numbers_all_rows(column: Column, tests: Sequence[Sequence[int]]) -> bool:
    """Whether the cells are 1, 2, 3, ... in some order, through the file or through each test."""
    numbers = _numbers(column)
    return numbers is not None and (
        is_row_number(column)
        or any(
            all(sorted(numbers[row] for row in rows) == list(range(1, len(rows) + 1)) for rows in split)
            for split in ([range(len(numbers))], tests)
        )
    )


def _rises(column: Column, times: Sequence[Decimal], tests: Sequence[Sequence[int]]) -> bool:
    """Whether each test has different whole numbers from 1 up, in the order of its times."""
    numbers = _numbers(column)
    if numbers is None or 0 in numbers:
        return False
    ordered = (sorted((times[row], numbers[row]) for row in rows) for rows in tests)
    return all(a[1] < b[1] for pairs in ordered for a, b in pairwise(pairs))


def with_ranks(table: Table, times: Sequence[Decimal], records: list[Record]) -> list[Record]:
    """The records with the ranks of a column that shows some failures to be missing."""
    n = table.options.get("n")
    only_failures = all(r.low == r.high and r.units == 1 and not r.removed for r in records)
    for column in table.unused():
        headed = column.part is Part.RANKS or (column.part is Part.REMOVALS and is_terse(column.header))
        if not (headed or (n and column.role in (Role.LABEL, Role.UNKNOWN, Role.TALLY))):
            continue
        if (
            not column.is_numeric
            or _numbers_all_rows(column, table.tests)
            or _within_units(table, column, records)
        ):
            continue
        plain = bool(core_words(column.header) & {"rank", "ranks", "rang", "rango", "statistic"})
        if not (plain or (only_failures and _rises(column, times, table.tests))):
            continue
        if not plain:
            ranks = _numbers(column) or []
            if not headed or (max(ranks) > (n or 0) and min(ranks) > _FARTHEST_RANK * table.size):
                if headed or (n and max(ranks) <= n):
                    table.warn(
                        f"The unused {column} rises with the times; if it holds their ranks, head it 'rank'."
                    )
                continue
        if not only_failures:
            raise ValueError(
                f"{column} holds ranks beyond the units listed; with ranks, list only the failures, one a row"
            )
        ranks = _checked_ranks(table, column, times, plain)
        return [record._replace(rank=ranks[record.row]) for record in records]
    return records


def _within_units(table: Table, column: Column, records: Sequence[Record]) -> bool:
    """Ranks that stay within the units listed, shared by ties or not, leave no room for a missing one."""
    keys = [key.replace(",", ".") for key in column.keys]
    values = [float(key) if key.replace(".", "", 1).isdecimal() else 0 for key in keys]
    return all(
        max(values[row] for row in rows) <= sum(records[row].units + records[row].removed for row in rows)
        for rows in table.tests
    )


def _checked_ranks(table: Table, column: Column, times: Sequence[Decimal], plain: bool) -> list[int]:
    ranks = table.counts(column, what="a rank")
    if 0 in ranks:
        raise column.refusal(column.entries[ranks.index(0)], "is not a rank; the first failure has rank 1")
    for rows in table.tests:
        for before, row in pairwise(sorted(rows, key=lambda i: (times[i], ranks[i]))):
            if ranks[row] <= ranks[before]:
                raise column.refusal(
                    column.entries[row],
                    f"is not above the rank on line {column.entries[before].line}; "
                    "ranks must differ, and rise with the times",
                )
    if table.options.get("n") is None:
        raise ValueError(
            f"{column} holds ranks up to {max(ranks)}, so some failures are not listed; "
            "give the units on test with --n"
            + ", or head the column 'id' if it only names the units"
            * (not plain)
        )
    table.notes.append(f"Ranks are from {column}.")
    return ranks
