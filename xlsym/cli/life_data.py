"""The options with which `fit` and `compare` read a life test."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import click

from xlsym.cli import options
from xlsym.cli.output import Output, check_distinct

if TYPE_CHECKING:
    from xlsym import Sample


def location(text: str) -> float | str:
    return text if text == "free" else options.number(text)


source_options = options.stacked(
    click.argument("file", required=False),
    click.option("--example", is_flag=True, help="Use the paper's ten bearings instead of a FILE."),
)
reading_options = options.stacked(
    click.option("--n", type=int, help="Units on test, if the file lists the failures alone."),
    options.scheme_options(),
    click.option("--column", metavar="NAME", help="The column of times."),
    click.option("--status", metavar="NAME", help="The column that marks failed and censored units."),
    click.option("--failed", metavar="VALUE,...", help="The statuses that mean a failure at that time."),
    click.option("--left", metavar="VALUE,...", help="The statuses that mean a failure before that time."),
    click.option(
        "--interval", metavar="VALUE,...", help="The statuses that mean a failure between two bounds."
    ),
    click.option("--count", metavar="NAME", help="The column that counts the units of a row."),
    click.option(
        "--stop-at-last-failure", is_flag=True, help="Treat a Type-I test as stopped at its last failure."
    ),
    options.file_options,
)


def check_outputs(file: str | None, plot: str | None, output: Output) -> None:
    """Refuse, before any work, a plot that cannot be written, or a result that would replace a named file."""
    check_distinct(file, plot, output.path)
    if plot is not None:
        from xlsym.fitting.plots import plot_format

        plot_format(plot)


def read(
    by: str | None, file: str | None, example: bool, schemes: options.Schemes, **reading: Any
) -> tuple["Sample", ...]:
    """The samples that `source_options` and `reading_options` name, one for each group of `by`."""
    import xlsym
    from xlsym.tables.paper import open_bearings

    if example == (file is not None):
        raise ValueError("give either a FILE of lifetimes (- for standard input) or --example")
    if labels := schemes.labels:
        reading["records" if labels[0].endswith("records") else "removals"] = labels[0]
    if schemes.ranks:
        reading["ranks"] = schemes.ranks[0]
    source = open_bearings() if file is None else file
    return (
        (xlsym.read_sample(source, **reading),) if by is None else xlsym.read_samples(source, by, **reading)
    )


def label_of(sample: "Sample") -> str:
    from xlsym._support.display import one_line

    return one_line(", ".join(f"{name} = {value}" for name, value in sample.group))


def print_notes(samples: Sequence["Sample"]) -> None:
    """To standard error, with those that all groups share once. A warning comes with the result's."""
    notes = [[note for note in sample.notes if note not in sample.warnings] for sample in samples]
    shared = [note for note in notes[0] if len(samples) > 1 and all(note in own for own in notes)]
    lines = [
        (label_of(x), note)
        for x, own in zip(samples, notes, strict=True)
        for note in own
        if note not in shared
    ]
    for whose, note in lines + [("every group", note) for note in shared]:
        click.echo(f"{whose}: " * bool(whose) + note, err=True)


def warn(text: str, whose: str = "") -> str:
    """Print a warning to standard error, and return it."""
    from xlsym._support.display import one_line

    line = one_line(f"Warning{f' ({whose})' if whose else ''}: {text}")
    click.echo(line, err=True)
    return line
