"""The tokens of an OpenQASM 2 program, read one at a time."""

import re
from collections.abc import Callable
from typing import TypeVar

from cirq_amplify.formats.qasm.source import Source
from cirq_amplify.support import checks

T = TypeVar("T")

_TOKEN = re.compile(
    r"(?P<index>\[[0-9]{1,30}\])|"  # the commonest three tokens, as one for speed
    r"(?P<name>[^\W\d]\w*)|(?P<number>([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?)|\"[^\"\n]*\"|->|\*\*|\S"
)


class Tokens:
    """A cursor on a program.

    Attributes:
        next: The token that comes next, or "" at the end.
        kind: "name", "number" or "index" if that token is one.
        position: Where it starts in the text.
        taken: How many tokens came before it.
    """

    def __init__(self, source: Source) -> None:
        self.next = ""
        self.kind: str | None = None
        self.position = 0
        self.taken = -1
        self._source = source
        self._matches = _TOKEN.finditer(source.text)
        self.take()

    def take(self) -> str:
        """Moves past the next token and returns it."""
        token, match = self.next, next(self._matches, None)
        self._previous_position = self.position
        self.next, self.kind = (match[0], match.lastgroup) if match else ("", None)
        self.position = match.start() if match else self.position
        self.taken += 1
        return token

    def accept(self, token: str) -> bool:
        """Moves past `token` if it comes next."""
        return self.next == token and bool(self.take())

    def expect(self, token: str) -> None:
        """Moves past `token`, which must come next."""
        if not self.accept(token):
            # A missing semicolon belongs to the line that it should have ended.
            raise self.unexpected(repr(token), self._previous_position if token == ";" else None)

    def name(self) -> str:
        """Takes a name."""
        if self.kind != "name":
            raise self.unexpected("a name")
        return self.take()

    def index(self) -> int:
        """Takes a whole number in square brackets."""
        if self.kind == "index":
            return int(self.take()[1:-1])
        self.expect("[")
        if self.kind != "number" or not self.next.isdigit() or len(self.next) > 30:
            raise self.unexpected("a whole number of ordinary size")
        number = int(self.take())
        self.expect("]")
        return number

    def listed(self, item: Callable[[], T]) -> list[T]:
        """Takes one or more items with commas between them."""
        items = [item()]
        while self.accept(","):
            items.append(item())
        return items

    def bracketed(self, item: Callable[[], T]) -> list[T]:
        """Takes a list in parentheses, which may be empty or left out."""
        if not self.accept("(") or self.accept(")"):
            return []
        items = self.listed(item)
        self.expect(")")
        return items

    def unexpected(self, wanted: str, position: int | None = None) -> ValueError:
        """The error for finding the next token in place of `wanted`."""
        found = checks.brief(self.next, 30) if self.next else "the end of the file"
        return self.error(f"expected {wanted} but found {found}; correct the OpenQASM 2", position)

    def error(self, reason: str, position: int | None = None) -> ValueError:
        """The error for a fault at `position`, by default at the next token."""
        return self._source.error(reason, self.position if position is None else position)
