"""Manuscripts as PDF. Those in examples/ were made from their sources by pdflatex, run three times."""

import io
import sys
from pathlib import Path

import pypdfium2
import pytest
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure

from xlsym import read_sample, read_table, verify

EXAMPLES = Path(__file__).parents[3] / "examples"


@pytest.mark.parametrize(
    ("name", "count", "unchecked"),
    [("two_columns", 98, ["II", "V"]), pytest.param("panels", 151, [], marks=pytest.mark.slow)],
)
def test_every_planted_error_is_found_and_no_other(name, count, unchecked):
    source = EXAMPLES / f"{name}.tex"
    planted = source.read_text().partition("\n")[0].removeprefix("% Planted errors:").split()
    audits = verify(source), verify(source.with_suffix(".pdf"))
    for audit in audits:
        assert sorted(finding.cell.text for finding in audit.differences) == sorted(planted)
        assert (len(audit.findings), [part.table for part in audit.unchecked]) == (count, unchecked)
    assert {x[:4] for x in audits[0].findings} == {x[:4] for x in audits[1].findings}
    with pypdfium2.PdfDocument(source.with_suffix(".pdf")) as document:
        for cell in (finding.cell for finding in audits[1].differences):
            assert cell.line is None
            assert cell.text.lstrip("-") in document[cell.page - 1].get_textpage().get_text_range()


def drawn(*pages, margins=(0.1, 0.1)):
    """A PDF that no TeX made: each page is rows of cells, at a margin of its own."""
    with PdfPages(stream := io.BytesIO()) as pdf:
        for rows, margin in zip(pages, margins, strict=False):
            figure = Figure(figsize=(8, 11))
            for down, row in enumerate(rows):
                for across, text in enumerate(row):
                    figure.text(margin + 0.12 * across, 0.9 - 0.018 * down, text)
            pdf.savefig(figure)
    return io.BytesIO(stream.getvalue())


def test_a_table_runs_on_over_a_page_with_another_margin_and_no_header():
    first = [["Table 7. Moments"], [], ["n", "r", "Mean"], ["3", "1", "0.3333"]]
    pdf = drawn(first, [["", "2", "0.8333"], ["", "3", "1.8833"]], margins=(0.1, 0.23))
    found = [(x.table, x.cell.page, x.cell.r, x.verdict) for x in verify(pdf, dist="exponential").findings]
    assert found == [("7", 1, 1, "ok"), ("7", 2, 2, "ok"), ("7", 2, 3, "wrong")]


@pytest.mark.parametrize("way", [1, -1])
def test_a_table_may_be_turned_either_way(way):
    rows = [["Table 1. Moments"], [], ["n", "r", "Mean"], ["3", "1", "0.3333"], ["", "2", "0.8333"]]
    figure = Figure(figsize=(8, 8))
    for down, row in enumerate([*rows, ["4", "1", "0.2500"], ["", "2", "0.5833"]]):
        for across, text in enumerate(row):
            place = 0.5 + way * 0.025 * down, 0.5 + way * 0.1 * across
            figure.text(*place, text, rotation=90 * way, rotation_mode="anchor")
    figure.savefig(stream := io.BytesIO(), format="pdf")
    assert verify(io.BytesIO(stream.getvalue()), dist="exponential").counts["ok"] == 4


def test_a_reason_names_its_page():
    second = [["Table 1. Moments"], [], ["n", "r", "Mean"], ["3", "4", "0.3333"]]
    (unchecked,) = verify(drawn([["Nothing to check on this page"]], second), dist="exponential").unchecked
    assert unchecked.reason.startswith("page 2: r = 4 is impossible")


HEAD = [["Table 1. Moments"], [], ["n", "r", "Mean"], ["3", "1", "0.3333"]]


@pytest.mark.parametrize(
    ("pages", "tables", "unchecked"),
    [
        ([HEAD, [["Table 1. (continued)"], [], ["", "2", "0.8333"]]], ["1", "1"], []),
        ([[*HEAD[2:], ["", "2", "0.8333"], ["", "3", "1.8333"]]], ["1", "1", "1"], []),
        ([[*HEAD, ["n = 4"], ["", "2", "0.5833"]]], ["1", "1"], []),
        ([HEAD, [["Table 2. A picture"]]], ["1"], ["2"]),
        ([HEAD, [["12.15", "", "", "", "17.325"], ["31.77", "", "", "", "38.261"]]], ["1"], ["2"]),
    ],
    ids=["continued", "no caption", "subtitle", "no rows", "other columns"],
)
def test_rows_go_to_the_table_that_they_belong_to(pages, tables, unchecked):
    audit = verify(drawn(*pages), dist="exponential")
    assert [finding.table for finding in audit.findings if finding.verdict == "ok"] == tables
    assert [part.table for part in audit.unchecked] == unchecked


def test_a_slanting_watermark_is_not_read():
    figure = Figure(figsize=(8, 11))
    for down, row in enumerate(HEAD):
        for across, text in enumerate(row):
            figure.text(0.1 + 0.12 * across, 0.9 - 0.018 * down, text)
        figure.text(0.4, 0.85, "2024", rotation=45)
    figure.savefig(stream := io.BytesIO(), format="pdf")
    assert [cell.text for cell in read_table(io.BytesIO(stream.getvalue()), dist="exponential")] == ["0.3333"]


def blank(pages):
    with pypdfium2.PdfDocument.new() as document:
        for _ in range(pages):
            document.new_page(100, 100)
        document.save(stream := io.BytesIO())
    return stream.getvalue()


def encrypted():
    """The empty password fails against these arbitrary hashes."""
    lock = b"/Encrypt<</Filter/Standard/V 1/R 2/P -4/O(%s)/U(%s)>>" % (b"o" * 32, b"u" * 32)
    return blank(1).replace(b"/Root", lock + b"/Root")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (lambda: blank(2), "probably scanned"),
        (lambda: blank(301), "301 pages, over the limit"),
        (encrypted, "encrypted"),
        (lambda: (EXAMPLES / "panels.pdf").read_bytes()[:3000], "damaged or cut short"),
    ],
)
def test_a_pdf_that_cannot_be_read_is_refused(content, message):
    with pytest.raises(ValueError, match=message):
        verify(io.BytesIO(content()))


def test_without_the_library_the_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "pypdfium2", None)
    with pytest.raises(ValueError, match=r"xlsym\[pdf\]"):
        read_table(EXAMPLES / "panels.pdf")


def test_a_life_test_is_not_read_from_a_pdf():
    with pytest.raises(ValueError, match="this is a PDF"):
        read_sample(EXAMPLES / "panels.pdf")
