import json
from typing import Any

import click

from xlsym.cli import life_data, options
from xlsym.cli.output import Output


@click.command()
@life_data.source_options
@click.option(
    "--dist",
    metavar="NAME,...",
    multiple=True,
    help="The laws.  [default: the Lindley family, weibull, lognormal and gamma]",
)
@click.option(
    "--location",
    type=life_data.location,
    metavar="NUMBER",
    help="Or `free`.  [default: 0; free for a law with no lower end]",
)
@click.option("--scale", type=options.number, help="A known scale for the Lindley family, such as 1.")
@click.option("--seed", type=int, default=0, help="For the goodness-of-fit p-values.")
@life_data.reading_options
@click.option("--plot", metavar="FILE", help="Save the survival curves as .png, .pdf or .svg.")
@options.output_options("text", "json")
def compare(
    dist: tuple[str, ...],
    location: float | str | None,
    scale: float | None,
    seed: int,
    plot: str | None,
    output: Output,
    **source: Any,
) -> None:
    """Rank laws for a life test, by maximum likelihood and AIC.

    FILE is read as by `fit`.

    \b
    xlsym compare --example --dist xlindley,weibull,gamma --plot laws.png
    xlsym compare lives.csv --scale 1 --format json
    """
    import xlsym
    from xlsym.fitting.report import joined_text

    life_data.check_outputs(source["file"], plot, output)
    (sample,) = life_data.read(None, **source)
    life_data.print_notes([sample])
    names = [name for text in dist for name in ([text] if text[:4] in ("cdf=", "pdf=") else text.split(","))]
    result = xlsym.compare(sample, names or None, location=location, scale=scale, seed=seed)
    for warning in result.warnings:
        life_data.warn(warning)
    if plot is not None:
        result.plot(plot)
    if output.format == "json":
        output.write(json.dumps(result.to_list(), indent=1, allow_nan=False))
    else:
        output.write(joined_text(result.blocks(), result.warnings if output.path else ()))
