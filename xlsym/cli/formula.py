from collections import defaultdict
from typing import TYPE_CHECKING

import click

from xlsym.cli import options
from xlsym.cli.output import Output

if TYPE_CHECKING:
    from xlsym._support.arguments import Expr
    from xlsym.distributions.law import Law
    from xlsym.moments.engine import Form
    from xlsym.tables.grid import Grid


@click.command(short_help="Print closed forms in the law's parameters.")
@click.argument("quantity")
@click.option("--n", type=options.Values(), help="Sample sizes, or numbers of records.")
@options.scheme_options(several=True)
@options.key_options("rsklmq")
@options.location_option
@options.trim_option
@options.dist_options()
@click.option(
    "--form",
    type=click.Choice(["factored", "compact"]),
    default="factored",
    help="compact is in a mixture's weights: shorter, and safe in floats.  [default: factored]",
)
@options.output_options("text", "latex")
def formula(
    quantity: str,
    dist: str,
    n: list[int] | None,
    schemes: options.Schemes,
    form: "Form",
    output: Output,
    **keys: object,
) -> None:
    """Print closed forms in the law's parameters. Each stays a symbol unless --set gives its value.

    QUANTITY is a moment such as mean, cov, skewness or l_moment, or an estimator's such as b or V2.
    With -o FILE.tex the result is ready to \\input into a LaTeX document.

    \b
    xlsym formula mean --r 2 --n 3
    xlsym formula mean --dist weibull --n 3
    xlsym formula cov --n 2 --dist lindley --format latex
    """
    from xlsym._support.printing import as_latex, as_text
    from xlsym.distributions.law_names import family
    from xlsym.formulas.closed_form_text import as_fragment, compact_latex
    from xlsym.tables.grid import Grid, Mode
    from xlsym.tables.quantities import find_quantity

    found = find_quantity(quantity)
    if found.critical_value:
        raise ValueError(f"{found.name} has no closed form; `xlsym table` gives its values")
    laws = family(dist)
    symbols = laws.symbols(positive=True)
    keys |= {"n": schemes.sized(n), "ranks": schemes.ranks or None}
    entries = _closed_forms(Grid(quantity, laws, symbols, keys, Mode()), form)
    is_latex, is_compact, law = output.format == "latex", form == "compact", laws.at(symbols)
    if is_latex and (output.path or "").lower().endswith(".tex"):
        output.write(_compact_fragment(dist, law, entries) if is_compact else as_fragment(dist, entries))
        return
    lines = []
    for name, where, value in entries:
        if is_latex:
            label, text = f"% {name}({where})\n", compact_latex(value, law) if is_compact else as_latex(value)
        else:
            label, text = f"{name}({where}) = ", as_text(value)
        lines.append(label + text if len(entries) > 1 else text)
    output.write("\n".join(lines))


def _closed_forms(grid: "Grid", form: "Form") -> "list[tuple[str, str, Expr]]":
    """For each cell, by rising n: the quantity's name, its keys such as "n=3, r=1", and its value."""
    from xlsym.distributions.exact.series import NoClosedFormError
    from xlsym.distributions.exact.values import OTHER_PRECISIONS

    entries = defaultdict(list)
    for _, column, design, cells in grid.groups(form=form):
        try:
            values = design.exact(cells)
        except NoClosedFormError as error:
            cause = str(error).removesuffix(OTHER_PRECISIONS)
            raise ValueError(f"{cause}`xlsym table` gives digits (--digits 50) or floats (--float)") from None
        for cell, value in zip(cells, values, strict=True):
            keys = {key.removeprefix("known_"): getattr(cell, key) for key in grid.quantity.all_keys[1:]}
            where = ", ".join(f"{key}={x}" for key, x in keys.items() if x is not None)
            entries[cell.n or 0, column].append((cell.quantity, where, value))
    return [entry for place in sorted(entries) for entry in entries[place]]


def _compact_fragment(dist: str, law: "Law", entries: "list[tuple[str, str, Expr]]") -> str:
    """A LaTeX file of compact forms. Each is in align*, which can break across pages as aligned cannot."""
    from xlsym.formulas.closed_form_text import compact_latex

    parts = [f"% Closed forms for {' '.join(dist.split())}. \\input this file; it needs amsmath."]
    for name, keys, value in entries:
        label = r"\mathrm{" + name.replace("_", r"\_") + f"}}({keys})"
        # The label has a line of its own, or it would push all the others to the right.
        lines = compact_latex(value, law, "{}").splitlines()[1:-1]
        parts += [r"{\allowdisplaybreaks\begin{align*}", rf"& {label} \\*", *lines, r"\end{align*}}"]
    return "\n".join(parts)
