"""Life tests from CSV, TSV, plain text and xlsx files, and from DataFrames."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Unpack, cast

from xlsym.files.document import Row
from xlsym.files.merges import life_test_rows
from xlsym.files.rows import split_rows
from xlsym.files.source import Source, errors_named, load
from xlsym.samples.assembly import GivenScheme, given_scheme, make_sample
from xlsym.samples.bounds import read_bounds
from xlsym.samples.frames import frame_rows, is_frame
from xlsym.samples.layout import find_columns
from xlsym.samples.life_tables import read_life_table
from xlsym.samples.options import CODE_OPTIONS, SampleOptions, checked, showing_options
from xlsym.samples.roles import Role
from xlsym.samples.sample import Sample
from xlsym.samples.separators import aligned
from xlsym.samples.table import DataTable, Life
from xlsym.samples.two_lists import read_two_lists
from xlsym.samples.unit_rows import read_unit_rows
from xlsym.samples.unused import examine_unused, pooling_warning, refuse_other_censoring

if TYPE_CHECKING:
    from pandas import DataFrame


@showing_options
def read_sample(source: "Source | DataFrame", **options: Unpack[SampleOptions]) -> Sample:
    r"""Read one life test from a path, an open file, "-" for standard input, or a DataFrame.

    Most files need no option. What cannot be read safely raises a ValueError that names the cause.

    Args:
        column: The column of times, by header (in any case) or by position from 1.
        n: The units on test, for a file that lists only the failures.
        status: The column that tells failures from censored units.
        failed: The value in that column that means a failure; several as a list or joined by commas.
        left: Likewise, the values that mean a failure at some time before that of the row.
        interval: Likewise, the values that mean a failure between the row's bounds.
        count: The column that says how many units each row stands for.
        removals: The units withdrawn at each failure, as a list or as text such as "0*3, 2".
        ranks: The rank of each failure among the `n`, as a list or as text such as "2-9".
        records: True for upper records, or a label such as "lower-2-records".
        decimal: The decimal mark, "." or ",".
        encoding: The encoding of a text file, such as "cp1251".
        sheet: The sheet of a workbook, by name or by position from 1.
        stop_at_last_failure: Treat a Type-I test as if it had stopped at its last failure.

    >>> import io
    >>> sample = read_sample(io.StringIO("hours\n31.5\n12\n47\n47+\n"))
    >>> sample.times, sample.n
    ((12.0, 31.5, 47.0), 4)
    """
    return _read(source, (), checked(options))[0]


@showing_options
def read_samples(
    source: "Source | DataFrame", by: str | int | Sequence[str | int], **options: Unpack[SampleOptions]
) -> tuple[Sample, ...]:
    r"""Read a life test for each combination of values in the columns `by`, in the order of the file.

    `by` is a column, a sequence of them, or names joined by commas. The other options are those of
    `read_sample`, and apply to every group. A group with too few failures to fit is returned too.

    >>> import io
    >>> for sample in read_samples(io.StringIO("lot,time\nA,3\nB,8\nA,5\nB,6\n"), "lot"):
    ...     print(sample.group, sample.times)
    (('lot', 'A'),) (3.0, 5.0)
    (('lot', 'B'),) (6.0, 8.0)
    """
    return _read(source, (by,) if isinstance(by, str | int) else tuple(by), checked(options))


def _read(
    source: "Source | DataFrame", by: Sequence[str | int], options: SampleOptions
) -> tuple[Sample, ...]:
    given = given_scheme(options)
    named = map(options.get, ("status", "count", *CODE_OPTIONS))
    several = bool(by) or any(x is not None for x in named) or str(options.get("column")).isdigit()
    rows: Sequence[Row]
    if is_frame(source):
        name, several = "DataFrame", True
        with errors_named(name):
            if options.get("sheet") is not None or options.get("encoding") is not None:
                raise ValueError("sheet and encoding are for files")
            rows, warnings = frame_rows(source)
        notes = list(warnings)
    else:
        document = load(cast(Source, source), encoding=options.get("encoding"), sheet=options.get("sheet"))
        name, notes, warnings = document.name, list(document.notes), []
        with errors_named(name):
            if document.text is None:
                rows = life_test_rows(document.rows, document.merges)
            else:
                rows = aligned(split_rows(document.text, options.get("decimal"), several_columns=several))
    with errors_named(name):
        columns, skipped = find_columns(rows, may_be_list=not several)
        table = DataTable(columns, by, options)
        table.warnings += warnings
        return _samples(table, given, notes + skipped)


def _samples(table: DataTable, given: GivenScheme, file_notes: list[str]) -> tuple[Sample, ...]:
    """The sample of each test, from the first layout that the columns fit."""
    refuse_other_censoring(table)
    lives = read_bounds(table) or read_two_lists(table) or read_life_table(table) or read_unit_rows(table)
    notes = table.notes + file_notes
    if table.count:
        notes.append(f"Each row counts as many units as {table.count} says.")
    notes += examine_unused(table, lives)
    # Removals that are all 0 still say that no unit is missing.
    used = [column for column in table.used if column.role is Role.REMOVALS and column not in table.by]
    given = given._replace(lists_removals=any(column.values == {"0"} for column in used))
    test_of = {row: test for test, rows in enumerate(table.tests) for row in rows}
    tests: list[list[Life]] = [[] for _ in table.tests]
    for life in lives:
        tests[test_of[life.row]].append(life)
    samples = []
    for group, units in zip(table.groups, tests, strict=True):
        try:
            sample = make_sample(units, given, table.options, is_alone=len(tests) == 1)
        except ValueError as error:
            where = ", ".join(f"{name} = {value}" for name, value in group)
            causes = [f"group {where}: {error}" if group else str(error), pooling_warning(table)]
            raise ValueError(". ".join(filter(None, causes))) from None
        warnings = (*sample.warnings, *table.warnings)
        samples.append(
            replace(sample, group=group, notes=(*sample.notes, *notes), warnings=warnings, label=table.label)
        )
    return tuple(samples)
