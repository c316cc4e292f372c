"""Choosing the columns of times, statuses and counts that no option names."""

import re
from collections.abc import Sequence
from decimal import Decimal

from xlsym.files.delimiter import numbers_the_rows
from xlsym.files.headings import is_time_name, words
from xlsym.samples.columns import Column, listed
from xlsym.samples.status import Groups, failure_code, has_codes, has_status_words
from xlsym.samples.vocabulary import Role, is_lost_value, says_failed


def choose_times(free: Sequence[Column]) -> Column:
    if not free:
        raise ValueError("the options use every column, which leaves none for the times")
    named = [column for column in free if column.role is Role.TIME]
    candidates = [
        column for column in named if column.is_numeric and not (_is_row_number(column) or has_codes(column))
    ]
    if named and not any(column.is_numeric for column in named):
        candidates = named  # reading it shows the first cell that is no number
    elif not candidates:
        plausible = [column for column in free if _may_be_times(column)]
        values = [column for column in plausible if column.role is Role.VALUE]
        # Times of 1, 2, 3, ... are believed only under a header that plainly names them.
        candidates = [c for c in named if c.is_numeric and is_time_name(c.header)] + (values or plausible)
        candidates = list(dict.fromkeys(candidates))
    if not candidates:
        candidates = [
            column for column in free if len(free) == 1 or not (has_codes(column) or has_status_words(column))
        ]
        if len(candidates) != 1 or _is_label(candidates[0]):
            raise ValueError(f"no column clearly holds the times; pick one of {listed(free)} with --column")
    if len(candidates) > 1:
        raise ValueError(
            f"several columns could hold the times ({listed(candidates)}); pick one with --column, "
            "and name any others with --status, --count or --by"
        )
    return candidates[0]


def choose_status(free: Sequence[Column], times: Sequence[Decimal], groups: Groups) -> Column | None:
    filled = [column for column in free if any(column.keys)]
    named = [
        c
        for c in filled
        if c.role is Role.STATUS or (c.role is Role.TALLY and "0" in c.keys and has_codes(c))
    ]
    candidates = (
        [column for column in named if has_codes(column) or has_status_words(column)]
        or [column for column in filled if column.role is not Role.CONDITION and has_status_words(column)]
        or named
        or [c for c in filled if _may_be_status(c) and failure_code(c, times, groups) is not None]
    )
    if len(candidates) > 1:
        raise ValueError(
            f"several columns could hold the status ({listed(candidates)}); pick one with --status"
        )
    return candidates[0] if candidates else None


def choose_counts(free: Sequence[Column]) -> Column | None:
    candidates = [
        column
        for column in free
        if (column.role is Role.COUNT and any(column.keys))
        or (column.role is Role.TALLY and _is_mostly_ones(column) and not _is_row_number(column))
    ]
    if len(candidates) > 1 or any(_is_row_number(c) and len(c.keys) > 3 for c in candidates):
        raise ValueError(
            f"it is unclear whether {listed(candidates)} counts the units of each row; "
            "name the counts with --count, or rename the column"
        )
    return candidates[0] if candidates else None


def doubts(
    unused: Sequence[Column],
    times: Sequence[Decimal],
    groups: Groups,
    *,
    has_status: bool,
    has_counts: bool,
    n: int | None,
) -> list[str]:
    """Why each of the columns that could change the result should perhaps not be ignored."""
    found = []
    for column in unused:
        values = set(column.keys)
        tally = column.role is Role.TALLY and all(map(_is_whole, values)) and not _is_row_number(column)
        if tally and any(entry.merge for entry in column.entries):
            continue  # the size of a group
        if not has_status and (_may_be_status(column) or _hints_at_censoring(column, times, groups)):
            found.append(f"{column} may be a status (--status) or a group (--by)")
        elif tally and len(values) == 1:
            if n is None and values != {str(len(column.keys))} and not has_status:
                found.append(f"{column} may be the number of units on test (--n) or in each row (--count)")
        elif not has_counts and (tally or _may_be_counts(column)):
            found.append(f"{column} may count the units of each row (--count)")
    return found


def pooling_warning(unused: Sequence[Column]) -> str | None:
    """A sentence on the columns whose repeated values suggest several tests."""
    grouping = [
        column for column in unused if all(column.keys) and 1 < len(set(column.keys)) <= len(column.keys) / 2
    ]
    if not grouping:
        return None
    names = ",".join(column.name for column in grouping)
    return f"Rows that differ in {listed(grouping)} are pooled; if they are separate tests, give --by {names}"


def _is_row_number(column: Column) -> bool:
    return len(column.keys) > 1 and numbers_the_rows(column.keys)


def _is_label(column: Column) -> bool:
    return column.role is Role.LABEL and len(words(column.header)) < 2 and not _has_decimals(column)


def _is_whole(key: str) -> bool:
    return bool(re.fullmatch("[0-9]+", key))


def _is_mostly_ones(column: Column) -> bool:
    return all(map(_is_whole, column.keys)) and 2 * column.keys.count("1") >= len(column.keys)


def _may_be_times(column: Column) -> bool:
    if column.role in (Role.COUNT, Role.CONDITION) or _is_row_number(column) or has_codes(column):
        return False
    if _is_label(column):
        return False
    # Values such as "12 h" make a column a rival, so that a column of other numbers is not taken instead.
    return column.is_numeric or all(
        re.match(r"[0-9.,]+ ?[^\W\d]", key) and is_lost_value(key) for key in column.keys
    )


def _has_decimals(column: Column) -> bool:
    return any(re.search("[.,]", key) for key in column.keys)


def _may_be_status(column: Column) -> bool:
    values = set(column.keys)
    return (
        column.role not in (Role.CONDITION, Role.LABEL, Role.COUNT, Role.TALLY)
        and len(values) == 2
        and has_codes(column)
        and not (len(column.keys) == 2 and _is_row_number(column))
    )


def _hints_at_censoring(column: Column, times: Sequence[Decimal], groups: Groups) -> bool:
    """Whether a remark speaks of survivors, or unknown words single out units that share the last time."""
    if any(says_failed(key) is False for key in set(column.keys)):
        return True
    tied = any(len(rows) > 2 and len(set(sorted(times[i] for i in rows)[-2:])) == 1 for rows in groups)
    return tied and column.role is Role.UNKNOWN and failure_code(column, times, groups) is not None


def _may_be_counts(column: Column) -> bool:
    """Whether whole numbers are mostly 1, as units in a row are, or mostly 0, as units withdrawn are."""
    usual = max(column.keys.count("0"), column.keys.count("1"))
    return (
        column.role is Role.UNKNOWN
        and all(map(_is_whole, column.keys))
        and len(column.keys) / 2 < usual < len(column.keys)
        and not has_codes(column)
    )
