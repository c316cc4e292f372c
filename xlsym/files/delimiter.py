"""Finding what separates the cells of a text file."""

import re
from collections.abc import Sequence
from itertools import groupby

from xlsym._support.text import shorten
from xlsym.files.headings import is_dash, is_one_name, is_time_name, is_unit, sounds_like_title
from xlsym.files.numerals import Located, is_time, plain_number, without_mark

SPACES = " "
ONE_COLUMN = "\n"

_QUOTED = re.compile(r'"[^"]*"')
_NUMBER = re.compile(r"(?<![\w.])\.?\d+")
_WORD = re.compile(r"[^\W\d_]{2}|^[^\W\d_]")
# With this many rows, a pattern such as 1, 2, 3, ... before the commas is no accident.
_CONVINCING_ROWS = 6


def find_delimiter(lines: Sequence[Located], decimal: str | None, several_columns: bool) -> str:
    """A delimiter, `SPACES` or `ONE_COLUMN`, for lines that are neither blank nor comments."""
    masked = [(line, _QUOTED.sub(_mask, text)) for line, text in lines]
    header, body = _header_and_body(masked)
    texts = [text for _, text in body]
    for delimiter in ";\t|":
        if _separates(delimiter, header, texts):
            return delimiter
    texts = [text.strip() for text in texts]
    whole = [(line, text.strip()) for line, text in body if is_time(text)]
    joined = [cell for cell in whole if re.search("[, ]", without_mark(cell[1]).strip())]
    # A lone line of three or more values is a list, even if it could be 152,172,193.
    is_list = len(whole) == 1 and len(re.split("[, ]", whole[0][1])) > 2
    if joined and not is_list and len(whole) > 0.7 * len(body):
        return _split_or_keep(header.strip(), whole, joined[0], decimal, several_columns)
    if not any("," in text for text in texts):
        spaced = any(len(text.split()) > 1 and not _is_marked_number(text) for text in texts)
        return SPACES if spaced else "," if re.search(r",\S", header) else ONE_COLUMN
    if re.search(r",\S", header):
        return ","
    for line, text in body:
        chunks = text.strip().split(", ")
        if len(chunks) > 1 and all(map(is_time, chunks)) and any("," in chunk for chunk in chunks):
            raise ValueError(
                f"line {line}: in {shorten(text)!r} some commas may be part of a number; "
                "separate the values with semicolons, or put one on each line"
            )
    spaced_texts = [text for text in texts if _commas_are_inside_numbers(text)]
    return SPACES if _numbers_in(spaced_texts) > _numbers_in(texts) / 2 else ","


def numbers_the_rows(cells: Sequence[str]) -> bool:
    """Whether the cells count up from 0 or 1."""
    return any(all(cell == str(i) for i, cell in enumerate(cells, start)) for start in (0, 1))


def _mask(quoted: re.Match[str]) -> str:
    """A plain stand-in for a quoted cell. No comma or space can join "+0e0" to a neighbour as one number."""
    return "+0e0" if is_time(quoted[0][1:-1]) else "text"


def _is_marked_number(text: str) -> bool:
    return without_mark(text) != text and is_time(text) and len(text.split()) == 2


def _numbers_in(texts: Sequence[str]) -> int:
    return sum(len(_NUMBER.findall(text)) for text in texts)


def _header_and_body(lines: list[Located]) -> tuple[str, list[Located]]:
    """The run of lines that holds the most numbers, and the line above it."""
    runs = [list(run) for _, run in groupby(lines, lambda line: bool(_NUMBER.search(line[1])))]
    body = max(runs, key=lambda run: _numbers_in([text for _, text in run]), default=[])
    wordless = [i for i, (_, text) in enumerate(body) if not _WORD.search(text)]
    if _numbers_in([body[i][1] for i in wordless]) >= _numbers_in([text for _, text in body]) / 2 > 0:
        body = body[wordless[0] :]  # a title may hold numbers too
    elif len(body) > 1 and sounds_like_title(body[0][1]):
        body = body[1:]
    start = lines.index(body[0]) if body else 0
    above = [text for _, text in lines[max(start - 2, 0) : start]]
    if len(above) == 2 and _is_header_over_units(*above):
        above.pop()  # units such as "h," hide how many columns there are
    return above[-1] if above else "", body


