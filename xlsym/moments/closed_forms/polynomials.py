"""FLINT's polynomials over the integers, by way of the dense univariate type wherever that is quicker.

A long `fmpz_poly` multiplies up to 20 times faster than the same `fmpz_mpoly`, and divides 6 times faster.
"""

from typing import TypeVar

from flint import fmpz, fmpz_mpoly, fmpz_mpoly_ctx, fmpz_poly

Either = TypeVar("Either", fmpz_mpoly, fmpz_poly)
Powers = tuple[int, ...]
Terms = tuple[tuple[Powers, int], ...]

_FEWEST_TERMS_WORTH_CONVERTING = 48  # with fewer, converting costs more than the dense type saves


def variables_of(*polynomials: fmpz_mpoly) -> set[int]:
    """The places of the variables that occur in any of them."""
    return {i for polynomial in polynomials for i, degree in enumerate(polynomial.degrees()) if degree > 0}


def terms_of(polynomial: fmpz_mpoly) -> Terms:
    """The pairs of powers and coefficient, in Python's integers, and hashable."""
    return tuple((tuple(map(int, powers)), int(c)) for powers, c in polynomial.terms())


def dense(polynomial: fmpz_mpoly) -> fmpz_poly:
    """A polynomial in at most one of its ring's variables, as the univariate type."""
    coefficients = polynomial.coeffs()[::-1]
    if len(coefficients) <= (degree := polynomial.total_degree()):
        coefficients = [fmpz(0)] * (degree + 1)
        for powers, c in polynomial.terms():
            coefficients[sum(powers)] = c
    return fmpz_poly(coefficients)


def sparse(polynomial: fmpz_poly, ring: fmpz_mpoly_ctx, variable: int) -> fmpz_mpoly:
    """The inverse of `dense`."""
    before, after = (0,) * variable, (0,) * (ring.nvars() - variable - 1)
    return ring.from_dict({(*before, i, *after): c for i, c in enumerate(polynomial.coeffs())})


def split(polynomial: fmpz_mpoly) -> tuple[fmpz_mpoly, fmpz_mpoly]:
    """A term that divides all others, and a primitive quotient with a positive leading coefficient."""
    term = polynomial.term_content()
    term = term if polynomial.leading_coefficient() > 0 else -term
    return term, polynomial / term


def _as_dense(a: fmpz_mpoly, b: fmpz_mpoly) -> tuple[int, list[fmpz_mpoly], list[fmpz_poly]] | None:
    """If both are long, and a term times a polynomial in one variable: that variable, and those parts."""
    if min(len(a), len(b)) < _FEWEST_TERMS_WORTH_CONVERTING:
        return None
    terms, rests = zip(split(a), split(b), strict=True)
    variable, *others = variables_of(*rests)
    return None if others else (variable, list(terms), [dense(rest) for rest in rests])


def times(a: Either, b: Either) -> Either:
    """a * b."""
    if isinstance(a, fmpz_poly) or (parts := _as_dense(a, b)) is None:
        return a * b
    variable, terms, rests = parts
    return terms[0] * terms[1] * sparse(rests[0] * rests[1], a.context(), variable)


def cofactors(a: Either, b: Either) -> tuple[Either, Either, Either]:
    """The greatest common divisor, and each polynomial over it."""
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


def _dense_cofactors(a: fmpz_poly, b: fmpz_poly) -> tuple[fmpz_poly, fmpz_poly, fmpz_poly]:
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
