"""The rows of LaTeX's tabular and longtable, as plain text.

A command that is not known stays in its cell, which is then refused as no number.
"""

import re
from collections.abc import Iterator
from dataclasses import replace

from xlsym.files.headings import word_set
from xlsym.tables.reading.line import Line, is_whole, refusal, with_exponents, without_footnote

TABULAR = r"tabular[*xy]?|longtable\*?|xltabular|supertabular|NiceTabular|tblr|array"
_ENVIRONMENT = re.compile(rf"\\(?:begin|end) *\{{(?:{TABULAR})\}}")
_MANUSCRIPT = re.compile(r"^[ \t]*\\(?:documentclass|begin\{document\}|input *\{)", re.MULTILINE)
_HAS_WIDTH = ("tabular*", "tabularx", "tabulary", "xltabular")
_FRACTION = re.compile(r"\\[dt]?frac *\{([^{}\n]*+)\} *\{([^{}\n]*+)\}")
_ARGUMENT = r" *\{((?:[^{}\n]|\{[^{}\n]{0,40}\}){0,40})\}"
_SPLIT_CELL = re.compile(r"\\(?:diagbox|backslashbox|slashbox)(?: *\[[^\]\n]{0,200}\]){0,2}" + _ARGUMENT * 2)
_TOKEN = re.compile(r"\\[a-zA-Z]++\*?|\\\\\*?|\\.?|[{}&]|[^\\{}&]++", re.DOTALL)
_OPTIONAL = re.compile(r"(?:[ \t]*+(?:\[[^\]\n]{0,200}\]|\([lr]{1,2}\)))*+")
_SPACE = re.compile(r"\s*+")
_RUN_ON = "↪"
_WIDEST_ROW = 200  # cells; a wider row has lost its ends, and a span must not fill the memory

_ROW_ENDS = {"\\", "tabularnewline", "cr", "endhead", "endfirsthead", "endfoot", "endlastfoot"}
# Commands that print nothing of their own, by the number of their arguments that print nothing either.
_SILENT_NAMES = (
    "hline toprule midrule bottomrule addlinespace hdashline newpage pagebreak nopagebreak centering "
    "raggedleft raggedright arraybackslash strut relax hfill left right displaystyle tiny scriptsize "
    "footnotesize small normalsize large bf it em rm sf tt bfseries itshape boldmath textbf textit textrm "
    "texttt text emph mathrm mathbf mathit boldsymbol bm operatorname mbox makecell thead shortstack "
    "underline ensuremath num tablenum textsc textnormal mathsf colrule botrule br mr protect "
    "footnotemark , ! ( )",
    "cline cmidrule hhline label caption noalign phantom hphantom vphantom hspace vspace rowcolor "
    "cellcolor color textcolor arrayrulecolor rotatebox tnote textsuperscript Xhline",
    "rule setlength renewcommand",
    "specialrule",
)
_SILENT = {name: count for count, names in enumerate(_SILENT_NAMES) for name in names.split()}
_HAS_OPTIONAL = word_set("toprule midrule bottomrule addlinespace pagebreak makecell shortstack num")
_SYMBOLS = {
    **dict.fromkeys(("quad", "qquad", "enspace", " ", "\n", "\t", ";", ":"), " "),
    **dict.fromkeys(("ldots", "cdots", "dots"), "…"),
    **dict.fromkeys(("backslash", "textbackslash", "setminus", "diagdown"), "\\"),
    **dict.fromkeys(("slash", "diagup"), "/"),
    **{character: character for character in "%&#_"},
    **{"psi": "ψ", "theta": "θ", "varphi": "φ", "phi": "φ", "sigma": "σ", "mu": "μ"},
    **{"hat": "hat", "widehat": "hat", "tilde": "tilde", "widetilde": "tilde", "ast": "*", "star": "*"},
    **dict.fromkeys(("times", "cdot"), "×"),
    **dict.fromkeys(("le", "leq"), "≤"),
    **{"prime": "'", "textminus": "-", "hookrightarrow": _RUN_ON},
}


def is_latex(text: str) -> bool:
    """Whether this is a manuscript, or has a table environment or rows cut from one."""
    rows = (line for line in text.split("\n") if "&" in line and "\\\\" in line)
    return has_tabular(text) or _MANUSCRIPT.search(text) is not None or next(rows, None) is not None


def has_tabular(text: str) -> bool:
    return _ENVIRONMENT.search(text) is not None


def plain_text(markup: str, line: int = 1) -> str:
    """One cell's markup as plain text."""
    return " ".join(row.text for row in _Scanner(markup, line).rows())


