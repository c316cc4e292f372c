"""Factoring over the integers, with quick proofs that there is no factor, as is nearly always so here.

A factor of degree d stays one modulo a prime, where it is a product of the irreducible factors. So if no d is
a sum of their degrees for each of a few primes, there is no factor. FLINT gives up on that after three.
"""

import math
from collections.abc import Iterable, Iterator

from flint import fmpq_mpoly_ctx, fmpz, fmpz_mpoly, fmpz_poly, nmod_poly

from xlsym.moments.closed_forms.polynomials import dense, sparse, split, variables_of

# Above n, since the primes up to n divide most of a moment's coefficients.
_PRIMES = [p for p in range(211, 400) if fmpz(p).is_prime()]


def _leaves_no_factor(reductions: Iterable[nmod_poly], degree: int) -> bool:
    """Whether the factors of a polynomial modulo some primes prove that it has no proper factor."""
    possible = (1 << degree) - 2  # a bit for each degree that a proper factor may have
    for reduced in reductions:
        if reduced.degree() == degree:
            sums = 1
            for factor, power in reduced.factor()[1]:
                for _ in range(power):
                    sums |= sums << factor.degree()
            if not (possible := possible & sums):
                return True
    return False


def factorise(polynomial: fmpz_mpoly) -> tuple[int, list[tuple[fmpz_mpoly, int]]]:
    """An integer, and the powers of irreducible polynomials, primitive and with positive leading terms."""
    if polynomial.is_zero():
        return 0, []
    ring, (term, rest) = polynomial.context(), split(polynomial)
    factors = [(x, power) for x, power in zip(ring.gens(), term.degrees(), strict=True) if power]
    if len(variables := variables_of(rest)) > 1:
        factors += _in_several_variables(rest)
    elif variables:
        factors += [(sparse(f, ring, *variables), power) for f, power in _in_one_variable(dense(rest))]
    return int(term.leading_coefficient()), [(factor, int(power)) for factor, power in factors]


def _in_one_variable(polynomial: fmpz_poly) -> Iterator[tuple[fmpz_poly, int]]:
    for part, power in polynomial.factor_squarefree()[1]:
        if _leaves_no_factor((nmod_poly(part, p) for p in _PRIMES), part.degree()):
            yield part, power
        else:
            yield from ((factor, power) for factor, _ in part.factor()[1])


def _in_several_variables(polynomial: fmpz_mpoly) -> Iterator[tuple[fmpz_mpoly, int]]:
    """The factors, found over the rationals: `fmpz_mpoly.factor` overflows on long coefficients."""
    ring = polynomial.context()
    for factor, power in fmpq_mpoly_ctx.get(ring.names()).from_dict(polynomial.to_dict()).factor()[1]:
        whole = factor * math.lcm(*(int(c.q) for c in factor.coeffs()))
        yield split(ring.from_dict({powers: c.p for powers, c in whole.terms()}))[1], power


def stays_irreducible(polynomial: fmpz_poly, top: fmpz_poly, bottom: fmpz_poly) -> bool:
    """Whether the numerator of an irreducible P at top / bottom is proven irreducible, and of full degree.

    It is so if top - a * bottom is irreducible over Q(a), for a root a of P (Capelli). A simple root of P
    modulo a prime stands in for a, so only polynomials as short as top and bottom need factoring.
    """

    def reductions() -> Iterator[nmod_poly]:
        for p in _PRIMES:
            reduced = nmod_poly(polynomial, p)
            slope = reduced.derivative()
            yield from (nmod_poly(top - a * bottom, p) for a in range(p) if not reduced(a) and slope(a))

    degree = max(top.degree(), bottom.degree())
    return degree > 0 and top.gcd(bottom).degree() == 0 and _leaves_no_factor(reductions(), degree)
