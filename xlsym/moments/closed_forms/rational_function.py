"""Ratios of polynomials: the numbers of a closed form."""

from typing import Generic

from xlsym.moments.closed_forms.polynomials import Either, cofactors, times


class RationalFunction(Generic[Either]):
    """top / bottom in lowest terms, for either of FLINT's types of polynomial over the integers.

    Sums and products look for common factors only where there can be some (Knuth, TAOCP 4.5.1).
    `pieces` are pairs (top, bottom) with this product: those that a multiplication began with, since to
    find them again by factoring takes far longer than all else.
    """

    __slots__ = ("bottom", "pieces", "top")

    def __init__(self, top: Either, bottom: Either, coprime: bool = False) -> None:
        if bottom.is_zero():
            raise ZeroDivisionError("a closed form's denominator is 0")
        self.top: Either
        self.bottom: Either
        self.top, self.bottom = (top, bottom) if coprime else cofactors(top, bottom)[1:]
        self.pieces: list[tuple[Either, Either]] = [(self.top, self.bottom)]

    def __add__(self, other: "RationalFunction[Either] | int") -> "RationalFunction[Either]":
        if isinstance(other, int):
            return RationalFunction(self.top + other * self.bottom, self.bottom, coprime=True)
        if not isinstance(other, RationalFunction):
            return NotImplemented
        common, mine, theirs = cofactors(self.bottom, other.bottom)
        _, top, common = cofactors(times(self.top, theirs) + times(other.top, mine), common)
        return RationalFunction(top, times(times(mine, theirs), common), coprime=True)

    def __mul__(self, other: "RationalFunction[Either] | int") -> "RationalFunction[Either]":
        if isinstance(other, int):
            return RationalFunction(self.top * other, self.bottom)
        if not isinstance(other, RationalFunction):
            return NotImplemented
        _, my_top, their_bottom = cofactors(self.top, other.bottom)
        _, their_top, my_bottom = cofactors(other.top, self.bottom)
        product = RationalFunction(times(my_top, their_top), times(my_bottom, their_bottom), coprime=True)
        product.pieces = [(my_top, my_bottom), (their_top, their_bottom)]
        return product

    def __pow__(self, exponent: int) -> "RationalFunction[Either]":
        top, bottom = (self.top, self.bottom) if exponent >= 0 else (self.bottom, self.top)
        return RationalFunction(top ** abs(exponent), bottom ** abs(exponent), coprime=True)

    def __neg__(self) -> "RationalFunction[Either]":
        return RationalFunction(-self.top, self.bottom, coprime=True)

    def __sub__(self, other: "RationalFunction[Either] | int") -> "RationalFunction[Either]":
        return self + -other

    def __rsub__(self, other: int) -> "RationalFunction[Either]":
        return -self + other

    def __truediv__(self, other: "RationalFunction[Either]") -> "RationalFunction[Either]":
        return self * other**-1

    def __rtruediv__(self, other: int) -> "RationalFunction[Either]":
        return self**-1 * other

    __radd__ = __add__
    __rmul__ = __mul__
