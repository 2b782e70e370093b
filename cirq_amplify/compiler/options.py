"""The arguments of `compile_for`, checked, and in terms of wires and nodes."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import cirq

from cirq_amplify import synthesis as logic_synthesis
from cirq_amplify.compiler.costs import TooWideError
from cirq_amplify.compiler.target.chip import Chip, chip_of
from cirq_amplify.compiler.target.processors import ProcessorLike, as_processor
from cirq_amplify.support import checks


@dataclass(frozen=True)
class Options:
    """All that decides a compilation, besides the gates.

    Attributes:
        qubits: How many the circuit has. They are the wires from 0 up, in sorted order.
        measured: The wires that are measured.
        room: The most nodes to use.
        pinned: The node on which each wire must start, if the caller has said.
    """

    chip: Chip
    qubits: int
    measured: tuple[int, ...]
    room: int
    pinned: tuple[int, ...]
    synthesis: str
    compensate: bool
    seed: int

    @classmethod
    def checked(
        cls,
        qubits: Sequence[cirq.Qid],
        measured: Iterable[cirq.Qid],
        processor: ProcessorLike,
        *,
        max_qubits: int | None = None,
        compensate: bool = False,
        seed: checks.Seed = 0,
        exclude: Iterable[cirq.GridQubit] = (),
        layout: Mapping[cirq.Qid, cirq.GridQubit] | None = None,
        synthesis: str = "auto",
        linear: bool = True,
    ) -> "Options":
        """The options for a circuit on the sorted `qubits`."""
        chip = chip_of(as_processor(processor), exclude, linear=linear)
        room = len(chip.qubits) if max_qubits is None else checks.integer("max_qubits", max_qubits, low=1)
        if not qubits:
            raise ValueError("the circuit has no qubits; give it at least one gate or measurement")
        return cls(
            chip=chip,
            qubits=len(qubits),
            measured=tuple(map(qubits.index, measured)),
            room=min(room, len(chip.qubits)),
            pinned=() if layout is None else _pinned(layout, qubits, chip),
            synthesis=checks.named("synthesis", synthesis, logic_synthesis.MODES),
            compensate=checks.switch("compensate", compensate),
            seed=int(checks.generator(seed).integers(2**63)),
        )

    def check_width(self, needed: int) -> None:
        """Refuses a circuit that needs more qubits than the chip or the caller gives."""
        if needed > len(self.chip.qubits):
            cure = f"{self.chip.processor.name} offers {len(self.chip.qubits)}; use a smaller problem or a larger chip"
            if self.qubits > len(self.chip.qubits):
                cure += ", and if A leaves qubits idle, build the circuit from without_idle_qubits(problem)"
        elif needed > self.room:
            cure = f"max_qubits is {self.room}; raise it"
        else:
            return
        raise TooWideError(needed, cure)


def _pinned(layout: Mapping[cirq.Qid, cirq.GridQubit], qubits: Sequence[cirq.Qid], chip: Chip) -> tuple[int, ...]:
    if not isinstance(layout, Mapping):
        raise TypeError(f"layout must map the circuit's qubits to device qubits, and is a {type(layout).__name__}")
    for qubit in qubits:
        if qubit not in layout:
            raise ValueError(f"the layout has no place for {qubit}; give one for each of the circuit's qubits")
        if layout[qubit] not in chip.node:
            raise ValueError(
                f"the layout puts {qubit} on {layout[qubit]}, which is excluded, out of service, cut off or not on "
                f"{chip.processor.name}; choose another"
            )
    nodes = tuple(chip.node[layout[qubit]] for qubit in qubits)
    if len(set(nodes)) < len(nodes):
        raise ValueError("the layout puts two qubits in one place; give each a device qubit of its own")
    return nodes
