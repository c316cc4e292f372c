"""FLINT's polynomials over the integers, by way of the dense univariate type wherever that is quicker.

A long `fmpz_poly` multiplies up to 20 times faster than the same `fmpz_mpoly`, and divides 6 times faster.
"""

from typing import Any

from flint import fmpz_poly

Polynomial = Any  # an fmpz_mpoly, or an fmpz_poly where a docstring says "either"
Powers = tuple[int, ...]
Terms = tuple[tuple[Powers, int], ...]

_FEWEST_TERMS_WORTH_CONVERTING = 48


def variables_of(*polynomials: Polynomial) -> set[int]:
    return {i for polynomial in polynomials for i, degree in enumerate(polynomial.degrees()) if degree > 0}


def terms_of(polynomial: Polynomial) -> Terms:
    """In Python's integers, and hashable."""
    return tuple((tuple(map(int, powers)), int(c)) for powers, c in polynomial.terms())


def dense(polynomial: Polynomial) -> Any:
    """Of a polynomial in at most one of its ring's variables."""
    coefficients = polynomial.coeffs()[::-1]
    if len(coefficients) <= (degree := polynomial.total_degree()):
        coefficients = [0] * (degree + 1)
        for powers, c in polynomial.terms():
            coefficients[sum(powers)] = c
    return fmpz_poly(coefficients)


def sparse(polynomial: Any, ring: Any, variable: int) -> Polynomial:
    """The inverse of `dense`."""
    before, after = (0,) * variable, (0,) * (ring.nvars() - variable - 1)
    return ring.from_dict({(*before, i, *after): c for i, c in enumerate(polynomial.coeffs())})


def split(polynomial: Polynomial) -> tuple[Polynomial, Polynomial]:
    """A term that divides all others, and a primitive quotient with a positive leading coefficient."""
    term = polynomial.term_content()
    term = term if polynomial.leading_coefficient() > 0 else -term
    return term, polynomial / term


def _as_dense(a: Polynomial, b: Polynomial) -> tuple[int, list[Polynomial], list[Any]] | None:
    """If both are long, and a term times a polynomial in one variable: that variable, and those parts."""
    if isinstance(a, fmpz_poly) or min(len(a), len(b)) < _FEWEST_TERMS_WORTH_CONVERTING:
        return None
    terms, rests = zip(split(a), split(b), strict=True)
    variable, *others = variables_of(*rests)
    return None if others else (variable, list(terms), [dense(rest) for rest in rests])


def times(a: Polynomial, b: Polynomial) -> Polynomial:
    """For either type."""
    if (parts := _as_dense(a, b)) is None:
        return a * b
    variable, terms, rests = parts
    return terms[0] * terms[1] * sparse(rests[0] * rests[1], a.context(), variable)


def cofactors(a: Polynomial, b: Polynomial) -> tuple[Polynomial, Polynomial, Polynomial]:
    """The greatest common divisor, and each polynomial over it. For either type."""
    if isinstance(a, fmpz_poly):
        return _dense_cofactors(a, b)
    if (parts := _as_dense(a, b)) is None:
        common = a.gcd(b)
        return (common, a, b) if common.is_one() else (common, a / common, b / common)
    variable, terms, rests = parts
    common, first, second = (
        term * sparse(rest, a.context(), variable)
        for term, rest in zip(cofactors(*terms), _dense_cofactors(*rests), strict=True)
    )
    return common, first, second


def _dense_cofactors(a: Any, b: Any) -> tuple[Any, Any, Any]:
    if a.degree() < b.degree():
        common, second, first = _dense_cofactors(b, a)
        return common, first, second
    # Denominators often divide one another, and a division costs a quarter of finding that by a gcd.
    if b.degree() > 0:
        primitive = b // (content := b.content())
        if (value := primitive(3)) and a(3) % value == 0:
            quotient, remainder = divmod(a, primitive)
            if remainder.is_zero():
                shared = content.gcd(quotient.content())
                return primitive * shared, quotient // shared, fmpz_poly([content // shared])
    common = a.gcd(b)
    return common, a // common, b // common
