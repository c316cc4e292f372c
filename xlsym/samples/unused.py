"""No column is dropped unexamined: each is refused, asked about, named in one warning, or harmless."""

import re
import shlex
from collections.abc import Sequence

from xlsym.files.numerals import is_marked_left
from xlsym.samples.choices import is_tally, may_be_status
from xlsym.samples.columns import Column, is_open, listed
from xlsym.samples.life_tables import AS_INTERVALS
from xlsym.samples.roles import DESCRIPTIVE, LEAVING, LOWER_ENDS, Role, says_failed
from xlsym.samples.status import MODE_WORDS, Outcome, failure_code, outcome_named
from xlsym.samples.table import INF, DataTable, Life

_SHARE_BEFORE_EXIT = 0.9  # of entry times; real files have the odd one that is later, by a slip
_LATE = "may hold entry times; the fit takes every unit as watched from new"
_BOUND = "may bound the lives; if so, head the bounds 'lower' and 'upper' (truncation cannot be fitted)"
# What is said of an unused column of numbers whose role would change the fit.
_DOUBTS = {
    **dict.fromkeys([Role.START, Role.ENTRY], _LATE),
    **dict.fromkeys([Role.LOWER, Role.LAST_SEEN, Role.UPPER], _BOUND),
    **dict.fromkeys([Role.SURVIVORS, Role.WEIGHTS], "may account for units, and the fit leaves those out"),
    Role.REMOVALS: "may hold the removals at each failure; if so, head it 'removals'",
}


def late_entry(column: Column) -> ValueError:
    held = "truncation" if column.role in (Role.TRUNCATION, Role.LOWER, Role.UPPER) else "entry times"
    return ValueError(
        f"{column} holds {held}, and late entry or other truncation cannot be fitted here; surpyval can. "
        "Leave it out only if every unit was watched from new, and would be listed whenever it failed"
    )


def refuse_other_censoring(table: DataTable) -> None:
    """Refuse columns of truncation, or of left-censored units.

    This comes before any layout is tried, since `left censored` or `truncation type` would pass for a status.
    """
    for column in table.columns:
        if column.role not in (Role.LEFT_CENSORED, Role.TRUNCATION, Role.ENTRY) or column in table.by:
            continue
        if all(key in ("0", "no", "false") or is_open(key) for key in column.values):
            table.used.append(column)
            table.notes.append(f"No unit is affected by {column}.")
        elif column.role is Role.TRUNCATION:
            raise late_entry(column)
        elif column.role is Role.LEFT_CENSORED and not (column is table.status and "left" in table.codes):
            raise ValueError(
                f"{column} holds units that failed before they were seen; give every unit its bounds "
                "under 'lower' and 'upper', with 0 and Inf for the open ends"
            )


def examine_unused(table: DataTable, lives: Sequence[Life]) -> list[str]:
    """Notes on the columns that were not used. Adds to the table's warnings, or raises ValueError."""
    notes = [f"Not used: {listed(unused)}."] if (unused := table.unused()) else []
    doubts = []
    for column in unused:
        _refuse_limits(column, lives)
        if _shows_late_entry(table, column, lives):
            raise late_entry(column)
        if cause := _refusal(table, column):
            raise ValueError(f"{column} {cause}")
        question = _question(table, column, lives) if any(column.values) else None
        if question and table.options.get("column") is None:
            raise ValueError(f"{column} {question}; do that if so, and otherwise delete the column")
        if doubt := question or _doubt(table, column, lives):
            doubts.append(f"The unused {column} {doubt}.")
    pooling = [f"{text}."] if (text := pooling_warning(table)) else []
    table.warnings += [" ".join(doubts)] * bool(doubts) + pooling
    return notes + pooling


def pooling_warning(table: DataTable) -> str:
    """A sentence on the columns whose repeated values suggest several tests, if there are any."""
    # To split by a status or a count would part the failures from their survivors.
    free = [c for c in table.candidates() if c.role in (*DESCRIPTIVE, Role.UNKNOWN) or c.is_symbol]
    free = [c for c in free if c.role is not Role.NUMBER and False not in map(says_failed, c.values)]
    grouping = [c for c in free if "" not in c.values and 1 < len(c.values) <= table.size / 2]
    if names := ",".join(column.name for column in grouping if not column.words & MODE_WORDS):
        advice = f"if they are separate tests, give --by {shlex.quote(names)}"
        return f"Rows that differ in {listed(grouping)} are pooled; {advice}"
    pooled = f"Failures that differ in {listed(grouping)} are pooled"
    return f"{pooled}, so the fit is of a failure from any cause" if grouping else ""


def _refuse_limits(column: Column, lives: Sequence[Life]) -> None:
    """Refuse a column that keeps the `<0.006` of which the times have only the number."""
    rows = [life.row for life in lives if life.low > -INF and is_marked_left(column.texts[life.row])]
    if not rows or is_open(column.keys[rows[0]]):
        return
    is_copy = 2 * sum(column.numbers[life.row] == float(life.low) for life in lives) >= len(lives)
    is_flag = not column.has_numbers and re.fullmatch("< ?(lo[dq]|m?[dr]l)?", column.keys[rows[0]])
    if is_copy or is_flag or rows == [life.row for life in lives if life.high == INF]:
        advice = "give the status of such units to --left, or put the < before their times"
        raise column.refusal(rows[0], f"marks a value below a limit, but is not read so; {advice}")


