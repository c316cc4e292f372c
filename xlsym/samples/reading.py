"""Life tests from CSV, TSV, plain text and xlsx files."""

import operator
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal

from xlsym.files.numerals import check_decimal, key_of, without_mark
from xlsym.files.rows import split_rows
from xlsym.files.source import Source, errors_named, load
from xlsym.samples.censoring import Record, type_two_sample
from xlsym.samples.columns import (
    MOST_UNITS,
    Column,
    described,
    find_column,
    read_counts,
    read_times,
)
from xlsym.samples.layout import find_columns
from xlsym.samples.roles import choose_counts, choose_status, choose_times, doubts, pooling_warning
from xlsym.samples.sample import Sample
from xlsym.samples.status import Groups, read_failures
from xlsym.samples.units import check_units, choose_units
from xlsym.samples.vocabulary import Role

_Group = tuple[tuple[str, str], ...]


def read_sample(
    source: Source,
    *,
    column: str | int | None = None,
    n: int | None = None,
    status: str | int | None = None,
    failed: str | int | None = None,
    count: str | int | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    stop_at_last_failure: bool = False,
) -> Sample:
    r"""Read one life test from a path, an open file, or "-" for standard input.

    Most files need no option. What cannot be read safely raises a ValueError that names the cause.

    Args:
        column: The column of times, by header (in any case) or by position from 1.
        n: The units on test, for a file that lists only the failures.
        status: The column that tells failures from censored units.
        failed: The value in that column that means a failure.
        count: The column that says how many units each row stands for.
        decimal: The decimal mark, "." or ",".
        encoding: The encoding of a text file, such as "cp1251".
        sheet: The sheet of a workbook, by name or by position from 1.
        stop_at_last_failure: Treat a Type-I test as if it had stopped at its last failure.

    >>> import io
    >>> sample = read_sample(io.StringIO("hours\n31.5\n12\n47\n47+\n"))
    >>> sample.times, sample.n
    ((12.0, 31.5, 47.0), 4)
    """
    options = _Options(column, _checked_n(n), status, failed, count, decimal, stop_at_last_failure)
    return _read(source, (), options, encoding, sheet)[0]


def read_samples(
    source: Source,
    by: str | int | Sequence[str | int],
    *,
    column: str | int | None = None,
    n: int | None = None,
    status: str | int | None = None,
    failed: str | int | None = None,
    count: str | int | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    stop_at_last_failure: bool = False,
) -> tuple[Sample, ...]:
    r"""Read a life test for each combination of values in the columns `by`, in the order of the file.

    `by` is a column, a sequence of them, or names joined by commas. The other options are those of
    `read_sample`, and apply to every group.

    >>> import io
    >>> for sample in read_samples(io.StringIO("lot,time\nA,3\nB,8\nA,5\nB,6\n"), "lot"):
    ...     print(sample.group, sample.times)
    (('lot', 'A'),) (3.0, 5.0)
    (('lot', 'B'),) (6.0, 8.0)
    """
    options = _Options(column, _checked_n(n), status, failed, count, decimal, stop_at_last_failure)
    return _read(source, (by,) if isinstance(by, str | int) else tuple(by), options, encoding, sheet)


@dataclass(frozen=True)
class _Options:
    column: str | int | None
    n: int | None
    status: str | int | None
    failed: str | int | None
    count: str | int | None
    decimal: str | None
    stop_at_last_failure: bool


def _checked_n(n: int | None) -> int | None:
    if n is None:
        return None
    if isinstance(n, bool) or not hasattr(n, "__index__"):
        raise TypeError(f"n must be a whole number of units, not {n!r}")
    if not 2 <= n <= MOST_UNITS:
        raise ValueError(f"n must be from 2 to {MOST_UNITS:,} units, not {n}")
    return operator.index(n)


def _read(
    source: Source, by: Sequence[str | int], options: _Options, encoding: str | None, sheet: str | int | None
) -> tuple[Sample, ...]:
    check_decimal(options.decimal)
    document = load(source, encoding=encoding, sheet=sheet)
    several = (
        bool(by)
        or (options.status, options.count, options.failed) != (None, None, None)
        or str(options.column).isdigit()
    )
    rows = split_rows(document, decimal=options.decimal, several_columns=several)
    with errors_named(document.name):
        columns, notes = find_columns(rows, may_be_list=not several)
        return _samples(columns, _group_columns(columns, by), options, [*document.notes, *notes])