def _is_header_over_units(upper: str, lower: str) -> bool:
    names, units = re.split(r"[,;\t|]", upper), re.split(r"[,;\t|]", lower)
    if len(names) < 2 or is_one_name(upper) or sounds_like_title(upper):
        return False
    under_times = [unit.strip() for name, unit in zip(names, units, strict=False) if is_time_name(name)]
    return any(is_unit(unit) or is_dash(unit) for unit in under_times)


def _separates(delimiter: str, header: str, texts: list[str]) -> bool:
    if delimiter == "\t" and not any(re.search(r"[^,\s] *\t\s*\S", text) for text in [header, *texts]):
        return False  # these tabs only pad
    split = [text for text in texts if delimiter in text]
    if delimiter in header.strip():
        return bool(split) or all(map(is_time, texts))
    if len(split) < len(texts) / 2 or (re.search(r",\S", header) and delimiter == "\t"):
        return False
    return 2 * sum(any(map(is_time, text.split(delimiter))) for text in split) > len(split)


def _commas_are_inside_numbers(text: str) -> bool:
    tokens = text.split()
    return len(tokens) > 1 and all(is_time(token) for token in tokens if "," in token)


def _split_or_keep(
    header: str, whole: list[Located], example: Located, decimal: str | None, several_columns: bool
) -> str:
    """`ONE_COLUMN` if lines such as `152,7` or `1 234` are one number each, or else their delimiter."""
    texts = [without_mark(text).strip() for _, text in whole]
    delimiter = SPACES if any(" " in text for text in texts) else ","
    if re.search(r",\S", header) and not is_one_name(header):
        return ","
    parts = [text.split(delimiter) for text in texts]
    widths = [len(cells) for cells in parts]
    paired = set(widths) == {2} and _look_like_pairs(parts)
    convincing = paired and len(parts) >= _CONVINCING_ROWS
    if header and (is_time_name(header) or (is_one_name(header) and not several_columns)):
        if decimal or not convincing:
            return ONE_COLUMN
        raise _one_or_several(example, delimiter)
    names = header.split(None if delimiter == SPACES else ",")
    named = len(names) == max(widths) and not sounds_like_title(header)
    if delimiter == decimal and not named:
        return ONE_COLUMN
    if several_columns or (named and delimiter == SPACES and min(widths) == max(widths)):
        return delimiter
    if delimiter == "," and decimal:
        return ONE_COLUMN if all(plain_number(text, decimal) for text in texts) else ","
    if widths[0] < max(widths) or any(re.match("0[0-9]", cell) for cells in parts for cell in cells[1:]):
        return ONE_COLUMN
    spaced_names = header.split()
    if convincing or (paired and (named or (len(spaced_names) == 2 and is_time_name(spaced_names[0])))):
        return delimiter
    counted = 2 * sum(cells[-1] == "1" for cells in parts) >= len(parts)
    if delimiter == "," and max(widths) == 2 and len(parts) > 1 and not (paired or named or counted):
        return ONE_COLUMN
    raise _one_or_several(example, delimiter)


def _look_like_pairs(parts: list[list[str]]) -> bool:
    """Whether the lines could be row numbers and times, or times and statuses."""
    firsts, seconds = zip(*parts, strict=True)
    return numbers_the_rows(firsts) or set(seconds) <= {"0", "1"} or set(seconds) <= {"1", "2"}


def _one_or_several(example: Located, delimiter: str) -> ValueError:
    advice = ", or give --decimal if it is one" if delimiter == "," else ""
    return ValueError(
        f"line {example[0]}: {shorten(example[1])!r} may be one number or several; "
        f"add a header with one name for each column{advice}"
    )
