"""The parser of typed constraints and objectives: recursive descent, with Python's operators and precedence."""

import re
import unicodedata
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, TypeVar

from cirq_amplify.expressions import quantities
from cirq_amplify.expressions.formulas import FALSE, TRUE, Formula, conjunction, disjunction, parity
from cirq_amplify.expressions.infix import MAX_CHARACTERS, error_at
from cirq_amplify.expressions.quantities import MeaningError, Value
from cirq_amplify.expressions.variables import Variables
from cirq_amplify.support import checks

T = TypeVar("T")

# Brackets within brackets. Each takes fourteen of the thousand frames of Python's stack.
MAX_BRACKETS = 50

_SYNONYMS = {
    **{"=": "==", "≠": "!=", "≤": "<=", "≥": ">=", "−": "-", "×": "*", "·": "*", "⋅": "*"},
    **{"&&": "and", "∧": "and", "||": "or", "∨": "or", "!": "~", "¬": "~"},
}
_RELATIONS = ("==", "!=", "<=", ">=", "<", ">")
_SIGNS = (*_RELATIONS, "**", *"+-*%&|^~(),")
_KEYWORDS = {word: word.lower() for plain in ("and", "or", "not") for word in (plain, plain.upper())}
_TRUTHS = {"True": TRUE, "true": TRUE, "False": FALSE, "false": FALSE}
_BITWISE = (("|", disjunction), ("^", parity), ("&", conjunction))
_NO_DIVISION = "there is no division; multiply both sides by the divisor, or use a decimal such as 0.5*x"
_HINTS = {"/": _NO_DIVISION, "÷": _NO_DIVISION}

_WIDE_SIGNS = "".join(sign for sign in (*_SYNONYMS, *_HINTS) if not sign.isascii())
_DIGITS = r"[0-9]++(?:_[0-9]++)*+"
_TOKEN = re.compile(
    rf"(?P<number>(?:{_DIGITS}(?:\.(?:{_DIGITS})?)?|\.{_DIGITS})(?:[eE][-+]?[0-9]++)?)"
    rf"|(?P<name>(?:\w|[^\x00-\x7f\s{_WIDE_SIGNS}])++(?:\[[\w,]++\])*+)"
    rf"|{'|'.join(map(re.escape, sorted((*_SIGNS, *_SYNONYMS), key=len, reverse=True)))}|\S"
)


class _Token(NamedTuple):
    kind: str
    spelling: str
    position: int


def parse(text: str, variables: Variables, kind: Callable[[Value], T]) -> T:
    """What `text` means, as the `kind` of value that is wanted: `quantities.truth` or `quantities.number`."""
    if len(text) > MAX_CHARACTERS:
        raise ValueError(f"the expression is longer than the limit of {MAX_CHARACTERS:,} characters; shorten it")
    return _Parser(text, variables).whole(kind)


