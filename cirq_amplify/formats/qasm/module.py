"""An OpenQASM program of either version: its registers, definitions and calls.

Definitions are measured here but not expanded, so a program that is too large is refused before any gate is built.
"""

import difflib
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from cirq_amplify.formats.qasm.angles import Postfix
from cirq_amplify.formats.qasm.library import GLOBAL_PHASE, INCLUDES, LIBRARY, MEASURE, Primitive
from cirq_amplify.formats.qasm.source import Source
from cirq_amplify.formats.unitary_part import MAX_GATES
from cirq_amplify.support.checks import brief
from cirq_amplify.support.limits import MAX_VARIABLES

# The tokens of a program with its definitions written out. Definitions that hold no gate, or very long parameters,
# cost time that the limit on gates does not see.
MAX_TOKENS = 30 * MAX_GATES

# The number of one qubit or bit, or the numbers of a register's.
Operand = int | Sequence[int]

# Qiskit gives each length of delay in a circuit an opaque gate of its own.
_NUMBERED_DELAY = re.compile(r"delay_\d+")


class Modifiers(NamedTuple):
    """What `ctrl`, `negctrl`, `inv` and `pow` make of a gate.

    Attributes:
        controls: The values that the call's first qubits must hold.
        repeats: A whole power, which is written out; a negative one is of the inverse.
        powers: Powers that are taken of the gate's matrix, the innermost first.
    """

    controls: tuple[int, ...] = ()
    repeats: int = 1
    powers: Sequence[Postfix] = ()


class Call(NamedTuple):
    """A gate on numbered qubits: the program's, or inside a definition that gate's own.

    With registers among its operands the call stands for `width` gates, one for each member.
    """

    gate: "Primitive | Definition"
    angles: Sequence[Postfix]
    qubits: tuple[Operand, ...]
    position: int
    width: int = 1
    modifiers: Modifiers = Modifiers()


@dataclass(eq=False)
class Definition:
    """A gate that the program defines, or the program itself, with the size that it has when written out."""

    parameters: Sequence[str]
    num_qubits: int
    body: list[Call] = field(default_factory=list)
    used_parameters: set[str] = field(default_factory=set)
    num_gates: int = 0
    num_tokens: int = 0

    @property
    def num_parameters(self) -> int:
        return len(self.parameters)

    def add(self, call: Call, num_tokens: int) -> None:
        """Appends a call that is `num_tokens` long. Sizes stop growing once they are past their limits."""
        self.body.append(call)
        if self.parameters:
            items = (item for angle in (*call.angles, *call.modifiers.powers) for item in angle)
            self.used_parameters.update(item for item in items if isinstance(item, str))
        gates, tokens = (call.gate.num_gates, call.gate.num_tokens) if isinstance(call.gate, Definition) else (1, 0)
        copies = call.width * max(1, abs(call.modifiers.repeats))
        tokens += num_tokens + gates * len(call.modifiers.controls)
        self.num_gates = min(self.num_gates + copies * gates, MAX_GATES + 1)
        self.num_tokens = min(self.num_tokens + copies * tokens, MAX_TOKENS + 1)


def ignores(gate: Primitive | Definition, index: int) -> bool:
    """Whether a parameter of `gate` has no effect. Qiskit passes labels and complex amplitudes in such places."""
    return (
        isinstance(gate, Definition)
        and index < gate.num_parameters
        and gate.parameters[index] not in gate.used_parameters
    )


def size(register: Sequence[int]) -> int:
    """Like `len`, which fails for a very long range."""
    return register.stop - register.start if isinstance(register, range) and register.step == 1 else len(register)


