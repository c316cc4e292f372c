"""What a merged cell says about the rows that it covers. A sheet stores its value in the first alone."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import replace
from operator import attrgetter

from xlsym._support.text import shorten
from xlsym.files.document import Merge, Row, check_cell_count
from xlsym.files.headings import is_time_name, names_durations
from xlsym.files.numerals import is_time

_LINE = attrgetter("line")


def repeat_down(rows: Sequence[Row], merges: Iterable[Merge]) -> tuple[Row, ...]:
    """The rows with the value of each merge in its first column. Empty rows stay out."""
    return _repeat(rows, [(m, [(i, m.left) for i in _covered(rows, m)]) for m in _bounded(merges)])


def life_test_rows(rows: Sequence[Row], merges: Iterable[Merge]) -> tuple[Row, ...]:
    """The rows with each merged value given to all the rows that it covers; headings stay as they are.

    `Row.merged` marks the copies, since a merged count may be a total. Raises ValueError where the
    number of rows cannot be told.
    """
    by_line = {row.line: row for row in rows}
    filled = [m for m in _bounded(merges) if m.top in by_line and by_line[m.top].cell(m.left)]
    if not filled:
        return tuple(rows)
    header = _header(rows)
    data = [row for row in rows if row.line > header.line and row.has_time]
    lines = {row.line for row in data}
    down = [merge for merge in filled if merge.bottom > merge.top and merge.top in lines]
    _check_tall_times(rows, data, down, header)
    return _repeat_across(repeat_down(rows, down), filled)


def _bounded(merges: Iterable[Merge]) -> list[Merge]:
    """The merges, if they cover few enough cells. They cannot overlap, so only a damaged sheet has more."""
    found = list(merges)
    check_cell_count(sum(merge.bottom - merge.top for merge in found))
    return found


def _covered(rows: Sequence[Row], merge: Merge) -> range:
    """The indices of the rows under the first of a merge."""
    return range(bisect_right(rows, merge.top, key=_LINE), bisect_right(rows, merge.bottom, key=_LINE))


def _repeat(rows: Sequence[Row], targets: Iterable[tuple[Merge, list[tuple[int, int]]]]) -> tuple[Row, ...]:
    """Copy the value of each merge to its places, each the index of a row and of a cell."""
    result = list(rows)
    for merge, places in targets:
        source = rows[min(bisect_left(rows, merge.top, key=_LINE), len(rows) - 1)]
        if source.line != merge.top or not source.cell(merge.left):
            continue
        text, shown = source.cells[merge.left], source.shown[merge.left]
        for index, i in places:
            row = result[index]
            if row.cells[i] not in ("", text):
                raise _refusal(merge, source, f"which hides {shorten(row.cells[i])!r} on line {row.line}")
            result[index] = replace(
                row,
                cells=(*row.cells[:i], text, *row.cells[i + 1 :]),
                shown=(*row.shown[:i], shown, *row.shown[i + 1 :]),
                numeric=row.numeric | {i} if merge.left in source.numeric else row.numeric - {i},
                merged=(*row.merged, (i, merge.name)),
            )
    return tuple(result)


def _refusal(merge: Merge, top: Row, doubt: str) -> ValueError:
    return ValueError(
        f"line {merge.top}: {shorten(top.cells[merge.left])!r} is merged over {merge.name}, {doubt}; "
        "unmerge the cells and fill in each"
    )


def _header(rows: Sequence[Row]) -> Row:
    """The row that names the times, or else the one above the first number, or else an empty row."""
    for row in rows:
        if any(map(is_time_name, row.cells)) and not row.has_time:
            return row
    start = next((i for i, row in enumerate(rows) if row.has_time), 0)
    return rows[start - 1] if start else Row(0, ())


def _check_tall_times(rows: Sequence[Row], data: Sequence[Row], merges: Sequence[Merge], header: Row) -> None:
    """Refuse a time merged over rows that hold nothing else: it may be one unit in a tall cell, or a tie."""
    by_line, corners = {row.line: row for row in data}, {(merge.top, merge.left) for merge in merges}

    def holds_the_time(merge: Merge) -> bool:
        numbers = [i for i, cell in enumerate(by_line[merge.top].cells) if is_time(cell)]
        return merge.left in numbers and (
            names_durations(header.cell(merge.left)) or all((merge.top, i) in corners for i in numbers)
        )

    tall = [m for m in merges if len(_covered(rows, m)) < m.bottom - m.top and holds_the_time(m)]
    # Where every row is equally tall, that is the style of the form.
    is_style = len({m.bottom - m.top for m in tall}) == 1 and {m.top for m in tall} == by_line.keys()
    if tall and not is_style:
        raise _refusal(tall[0], by_line[tall[0].top], "so it may be the time of one unit or of several")


def _repeat_across(rows: Sequence[Row], merges: Sequence[Merge]) -> tuple[Row, ...]:
    """The rows with merged values given to each column, if the rows begin with their names."""
    for times in rows:
        start, *places = [i for i, cell in enumerate(times.cells) if cell]
        if is_time_name(times.cells[start]) and places and all(is_time(times.cells[i]) for i in places):
            break
    else:
        return tuple(rows)
    targets = []
    for merge in merges:
        index = bisect_left(rows, merge.top, key=_LINE)
        row, units = rows[index], places[bisect_right(places, merge.left) : bisect_right(places, merge.right)]
        if units and merge.left > start and row.cells[start]:
            targets.append((merge, [(index, i) for i in units]))
    return _repeat(rows, targets)
