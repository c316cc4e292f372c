"""Whether SymPy's LaTeX fits a line, by an estimate that errs on the wide side."""

import math
import re
from collections.abc import Iterator

# In points at 10 pt: the 345 of the article class, less the room for an indent and a sign.
LINE = 320

_TOKEN = re.compile(r"\\[a-zA-Z]+|\\.|\S")
# In points, as are all widths here.
_WIDTHS = {
    **dict.fromkeys("0123456789", 5.0),
    **dict.fromkeys("()[]!,'|", 4.0),
    **dict.fromkeys(("+", "-", "=", r"\cdot"), 12.5),
    **dict.fromkeys((r"\left", r"\right", r"\Biggl", r"\Biggr"), 1.2),
    **dict.fromkeys(("m", r"\psi", r"\Gamma"), 8.0),
    r"\sum": 16.0,
    r"\begin": math.inf,
}
_LETTER = 5.6  # any token that is not listed
_DISPLAY, _TEXT, _SCRIPT = range(3)
_SHRINK = 0.8  # of a subscript or a superscript
_STACKED = {r"\frac": 3.0, r"\binom": 15.0}  # the room at their sides


def width(tex: str) -> float:
    """About how many points wide the formula is, in display style."""
    return _group(iter(_TOKEN.findall(tex)), _DISPLAY)


def _group(tokens: Iterator[str], style: int) -> float:
    """The width up to the closing brace, in one of TeX's styles."""

    def argument(inner_style: int) -> float:
        size = _group(tokens, inner_style) if next(tokens, "") == "{" else _LETTER
        return size * _SHRINK if inner_style >= _SCRIPT > style else size

    total, previous, limits = 0.0, "", 0.0
    for token in tokens:
        if token == "}":
            break
        if token == "{":
            total += _group(tokens, style)
        elif token in _STACKED:
            total += _STACKED[token] + max(argument(style + 1), argument(style + 1))
        elif token in "^_" and previous == r"\sum":  # its limits lie under and over the sign
            extra = max(0.0, argument(_SCRIPT) - limits)
            total, limits = total + extra, limits + extra
            continue
        elif token in "^_":
            total += argument(_SCRIPT)
        else:
            limits = 8.0 if style >= _SCRIPT and token in "+-=" else _WIDTHS.get(token, _LETTER)
            total += limits
        previous = token
    return total
