"""The statements of an OpenQASM 2 program."""

import itertools
from collections.abc import Callable, Container

from cirq_amplify.formats.qasm.angles import Postfix
from cirq_amplify.formats.qasm.expressions2 import parse_angle, skip_label
from cirq_amplify.formats.qasm.module import Call, Definition, Operand, QasmModule, ignores
from cirq_amplify.formats.qasm.source import Source
from cirq_amplify.formats.qasm.tokens import Tokens
from cirq_amplify.formats.unitary_part import CLASSICAL_CONTROL
from cirq_amplify.support.checks import brief

_KEYWORDS = ("OPENQASM", "include", "qreg", "creg", "gate", "opaque", "measure", "reset", "barrier", "if")


def parse(source: Source) -> QasmModule:
    """The program in `source`."""
    return _Parser(source).parse()


class _Parser:
    def __init__(self, source: Source) -> None:
        self._tokens = tokens = Tokens(source)
        self._module = QasmModule(source, lambda: tokens.position)

    def parse(self) -> QasmModule:
        tokens = self._tokens
        statements = {
            "OPENQASM": self._version,
            "include": self._include,
            "qreg": self._register,
            "creg": self._register,
            "opaque": self._opaque,
            "measure": self._measurement,
            "barrier": self._barrier,
        }
        while tokens.next:
            if tokens.next == "gate":
                self._definition()
            elif not tokens.accept(";"):
                statements.get(tokens.next, lambda: self._call(self._operand))()
                tokens.expect(";")
        self._module.finish()
        return self._module

    def _version(self) -> None:
        self._tokens.take()
        if not (self._tokens.accept("2.0") or self._tokens.accept("2")):
            raise self._tokens.unexpected("the version 2.0, or 3.0 as the first statement,")

    def _include(self) -> None:
        self._tokens.take()
        if not self._tokens.next.startswith('"'):
            raise self._tokens.unexpected("a file's name in double quotes")
        self._module.include(self._tokens.take()[1:-1])

    def _register(self) -> None:
        kind, name, size = self._tokens.take(), self._tokens.name(), self._tokens.index()
        if kind == "qreg":
            self._module.declare_qubits(name, size)
        else:
            self._module.bind(self._module.bits, name, range(size))

    def _signature(self) -> tuple[str, Definition, list[str]]:
        """The name of a gate that is being declared, its empty definition, and the names of its qubits."""
        tokens = self._tokens
        tokens.take()
        if tokens.next in _KEYWORDS:
            raise tokens.error(f"the name {brief(tokens.next)} is already taken; rename the gate")
        name, parameters, qubits = tokens.name(), tokens.bracketed(tokens.name), tokens.listed(tokens.name)
        return name, self._module.new_definition(name, parameters, qubits), qubits

    def _opaque(self) -> None:
        self._module.declare_opaque(self._signature()[0])

    def _definition(self) -> None:
        tokens = self._tokens
        name, definition, qubit_names = self._signature()
        parameters, qubits = set(definition.parameters), {word: i for i, word in enumerate(qubit_names)}

        def qubit() -> int:
            if tokens.next not in qubits:
                raise tokens.unexpected(f"one of the qubits of {brief(name)}")
            return qubits[tokens.take()]

        tokens.expect("{")
        while not tokens.accept("}"):
            if tokens.accept("barrier"):
                tokens.listed(qubit)
            elif tokens.next != ";":
                self._call(qubit, parameters, definition)
            tokens.expect(";")
        self._module.define(name, definition)

    def _call(
        self, operand: Callable[[], Operand], parameters: Container[str] = (), definition: Definition | None = None
    ) -> None:
        """Takes a gate with its parameters and qubits, for `definition` or else for the program."""
        tokens = self._tokens
        name, start, position = tokens.next, tokens.taken, tokens.position
        if name == "if":
            raise tokens.error(CLASSICAL_CONTROL)
        if tokens.kind != "name" or (name in _KEYWORDS and name != "reset"):
            raise tokens.unexpected("a gate")
        gate, places = self._module.gate(name, _KEYWORDS), itertools.count()

        def angle() -> Postfix:
            return skip_label(tokens) if ignores(gate, next(places)) else parse_angle(tokens, parameters)

        tokens.take()
        angles = tokens.bracketed(angle)
        qubits = () if gate.num_qubits == 0 and tokens.next == ";" else tuple(tokens.listed(operand))
        self._module.add_call(name, Call(gate, angles, qubits, position), tokens.taken - start, definition)

    def _operand(self, kind: str = "qreg") -> Operand:
        """Takes one member of a register, or a whole register."""
        tokens, module = self._tokens, self._module
        name = tokens.name()
        register = (module.qubits if kind == "qreg" else module.bits).get(name)
        if not isinstance(register, range):
            raise tokens.error(f"there is no {kind} called {brief(name)}; declare it first")
        return module.member(name, register, tokens.index()) if tokens.next[:1] == "[" else register

    def _measurement(self) -> None:
        position = self._tokens.position
        self._tokens.take()
        measured = self._operand()
        self._tokens.expect("->")
        self._module.add_measurement(measured, self._operand("creg"), position)

    def _barrier(self) -> None:
        self._tokens.take()
        if self._tokens.next != ";":
            self._tokens.listed(self._operand)
