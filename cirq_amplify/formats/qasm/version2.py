"""The statements of an OpenQASM 2 program. Definitions are measured here but not expanded, so refusals come early."""

import difflib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from cirq_amplify.formats.qasm_angles import Angle, parse_angle
from cirq_amplify.formats.qasm_gates import LIBRARY, MEASURE, Primitive
from cirq_amplify.formats.qasm_tokens import Tokens
from cirq_amplify.formats.unitary_part import CLASSICAL_CONTROL, MAX_GATES
from cirq_amplify.oracles.limits import MAX_VARIABLES
from cirq_amplify.support.checks import brief

# The tokens of a program with its definitions written out. Definitions that hold no gate, or very long parameters,
# cost time that the limit on gates does not see.
MAX_TOKENS = 30 * MAX_GATES

_KEYWORDS = ("OPENQASM", "include", "qreg", "creg", "gate", "opaque", "measure", "reset", "barrier", "if")


class Call(NamedTuple):
    """A gate on numbered qubits: the program's, or inside a definition that gate's own.

    A range is a whole register, and the call then stands for `width` gates, one for each member.
    """

    gate: "Primitive | Definition"
    angles: Sequence[Angle]
    qubits: tuple[int | range, ...]
    position: int
    width: int = 1


@dataclass(eq=False)
class Definition:
    """A gate that the program defines, or the program itself, with the size that it has when written out."""

    parameters: Sequence[str]
    num_qubits: int
    body: list[Call]
    num_gates: int = 0
    num_tokens: int = 0

    @property
    def num_parameters(self) -> int:
        return len(self.parameters)

    def add(self, call: Call, num_tokens: int) -> None:
        """Appends a call that is `num_tokens` long. Sizes stop growing once they are past their limits."""
        self.body.append(call)
        gates, tokens = (call.gate.num_gates, call.gate.num_tokens) if isinstance(call.gate, Definition) else (1, 0)
        self.num_gates = min(self.num_gates + call.width * gates, MAX_GATES + 1)
        self.num_tokens = min(self.num_tokens + call.width * (num_tokens + tokens), MAX_TOKENS + 1)


def parse_program(tokens: Tokens) -> tuple[Definition, list[str]]:
    """The whole program as one definition, and the names of its qubits in declared order."""
    parser = _Parser(tokens)
    parser.parse()
    return parser.program, parser.qubit_names


