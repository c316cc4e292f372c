"""Tables as a journal would set them, with booktabs and longtable."""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise

from xlsym.distributions.law_names import LAWS
from xlsym.distributions.parameter_names import in_latex
from xlsym.tables.cell import OPTIONAL_KEYS, SCHEME_KEYS, Cell, Pairs
from xlsym.tables.export.latex_numbers import (
    break_lines,
    column_width,
    escape,
    typeset,
    typeset_column,
    width,
)
from xlsym.tables.export.wide import ORDINARY, WideTable, wide_tables
from xlsym.tables.quantities import QUANTITIES

_PREAMBLE = r"% To \input in a document whose preamble has \usepackage{booktabs,longtable}; run LaTeX twice"
# Widths, in digits of the current font.
_LINE = 65  # the narrowest line of the article class, from 10 to 12 points
_GAP = 2.4  # between columns
_NAME_EQUALS, _COMMA = 4, 1  # in a heading
_ARROW = 3  # before each further line of a long value
_WIDEST_STUB = 20  # a longer scheme wraps
_SHORTEST_PIECE = 20  # of a long value, even if the keys leave less room
_LONGEST_UNBROKEN_GROUP = 12  # rows; a longer group kept on one page could leave much of a page empty


def latex_text(cells: Sequence[Cell], precision: str) -> str:
    panels = (panel for table in wide_tables(cells, precision) for panel in _panels(table))
    return "\n\n".join([_PREAMBLE, *panels]) + "\n"


def _panels(table: WideTable) -> Iterator[str]:
    """A longtable for each panel, all under one table number."""
    stub_columns = zip(table.key_names, *table.stubs, strict=True)
    room = _LINE - sum(min(max(map(width, column)), _WIDEST_STUB) + _GAP for column in stub_columns)
    widths = [
        max(column_width(column), _heading_width(pairs)) + _GAP
        for pairs, column in zip(table.headings, table.columns.values(), strict=True)
    ]
    for index, panel in enumerate(table.panels(widths, room)):
        yield "\n".join(_longtable(panel, room, continued=index > 0))


def _heading_width(pairs: Pairs) -> float:
    spelled = (len(name) for name, _ in pairs if "{" in in_latex(name))
    return sum(width(text) + _NAME_EQUALS + _COMMA for _, text in pairs) + sum(spelled) - _COMMA


def _longtable(table: WideTable, room: float, continued: bool) -> Iterator[str]:
    first = next(iter(table.columns.values()))
    if column_width(first) > room:
        piece = max(room - _ARROW, _SHORTEST_PIECE)
        letters, entries = "l", [[_run_on(break_lines(text, piece), len(table.key_names)) for text in first]]
    else:
        columns = [typeset_column(column) for column in table.columns.values()]
        letters, entries = "".join(letter for letter, _ in columns), [column for _, column in columns]
    labels = (
        ", ".join(f"${in_latex(name)}={{}}${typeset(text)}" for name, text in pairs)
        or _symbol(table.quantity)
        for pairs in table.headings
    )
    header = [
        *(name.replace("_", " ") if name in OPTIONAL_KEYS else f"${name}$" for name in table.key_names),
        *(rf"\multicolumn{{1}}{{c}}{{{x}}}" for x in labels),
    ]
    head = [r"\toprule", " & ".join(header).replace("{}$$", "") + r" \\", r"\midrule"]
    caption = _caption(table)
    continuation = rf"\caption[]{{{caption} (continued)}} \\"
    yield f"% xlsym {table.tag}"
    if continued:
        yield r"\addtocounter{table}{-1}"
    wraps = [max(map(width, column)) > _WIDEST_STUB for column in zip(*table.stubs, strict=True)]
    stub_letters = "".join(f"p{{{_WIDEST_STUB // 2}em}}" if wrap else "r" for wrap in wraps)
    yield rf"\begin{{longtable}}{{@{{}}{stub_letters}{letters}@{{}}}}"
    yield continuation if continued else rf"\caption{{{caption}}} \\"
    yield from (*head, r"\endfirsthead", continuation, *head, r"\endhead", r"\bottomrule", r"\endfoot")
    rows = [
        " & ".join([*map(_stub, table.key_names, stub, wraps), *values])
        for stub, *values in zip(table.stubs, *entries, strict=True)
    ]
    for start, stop in pairwise([*_group_starts(table.stubs), len(rows)]):
        if start:
            yield r"\addlinespace"
        # A short group stays on one page, where its blank keys have something to refer to.
        ending = r" \\*" if stop - start <= _LONGEST_UNBROKEN_GROUP else r" \\"
        yield f"{ending}\n".join(rows[start:stop]) + r" \\"
    yield r"\end{longtable}"


def _symbol(quantity: str) -> str:
    return f"${QUANTITIES[quantity].latex}$" if quantity in QUANTITIES else escape(quantity)


def _stub(name: str, text: str, wraps: bool) -> str:
    if name not in (*SCHEME_KEYS, "trim"):
        return typeset(text)
    plain = escape(text).replace("*", "$*$")
    return r"\raggedright " * (wraps and bool(text)) + (
        plain.replace("-", "--") if name == "ranks" else plain
    )


def _caption(table: WideTable) -> str:
    parts = [escape(table.subject)]
    known = QUANTITIES.get(table.quantity)
    # No symbol for a pivot, whose title names it. Nor one with r:n, unless for ordinary order statistics.
    if known and known.kind != "pivot" and (table.noun == ORDINARY or ":n" not in known.latex):
        parts.append(f"${known.latex}$")
    if table.dist:
        name, colon, parameters = table.dist.partition(":")
        law = re.sub("(?<=[a-z])(?=[A-Z])", " ", LAWS[name].__name__) if name in LAWS else name.capitalize()
        described = f"{law} distribution" + (f" with {parameters}" if colon else "")
        parts.append(rf"\texttt{{{escape(table.dist)}}}" if "=" in name else escape(described))
    if table.precision:
        parts.append(escape(table.precision))
    return ", ".join(parts)


def _run_on(lines: list[str], keys: int) -> str:
    """The lines of one long value as rows, since a page can break between rows but not inside one."""
    return (" \\\\\n" + " & " * keys + r"$\hookrightarrow$ ").join(lines)


def _group_starts(stubs: list[list[str]]) -> list[int]:
    """The first row, and those where a key changes to the left of the one that changes fastest."""
    blanks = [stub.count("") for stub in stubs]
    fastest = max(blanks)
    return [index for index, count in enumerate(blanks) if index == 0 or count < fastest]