def tabular_lines(body: str, line: int = 1, environment: str | None = None) -> list[Line]:
    """The rows in the body of an environment, which starts on that line, or rows cut from one."""
    scanner = _Scanner(body, line)
    if environment:
        scanner.arguments(1 + (environment in _HAS_WIDTH))
    return list(_join_run_ons(scanner.rows()))


def _join_run_ons(rows: Iterator[Line]) -> Iterator[Line]:
    """Put together a value that runs on over several rows."""
    groups: list[tuple[Line, list[str]]] = []
    for row in rows:
        if groups and len(row.filled) == 1 and row.cells[-1].startswith(_RUN_ON):
            groups[-1][1].append(row.cells[-1].removeprefix(_RUN_ON).strip())
        else:
            groups.append((row, [row.cells[-1]]))
    for row, pieces in groups:
        yield replace(row, cells=(*row.cells[:-1], with_exponents("".join(pieces))))


class _Scanner:
    """A reader of rows that passes over the markup once, so that its time grows only with the length."""

    def __init__(self, markup: str, line: int) -> None:
        # The space keeps 1\frac{1}{2} from reading as 11/2.
        self.markup = _FRACTION.sub(r"{ \1/\2}", _SPLIT_CELL.sub(r"{\1\\backslash \2}", markup))
        self.position = 0
        self.line = line

    def rows(self) -> Iterator[Line]:
        """The rows that are not blank. A cell that spans columns is followed by blank ones."""
        cells: list[str] = []
        pieces: list[str] = []
        depth, span, first_line = 0, 1, None
        while True:
            line, token = self.line, self._take(_TOKEN)
            command = token[1:].removesuffix("*") if token.startswith("\\") else None
            ends_row = not token or (command in _ROW_ENDS and depth == 0)
            if ends_row or token == "&":
                if depth:
                    raise refusal(first_line or line, "a brace is not closed")
                cells += [_tidy("".join(pieces)), *[""] * (span - 1)]
                pieces, span = [], 1
                if len(cells) > _WIDEST_ROW:
                    raise refusal(line, f"the row has over {_WIDEST_ROW} cells; is a \\\\ missing?")
                if ends_row:
                    if any(cells):
                        yield Line(first_line or line, tuple(cells))
                    if not token:
                        return
                    cells, first_line = [], None
                    self._take(_OPTIONAL)
            elif token in ("{", "}"):
                depth += 1 if token == "{" else -1
                if depth < 0:
                    raise refusal(line, "a brace is closed that was not opened")
            elif command == "multicolumn":
                span = self._count(command)
            else:
                piece = token if command is None else self._expand(command, token)
                pieces.append(piece)
                if first_line is None and piece.strip():
                    first_line = line + piece[: len(piece) - len(piece.lstrip())].count("\n")

    def arguments(self, count: int) -> list[str]:
        """Pass over that many arguments, and any optional ones before each."""
        found = []
        for _ in range(count):
            self._take(_OPTIONAL)
            self._take(_SPACE)
            line, start, depth = self.line, self.position, 0
            while token := self._take(_TOKEN):
                depth += {"{": 1, "}": -1}.get(token, 0)
                if depth <= 0:
                    break
            argument = self.markup[start : self.position]
            if depth or not argument.startswith(("{", "\\", "*")):
                raise refusal(line, "a command lacks its argument, or a brace is not closed")
            found.append(argument.strip("{} "))
        return found

    def _take(self, pattern: re.Pattern[str]) -> str:
        match = pattern.match(self.markup, self.position)
        text = match[0] if match else ""
        self.position += len(text)
        self.line += text.count("\n")
        return text

    def _count(self, command: str) -> int:
        count = self.arguments(2)[0]
        if not is_whole(count) or len(count) > 3 or not 0 < int(count) <= _WIDEST_ROW:
            raise refusal(self.line, f"\\{command} must span from 1 to {_WIDEST_ROW} cells")
        return int(count)

    def _expand(self, command: str, token: str) -> str:
        if command == "multirow":
            self._count(command)  # counting upwards would make a blank key mean "as below"
        elif command in _SILENT:
            if command in _HAS_OPTIONAL:
                self._take(_OPTIONAL)
            self.arguments(_SILENT[command])
        else:
            return " " if command in _ROW_ENDS else _SYMBOLS.get(command, token)
        return ""


def _tidy(cell: str) -> str:
    text = " ".join(cell.replace("$", "").replace("~", " ").split())
    text = re.sub(r"^(?:--|[-−]) ?(?=[0-9.])", "-", text)
    return without_footnote(with_exponents(text))
