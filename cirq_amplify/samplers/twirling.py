"""Randomized compiling: equivalent variants of a native circuit, whose coherent errors differ in sign.

Each two-qubit gate is wrapped in a random gauge, single-qubit gates before and after it that leave it unchanged, and
these are merged into the pulses beside it (Wallman and Emerson, Physical Review A 94, 052325). Averaged over the
variants, the part of a coherent error that does not commute with the gauges becomes a random error.

All 16 pairs of Paulis pass through a CZ. Only joint turns about Z and X⊗X pass through a √iSWAP, and they commute with
its errors XX + YY and ZZ. So each run of √iSWAPs on one pair of qubits gets a second gauge, as a whole: such a run is
often a CZ or a controlled rotation between single-qubit gates, and then 16 or 8 pairs of Paulis pass through it.
"""

import itertools
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import cirq
import numpy as np

from cirq_amplify.compiler.matrices import phased_xz_exponents

# Each variant is a circuit to simulate or a job to send, and far fewer than this already average well.
MAX_VARIANTS = 1024

# Entries of a matrix that differ by less are equal. The compiler's angles are good to about 1e-12.
_TOLERANCE = 1e-9

_I, _X, _Y, _Z = _PAULIS = np.array([cirq.unitary(gate) for gate in (cirq.I, cirq.X, cirq.Y, cirq.Z)])
_PAULI_PAIRS = np.array(list(itertools.product(_PAULIS, repeat=2)))
_PAULI_PRODUCTS = np.array([np.kron(*pair) for pair in _PAULI_PAIRS])
_QUARTER_TURNS = np.array([np.diag([1, 1j**turns]) for turns in range(4)])

# A place for a single-qubit gate: a moment and a qubit. Moment i + 1/2 is a new one, between i and i + 1.
_Slot = tuple[float, cirq.Qid]


@dataclass
class _Gate:
    """A two-qubit gate, and for each of its qubits the slots that take its gauge."""

    op: cirq.Operation
    before: list[_Slot]
    after: list[_Slot] = field(default_factory=list)