class _Parser:
    """A method for each level of precedence, from the loosest to the tightest. Chains are loops, not recursion."""

    def __init__(self, text: str, variables: Variables) -> None:
        self._text, self._variables = text, variables
        self._tokens = self._scanned()
        self._next = next(self._tokens)
        self._brackets = 0

    def whole(self, kind: Callable[[Value], T]) -> T:
        first = self._next
        value = self._or()
        if self._next.kind == ")":
            raise self._error(self._next, "this ')' matches no opening bracket; remove it or add one")
        if self._next.kind != "end":
            raise self._no_operator()
        self._at(first, quantities.check_nesting, value)
        return self._at(first, kind, value)

    def _or(self) -> Value:
        return self._logical("or", disjunction, self._and)

    def _and(self) -> Value:
        return self._logical("and", conjunction, self._not)

    def _logical(self, sign: str, join: Callable[[list[Formula]], Formula], operand: Callable[[], Value]) -> Value:
        terms = [(self._next, operand())]
        while self._take(sign):
            terms.append((self._next, operand()))
        if len(terms) == 1:
            return terms[0][1]
        return join([self._at(start, quantities.truth, term) for start, term in terms])

    def _not(self) -> Value:
        times = len(list(iter(lambda: self._take("not"), None)))
        start, value = self._next, self._comparison()
        if not times:
            return value
        formula = self._at(start, quantities.truth, value)
        return ~formula if times % 2 else formula

    def _comparison(self) -> Value:
        left, links = self._bitwise(), []
        while sign := self._take(*_RELATIONS):
            right = self._bitwise()
            links.append(self._at(sign, quantities.compared, left, sign.kind, right))
            left = right
        return conjunction(links) if links else left

    def _bitwise(self, level: int = 0) -> Value:
        """|, ^ and &, which bind more tightly than a comparison as in Python, and so take only truth values."""
        kind, join = _BITWISE[level]
        terms, signs = [], []
        while True:
            terms.append(self._bitwise(level + 1) if level + 1 < len(_BITWISE) else self._sum())
            if not (sign := self._take(kind)):
                break
            signs.append(sign)
        if not signs:
            return terms[0]
        return join([self._bit(sign, term) for sign, term in zip([signs[0], *signs], terms, strict=True)])

    def _bit(self, sign: _Token, value: Value) -> Formula:
        try:
            return quantities.truth(value)
        except MeaningError:
            cure = (
                "write ** for a power" if sign.kind == "^" else "put each comparison in brackets, or use and, or, not"
            )
            raise self._error(sign, f"{sign.spelling!r} takes true or false, and here has a number; {cure}") from None

    def _sum(self) -> Value:
        start, terms = self._next, [(1, self._product())]
        while sign := self._take("+", "-"):
            terms.append((1 if sign.kind == "+" else -1, self._product()))
        return terms[0][1] if len(terms) == 1 else self._at(start, quantities.total, terms)

    def _product(self) -> Value:
        start, factors = self._next, [self._factor(leading=True)]
        while sign := self._take("*", "%"):
            factor = self._factor()
            if sign.kind == "*":
                factors.append(factor)
            else:
                factors = [self._at(sign, quantities.remainder, self._at(start, quantities.product, factors), factor)]
        return factors[0] if len(factors) == 1 else self._at(start, quantities.product, factors)

    def _factor(self, *, leading: bool = False) -> Value:
        """Signs, an atom and its exponent. A power that leads a product takes a % after it too, to stay narrow."""
        signs = list(iter(lambda: self._take("+", "-", "~"), None))
        value = self._atom()
        if star := self._take("**"):
            exponent = self._nested(star, self._factor)
            percent = self._take("%") if leading and not signs else None
            modulus = self._factor() if percent else None
            if percent and modulus is not None:
                self._at(percent, quantities.remainder, quantities.constant(0), modulus)  # to blame the right sign
            value = self._at(star, quantities.power, value, exponent, modulus)
        for sign in reversed(signs):
            value = ~self._bit(sign, value) if sign.kind == "~" else quantities.total([(int(sign.kind + "1"), value)])
        return value

    def _atom(self) -> Value:
        token = self._take("number", "name", "(")
        if token is None:
            found = "the end" if self._next.kind == "end" else repr(self._next.spelling)
            raise self._error(self._next, f"expected a variable, a number or '(', but found {found}")
        if token.kind == "number":
            return self._at(token, lambda: quantities.constant(quantities.exact(token.spelling)))
        if token.kind == "(":
            value = self._nested(token, self._or)
            self._close(token)
            return value
        name = unicodedata.normalize("NFC", token.spelling)
        if name not in self._variables.expressions:
            if name in _TRUTHS:
                return _TRUTHS[name]
            if opening := self._take("("):
                return self._call(token, opening)
        return self._at(token, quantities.variable, name, self._variables)

    def _call(self, function: _Token, opening: _Token) -> Value:
        if function.spelling not in ("abs", "all_different"):
            reason = f"there is no function {checks.brief(function.spelling)}, only abs and all_different"
            raise self._error(function, reason)
        arguments = [self._nested(opening, self._or)]
        while self._take(",") and self._next.kind != ")":
            arguments.append(self._nested(opening, self._or))
        self._close(opening)
        if function.spelling == "all_different":
            return self._at(function, quantities.all_different, arguments)
        if len(arguments) > 1:
            raise self._error(function, "abs takes one value")
        return self._at(function, quantities.absolute, arguments[0])

    def _nested(self, opening: _Token, inner: Callable[[], Value]) -> Value:
        self._brackets += 1
        if self._brackets > MAX_BRACKETS:
            raise self._error(opening, f"brackets are nested deeper than the limit of {MAX_BRACKETS}; remove some")
        value = inner()
        self._brackets -= 1
        return value

    def _close(self, opening: _Token) -> None:
        if self._next.kind == "end":
            raise self._error(opening, "this '(' is never closed; add ')'")
        if not self._take(")"):
            raise self._no_operator()

    def _scanned(self) -> Iterator[_Token]:
        for match in _TOKEN.finditer(self._text):
            spelling = match[0]
            kind = _KEYWORDS.get(spelling) or match.lastgroup or _SYNONYMS.get(spelling, spelling)
            token = _Token(kind, spelling, match.start())
            if kind == spelling and not match.lastgroup and kind not in _SIGNS:
                unknown = f"{spelling!r} has no meaning here; the operators are + - * ** %, comparisons, and, or, not"
                raise self._error(token, _HINTS.get(spelling, unknown))
            yield token
        yield _Token("end", "", len(self._text.rstrip()))

    def _take(self, *kinds: str) -> _Token | None:
        """The next token, which is then passed, if it is of one of these kinds."""
        if self._next.kind not in kinds:
            return None
        token, self._next = self._next, next(self._tokens)
        return token

    def _at(self, token: _Token, operation: Callable[..., T], *arguments: Any) -> T:
        """The result of an operation, whose faults are laid at `token`."""
        try:
            return operation(*arguments)
        except MeaningError as error:
            raise self._error(token, str(error)) from None

    def _no_operator(self) -> ValueError:
        cure = "join constraints with and" if self._next.kind == "," else "write * for a product, as in 2*x"
        return self._error(self._next, f"expected an operator before {checks.brief(self._next.spelling)}; {cure}")

    def _error(self, token: _Token, reason: str) -> ValueError:
        return error_at(self._text, token.position, reason)
