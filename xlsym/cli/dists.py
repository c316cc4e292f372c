import click

from xlsym.cli.output import Output

_LONGEST_CDF = 80  # a longer one says less than its density


@click.command()
def dists() -> None:
    """List the laws that --dist takes, with their formulas."""
    import sympy

    from xlsym._support.display import aligned
    from xlsym.distributions.classical import ClassicalLaw, definition_of
    from xlsym.distributions.definition import parameters_of
    from xlsym.distributions.family import option_for
    from xlsym.distributions.law_names import LAWS, family
    from xlsym.distributions.lindley_family import ERLANG_DENSITY
    from xlsym.quadrature.function import VARIABLE

    x = sympy.Symbol("x")
    mixtures, others = [], []
    for name, kind in LAWS.items():
        parameters = parameters_of(kind)
        needs = " ".join(option_for(key).replace("VALUE", "...") for key in family(name).needed)
        if issubclass(kind, ClassicalLaw):
            _, cdf, (low, high), *_ = definition_of(kind).formula
            shown = cdf if len(str(cdf)) < _LONGEST_CDF else f"density {definition_of(kind).formula.pdf()}"
            others.append([name, needs, f"{low} < x < {high}", str(shown).replace(VARIABLE.name, "x")])
        elif "shape" in parameters:  # it cannot be a symbol
            mixtures.append([name, needs, ERLANG_DENSITY])
        else:
            mixtures.append([name, needs, kind(*map(sympy.Symbol, parameters)).pdf_expression(x)])
    tables = (
        aligned(["name", "needs", "density for x > 0"], mixtures),
        aligned(["name", "needs", "support", "cdf"], others),
    )
    Output().write("\n\n".join(tables))
