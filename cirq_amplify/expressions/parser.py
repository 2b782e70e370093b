"""The parser of typed expressions: Dijkstra's shunting yard, which keeps its own stacks. Text is never evaluated.

The operators rank as in Python, with `xor` between `and` and `or`, and then `->` and `<->`. Logic is also written in
another convention, that of `Oracle.from_expression`, in which `not`, `and` and `or` rank like `~`, `&` and `|`. Where
the two would group a text differently, each keeps its reading and warns. `operators` says what the groups mean.
"""

import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from cirq_amplify.expressions import tokens
from cirq_amplify.expressions.chains import Lazy
from cirq_amplify.expressions.operators import RELATIONS, Operand, Operators
from cirq_amplify.expressions.quantities import MeaningError
from cirq_amplify.expressions.scope import Scope
from cirq_amplify.expressions.tokens import Token
from cirq_amplify.support import checks

_LEVELS = [
    *(["else", "if"], ["iff"], ["implies"], ["or"], ["xor"], ["and"], ["not"], RELATIONS),
    *(["|"], ["^"], ["&"], ["<<", ">>"], ["+", "-"], ["*", "//", "%"], ["prefix"], ["**"]),
]
_RANK = {kind: rank for rank, kinds in enumerate(_LEVELS, 1) for kind in kinds}
_BINARY = _RANK.keys() - {"not", "prefix"}
_GROUPED_FROM_THE_RIGHT = ("if", "implies", "**")
# The commonest operators. Among themselves they rank alike in every convention, and group from the left.
_PLAIN = frozenset("~&|^+-*")
_CLOSING = {"(": ")", "[": "]"}

# Whether logic applies the first of two operators before the second, where Python does the opposite.
_IN_LOGIC = {
    **{("not", second): True for second in ("&", "|", "^", "*")},
    **{("and", second): True for second in ("|", "^")},
    **{(first, "and"): False for first in ("|", "^")},
}
# `xor` ranks above | as it does above `or`.
_IN_BOTH = {("xor", "|"): True, ("|", "xor"): False}


@dataclass(slots=True)
class _Waiting:
    """An operator whose last operand is not complete yet, or an open bracket, which has no rank."""

    token: Token
    rank: int = 0
    is_prefix: bool = False
    function: Token | None = None
    """For a bracket: the function or the table that it belongs to."""
    arguments: int = 1


def parse(text: str, scope: Scope, *, logic: bool = False, truth: bool = True, found: Sequence[Token] = ()) -> Lazy:
    """What `text` means, as a `truth` value or else as any, in the convention of `logic` or else in Python's.

    Its tokens may have been `found` already.
    """
    parser = _Parser(text, scope, logic)
    try:
        return parser.parse(iter(found or tokens.tokens(text, scope.variables.values, scope.tables)), truth)
    except MeaningError as error:
        raise tokens.error_at(text, parser.position if error.position is None else error.position, str(error)) from None


