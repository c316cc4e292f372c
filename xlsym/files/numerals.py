"""Numbers as people write them, turned to plain number text with all its digits."""

import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal

from xlsym._support.text import shorten

Located = tuple[int, str]
"""A line number and the text of a cell on that line."""

_LOOKALIKES = str.maketrans(
    dict.fromkeys("−–‐‑‒－", "-")
    | dict.fromkeys("\u00a0\u2007\u2009\u202f", " ")
    | {"’": "'", "．": ".", "，": ",", "＋": "+"}
    | {chr(ord("０") + digit): str(digit) for digit in range(10)}
)
_GROUPED = re.compile(r"[+-]?[1-9][0-9]{0,2}\.[0-9]{3}")
_PLAIN = re.compile(r"[0-9]+(?:\.[0-9]+)?")
_OPENING_MARK = re.compile(r"^(?:[<>]=?|[≤≥＜＞])\s*")
_ASK = "say which is the decimal mark with --decimal . or --decimal ,"


def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    western = rf"[1-9][0-9]{{0,2}}(?P<separator>[{thousands} '])[0-9]{{3}}(?:(?P=separator)[0-9]{{3}})*"
    indian = r"|[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}" if thousands == "," else ""
    return re.compile(
        rf"(?P<sign>[+-]?)(?=[{decimal}]?[0-9])(?P<whole>[0-9]*+|{western}{indian})"
        # A comma with no digit after it is punctuation, whereas "12." is a number.
        rf"(?P<fraction>[{decimal}][0-9]{'*' if decimal == '.' else '+'}+)?(?P<exponent>[eE][+-]?[0-9]++)?"
    )


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}


def is_numeral(text: str) -> bool:
    """Whether `text` is a number with either decimal mark."""
    return bool(_PLAIN.fullmatch(text) or _possible_marks(text))


def without_mark(text: str) -> str:
    """A time without the sign that it is censored: `12+`, `12*` and `>12`, or `<12`."""
    return text[:-1] if text.endswith(("+", "*")) else _OPENING_MARK.sub("", text)


def is_marked_left(text: str) -> bool:
    """Whether `text` opens as `<12` does."""
    return text.startswith(("<", "≤", "＜"))


def is_time(text: str) -> bool:
    """Whether `text` is a number, with or without a sign of censoring."""
    return bool(_PLAIN.fullmatch(text)) or is_numeral(without_mark(text.strip()))


def plain_number(text: str, decimal: str = ".") -> str | None:
    """`text` with an ASCII sign, a decimal point and no grouping; None if it is not a number.

    >>> plain_number("−1.234,50", ",")
    '-1234.50'
    """
    if decimal == "." and _PLAIN.fullmatch(text):
        return text
    match = _PATTERNS[decimal].fullmatch(_ascii(text))
    if not match:
        return None
    whole = re.sub("[^0-9]", "", match["whole"])
    return match["sign"] + whole + (match["fraction"] or "").replace(",", ".") + (match["exponent"] or "")


def key_of(text: str) -> str:
    """`text` without the differences of case, spacing and zero decimals."""
    if _PLAIN.fullmatch(text):
        decimals = text.partition(".")[2]
        if not decimals or decimals.strip("0"):
            return text
    key = " ".join(unicodedata.normalize("NFKC", text).casefold().replace("−", "-").split())
    if re.fullmatch(r"-?[0-9]\.?[0-9]{0,20}e[+-]?[0-9]{1,2}", key):
        key = format(Decimal(key), "f")
    # 1.000 and 1,000 stay as they are, since they may be a thousand.
    whole = re.fullmatch(r"(-?[0-9]+)[.,](?!000$)0+|(0)[.,]000", key)
    return whole[1] or whole[2] if whole else key


def decimal_mark(column: Iterable[Located], others: Iterable[str] = (), *, decimal: str | None = None) -> str:
    """The decimal mark of a column: as given, else as its cells show, else as the file's `others` do.

    Cells that are not numbers are passed over. Raises ValueError if the cells disagree or cannot tell.
    """
    check_decimal(decimal)
    if decimal:
        return decimal
    cells = [(line, _ascii(text)) for line, text in column]
    proofs: dict[str, Located] = {}
    undecided = []
    for line, text in cells:
        marks = _possible_marks(text)
        if len(marks) == 1:
            proofs.setdefault(marks, (line, text))
        elif marks and ("," in text or "." in text):
            undecided.append((line, text))
    if len(proofs) == 2:
        raise ValueError(
            f"{_quote(proofs['.'])} has a decimal point but {_quote(proofs[','])} has a decimal comma; "
            "write them the same way"
        )
    if proofs or not undecided:
        return next(iter(proofs), ".")
    elsewhere = {marks for text in others if len(marks := _possible_marks(text)) == 1}
    if len(elsewhere) == 1:
        return elsewhere.pop()
    doubtful = [cell for cell in undecided if "," in cell[1]]
    if not doubtful and (elsewhere or _points_may_group(cells)):
        doubtful = undecided
    if doubtful:
        text = doubtful[0][1]
        readings = " or ".join(str(plain_number(text, mark)) for mark in ".,")
        raise ValueError(f"{_quote(doubtful[0])} may mean {readings}; {_ASK}")
    return "."


def check_decimal(decimal: str | None) -> None:
    if decimal not in (None, ".", ","):
        raise ValueError(f"decimal must be '.' or ',', not {decimal!r}")


def may_be_grouped(text: str) -> bool:
    """Whether the point in `text` would separate thousands in much of Europe, as in 1.234."""
    return bool(_GROUPED.fullmatch(_ascii(text)))


def _points_may_group(cells: list[Located]) -> bool:
    """Whether the points are as likely to separate thousands, as in a column 870, 1.020, 1.350."""
    pointed = [abs(float(text)) for _, text in cells if may_be_grouped(text)]
    whole = [int(text) for _, text in cells if re.fullmatch("[0-9]{1,3}", text)]
    return bool(whole and pointed) and max(whole) > 10 * min(pointed) and max(whole) >= 100


def _ascii(text: str) -> str:
    return (text if text.isascii() else text.translate(_LOOKALIKES)).strip()


def _possible_marks(text: str) -> str:
    if _PLAIN.fullmatch(text) and text[-4:-3] != ".":
        return "." if "." in text else ".,"
    plain = _ascii(text)
    return "".join(mark for mark, pattern in _PATTERNS.items() if pattern.fullmatch(plain))


def _quote(cell: Located) -> str:
    return f"{shorten(cell[1])!r} on line {cell[0]}"
