"""Where two variables must have a given product, its divisors give every candidate. Bounds would hardly help there."""

import itertools
from collections.abc import Sequence

import sympy

from cirq_amplify.expressions.arithmetic import Product
from cirq_amplify.expressions.formulas import Formula
from cirq_amplify.expressions.integers import Comparison, Integer, Register, Sum, linear_form
from cirq_amplify.support.value_sets import FEW, Intervals

# SymPy takes seconds to split a product of two primes with this many bits.
MAX_FACTORED_BITS = 100


def candidates(terms: Sequence[Formula], width: int) -> Intervals | None:
    """Values among which are all the solutions, if one of the terms is such an equation on all the bits."""
    for term in terms:
        match term:
            case Comparison(Sum([(weight, Product(left, right))], constant), "==") if (
                0 < constant.bit_length() <= MAX_FACTORED_BITS
                and len(term.bits()) == width
                and all(isinstance(part, Register) for side in (left, right) for _, part in linear_form(side)[0])
                and len(linear_form(left)[0]) == len(linear_form(right)[0]) == 1
            ):
                product = -constant // weight
                signed = (sign * divisor for divisor in sympy.divisors(product, generator=True) for sign in (1, -1))
                if len(factors := list(itertools.islice(signed, FEW + 1))) <= FEW:
                    values = (_placed(left, a, width) | _placed(right, product // a, width) for a in map(int, factors))
                    return Intervals.of_values(values, 2**width)
    return None


def _placed(variable: Integer, value: int, width: int) -> int:
    """The bits that give a variable this value, if any do."""
    [(step, register)], start = linear_form(variable)
    assert isinstance(register, Register)
    return ((value - start) // step & register.high) << (width - register.first - register.width)