class _Parser:
    def __init__(self, tokens: Tokens) -> None:
        self.program = Definition((), 0, [])
        self.qubit_names: list[str] = []
        self._tokens = tokens
        self._defined: dict[str, Definition | None] = {}  # None for an opaque gate
        self._registers: dict[str, dict[str, range]] = {"qreg": {}, "creg": {}}

    def parse(self) -> None:
        tokens = self._tokens
        if tokens.text.count(";") > MAX_GATES + 10 * MAX_VARIABLES:  # with room for declarations
            raise self._too_large(f"{MAX_GATES:,} gates")
        statements = {
            "OPENQASM": self._version,
            "include": self._include,
            "qreg": self._register,
            "creg": self._register,
            "gate": self._definition,
            "opaque": self._opaque,
            "measure": self._measurement,
            "barrier": self._barrier,
            ";": tokens.take,
        }
        while tokens.next:
            statements.get(tokens.next, self._application)()
        if not self.qubit_names:
            raise tokens.error("the program has no qubits; declare some, as in 'qreg q[3];'")

    def _version(self) -> None:
        self._tokens.take()
        if self._tokens.next.partition(".")[0] == "3":
            raise self._tokens.error("OpenQASM 3 is not supported; export OpenQASM 2, as qiskit.qasm2.dump does")
        if not (self._tokens.accept("2.0") or self._tokens.accept("2")):
            raise self._tokens.unexpected("the version 2.0")
        self._tokens.expect(";")

    def _include(self) -> None:
        self._tokens.take()
        if not self._tokens.accept('"qelib1.inc"'):
            raise self._tokens.error('only "qelib1.inc" can be included; paste the other file\'s definitions in')
        self._tokens.expect(";")

    def _register(self) -> None:
        tokens = self._tokens
        kind, name, size = tokens.take(), tokens.name(), tokens.index()
        if any(name in registers for registers in self._registers.values()):
            raise tokens.error(f"the register {brief(name)} is declared twice; rename one")
        start = len(self.qubit_names) if kind == "qreg" else 0
        if kind == "qreg":
            if start + size > MAX_VARIABLES:
                raise self._too_large(f"{MAX_VARIABLES:,} qubits")
            self.qubit_names += [f"{name[:60]}[{i}]" for i in range(size)]
            self.program.num_qubits += size
        self._registers[kind][name] = range(start, start + size)
        tokens.expect(";")

    def _signature(self) -> tuple[str, dict[str, int], dict[str, int]]:
        """The name of a gate that is being declared, and the numbers of its parameters and qubits by their names."""
        tokens = self._tokens
        tokens.take()
        if tokens.next in self._defined or tokens.next in _KEYWORDS:
            raise tokens.error(f"the name {brief(tokens.next)} is already taken; rename the gate")
        name, parameters, qubits = tokens.name(), tokens.bracketed(tokens.name), tokens.listed(tokens.name)
        if len(set(parameters)) < len(parameters) or len(set(qubits)) < len(qubits):
            raise tokens.error(f"the gate {brief(name)} has two arguments of one name; rename one")
        return name, {word: i for i, word in enumerate(parameters)}, {word: i for i, word in enumerate(qubits)}

    def _opaque(self) -> None:
        name, _, _ = self._signature()
        self._tokens.expect(";")
        if name not in LIBRARY:
            self._defined[name] = None

    def _definition(self) -> None:
        tokens = self._tokens
        name, parameters, qubits = self._signature()
        definition = Definition(tuple(parameters), len(qubits), [])

        def qubit() -> int:
            if tokens.next not in qubits:
                raise tokens.unexpected(f"one of the qubits of {brief(name)}")
            return qubits[tokens.take()]

        tokens.expect("{")
        while not tokens.accept("}"):
            start, position = tokens.taken, tokens.position
            if tokens.accept("barrier"):
                tokens.listed(qubit)
            elif tokens.next != ";":
                called, gate, angles = self._gate(parameters)
                call = self._checked(called, Call(gate, angles, tuple(tokens.listed(qubit)), position))
                definition.add(call, tokens.taken - start)
            tokens.expect(";")
        self._defined[name] = definition

    def _gate(self, parameters: Mapping[str, int]) -> tuple[str, Primitive | Definition, list[Angle]]:
        """Takes the name of a gate and its parameters. The program's own definition comes before the library's."""
        tokens, name = self._tokens, self._tokens.next
        gate = self._defined.get(name) or LIBRARY.get(name)
        if gate is None:
            raise self._unknown_gate(name)
        tokens.take()
        return name, gate, tokens.bracketed(lambda: parse_angle(tokens, parameters))

    def _unknown_gate(self, name: str) -> ValueError:
        if name == "if":
            return self._tokens.error(CLASSICAL_CONTROL)
        if self._tokens.kind != "name" or name in _KEYWORDS:
            return self._tokens.unexpected("a gate")
        if name in self._defined:
            return self._tokens.error(f"the gate {brief(name)} is opaque, so its effect is unknown; define it")
        nearest = difflib.get_close_matches(name[:60].lower(), [*LIBRARY, *_KEYWORDS], n=1, cutoff=0.7)
        cure = f"did you mean {nearest[0]!r}?" if nearest else "define it before it is used"
        return self._tokens.error(f"{brief(name)} is not a gate or a statement of OpenQASM 2; {cure}")

    def _checked(self, name: str, call: Call) -> Call:
        for what, wanted, given in [
            ("parameter", call.gate.num_parameters, len(call.angles)),
            ("qubit", call.gate.num_qubits, len(call.qubits)),
        ]:
            if wanted != given:
                raise self._tokens.error(f"{brief(name)} takes {wanted} {what}{'s' * (wanted != 1)}, not {given}")
        distinct = set(call.qubits)
        registers = [argument for argument in distinct if isinstance(argument, range)]
        if len(distinct) < len(call.qubits) or not all(map(distinct.isdisjoint, registers)):
            raise self._tokens.error(f"{brief(name)} is given the same qubit twice; give it different ones")
        return call

    def _argument(self, kind: str = "qreg") -> int | range:
        """Takes one member of a register, or a whole register."""
        tokens = self._tokens
        name = tokens.name()
        register = self._registers[kind].get(name)
        if register is None:
            raise tokens.error(f"there is no {kind} called {brief(name)}; declare it first")
        if tokens.next != "[":
            return register
        index = tokens.index()
        if index >= register.stop - register.start:
            raise tokens.error(f"{brief(name)} has no index {index}; its {register.stop - register.start} count from 0")
        return register[index]

    def _width(self, arguments: Sequence[int | range]) -> int:
        """The gates that a statement stands for: one for each member of its whole registers."""
        sizes = {argument.stop - argument.start for argument in arguments if isinstance(argument, range)}
        if len(sizes) > 1:
            raise self._tokens.error("the registers differ in size; give registers of one size, or single members")
        return sizes.pop() if sizes else 1

    def _application(self) -> None:
        start, position = self._tokens.taken, self._tokens.position
        name, gate, angles = self._gate({})
        qubits = tuple(self._tokens.listed(self._argument))
        self._add(self._checked(name, Call(gate, angles, qubits, position, self._width(qubits))), start)

    def _measurement(self) -> None:
        start, position = self._tokens.taken, self._tokens.position
        self._tokens.take()
        measured = self._argument()
        self._tokens.expect("->")
        self._add(Call(MEASURE, (), (measured,), position, self._width([measured, self._argument("creg")])), start)

    def _barrier(self) -> None:
        self._tokens.take()
        if self._tokens.next != ";":
            self._tokens.listed(self._argument)
        self._tokens.expect(";")

    def _add(self, call: Call, start: int) -> None:
        """Ends the statement that began after `start` tokens."""
        self.program.add(call, self._tokens.taken - start)
        if self.program.num_gates > MAX_GATES:
            raise self._too_large(f"{MAX_GATES:,} gates")
        if self.program.num_tokens > MAX_TOKENS:
            raise self._too_large(f"{MAX_TOKENS:,} tokens")
        self._tokens.expect(";")

    def _too_large(self, limit: str) -> ValueError:
        return self._tokens.error(f"written out, the program passes the limit of {limit}; give a smaller one")
