"""The words and signs of a typed expression."""

import re
import unicodedata
from collections.abc import Container, Iterator
from dataclasses import dataclass

from cirq_amplify.support.limits import MAX_LITERALS

# The length of an expression. A literal and its operator take two characters, so this bounds the literals too.
MAX_CHARACTERS = 2 * MAX_LITERALS

# Each kind of token, and its other spellings. Words may be in any case.
_SPELLINGS = {
    "iff": "<-> <=> <--> <==> ↔ ⇔ ⟷ ⟺ ≡",
    "implies": "-> => --> ==> → ⇒ ⟶ ⟹",
    "or": "|| ∨ \\/",
    "xor": "⊕ ⊻",
    "and": "&& ∧ /\\",
    "!": "¬",
    "==": "=",
    "!=": "≠",
    "<=": "≤",
    ">=": "≥",
    "-": "−",
    "*": "× · ⋅",
    "true": "⊤",
    "false": "⊥",
    ",": "][",  # T[i][j] is T[i, j]
    **dict.fromkeys(["not", "if", "else", "<<", ">>", "**", "//", *"<>+%&|^~()[]"], ""),
}
_KINDS = {spelling: kind for kind, others in _SPELLINGS.items() for spelling in (kind, *others.split())}
_NO_DIVISION = "there is no division but //; multiply both sides by the divisor, or use a decimal such as 0.5*x"
_HINTS = {"/": _NO_DIVISION, "÷": _NO_DIVISION, "'": "a prime has no meaning here; write ~a for not a"}

_SIGNS = sorted((spelling for spelling in (*_KINDS, *_HINTS) if not spelling.isalnum()), key=len, reverse=True)
_DIGITS = r"[0-9]++(?:_[0-9]++)*+"
# A word takes in everything beyond ASCII, since \w alone would split accents and vowel signs from their letters.
_WORD = rf"(?:\w|[^\x00-\x7f\s{''.join(sign for sign in _SIGNS if not sign.isascii())}])++"
_TOKEN = re.compile(
    r"(?P<number>0[bB](?:_?[01])++(?!\w)|0[oO](?:_?[0-7])++(?!\w)|0[xX](?:_?[0-9a-fA-F])++(?!\w)"
    rf"|(?:{_DIGITS}(?:\.(?:{_DIGITS})?)?|\.{_DIGITS})(?:[eE][-+]?[0-9]++)?)"
    rf"|(?P<name>{_WORD})|{'|'.join(map(re.escape, _SIGNS))}|\S"
)
_SUBSCRIPTS = re.compile(r"(?:\[[\w,]++\])++")
_NUMBERED = re.compile(r"(?:\[[0-9,]++\])++")
_CALL = re.compile(r"\s*+\(")
_ENDS_OPERAND = frozenset(["name", "table", "number", "true", "false", ")", "]"])


@dataclass(slots=True)
class Token:
    """`kind` is a key of the table above, or "number", "name", "table", "function" or "end"."""

    kind: str
    spelling: str
    position: int


def tokens(text: str, variables: Container[str], tables: Container[str]) -> Iterator[Token]:
    """The tokens of a text. Where an operand is due, the name of one of the `variables` is never a keyword."""
    if len(text) > MAX_CHARACTERS:
        raise ValueError(f"the expression is longer than the limit of {MAX_CHARACTERS:,} characters; shorten it")
    position, after_operand = 0, False
    while match := _TOKEN.search(text, position):
        spelling, position = match[0], match.end()
        kind = match.lastgroup or _KINDS.get(spelling)
        if kind is None:
            unknown = f"{spelling!r} has no meaning here; the operators are Python's, and -> <-> xor"
            raise error_at(text, match.start(), _HINTS.get(spelling, unknown))
        if kind == "name":
            kind, spelling, position = _word(match, variables, tables, after_operand)
        after_operand = kind in _ENDS_OPERAND
        yield Token(kind, spelling, match.start())
    yield Token("end", "", len(text.rstrip()))


def _word(
    match: re.Match[str], variables: Container[str], tables: Container[str], after_operand: bool
) -> tuple[str, str, int]:
    """The kind of a word, its spelling with any subscripts, and where it ends."""
    text, word, end = match.string, _normal(match[0]), match.end()
    keyword = _KINDS.get(word.lower())
    pattern = _NUMBERED if keyword else _SUBSCRIPTS
    if text[end : end + 1] == "[" and word not in tables and (subscripts := pattern.match(text, end)):
        return "name", word + _normal(subscripts[0]), subscripts.end()
    if keyword and (after_operand or (keyword not in ("if", "else") and word not in variables)):
        return keyword, word, end
    return "table" if word in tables else "function" if _CALL.match(text, end) else "name", word, end


def _normal(word: str) -> str:
    return word if word.isascii() else unicodedata.normalize("NFC", word)


def error_at(text: str, position: int, reason: str) -> ValueError:
    """The error for a fault at the character numbered `position`."""
    return ValueError(f"{place_in(text, position)}: {reason}")


def place_in(text: str, position: int) -> str:
    """The line and column of the character numbered `position`."""
    column = position - text.rfind("\n", 0, position)
    line = text.count("\n", 0, position) + 1
    place = f"line {line}, column {column}" if "\n" in text.rstrip() else f"column {column}"
    return f"{place} of the expression"
