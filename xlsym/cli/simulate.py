import json
from typing import Any

import click

from xlsym.cli import options
from xlsym.cli.output import chosen_format, emit


@click.command()
@click.option("--psi", metavar="NUMBER", required=True, help="The shape.")
@click.option("--n", type=int, required=True, help="Units on test.")
@click.option("--m", type=int, default=0, show_default=True, help="Censored units.")
@options.key_options("q")
@options.dist_options()
@click.option("--replications", type=int, default=10_000, show_default=True, help="Samples to draw.")
@click.option("--seed", type=int, default=0, show_default=True, help="Of the random numbers.")
@click.option("--level", type=options.number, default=0.95, show_default=True, help="The confidence level.")
@options.format_option("text", "csv", "json")
@options.common_options
def simulate(
    psi: str,
    dist: str,
    format: str | None,
    output: str | None,
    **settings: Any,
) -> None:
    """Run the paper's simulation study, beside the exact values.

    \b
    xlsym simulate --psi 1 --n 10 --m 2 --replications 200000
    """
    import xlsym
    from xlsym._support.display import csv_text
    from xlsym.distributions.names import family

    format = chosen_format(format, output, csv="csv", json="json")
    study = xlsym.simulate(family(dist)(psi), **settings)
    if format == "json":
        emit(json.dumps(study.to_dict(), indent=1), output)
    else:
        emit(csv_text(study.figures[0]._fields, study.figures) if format == "csv" else str(study), output)
