"""Files that give each life a lower and an upper bound."""

from collections.abc import Sequence
from decimal import Decimal
from itertools import permutations

from xlsym.files.headings import word_set
from xlsym.files.numerals import without_mark
from xlsym.samples.choices import choose_counts, choose_status
from xlsym.samples.columns import INFINITE_WORDS, Column, is_open, listed
from xlsym.samples.roles import LEAVING, LOWER_ENDS, Role, core_words
from xlsym.samples.status import HOW_TO_TELL, Outcome, outcome_named, read_outcomes
from xlsym.samples.table import INF, DataTable, Life
from xlsym.samples.units import take_units
from xlsym.samples.unused import late_entry

_PLAINLY_BOUNDS = word_set("lower upper lb ub lowerbound upperbound bound bounds untere obere interval")
_ENDLESS = INFINITE_WORDS | {"*"}
_CODES_OF_R = {"0": Outcome.SURVIVED, "1": Outcome.FAILED, "2": Outcome.LEFT, "3": Outcome.INTERVAL}
_Span = tuple[Decimal, Decimal]
_Pair = tuple[Column, Column]


def read_bounds(table: DataTable) -> list[Life] | None:
    """The lives between two columns of bounds, or None if the file has no such pair."""
    pair = _find_pair(table)
    if pair is None:
        return None
    lower, upper = pair
    table.used += pair
    table.label = next((column.header for column in pair if column.role is Role.TIME), "")
    table.notes.append(f"Each life lies between {lower} and {upper}.")
    spans = list(zip(_ends(table, lower, -INF), _ends(table, upper, INF), strict=True))
    if odd := [row for row, (low, high) in enumerate(spans) if low > high]:
        raise lower.refusal(odd[0], f"is above its upper bound in {upper}")
    take_units(table, upper)
    survivors = _take_counts(table)
    table.status = table.status or choose_status(table)
    outcomes = _outcomes(table, spans)
    table.count = table.count or choose_counts(table)
    if lower.role is Role.START:
        _check_starts(table, pair, spans, outcomes)
    lives = [
        Life(row, lower.entries[row].line, *_bounds_of(pair, row, spans[row], outcomes[row]), units)
        for row, units in enumerate(table.row_counts())
    ]
    for row, ((low, high), units) in enumerate(zip(spans, survivors, strict=False)):
        lives.append(Life(row, lower.entries[row].line, low if high == INF else high, INF, units))
    return lives


def _are_ordered(lower: Column, upper: Column) -> bool:
    pairs = zip(lower.numbers, upper.numbers, strict=True)
    return {a <= b for a, b in pairs if a is not None and b is not None} == {True}


def _look_like_bounds(lower: Column, upper: Column) -> bool:
    """Whether some life is open or exact, or the intervals meet, as between inspections."""
    starts_at_zero = lower.role in LOWER_ENDS and "0" in lower.values and any(map(is_open, upper.values))
    meet = any(not is_open(key) for key in lower.values & upper.values)
    return starts_at_zero or meet or bool(lower.values & INFINITE_WORDS or upper.values & _ENDLESS)


def _is_headed_bound(column: Column) -> bool:
    """Whether the heading can mean nothing but a bound, unlike `left`, `min` or `start`."""
    return column.role is Role.LAST_SEEN or bool(core_words(column.header) & _PLAINLY_BOUNDS)


def _find_pair(table: DataTable) -> _Pair | None:
    """The columns of the lower and the upper bounds, if the file has them."""
    ends = [c for c in table.candidates() + ([table.time] if table.time else []) if c.has_numbers]
    lowers = [column for column in ends if column.role in LOWER_ENDS]
    uppers = [column for column in ends if column.role is Role.UPPER]
    if lowers and not uppers:  # `R` and `found failed` have their other meaning beside a lower bound
        uppers = [c for c in ends if core_words(c.header) == {"r"} or {"found", "failed"} <= c.words]
    named = lowers + uppers
    times = [c for c in ends if c not in named and (c is table.time or c.serves_as(Role.TIME, Role.VALUE))]
    if lowers and uppers:
        return _named_pair(table, lowers, uppers, times)
    if len(times) == len(named) == 1 and named[0].role is not Role.START:
        lower, upper = *lowers, *times, *uppers
        if _are_ordered(lower, upper) and (_is_headed_bound(named[0]) or any(map(is_open, upper.values))):
            return lower, upper
    return _unnamed_pair(table, [c for c in ends if not (c.has_codes or c.is_row_number)], times)


