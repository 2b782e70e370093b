"""The parser of typed Boolean expressions. It keeps its own stacks, so no input can exhaust Python's."""

import re
import unicodedata
from collections.abc import Iterator
from typing import NamedTuple

from cirq_amplify.expressions.syntax import Tree, constant, variable
from cirq_amplify.support import checks
from cirq_amplify.support.limits import MAX_LITERALS

# The length of an expression. A literal and its operator take two characters, so this bounds the literals too.
MAX_CHARACTERS = 2 * MAX_LITERALS

_SPELLINGS = {
    "not": "~ ! ¬ - not",
    "and": "& && ∧ /\\ * · ⋅ and",
    "xor": "^ ⊕ ⊻ != ≠ xor",
    "or": "| || ∨ \\/ or",
    "implies": "-> => --> ==> >> → ⇒ ⟶ ⟹ implies",
    "iff": "<-> <=> <--> <==> == = ↔ ⇔ ⟷ ⟺ ≡ iff",
    "true": "1 ⊤ true",
    "false": "0 ⊥ false",
    "(": "( [",
    ")": ") ]",
}
_KINDS = {spelling: kind for kind, spellings in _SPELLINGS.items() for spelling in spellings.split()}
_BINDING = {"(": 0, "iff": 1, "implies": 2, "or": 3, "xor": 4, "and": 5, "not": 6}
_BINARY = ("iff", "implies", "or", "xor", "and")
_CLOSING = {"(": ")", "[": "]"}
# Python, C and textbooks rank these differently among the other operators, so no ranking is safe to assume.
_UNRANKED = ("==", "=", "!=", "≠", ">>")
_HINTS = {"+": "write | for or and ^ for exclusive or", "'": "write ~a for not a", ",": "write & for and"}

_SIGNS = sorted((spelling for spelling in _KINDS if not spelling.isalnum()), key=len, reverse=True)
_WIDE_SIGNS = "".join(sign for sign in _SIGNS if not sign.isascii())
# A word takes in everything beyond ASCII, since \w alone would split accents and vowel signs from their letters.
_WORD = rf"(?:\w|[^\x00-\x7f\s{_WIDE_SIGNS}])++(?:\[[0-9]+\])*+"
_TOKEN = re.compile(rf"(?P<word>{_WORD})|{'|'.join(map(re.escape, _SIGNS))}|\S")


class _Token(NamedTuple):
    kind: str
    spelling: str
    position: int


def parse(text: str) -> tuple[Tree, dict[str, int]]:
    """The tree of `text`, and the position at which each variable first appears."""
    if len(text) > MAX_CHARACTERS:
        raise ValueError(f"the expression is longer than the limit of {MAX_CHARACTERS:,} characters; shorten it")
    parser = _Parser(text)
    return parser.parse(), parser.names


def error_at(text: str, position: int, reason: str) -> ValueError:
    """The error for a fault at the character numbered `position`."""
    column = position - text.rfind("\n", 0, position)
    line = text.count("\n", 0, position) + 1
    place = f"line {line}, column {column}" if "\n" in text.rstrip() else f"column {column}"
    return ValueError(f"{place} of the expression: {reason}")


