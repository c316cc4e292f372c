"""Factoring over the integers, with quick proofs that there is no factor, as is nearly always so here.

A factor of degree d stays one modulo a prime, where it is a product of the irreducible factors. So if no d is
a sum of their degrees for each of a few primes, there is no factor. FLINT gives up on that after three.
"""

import math
from collections.abc import Iterable, Iterator
from typing import Any

from flint import fmpq_mpoly_ctx, fmpz, nmod_poly

from xlsym.moments.closed_forms.polynomials import Polynomial, dense, sparse, split, variables_of

# Above n, since the primes up to n divide most of a moment's coefficients.
_PRIMES = [p for p in range(211, 400) if fmpz(p).is_prime()]


def _leaves_no_factor(images: Iterable[Any], degree: int) -> bool:
    possible = (1 << degree) - 2  # a bit for each degree that a proper factor may have
    for image in images:
        if image.degree() == degree:
            sums = 1
            for factor, power in image.factor()[1]:
                for _ in range(power):
                    sums |= sums << factor.degree()
            if not (possible := possible & sums):
                return True
    return False


def factorise(polynomial: Polynomial) -> tuple[int, list[tuple[Polynomial, int]]]:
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


def _in_one_variable(polynomial: Any) -> Iterator[tuple[Any, int]]:
    for part, power in polynomial.factor_squarefree()[1]:
        if _leaves_no_factor((nmod_poly(part, p) for p in _PRIMES), part.degree()):
            yield part, power
        else:
            yield from ((factor, power) for factor, _ in part.factor()[1])


def _in_several_variables(polynomial: Polynomial) -> Iterator[tuple[Polynomial, int]]:
    """Over the rationals, since `fmpz_mpoly.factor` overflows in sorting factors with long coefficients."""
    ring = polynomial.context()
    for factor, power in fmpq_mpoly_ctx.get(ring.names()).from_dict(polynomial.to_dict()).factor()[1]:
        whole = factor * math.lcm(*(int(c.q) for c in factor.coeffs()))
        yield split(ring.from_dict({powers: c.p for powers, c in whole.terms()}))[1], power


def stays_irreducible(polynomial: Any, top: Any, bottom: Any) -> bool:
    """Whether the numerator of an irreducible P at top / bottom is proven irreducible, and of full degree.

    It is so if top - a * bottom is irreducible over Q(a), for a root a of P (Capelli). A simple root of P
    modulo a prime is an image of a, so only polynomials as short as top and bottom need factoring.
    """

    def images() -> Iterator[Any]:
        for p in _PRIMES:
            image = nmod_poly(polynomial, p)
            slope = image.derivative()
            yield from (nmod_poly(top - a * bottom, p) for a in range(p) if not image(a) and slope(a))

    degree = max(top.degree(), bottom.degree())
    return degree > 0 and top.gcd(bottom).degree() == 0 and _leaves_no_factor(images(), degree)
