"""The usual file: a time in each row, perhaps with a status and a count."""

from collections.abc import Sequence
from decimal import Decimal

from xlsym.files.numerals import without_mark
from xlsym.samples.columns import Column
from xlsym.samples.entries import check_entries
from xlsym.samples.parts import Part, names_inspections
from xlsym.samples.positions import names_positions, take_removals, with_ranks
from xlsym.samples.roles import choose_counts, choose_status, choose_times
from xlsym.samples.status import Fate
from xlsym.samples.table import NEVER, Record, Table
from xlsym.samples.tallies import AS_INTERVALS, check_lone_tallies


def read_unit_rows(table: Table) -> list[Record]:
    time = table.time or _choose_time(table)
    times = table.take_times(time)
    check_entries(table, times)
    removals = take_removals(table, times)
    check_lone_tallies(table)
    table.status = table.status or choose_status(
        table.unused(), times, table.tests, table.options.get("failed")
    )
    table.count = table.count or choose_counts(table.unused())
    table.take_units(time)
    fates = _fates(table, time, times)
    records = [
        Record(
            row,
            entry.line,
            -NEVER if fate is Fate.LEFT else value,
            NEVER if fate is Fate.SURVIVED else value,
            units,
        )
        for row, (entry, value, fate, units) in enumerate(
            zip(time.entries, times, fates, table.row_counts(), strict=True)
        )
    ]
    if names_inspections(time.header) and Fate.FAILED in fates:
        table.warn(
            f"The times in {time} are taken as exact. If failures were found at inspections, {AS_INTERVALS}."
        )
    if removals:
        records = _with_removals(records, removals)
    return with_ranks(table, times, records)


def _choose_time(table: Table) -> Column:
    free = table.ignored()
    rest = [column for column in free if not names_positions(column)]
    if any(column.is_numeric for column in rest):
        free = rest
    # The entry times are refused by name once the lives are known.
    return choose_times([column for column in free if column.part is not Part.ENTRY] or free)


def _fates(table: Table, time: Column, times: Sequence[Decimal]) -> list[Fate]:
    marked = [False] * table.size if time.is_plain else [without_mark(text) != text for text in time.texts]
    status = table.status
    fates = table.fates(times, table.tests, is_type_one=bool(table.options.get("stop_at_last_failure")))
    if status is None or fates is None:
        if any(marked):
            table.notes.insert(0, "Times marked with +, * or > are censored.")
        return [Fate.SURVIVED if is_marked else Fate.FAILED for is_marked in marked]
    for row, fate in enumerate(fates):
        if marked[row] and fate is not Fate.SURVIVED:
            raise time.refusal(time.entries[row], f"is marked as censored, but {status} says that it failed")
        if fate is Fate.INTERVAL:
            raise status.refusal(status.entries[row], "needs two times; give them under 'lower' and 'upper'")
    _refuse_closing_remark(status, time, times)
    return fates


def _refuse_closing_remark(status: Column, time: Column, times: Sequence[Decimal]) -> None:
    """Under a list of times, `3 still running` more likely counts the survivors than gives the age of one."""
    *above, last = status.keys
    is_lone_remark = bool(above) and not status.header and not any(above) and len(last) > 2
    if is_lone_remark and time.keys[-1].isdigit() and times[-1] != max(times[:-1]):
        raise time.refusal(
            time.entries[-1],
            "may be the time of a survivor or a number of survivors; give each survivor a row, "
            "with its time and a +",
        )


def _with_removals(records: Sequence[Record], removals: Sequence[int]) -> list[Record]:
    for record, removed in zip(records, removals, strict=True):
        if removed and (record.low != record.high or not record.units):
            raise ValueError(
                f"line {record.line} has removals but no failure; "
                "count the units of each time under 'failed' and 'removed'"
            )
    return [record._replace(removed=removed) for record, removed in zip(records, removals, strict=True)]
