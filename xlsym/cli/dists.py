import click

from xlsym.cli.output import emit


@click.command()
def dists() -> None:
    """List the laws that --dist takes, with their densities."""
    import sympy

    from xlsym._support.display import aligned
    from xlsym.distributions.laws import second_parameter
    from xlsym.distributions.names import LAWS

    x, psi, alpha = sympy.symbols("x psi alpha")
    rows = []
    for name, law in LAWS.items():
        second = second_parameter(law)
        parameters = {None: [psi], "alpha": [psi, alpha]}.get(second)  # a shape cannot be a symbol
        density = law(*parameters).pdf_expression(x) if parameters else law.__doc__
        rows.append([name, second and f"--{second}", density])
    emit(aligned(["name", "needs", "density for x > 0"], rows), None)
