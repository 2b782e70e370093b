"""Syntax trees of OpenQASM 3 statements, from the reference parser.

That parser takes milliseconds for a statement, and a long program has only a few forms of statement: `rz(0.3) q[4];`
and `rz(1.7) q[0];` have one. So each form is parsed once, with placeholders for its numbers and numbered names, and
a statement's tree is a copy of its form's with the placeholders filled in.
"""

import contextlib
import dataclasses
import io
import re
from collections.abc import Callable, Sequence
from typing import Any

import openqasm3
from openqasm3 import ast
from openqasm3.parser import QASM3ParsingError

from cirq_amplify.formats.qasm.angles import TOO_DEEP
from cirq_amplify.support.checks import brief
from cirq_amplify.support.limits import MAX_NESTING

# The parser's memory is hundreds of times that of its text. This is room for Qiskit's preparation of 2^14 amplitudes.
MAX_STATEMENT_CHARACTERS = 1_000_000

_DIGITS = r"[0-9](?:_?[0-9])*"
_WORD = re.compile(
    r"""(?P<plain>"[^"\n]*"|'[^'\n]*'|[^\W\d_]++(?!\w))"""  # a string, or letters alone, which may be a keyword
    r"|(?P<name>[^\W\d]\w*)|(?P<physical>\$[0-9]+)"
    r"|(?P<based>0[xX][0-9a-fA-F](?:_?[0-9a-fA-F])*|0[bB][01](?:_?[01])*|0o[0-7](?:_?[0-7])*)"
    rf"|(?P<real>(?:{_DIGITS}\.(?:{_DIGITS})?|\.{_DIGITS}|{_DIGITS}(?=[eE][-+]?[0-9]))(?:[eE][-+]?{_DIGITS})?)"
    rf"|(?P<integer>{_DIGITS})"
)
_TOKEN = re.compile(r"[\w.$]+|\*\*|\+\+|\S")
_OPERATORS = frozenset({*"+-*/%~!^&|<>=", "**", "++"})

# For each kind of word: its placeholder, which holds the word's place in the statement, and how to read the word.
_PLACEHOLDERS: dict[str | None, tuple[str, Callable[[str], Any]]] = {
    "name": ("_{}", str),
    "physical": ("${}", str),
    "based": ("{}", lambda word: int(word, 0)),
    "real": ("{}.0", float),
    "integer": ("{}", lambda word: int(word) if len(word) < 100 else float(word)),
}

_Filler = Callable[[Sequence[Any]], Any]


class SyntaxFault(Exception):
    """Text that is no statement. Its arguments are the reason, and the line within the text, counted from 0."""


class Parser:
    """Parses the statements of one program, and remembers their forms."""

    def __init__(self) -> None:
        self._forms: dict[str, tuple[_Filler, int]] = {}

    def parse(self, text: str) -> tuple[ast.Statement, int]:
        """The tree of the one statement in `text`, and its length in tokens."""
        if len(text) > MAX_STATEMENT_CHARACTERS:
            limit = f"{MAX_STATEMENT_CHARACTERS:,} characters"
            raise SyntaxFault(f"a statement passes the limit of {limit}; split it, or export OpenQASM 2", 0)
        words: list[Any] = [None]  # places count from 1, since the parser refuses a size of 0

        def placeholder(match: re.Match[str]) -> str:
            if match.lastgroup == "plain":
                return match[0]
            template, read = _PLACEHOLDERS[match.lastgroup]
            words.append(read(match[0]))
            return f" {template.format(len(words) - 1)} "

        form = _WORD.sub(placeholder, text).replace("@", "@ ")  # or the gate in "inv @h" would be an annotation
        if form not in self._forms:
            tokens = _TOKEN.findall(form)
            _check_depth(tokens)
            self._forms[form] = _filler(_statement(form, text)), len(tokens)
        fill, num_tokens = self._forms[form]
        return fill(words), num_tokens


def _check_depth(tokens: Sequence[str]) -> None:
    """Refuses a tree that the parser would be slow to find too deep. Each bracket and operator may be a level."""
    depth, opened = 0, [0]
    for token in tokens:
        if token in "([{":
            depth += 1
            opened.append(depth)
        elif token in ")]}" and len(opened) > 1:
            depth = opened.pop() - 1
        elif token == ",":
            depth = opened[-1]
        elif token in _OPERATORS:
            depth += 1
        if depth > MAX_NESTING:
            raise SyntaxFault(TOO_DEEP, 0)


def _statement(form: str, text: str) -> ast.Statement:
    """The tree of `form`. If it has none, the fault is described in the words of `text`."""
    with contextlib.redirect_stderr(io.StringIO()):  # the parser prints each fault as well as raising it
        with contextlib.suppress(QASM3ParsingError, ValueError):
            (statement,) = openqasm3.parse(form).statements
            if isinstance(statement, ast.Statement):
                return statement
        try:
            openqasm3.parse(text)
        except QASM3ParsingError as error:
            raise _described(error, text) from None
        except ValueError:
            pass
    raise SyntaxFault(f"{brief(text, 30)} is not one statement; correct the OpenQASM 3", 0)


def _described(error: QASM3ParsingError, text: str) -> SyntaxFault:
    cause = error.__cause__
    token = getattr(cause.args[0], "offendingToken", None) if cause and cause.args else None
    if token is None:
        reason = re.sub(r"^L\d+(:C\d+)?: ", "", str(error)).replace("token recognition error at:", "did not expect")
        printable = "".join(
            character if character.isprintable() else ascii(character)[1:-1] for character in reason[:100]
        )
        return SyntaxFault(f"{printable}; correct the OpenQASM 3", (error.line or 1) - 1)
    before = text[: token.start].rstrip()
    if token.start >= len(text):
        return SyntaxFault("the file ends inside a statement; it is cut off, or lacks a ';'", before.count("\n"))
    if before and "\n" in text[len(before) : token.start]:
        # A missing semicolon belongs to the line that it should have ended.
        reason = f"did not expect {brief(token.text, 30)} after this line; check that it ends in ';'"
        return SyntaxFault(reason, before.count("\n"))
    return SyntaxFault(f"did not expect {brief(token.text, 30)} here; correct the OpenQASM 3", token.line - 1)


def _filler(node: Any) -> _Filler:
    """A function from the words of a statement to a copy of `node` that has them in place of its placeholders."""
    kind = type(node)
    if isinstance(node, ast.IntegerLiteral | ast.FloatLiteral):
        place = int(node.value)
        return lambda words: kind(words[place])
    if isinstance(node, ast.Identifier) and node.name[0] in "_$":
        place = int(node.name[1:])
        return lambda words: kind(words[place])
    if isinstance(node, list):
        items = [_filler(item) for item in node]
        return lambda words: [fill(words) for fill in items]
    if isinstance(node, ast.QASMNode) and not isinstance(node, ast.Identifier):
        fields = [_filler(getattr(node, field.name)) for field in dataclasses.fields(node) if field.init]
        return lambda words: kind(*[fill(words) for fill in fields])
    return lambda words: node
