import json
from typing import Any

import click

from xlsym.cli import options
from xlsym.cli.output import Output


@click.command()
@click.option("--n", type=int, help="Units on test, or the number of records.")
@options.scheme_options()
@click.option("--m", type=int, default=0, show_default=True, help="Censored units, or values yet to come.")
@click.option("--q", type=options.Values(), help="Ranks to predict.  [default: all up to 20, else a few]")
@options.dist_options()
@click.option("--replications", type=int, default=10_000, show_default=True, help="Samples to draw.")
@click.option("--seed", type=int, default=0, show_default=True, help="The seed of the random numbers.")
@click.option("--level", type=options.number, default=0.95, show_default=True, help="The confidence level.")
@options.output_options("text", "csv", "json")
def simulate(n: int | None, schemes: options.Schemes, dist: str, output: Output, **settings: Any) -> None:
    """Run the paper's simulation study, beside the exact values.

    \b
    xlsym simulate --psi 1 --n 10 --m 2 --replications 200000
    """
    import xlsym
    from xlsym._support.display import csv_text
    from xlsym.distributions.law_names import family

    sizes = schemes.sized(None if n is None else [n])
    if not sizes:
        raise ValueError("give --n, or --removals")
    study = xlsym.simulate(family(dist)(), sizes[0], ranks=next(iter(schemes.ranks), None), **settings)
    if output.format == "json":
        output.write(json.dumps(study.to_dict(), indent=1))
    elif output.format == "csv":
        output.write(csv_text(study.figures[0]._fields, study.figures))
    else:
        output.write(str(study))
