"""The words of a PDF with their positions, through the optional library pypdfium2."""

import ctypes
import math
import threading
from collections.abc import Iterable, Iterator
from contextlib import closing
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    import pypdfium2

_MOST_PAGES = 300  # enough for a thesis; a longer file is refused before any time is spent on it
_MOST_CHARACTERS = 1_500_000  # 300 pages of dense tables, and about ten seconds of reading
_FEWEST_CHARACTERS = 20  # a scan may have a stamp or a page number as text
# In ems. A word's letters are closer than the thinnest space, and a script is nearer than the next line.
_WIDEST_KERN, _LEAST_SHIFT, _MOST_SHIFT = 0.15, 0.1, 0.75
_LOCK = threading.Lock()  # PDFium must never be called from two threads at once


class Word(NamedTuple):
    """A word and its place in points, once the page is turned by `turn` right angles to stand it upright.

    `y` is the baseline, and grows downwards. In the text, `^` and `_` start what is raised or lowered.
    """

    text: str
    left: float
    right: float
    y: float
    size: float
    page: int
    turn: int


def is_pdf(data: bytes) -> bool:
    return data.lstrip()[:5] == b"%PDF-"


def pdf_words(data: bytes) -> list[Word]:
    """The words of all pages, in the order in which they are drawn."""
    try:
        import pypdfium2
    except ImportError:
        raise ValueError("reading a PDF needs an extra: pip install 'xlsym[pdf]'") from None
    words: list[Word] = []
    characters = 0
    try:
        with _LOCK, closing(pypdfium2.PdfDocument(data)) as document:
            if len(document) > _MOST_PAGES:
                raise ValueError(
                    f"the PDF has {len(document):,} pages, over the limit of {_MOST_PAGES}; "
                    "save the pages with tables as a PDF of their own"
                )
            for index in range(len(document)):
                with closing(document[index]) as page, closing(page.get_textpage()) as text:
                    characters += text.count_chars()
                    if characters > _MOST_CHARACTERS:
                        raise ValueError(f"the PDF has over {_MOST_CHARACTERS:,} characters, the limit")
                    words += _joined(_in_drawn_order(page, text, dict(_characters(text, index + 1))))
    except pypdfium2.PdfiumError as error:
        if "password" in str(error).lower() or "security" in str(error).lower():
            raise ValueError("the PDF is encrypted; save a copy without a password") from None
        raise ValueError("the PDF is damaged or cut short") from None
    if characters < _FEWEST_CHARACTERS * max((word.page for word in words), default=1):
        raise ValueError("the PDF has no text, so it is probably scanned; xlsym cannot read pictures")
    return words


def _in_drawn_order(
    page: "pypdfium2.PdfPage", text: "pypdfium2.PdfTextPage", characters: dict[int, Word]
) -> Iterable[Word]:
    """The characters as drawn. PDFium sorts each line from left to right, which shuffles turned text."""
    import pypdfium2.raw as pdfium

    if not any(character.turn for character in characters.values()):
        return characters.values()

    def address(handle: object) -> int | None:
        return ctypes.cast(handle, ctypes.c_void_p).value  # type: ignore[arg-type]

    places = {address(drawn.raw): place for place, drawn in enumerate(page.get_objects())}
    order = sorted(
        characters, key=lambda i: places.get(address(pdfium.FPDFText_GetTextObject(text.raw, i)), 0)
    )
    return [characters[index] for index in order]


def _characters(text: "pypdfium2.PdfTextPage", page: int) -> Iterator[tuple[int, Word]]:
    """The characters at a multiple of a right angle, by their index. A slanting watermark is left out."""
    import pypdfium2.raw as pdfium

    handle, matrix, box = text.raw, pdfium.FS_MATRIX(), pdfium.FS_RECTF()
    x, y = ctypes.c_double(), ctypes.c_double()
    for index in range(text.count_chars()):
        code = pdfium.FPDFText_GetUnicode(handle, index)
        if pdfium.FPDFText_IsGenerated(handle, index) == 1 or code in (0x20, 0xA0):
            continue
        pdfium.FPDFText_GetMatrix(handle, index, matrix)
        pdfium.FPDFText_GetCharOrigin(handle, index, x, y)
        pdfium.FPDFText_GetLooseCharBox(handle, index, box)
        turns = math.atan2(matrix.b, matrix.a) / (math.pi / 2)
        size = abs(pdfium.FPDFText_GetFontSize(handle, index)) * math.hypot(matrix.a, matrix.b)
        if not size or abs(turns - round(turns)) > 0.02:
            continue
        turn = round(turns) % 4
        left, right, baseline = (
            (x.value, box.right, -y.value),
            (y.value, box.top, x.value),
            (-x.value, -box.left, y.value),
            (-y.value, -box.bottom, -x.value),
        )[turn]
        character = "-" if pdfium.FPDFText_IsHyphen(handle, index) == 1 else _character(code)
        yield index, Word(character, left, right, baseline, size, page, turn)


def _character(code: int) -> str:
    """The character of a code. One that the font does not name leaves a mark, as it may be a minus."""
    if 0xD800 <= code <= 0xDFFF:  # half of a letter from the mathematical alphabets
        return chr(code)
    return chr(code) if code <= 0x10FFFF and chr(code).isprintable() else "\ufffd"


def _joined(characters: Iterable[Word]) -> Iterator[Word]:
    """The words that these characters make, by their gaps and their shifts from the baseline."""
    word, level = None, 0
    for character in characters:
        if word and word.turn == character.turn:
            shift = (character.y - word.y) / word.size
            is_next = word.left - 0.1 <= character.left <= word.right + _WIDEST_KERN * word.size
            if is_next and abs(shift) < _MOST_SHIFT:
                new = (shift > _LEAST_SHIFT) - (shift < -_LEAST_SHIFT)
                mark = ("", "_", "^")[new] if new != level else ""
                text, right = word.text + mark + character.text, max(word.right, character.right)
                word, level = word._replace(text=text, right=right), new
                continue
        if word:
            yield _whole(word)
        word, level = character, 0
    if word:
        yield _whole(word)


def _whole(word: Word) -> Word:
    """The word with its surrogate pairs joined into characters."""
    return word._replace(text=word.text.encode("utf-16", "surrogatepass").decode("utf-16", "replace"))
