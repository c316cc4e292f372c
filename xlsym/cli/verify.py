from typing import Any

import click

from xlsym.cli import options
from xlsym.cli.output import check_distinct, chosen_format, emit
from xlsym.tables.cell import KEYS, OPTIONAL_KEYS, SCHEME_KEYS

_PLAIN_KEYS = [key for key in KEYS if key not in ("psi", *OPTIONAL_KEYS)]


@click.command(short_help="Recompute every cell of a table, or of the paper's.")
@click.argument("file", required=False)
@click.option("--table", type=options.Values(), help="Which of the paper's tables; with FILE, its label.")
@options.dist_options(default=None, several=True)  # a file may name its own
@click.option("--digits", type=int, help="Digits of the true values.  [default: 12, or more for long cells]")
@click.option("--strict", is_flag=True, help="Exit with 1 if any cell is wrong.")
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
    """Recompute every cell of the paper's tables, or of a table in FILE.

    FILE is CSV, xlsx, JSON, Markdown, LaTeX or text pasted from a PDF; - is standard input.

    \b
    xlsym verify --table 1,2 --format summary
    xlsym verify --table 3 --digits 30
    xlsym verify manuscript.tex --quantity mean --dist lindley --strict
    """
    import xlsym

    format = chosen_format(format, output, csv="csv", json="json")
    check_distinct(file, data, output)
    keys = {
        key: value for key in (*_PLAIN_KEYS, "location", "trim") if (value := settings.pop(key)) is not None
    }
    keys |= {key: given[0] for key, given in zip(SCHEME_KEYS, (schemes, ranks), strict=True) if given}
    reading = {name: settings.pop(name) for name in ("decimal", "encoding", "sheet")}
    if file is None and (quantity or keys or "psi" in parameters or any(reading.values())):
        raise ValueError("--quantity, the keys and the file options describe a FILE, but none was given")
    law: dict[str, Any] = {"dist": dist, "parameters": parameters}
    source = None if file is None else xlsym.read_table(file, quantity=quantity, keys=keys, **law, **reading)
    audit = xlsym.verify(source, data=options.read_failures(data), **law, **settings)
    if format == "csv" or output is not None:
        for note in audit.notes:
            click.echo(note, err=True)
    emit(audit.render(format), output)
    if strict and audit.counts["wrong"]:
        raise SystemExit(1)
