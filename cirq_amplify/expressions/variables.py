"""Named variables over ranges of integers, and the bits that hold them."""

import functools
import itertools
import math
import numbers
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
import sympy

from cirq_amplify.expressions import integers, quantities
from cirq_amplify.expressions.formulas import Formula, Literal, conjunction
from cirq_amplify.expressions.integers import Integer, Register
from cirq_amplify.expressions.quantities import Quantity
from cirq_amplify.support import checks
from cirq_amplify.support.limits import MAX_NUMBER_BITS, MAX_TABLE_ENTRIES, MAX_VARIABLES


@dataclass(frozen=True)
class Grid:
    """`count` evenly spaced fractions."""

    start: Fraction
    step: Fraction
    count: int


# A tuple lists the values one by one. Only a distribution has such variables, or grids.
Domain = range | type[bool] | tuple[Any, ...] | Grid
Assignment = dict[str, int]


@dataclass(frozen=True)
class Variables:
    """Variables side by side, the first the most significant.

    Each is stored as its code, the place of its value in its range, in the fewest bits.
    """

    names: tuple[str, ...]
    domains: tuple[Domain, ...]

    @classmethod
    def checked(cls, variables: Mapping[Any, Domain], *, listed: bool = False) -> "Variables":
        """The variables that a user gave as a mapping from names to ranges or `bool`; or, if `listed`, tuples."""
        if not isinstance(variables, Mapping):
            raise TypeError(
                "variables must map each name to a range or bool, such as {'x': range(16), 'b': bool}, "
                f"not {checks.brief(variables)}"
            )
        if not variables:
            raise ValueError("there are no variables; give one at least, such as {'x': range(16)}")
        domains: dict[str, Domain] = {}
        for variable, domain in variables.items():
            if (name := name_of(variable)) in domains:
                raise ValueError(f"variables names {checks.brief(name)} more than once; name each variable once")
            if listed and isinstance(domain, tuple | Grid):
                domains[name] = _checked_list(name, domain) if isinstance(domain, tuple) else domain
            else:
                domains[name] = _checked_domain(name, domain)
        result = cls(tuple(domains), tuple(domains.values()))
        if result.width > MAX_VARIABLES:
            raise ValueError(
                f"the variables take {result.width:,} bits, and the limit is {MAX_VARIABLES:,}; "
                "use fewer, or narrow their ranges"
            )
        return result

    @functools.cached_property
    def registers(self) -> list[Register]:
        """The bits of each variable, which hold its code."""
        registers, first = [], 0
        for domain in self.domains:
            registers.append(Register(first, (length(domain) - 1).bit_length()))
            first += registers[-1].width
        return registers

    @functools.cached_property
    def width(self) -> int:
        """The bits of all the variables; one at least."""
        return max(1, sum(register.width for register in self.registers))

    @functools.cached_property
    def values(self) -> dict[str, Quantity]:
        """Each variable's value in terms of the bits."""
        return dict(zip(self.names, map(_value, self.domains, self.registers), strict=True))

    @functools.cached_property
    def expressions(self) -> dict[str, Integer]:
        """The same for variables that are all integers."""
        return {name: quantities.whole(value, "this") for name, value in self.values.items()}

    @functools.cached_property
    def in_range(self) -> Formula:
        """True where every code stands for a value."""
        if not any(register.width for register in self.registers):
            return Literal(0, False)
        return conjunction(
            integers.comparison(register, "<", integers.constant(length(domain)))
            for domain, register in zip(self.domains, self.registers, strict=True)
        )

    def assignment(self, x: int) -> Assignment:
        """The value of each variable in x. A code past the end continues a range, and repeats a list's first."""
        found: Assignment = {}
        for name, domain, register in zip(self.names, self.domains, self.registers, strict=True):
            code = x >> (self.width - register.first - register.width) & register.high
            if isinstance(domain, tuple):
                found[name] = domain[code if code < len(domain) else 0]
            elif isinstance(domain, Grid):
                found[name] = float(domain.start + domain.step * code)  # type: ignore[assignment]
            else:
                found[name] = domain.start + domain.step * code if isinstance(domain, range) else bool(code)
        return found


def name_of(variable: object) -> str:
    """The name that a text or a SymPy symbol stands for."""
    if not isinstance(variable, str | sympy.Symbol):
        raise TypeError(f"a variable must be a name or a SymPy symbol, not {checks.brief(variable)}")
    return unicodedata.normalize("NFC", str(variable) if isinstance(variable, str) else variable.name)


def _checked_domain(name: str, domain: object) -> Domain:
    if domain is bool or domain is np.bool_:
        return bool
    if not isinstance(domain, range):
        raise TypeError(
            f"the variable {checks.brief(name)} needs a range, such as range(-3, 4), or bool, "
            f"not {checks.brief(domain)}"
        )
    if max(map(int.bit_length, (domain.start, domain.stop, domain.step))) > MAX_NUMBER_BITS:
        raise ValueError(f"the range of {checks.brief(name)} is past the limit of {MAX_NUMBER_BITS:,} bits a number")
    if not domain:
        raise ValueError(f"the variable {checks.brief(name)} has no values: {checks.brief(domain)} is empty")
    return domain


def _checked_list(name: str, values: tuple[Any, ...]) -> Domain:
    plain = tuple(value.item() if isinstance(value, np.generic) else value for value in values)
    if not all(isinstance(x, numbers.Rational) or (isinstance(x, float) and math.isfinite(x)) for x in plain):
        raise ValueError(f"the values of {checks.brief(name)} must be finite real numbers")
    if not 0 < len(plain) <= MAX_TABLE_ENTRIES:
        raise ValueError(f"{checks.brief(name)} needs 1 to {MAX_TABLE_ENTRIES:,} values, not {len(plain):,}")
    return plain


def _value(domain: Domain, register: Register) -> Quantity:
    """Evenly spaced values are a multiple of the code, and any others are looked up."""
    if domain is bool:
        return Quantity(register)
    if isinstance(domain, tuple):
        values: Sequence[Any] = list(map(quantities.exact, domain))
        if len({b - a for a, b in itertools.pairwise(values)}) > 1:
            return quantities.lookup(values, register)
    elif isinstance(domain, Grid):
        values = domain.start, domain.start + domain.step
    else:
        values = domain
    steps = [(values[1] - values[0], Quantity(register))] if register.width else []
    return quantities.total([*steps, (values[0], quantities.constant(1))])


def length(domain: Domain) -> int:
    """The number of values in a domain."""
    if isinstance(domain, range):
        return (domain[-1] - domain.start) // domain.step + 1  # len() stops at 2^63
    return domain.count if isinstance(domain, Grid) else len(domain) if isinstance(domain, tuple) else 2
