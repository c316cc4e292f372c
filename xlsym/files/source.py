"""Opening a path or a stream, and decoding it."""

import codecs
import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO

from xlsym._support.text import shorten
from xlsym.files.document import LARGEST_FILE, Document, check_size
from xlsym.files.pdf import is_pdf, pdf_words

Source = str | os.PathLike[str] | IO[bytes] | IO[str]

_SAVE_AS = "save it as .xlsx or CSV"
_FOREIGN_FORMATS = {
    b"\xd0\xcf\x11\xe0": f"this is an old .xls or a password-protected workbook; {_SAVE_AS}",
    b"%PDF-": f"this is a PDF; copy the table to a spreadsheet and {_SAVE_AS}",
    b"\x1f\x8b": "this file is compressed with gzip; unpack it first",
    b"{\\rtf": "this is rich text (RTF); save it as plain text",
}
# UTF-32 comes first because its mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_LINE_END = re.compile("\r{0,2}\n|[\r\x85\u2028\u2029]")
_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\u2060\u202a-\u202e]")
_CONTROL = re.compile("[\x00-\x08\x0e-\x1f]")


def load(
    source: Source, *, encoding: str | None = None, sheet: str | int | None = None, pdf: bool = False
) -> Document:
    """Read text or an xlsx workbook, told apart by content. The path "-" is standard input.

    `sheet` is a name or a position from 1. Streams are left open. With `pdf`, a PDF is read too.
    """
    name = _name_of(source)
    with errors_named(name):
        content = _read(source)
        check_size(len(content))
        if isinstance(content, bytes) and content.startswith((b"PK\x03\x04", b"PK\x05\x06")):
            from xlsym.files.workbook import read_workbook  # openpyxl is slow to import

            return read_workbook(name, content, sheet)
        if pdf and sheet is None and isinstance(content, bytes) and is_pdf(content):
            return Document(name, words=tuple(pdf_words(content)))
        text, notes = _decode(content, encoding) if isinstance(content, bytes) else (content, ())
        if sheet is not None:
            raise ValueError("--sheet is for xlsx workbooks, and this is a text file")
        return Document(name, _tidy(text), notes=notes)


@contextmanager
def errors_named(name: str) -> Iterator[None]:
    """Put `name` before the message of a ValueError."""
    try:
        yield
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from error.__cause__


def _name_of(source: Source) -> str:
    if isinstance(source, str | os.PathLike):
        path = os.fspath(source)
        if "\n" in path:
            raise ValueError(f"{shorten(path)!r} is not a file name; wrap text in io.StringIO to read it")
        return "standard input" if source == "-" else path
    if not hasattr(source, "read"):
        raise TypeError(f"source must be a path or an open file, not {type(source).__name__}")
    name = getattr(source, "name", None)
    return name if isinstance(name, str) else "input"


def _read(source: Source) -> str | bytes:
    try:
        if source == "-":
            if sys.stdin is None:
                raise ValueError("it is closed")
            source = getattr(sys.stdin, "buffer", sys.stdin)
        if not isinstance(source, str | os.PathLike):
            return source.read(LARGEST_FILE + 1)
        if os.path.isdir(source):
            raise ValueError("this is a folder, not a file")
        with open(source, "rb") as stream:
            return stream.read(LARGEST_FILE + 1)
    except FileNotFoundError:
        raise ValueError("no such file") from None
    except UnicodeDecodeError as error:
        raise ValueError(f"the stream is not {error.encoding} text; open it in binary mode") from None
    except OSError as error:
        raise ValueError(f"cannot be read: {error.strerror or error}") from error


def _decode(data: bytes, encoding: str | None) -> tuple[str, tuple[str, ...]]:
    """The text, and a note if its encoding was a guess."""
    for signature, advice in _FOREIGN_FORMATS.items():
        if data.startswith(signature):
            raise ValueError(advice)
    known = encoding or _evident_encoding(data)
    for candidate in [known] if known else ["utf-8", "cp1252"]:
        try:
            text = data.decode(candidate)
        except LookupError:
            raise ValueError(f"unknown encoding {candidate!r}; try utf-8, utf-16 or cp1252") from None
        except UnicodeDecodeError as error:
            before = data[: error.start].decode(candidate, "replace")
        else:
            assumed = not known and candidate == "cp1252"
            return text, ("The file is not UTF-8; read as Windows-1252 (see --encoding).",) * assumed
    if not known:
        _tidy(data.decode("latin-1"))  # a binary file needs other advice
    raise ValueError(
        f"line {len(_LINE_END.findall(before)) + 1} is not {known or 'UTF-8 or Windows-1252'} text; "
        "name the file's encoding with --encoding"
    )


def _evident_encoding(data: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return encoding
    # Digits in UTF-16 leave every other byte zero.
    even, odd = data[:4096:2], data[1:4096:2]
    for high, low, encoding in (odd, even, "utf-16-le"), (even, odd, "utf-16-be"):
        if high.count(0) > len(high) / 2 and low.count(0) < len(low) / 10:
            return encoding
    return None


def _tidy(text: str) -> str:
    # DOS programs end a file with Ctrl-Z.
    text = _INVISIBLE.sub("", _LINE_END.sub("\n", text.removesuffix("\x1a")))
    if control := _CONTROL.search(text):
        line = text.count("\n", 0, control.start()) + 1
        raise ValueError(f"line {line} holds binary data; only CSV, TSV, plain text and xlsx can be read")
    if not text.strip():
        raise ValueError("the file is empty")
    return text
