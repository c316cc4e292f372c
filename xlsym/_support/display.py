"""Rows of text for a terminal, a notebook or a CSV file. Entries pass through `str`; None is blank."""

import csv
import html
import io
import re
from collections.abc import Iterable, Sequence

_NUMBER = re.compile(r"[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]+|/[0-9]+)?")
_WHOLE_PART = re.compile(r"[+-]?[0-9]*")
_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff\ufffe\uffff]")
_WIDEST_PADDING = 100  # one huge entry must not swell every other row
ABSENT = "--"

Rows = Iterable[Sequence[object]]


def is_number(text: str) -> bool:
    """Whether the text is an integer, a decimal or `p/q`, in ASCII."""
    return _NUMBER.fullmatch(text) is not None


def whole_part(number: str) -> str:
    """The sign and digits that stand left of a number's point or slash."""
    match = _WHOLE_PART.match(number)
    return match[0] if match else ""


def one_line(entry: object) -> str:
    """An entry as text, with spaces for the characters that would break a row or drive a terminal."""
    text = _text(entry)
    return text if text.isprintable() else _CONTROL.sub(" ", text)


def aligned(header: Sequence[str], rows: Rows) -> str:
    """Columns under a rule, with no final newline. Numbers line up on their point or slash.

    >>> print(aligned(["name", "x"], [["one", "-1.5"], ["two", "12.25"]]))
    name      x
    ----  -----
    one   -1.5
    two   12.25
    """
    columns = [
        _pad_column([one_line(entry) for entry in column]) for column in zip(header, *rows, strict=True)
    ]
    return "\n".join("  ".join(line).rstrip() for line in zip(*columns, strict=True))


def html_table(header: Sequence[str], rows: Rows, caption: str = "") -> str:
    """A table element in which every entry is escaped."""

    def line(tag: str, entries: Sequence[object]) -> str:
        return "<tr>" + "".join(f"<{tag}>{html.escape(_text(entry))}</{tag}>" for entry in entries) + "</tr>"

    return "\n".join(
        [
            # Without these classes a notebook would typeset text between dollar signs.
            '<table class="tex2jax_ignore mathjax_ignore">',
            *([f"<caption style='white-space: nowrap'>{html.escape(caption)}</caption>"] if caption else []),
            f"<thead>{line('th', header)}</thead>",
            "<tbody>",
            *(line("td", row) for row in rows),
            "</tbody>",
            "</table>",
        ]
    )


def csv_text(header: Sequence[str], rows: Rows) -> str:
    """CSV in which text that a spreadsheet would run as a formula has an apostrophe before it."""
    output = io.StringIO()
    writer = csv.writer(output, lineterminator="\n")
    writer.writerows([_inert(one_line(entry)) for entry in row] for row in (header, *rows))
    return output.getvalue()


def _text(entry: object) -> str:
    return "" if entry is None else str(entry)


def _inert(text: str) -> str:
    is_formula = text.lstrip().startswith(("=", "+", "-", "@")) and not is_number(text.strip())
    return f"'{text}" if is_formula else text


def _pad_column(column: list[str]) -> list[str]:
    title, *entries = column
    numeric = all(entry in ("", ABSENT) or is_number(entry) for entry in entries)
    if numeric and max(map(len, column)) <= _WIDEST_PADDING:
        wholes = [len(whole_part(entry)) for entry in entries]
        indent = max(wholes, default=0)
        entries = [" " * (indent - whole) + entry for entry, whole in zip(entries, wholes, strict=True)]
        block = max(map(len, entries), default=0)
        width = max(block, len(title))
        return [title.rjust(width), "-" * width, *(entry.ljust(block).rjust(width) for entry in entries)]
    width = min(max(map(len, column)), _WIDEST_PADDING)
    return [entry.ljust(width) for entry in (title, "-" * width, *entries)]
