"""Choosing the columns of times, statuses and counts that no option names."""

import re
from collections.abc import Sequence
from decimal import Decimal

from xlsym.files.headings import FAILED_WORDS, TIME_WORDS, is_lost_value, is_time_name, word_set
from xlsym.samples.columns import Column, how_to_write, listed
from xlsym.samples.roles import CENSORING_WORDS, LEAVING, Role, core_words
from xlsym.samples.status import failure_code, given_outcomes, has_status_words
from xlsym.samples.table import DataTable

_CALENDAR = word_set("day week month year")
_SURVIVAL = word_set("survival surv followup fu os")
# A heading of times with one of these words is that of a life, whatever else it says.
_LIFE = FAILED_WORDS | _SURVIVAL | word_set("life lives lifetime lifetimes lifespan ttf tbf lebensdauer")
# These leave a heading of times plain.
_ON_TEST = word_set(
    "test on operating operation running run service use total elapsed follow up end exit state relief "
    "remission relapse recurrence repair recovery wait between inspection inspected readout"
)
_CODE_OR_YEAR = re.compile("[0-3]?|(19|20)[0-9]{2}")
_NO_RIVALS = Role.NUMBER, Role.LABEL, Role.RANKS, Role.WEIGHTS, Role.AT_RISK, Role.INSPECTED, Role.START


def choose_times(free: Sequence[Column], *, in_sequence: bool = False) -> Column:
    """The column of times among the `free` ones. Raises ValueError unless exactly one stands out.

    With `in_sequence`, as in a life table, times of 1, 2, 3, ... are no surprise.
    """
    if not free:
        raise ValueError("the options use every column, which leaves none for the times")
    named = [column for column in free if column.serves_as(Role.TIME)]
    plausible = [column for column in free if _may_be_times(column)]
    found = [column for column in named if column.is_numeric and column in plausible]
    if named and not any(column.is_numeric for column in named):
        found = named  # reading it shows the first cell that is no number
    elif not found:
        # Times of 1, 2, 3, ... are believed only under a header that plainly names them.
        found = [c for c in named if c.is_numeric and is_time_name(c.header) and c not in plausible]
        found += [column for column in plausible if column.role is Role.VALUE] or plausible
    if not found and in_sequence:
        found = [column for column in free if column.words & _CALENDAR]
    if not found:
        found = [c for c in free if len(free) == 1 or not (c.has_codes or has_status_words(c))]
        found = found if len(found) == 1 and not _is_label(found[0]) else []
    found = _with_rivals(found, plausible)
    # Beside `0-50` or `1:30:00`, the numbers of failures must not pass for their times.
    for column in free if all(c.serves_as(Role.NUMBER, Role.STATUS) for c in found) else found:
        if advice := how_to_write(column.texts[0]):
            raise column.refusal(0, f"is not a number{advice}")
    if not found:
        raise ValueError(
            f"no column clearly holds the times; if one of {listed(free)} does, pick it with --column"
        )
    if len(found) > 1:
        raise ValueError(
            f"several columns could hold the times ({listed(found)}); if one holds them all, pick it with "
            "--column. Head bounds 'lower' and 'upper', and two lists 'failures' and 'suspensions'"
        )
    return found[0]


def _with_rivals(found: list[Column], plausible: Sequence[Column]) -> list[Column]:
    """The columns that still compete to hold the times.

    A plain `time` outranks an age or a start. Any other heading competes with all that could be times.
    """
    if len(found) != 1:
        rest = [c for c in found if c.role is not Role.START and ("age" not in c.words or _is_headed_life(c))]
        return rest if len(rest) == 1 and _is_headed_life(rest[0]) and rest[0].words & TIME_WORDS else found
    rivals = [c for c in plausible if c not in found and len(c.values) > 1 and not c.serves_as(*_NO_RIVALS)]
    rivals = [c for c in rivals if not all(map(_CODE_OR_YEAR.fullmatch, c.values))]
    if _is_headed_life(found[0]):  # but a bare unit, such as `years`, may be that of anything
        rivals = [c for c in rivals if c.words & _SURVIVAL and not found[0].words & (TIME_WORDS | _LIFE)]
    return found + rivals


