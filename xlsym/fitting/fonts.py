"""Fonts for the user's own words in a plot, in whatever script they are."""

import re
import textwrap
import unicodedata
from collections.abc import Iterator
from contextlib import suppress

from matplotlib import rcParams
from matplotlib.font_manager import FontEntry, FontProperties, findfont, fontManager, get_font

_BOLD, _REGULAR = 700, 400
_TITLE_WIDTH = 80


def legible_title(text: str, is_bold: bool = True) -> tuple[str, FontProperties]:
    """The text and a font that can draw it. A character that no font has is written as its code point."""
    wanted = set(text) - {"\n"}
    font, lacking = _with_fallbacks(wanted, _BOLD if is_bold else _REGULAR)
    if not lacking:
        return text, font
    # Matplotlib complains of a fallback in another weight, and few scripts come in bold.
    regular, still_lacking = _with_fallbacks(wanted, _REGULAR)
    if len(still_lacking) < len(lacking):
        font, lacking = regular, still_lacking
    if not lacking:
        return text, font
    for entry in _upright_fonts():
        if not _lacking(wanted, entry.fname):
            return text, FontProperties(fname=entry.fname, size=font.get_size())
    return textwrap.fill(_with_code_points(text, lacking), _TITLE_WIDTH), font


def _with_fallbacks(wanted: set[str], weight: int) -> tuple[FontProperties, set[str]]:
    """The usual families followed by those that add a character, and the characters still lacking."""

    def font_of(families: list[str]) -> FontProperties:
        return FontProperties(family=families, weight=weight, size=rcParams["figure.titlesize"])

    usual = rcParams["font.family"]
    others = (entry.name for entry in _upright_fonts() if entry.weight == weight)
    families = []
    for family in dict.fromkeys([*usual, fontManager.defaultFamily["ttf"], *others]):
        with suppress(ValueError):  # the family is not installed
            rest = _lacking(wanted, findfont(font_of([family]), fallback_to_default=False))
            if rest != wanted:
                families.append(family)
                wanted = rest
        if not wanted:
            break
    return font_of(families or usual), wanted


def _upright_fonts() -> Iterator[FontEntry]:
    for entry in sorted(fontManager.ttflist, key=lambda entry: ("Sans" not in entry.name, entry.name)):
        # The Last Resort font has a box for every character.
        if entry.style == "normal" and not entry.name.replace(" ", "").startswith("LastResort"):
            yield entry


def _lacking(characters: set[str], path: str) -> set[str]:
    try:
        drawn = get_font(path).get_charmap()
    except (OSError, RuntimeError):  # the file is gone, or holds bitmaps alone
        return characters
    # Fonts put unrelated glyphs at control codes and private code points.
    return {c for c in characters if ord(c) not in drawn or unicodedata.category(c) in ("Cc", "Co")}


def _with_code_points(text: str, lacking: set[str]) -> str:
    runs = f"[{re.escape(''.join(lacking))}]+"
    return re.sub(runs, lambda run: "[" + " ".join(f"U+{ord(c):04X}" for c in run[0]) + "]", text)
