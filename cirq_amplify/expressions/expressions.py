"""From a Boolean expression, typed or SymPy's, to a formula and the order of its variables."""

import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence

import sympy

from cirq_amplify.expressions import infix, sympy_logic
from cirq_amplify.expressions.formulas import Formula
from cirq_amplify.expressions.syntax import TooDeepError, to_formula
from cirq_amplify.expressions.variables import name_of
from cirq_amplify.support import checks
from cirq_amplify.support.limits import MAX_VARIABLES


def parse_expression(
    expression: str | sympy.Basic, variables: Sequence[str | sympy.Symbol] | None = None
) -> tuple[Formula, tuple[str, ...]]:
    """The formula of `expression` and the names of its bits. Text is parsed, never evaluated.

    Args:
        expression: Text such as "a & ~(b | c)", or a SymPy Boolean expression.
        variables: The names or symbols from the first bit to the last, unused ones included. By default, those of
            the expression in natural order: alphabetical, with x2 before x10.

    >>> parse_expression("x10 and not x2")[1]
    ('x2', 'x10')
    """
    positions: Mapping[str, int | None]
    if isinstance(expression, str):
        tree, positions = infix.parse(expression)
    elif isinstance(expression, sympy.Basic):
        tree, symbols = sympy_logic.convert(expression)
        positions = dict.fromkeys(symbols)
    else:
        raise TypeError(f"expression must be text or a SymPy Boolean expression, not {type(expression).__name__}")

    def error(position: int | None, reason: str) -> ValueError:
        return ValueError(reason) if position is None else infix.error_at(expression, position, reason)

    names = _in_natural_order(positions) if variables is None else _given_names(variables)
    bits = {name: bit for bit, name in enumerate(names)}
    for name, position in positions.items():
        if name not in bits:
            raise error(position, f"{checks.brief(name)} is not among the variables {checks.brief(names)}; add it")
    if not names:
        raise ValueError("the expression has no variables; use one, or name some in `variables`")
    try:
        return to_formula(tree, bits), names
    except TooDeepError as too_deep:
        raise error(too_deep.position, str(too_deep)) from None


def _in_natural_order(names: Collection[str]) -> tuple[str, ...]:
    def key(name: str) -> tuple[list[tuple[int, str]], str]:
        # Text and numbers alternate. Numbers compare by length and then digit by digit, so any length will do.
        parts = re.split(r"([0-9]+)", unicodedata.normalize("NFKD", name).casefold())
        return [(len(part.lstrip("0")), part.lstrip("0")) if i % 2 else (0, part) for i, part in enumerate(parts)], name

    _check_count(names)
    return tuple(sorted(names, key=key))


def _given_names(variables: Sequence[str | sympy.Symbol]) -> tuple[str, ...]:
    if isinstance(variables, str | set | frozenset) or not isinstance(variables, Iterable):
        raise TypeError(
            f"variables must be a list of names in order, such as ['a', 'b'], not {checks.brief(variables)}"
        )
    names = tuple(map(name_of, variables))
    _check_count(names)
    for name, times in Counter(names).items():
        if times > 1:
            raise ValueError(f"variables names {checks.brief(name)} more than once; name each variable once")
    return names


def _check_count(names: Collection[str]) -> None:
    if len(names) > MAX_VARIABLES:
        raise ValueError(f"{len(names):,} variables are more than the limit of {MAX_VARIABLES:,}; use fewer")
