"""Verifying the paper's tables, or anyone's, by computing every cell."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

from xlsym._support.arguments import Scalar, whole_number
from xlsym.distributions.conversion import as_law
from xlsym.distributions.family import joined
from xlsym.distributions.law_names import CUSTOM
from xlsym.files.document import Document
from xlsym.files.source import Source, errors_named, load
from xlsym.tables.audit import Audit, Finding, Unchecked
from xlsym.tables.causes import likely_causes
from xlsym.tables.cell import DEFAULT_DIST
from xlsym.tables.model import Table
from xlsym.tables.paper import TABLE_NUMBERS, paper_table
from xlsym.tables.reading.json_file import is_json, read_json
from xlsym.tables.reading.line import PrintedTable
from xlsym.tables.reading.manuscript import Manuscript, manuscript_of
from xlsym.tables.spec import Request, Spec, read_spec, with_advice
from xlsym.tables.table_audit import (
    is_export,
    judge_for,
    law_in_caption,
    options_for,
    printed_audit,
    table_audit,
)


def _paper_audit(numbers: Iterable[int], request: Request) -> Audit:
    # The lines of the bundled files are not those of the paper.
    labelled = [(str(number), replace(cell, line=None)) for number in numbers for cell in paper_table(number)]
    judgements = judge_for(request)([cell for _, cell in labelled])
    findings = tuple(Finding.of(*pair, one) for pair, one in zip(labelled, judgements, strict=True))
    return Audit(findings, () if request.dist is None else tuple(likely_causes(findings)))


def _labels(tables: Sequence[PrintedTable]) -> Iterator[str]:
    """For each table the number in its caption, or else its position. A repeat gets a suffix."""
    numbers, seen = {table.number for table in tables}, set()
    for position, table in enumerate(tables, 1):
        label = table.number or str(position)
        if label in seen or (table.number is None and label in numbers):
            label = f"{table.number or 'unnumbered'}-{position}"
        seen.add(label)
        yield label


def _manuscript_audit(manuscript: Manuscript, spec: Spec) -> Audit:
    """The audit of several tables, in which one that cannot be judged is no error."""
    labels = list(_labels(manuscript.tables))
    requests = spec.for_each(labels)
    mentioned: list[str | None] = [*manuscript.laws, DEFAULT_DIST]  # the latest caption's comes first
    findings: list[Finding] = []
    notes: dict[str, list[str]] = {}  # each with the tables that it is about
    unchecked: list[Unchecked] = []
    for label, printed in zip(labels, manuscript.tables, strict=True):
        mentioned.insert(0, law_in_caption(printed))
        if label not in requests:
            continue
        if requests[label].skip:
            unchecked.append(Unchecked(label, "skipped, as the spec says", skipped=True))
            continue
        laws = [law for law in dict.fromkeys(mentioned) if law is not None and law != CUSTOM]
        try:
            audit = printed_audit(label, printed, manuscript, requests[label], laws)
        except ValueError as error:
            reason = "it is an array in a formula" if printed.is_array else manuscript.worded(str(error))
            unchecked.append(Unchecked(label, with_advice(reason, label)))
            continue
        findings += audit.findings
        for note in audit.notes:
            notes.setdefault(note, []).append(label)
        unchecked += audit.unchecked
    merged = (f"Table{'s' * (len(x) > 1)} {', '.join(x)}: {note}" for note, x in notes.items())
    return Audit(tuple(findings), tuple(merged), tuple(unchecked))


def _document_audit(document: Document, source: Source, encoding: str | None, spec: Spec) -> Audit:
    if document.text is not None and is_json(document.text):
        request = spec.for_lone(label := spec.lone_label())
        with errors_named(document.name):
            table = read_json(document.text, options_for(request))
        return table_audit(label, table, request)
    parameters = options_for(spec.shared).law_for(None).spellings
    manuscript = manuscript_of(document, source, encoding, spec.shared.decimal, parameters)
    tables = manuscript.tables
    if not tables:
        raise ValueError(f"{document.name}: no table found")
    is_one_export = all(is_export(table.lines) for table in tables)  # which may have many panels
    if manuscript.is_whole or (len(tables) > 1 and not is_one_export):
        return _manuscript_audit(manuscript, spec)
    lone = tables[0]._replace(lines=[line for table in tables for line in table.lines])
    label = spec.lone_label(None if is_one_export else lone.number)
    try:
        return printed_audit(label, lone, manuscript, spec.for_lone(label))
    except ValueError as error:
        raise type(error)(f"{document.name}: {manuscript.worded(str(error))}") from None


def verify(
    source: Source | Table | None = None,
    *,
    table: int | Iterable[int] | None = None,
    dist: object = None,
    parameters: Mapping[str, object] | None = None,
    digits: int | None = None,
    replications: int | None = None,
    quantile_replications: int | None = None,
    data: Iterable[Scalar] | None = None,
    quantity: str | Sequence[str] | None = None,
    keys: Mapping[str, object] | None = None,
    spec: Source | Mapping[str, object] | None = None,
    tolerance: Scalar | None = None,
    down: str | Sequence[str] | None = None,
    descending: bool = False,
    encoding: str | None = None,
    sheet: str | int | None = None,
    decimal: str | None = None,
) -> Audit:
    """Judge each cell of a manuscript, a file of one table or a `Table`; without one, of the paper's tables.

    What a table's words leave open is identified by its values. A table or column that cannot be judged goes
    into the audit's `unchecked`, but a file of one such table is a ValueError.

    - `table` chooses among several tables, or labels a file's only one.
    - `spec` is a TOML file, or a mapping, with options for each table. Arguments outweigh its shared ones.
    - `dist` and `data` are as for `xlsym.table`. `parameters` gives those of the law's that the table lacks.
    - `digits` is the length of the true values that are shown.
    - A cell within `tolerance` of its true value is ok.
    - `replications` is the number of samples behind simulated cells, and 0 if they were computed. By default
      it is the paper's, or 0 for a table that xlsym wrote. `quantile_replications` is the number behind the
      critical values of widths and coverages.
    - `down` names the keys down the left, and `descending` says that the ranks count from the largest.
    - `quantity`, `keys`, `encoding`, `sheet` and `decimal` are as for `read_table`.

    >>> verify(table=1).counts
    {'ok': 219, 'last-digit': 1, 'wrong': 0}
    """
    chosen = [] if table is None else table if isinstance(table, Iterable) else [table]
    most = TABLE_NUMBERS[-1] if source is None else None
    numbers = list(dict.fromkeys(whole_number("table", number, 1, most) for number in chosen))
    if not isinstance(keys, Mapping | None):
        raise TypeError(f"keys must be a mapping such as {{'psi': '1/2'}}, not {keys!r}")
    given = Request(
        dist=as_law(dist) or dist,
        parameters=joined(parameters),
        keys=keys or {},
        quantity=quantity,
        down=down,
        descending=descending or None,
        decimal=decimal,
        digits=digits,
        replications=replications,
        quantile_replications=quantile_replications,
        tolerance=tolerance,
        data=None if data is None else list(data),
    )
    if source is None:
        if quantity or keys or down or descending or spec is not None:
            raise ValueError("a quantity, keys and a spec describe a file, but no file was given")
        return _paper_audit(numbers or TABLE_NUMBERS, given)
    written = read_spec(spec)
    whole = Spec(given.over(written.shared), written.sections, numbers)
    for request in (whole.shared, *(own.over(whole.shared) for own in whole.sections.values())):
        judge_for(request)  # a bad option is an error now, and not a reason to leave a table unchecked
        options_for(request)
    if isinstance(source, Table):
        return table_audit(label := whole.lone_label(), source, whole.for_lone(label))
    document = load(source, encoding=encoding, sheet=sheet, pdf=True)
    audit = _document_audit(document, source, encoding, whole)
    return replace(audit, notes=(*document.notes, *audit.notes))