class Twirl:
    """`count` variants of a circuit of native gates, each built when it is asked for.

    Over the variants, every gate meets its gauges equally often, as far as `count` allows. So the errors cancel to
    first order in the mean, where independent draws would leave 1/√count of them.

    Args:
        circuit: Waits, measurements and gates with symbols or tags stay as they are.
        count: The number of variants.
        seed: Fixes the gauges.
        errors: Calibrated coherent errors by pair of qubits, whose single-qubit phases are undone inside each gauge.
    """

    def __init__(
        self,
        circuit: cirq.AbstractCircuit,
        count: int,
        seed: int,
        errors: Mapping[tuple[cirq.Qid, ...], np.ndarray] | None = None,
    ) -> None:
        self._moments, self._count = circuit.moments, count
        self._pulses: dict[_Slot, np.ndarray] = {}
        self._operations: dict[tuple[cirq.Qid, float, float, float], cirq.Operation] = {}
        gates = self._gates()
        # Circuits of different length draw apart, or the depths of one estimate would share their residual errors.
        rng = np.random.default_rng([seed, len(gates)])
        gauges: dict[_Slot, np.ndarray] = {slot: np.tile(pulse, (count, 1, 1)) for slot, pulse in self._pulses.items()}
        known: dict[bytes, tuple[np.ndarray, np.ndarray]] = {}
        for run in self._runs(gates):
            for gate, (before, after) in zip(run, self._gauges(run, known, rng), strict=True):
                if errors and gate.op.qubits in errors:
                    after = after @ _phases_undone(errors[gate.op.qubits])
                for side in range(2):
                    gauges[gate.before[side]] = before[:, side] @ gauges[gate.before[side]]
                    gauges[gate.after[side]] = gauges[gate.after[side]] @ after[:, side]
        self._slots = list(gauges)
        self._exponents = phased_xz_exponents(np.array(list(gauges.values())).reshape(-1, count, 2, 2))

    def __iter__(self) -> Iterator[cirq.Circuit]:
        return map(self.__getitem__, range(self._count))

    def __getitem__(self, variant: int) -> cirq.Circuit:
        added: dict[float, list[cirq.Operation]] = defaultdict(list)
        for (time, qubit), (x, z, axis) in zip(self._slots, self._exponents[:, variant].tolist(), strict=True):
            added[time] += [self._operation(qubit, x, z, axis)] if x or z else []
        moments = dict(enumerate(self._moments))
        for time, ops in added.items():
            kept = [op for op in moments.get(time, ()) if (time, op.qubits[0]) not in self._pulses]  # type: ignore[call-overload]
            moments[time] = cirq.Moment.from_ops(*kept, *ops)  # type: ignore[index]
        return cirq.Circuit.from_moments(*(moments[time] for time in sorted(moments) if moments[time]))

    def _operation(self, qubit: cirq.Qid, x: float, z: float, axis: float) -> cirq.Operation:
        if (key := (qubit, x, z, axis)) not in self._operations:
            gate = cirq.PhasedXZGate(x_exponent=x, z_exponent=z, axis_phase_exponent=axis) if x else cirq.Z**z
            self._operations[key] = gate.on(qubit)
        return self._operations[key]

    def _gates(self) -> list[_Gate]:
        """The two-qubit gates in order. Notes each of their slots in `_pulses`, with the matrix that it holds now."""
        timelines: dict[cirq.Qid, list[tuple[int, cirq.Operation]]] = defaultdict(list)
        gates: dict[_Slot, _Gate] = {}
        for time, moment in enumerate(self._moments):
            for op in moment:
                for qubit in op.qubits:
                    timelines[qubit].append((time, op))
                if op.gate in (cirq.CZ, cirq.SQRT_ISWAP, cirq.SQRT_ISWAP_INV) if len(op.qubits) == 2 else False:
                    gates[time, op.qubits[0]] = _Gate(op, [(time, op.qubits[0])] * 2, [(time, op.qubits[0])] * 2)
        has_room = [all(map(_is_pulse, moment)) for moment in self._moments]
        for qubit, timeline in timelines.items():
            ends = [(-1, None), *timeline, (len(self._moments), None)]
            for (start, first), (end, second) in itertools.pairwise(ends):
                earlier, later = (
                    op and gates.get((time, op.qubits[0])) for time, op in ((start, first), (end, second))
                )
                if not (earlier or later):
                    continue
                time, neighbour = (end, second) if earlier else (start, first)
                if neighbour is not None and _is_mergeable(neighbour):
                    slot: _Slot = time, qubit
                    self._pulses[slot] = cirq.unitary(neighbour)
                else:
                    beside = start + 0.5 if earlier else end - 0.5
                    slot = next((i for i in range(start + 1, end) if has_room[i]), beside), qubit
                    self._pulses[slot] = _I
                if earlier:
                    earlier.after[earlier.op.qubits.index(qubit)] = slot
                if later:
                    later.before[later.op.qubits.index(qubit)] = slot
        return list(gates.values())

    def _runs(self, gates: Sequence[_Gate]) -> list[list[_Gate]]:
        """The gates, with those √iSWAPs together that have only one slot on each of their qubits between them."""
        runs: list[list[_Gate]] = []
        ending_in: dict[tuple[_Slot, ...], list[_Gate]] = {}
        for gate in gates:
            run = ending_in.pop(tuple(gate.before), None)
            if run is None:
                runs.append(run := [])
            run.append(gate)
            if gate.op.gate != cirq.CZ:
                ending_in[tuple(gate.after)] = run
        return runs

    def _gauges(
        self, run: Sequence[_Gate], known: dict[bytes, tuple[np.ndarray, np.ndarray]], rng: np.random.Generator
    ) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """For each gate of a run, what goes before and after it: arrays by variant and by qubit of 2×2 matrices."""
        whole = cirq.unitary(run[0].op)
        for gate in run[1:]:
            whole = cirq.unitary(gate.op) @ np.kron(*map(self._pulses.__getitem__, gate.before)) @ whole
        if (key := whole.tobytes()) not in known:
            known[key] = _passing_paulis(whole)
        entering, leaving = known[key]
        if run[0].op.gate == cirq.CZ:
            drawn = _balanced(len(entering), self._count, rng)
            yield entering[drawn], leaving[drawn]
            return
        # Variants come in twos, which share the gauge of the run and differ by X⊗X at each of its gates.
        twos = -(-self._count // 2)
        drawn = _balanced(len(entering), twos, rng).repeat(2)[: self._count]
        for place in range(len(run)):
            flipped = (rng.integers(2, size=(twos, 1)) ^ np.arange(2)).ravel()
            turns = _QUARTER_TURNS[_balanced(4, twos, rng).repeat(2)]
            before = (_PAULIS[flipped] @ turns)[: self._count, np.newaxis].repeat(2, axis=1)
            after = _dagger(before)
            yield (
                before @ entering[drawn] if place == 0 else before,
                leaving[drawn] @ after if place == len(run) - 1 else after,
            )


def spread(shots: int, count: int, rng: np.random.Generator) -> dict[int, int]:
    """The shots of each variant that gets any, as even as can be. No shots at all go to the first."""
    shares = shots // count + (rng.permutation(count) < shots % count)
    return {variant: share for variant, share in enumerate(shares.tolist()) if share} or {0: 0}


def pooled(results: Sequence[Sequence[cirq.Result]], rng: np.random.Generator) -> list[cirq.Result]:
    """For each point of a sweep, the shots of all variants in random order, so that any part of them is fair."""
    if len(results) == 1:
        return list(results[0])
    merged: list[cirq.Result] = []
    for parts in zip(*results, strict=True):
        order = rng.permutation(sum(part.repetitions for part in parts))
        records = {key: np.concatenate([part.records[key] for part in parts])[order] for key in parts[0].records}
        merged.append(cirq.ResultDict(params=parts[0].params, records=records))
    return merged


def _is_pulse(op: cirq.Operation) -> bool:
    return isinstance(op.gate, cirq.PhasedXZGate | cirq.ZPowGate)


def _is_mergeable(op: cirq.Operation) -> bool:
    return _is_pulse(op) and not op.tags and not cirq.is_parameterized(op)


def _balanced(options: int, count: int, rng: np.random.Generator) -> np.ndarray:
    """`count` draws from range(options), of which none comes up twice more than another."""
    return rng.permutation(rng.permutation(options)[np.arange(count) % options])


def _dagger(matrices: np.ndarray) -> np.ndarray:
    return matrices.conj().swapaxes(-1, -2)


def _passing_paulis(unitary: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The gauges of a two-qubit unitary that are Paulis beside the interaction in its KAK decomposition."""
    kak = cirq.kak_decomposition(unitary, rtol=0, atol=_TOLERANCE, check_preconditions=False)
    first, last = np.array(kak.single_qubit_operations_before), np.array(kak.single_qubit_operations_after)
    interaction = _dagger(np.kron(*last)) @ unitary @ _dagger(np.kron(*first))
    images = interaction @ _PAULI_PRODUCTS @ _dagger(interaction)
    overlaps = np.einsum("pij,qji->pq", images, _PAULI_PRODUCTS) / 4
    passing, becomes = np.nonzero((abs(overlaps) > _TOLERANCE) & (np.sort(abs(overlaps))[:, -2:-1] < _TOLERANCE))
    return _dagger(first) @ _PAULI_PAIRS[passing] @ first, last @ _PAULI_PAIRS[becomes] @ _dagger(last)


def _phases_undone(error: np.ndarray) -> np.ndarray:
    """The turn about Z on each qubit that cancels most of a small two-qubit error."""
    phases = np.angle(error.diagonal() / error[0, 0]).reshape(2, 2)
    return np.array([np.diag([1, np.exp(-1j * np.diff(phases, axis=side).mean())]) for side in range(2)])
