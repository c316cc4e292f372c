import json
import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import click

from xlsym.cli import life_data, options
from xlsym.cli.output import Output

if TYPE_CHECKING:
    from xlsym import Fit, Sample
    from xlsym.fitting.groups import GroupFit


_FIT_ARGUMENTS = ("location", "scale", "level", "side", "p", "at", "q", "seed", "m")


def _group(sample: "Sample", fitter: Callable[["Sample"], "Fit"]) -> "GroupFit":
    from xlsym.fitting.groups import GroupFit

    label = life_data.label_of(sample)
    try:
        result = fitter(sample)
    except ValueError as error:
        failures = len(sample.times) + sum(row.units for row in sample.censored if row.high < math.inf)
        return GroupFit(label, sample.n, sample.n - failures, None, str(error))
    return GroupFit(label, result.n, result.m, result)


def _noting_m(sample: "Sample", group: "GroupFit") -> "Sample":
    if not (hidden := group.fit and len(sample.times) - len(group.fit.times)):
        return sample
    note = f"--m treats the {'last' if sample.records else 'largest'} {hidden} of these failures as censored."
    return replace(sample, notes=(*sample.notes, note))


def _json(samples: tuple["Sample", ...], groups: list["GroupFit"], is_list: bool) -> str:
    keys = next(group.fit for group in groups if group.fit).to_dict()
    records = []
    for sample, group in zip(samples, groups, strict=True):
        refusal = {"n": group.n, "m": group.survivors, "warnings": [group.refusal], "error": group.refusal}
        figures = group.fit.to_dict() if group.fit else dict.fromkeys(keys) | refusal
        records.append(({"group": dict(sample.group)} if is_list else {}) | figures | {"notes": sample.notes})
    return json.dumps(records if is_list else records[0], indent=1, allow_nan=False)


def _text(groups: list["GroupFit"], details: bool) -> list[str]:
    from xlsym.fitting.groups import group_blocks
    from xlsym.fitting.report import as_text, joined_text

    parts = [joined_text(group_blocks(groups))] if len(groups) > 1 else []
    for label, _, _, result, _ in groups if details or not parts else ():
        if result:
            parts.append(f"== {label} ==\n" * bool(label) + as_text(result, with_warnings=False))
    return parts


@click.command()
@life_data.source_options
@options.dist_options()
@click.option(
    "--location",
    type=life_data.location,
    metavar="NUMBER",
    help="A known location, such as 0, or `free`.  [default: free, but 0 for Weibull and its like]",
)
@click.option(
    "--scale",
    type=options.number,
    help="A known scale. With --location 0 --scale 1, only the shapes are estimated.",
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
@click.option("--m", type=int, help="Treat the last M units, or values of a scheme, as yet to fail.")
@click.option("--by", metavar="NAME,...", help="Fit each group of these columns.")
@click.option("--details", is_flag=True, help="With --by, follow the table with each group's report.")
@life_data.reading_options
@click.option("--plot", metavar="FILE", help="Save plots as .png, .pdf or .svg.")
@options.output_options("text", "json")
def fit(
    dist: str,
    by: str | None,
    details: bool,
    plot: str | None,
    output: Output,
    **settings: Any,
) -> None:
    """Fit a life test, however it was censored.

    Each parameter of the law that has no value is estimated. The report names its method,
    and says whether the intervals are exact.

    FILE is CSV, TSV, plain text or xlsx; - is standard input.

    \b
    xlsym fit --example --psi 4 --m 1
    xlsym fit lives.csv --psi 1 --n 20 --at 100 --plot fit.png
    xlsym fit lives.csv --dist weibull --removals 2,0,1
    xlsym fit --example --cdf "(1-exp(-(x/s)^c))^a" --set c=1
    xlsym fit capacitors.csv --by temp_c,volts --format json
    """
    import xlsym
    from xlsym.distributions.law_names import family
    from xlsym.fitting.groups import shared_warnings

    life_data.check_outputs(settings["file"], plot, output)
    given = {name: value for name in _FIT_ARGUMENTS if (value := settings.pop(name)) is not None}
    fitter = partial(xlsym.fit, law=family(dist), **given)
    samples = life_data.read(by, **settings)
    groups = [_group(sample, fitter) for sample in samples]
    samples = tuple(map(_noting_m, samples, groups))
    life_data.print_notes(samples)
    if not any(group.fit for group in groups):
        raise ValueError(f"{groups[0].label}: " * bool(groups[0].label) + groups[0].refusal)
    warnings = [life_data.warn(text, whose) for whose, text in shared_warnings(groups)]
    if plot is not None:
        from xlsym.fitting.plots import plot_fits

        plot_fits([(group.label, group.fit) for group in groups if group.fit], plot)
    if output.format == "json":
        output.write(_json(samples, groups, is_list=bool(by)))
    else:
        heading = ["\n".join(warnings)] if output.path and warnings else []
        output.write("\n\n".join(heading + _text(groups, details)))
