"""Columns that place the failures among the units not listed: removals and ranks."""

from collections.abc import Sequence
from decimal import Decimal
from itertools import pairwise

from xlsym.files.headings import word_set
from xlsym.samples.columns import Column, listed
from xlsym.samples.roles import Role, core_words
from xlsym.samples.status import failure_code
from xlsym.samples.table import DataTable, Life

# A column `i` that starts further out than this many times its length holds serial numbers.
_FARTHEST_RANK = 5
# Published schemes that withdraw units at every failure take a few each time.
_USUAL_REMOVAL = 20
_PLAINLY_RANKS = word_set("rank ranks rang rango statistic")


def take_removals(table: DataTable, times: Sequence[Decimal]) -> list[int] | None:
    """The units withdrawn at each row's failure, if a column gives them."""
    found = [column for column in table.candidates(Role.REMOVALS) if _holds_removals(table, column, times)]
    if not found:
        return None
    if len(found) > 1:
        raise ValueError(f"several columns hold removals ({listed(found)}); keep one")
    column = found[0]
    if empty := column.keys.count(""):
        cause = f"leaves {table.size - empty} removals for {table.size} failures"
        raise column.refusal(column.keys.index(""), f"{cause}; write 0 where no unit was withdrawn")
    table.notes.append(f"Removals are from {column}.")
    return table.counts(column, "a number of removals")


def _holds_removals(table: DataTable, column: Column, times: Sequence[Decimal]) -> bool:
    """Whether a column headed like removals holds them.

    `r` also stands for ranks or the number of failures, and `R` for a stress ratio or a resistance.
    """
    n, numbers = table.options.get("n"), _whole_numbers(column)
    if not column.has_numbers:
        return False
    if column.is_symbol and "0" not in column.values:
        if not numbers:
            return 2 * sum(map(str.isdigit, column.keys)) >= table.size  # to be refused by its line
        is_small = column.header != "r" and max(numbers) <= _USUAL_REMOVAL and not column.is_row_number
        is_scheme = is_small or n == table.size + sum(numbers)
        if not _rises(table, numbers, times):
            return is_scheme
        return is_scheme and column.header.startswith("R") and _settled_by_n(table, column, "ranks", "rank")
    if column.values == {"0", "1"} and column.words in ({"removed"}, {"withdrawn"}):
        if table.status or any(c.serves_as(Role.STATUS) for c in table.candidates()):
            return False
        if n in (None, table.size) and failure_code(table, column, times) == "0":
            return False
        return _settled_by_n(table, column, "a mark on the rows of survivors", "censored")
    return core_words(column.header) != {"scheme"} or "0" in column.values  # else the number of a design


def _settled_by_n(table: DataTable, column: Column, rival: str, heading: str) -> bool:
    """True if the column, read as removals, adds up to `--n`. Otherwise the user is asked what it is."""
    totals = {sum(1 + int(column.keys[row]) for row in rows) for rows in table.tests}
    if totals != {table.options.get("n")}:
        raise ValueError(
            f"{column} may be the removals at each failure, or {rival}; head it 'removals' or '{heading}'"
        )
    return True


def _whole_numbers(column: Column) -> list[int]:
    """The cells as whole numbers, or an empty list unless every one is."""
    are_whole = all(key.isascii() and key.isdigit() and len(key) < 8 for key in column.values)
    return list(map(int, column.keys)) if are_whole else []


def _rises(table: DataTable, numbers: Sequence[int], times: Sequence[Decimal]) -> bool:
    """Whether each test has different whole numbers from 1 up, in the order of its times."""
    ordered = (sorted((times[row], numbers[row]) for row in rows) for rows in table.tests)
    return min(numbers, default=0) > 0 and all(a[1] < b[1] for pairs in ordered for a, b in pairwise(pairs))


def with_ranks(table: DataTable, times: Sequence[Decimal], lives: list[Life]) -> list[Life]:
    """The lives, with their ranks if a column of ranks shows that some failures are not listed."""
    n = table.options.get("n") or 0
    only_failures = all(life.low == life.high and life.units == 1 and not life.removed for life in lives)
    for column in table.candidates():
        is_headed = column.role is Role.RANKS or (column.role is Role.REMOVALS and column.is_symbol)
        is_open = n and column.role in (Role.LABEL, Role.UNKNOWN, Role.NUMBER)
        if not (is_headed or is_open) or not _leaves_room(table, column, lives):
            continue
        is_plain, ranks = bool(core_words(column.header) & _PLAINLY_RANKS), _whole_numbers(column)
        if not is_plain:
            if not (only_failures and _rises(table, ranks, times)):
                continue
            if not is_headed or (max(ranks) > n and min(ranks) > _FARTHEST_RANK * table.size):
                if is_headed or max(ranks) <= n:
                    advice = "if it holds their ranks, head it 'rank'"
                    table.warnings.append(f"The unused {column} rises with the times; {advice}.")
                continue
        if not only_failures:
            raise ValueError(
                f"{column} holds ranks beyond the units listed; with ranks, list only the failures, one a row"
            )
        ranks = _checked_ranks(table, column, times)
        if not n:
            raise ValueError(
                f"{column} holds ranks up to {max(ranks)}, so some failures are not listed; give the units "
                "on test with --n, or head the column 'id' if it only names the units"
            )
        table.notes.append(f"Ranks are from {column}.")
        return [life._replace(rank=ranks[life.row]) for life in lives]
    return lives


def _leaves_room(table: DataTable, column: Column, lives: Sequence[Life]) -> bool:
    """Whether the numbers of some test exceed its units, so that as ranks they would leave one out."""
    numbers = [number or 0 for number in column.numbers]
    return not (column.is_row_number or sorted(numbers) == list(range(1, table.size + 1))) and any(
        max(numbers[row] for row in rows) > sum(lives[row].units + lives[row].removed for row in rows)
        for rows in table.tests
    )


def _checked_ranks(table: DataTable, column: Column, times: Sequence[Decimal]) -> list[int]:
    ranks = table.counts(column, "a rank")
    if 0 in ranks:
        raise column.refusal(ranks.index(0), "is not a rank; the first failure has rank 1")
    for rows in table.tests:
        for before, row in pairwise(sorted(rows, key=lambda i: (times[i], ranks[i]))):
            if ranks[row] <= ranks[before]:
                cause = f"is not above the rank on line {column.entries[before].line}"
                raise column.refusal(row, f"{cause}; ranks must differ, and rise with the times")
    return ranks
