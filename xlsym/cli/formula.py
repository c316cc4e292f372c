from typing import Any

import click

from xlsym.cli import options
from xlsym.cli.output import chosen_format, emit


@click.command()
@click.argument("quantity")
@click.option("--n", type=options.Values(), required=True, help="Sample sizes.")
@options.key_options("rsklmq")
@options.dist_options()
@options.format_option("text", "latex")
@options.common_options
def formula(
    quantity: str,
    dist: str,
    format: str | None,
    output: str | None,
    **keys: Any,
) -> None:
    """Print closed forms in psi.

    QUANTITY is mean, cov, moment, product_moment, or an estimator's quantity such as b or V2.
    With -o FILE.tex the result is ready to \\input into a LaTeX document.

    \b
    xlsym formula mean --r 2 --n 3
    xlsym formula cov --n 2 --dist lindley --format latex
    """
    import sympy

    from xlsym.formulas.closed_form_text import as_fragment, as_latex, as_text
    from xlsym.tables.build import designs
    from xlsym.tables.quantities import find_quantity
    from xlsym.tables.values import is_algebraic

    found = find_quantity(quantity)
    if not is_algebraic(found.name):
        raise ValueError(f"{found.name} has no closed form; `xlsym table` gives its values")
    groups = designs(quantity, dist, psi=sympy.Symbol("psi", positive=True), **keys)
    latex = chosen_format(format, output, tex="latex") == "latex"
    forms = []
    for design, cells in sorted(groups, key=lambda group: -group[0].n):  # a limit refuses at once
        for cell, value in zip(cells, design.exact(cells), strict=True):
            where = ", ".join(f"{key}={getattr(cell, key)}" for key in found.keys[1:])
            forms.append((design.n, where, value))
    forms.sort(key=lambda form: form[0])
    if latex and (output or "").lower().endswith(".tex"):
        emit(as_fragment(dist, ((found.name, where, value) for _, where, value in forms)), output)
        return
    lines = []
    for _, where, value in forms:
        label = f"% {found.name}({where})\n" if latex else f"{found.name}({where}) = "
        lines.append(label * (len(forms) > 1) + (as_latex(value) if latex else as_text(value)))
    emit("\n".join(lines), output)
