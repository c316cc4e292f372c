from typing import Any

import click

from xlsym.cli import options
from xlsym.cli.output import Output, check_distinct
from xlsym.tables.cell import KEYS, OPTIONAL_KEYS, SCHEME_KEYS

_PLAIN_KEYS = [key for key in KEYS if key not in ("psi", *OPTIONAL_KEYS)]


@click.command(short_help="Recompute every cell of a manuscript, a table or the paper.")
@click.argument("file", required=False)
@click.option(
    "--table", type=options.Values(), help="Which tables to check. For a FILE of one table, its label."
)
@click.option("--spec", metavar="FILE", help="A TOML file of options for each table of a manuscript.")
@options.dist_options(default=None, several=True)  # a file may name its own
@click.option("--digits", type=int, help="Digits of the true values.  [default: 12, or more for long cells]")
@click.option(
    "--strict", is_flag=True, help="Exit with 1 if a cell is wrong, or a table or column is not checked."
)
@click.option("--tolerance", metavar="NUMBER", help="An absolute error that the source admits, such as 1e-7.")
@click.option(
    "--replications",
    type=int,
    help="Samples behind simulated cells; 0 if computed.  [default: the paper's; 0 for an export]",
)
@click.option(
    "--quantile-replications", type=int, help="The same for the critical values behind widths and coverages."
)
@options.data_option
@click.option(
    "--quantity", metavar="NAME,...", help="What FILE holds, where it does not say; - skips a column."
)
@click.option("--down", metavar="KEY,...", help="The keys down the left, in place of their headings: n,r.")
@click.option("--descending", is_flag=True, help="The printed ranks count from the largest.")
@options.stacked(
    *(
        click.option(f"--{key}", metavar="VALUE", help=f"The {key} of a FILE that lacks it.")
        for key in _PLAIN_KEYS
    )
)
@options.location_option
@options.trim_option
@options.scheme_options()
@options.file_options
@options.output_options("text", "summary", "csv", "json")
def verify(
    file: str | None,
    strict: bool,
    schemes: options.Schemes,
    data: str | None,
    output: Output,
    **settings: Any,
) -> None:
    """Recompute every cell of the paper's tables, or of the tables in FILE.

    FILE is a manuscript in LaTeX or PDF, or a table as CSV, xlsx, JSON, Markdown or pasted text;
    - is standard input.

    \b
    xlsym verify --table 1,2 --format summary
    xlsym verify --table 3 --digits 30
    xlsym verify manuscript.tex --dist lindley --strict
    """
    import xlsym

    check_distinct(file, data, settings["spec"], output.path)
    keys = {key: x for key in (*_PLAIN_KEYS, "location", "trim") if (x := settings.pop(key)) is not None}
    keys |= {key: given[0] for key, given in zip(SCHEME_KEYS, schemes, strict=True) if given}
    reading = (settings[name] for name in ("quantity", "decimal", "encoding", "sheet"))
    if file is None and (keys or "psi" in settings["parameters"] or any(reading)):
        raise ValueError("--quantity, the keys and the file options describe a FILE, but none was given")
    audit = xlsym.verify(file, keys=keys, data=options.read_failures(data), **settings)
    if output.format == "csv" or output.path is not None:
        for note in (*audit.notes, *audit.omissions()):
            click.echo(note, err=True)
    output.write(audit.render(output.format))
    if strict and (audit.counts["wrong"] or not all(part.skipped for part in audit.unchecked)):
        raise SystemExit(1)
