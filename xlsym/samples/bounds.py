"""Files that give each life a lower and an upper bound."""

from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal
from itertools import islice, permutations

from xlsym.files.headings import is_dash, word_set, words
from xlsym.files.numerals import is_numeral, plain_number, without_mark
from xlsym.samples.columns import Column
from xlsym.samples.counts import holds_counts
from xlsym.samples.entries import late_entry
from xlsym.samples.parts import Part, core_words, names_upper_bound
from xlsym.samples.roles import choose_counts, choose_status, is_row_number
from xlsym.samples.status import Fate, fate_named, has_codes
from xlsym.samples.table import NEVER, Record, Table
from xlsym.samples.vocabulary import Role

_INFINITE = word_set("inf +inf -inf infinity +infinity -infinity ∞ +∞ -∞")
_OPEN = _INFINITE | word_set("* . na n/a nan null none #n/a <na>") | {""}
_PLAINLY_BOUNDS = word_set("lower upper lb ub lowerbound upperbound bound bounds untere obere interval")
_Span = tuple[Decimal, Decimal]


def read_bounds(table: Table) -> list[Record] | None:
    """The units between two columns of bounds, or None if the file has no such pair."""
    pair = _find_pair(table)
    if pair is None:
        return None
    lower, upper = pair
    table.used += pair
    table.label = next(
        (
            c.header
            for c in pair
            if c.role is Role.TIME and c.part is None and not names_upper_bound(c.header)
        ),
        "",
    )
    table.notes.append(f"Each life lies between {lower} and {upper}.")
    spans = list(zip(_ends(table, lower, -NEVER), _ends(table, upper, NEVER), strict=True))
    for (low, high), entry in zip(spans, lower.entries, strict=True):
        if low > high:
            raise lower.refusal(entry, f"is above its upper bound in {upper}")
    table.take_units(upper)
    survivors = _take_tallies(table)
    if not table.status:
        table.status = choose_status(table.unused(), [], [], table.options.get("failed"))
    fates = _fates(table, spans)
    table.count = table.count or choose_counts(table.unused())
    if lower.part is Part.START:
        _check_starts(table, pair, spans, fates)
    records = [
        Record(row, lower.entries[row].line, *_life(pair, row, span, fate), units)
        for row, (span, fate, units) in enumerate(zip(spans, fates, table.row_counts(), strict=True))
    ]
    for row, units in enumerate(survivors):
        low, high = spans[row]
        records.append(Record(row, lower.entries[row].line, low if high == NEVER else high, NEVER, units))
    return records


def _is_open(key: str) -> bool:
    return key in _OPEN or is_dash(key)


def _may_be_ends(column: Column) -> bool:
    filled = list(islice((key for key in column.keys if not _is_open(key)), 1000))
    return 2 * sum(map(is_numeral, filled)) >= len(filled) > 0


def _rough(column: Column) -> list[float | None]:
    """Near enough to compare two columns before either is known to hold times."""
    mark = "," if any("," in key and plain_number(key) is None for key in column.values) else "."
    values = {key: float(plain) for key in column.values if (plain := plain_number(key, mark))}
    return [values.get(key) for key in column.keys]


def _are_ordered(lower: Column, upper: Column) -> bool:
    closed = [
        (a, b) for a, b in zip(_rough(lower), _rough(upper), strict=True) if a is not None and b is not None
    ]
    return bool(closed) and all(a <= b for a, b in closed)


def _look_like_bounds(lower: Column, upper: Column) -> bool:
    """Whether some life is open or exact, or the intervals meet, as between inspections."""
    if lower.part is not None and "0" in lower.values and any(map(_is_open, upper.values)):
        return True
    if lower.values & _INFINITE or upper.values & (_INFINITE | {"*"}):
        return True
    return bool({key for key in lower.values & upper.values if not _is_open(key)})