class _Parser:
    """Dijkstra's shunting yard: an operator waits until one that binds less tightly arrives."""

    def __init__(self, text: str) -> None:
        self.names: dict[str, int] = {}
        self._text = text
        self._operands: list[Tree] = []
        self._waiting: list[_Token] = []
        self._leaves: dict[str, Tree] = {}

    def parse(self) -> Tree:
        expects_operand = True
        for token in self._tokens():
            if expects_operand:
                self._start_operand(token)
                expects_operand = token.kind in ("(", "not")
            elif token.kind in _BINARY:
                self._push_operator(token)
                expects_operand = True
            else:
                self._close(token)
        return self._operands[0]

    def _tokens(self) -> Iterator[_Token]:
        for match in _TOKEN.finditer(self._text):
            spelling = match[0]
            token = _Token(_KINDS.get(spelling.lower(), "name"), spelling, match.start())
            if token.kind == "name" and not match["word"]:
                hint = _HINTS.get(spelling, "the operators are ~ & ^ | -> <->")
                raise self._error(token, f"{spelling!r} has no meaning here; {hint}")
            yield token
        yield _Token("end", "", len(self._text.rstrip()))

    def _start_operand(self, token: _Token) -> None:
        if token.kind in ("(", "not"):
            self._waiting.append(token)
        elif token.kind in ("name", "true", "false"):
            if token.spelling not in self._leaves:
                self._leaves[token.spelling] = self._leaf(token)
            self._operands.append(self._leaves[token.spelling])
        else:
            found = "the end" if token.kind == "end" else repr(token.spelling)
            raise self._error(token, f"expected a variable, a constant or '(', but found {found}")

    def _leaf(self, token: _Token) -> Tree:
        if token.kind != "name":
            return constant(token.kind == "true")
        for offset, character in enumerate(token.spelling.partition("[")[0]):
            if not ("_" * bool(offset) + unicodedata.normalize("NFKC", character)).isidentifier():
                reason = f"{character!r} cannot {'be part of' if offset else 'start'} a name; use one such as x1"
                raise error_at(self._text, token.position + offset, reason)
        name = unicodedata.normalize("NFC", token.spelling)
        self.names.setdefault(name, token.position)
        return variable(name)

    def _push_operator(self, token: _Token) -> None:
        self._reduce(_BINDING["not"])
        if self._waiting and self._waiting[-1].kind != "(":
            previous = self._waiting[-1]
            if token.spelling in _UNRANKED or previous.spelling in _UNRANKED:
                raise self._ambiguous(previous, token)
        # Equal operators wait, and so group to the right, as implication must; to the others it is all one.
        self._reduce(_BINDING[token.kind] + 1)
        if token.kind == "iff" and self._waiting and self._waiting[-1].kind == "iff":
            raise self._ambiguous(self._waiting[-1], token)  # "all are equal" to some, a parity to others
        self._waiting.append(token)

    def _close(self, token: _Token) -> None:
        """Ends a bracket or the whole expression, the only things but an operator that can follow an operand."""
        if token.kind not in (")", "end"):
            note = " (there are no functions)" if token.kind == "(" else ""
            raise self._error(token, f"expected an operator such as & or | before {checks.brief(token.spelling)}{note}")
        self._reduce(_BINDING["iff"])
        opening = self._waiting.pop() if self._waiting else None
        if opening and token.kind == "end":
            raise self._error(opening, f"this {opening.spelling!r} is never closed; add {_CLOSING[opening.spelling]!r}")
        if token.kind == ")" and (not opening or _CLOSING[opening.spelling] != token.spelling):
            raise self._error(token, f"this {token.spelling!r} matches no opening bracket; remove it or add one")

    def _reduce(self, binding: int) -> None:
        """Applies the waiting operators that bind at least as tightly as `binding`."""
        while self._waiting and _BINDING[self._waiting[-1].kind] >= binding:
            kind, _, position = self._waiting.pop()
            right = self._operands.pop()
            if kind == "not":
                tree = ~right
            elif kind == "implies":
                tree = Tree("or", (~self._operands.pop(), right), position=position)
            elif kind == "iff":
                tree = ~Tree("xor", (self._operands.pop(), right), position=position)
            else:
                tree = Tree(kind, (self._operands.pop(), right), position=position)
            self._operands.append(tree)

    def _ambiguous(self, first: _Token, second: _Token) -> ValueError:
        return self._error(
            second, f"{second.spelling!r} after {first.spelling!r} can be read two ways; add parentheses"
        )

    def _error(self, token: _Token, reason: str) -> ValueError:
        return error_at(self._text, token.position, reason)
