"""Named variables over ranges of integers, and the bits that hold them."""

import functools
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy

from cirq_amplify.expressions import arithmetic
from cirq_amplify.expressions.formulas import Formula, Literal, conjunction
from cirq_amplify.expressions.integers import Integer, Register
from cirq_amplify.support import checks
from cirq_amplify.support.limits import MAX_NUMBER_BITS, MAX_VARIABLES

Domain = range | type[bool]
Assignment = dict[str, int]


@dataclass(frozen=True)
class Variables:
    """Variables side by side, the first the most significant.

    Each is stored as its code, the place of its value in its range, in the fewest bits.
    """

    names: tuple[str, ...]
    domains: tuple[Domain, ...]

    @classmethod
    def checked(cls, variables: Mapping[Any, Domain]) -> "Variables":
        """The variables that a user gave as a mapping from names to ranges or `bool`."""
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
            domains[name] = _checked_domain(name, domain)
        result = cls(tuple(domains), tuple(domains.values()))
        if result.width > MAX_VARIABLES:
            raise ValueError(
                f"the variables take {result.width:,} bits, and the limit is {MAX_VARIABLES:,}; "
                "use fewer, or narrow their ranges"
            )
        return result

    @functools.cached_property
    def _registers(self) -> list[Register]:
        registers, first = [], 0
        for domain in self.domains:
            registers.append(Register(first, (_length(domain) - 1).bit_length()))
            first += registers[-1].width
        return registers

    @functools.cached_property
    def width(self) -> int:
        """The bits of all the variables; one at least."""
        return max(1, sum(register.width for register in self._registers))

    @functools.cached_property
    def expressions(self) -> dict[str, Integer]:
        """Each variable's value in terms of the bits."""
        return {
            name: arithmetic.weighted_sum([(values.step, register)] if register.width else [], values.start)
            for name, values, register in zip(self.names, map(_values, self.domains), self._registers, strict=True)
        }

    @functools.cached_property
    def in_range(self) -> Formula:
        """True where every code stands for a value."""
        if not any(register.width for register in self._registers):
            return Literal(0, False)
        return conjunction(
            arithmetic.comparison(register, "<", arithmetic.constant(_length(domain)))
            for domain, register in zip(self.domains, self._registers, strict=True)
        )

    def assignment(self, x: int) -> Assignment:
        """The value of each variable in x. A code past the end of a range continues it."""
        found: Assignment = {}
        for name, domain, register in zip(self.names, self.domains, self._registers, strict=True):
            code = x >> (self.width - register.first - register.width) & register.high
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


def _values(domain: Domain) -> range:
    return domain if isinstance(domain, range) else range(2)


def _length(domain: Domain) -> int:
    values = _values(domain)
    return (values[-1] - values.start) // values.step + 1  # len() stops at 2^63
