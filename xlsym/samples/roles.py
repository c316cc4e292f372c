"""Choosing the columns of times, statuses and counts that no option names."""

import re
from collections.abc import Sequence
from decimal import Decimal

from xlsym.files.delimiter import numbers_the_rows
from xlsym.files.headings import is_time_name, word_set, words
from xlsym.samples.columns import AS_NUMBERS, Column, is_duration, listed
from xlsym.samples.counts import is_mostly_ones
from xlsym.samples.parts import Part
from xlsym.samples.status import Failed, Groups, failure_code, has_codes, has_status_words, told_values
from xlsym.samples.vocabulary import Role, is_lost_value

_CALENDAR = word_set("day week month year")
_FOLLOW_UP = _CALENDAR | word_set("survival surv followup fu os t")
_RANGE = re.compile(r"[(\[]?[0-9.]+ ?(?:[-–,;]|to) ?[0-9.]+[)\]]?")


def choose_times(free: Sequence[Column], *, in_sequence: bool = False) -> Column:
    """With `in_sequence`, as in a life table, times of 1, 2, 3, ... are no surprise."""
    if not free:
        raise ValueError("the options use every column, which leaves none for the times")
    named = [column for column in free if column.role is Role.TIME]
    candidates = [
        column for column in named if column.is_numeric and not (is_row_number(column) or has_codes(column))
    ]
    if named and not any(column.is_numeric for column in named):
        candidates = named  # reading it shows the first cell that is no number
    elif not candidates:
        plausible = [column for column in free if _may_be_times(column)]
        values = [column for column in plausible if column.role is Role.VALUE]
        # Times of 1, 2, 3, ... are believed only under a header that plainly names them.
        candidates = [c for c in named if c.is_numeric and is_time_name(c.header)] + (values or plausible)
        candidates = list(dict.fromkeys(candidates))
    if not candidates and in_sequence:
        candidates = [column for column in free if set(words(column.header)) & _CALENDAR]
    if not candidates:
        candidates = [
            column for column in free if len(free) == 1 or not (has_codes(column) or has_status_words(column))
        ]
        if len(candidates) != 1 or _is_label(candidates[0]):
            _refuse_ranges(free, free)
            raise ValueError(
                f"no column clearly holds the times; if one of {listed(free)} does, pick it with --column"
            )
    if words(candidates[0].header) == ["age"]:  # as often that of a patient as that at failure
        candidates += [column for column in free if column not in candidates and _rivals_age(column)]
    _refuse_ranges(free, candidates)
    if len(candidates) > 1:
        raise ValueError(
            f"several columns could hold the times ({listed(candidates)}); if one holds them all, "
            "pick it with "
            "--column. Head bounds 'lower' and 'upper', and two lists 'failures' and 'suspensions'"
        )
    return candidates[0]


def _rivals_age(column: Column) -> bool:
    named = bool(_FOLLOW_UP & set(words(column.header)))
    return (
        named
        and _may_be_times(column)
        and not all(re.fullmatch("(19|20)[0-9]{2}", key) for key in column.values)
    )


def _refuse_ranges(free: Sequence[Column], candidates: Sequence[Column]) -> None:
    """Beside `0-50` or `1:30:00`, the numbers of failures must not pass for their times."""
    for column in free:
        entry = column.entries[0]
        if column in candidates or all(c.role in (Role.TALLY, Role.STATUS) for c in candidates):
            if _RANGE.fullmatch(entry.text) and not column.is_numeric:
                raise column.refusal(
                    entry, "is not a number; give the ends of an interval in two columns, 'lower' and 'upper'"
                )
            if is_duration(entry.text):
                raise column.refusal(entry, f"is not a number; {AS_NUMBERS}")


def choose_status(
    free: Sequence[Column], times: Sequence[Decimal], groups: Groups, failed: Failed
) -> Column | None:
    filled = [column for column in free if any(column.values) and column.part is not Part.RANKS]
    if failed is not None:
        # The name of a mode picks its column, even beside one that says failed or censored.
        holding = [c for c in filled if not c.is_numeric and c.values.issuperset(told_values(c, failed))]
        if len(holding) == 1:
            return holding[0]
    named = [
        c
        for c in filled
        if c.role is Role.STATUS or (c.role is Role.TALLY and "0" in c.keys and has_codes(c))
    ]
    candidates = (
        [column for column in named if has_codes(column) or has_status_words(column)]
        or [column for column in filled if column.role is not Role.CONDITION and has_status_words(column)]
        or named
        or [c for c in filled if may_be_status(c) and failure_code(c, times, groups) is not None]
    )
    if len(candidates) > 1:
        raise ValueError(
            f"several columns could hold the status ({listed(candidates)}); "
            "if one tells every failure from every survivor, pick it with --status"
        )
    return candidates[0] if candidates else None


def choose_counts(free: Sequence[Column]) -> Column | None:
    candidates = [
        column
        for column in free
        if (column.role is Role.COUNT and any(column.keys))
        or (column.role is Role.TALLY and is_mostly_ones(column) and not is_row_number(column))
    ]
    if len(candidates) > 1 or any(is_row_number(c) and len(c.keys) > 3 for c in candidates):
        raise ValueError(
            f"it is unclear whether {listed(candidates)} counts the units of each row; "
            "name the counts with --count, or rename the column"
        )
    return candidates[0] if candidates else None


def is_row_number(column: Column) -> bool:
    return len(column.keys) > 1 and numbers_the_rows(column.keys)


def _is_label(column: Column) -> bool:
    return column.role is Role.LABEL and len(words(column.header)) < 2 and not _has_decimals(column)


def _may_be_times(column: Column) -> bool:
    if column.role in (Role.COUNT, Role.CONDITION) or is_row_number(column) or has_codes(column):
        return False
    if _is_label(column):
        return False
    # Values such as "12 h" make a column a rival, so that a column of other numbers is not taken instead.
    return column.is_numeric or all(
        re.match(r"[0-9.,]+ ?[^\W\d]", key) and is_lost_value(key) for key in column.keys
    )


def _has_decimals(column: Column) -> bool:
    return any(re.search("[.,]", key) for key in column.keys)


def may_be_status(column: Column) -> bool:
    values = column.values
    return (
        column.role not in (Role.CONDITION, Role.LABEL, Role.COUNT, Role.TALLY)
        and len(values) == 2
        and has_codes(column)
        and not (len(column.keys) == 2 and is_row_number(column))
    )
