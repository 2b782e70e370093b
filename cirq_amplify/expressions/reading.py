"""From what a user wrote, as text, with SymPy or as a Python function, to an expression."""

import contextlib
import numbers
import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from typing import Any, TypeAlias, cast

import numpy as np
import sympy

from cirq_amplify.expressions import parser, quantities, sympy_reader, tokens, tracing
from cirq_amplify.expressions.chains import Lazy
from cirq_amplify.expressions.formulas import Formula
from cirq_amplify.expressions.quantities import MeaningError, Quantity
from cirq_amplify.expressions.scope import Scope, Tables, checked_tables
from cirq_amplify.expressions.variables import Variables, name_of
from cirq_amplify.support import checks, garbage
from cirq_amplify.support.limits import MAX_VARIABLES

Expression: TypeAlias = str | sympy.Basic | Callable[..., Any]


@garbage.without_collection
def read_constraints(
    constraints: Expression | Iterable[Expression], variables: Variables, tables: Tables | None = None
) -> Formula:
    """The formula of one constraint, or of all in a list."""
    scope = Scope(variables, tables)
    if isinstance(constraints, str | bytes | sympy.Basic | Mapping) or not isinstance(constraints, Iterable):
        return _formula([_constraint(constraints, scope)], scope)
    read = []
    for number, constraint in enumerate(constraints, 1):
        with _blaming(f"constraint {number}", constraint):
            read.append(_constraint(constraint, scope))
    return _formula(read, scope)


@garbage.without_collection
def read_quantity(
    expression: Expression | float, variables: Variables, tables: Tables | None = None, *, name: str
) -> Quantity:
    """The quantity that an expression or a number stands for. Errors call it by its `name`."""
    scope = Scope(variables, tables)
    if not (_is_expression(expression) or isinstance(expression, numbers.Real)):
        raise TypeError(f"{name} must be text, a SymPy expression or a function, not {checks.brief(expression)}")
    with _blaming(name, expression):
        if not _is_expression(expression):
            return quantities.constant(quantities.exact(expression))
        return quantities.number(scope.settled(_read(expression, scope, truth=False)))


@garbage.without_collection
def read_logic(
    expression: Expression, variables: Sequence[str | sympy.Symbol] | None = None, tables: Tables | None = None
) -> tuple[Formula, tuple[str, ...]]:
    """The formula of an expression on Boolean variables, and their names from the first bit to the last.

    By default the variables are a function's parameters, or else those of the expression in natural order.

    >>> read_logic("x10 and not x2")[1]
    ('x2', 'x10')
    """
    if not _is_expression(expression):
        raise TypeError(f"expression must be text, a SymPy expression or a function, not {type(expression).__name__}")
    tables = checked_tables(tables)
    names = None if variables is None else _given_names(variables)
    found: list[tokens.Token] = []
    if isinstance(expression, sympy.Basic):
        symbols = sympy_reader.symbols(expression, tables)
        names = _in_natural_order(symbols) if names is None else names
    elif names is None and isinstance(expression, str):
        found = list(tokens.tokens(expression, (), tables))
        names = _in_natural_order(_names_in(expression, found))
    elif names is None:
        names = tuple(tracing.parameters(cast(Callable[..., Any], expression)))
    if len(names) > MAX_VARIABLES:
        raise ValueError(f"{len(names):,} variables are more than the limit of {MAX_VARIABLES:,}; use fewer")
    scope = Scope(Variables(names, (bool,) * len(names)), tables)
    if isinstance(expression, str):  # before the next check, since a text without variables may have a worse fault
        read = parser.parse(expression, scope, logic=True, found=found)
    if not names:
        raise ValueError("the expression has no variables; use one, or name some in `variables`")
    formula = _formula([read if isinstance(expression, str) else _read(expression, scope, logic=True)], scope)
    return formula, names


def _is_expression(value: object) -> bool:
    return isinstance(value, str | sympy.Basic) or (callable(value) and not isinstance(value, type))


def _read(expression: Any, scope: Scope, *, logic: bool = False, truth: bool = True) -> Lazy:
    if isinstance(expression, str):
        return parser.parse(expression, scope, logic=logic, truth=truth)
    if isinstance(expression, sympy.Basic):
        return sympy_reader.convert(expression, scope, logic=logic, truth=truth)
    return tracing.trace(expression, scope, truth=truth)


def _constraint(constraint: object, scope: Scope) -> Lazy:
    if isinstance(constraint, bool | np.bool_):
        raise TypeError(
            f"the constraint is already {constraint}: Python decides == and != between SymPy expressions at once; "
            "write sympy.Eq(a, b) or sympy.Ne(a, b), or give the constraint as text"
        )
    if not _is_expression(constraint):
        raise TypeError(f"a constraint must be text, a SymPy relation or a function, not {checks.brief(constraint)}")
    return _read(constraint, scope)


def _formula(terms: list[Lazy], scope: Scope) -> Formula:
    try:
        return quantities.truth(scope.settled(terms[0] if len(terms) == 1 else scope.joined("and", terms)))
    except MeaningError as error:
        raise ValueError(str(error)) from None


@contextlib.contextmanager
def _blaming(part: str, expression: object) -> Iterator[None]:
    """Names the part in an error. One from a function keeps its traceback, which shows the line."""
    try:
        yield
    except (TypeError, ValueError) as error:
        if isinstance(expression, str | sympy.Basic) or not callable(expression):
            raise (TypeError if isinstance(error, TypeError) else ValueError)(f"{part}: {error}") from None
        error.add_note(f"in {part}")
        raise


def _names_in(text: str, found: list[tokens.Token]) -> Collection[str]:
    positions = {token.spelling: token.position for token in reversed(found) if token.kind == "name"}
    for name, position in positions.items():
        stem, _, subscripts = name.partition("[")
        for offset, character in enumerate("" if stem.isascii() and stem.isidentifier() else stem):
            if not ("_" * bool(offset) + unicodedata.normalize("NFKC", character)).isidentifier():
                reason = f"{character!r} cannot {'be part of' if offset else 'start'} a name; use one such as x1"
                raise tokens.error_at(text, position + offset, reason)
        if subscripts and re.search(r"[^0-9,\[\]]", subscripts):
            raise tokens.error_at(text, position, f"{checks.brief(stem)} is no table; give it in tables=")
    return positions


def _in_natural_order(names: Collection[str]) -> tuple[str, ...]:
    def key(name: str) -> tuple[list[tuple[int, str]], str]:
        # Text and numbers alternate. Numbers compare by length and then digit by digit, so any length will do.
        parts = re.split(r"([0-9]+)", unicodedata.normalize("NFKD", name).casefold())
        return [(len(part.lstrip("0")), part.lstrip("0")) if i % 2 else (0, part) for i, part in enumerate(parts)], name

    return tuple(sorted(names, key=key) if len(names) <= MAX_VARIABLES else names)


def _given_names(variables: Sequence[str | sympy.Symbol]) -> tuple[str, ...]:
    if isinstance(variables, str | set | frozenset) or not isinstance(variables, Iterable):
        raise TypeError(
            f"variables must be a list of names in order, such as ['a', 'b'], not {checks.brief(variables)}"
        )
    names = tuple(map(name_of, variables))
    for name, times in Counter(names).items():
        if times > 1:
            raise ValueError(f"variables names {checks.brief(name)} more than once; name each variable once")
    return names
