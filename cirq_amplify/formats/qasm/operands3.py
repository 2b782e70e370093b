"""The qubits and bits that OpenQASM 3 names: registers, their members and slices, aliases and physical qubits."""

from collections.abc import Sequence

from openqasm3 import ast

from cirq_amplify.formats.qasm.expressions3 import Expressions
from cirq_amplify.formats.qasm.module import Operand, QasmModule, size
from cirq_amplify.support.checks import brief
from cirq_amplify.support.limits import MAX_VARIABLES

# The grammar has no list of qubits, so one is passed to the parser as a call of this name.
LIST = "list"

_MIXED = "the program has both declared and physical qubits, whose order is then unknown; use one kind"


class Operands:
    """Finds the numbers of what the statements of one program name."""

    def __init__(self, module: QasmModule, expressions: Expressions) -> None:
        self._module = module
        self._expressions = expressions
        self._physical = False

    def declare_qubits(self, name: str, count: int | None) -> None:
        """Declares a register of `count` qubits, or for None a single one."""
        if self._physical:
            raise self._module.error(_MIXED)
        self._module.declare_qubits(name, count)

    def declare_alias(self, name: str, value: ast.Expression) -> None:
        """Gives a second name to some qubits, or to some bits."""
        first = value
        if isinstance(first, ast.FunctionCall) and first.arguments:
            first = first.arguments[0]
        while isinstance(first, ast.Concatenation | ast.IndexExpression):
            first = first.lhs if isinstance(first, ast.Concatenation) else first.collection
        is_classical = isinstance(first, ast.Identifier) and first.name in self._module.bits
        registers = self._module.bits if is_classical else self._module.qubits
        self._module.bind(registers, name, self._found(value, registers))

    def qubits(self, node: ast.QASMNode) -> Operand:
        """The qubit or qubits that `node` names."""
        return self._found(node, self._module.qubits)

    def bits(self, node: ast.QASMNode) -> Operand:
        """The bit or bits that `node` names."""
        return self._found(node, self._module.bits)

    def _found(self, node: ast.QASMNode, registers: dict[str, Operand]) -> Operand:
        match node:
            case ast.Identifier(name=name):
                return self._named(name, registers)
            case ast.IndexedIdentifier(name=ast.Identifier(name=name)):
                operand = self._named(name, registers)
                for index in node.indices:
                    operand = self._indexed(name, operand, index)
                return operand
            case ast.IndexExpression():
                name = node.collection.name if isinstance(node.collection, ast.Identifier) else "the slice"
                return self._indexed(name, self._found(node.collection, registers), node.index)
            case ast.Concatenation():
                return self._joined([self._found(side, registers) for side in (node.lhs, node.rhs)])
            case ast.FunctionCall() if node.name.name == LIST:
                return self._joined([self._found(item, registers) for item in node.arguments])
        raise self._module.error("expected qubits or bits; correct the OpenQASM 3")

    def _named(self, name: str, registers: dict[str, Operand]) -> Operand:
        if name in registers:
            return registers[name]
        if name[0] == "$" and registers is self._module.qubits:
            return self._physical_qubit(int(name[1:30]))
        kind = "qubit" if registers is self._module.qubits else "bit"
        raise self._module.error(f"there is no {kind} called {brief(name)}; declare it first")

    def _physical_qubit(self, number: int) -> int:
        """`$n` is qubit n, and so declares all those before it."""
        if self._module.qubits and not self._physical:
            raise self._module.error(_MIXED)
        self._physical = True
        known = len(self._module.qubit_names)
        if number >= known:
            self._module.add_qubits((f"${i}" for i in range(known, number + 1)), number + 1 - known)
        return number

    def _indexed(self, name: str, register: Operand, index: ast.IndexElement) -> Operand:
        if isinstance(register, int):
            raise self._module.error(f"{brief(name)} is indexed but is no register; remove the index")
        integer, member = self._expressions.integer, self._module.member
        match index:
            case ast.DiscreteSet():
                return self._joined([member(name, register, integer(value)) for value in index.values])
            case [ast.RangeDefinition() as bounds]:
                return self._slice(name, register, bounds)
            case [ast.Expression() as value]:
                return member(name, register, integer(value))
        raise self._module.error(f"{brief(name)} has one dimension; write a set of indices in braces")

    def _slice(self, name: str, register: Sequence[int], bounds: ast.RangeDefinition) -> Sequence[int]:
        """`start:step:end`, which includes its end."""
        everything = range(size(register))
        places = self._expressions.places(bounds, lambda index: self._module.member(name, everything, index))
        members = register[places.start : places.stop if places.stop >= 0 else None : places.step]
        if not members:
            raise self._module.error(f"the slice of {brief(name)} is empty; check its start, step and end")
        return members

    def _joined(self, parts: Sequence[Operand]) -> Sequence[int]:
        registers = [(part,) if isinstance(part, int) else part for part in parts]
        if sum(map(size, registers)) > MAX_VARIABLES:
            raise self._module.error(f"a register passes the limit of {MAX_VARIABLES:,} members; give a smaller one")
        return tuple(member for register in registers for member in register)
