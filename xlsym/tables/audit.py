"""What `verify` returns, and its reports."""

import html
import json
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import TYPE_CHECKING, NamedTuple

from xlsym._support.display import aligned, csv_text, html_table, one_line
from xlsym._support.text import shorten
from xlsym.tables.cell import DEFAULT_DIST, KEYS, Cell, keys_of
from xlsym.tables.export.long import keyed_frame
from xlsym.tables.verdicts import Judgement

if TYPE_CHECKING:
    import pandas

LONE_LABEL = "file"  # of a file's only table, where it has no number
_VERDICTS = ("ok", "last-digit", "wrong")
_OWN_COLUMNS = ("table", "value", "verdict", "z", "correct_digits", "file", "line", "page")
_SUMMARY_HEADER = ("table", "quantities", "cells", *_VERDICTS, "largest |z|", "fewest correct digits")
_MOST_PREVIEWED_CELLS = 20  # that differ; with more, a repr gives the summary alone


class _FindingTuple(NamedTuple):
    table: str
    cell: Cell
    value: str
    verdict: str
    z: float | None


class Finding(_FindingTuple):
    """The `verdict` on one `cell` of the table with the label `table`: "ok", "last-digit" or "wrong".

    `value` is the true value, as text. `z` is how many standard errors a simulated cell lies above it, and
    None for a computed cell. `correct_digits` is how many of the printed significant digits hold, and None
    for a fraction. It is an attribute alone, so that a finding still unpacks as five items.
    """

    correct_digits: int | None = None

    @classmethod
    def of(cls, table: str, cell: Cell, judgement: Judgement) -> "Finding":
        """The finding that holds this judgement."""
        finding = cls(table, cell, judgement.value, judgement.verdict, judgement.z)
        finding.correct_digits = judgement.correct_digits
        return finding


class Unchecked(NamedTuple):
    """A table, or some `columns` of it, that got no verdicts. `skipped` says that the user asked for that."""

    table: str
    reason: str
    columns: tuple[str, ...] = ()
    skipped: bool = False


def _counts(findings: Sequence[Finding]) -> dict[str, int]:
    counter = Counter(finding.verdict for finding in findings)
    return {verdict: counter[verdict] for verdict in _VERDICTS}


def _row(finding: Finding) -> dict[str, object]:
    """A finding's entries in a report, by column. Every key has one, so that rows agree in their order."""
    cell = finding.cell
    return {
        "table": finding.table,
        "quantity": cell.quantity,
        **dict.fromkeys(["psi", *dict(cell.others), *KEYS]),
        **keys_of(cell),
        "dist": None if cell.dist == DEFAULT_DIST else cell.dist,
        **{name: text for name, text in cell.extra if name.lower() not in _OWN_COLUMNS},
        "printed": cell.text,
        "value": finding.value,
        "verdict": finding.verdict,
        "z": None if finding.z is None else round(finding.z, 2),
        "correct_digits": finding.correct_digits,
        "file": cell.file,
        "line": cell.line,
        "page": cell.page,
    }


def _columns(findings: Sequence[Finding]) -> tuple[list[str], list[list[object]]]:
    """The header and rows, without the columns that are empty throughout."""
    rows = [_row(finding) | ({} if finding.z is None else {"z": f"{finding.z:z.2f}"}) for finding in findings]
    names = dict.fromkeys(name for row in rows for name in row)
    header = [name for name in names if any(row.get(name) is not None for row in rows)]
    return header, [[row.get(name) for name in header] for row in rows]


def _differing(findings: Sequence[Finding]) -> str:
    """The findings as a table to be read: the place first, and the verdict after the values."""
    header, rows = _columns(findings)
    order: list[str] = [name for name in ("file", "line", "page") if name in header]
    order += [name for name in header if name not in (*order, "table", "verdict", "z")]
    order += [name for name in ("verdict", "z") if name in header]
    return aligned(order, ([row[header.index(name)] for name in order] for row in rows))


def _described(part: Unchecked) -> str:
    columns = f", {', '.join(repr(shorten(name)) for name in part.columns)}" if part.columns else ""
    lines = f"{_named(part.table).replace('the', 'The', 1)}{columns}: {part.reason}".split("\n")
    return "\n    ".join(map(one_line, lines))


def _named(label: str) -> str:
    return "the file" if label == LONE_LABEL else f"Table {label}"