def _shows_late_entry(table: DataTable, column: Column, lives: Sequence[Life]) -> bool:
    """Whether a column holds ages at entry. Numbers past the lives, or beside an end, are likelier dates."""
    is_limit = column.words in ({"tl"}, {"tr"}) and not column.has_codes  # surpyval's names, beside its times
    time = table.time
    is_earlier_age = time and "age" in time.words & column.words
    is_headed = is_limit or is_earlier_age or column.role in (Role.ENTRY, Role.START)
    if not is_headed or column.is_row_number or not any(column.numbers):
        return False
    ends = (
        (column.numbers[life.row] or 0, float(life.low if life.high == INF else life.high)) for life in lives
    )
    share = sum(entry <= end for entry, end in ends) / len(lives)
    if column.role is Role.ENTRY:
        are_lives_named = time and time.serves_as(Role.TIME) and "exit" not in time.words
        return share >= _SHARE_BEFORE_EXIT or not (are_lives_named or table.options.get("column"))
    return bool(time) and (is_limit or (share == 1 and not table.candidates(Role.UPPER)))


def _refusal(table: DataTable, column: Column) -> str | None:
    """Why a fit without the column would be wrong, by its role."""
    role, time = column.role, table.time
    if role is Role.UPPER and not column.has_numbers and time and time.role in LOWER_ENDS:
        return f"is empty, so no life in {time} has an upper bound; a fit needs failures"
    if not column.holds_counts or (column.is_row_number and role is not Role.SURVIVORS):
        return None
    if role in (*LEAVING, Role.AT_RISK) and is_tally(column) and column.words != {"scheme"}:
        return (
            f"may count {role.value}; give each time its numbers under 'failed' and 'censored', or "
            "head it 'removals' if each row is one failure, at which these units were withdrawn"
        )
    is_weighty = len(column.values) > 1 and ("1" in column.values or "weights" in column.words)
    if role is Role.WEIGHTS and is_weighty and not table.count:
        return f"may count the units of each row; give --count {shlex.quote(column.name)} if so, or rename it"
    is_explained = any(map(table.options.get, ("count", "status")))
    if role is Role.FAILURES and is_tally(column) and time and not is_explained:
        return (
            "counts several failures at a time, as if they were found at inspections; if so, "
            f"{AS_INTERVALS}. If the times are exact, head the column 'count'"
        )
    return None


def _question(table: DataTable, column: Column, lives: Sequence[Life]) -> str | None:
    """A use of the column so likely that the user must rule it out or name the times, if there is one."""
    has_one_life_a_row = len(lives) == table.size
    has_status = table.status or not has_one_life_a_row or table.time is None
    if not has_status and (may_be_status(column) or _hints_at_censoring(table, column, lives)):
        return "may be a status (--status) or a group (--by)"
    if not table.status and column.role is Role.UNKNOWN and _codes_the_bounds(column, lives):
        return "may say which of the equal bounds are censored (--status)"
    is_full = "" not in column.values and not any(entry.merge for entry in column.entries)
    if not (column.holds_counts and is_full) or column.is_row_number or table.count:
        return None
    if column.serves_as(Role.NUMBER) and len(column.values) == 1:
        total = sum(life.units + life.removed for life in lives)
        if has_status or table.options.get("n") or column.numbers[0] == total:
            return None
        return "may be the number of units on test (--n) or in each row (--count)"
    usual = max(column.keys.count("0"), column.keys.count("1"))  # as units withdrawn are, or those of a row
    is_known = column.has_codes or column.serves_as(*DESCRIPTIVE, Role.STATUS)
    if has_one_life_a_row and (column.serves_as(Role.NUMBER) or (2 * usual > table.size and not is_known)):
        return "may count the units of each row (--count), or be 'removals' or a 'rank' (head it so)"
    return None


def _codes_the_bounds(column: Column, lives: Sequence[Life]) -> bool:
    """Whether one value marks every interval, and several others the lives with equal bounds."""
    equal = {column.keys[life.row] for life in lives if life.low == life.high}
    between = {column.keys[life.row] for life in lives if -INF < life.low < life.high < INF}
    return len(between) == 1 and len(equal) in (2, 3) and not equal & between


def _hints_at_censoring(table: DataTable, column: Column, lives: Sequence[Life]) -> bool:
    """Whether a remark speaks of survivors, or unknown words single out units that share the last time."""
    if not column.is_numeric and any(says_failed(key) is False for key in column.values):
        return True
    if len(column.values) != 2 or column.serves_as(*DESCRIPTIVE, Role.NUMBER):
        return False
    times = [life.low for life in lives]
    tied = any(len(rows) > 2 and len(set(sorted(times[i] for i in rows)[-2:])) == 1 for rows in table.tests)
    return tied and failure_code(table, column, times) is not None


def _doubt(table: DataTable, column: Column, lives: Sequence[Life]) -> str | None:
    """Why the column may matter. Remarks, labels and the conditions of the test do not."""
    role, values = column.role, column.values
    if not any(values):
        return None if role in (*DESCRIPTIVE, Role.UNKNOWN) else "is empty, so the fit takes nothing from it"
    if not column.has_numbers:
        exact = {column.keys[life.row] for life in lives if life.low == life.high and life.units}
        is_odd = any(len(key) > 2 and outcome_named(key) not in (None, Outcome.FAILED) for key in exact)
        return "says censored of units that are taken as failures; see --status" if is_odd else None
    if role is Role.CONDITION or values in ({"0"}, {"", "0"}, {"1"}, {str(table.options.get("n"))}):
        return None
    if (column.is_row_number and column.header != "R") or (role is Role.LABEL and len(values) == table.size):
        return None
    if role in _DOUBTS and (column.holds_counts or not column.is_symbol):
        return _DOUBTS[role]
    if column.holds_counts and role is not Role.TIME:
        return "holds whole numbers; if they count units, the fit leaves those out"
    return "holds numbers; if they are entry times or more lives, the fit leaves those out"