def _find_pair(table: Table) -> tuple[Column, Column] | None:
    free = table.unused() + ([table.time] if table.time else [])
    ends = [column for column in free if _may_be_ends(column)] if len(free) > 1 else []
    lowers = [c for c in ends if c.part in (Part.LOWER, Part.LAST_SEEN, Part.START)]
    uppers = [c for c in ends if names_upper_bound(c.header)]
    times = [
        c for c in ends if c not in lowers + uppers and (c is table.time or c.role in (Role.TIME, Role.VALUE))
    ]
    if lowers and uppers and not times:
        if len(lowers) > 1 or len(uppers) > 1:
            return _one_of_several(lowers, uppers)
        lower, upper = lowers[0], uppers[0]
        if (
            table.time
            and not _is_plain(lower)
            and not (_look_like_bounds(lower, upper) and _are_ordered(lower, upper))
        ):
            return None  # such as the lives of left and right bearings
        if lower.part is Part.START and lower.values == {"0"} and not _look_like_bounds(lower, upper):
            table.time = upper
            return None
        return lower, upper
    if len(times) == 1 and len(lowers + uppers) == 1:
        named = (lowers + uppers)[0]
        pair = (named, times[0]) if lowers else (times[0], named)
        if (
            named.part is not Part.START
            and _are_ordered(*pair)
            and (_is_plain(named) or any(map(_is_open, pair[1].values)))
            and named.part is not Part.REMOVALS
        ):
            return pair
    if lowers and uppers and _is_plain(lowers[0]):
        _check_beside_times(table, lowers[0], uppers[0], times[0])
    return None if lowers and uppers else _unnamed_pair(table, ends, times)


def _is_plain(column: Column) -> bool:
    return column.part is Part.LAST_SEEN or bool(core_words(column.header) & _PLAINLY_BOUNDS)


def _one_of_several(lowers: Sequence[Column], uppers: Sequence[Column]) -> tuple[Column, Column]:
    plain = [[column for column in side if _is_plain(column)] or side for side in (lowers, uppers)]
    for side in plain:
        if len(side) > 1:
            raise ValueError(
                f"{side[0]} and {side[1]} both name a bound of the lives; keep one pair of bounds"
            )
    return plain[0][0], plain[1][0]


def _check_beside_times(table: Table, lower: Column, upper: Column, time: Column) -> None:
    if not (_are_ordered(lower, time) and _are_ordered(time, upper)):
        return
    doubt = f"{lower} and {upper} may bound the lives, which {time} gives as exact"
    if not table.time and (len(lower.values) > 1 or len(upper.values) > 1):
        raise ValueError(f"{doubt}; delete either the bounds or that column")
    table.warn(f"The unused {doubt}.")


def _unnamed_pair(
    table: Table, ends: Sequence[Column], times: Sequence[Column]
) -> tuple[Column, Column] | None:
    """Whatever their headings, two ordered columns with infinite ends are bounds."""
    roles = (Role.TIME, Role.VALUE, Role.UNKNOWN)
    free = [c for c in ends if c.role in roles and c.part is None and not (has_codes(c) or is_row_number(c))]
    for lower, upper in permutations(free[:6], 2):
        if any(time not in (lower, upper) for time in times) or not _look_like_bounds(lower, upper):
            continue
        alike = words(lower.header) == words(upper.header) or not times
        infinite = bool(upper.values & (_INFINITE | {"*"}))
        if not (infinite or alike) or lower.keys == upper.keys or not _are_ordered(lower, upper):
            continue
        if infinite and alike:
            return lower, upper
        doubt = f"{lower} and {upper} may be the lower and upper bounds of the lives"
        if infinite or not table.time:
            raise ValueError(f"{doubt}; if so, head them 'lower' and 'upper', and if not, delete one")
        table.warn(f"Only one is used, but {doubt}.")
    return None


def _ends(table: Table, column: Column, open_end: Decimal) -> list[Decimal]:
    if column.is_plain:
        return table.times(column)
    closed = []
    for entry, key in zip(column.entries, column.keys, strict=True):
        if key in _INFINITE and key.startswith("-") != (open_end < 0):
            raise column.refusal(entry, f"cannot be {'a lower' if open_end < 0 else 'an upper'} bound")
        if not _is_open(key):
            if without_mark(key) != key:
                raise column.refusal(
                    entry,
                    "is marked as censored; give a survivor its time as the lower bound, "
                    "and Inf as the upper",
                )
            closed.append(entry)
    values = iter(table.times(replace(column, entries=tuple(closed))))
    return [open_end if _is_open(key) else next(values) for key in column.keys]


