"""Turns prices, which are doubles, into the integers that CP-SAT needs."""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from railweave_service.timetabling.model.builder import Variable

# CP-SAT refuses a sum that could come near 2**63, and its presolve can make sums much larger.
_LARGEST_SUM = 2**53
# A coefficient this large is rounded by far less than the tolerance of a proof.
_PRECISE_COEFFICIENT = 10**10


class PricedTerm(NamedTuple):
    """A price times a variable that is never negative."""

    price: Fraction
    variable: Variable

    @property
    def least(self) -> int:
        return int(self.variable.domain.min())

    @property
    def most(self) -> int:
        return int(self.variable.domain.max())


@lru_cache(maxsize=4096)
def simple_fraction(value: float) -> Fraction:
    """1/10 for 0.1 and 1/3 for 0.333..., or else exactly the double."""
    exact = Fraction(value)
    simple = exact.limit_denominator(10**6)
    return simple if abs(simple - exact) * 10**15 <= exact else exact


def greatest_sum(terms: Iterable[PricedTerm]) -> Fraction:
    return sum((term.price * term.most for term in terms), Fraction())


def scale_for(terms: Sequence[PricedTerm]) -> Fraction:
    """The least factor that makes every price whole, or else the finest that is useful and safe."""
    prices = {term.price for term in terms if term.most}
    if not prices:
        return Fraction(1)
    exact = Fraction(math.lcm(*(p.denominator for p in prices)), math.gcd(*(p.numerator for p in prices)))
    return min(exact, _PRECISE_COEFFICIENT / min(prices), _LARGEST_SUM / greatest_sum(terms))


def rounding_loss(terms: Sequence[PricedTerm]) -> Fraction:
    """The most by which rounding the scaled prices down can lower their sum."""
    scale = scale_for(terms)
    return sum((term.price * scale % 1 * term.most for term in terms), Fraction()) / scale


def double_noise(terms: Sequence[PricedTerm], scale: Fraction) -> Fraction:
    """How far off a scaled bound can be that CP-SAT gives as a double.

    Presolve moves large offsets into the objective, and doubles lose a small bound between them.
    """
    return min(greatest_sum(terms) * scale / 2**30, Fraction(2**13))
