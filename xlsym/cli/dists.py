import click

from xlsym.cli.output import emit


@click.command()
def dists() -> None:
    """List the laws that --dist takes, with their formulas."""
    import sympy

    from xlsym._support.display import aligned
    from xlsym.distributions.classical import ClassicalLaw, definition_of
    from xlsym.distributions.names import LAWS, family, parameters_of, with_second
    from xlsym.quadrature.function import VARIABLE

    x = sympy.Symbol("x")
    mixtures, others = [], []
    for name, kind in LAWS.items():
        parameters = parameters_of(kind)
        example = family(with_second(name, parameters[1], 2) if parameters[1:] else name)
        needs = " ".join(f"--{key}" for key in parameters if key != "psi" or example.needs_psi)
        if issubclass(kind, ClassicalLaw):
            _, cdf, (low, high), *_ = definition_of(kind).formula
            others.append([name, needs, f"{low} < x < {high}", cdf.xreplace({VARIABLE: x})])
        elif "shape" in parameters:  # it cannot be a symbol
            mixtures.append([name, needs, kind.__doc__])
        else:
            mixtures.append([name, needs, kind(*map(sympy.Symbol, parameters)).pdf_expression(x)])
    tables = (
        aligned(["name", "needs", "density for x > 0"], mixtures),
        aligned(["name", "needs", "support", "cdf"], others),
    )
    emit("\n\n".join(tables), None)