class QasmModule:
    """Collects what a parser finds, and checks it.

    Args:
        source: The program's text.
        position: Gives the place in it that the parser has reached, for errors.
        dialect: Gates that this version knows besides the library's.

    Attributes:
        main: The statements outside definitions.
        qubit_names: What the program calls each of its qubits, in declared order.
        qubits: The quantum registers, single qubits and aliases by name.
        bits: The classical ones.
    """

    def __init__(self, source: Source, position: Callable[[], int], dialect: Mapping[str, Primitive] = {}) -> None:
        self.main = Definition((), 0)
        self.qubit_names: list[str] = []
        self.qubits: dict[str, Operand] = {}
        self.bits: dict[str, Operand] = {}
        self._source = source
        self._position = position
        self._library = {**LIBRARY, **dialect}
        self._defined: dict[str, Primitive | Definition | None] = {}  # None for an opaque gate
        if source.text.count(";") > MAX_GATES + 10 * MAX_VARIABLES:  # with room for declarations
            raise self.too_large(f"{MAX_GATES:,} gates")

    def error(self, reason: str) -> ValueError:
        """The error for a fault where the parser is."""
        return self._source.error(reason, self._position())

    def too_large(self, limit: str) -> ValueError:
        """The error for a program that passes `limit`."""
        return self.error(f"written out, the program passes the limit of {limit}; give a smaller one")

    def include(self, file_name: str) -> None:
        """Makes the gates of a standard file known. No file is opened."""
        if file_name not in INCLUDES:
            known = ", ".join(f'"{name}"' for name in INCLUDES)
            raise self.error(f"only {known} can be included; paste the other file's definitions in")
        self._library |= INCLUDES[file_name]

    def add_qubits(self, names: Iterable[str], count: int) -> range:
        """The numbers of `count` new qubits."""
        start = len(self.qubit_names)
        if start + count > MAX_VARIABLES:
            raise self.too_large(f"{MAX_VARIABLES:,} qubits")
        self.qubit_names += names
        return range(start, start + count)

    def declare_qubits(self, name: str, count: int | None) -> None:
        """Declares a register of `count` new qubits, or for None a single one."""
        if count is None:
            self.bind(self.qubits, name, self.add_qubits([name[:60]], 1)[0])
        else:
            self.bind(self.qubits, name, self.add_qubits((f"{name[:60]}[{i}]" for i in range(count)), count))

    def bind(self, registers: dict[str, Operand], name: str, operand: Operand) -> None:
        """Gives a name to members of `qubits` or of `bits`."""
        if name in self.qubits or name in self.bits:
            raise self.error(f"the register {brief(name)} is declared twice; rename one")
        registers[name] = operand

    def member(self, name: str, register: Sequence[int], index: int) -> int:
        """One member of the register called `name`; a negative index counts from the end."""
        if not -size(register) <= index < size(register):
            raise self.error(f"{brief(name)} has no index {index}; its {size(register)} count from 0")
        return register[index]

    def new_definition(self, name: str, parameters: Sequence[str], qubits: Sequence[str]) -> Definition:
        """An empty definition. It gets its name from `define` once it is whole, so no gate can call itself."""
        if name in self._defined:
            raise self.error(f"the name {brief(name)} is already taken; rename the gate")
        if len(set(parameters)) < len(parameters) or len(set(qubits)) < len(qubits):
            raise self.error(f"the gate {brief(name)} has two arguments of one name; rename one")
        return Definition(tuple(parameters), len(qubits))

    def define(self, name: str, definition: Primitive | Definition) -> None:
        """Names a gate of the program's own, which comes before the library's."""
        self._defined[name] = definition

    def declare_opaque(self, name: str) -> None:
        """Notes a gate that has a name only, and so can be used only if the library has it."""
        if _NUMBERED_DELAY.fullmatch(name):
            self._library[name] = LIBRARY["delay"]
        elif name not in self._library:
            self._defined[name] = None

    def gate(self, name: str, keywords: Iterable[str] = ()) -> Primitive | Definition:
        """The gate called `name`. If there is none, the error offers the nearest gate or keyword."""
        gate = self._defined.get(name) or self._library.get(name)
        if gate is not None:
            return gate
        if name in self._defined:
            raise self.error(f"the gate {brief(name)} is opaque, so its effect is unknown; define it")
        nearest = difflib.get_close_matches(name[:60].lower(), [*self._library, *keywords], n=1, cutoff=0.7)
        cure = f"did you mean {nearest[0]!r}?" if nearest else "define it before it is used"
        raise self.error(f"{brief(name)} is not a gate or a statement of OpenQASM; {cure}")

    def add_call(self, name: str, call: Call, num_tokens: int, definition: Definition | None = None) -> None:
        """Checks a call of the gate `name`, and appends it to `definition` or else to the program."""
        controls = len(call.modifiers.controls)
        if call.gate is GLOBAL_PHASE:  # it may list the qubits whose phase it is, as PennyLane does
            call = call._replace(qubits=call.qubits[:controls])
        targets = max(1, len(call.qubits) - controls) if call.gate.num_qubits is None else call.gate.num_qubits
        for what, wanted, given in [
            ("parameter", call.gate.num_parameters, len(call.angles)),
            ("qubit", controls + targets, len(call.qubits)),
        ]:
            if wanted != given:
                gate = brief(name) + " with its controls" * (what == "qubit" and controls > 0)
                raise self.error(f"{gate} takes {wanted} {what}{'s' * (wanted != 1)}, not {given}")
        if (width := self._width(call.qubits)) != 1:
            call = call._replace(width=width)
        if len(call.qubits) > 1 and _overlap(call.qubits):
            raise self.error(f"{brief(name)} is given the same qubit twice; give it different ones")
        self._add(call, num_tokens, definition or self.main)

    def add_measurement(self, qubits: Operand, bits: Operand | None, position: int) -> None:
        """Appends a measurement of `qubits`, whose results may go to `bits`."""
        width = self._width([qubits] if bits is None else [qubits, bits])
        self._add(Call(MEASURE, (), (qubits,), position, width), 1, self.main)

    def finish(self) -> None:
        """Checks what only the end of the program can show."""
        if not self.qubit_names:
            raise self.error("the program has no qubits; declare some, as in 'qreg q[3];'")

    def _width(self, operands: Sequence[Operand]) -> int:
        """The gates that a statement stands for: one for each member of its registers."""
        sizes = {size(operand) for operand in operands if not isinstance(operand, int)}
        if len(sizes) > 1:
            raise self.error("the registers differ in size; give registers of one size, or single members")
        return sizes.pop() if sizes else 1

    def _add(self, call: Call, num_tokens: int, definition: Definition) -> None:
        definition.add(call, num_tokens)
        if self.main.num_gates > MAX_GATES:
            raise self.too_large(f"{MAX_GATES:,} gates")
        if self.main.num_tokens > MAX_TOKENS:
            raise self.too_large(f"{MAX_TOKENS:,} tokens")


def _overlap(operands: Sequence[Operand]) -> bool:
    """Whether any of the gates that a call stands for is given one qubit twice."""
    singles = {operand for operand in operands if isinstance(operand, int)}
    if len(singles) == len(operands):
        return False
    registers = [operand for operand in operands if not isinstance(operand, int)]
    if len(singles) + len(registers) < len(operands) or not all(map(singles.isdisjoint, registers)):
        return True
    return any(len(set(members)) < len(members) for members in zip(*registers, strict=True))