def _is_headed_life(column: Column) -> bool:
    """Whether the heading can mean nothing but the lives, unlike `age`, `cure time` or `x`."""
    if not column.serves_as(Role.TIME):
        return column.header.startswith("t") and column.role is Role.VALUE
    if column.words & _LIFE or column.role is not Role.TIME:
        return True
    said = core_words(column.header) - TIME_WORDS - _ON_TEST
    return "age" not in column.words and is_time_name(" ".join(["time", *said]))


def _is_label(column: Column) -> bool:
    has_decimals = any(re.search("[.,]", key) for key in column.values)
    return column.serves_as(Role.LABEL) and len(column.words) < 2 and not has_decimals


def _may_be_times(column: Column) -> bool:
    is_condition = column.serves_as(Role.CONDITION) and not column.words & _LIFE  # unlike `breakdown voltage`
    if is_condition or column.serves_as(Role.COUNT) or column.is_row_number or column.has_codes:
        return False
    # Values such as "12 h" make a column a rival, so that a column of other numbers is not taken instead.
    have_units = (re.match(r"[0-9.,]+ ?[^\W\d]", key) and is_lost_value(key) for key in column.values)
    return not _is_label(column) and (column.is_numeric or all(have_units))


def choose_status(table: DataTable, times: Sequence[Decimal] = ()) -> Column | None:
    """The column that tells failures from censored units, if there is one.

    With `times`, two codes pass under any heading if one of them marks only units at the last time.
    """
    free = [column for column in table.candidates() if column.role is not Role.RANKS]
    # The name of a mode picks its column, even beside one that says failed or censored.
    holding = [
        c for c in free if table.codes and not c.is_numeric and given_outcomes(table, c).keys() <= c.values
    ]
    named = [column for column in free if _is_headed_status(table, column)]
    found = (
        (holding if len(holding) == 1 else [])
        or [column for column in named if column.has_codes or has_status_words(column)]
        or [column for column in free if column.role is not Role.CONDITION and has_status_words(column)]
        or named
        or [c for c in free if may_be_status(c) and failure_code(table, c, times) is not None]
    )
    if len(found) > 1:
        raise ValueError(
            f"several columns could hold the status ({listed(found)}); "
            "if one tells every failure from every survivor, pick it with --status"
        )
    return found[0] if found else None


def _is_headed_status(table: DataTable, column: Column) -> bool:
    """Whether the heading names a status. Under `failed` or `censored`, other numbers may count units."""
    if not column.serves_as(Role.STATUS):
        return column.serves_as(Role.NUMBER) and "0" in column.values and column.has_codes
    if column.role is Role.STATUS or column.has_codes or not column.holds_counts or table.codes:
        return True
    are_modes = column.role is Role.FAILURES and column.values <= {"0", "1", "2"}
    return are_modes or bool(column.words & (CENSORING_WORDS | {"event"}))


def may_be_status(column: Column) -> bool:
    """Whether a column of two codes has no heading that explains them."""
    is_explained = column.serves_as(Role.CONDITION, Role.LABEL, Role.COUNT, Role.NUMBER)
    return not is_explained and len(column.values) == 2 and column.has_codes and not column.is_row_number


def choose_counts(table: DataTable, *roles: Role) -> Column | None:
    """The column that counts the units of each row, if any; with `roles`, one that has one of these."""
    found = [column for column in table.candidates(*roles) if _counts_units(table, column)]
    if len(found) > 1 or any(c.is_row_number and len(c.keys) > 3 for c in found):
        raise ValueError(
            f"it is unclear whether {listed(found)} counts the units of each row; "
            "name the counts with --count, or rename the column"
        )
    return found[0] if found else None


def _counts_units(table: DataTable, column: Column) -> bool:
    # Without a status, a `failure count` beside the times may be that of an inspection.
    is_lone = column.role is Role.FAILURES and is_tally(column) and table.time and not table.status
    if column.serves_as(Role.COUNT) and column.role not in LEAVING and not is_lone:
        return True
    may_count = column.serves_as(Role.NUMBER) or (column.role is Role.FAILURES and is_tally(column))
    return may_count and column.is_mostly_ones and not column.is_row_number


def is_tally(column: Column) -> bool:
    """Whether a column of failures or survivors plainly gives their numbers, not times or a flag."""
    is_other = column.is_symbol or column.has_codes or column.serves_as(Role.TIME)
    return column.holds_counts and not is_other
