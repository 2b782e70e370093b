"""Reversible logic as steps.

The mirror image of a computation is its steps backwards, on the same wires. An AND onto a clean wire then turns into
a measurement and a CZ (Jones, arXiv:1212.5069; Gidney, arXiv:1709.06648), and a release turns into an AND.
"""

import sys
from collections.abc import Callable, Iterable, Sequence

import cirq

from cirq_amplify.costs.builder import Builder
from cirq_amplify.costs.steps import Kind, Step
from cirq_amplify.logic.operations import Allocate, Apply, Bit, ControlledX, Op, Phase, Release, Within
from cirq_amplify.synthesis import WithinCircuit

# Adds Cirq operations to a builder, given the wire of each of their qubits, and the controls.
AddOperations = Callable[[Builder, Iterable[cirq.Operation], dict[object, int], Sequence[Bit]], None]

_CLASSICAL = (ControlledX, Allocate, Release, Phase)


class LogicLowering:
    """Adds logic on the wires 0 to `width` − 1, and on ancillas of its own, to a builder.

    Attributes:
        allowance: How many partial ANDs of wide gates may stand until their mirror image, which they make free.
    """

    def __init__(self, builder: Builder, width: int, add_operations: AddOperations, allowance: int | None) -> None:
        self._builder, self._add_operations = builder, add_operations
        self.allowance = (sys.maxsize if allowance is None else allowance) * builder.measured
        self._wires = {wire: wire for wire in range(width)}
        self._clean: set[int] = set()
        self._effects = _Effects()
        # What the innermost computation has to undo: (its name for a wire, the wire, whether it was allocated).
        self._log: list[tuple[int | None, int, bool]] = []

    def add(self, ops: Iterable[Op], controls: Sequence[Bit] = (), *, keep: bool = False) -> None:
        """The operations, where the `controls` hold. With `keep`, partial ANDs may be left for a mirror image."""
        builder, wires = self._builder, self._wires
        for op in ops:
            if isinstance(op, ControlledX) and len(op.bits) == 1 and not controls:  # most gates are CNOTs
                ((control, value),) = op.bits
                self._clean.discard(op.target)
                builder.steps.append(Step(Kind.FLIP, (wires[control], wires[op.target]), not value))
            elif isinstance(op, ControlledX):
                bits, clean = self._placed(op.bits, controls), op.target in self._clean
                self._clean.discard(op.target)
                # Without room for a whole tree, the partial ANDs stand on the controls themselves, and must go at once.
                fits = len(bits) - 2 <= (self.allowance if builder.room is None else min(self.allowance, builder.room))
                if kept := builder.flip(bits, wires[op.target], clean=clean, keep=keep and fits):
                    self.allowance -= len(kept)
                    self._log += [(None, wire, True) for wire in kept]
            elif isinstance(op, Allocate):
                wires[op.target] = builder.allocate()
                self._clean.add(op.target)
                self._log.append((op.target, wires[op.target], True))
            elif isinstance(op, Release):
                builder.unflip(self._placed(op.bits), wire := wires.pop(op.target))
                builder.free(wire)
                self._log.append((op.target, wire, False))
            elif isinstance(op, Phase):
                builder.phase(self._placed(op.bits, controls), op.angle)
            elif isinstance(op, Apply):
                qubits = cirq.LineQubit.range(len(op.targets))
                self._cirq([op.gate.on(*qubits)], qubits, op.targets, self._placed(op.bits, controls))
            elif isinstance(op, Within):
                self._within(op, controls)
            elif isinstance(op, WithinCircuit):
                start = len(builder.steps)
                self._cirq(op.source.circuit.all_operations(), op.source.wires, op.circuit_wires, ())
                stop = len(builder.steps)
                self.add(op.body, controls)
                builder.mirror(start, stop)
            else:
                raise AssertionError(op)

    def _placed(self, bits: Iterable[Bit], controls: Sequence[Bit] = ()) -> list[Bit]:
        return [*[(self._wires[wire], value) for wire, value in bits], *controls]

    def _cirq(
        self, ops: Iterable[cirq.Operation], qubits: Iterable[cirq.Qid], wires: Sequence[int], controls: Sequence[Bit]
    ) -> None:
        self._clean.difference_update(wires)
        place: dict[object, int] = {qubit: self._wires[wire] for qubit, wire in zip(qubits, wires, strict=True)}
        self._add_operations(self._builder, ops, place, controls)

    def _within(self, op: Within, controls: Sequence[Bit]) -> None:
        """Only the body needs the controls, since without it the mirror image undoes the computation."""
        builder, outer, log = self._builder, self._log, list[tuple[int | None, int, bool]]()
        restores = builder.measured and self._effects.restores(op)
        if not restores:
            self._clean.clear()
        start, self._log = len(builder.steps), log
        self.add(op.compute, keep=restores)
        stop, self._log = len(builder.steps), outer
        self.add(op.body, controls)
        builder.mirror(start, stop)
        for name, wire, allocated in reversed(log):
            if name is None:
                self.allowance += 1
            elif allocated:
                del self._wires[name]
                self._clean.discard(name)
            else:
                self._wires[name] = wire
            (builder.free if allocated else builder.reclaim)(wire)


class _Effects:
    """What operations do to their wires' values. Each `Within` is looked at once, however deep it lies."""

    def __init__(self) -> None:
        self._known: dict[Within, tuple[bool, bool, set[int]]] = {}

    def restores(self, op: Within) -> bool:
        """Whether the mirror image is sure to pass through the same values as the computation did."""
        return self._of(op)[0]

    def _of(self, op: Within) -> tuple[bool, bool, set[int]]:
        """Whether it restores, whether it takes basis states to basis states, and the wires that it may change."""
        if op not in self._known:
            moved, classical = self._moved(op.body), self._is_classical(op.compute)
            restores = classical and not (moved and any(not moved.isdisjoint(part.wires) for part in op.compute))
            self._known[op] = restores, classical and self._is_classical(op.body), moved if restores else set(op.wires)
        return self._known[op]

    def _is_classical(self, ops: Iterable[Op]) -> bool:
        return all(self._of(op)[1] if isinstance(op, Within) else isinstance(op, _CLASSICAL) for op in ops)

    def _moved(self, ops: Iterable[Op]) -> set[int]:
        moved: set[int] = set()
        for op in ops:
            if isinstance(op, ControlledX | Release):
                moved.add(op.target)
            elif isinstance(op, Apply):
                moved.update(op.targets)
            elif not isinstance(op, Phase):
                moved.update(self._of(op)[2] if isinstance(op, Within) else op.wires)
        return moved
