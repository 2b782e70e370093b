"""The reader of SymPy's Boolean expressions."""

import unicodedata
from collections.abc import Callable

import sympy
from sympy.logic import boolalg

from cirq_amplify.expressions.syntax import Tree, constant, variable
from cirq_amplify.support.limits import MAX_LITERALS


def _all_equal(*terms: Tree) -> Tree:
    return Tree("and", tuple(~Tree("xor", (terms[0], term)) for term in terms[1:]))


def _if_then_else(condition: Tree, then: Tree, otherwise: Tree) -> Tree:
    return Tree("or", (Tree("and", (condition, then)), Tree("and", (~condition, otherwise))))


_CONNECTIVES: dict[type, Callable[..., Tree]] = {
    boolalg.BooleanTrue: lambda: constant(True),
    boolalg.BooleanFalse: lambda: constant(False),
    boolalg.Not: lambda term: ~term,
    boolalg.And: lambda *terms: Tree("and", terms),
    boolalg.Or: lambda *terms: Tree("or", terms),
    boolalg.Xor: lambda *terms: Tree("xor", terms),
    boolalg.Nand: lambda *terms: ~Tree("and", terms),
    boolalg.Nor: lambda *terms: ~Tree("or", terms),
    boolalg.Xnor: lambda *terms: ~Tree("xor", terms),
    boolalg.Implies: lambda premise, conclusion: Tree("or", (~premise, conclusion)),
    boolalg.Equivalent: _all_equal,
    boolalg.ITE: _if_then_else,
}


def convert(expression: sympy.Basic) -> tuple[Tree, list[str]]:
    """The tree of `expression` and the names of its symbols."""
    symbols: dict[str, sympy.Symbol] = {}
    # By identity, since SymPy's own hash recurses. A part that is used twice is converted once and counted twice.
    trees: dict[int, Tree] = {}
    sizes: dict[int, int] = {}
    pending = [expression]
    while pending:
        part = pending[-1]
        if id(part) in trees:
            pending.pop()
        elif missing := [argument for argument in part.args if id(argument) not in trees]:
            pending.extend(missing)
        else:
            trees[id(part)] = _tree(part, [trees[id(argument)] for argument in part.args], symbols)
            sizes[id(part)] = _size(part, [sizes[id(argument)] for argument in part.args])
    return trees[id(expression)], list(symbols)


def _tree(part: sympy.Basic, operands: list[Tree], symbols: dict[str, sympy.Symbol]) -> Tree:
    if isinstance(part, sympy.Symbol):
        name = unicodedata.normalize("NFC", part.name)
        if symbols.setdefault(name, part) != part:
            raise ValueError(f"two different symbols are called {name!r}; rename one of them")
        return variable(name)
    if type(part) not in _CONNECTIVES:
        raise ValueError(
            f"a SymPy {type(part).__name__} is not Boolean logic; "
            "join symbols with And, Or, Not, Xor, Implies, Equivalent and ITE"
        )
    return _CONNECTIVES[type(part)](*operands)


def _size(part: sympy.Basic, sizes: list[int]) -> int:
    """The literals in the tree of `part`, which repeats the first operand of an ITE or an Equivalent."""
    repeats = {boolalg.ITE: 1, boolalg.Equivalent: len(sizes) - 2}.get(type(part), 0)
    size = sum(sizes) + repeats * sizes[0] if sizes else 1
    if size > MAX_LITERALS:
        raise ValueError(f"written out, the expression passes the limit of {MAX_LITERALS:,} literals; simplify it")
    return size