class _Parser:
    def __init__(self, text: str, scope: Scope, logic: bool) -> None:
        self._text, self._scope, self._logic = text, scope, logic
        self._operators = Operators(scope, logic, self._warn)
        self._operands: list[Operand] = []
        self._waiting: list[_Waiting] = []
        self._has_warned = False
        self.position = 0
        """That of the token which is to blame for an error."""

    def parse(self, stream: Iterator[Token], truth: bool) -> Lazy:
        expects_operand = True
        for token in stream:
            self.position = token.position
            if not expects_operand:
                expects_operand = self._after_operand(token)
            elif token.kind in ("function", "table"):
                self._open(token, next(stream))
            else:
                expects_operand = self._before_operand(token)
        (result,) = self._operands
        return self._operators.truth(result) if truth else result.value

    def _before_operand(self, token: Token) -> bool:
        """Takes a token where an operand is due, and says whether one still is."""
        if token.kind in ("name", "number", "true", "false"):
            self._operands.append(self._operators.leaf(token))
            return False
        top = self._waiting[-1] if self._waiting else None
        if token.kind in ("(", "["):
            self._waiting.append(_Waiting(token))
        elif token.kind in ("not", "!", "~", "-", "+"):
            is_loose = token.kind == "not" and (not top or top.rank <= _RANK["not"])
            self._waiting.append(_Waiting(token, _RANK["not" if is_loose else "prefix"], is_prefix=True))
        elif token.kind == ")" and top and top.function and top.arguments > 1:  # after a trailing comma
            top.arguments -= 1
            return self._after_operand(token)
        else:
            found = "the end" if token.kind == "end" else repr(token.spelling)
            raise MeaningError(f"expected a variable, a number or '(', but found {found}")
        return True

    def _open(self, function: Token, bracket: Token) -> None:
        if function.kind == "function":
            self._operators.check_function(function)
        elif bracket.kind != "[":
            raise MeaningError(f"{checks.brief(function.spelling)} is a table; give it an index in [ ]")
        self._waiting.append(_Waiting(bracket, function=function))

    def _after_operand(self, token: Token) -> bool:
        """Takes an operator, a comma or a closing bracket, and says whether an operand is due."""
        if token.kind in _BINARY:
            self._push(token)
            return True
        if token.kind not in (")", "]", ",", "end"):
            cure = "write * for a product, as in 2*x" if token.kind != "[" else "give a table as tables={name: entries}"
            raise MeaningError(f"expected an operator before {checks.brief(token.spelling)}; {cure}")
        while self._waiting and self._waiting[-1].rank:
            self._apply()
        self.position, opening = token.position, self._waiting[-1] if self._waiting else None
        if token.kind == "end":
            if opening:
                self.position, bracket = opening.token.position, opening.token.kind
                raise MeaningError(f"this {bracket!r} is never closed; add {_CLOSING[bracket]!r}")
            return False
        if token.kind == ",":
            if not (opening and opening.function):
                raise MeaningError("expected an operator before ','; join constraints with and")
        elif not opening or _CLOSING[opening.token.kind] != token.kind:
            raise MeaningError(f"this {token.spelling!r} matches no opening bracket; remove it or add one")
        else:
            self._close(self._waiting.pop())
            return False
        opening.arguments += 1
        return True

    def _close(self, opening: _Waiting) -> None:
        inside = self._take(opening.arguments)
        self.position = (opening.function or opening.token).position
        closed = self._operators.called(opening.function, inside) if opening.function else inside[0]
        self._operands.append(self._operators.bracketed(closed, self.position))

    def _push(self, token: Token) -> None:
        """Applies the waiting operators that come before this one, which then waits in its turn."""
        if token.kind == ">>" and self._logic:
            token = self._shift_or_implication(token)
        if token.kind == "else":
            while self._waiting and self._waiting[-1].rank > _RANK["if"]:
                self._apply()
            if not self._waiting or self._waiting[-1].token.kind != "if":
                raise tokens.error_at(self._text, token.position, "this 'else' has no 'if'; write a if c else b")
            self._waiting[-1].token = token
            return
        while self._waiting and self._waiting[-1].rank and self._comes_first(self._waiting[-1], token):
            self._apply()
        self._waiting.append(_Waiting(token, _RANK[token.kind]))

    def _shift_or_implication(self, token: Token) -> Token:
        """In logic, >> after a truth value is SymPy's implication."""
        while self._waiting and (self._waiting[-1].is_prefix or self._waiting[-1].rank > _RANK[">>"]):
            self._apply()
        return (
            Token("implies", token.spelling, token.position)
            if self._operators.is_logical(self._operands[-1])
            else token
        )

    def _comes_first(self, waiting: _Waiting, second: Token) -> bool:
        first, rank = waiting.token, _RANK[second.kind]
        if first.kind in _PLAIN and second.kind in _PLAIN:
            return waiting.rank >= rank
        if not waiting.is_prefix and _is_unranked(first, second):
            reason = f"{second.spelling!r} after {first.spelling!r} can be read two ways; add parentheses"
            raise tokens.error_at(self._text, second.position, reason)
        pair = first.kind, second.kind
        if pair in _IN_LOGIC and waiting.rank != _RANK["prefix"] and self._operators.is_logical(self._operands[-1]):
            is_first = _IN_LOGIC[pair] == self._logic
            if pair != ("not", "^"):  # which has the same value either way
                a, b = (first, second) if is_first else (second, first)
                self._warn(second, f"{a.spelling!r} is applied before {b.spelling!r} here")
            return is_first
        if pair in _IN_BOTH and self._operators.is_logical(self._operands[-1]):
            return _IN_BOTH[pair]
        return waiting.rank > rank or (waiting.rank == rank and second.kind not in _GROUPED_FROM_THE_RIGHT)

    def _apply(self) -> None:
        waiting = self._waiting.pop()
        token, self.position = waiting.token, waiting.token.position
        if token.kind == "if":
            raise MeaningError("this 'if' has no 'else'; write a if c else b")
        if waiting.is_prefix:
            self._operands.append(self._operators.prefixed(token, self._operands.pop()))
        elif token.kind == "else":
            self._operands.append(self._operators.conditional(token, *self._take(3)))
        else:
            right = self._operands.pop()
            self._operands[-1] = self._operators.applied(token, self._operands[-1], right)

    def _take(self, count: int) -> list[Operand]:
        taken = self._operands[-count:]
        del self._operands[-count:]
        return taken

    def _warn(self, token: Token, reading: str) -> None:
        if not self._has_warned:
            self._has_warned, other = True, "from_constraints" if self._logic else "from_expression"
            warnings.warn(
                f"{tokens.place_in(self._text, token.position)}: {reading}, and Oracle.{other} would read it "
                "differently; add brackets",
                RuntimeWarning,
                stacklevel=checks.users_stack_level(),
            )


def _is_unranked(first: Token, second: Token) -> bool:
    """Two equivalences are "all are equal" to some and a parity to others; and >> ranks high in SymPy, low in logic."""
    is_shift = (first.spelling == ">>" != first.kind) or (second.spelling == ">>" != second.kind)
    return is_shift or first.kind == second.kind == "iff"
