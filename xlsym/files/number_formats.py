"""The digits of a number that a spreadsheet's number format displays."""

import operator
import re
from decimal import ROUND_HALF_UP, Context, Decimal
from typing import NamedTuple

_LONGEST_FORMAT = 255  # as in Excel
_DIGITS_KEPT = 15  # of a float, by spreadsheets
_TOKEN = re.compile(r'"[^"]*"|\[[^\]]*\]|[\\_*].|[eE][+-]|.', re.DOTALL)
_CONDITION = re.compile(r"\[(<=|>=|<>|<|>|=) *([+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]{1,3})?)\]")
_COMPARISONS = {
    "<": operator.lt,
    "<=": operator.le,
    "=": operator.eq,
    "<>": operator.ne,
    ">=": operator.ge,
    ">": operator.gt,
}
_COLOUR_OR_LOCALE = re.compile(
    r"\[(?:black|blue|cyan|green|magenta|red|white|yellow|color ?[0-9]+|\$[^\d-]*(?:-[\w-]+)?)\]", re.I
)
# In an outline, "t" stands for text. Spaces may group the digits, but nothing else may part them.
_OUTLINE = re.compile(
    r"[t %]*(?=\.?[0#?])(?P<whole>[0#?](?:[, ]?[0#?])*)?(?:\.(?P<decimals>(?: ?[0#?])*))?"
    r"(?P<exponent>E[0#?]+)?[t %]*"
)


class _Precision(NamedTuple):
    fewest_places: int
    most_places: int
    exponent_step: int  # 0 without an exponent, 3 in engineering notation


def displayed(number: str, number_format: str) -> str:
    """`number` rounded as the format displays it, or in full where the format is not surely understood.

    Only the precision is taken from the format, so the sign stays and 12.5% is 0.125.

    >>> displayed("-0.640625", "0.00;(.000)"), displayed("0.640625", "# ?/?")
    ('-0.641', '0.640625')
    """
    if len(number_format) > _LONGEST_FORMAT:
        return number
    value = Decimal(number)
    precisions = list(filter(None, map(_precision, _sections_for(value, number_format))))
    return _rounded(value, max(precisions)) if precisions else number


def _sections_for(value: Decimal, number_format: str) -> list[list[str]]:
    """The tokens of each section of the format that may display this value."""
    sections: list[list[str]] = [[]]
    for token in _TOKEN.findall(number_format):
        if token == ";":
            sections.append([])
        else:
            sections[-1].append(token)
    if len(sections) == 4 or "@" in sections[-1]:
        sections.pop()  # the section for text
    conditions = [next(filter(None, map(_CONDITION.fullmatch, section)), None) for section in sections]
    if any(conditions):
        for section, condition in zip(sections, conditions, strict=True):
            if condition is None:
                # Programs differ in the condition that they imply for any section but the last.
                return [section] if section is sections[-1] else []
            if _COMPARISONS[condition[1]](value, Decimal(condition[2])):
                return [[token for token in section if token != condition[0]]]
        return []
    if not value:
        return sections[0:3:2]  # a zero shown as "0" or a dash still claims the decimals of its neighbours
    return sections[1:2] if value < 0 and len(sections) > 1 else sections[:1]


def _outline(token: str) -> str:
    """A token's part in the layout. One that `_OUTLINE` lacks makes the format unknown."""
    if token in ("E+", "E-", "e+", "e-"):
        return "E"
    if token.startswith("["):
        return "t" if _COLOUR_OR_LOCALE.fullmatch(token) else "!"
    if len(token) == 1 and (token in '0#?.,%/@"' or token.isalnum()):
        return "!" if token.isalnum() and token != "0" else token
    text = token[1:-1] if token.startswith('"') else token[-1]
    if token.startswith("_") or text.isspace():
        return " "
    return "!" if re.search(r"\d|^[.,]$", text) else "t"


def _precision(section: list[str]) -> _Precision | None:
    outline = "".join(map(_outline, section))
    match, percents = _OUTLINE.fullmatch(outline), outline.count("%")
    if not match or percents > (0 if match["exponent"] else 1):
        return None
    step = {"0": 1, "#": 1, "##0": 3}.get(match["whole"]) if match["exponent"] else 0
    if step is None:
        return None
    decimals = (match["decimals"] or "").replace(" ", "")
    return _Precision(len(decimals.rstrip("#?")) + 2 * percents, len(decimals) + 2 * percents, step)


def _rounded(value: Decimal, precision: _Precision) -> str:
    """The value with the decimals that a spreadsheet would show, rounded half up as it does."""
    fewest, most, step = precision

    def power_of_ten(number: Decimal) -> int:
        return number.adjusted() // step * step if step and number else 0

    power = power_of_ten(value)
    places = max(fewest, min(most, power - int(value.as_tuple().exponent)))
    digits = value.adjusted() + 1 - power + places
    if digits < _DIGITS_KEPT:  # spreadsheets drop a float's last digits first, which decides near-ties
        value = Context(prec=_DIGITS_KEPT, rounding=ROUND_HALF_UP).plus(value)
    context = Context(prec=max(digits, 0) + 2, rounding=ROUND_HALF_UP)
    rounded = value.quantize(Decimal((0, (1,), power - places)), context=context)
    if power_of_ten(rounded) != power:  # 9.999 has become 1.00E+01
        rounded = rounded.quantize(Decimal((0, (1,), power_of_ten(rounded) - places)), context=context)
    return format(rounded, "e" if step else "f")