def _group_columns(columns: list[Column], by: Sequence[str | int]) -> list[Column]:
    headers = {key_of(column.header) for column in columns}
    names: list[str | int] = []
    for name in by:
        names += name.split(",") if isinstance(name, str) and key_of(name) not in headers else [name]
    return [find_column(columns, name, "by") for name in names]


def _groups(by: list[Column], size: int) -> dict[_Group, list[int]]:
    for column in by:
        if "" in column.keys:
            raise column.refusal(column.entries[column.keys.index("")], "needs the name of its group")
    rows: dict[tuple[str, ...], list[int]] = {}
    for i in range(size):
        rows.setdefault(tuple(column.keys[i] for column in by), []).append(i)
    return {tuple((c.name, c.entries[found[0]].text) for c in by): found for found in rows.values()}


def _samples(
    columns: list[Column], by: list[Column], options: _Options, notes: list[str]
) -> tuple[Sample, ...]:
    time, status, count = (
        None if wanted is None else find_column(columns, wanted, option)
        for option, wanted in [
            ("column", options.column),
            ("status", options.status),
            ("count", options.count),
        ]
    )
    named = [column for column in (time, status, count, *by) if column]
    if repeated := [column for column in named if named.count(column) > 1]:
        raise ValueError(f"{repeated[0]} is named twice in the options")

    units: list[Column] = []

    def unused() -> list[Column]:
        return [c for c in columns if c not in (time, status, count, *by, *units) and any(c.keys)]

    time = time or choose_times([column for column in columns if column not in named])
    times, punctuation = read_times(time, columns, options.decimal)
    groups = _groups(by, len(times))
    tests = list(groups.values())
    status = status or choose_status(unused(), times, tests)
    count = count or choose_counts(unused())
    units += choose_units(time, unused())
    notes = [check_units(column, tests) for column in units] + punctuation + notes
    is_plain = time.role is Role.TIME and not any(map(str.isdigit, time.header))
    if len(columns) > 1 or (time.header and not is_plain):
        notes.insert(0, f"Times are from {time}.")
    if count:
        notes.append(f"Each row counts as many units as {count} says.")
    questions = doubts(unused(), times, tests, has_status=bool(status), has_counts=bool(count), n=options.n)
    if questions and options.column is None:
        raise ValueError(f"{questions[0]}; give that option, or name the times with --column to ignore it")
    if ignored := [column for column in columns if column not in (time, status, count, *by, *units)]:
        notes.append(f"Not used: {described(ignored)}.")
    notes += [f"The unused {question}." for question in questions]
    pooling = pooling_warning(unused())
    try:
        records, reading = _records(time, times, status, count, options.failed, tests)
        notes = reading + notes + [f"{pooling}."] * bool(pooling)
        return tuple(
            _sample([records[i] for i in rows], group, options, notes) for group, rows in groups.items()
        )
    except ValueError as error:
        if pooling:
            raise ValueError(f"{error}. {pooling}") from None
        raise


def _records(
    time: Column,
    times: list[Decimal],
    status: Column | None,
    count: Column | None,
    failed: str | int | None,
    groups: Groups,
) -> tuple[list[Record], list[str]]:
    failures = [without_mark(entry.text) == entry.text for entry in time.entries]
    notes = [] if all(failures) else ["Times marked with +, * or > are censored."]
    if status:
        stated, note = read_failures(status, None if failed is None else str(failed), times, groups)
        for entry, unmarked, is_failure in zip(time.entries, failures, stated, strict=True):
            if is_failure and not unmarked:
                raise time.refusal(entry, f"is marked as censored, but {status} says that it failed")
        failures, notes = stated, [note]
    elif failed is not None:
        raise ValueError("--failed needs a status column, and none was found; name it with --status")
    counts = read_counts(count) if count else [1] * len(times)
    if sum(counts) > MOST_UNITS:
        raise ValueError(f"{sum(counts):,} units are over the limit of {MOST_UNITS:,}")
    lines = (entry.line for entry in time.entries)
    return list(map(Record, lines, times, failures, counts)), notes


def _sample(records: list[Record], group: _Group, options: _Options, notes: list[str]) -> Sample:
    try:
        times, n, summary = type_two_sample(records, options.n, options.stop_at_last_failure)
    except ValueError as error:
        where = ", ".join(f"{name} = {value}" for name, value in group)
        raise ValueError(f"group {where}: {error}" if group else str(error)) from None
    return Sample(times, n, group, (*summary, *notes))
