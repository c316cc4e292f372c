"""Where a command's result goes, and in which format."""

import errno
import os
import stat
import sys

import click

from xlsym.files.writing import write_all, write_file

_FORMATS_FOR_PEOPLE = (None, "text", "summary")


def chosen_format(format: str | None, output: str | None, **by_suffix: str) -> str:
    suffix = os.path.splitext(output or "")[1].lower().removeprefix(".")
    known = dict.fromkeys(("", "txt", "out", "log"), "text") | by_suffix
    if format is None and suffix not in known:
        raise ValueError(
            f"this command writes no .{suffix}; use .{', .'.join(['txt', *by_suffix])} or --format"
        )
    return format or known[suffix]


def check_distinct(*paths: str | None) -> None:
    """A result must not replace the file that it came from, or another result."""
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


def emit(content: str, output: str | None) -> None:
    """Write the result to the file `output`, or else to standard output."""
    text = content if content.endswith("\n") else content + "\n"
    if output is not None:
        write_file(output, text)
        return
    check_standard_output()
    if binary := getattr(sys.stdout, "buffer", None):
        sys.stdout.flush()
        write_all(binary, _encoded(text.replace("\n", os.linesep), sys.stdout.encoding or "utf-8"))
    else:
        sys.stdout.write(text)
    sys.stdout.flush()


def _encoded(text: str, encoding: str) -> bytes:
    """A person can read an escape such as \\u03c8, but to a program it is other data."""
    try:
        return text.encode(encoding)
    except UnicodeEncodeError as error:
        lacking = ord(error.object[error.start])
    command = click.get_current_context(silent=True)
    if command is None or command.params.get("format") in _FORMATS_FOR_PEOPLE:
        return text.encode(encoding, "backslashreplace")
    data = text.encode()
    click.echo(f"The result is in UTF-8, because {encoding} lacks the character U+{lacking:04X}.", err=True)
    return data
