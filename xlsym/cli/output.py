"""Where a command's result goes, and in which format."""

import os
import sys

import click

from xlsym.files.writing import write_file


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
    real = [os.path.realpath(path) for path in paths if path not in (None, "-") and path]
    for path in real:
        if real.count(path) > 1:
            raise ValueError(f"{os.path.basename(path)} is named twice, so it would be overwritten")


def emit(content: str, output: str | None) -> None:
    text = content if content.endswith("\n") else content + "\n"
    if output is not None:
        write_file(output, text)
        return
    encoding = sys.stdout.encoding or "utf-8"
    try:
        click.echo(text.encode(encoding, "backslashreplace").decode(encoding), nl=False)
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or Python would fail again at exit
        raise