@dataclass(frozen=True, repr=False)
class Audit:
    """What `verify` returns: a finding for each cell, in their order. `notes` say how a file was understood.

    `unchecked` has the tables and columns that got no verdicts, each with the reason. `str` gives the report.

    >>> from xlsym import verify
    >>> (finding,) = verify(table=1).differences
    >>> finding.cell.text, finding.value, finding.verdict
    ('.555490', '0.555493102906', 'last-digit')
    """

    findings: tuple[Finding, ...]
    notes: tuple[str, ...] = ()
    unchecked: tuple[Unchecked, ...] = ()

    @property
    def counts(self) -> dict[str, int]:
        """The number of cells with each verdict."""
        return _counts(self.findings)

    @property
    def differences(self) -> tuple[Finding, ...]:
        """The findings that are not `ok`."""
        return tuple(finding for finding in self.findings if finding.verdict != "ok")

    def render(self, format: str = "text") -> str:
        """The report as "text" (the summary, then the cells that differ), "summary", "csv" or "json"."""
        if format == "csv":
            return csv_text(*_columns(self.findings))
        if format == "json":
            cells = [
                {name: x for name, x in _row(finding).items() if x is not None} for finding in self.findings
            ]
            report = {"format_version": 1, "counts": self.counts, "notes": self.notes}
            report |= {"unchecked": [part._asdict() for part in self.unchecked], "cells": cells}
            return json.dumps(report, indent=1) + "\n"
        if format not in ("text", "summary"):
            raise ValueError(f"format must be text, summary, csv or json, not {format!r}")
        parts = ["\n".join(self.notes), aligned(_SUMMARY_HEADER, self._summary()) * bool(self.findings)]
        if format == "text":
            for label, group in groupby(self.differences, key=lambda finding: finding.table):
                parts.append(f"Cells that differ in {_named(label)}\n{_differing(list(group))}")
        parts.append("\n".join(self.omissions()))
        return "\n\n".join(filter(None, [*parts, "\n".join(self._totals())])) + "\n"

    def omissions(self) -> list[str]:
        """What was not checked and why, as paragraphs under a heading. Empty if all was."""
        return ["Not checked", *map(_described, self.unchecked)] if self.unchecked else []

    def to_pandas(self) -> "pandas.DataFrame":
        """One finding a row, with printed and true values as text."""
        frame = keyed_frame(*_columns(self.findings))
        return frame.astype({"z": float}) if "z" in frame else frame

    def _summary(self) -> Iterator[list[object]]:
        for label, group in groupby(self.findings, key=lambda finding: finding.table):
            findings = list(group)
            names = shorten(" ".join(dict.fromkeys(finding.cell.quantity for finding in findings)), 32)
            scores = [abs(finding.z) for finding in findings if finding.z is not None]
            largest = f"{max(scores):.1f}" if scores else None
            digits = (finding.correct_digits for finding in findings if finding.verdict != "ok")
            fewest = min((count for count in digits if count is not None), default=None)
            yield [label, names, len(findings), *_counts(findings).values(), largest, fewest]

    def _totals(self) -> Iterator[str]:
        if self.unchecked:
            tables = sum(not part.columns for part in self.unchecked)
            columns = sum(len(part.columns) for part in self.unchecked)
            counts = (
                f"{x:,} {noun}{'s' * (x > 1)}" for x, noun in ((tables, "table"), (columns, "column")) if x
            )
            yield f"Not checked: {' and '.join(counts)}"
        for name, is_simulated in (("Computed", False), ("Simulated", True)):
            if findings := [finding for finding in self.findings if (finding.z is not None) == is_simulated]:
                ok, last_digit, wrong = _counts(findings).values()
                others = f"{last_digit:,} last-digit, {wrong:,} wrong"
                yield f"{name} cells: {ok:,} of {len(findings):,} ok, {others}"

    def __str__(self) -> str:
        return self.render().rstrip("\n")

    def __repr__(self) -> str:
        is_short = len(self.differences) <= _MOST_PREVIEWED_CELLS
        return self.render("text" if is_short else "summary").rstrip("\n")

    def _repr_html_(self) -> str:
        parts = [f"<p>{html.escape(note)}</p>" for note in self.notes]
        parts.append(html_table(_SUMMARY_HEADER, self._summary()))
        if 0 < len(self.differences) <= _MOST_PREVIEWED_CELLS:
            parts.append(html_table(*_columns(self.differences), "Cells that differ"))
        parts += [f"<pre>{html.escape(paragraph)}</pre>" for paragraph in self.omissions()]
        return "\n".join([*parts, *(f"<p>{total}</p>" for total in self._totals())])