def _take_tallies(table: Table) -> list[int]:
    """Let a column of failures count each interval. Returns the survivors that leave at its end, if given."""
    failures = [column for column in table.unused(Part.FAILURES) if holds_counts(column)]
    survivors = [column for column in table.unused(Part.SURVIVORS, Part.REMOVALS) if holds_counts(column)]
    if len(failures) != 1 or table.count:
        return []
    if len(survivors) == 1 and not (has_codes(failures[0]) and has_codes(survivors[0])):
        table.count = failures[0]
        table.warn(f"The units in {survivors[0]} are taken to have survived to the end of their interval.")
        return table.counts(survivors[0], blank_is_zero=True)
    if not failures[0].values <= {"0", "1"} and not set(words(failures[0].header)) <= {"event"}:
        table.count = failures[0]
    return []


def _fates(table: Table, spans: Sequence[_Span]) -> Sequence[Fate | None]:
    """What the status adds to the bounds: None where it adds nothing."""
    status, is_told = table.status, table.options.get("failed") is not None
    if status and not is_told and any(fate_named(key) is None for key in status.values):
        codes: dict[str, set[str]] = {}
        for (low, high), key in zip(spans, status.keys, strict=True):
            shape = (
                "open" if high == NEVER else "exact" if low == high else "left" if low <= 0 else "interval"
            )
            codes.setdefault(shape, set()).add(key)
        # R's code 2 is left-censored, with both bounds equal.
        if (
            "open" in codes
            and all(len(found) == 1 for found in codes.values())
            and codes.get("exact") not in ({"2"}, codes["open"])
        ):
            table.notes.append(f"The codes in {status} agree with the bounds.")
            return [None] * len(spans)
    return table.fates([], []) or [None] * len(spans)


def _check_starts(
    table: Table, pair: tuple[Column, Column], spans: Sequence[_Span], fates: Sequence[Fate | None]
) -> None:
    """`start` and `end` also head the span for which a unit was watched."""
    if any(
        fate is Fate.SURVIVED and low < high < NEVER for (low, high), fate in zip(spans, fates, strict=True)
    ):
        raise late_entry(pair[0])
    if Fate.INTERVAL in fates or _is_plain(pair[0]) or any(low == high for low, high in spans):
        return
    if "from" in words(pair[0].header) and not table.status:
        return
    if any(column.values & (_INFINITE | {"*"}) for column in pair) or (
        table.count and _look_like_bounds(*pair)
    ):
        return
    raise ValueError(
        f"{pair[0]} and {pair[1]} may bound each failure, or say when each unit was on test; head bounds "
        "'lower' and 'upper', or give the lives themselves in one column (late entry cannot be fitted)"
    )


def _life(pair: tuple[Column, Column], row: int, span: _Span, fate: Fate | None) -> _Span:
    (lower, upper), (low, high) = pair, span
    if low == -NEVER and high == NEVER:
        raise lower.refusal(
            lower.entries[row], f"leaves the life with no bound, since {upper} has none either"
        )
    if fate is Fate.SURVIVED:
        if high in (low, NEVER):
            return low, NEVER
        if lower.part is Part.LAST_SEEN:
            return high, NEVER
        raise upper.refusal(
            upper.entries[row],
            "closes an interval, but the status says that the unit survived; call it 'interval', "
            "or make this bound Inf",
        )
    if fate is not None and high == NEVER:
        if fate is Fate.INTERVAL or upper.keys[row] in _INFINITE:
            raise upper.refusal(
                upper.entries[row], "leaves the life open, but the status says that it failed"
            )
        high = low
    if fate is Fate.LEFT:
        if 0 < low < high:
            raise lower.refusal(lower.entries[row], "opens an interval, but the status says left-censored")
        return -NEVER, high
    if fate is Fate.INTERVAL and low == high:
        raise upper.refusal(upper.entries[row], "equals its lower bound, but the status says an interval")
    return -NEVER if low == 0 and 0 < high < NEVER else low, high
