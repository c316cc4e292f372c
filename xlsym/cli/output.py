"""Where a command's result goes, and in which format."""

import errno
import os
import stat
import sys
from collections.abc import Collection
from typing import NamedTuple

import click

from xlsym.files.writing import write_all, write_file

_FORMATS_FOR_PEOPLE = ("text", "summary")


class Output(NamedTuple):
    """The file for a command's result, or None for standard output, and the result's format."""

    path: str | None = None
    format: str = "text"

    def write(self, content: str) -> None:
        text = content if content.endswith("\n") else content + "\n"
        if self.path is not None:
            write_file(self.path, text)
            return
        check_standard_output()
        if binary := getattr(sys.stdout, "buffer", None):
            sys.stdout.flush()
            write_all(binary, self._encoded(text.replace("\n", os.linesep), sys.stdout.encoding or "utf-8"))
        else:
            sys.stdout.write(text)
        sys.stdout.flush()

    def _encoded(self, text: str, encoding: str) -> bytes:
        """The text in the console's encoding. If that lacks a character, data come in UTF-8 instead.

        A person can read an escape such as \\u03c8, but a program would take it for other data.
        """
        try:
            return text.encode(
                encoding, "backslashreplace" if self.format in _FORMATS_FOR_PEOPLE else "strict"
            )
        except UnicodeEncodeError as error:
            lacking = ord(error.object[error.start])
        data = text.encode()
        click.echo(
            f"The result is in UTF-8, because {encoding} lacks the character U+{lacking:04X}.", err=True
        )
        return data


def chosen_format(path: str | None, formats: Collection[str]) -> str:
    """The one among a command's formats that a file's suffix stands for."""
    suffix = os.path.splitext(path or "")[1].lower()
    if suffix in ("", ".", ".txt", ".out", ".log"):
        return "text"
    from xlsym.tables.export import SUFFIXES

    known = {ending: name for ending, name in SUFFIXES.items() if name in formats}
    if suffix not in known:
        raise ValueError(f"this command writes no {suffix}; use {', '.join(known)} or --format")
    return known[suffix]


def check_distinct(*paths: str | None) -> None:
    """Refuses two names of one file, so that a result replaces neither its input nor another result."""
    seen = set()
    for path in filter(None, paths):
        identity = _identity(path)
        if identity and identity in seen:
            name = "standard input" if path == "-" else os.path.basename(path)
            raise ValueError(f"{name} is named twice, so it would be overwritten")
        seen.add(identity)


def _identity(path: str) -> tuple[int, int] | str | None:
    """What all names of one file share. None for a pipe or a device, which holds nothing to lose."""
    try:
        status = os.fstat(sys.stdin.fileno()) if path == "-" else os.stat(path)
    except (OSError, ValueError, AttributeError):  # the file is new, or standard input is closed
        return None if path == "-" else os.path.normcase(os.path.realpath(path))
    if not stat.S_ISREG(status.st_mode):
        return None
    # Some network disks number every file 0.
    return (status.st_dev, status.st_ino) if status.st_ino else os.path.realpath(path)


def check_standard_output() -> None:
    if sys.stdout is None or sys.stdout.closed:
        raise OSError(errno.EBADF, "standard output is closed")
