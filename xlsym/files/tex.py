"""A LaTeX manuscript as one text: with its included files, and without what is never typeset."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from xlsym.files.document import check_size
from xlsym.files.source import load

# The comment in which xlsym names an exported table's quantity must stay.
_COMMENT = re.compile(r"(\\.)|%(?! xlsym \(quantity).*")
_UNSET = re.compile(
    r"\\begin *\{(comment|verbatim|lstlisting)\}.*?(?:\\end *\{\1\}|\Z)"
    r"|(?<!=)\\iffalse\b.*?(?:\\fi\b|\\else\b|\Z)",
    re.DOTALL,
)
_INPUT = re.compile(r"\\(?:input|include|subfile)(?![a-zA-Z]) *(?:\{([^{}\n#]+)\}|([\w./-]+))")
_DEFINITION = re.compile(
    r"\\(?:(?:re)?newcommand|providecommand)\*? *\{? *\\([a-zA-Z]+) *\}? *(?:\[([1-9])\])? *(?=\{)"
    r"|\\def *\\([a-zA-Z]+) *((?:#[1-9])*) *(?=\{)"
)
_COMMAND = re.compile(r"\\(?:([a-zA-Z]+)|.)")
_BRACE = re.compile(r"\\.|[{}]", re.DOTALL)
_OPENING = re.compile(r"\s*+\{")
_MOST_INPUTS = 1000  # files that each include the next twice would take for ever
_LONGEST_ARGUMENT = 5000  # characters; it ends the search for a brace that is never closed
# These stop a macro that names itself. Those in tables are seldom more than two deep, or long.
_DEEPEST_MACRO, _MOST_GROWTH = 4, 20


class Origin(NamedTuple):
    """Where a line of the joined text is from. `file` is None for the main one."""

    file: str | None
    line: int


class Macro(NamedTuple):
    parameters: int
    body: str


class TexSource:
    """The joined `text`, with the origin of each line. `unread` says why each missing file was left out."""

    def __init__(self, text: str, path: Path | None, encoding: str | None = None) -> None:
        self._folder, self._encoding = path and path.resolve().parent, encoding
        self._size = self._inputs = 0
        self.unread: dict[str, str] = {}
        self._is_preamble = "\\documentclass" in _typeset(text)
        lines = list(self._lines(text, None, (path.resolve(),) if path else ()))
        self.text = "\n".join(line for line, _ in lines)
        self.origins = [origin for _, origin in lines]

    def _lines(self, text: str, file: str | None, parents: tuple[Path, ...]) -> Iterator[tuple[str, Origin]]:
        self._size += len(text)
        check_size(self._size, "and those that it includes are")
        for number, line in enumerate(_typeset(text).split("\n"), 1):
            self._is_preamble &= "\\begin{document}" not in line
            done = 0
            for match in _INPUT.finditer(line):
                yield line[done : match.start()], Origin(file, number)
                done = match.end()
                yield from self._included((match[1] or match[2]).strip(' "'), parents)
            yield line[done:], Origin(file, number)

    def _included(self, name: str, parents: tuple[Path, ...]) -> Iterator[tuple[str, Origin]]:
        try:
            path, file = self._find(name, parents)
            text = load(path, encoding=self._encoding).text or ""
        except ValueError as error:
            # What a preamble includes may be part of TeX itself, and holds no table.
            if not self._is_preamble and not str(error).endswith("is empty"):
                self.unread[name] = f"this included file was not read: {error}"
            return
        yield from self._lines(text, file, (*parents, path))

    def _find(self, name: str, parents: tuple[Path, ...]) -> tuple[Path, str]:
        """The file, and its name within the manuscript's folder."""
        self._inputs += 1
        if self._inputs > _MOST_INPUTS:
            raise ValueError(f"the manuscript includes over {_MOST_INPUTS:,} files")
        if self._folder is None:
            raise ValueError("the manuscript came as a stream, which has no folder")
        try:
            for path in ((self._folder / x).resolve() for x in (f"{name}.tex", name)):
                if not path.is_relative_to(self._folder):
                    raise ValueError("it is outside the manuscript's folder")
                if path in parents:
                    raise ValueError("it includes itself")
                if path.is_file():
                    return path, path.relative_to(self._folder).as_posix()
        except (OSError, RuntimeError) as error:  # a name that is too long, or links in a circle
            raise ValueError(str(error)) from None
        raise ValueError("no such file")


def _typeset(text: str) -> str:
    """The text without comments and what else is never typeset. Every line keeps its number."""
    text = _COMMENT.sub(lambda match: match[1] or "", text)
    return _UNSET.sub(lambda match: "\n" * match[0].count("\n"), text)


def argument(text: str, start: int) -> tuple[str, int] | None:
    """What stands in the braces that open at `start`, and the position after them. None if there are none."""
    if opening := _OPENING.match(text, start):
        depth = 1
        for brace in _BRACE.finditer(text, opening.end(), start + _LONGEST_ARGUMENT):
            depth += {"{": 1, "}": -1}.get(brace[0], 0)
            if not depth:
                return text[opening.end() : brace.start()], brace.end()
    return None


def macros_in(text: str) -> dict[str, Macro]:
    """The commands that the author defines, but for those with an optional argument."""
    macros = {}
    for match in _DEFINITION.finditer(text):
        if body := argument(text, match.end()):
            count = int(match[2] or 0) + (match[4] or "").count("#")
            macros[match[1] or match[3]] = Macro(count, body[0].replace("\n", " "))
    return macros


def expanded(text: str, macros: dict[str, Macro]) -> str:
    """The text with each macro replaced by its body. This is substitution alone: no TeX is run."""
    longest = _MOST_GROWTH * len(text) + _LONGEST_ARGUMENT
    for _ in range(_DEEPEST_MACRO if macros else 0):
        pieces, done, size = [], 0, 0
        for match in _COMMAND.finditer(text):
            is_redefined = text[max(0, match.start() - 9) : match.start()].rstrip("{").endswith("command")
            if match.start() < done or match[1] not in macros or is_redefined:
                continue
            (count, body), end = macros[match[1]], match.end()
            for place in range(1, count + 1):
                given, end = argument(text, end) or ("\\missing", end)
                body = body.replace(f"#{place}", given)[:longest]
            pieces += [text[done : match.start()], body, "{}" * body[-1:].isalpha()]
            done, size = end, size + len(body)
            if len(text) + size > longest:
                return text
        text = "".join([*pieces, text[done:]])
    return text
