from typing import Any

import click

from xlsym.cli import options
from xlsym.cli.output import check_distinct, chosen_format, emit
from xlsym.tables.cell import KEYS, OPTIONAL_KEYS, SCHEME_KEYS

_PLAIN_KEYS = [key for key in KEYS if key not in ("psi", *OPTIONAL_KEYS)]


@click.command(short_help="Recompute every cell of a manuscript, a table or the paper.")
@click.argument("file", required=False)
@click.option("--table", type=options.Values(), help="Which tables; for a FILE of one, its label.")
@click.option("--spec", metavar="FILE", help="A TOML file of options for each table of a manuscript.")
@options.dist_options(default=None, several=True)  # a file may name its own
@click.option("--digits", type=int, help="Digits of the true values.  [default: 12, or more for long cells]")
@click.option(
    "--strict", is_flag=True, help="Exit with 1 if a cell is wrong, or a table or column is not checked."
)
@click.option("--tolerance", metavar="NUMBER", help="An absolute error that the source admits, such as 1e-7.")
@click.option(
    "--replications", type=int, help="Samples behind simulated cells; 0 if computed.  [default: the paper's]"
)
@click.option(
    "--quantile-replications", type=int, help="Samples behind the critical values of widths and coverages."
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
@options.format_option("text", "summary", "csv", "json")
@options.common_options
def verify(
    file: str | None,
    dist: str | None,
    parameters: dict[str, list[Any]],
    strict: bool,
    schemes: list[str],
    ranks: list[str],
    data: str | None,
    quantity: str | None,
    format: str | None,
    output: str | None,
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

    format = chosen_format(format, output, csv="csv", json="json")
    check_distinct(file, data, settings["spec"], output)
    keys = {
        key: value for key in (*_PLAIN_KEYS, "location", "trim") if (value := settings.pop(key)) is not None
    }
    keys |= {key: given[0] for key, given in zip(SCHEME_KEYS, (schemes, ranks), strict=True) if given}
    reading = (settings[name] for name in ("decimal", "encoding", "sheet"))
    if file is None and (quantity or keys or "psi" in parameters or any(reading)):
        raise ValueError("--quantity, the keys and the file options describe a FILE, but none was given")
    settings |= {"dist": dist, "parameters": parameters, "data": options.read_failures(data)}
    audit = xlsym.verify(file, quantity=quantity, keys=keys, **settings)
    if format == "csv" or output is not None:
        for note in (*audit.notes, *audit.omissions()):
            click.echo(note, err=True)
    emit(audit.render(format), output)
    if strict and (audit.counts["wrong"] or not all(part.skipped for part in audit.unchecked)):
        raise SystemExit(1)
