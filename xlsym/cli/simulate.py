import json
from typing import Any

import click

from xlsym.cli import options
from xlsym.cli.output import chosen_format, emit


@click.command()
@click.option("--n", type=int, help="Units on test.")
@options.scheme_options()
@click.option("--m", type=int, default=0, show_default=True, help="Censored units, or values yet to come.")
@options.key_options("q")
@options.dist_options()
@click.option("--replications", type=int, default=10_000, show_default=True, help="Samples to draw.")
@click.option("--seed", type=int, default=0, show_default=True, help="The seed of the random numbers.")
@click.option("--level", type=options.number, default=0.95, show_default=True, help="The confidence level.")
@options.format_option("text", "csv", "json")
@options.common_options
def simulate(
    n: int | None,
    schemes: list[str],
    ranks: list[str],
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
    sizes = options.sizes(None if n is None else [n], schemes)
    if not sizes:
        raise ValueError("give --n, or --removals")
    study = xlsym.simulate(family(dist)(), sizes[0], ranks=ranks[0] if ranks else None, **settings)
    if format == "json":
        emit(json.dumps(study.to_dict(), indent=1), output)
    else:
        emit(csv_text(study.figures[0]._fields, study.figures) if format == "csv" else str(study), output)