def _named_pair(
    table: DataTable, lowers: list[Column], uppers: list[Column], times: list[Column]
) -> _Pair | None:
    """The pair among columns headed as bounds. None if the lives are in a column of `times` instead."""
    (lower, *more), (upper, *others) = (
        list(filter(_is_headed_bound, side)) or side for side in (lowers, uppers)
    )
    if times:
        is_between = _are_ordered(lower, times[0]) and _are_ordered(times[0], upper)
        if is_between and _is_headed_bound(lower) and not table.time and len(lower.values | upper.values) > 2:
            raise ValueError(
                f"{lower} and {upper} may bound the lives, which {times[0]} gives as exact; delete that "
                "column if it is not, and else the bounds, unless they are truncation, which cannot be fitted"
            )
        return None
    if more or others:
        raise ValueError(f"{listed([lower, *more, upper, *others])} all name bounds; keep one pair of them")
    if lower.role is Role.START and lower.values == {"0"} and not _look_like_bounds(lower, upper):
        table.time = table.time or upper
        return None
    # With --column, `left` and `right` may be the lives of two bearings.
    is_clear = _is_headed_bound(lower) or (_look_like_bounds(lower, upper) and _are_ordered(lower, upper))
    return (lower, upper) if is_clear or not table.time else None


def _unnamed_pair(table: DataTable, ends: Sequence[Column], times: Sequence[Column]) -> _Pair | None:
    """Two ordered columns with infinite ends, which are bounds whatever their headings."""
    free = [column for column in ends if column.role in (Role.TIME, Role.VALUE, Role.UPPER, Role.UNKNOWN)]
    for lower, upper in permutations(free[:6], 2):  # a wide file would have too many pairs
        alike, endless = lower.words == upper.words or not times, bool(upper.values & _ENDLESS)
        is_suspect = (endless or (alike and not table.time)) and {*times} <= {lower, upper}
        if not is_suspect or lower.numbers == upper.numbers:
            continue
        if _look_like_bounds(lower, upper) and _are_ordered(lower, upper):
            if endless and alike:
                return lower, upper
            raise ValueError(
                f"{lower} and {upper} may be the lower and upper bounds of the lives; "
                "if so, head them 'lower' and 'upper', and if not, delete one"
            )
    return None


def _ends(table: DataTable, column: Column, open_end: Decimal) -> list[Decimal]:
    """The bounds in a column, with `open_end` for each cell that gives none."""
    if column.is_plain:
        return table.times(column)
    for row, key in enumerate(column.keys):
        if key in INFINITE_WORDS and key.startswith("-") != (open_end < 0):
            raise column.refusal(row, f"cannot be {'a lower' if open_end < 0 else 'an upper'} bound")
        if not is_open(key) and without_mark(key) != key:
            raise column.refusal(row, "is marked as censored; the bounds of >5 are 5, Inf and of <5 are 0, 5")
    values = iter(table.times(column, [row for row, key in enumerate(column.keys) if not is_open(key)]))
    return [open_end if is_open(key) else next(values) for key in column.keys]


def _take_counts(table: DataTable) -> list[int]:
    """Let a column of failures count each interval. Returns the survivors that leave at its end, if given."""
    failures = [column for column in table.candidates(Role.FAILURES) if column.holds_counts]
    survivors = [column for column in table.candidates(*LEAVING) if column.holds_counts]
    if len(failures) != 1 or table.count:
        return []
    if len(survivors) == 1 and not (failures[0].has_codes and survivors[0].has_codes):
        table.count = failures[0]
        table.warnings.append(f"The units in {survivors[0]} are taken to have outlived their interval.")
        return table.counts(survivors[0], blank=0)
    is_status = failures[0].values <= {"0", "1"} or failures[0].words == {"event"}
    is_coded = table.codes.keys() - {"failed"} and not (table.status or table.candidates(Role.STATUS))
    if not (is_status or is_coded):
        table.count = failures[0]
    return []


