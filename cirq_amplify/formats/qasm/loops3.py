"""Unrolls the `for` loops of OpenQASM 3, whose values must be constant.

A loop is first measured, from its ranges alone, so one that is too long is refused before any of it is written out.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field

from openqasm3 import ast

from cirq_amplify.formats.qasm.expressions3 import Expressions, Value
from cirq_amplify.formats.qasm.module import MAX_TOKENS, QasmModule

# The statements that all the loops of a program run. A turn of an empty loop counts as one.
MAX_LOOP_STATEMENTS = 1_000_000


@dataclass
class Statement:
    """A parsed statement that waits for the end of its loop. If it is a loop itself, `body` holds its statements."""

    node: ast.Statement
    num_tokens: int
    position: int
    body: list["Statement"] = field(default_factory=list)


class Unroller:
    """Unrolls the loops of one program.

    Args:
        module: The program so far.
        expressions: Its constants, to which each turn adds the loop's variable.
        seek: Tells the parser which place in the text an error should name.
    """

    def __init__(self, module: QasmModule, expressions: Expressions, seek: Callable[[int], None]) -> None:
        self._module, self._expressions, self._seek = module, expressions, seek
        self._statements = self._tokens = 0

    def unroll(self, loop: Statement, run: Callable[[ast.Statement, int], None]) -> None:
        """Calls `run` with the tree and the tokens of each statement in each turn of `loop`."""
        self._measure(loop)
        self._run(loop, run)

    def _run(self, loop: Statement, run: Callable[[ast.Statement, int], None]) -> None:
        for statement in self._turns(loop, self._values(loop)):
            if isinstance(statement.node, ast.ForInLoop):
                self._run(statement, run)
            else:
                run(statement.node, statement.num_tokens)

    def _measure(self, loop: Statement) -> None:
        values = self._values(loop)
        self._statements += len(values) * max(1, len(loop.body))
        self._tokens += len(values) * sum(statement.num_tokens for statement in loop.body)
        if self._statements > MAX_LOOP_STATEMENTS:
            raise self._module.too_large(f"{MAX_LOOP_STATEMENTS:,} statements in loops")
        if self._tokens > MAX_TOKENS:
            raise self._module.too_large(f"{MAX_TOKENS:,} tokens")
        if not any(isinstance(statement.node, ast.ForInLoop) for statement in loop.body):
            return
        for statement in self._turns(loop, values):
            node = statement.node
            if isinstance(node, ast.ForInLoop):
                self._measure(statement)
            elif isinstance(node, ast.ClassicalDeclaration | ast.ConstantDeclaration):
                self._expressions.declare(node.identifier.name, node.type, node.init_expression)

    def _values(self, loop: Statement) -> Sequence[Value]:
        assert isinstance(loop.node, ast.ForInLoop)
        self._seek(loop.position)
        whole = isinstance(loop.node.type, ast.IntType | ast.UintType)
        return self._expressions.members(loop.node.set_declaration, whole=whole)

    def _turns(self, loop: Statement, values: Sequence[Value]) -> Iterator[Statement]:
        """The statements of each turn. What one turn declares, the next does not see."""
        assert isinstance(loop.node, ast.ForInLoop)
        for value in values:
            self._seek(loop.position)
            variable = self._expressions.cast(loop.node.type, value)
            self._expressions.open_scope()
            self._expressions.bind(loop.node.identifier.name, variable)
            known = [(names, len(names)) for names in (self._module.qubits, self._module.bits)]
            for statement in loop.body:
                self._seek(statement.position)
                yield statement
            self._expressions.close_scope()
            for names, count in known:
                while len(names) > count:
                    names.popitem()
