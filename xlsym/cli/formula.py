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
@options.dist_options()
@options.format_option("text", "latex")
@options.common_options
def formula(
    quantity: str,
    dist: str,
    n: list[int] | None,
    schemes: list[str],
    ranks: list[str],
    format: str | None,
    output: str | None,
    **keys: Any,
) -> None:
    """Print closed forms in psi, and in alpha unless --alpha gives it.

    QUANTITY is mean, cov, moment, product_moment, or an estimator's quantity such as b or V2.
    With -o FILE.tex the result is ready to \\input into a LaTeX document.

    \b
    xlsym formula mean --r 2 --n 3
    xlsym formula cov --n 2 --dist lindley --format latex
    """
    import sympy

    from xlsym._support.printing import as_latex, as_text
    from xlsym.distributions.names import symbolic_family
    from xlsym.formulas.closed_form_text import as_fragment
    from xlsym.tables.build import designs
    from xlsym.tables.quantities import find_quantity
    from xlsym.tables.values import is_algebraic

    found = find_quantity(quantity)
    if not is_algebraic(found.name):
        raise ValueError(f"{found.name} has no closed form; `xlsym table` gives its values")
    keys["known_location"] = keys.pop("location")
    laws = symbolic_family(dist)
    psi = None if laws.fixed else sympy.Symbol("psi", positive=True)
    groups = designs(quantity, laws, psi=psi, n=options.sizes(n, schemes), ranks=ranks or None, **keys)
    latex = chosen_format(format, output, tex="latex") == "latex"
    forms = []
    for (_, place), design, cells in groups:
        for cell, value in zip(cells, design.exact(cells), strict=True):
            given = ((key, getattr(cell, key)) for key in found.all_keys[1:])
            forms.append(
                ((cell.n or 0, place), ", ".join(f"{key}={x}" for key, x in given if x is not None), value)
            )
    forms.sort(key=lambda form: form[0])
    if latex and (output or "").lower().endswith(".tex"):
        emit(as_fragment(dist, ((found.name, where, value) for _, where, value in forms)), output)
        return
    lines = []
    for _, where, value in forms:
        label = f"% {found.name}({where})\n" if latex else f"{found.name}({where}) = "
        lines.append(label * (len(forms) > 1) + (as_latex(value) if latex else as_text(value)))
    emit("\n".join(lines), output)