def _outcomes(table: DataTable, spans: Sequence[_Span]) -> Sequence[Outcome | None]:
    """What the status adds to the bounds: None where it adds nothing."""
    status, nothing = table.status, [None] * len(spans)
    if status is None or all(map(outcome_named, status.values)) or table.codes.keys() - {"failed"}:
        return read_outcomes(table) or nothing
    # The codes of the lives that the bounds show as open, as equal, as from 0, and as an interval.
    unended, equal, left, between = shapes = [set[str]() for _ in range(4)]
    for (low, high), key in zip(spans, status.keys, strict=True):
        (unended if high == INF else equal if low == high else left if low <= 0 else between).add(key)
    # Programs that give a left-censored life two equal bounds mark it with one of these.
    is_doubtful = equal == unended or equal & ({"2"} if left else {"2", "3", "-1"})
    if unended and all(len(codes) < 2 for codes in shapes) and not (table.codes or is_doubtful):
        table.notes.append(f"The codes in {status} agree with the bounds.")
        return nothing
    is_like_r = between == {"3"} and "3" not in equal | unended and status.values <= _CODES_OF_R.keys()
    if is_like_r and "2" in (equal | unended if table.codes else status.values):
        return _outcomes_in_r(table, status, spans)
    return read_outcomes(table) or nothing


def _outcomes_in_r(table: DataTable, status: Column, spans: Sequence[_Span]) -> list[Outcome]:
    """The outcomes by the codes of R's survival package, if a 0 at the last time bears those out."""
    meaning = "R's: 0 a survivor, 1 a failure at that time, 2 one before it and 3 one between the bounds"
    last = max(low for low, _ in spans)
    if table.codes or not any(
        low == last and key == "0" for (low, _), key in zip(spans, status.keys, strict=True)
    ):
        advice = f"If so, give --failed 1 --left 2 --interval 3; if not, {HOW_TO_TELL}"
        raise ValueError(f"the codes in {status} may be {meaning}. {advice}")
    table.warnings.append(f"The codes in {status} are taken as {meaning}. If they are not, {HOW_TO_TELL}.")
    return [_CODES_OF_R[key] for key in status.keys]


def _check_starts(
    table: DataTable, pair: _Pair, spans: Sequence[_Span], outcomes: Sequence[Outcome | None]
) -> None:
    """Refuse `start` and `end` where they may be the span for which a unit was watched."""
    if any(
        outcome is Outcome.SURVIVED and a < b < INF for (a, b), outcome in zip(spans, outcomes, strict=True)
    ):
        raise late_entry(pair[0])
    are_headed = _is_headed_bound(pair[0]) or ("from" in pair[0].words and not table.status)
    are_open = any(column.values & _ENDLESS for column in pair) or (table.count and _look_like_bounds(*pair))
    if not (
        are_headed or are_open or Outcome.INTERVAL in outcomes or any(low == high for low, high in spans)
    ):
        raise ValueError(
            f"{pair[0]} and {pair[1]} may bound each failure, or say when each unit was on test; head bounds "
            "'lower' and 'upper', or if every unit started new give its life in one column (late entry "
            "cannot be fitted)"
        )


def _bounds_of(pair: _Pair, row: int, span: _Span, outcome: Outcome | None) -> _Span:
    """The bounds of one life, given its status."""
    (lower, upper), (low, high) = pair, span
    if low == -INF and high == INF:
        raise lower.refusal(row, f"leaves the life with no bound, since {upper} has none either")
    if outcome is Outcome.SURVIVED:
        if high not in (low, INF) and lower.role is not Role.LAST_SEEN:
            advice = "if it failed give that status to --interval, and else make both bounds its last time"
            raise upper.refusal(
                row, f"closes an interval, but the status says that the unit survived; {advice}"
            )
        return low if high == INF else high, INF
    if outcome is not None and high == INF:
        if outcome is Outcome.INTERVAL or upper.keys[row] in INFINITE_WORDS:
            raise upper.refusal(row, "leaves the life open, but the status says that it failed")
        high = low
    if outcome is Outcome.LEFT:
        if 0 < low < high:
            raise lower.refusal(row, "opens an interval, but the status says left-censored")
        return -INF, high
    if outcome is Outcome.INTERVAL and low == high:
        raise upper.refusal(row, "equals its lower bound, but the status says an interval")
    return -INF if low == 0 and 0 < high < INF else low, high
