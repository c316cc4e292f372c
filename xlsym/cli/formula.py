from typing import Any

import click

from xlsym.cli import options
from xlsym.cli.output import chosen_format, emit


@click.command()
@click.argument("quantity")
@click.option("--n", type=options.Values(), help="Sample sizes.")
@options.scheme_options(several=True)
@options.key_options("rsklmq")
@options.location_option
@options.trim_option
@options.dist_options()
@click.option(
    "--form",
    type=click.Choice(["factored", "compact"]),
    default="factored",
    help="compact is in the mixing weight w: short, and safe in floats.  [default: factored]",
)
@options.format_option("text", "latex")
@options.common_options
def formula(
    quantity: str,
    dist: str,
    n: list[int] | None,
    schemes: list[str],
    ranks: list[str],
    form: Any,
    format: str | None,
    output: str | None,
    **keys: Any,
) -> None:
    """Print closed forms in the law's parameters, but for those that --set gives.

    QUANTITY is a moment such as mean, cov, skewness or l_moment, or an estimator's such as b or V2.
    With -o FILE.tex the result is ready to \\input into a LaTeX document.

    \b
    xlsym formula mean --r 2 --n 3
    xlsym formula mean --dist weibull --n 3
    xlsym formula cov --n 2 --dist lindley --format latex
    """
    from xlsym._support.printing import as_latex, as_text
    from xlsym.distributions.exact.series import NoClosedFormError
    from xlsym.distributions.exact.values import OTHER_PRECISIONS
    from xlsym.distributions.names import family
    from xlsym.formulas.closed_form_text import as_fragment, compact_latex
    from xlsym.tables.grid import Grid, Mode
    from xlsym.tables.quantities import find_quantity

    found = find_quantity(quantity)
    if found.critical_value:
        raise ValueError(f"{found.name} has no closed form; `xlsym table` gives its values")
    laws = family(dist)
    symbols = laws.symbols(positive=True)
    grid = Grid(
        quantity, laws, symbols, {"n": options.sizes(n, schemes), "ranks": ranks or None, **keys}, Mode()
    )
    latex = chosen_format(format, output, tex="latex") == "latex"
    forms = []
    for _, place, design, cells in grid.groups(form=form):
        try:
            values = design.exact(cells)
        except NoClosedFormError as error:
            cause = str(error).removesuffix(OTHER_PRECISIONS)
            raise ValueError(f"{cause}`xlsym table` gives digits (--digits 50) or floats (--float)") from None
        for cell, value in zip(cells, values, strict=True):
            given = ((key, getattr(cell, key)) for key in found.all_keys[1:])
            forms.append(
                (
                    (cell.n or 0, place),
                    ", ".join(f"{key.removeprefix('known_')}={x}" for key, x in given if x is not None),
                    value,
                )
            )
    forms.sort(key=lambda entry: entry[0])
    is_compact, law = form == "compact", laws.at(symbols)
    if latex and (output or "").lower().endswith(".tex"):
        entries = [(found.name, where, value) for _, where, value in forms]
        emit(_compact_fragment(dist, law, entries) if is_compact else as_fragment(dist, entries), output)
        return
    lines = []
    for _, where, value in forms:
        label = f"% {found.name}({where})\n" if latex else f"{found.name}({where}) = "
        text = as_text(value) if not latex else compact_latex(value, law) if is_compact else as_latex(value)
        lines.append(label * (len(forms) > 1) + text)
    emit("\n".join(lines), output)


def _compact_fragment(dist: str, law: Any, entries: list[tuple[str, str, Any]]) -> str:
    """In align*, which may break across pages as aligned may not."""
    from xlsym.formulas.closed_form_text import compact_latex

    parts = [f"% Closed forms for {' '.join(dist.split())}. \\input this file; it needs amsmath."]
    for name, keys, value in entries:
        label = r"\mathrm{" + name.replace("_", r"\_") + f"}}({keys})"
        # The label has a line of its own, or it would push all the others to the right.
        lines = compact_latex(value, law, "{}").splitlines()[1:-1]
        parts += [r"{\allowdisplaybreaks\begin{align*}", rf"& {label} \\*", *lines, r"\end{align*}}"]
    return "\n".join(parts)
