import json
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import click

from xlsym.cli import options
from xlsym.cli.output import check_distinct, chosen_format, emit

if TYPE_CHECKING:
    from xlsym import Sample

_READER_OPTIONS = "column n status failed count decimal encoding sheet stop_at_last_failure"


def _samples(
    file: str | None, example: bool, by: str | None, reading: dict[str, Any]
) -> tuple["Sample", ...]:
    import xlsym
    from xlsym.tables.paper import open_bearings

    if example == (file is not None):
        raise ValueError("give either a FILE of lifetimes (- for standard input) or --example")
    source = open_bearings() if file is None else file
    return (
        (xlsym.read_sample(source, **reading),) if by is None else xlsym.read_samples(source, by, **reading)
    )


@click.command()
@click.argument("file", required=False)
@click.option("--example", is_flag=True, help="Fit the paper's ten bearings instead of a FILE.")
@click.option("--psi", metavar="NUMBER", help="The shape.  [default: estimated]")
@options.dist_options()
@click.option(
    "--location", type=options.number, help="A known location, such as 0, for the scale-only model."
)
@click.option("--level", type=options.number, default=0.95, show_default=True, help="The confidence level.")
@click.option(
    "--side", type=click.Choice(["both", "lower", "upper"]), default="both", help="Which bounds to give."
)
@click.option(
    "--p", type=options.Values(options.number), default="0.1,0.5", show_default=True, help="Life quantiles."
)
@click.option("--at", type=options.Values(options.number), help="Times at which to bound the reliability.")
@click.option("--q", type=options.Values(), help="Failures to predict.  [default: all up to 20, else a few]")
@click.option("--seed", type=int, default=0, help="For the goodness-of-fit p-value.")
@click.option("--n", type=int, help="Units on test, if the file lists the failures alone.")
@click.option("--m", type=int, help="Treat the last M units as censored, even if they failed.")
@click.option("--by", metavar="NAME,...", help="Fit each group of these columns.")
@click.option("--column", metavar="NAME", help="The column of times.")
@click.option("--status", metavar="NAME", help="The column that marks failed and censored units.")
@click.option("--failed", metavar="VALUE", help="The status that means a failure.")
@click.option("--count", metavar="NAME", help="The column that counts the units of a row.")
@click.option(
    "--stop-at-last-failure", is_flag=True, help="Treat a Type-I test as stopped at its last failure."
)
@options.scheme_options()
@options.file_options
@click.option("--plot", metavar="FILE", help="Save plots as .png, .pdf or .svg.")
@options.format_option("text", "json")
@options.common_options
def fit(
    file: str | None,
    example: bool,
    psi: str | None,
    dist: str,
    schemes: list[str],
    ranks: list[str],
    by: str | None,
    plot: str | None,
    format: str | None,
    output: str | None,
    **settings: Any,
) -> None:
    """Fit a life test: complete, Type-II or progressive, at chosen ranks, or of records.

    The intervals are exact with --psi, and approximate when psi is estimated.

    FILE is CSV, TSV, plain text or xlsx; - is standard input.

    \b
    xlsym fit --example --psi 4 --m 1
    xlsym fit lives.csv --psi 1 --n 20 --at 100 --plot fit.png
    xlsym fit capacitors.csv --by temp_c,volts --format json
    """
    import xlsym
    from xlsym._support.display import one_line
    from xlsym.distributions.names import family
    from xlsym.fitting.report import as_text

    check_distinct(file, plot, output)
    format = chosen_format(format, output, json="json")
    if plot is not None:
        from xlsym.fitting.plots import plot_fits, plot_format

        plot_format(plot)
    laws = family(dist)
    law = laws if psi is None else laws(psi)
    reading = {name: settings.pop(name) for name in _READER_OPTIONS.split()}
    if schemes:
        settings["records" if "record" in schemes[0] else "removals"] = schemes[0]
    if ranks:
        settings["ranks"] = ranks[0]
    settings["n"] = reading.pop("n") if schemes or ranks else None
    settings["at"] = settings["at"] or ()
    fits, reports, records = [], [], []
    for sample in _samples(file, example, by, reading):
        label = one_line(", ".join(f"{name} = {value}" for name, value in sample.group))
        prefix = f"{label}: " if label else ""
        try:
            if schemes and "lower" in schemes[0]:
                sample = replace(sample, times=sample.times[::-1])
            result = xlsym.fit(sample, law, **settings)
            if hidden := len(sample.times) - len(result.times):
                note = f"--m treats the largest {hidden} of these failures as censored."
                sample = replace(sample, notes=(*sample.notes, note))
            for note in sample.notes:
                click.echo(f"{prefix}{note}", err=True)
        except ValueError as error:
            raise ValueError(f"{prefix}{error}") from None
        fits.append((label, result))
        reports.append(f"== {label} ==\n" * bool(label) + as_text(result, with_warnings=output is not None))
        records.append(
            ({"group": dict(sample.group)} if by else {}) | result.to_dict() | {"notes": sample.notes}
        )
    if plot is not None:
        plot_fits(fits, plot)
    if format == "json":
        emit(json.dumps(records if by else records[0], indent=1, allow_nan=False), output)
    else:
        emit("\n\n".join(reports), output)
    for label, result in fits:
        for warning in result.warnings:
            click.echo(f"Warning{f' ({label})' if label else ''}: {warning}", err=True)
