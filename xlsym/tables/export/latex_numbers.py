"""Values and users' text in LaTeX. Widths are counted in digits of the current font."""

import re
from collections.abc import Sequence

from xlsym._support.display import ABSENT, is_number, one_line, whole_part
from xlsym.distributions.parameter_names import GREEK, in_latex

_EXPONENT = re.compile(r"[eE]\+?(-?[0-9]+)")
_TYPEWRITER_WIDTH = 1.06  # of one character
_SYMBOLS = {
    **{character: "\\" + character for character in "#$%&_{}"},
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    **{letter: f"${in_latex(name)}$" for letter, name in GREEK.items() if name != "omicron"},
}


def escape(text: str) -> str:
    """LaTeX that prints the text as it is; a character that pdfLaTeX may lack prints as its code point."""
    return "".join(
        _SYMBOLS.get(character, character if character.isascii() else f"(U+{ord(character):04X})")
        for character in one_line(text)
    )


def typeset(text: str, padding: str = "") -> str:
    """A number in math mode, which gives a true minus sign; an expression in typewriter type."""
    if text in ("", ABSENT):
        return text
    if not is_number(text):
        return rf"\texttt{{{escape(text)}}}"
    number = _EXPONENT.sub(r"\\times10^{\1}", text)
    return rf"$\phantom{{{padding}}}{{{number}}}$" if padding else f"${number}$"


def width(text: str) -> float:
    """A little more than the width that `typeset` gives."""
    if not is_number(text):
        return len(text) * _TYPEWRITER_WIDTH
    # A minus sign is wider than a digit and a point narrower, and an e becomes a power of 10.
    return len(text) + 0.6 * text.startswith("-") - 0.4 * ("." in text) + 3.5 * ("e" in text.lower())


def typeset_column(texts: Sequence[str]) -> tuple[str, list[str]]:
    """A column's alignment letter and entries, with its decimal points in line."""
    return "r" if _flush_right(texts) else "l", list(map(typeset, texts, _paddings(texts)))


def column_width(texts: Sequence[str]) -> float:
    return max(width(text) + len(padding) for text, padding in zip(texts, _paddings(texts), strict=True))


def break_lines(text: str, room: float) -> list[str]:
    """A long value in pieces that fit the room. An exponent stays whole, on the last."""
    if not is_number(text):
        return [rf"\texttt{{{escape(piece)}}}" for piece in _pieces(text, room / _TYPEWRITER_WIDTH)]
    digits, *exponent = _EXPONENT.split(text)
    lines = _pieces(digits, room - 1)
    if exponent:
        if len(lines[-1]) + width(f"1e{exponent[0]}") > room:
            lines.append("")
        lines[-1] += rf"\times10^{{{exponent[0]}}}"
    return [f"${line}$" for line in lines]


def _pieces(text: str, room: float) -> list[str]:
    size = int(room)
    return [text[start : start + size] for start in range(0, len(text), size)]


def _all_numbers(texts: Sequence[str]) -> bool:
    return all(text == ABSENT or is_number(text) for text in texts)


def _flush_right(texts: Sequence[str]) -> bool:
    """Whether a column lines up without padding, as fractions and decimals of equally many places do."""
    if not _all_numbers(texts):
        return False
    if any("/" in text for text in texts):
        return True
    tails = {len(text) - len(whole_part(text)) for text in texts if text != ABSENT}
    return len(tails) <= 1 and not any(map(_EXPONENT.search, texts))


def _paddings(texts: Sequence[str]) -> list[str]:
    """The invisible sign and digits that make all the whole parts equally wide."""
    if _flush_right(texts) or not _all_numbers(texts):
        return [""] * len(texts)
    signed = any(text.startswith("-") and text != ABSENT for text in texts)
    digits = [len(whole_part(text).lstrip("-")) for text in texts]
    most = max(digits)
    return [
        "-" * (signed and not text.startswith("-")) + "0" * (most - count)
        for text, count in zip(texts, digits, strict=True)
    ]
