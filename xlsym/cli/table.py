from typing import Any

import click

from xlsym.cli import options
from xlsym.cli.output import Output, check_distinct


def _list_quantities(ctx: click.Context, _: click.Parameter, wanted: bool) -> None:
    if wanted:
        from xlsym._support.display import aligned
        from xlsym.tables.quantities import QUANTITIES

        rows = [[name, " ".join(quantity.keys), quantity.title] for name, quantity in QUANTITIES.items()]
        Output().write(aligned(["quantity", "keys", "meaning"], rows))
        ctx.exit()


@click.command()
@click.argument("quantity")
@click.option("--n", type=options.Values(), help="Sample sizes, such as 1-10,15, or numbers of records.")
@options.scheme_options(several=True)
@options.key_options("mrsqklp")
@options.location_option
@options.trim_option
@options.dist_options(several=True)
@click.option("--exact", is_flag=True, help="Rationals as p/q, with square roots in sd and the like.")
@click.option(
    "--digits", type=int, help="Significant digits.  [default: 9; 6 for values that come in floats alone]"
)
@click.option("--decimals", type=int, help="Decimal places.")
@click.option("--float", "floats", is_flag=True, help="Compute in floats: far larger n, fewer digits.")
@options.data_option
@options.output_options("text", "csv", "json", "latex", "markdown", "xlsx")
@click.option(
    "--list",
    is_flag=True,
    is_eager=True,
    expose_value=False,
    callback=_list_quantities,
    help="List the quantities.",
)
def table(
    n: list[int] | None, schemes: options.Schemes, data: str | None, output: Output, **settings: Any
) -> None:
    """Tabulate a quantity, exactly or correctly rounded.

    QUANTITY is one of those that --list shows. The table covers every valid r, s and q unless they
    are given, and every combination of the values listed for the law's parameters.

    \b
    xlsym table mean --psi 1-4 --n 1-10 --decimals 5 -o means.tex
    xlsym table cov --psi 4 --n 50 --exact --format csv
    xlsym table T1 --psi 1 --n 6 --m 0-2 --p 0.025,0.975
    xlsym table b --psi 1 --removals "0*3,2" --removals "2,0*3"
    xlsym table mean --dist erlang --shape 1-3 --n 5
    xlsym table mean --cdf "1-exp(-x^psi)" --psi 2 --records --n 5
    xlsym table mean --cdf "1-(1-x^a)^b" --support 0,1 --set a=1,2 --set b=1/2 --n 3
    """
    import xlsym

    if output.format == "xlsx" and output.path is None:
        raise ValueError("xlsx is not text, so it needs a file: add -o FILE.xlsx")
    check_distinct(data, output.path)
    settings |= {"n": schemes.sized(n), "ranks": schemes.ranks or None, "data": options.read_failures(data)}
    result = xlsym.table(**settings)
    if output.path is None:
        output.write(result.render(output.format))
    else:
        result.save(output.path, output.format)
