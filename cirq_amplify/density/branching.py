"""Measurements in mid-circuit. The state branches at each outcome, and shots that agree so far share a branch."""

from collections.abc import Callable, Collection, Iterator, Sequence
from typing import NamedTuple

import cirq
import numpy as np

from cirq_amplify.density import limits, readout
from cirq_amplify.density.fusion import fuse
from cirq_amplify.density.instructions import Channel, Controlled, Instruction, Measure, Wires, flattened
from cirq_amplify.density.planning import WHOLE, Plan, plan
from cirq_amplify.density.state import State

# An exact distribution follows every outcome of the measurements that steer later gates, up to this many.
MAX_BRANCHES = 2**14
# A repeat_until loop that takes more turns than this in one shot is taken never to end.
MAX_LOOP_TURNS = 10_000
# Branches less likely than this are dropped from an exact distribution, which is what ends its loops.
_NEGLIGIBLE = 1e-14

_DEPHASE = np.diag([1.0, 0, 0, 1])
_PROJECT = [np.outer(axis, axis) / 2 for axis in ([1.0, 0, 0, 1], [1.0, 0, 0, -1])]

History = dict[cirq.MeasurementKey, tuple[tuple[int, ...], ...]]
# Shares a weight among the pairs of a true and a recorded outcome, given the probabilities of the true ones.
Divider = Callable[[cirq.MeasurementGate, np.ndarray, float], list[tuple[int, int, float]]]


class Branch(NamedTuple):
    """A state, the bits recorded on the way to it, and its weight: a probability, or a number of shots."""

    state: State
    history: History
    weight: float


class _Jump(NamedTuple):
    """Goes to `target` unless all conditions hold."""

    conditions: tuple[cirq.Condition, ...]
    target: int


class Tree:
    """Steps as a flat list of plans, measurements and jumps, all on a state that holds `wires` whole."""

    def __init__(
        self, steps: Sequence[Instruction], wires: Collection[int], room: limits.Room, *, held: bool = False
    ) -> None:
        self._wires = dict.fromkeys([*wires, *(wire for step in flattened(steps) for wire in step.wires)], WHOLE)
        self.size = 4 ** len(self._wires)
        limits.check_size(self.size, room)
        self._code: list[Plan | Measure | _Jump] = []
        self._room = room
        self._emit(steps, wires if held else ())

    def _emit(self, steps: Sequence[Instruction], held: Collection[int]) -> None:
        run: list[Instruction] = []
        for step in [*steps, None]:
            if not (step is None or isinstance(step, Measure | Controlled)):
                run.append(step)
                continue
            if run or len(held) < len(self._wires):
                fused = fuse(run)
                used = {wire for one in fused for wire in one.wires}
                idle = set(held) - used
                part = plan(fused, {wire: WHOLE for wire in self._wires if wire not in idle}, set(held) & used)
                limits.check_size(part.peak, self._room)
                self._code.append(part)
                run, held = [], self._wires
            if isinstance(step, Measure):
                self._code.append(step)
            elif step is not None:
                start = len(self._code)
                if not step.loop:
                    self._code.append(_Jump((), start))
                self._emit(step.body, held)
                if step.loop:
                    self._code.append(_Jump(step.conditions, start))
                else:
                    self._code[start] = _Jump(step.conditions, len(self._code))

    def leaves(self, start: State, weight: float, divide: Divider) -> Iterator[Branch]:
        """Every branch at its end. The heaviest branch of a fork goes last, so few states wait at a time."""
        pending: list[tuple[int, int, Branch, list[Instruction], bool]] = [(0, 0, Branch(start, {}, weight), [], False)]
        while pending:
            place, turns, (state, history, weight), collapse, shared = pending.pop()
            state = state.copy() if shared else state
            wires = dict.fromkeys((step.wires[0] for step in collapse), WHOLE)
            state.run(plan(collapse, wires, wires).blocks, self.size)
            if collapse:
                state.normalize()
            while place < len(self._code) and not isinstance(line := self._code[place], Measure):
                place += 1
                if isinstance(line, Plan):
                    state.run(line.blocks, self.size)
                elif not _hold(line.conditions, history):
                    turns, place = turns + (line.target < place), line.target
                    if turns > MAX_LOOP_TURNS:
                        raise ValueError(f"a loop ran past {MAX_LOOP_TURNS:,} turns; check its repeat_until condition")
            if place == len(self._code):
                yield Branch(state, history, weight)
                continue
            assert isinstance(line, Measure)
            true = readout.normalized(state.marginal(line.wires))
            true[true < state.resolution] = 0  # such a branch would hold nothing but rounding errors
            true /= true.sum()
            shares = sorted(divide(line.gate, true, weight), key=lambda share: -share[2])
            for i, (outcome, recorded, share) in enumerate(shares):
                bits = tuple(cirq.big_endian_int_to_bits(recorded, bit_count=len(line.wires)))
                longer = {**history, line.gate.mkey: (*history.get(line.gate.mkey, ()), bits)}
                collapse = _collapse(line.wires, outcome)
                pending.append((place + 1, turns, Branch(state, longer, share), collapse, i > 0))


def _collapse(wires: Wires, outcome: int) -> list[Instruction]:
    bits = cirq.big_endian_int_to_bits(outcome, bit_count=len(wires))
    return [Channel((wire,), _PROJECT[bit]) for wire, bit in zip(wires, bits, strict=True)]


def _hold(conditions: Sequence[cirq.Condition], history: History) -> bool:
    store = cirq.ClassicalDataDictionaryStore()
    for key in {key for condition in conditions for key in condition.keys}:
        if key not in history:
            raise ValueError(f"a gate is controlled by the key {str(key)!r} before it is measured; measure it first")
        for bits in history[key]:
            store.record_measurement(key, bits, cirq.LineQubit.range(len(bits)))
    return all(condition.resolve(store) for condition in conditions)


def by_shots(rng: np.random.Generator) -> Divider:
    """Divides shots at random."""

    def divide(gate: cirq.MeasurementGate, true: np.ndarray, shots: float) -> list[tuple[int, int, float]]:
        outcomes = rng.choice(len(true), int(shots), p=true)
        bits = readout.recorded_bits(gate, readout.to_bits(outcomes, gate.num_qubits()), rng, all_final=False)
        pairs, counts = np.unique(outcomes * len(true) + readout.to_values(bits), return_counts=True)
        return [(*divmod(int(pair), len(true)), int(count)) for pair, count in zip(pairs, counts, strict=True)]

    return divide


def _by_probability() -> Divider:
    """Divides a probability exactly, as long as the branches are within their limit."""
    branches = 0

    def divide(gate: cirq.MeasurementGate, true: np.ndarray, weight: float) -> list[tuple[int, int, float]]:
        nonlocal branches
        shares = []
        for outcome in np.flatnonzero(weight * true > _NEGLIGIBLE).tolist():
            certain = np.eye(1, len(true), outcome)
            row = weight * true[outcome] * readout.recorded_distribution(gate, certain, all_final=False)[0]
            shares += [(outcome, int(value), row[value]) for value in np.flatnonzero(row > _NEGLIGIBLE)]
            if branches + len(shares) > MAX_BRANCHES:
                raise ValueError(f"measurements in mid-circuit make over {MAX_BRANCHES:,} branches; sample with run")
        branches += len(shares)
        return shares

    return divide


def sample(steps: Sequence[Instruction], shots: int, rng: np.random.Generator, room: limits.Room) -> readout.Records:
    """The records of some shots. Where loops make their lengths differ, they are padded with zeros, as in Cirq."""
    groups: list[tuple[int, readout.Records]] = []
    steps, final = _deferred(steps)
    for history, weight, outcomes in _ends(steps, final, shots, by_shots(rng), room):
        count = int(weight)
        found = {
            str(key): [np.full((count, len(bits)), bits, np.int8) for bits in past] for key, past in history.items()
        }
        for key, last in outcomes.sample(count, rng, all_final=False).items():
            found.setdefault(key, []).extend(last.swapaxes(0, 1))
        groups.append((count, {key: readout.stacked(key, instances) for key, instances in found.items()}))
    shapes: dict[str, tuple[int, ...]] = {}
    for _, group in groups:
        shapes.update({key: max(shapes.get(key, ()), bits.shape[1:]) for key, bits in group.items()})
    records = {key: np.zeros((shots, *shape), np.int8) for key, shape in shapes.items()}
    places = np.split(rng.permutation(shots), np.cumsum([count for count, _ in groups])[:-1])
    for rows, (_, group) in zip(places, groups, strict=True):
        for key, bits in group.items():
            records[key][rows, : bits.shape[1]] = bits
    return records


def distribution(steps: Sequence[Instruction], key: str, room: limits.Room) -> np.ndarray:
    """The exact distribution of the last measurement of `key`."""
    read = {
        str(k) for step in flattened(steps) if isinstance(step, Controlled) for c in step.conditions for k in c.keys
    }
    steps, final = _deferred(_forgetting(steps, read | {key}))
    last = [measure for measure in final if measure.gate.key == key][-1:]
    total: np.ndarray | float = 0.0
    for history, weight, outcomes in _ends(steps, last, 1.0, _by_probability(), room):
        if last:
            total += weight * readout.recorded_distribution(last[0].gate, outcomes.joints[0][None], all_final=False)[0]
        else:
            bits = history[cirq.MeasurementKey.parse_serialized(key)][-1]
            total += weight * np.eye(1, 2 ** len(bits), cirq.big_endian_bits_to_int(bits))[0]
    return readout.normalized(np.atleast_1d(total))


def _ends(
    steps: Sequence[Instruction], final: Sequence[Measure], weight: float, divide: Divider, room: limits.Room
) -> Iterator[tuple[History, float, readout.Outcomes]]:
    """The history and weight of each branch, and the outcomes that the final measurements can have in it."""
    wires = readout.wires_of(final)
    tree = Tree(steps, wires, room)
    if any(isinstance(step, Measure) for step in flattened(steps)):
        limits.check_size(4 * tree.size, room)  # room for the branches that wait
    for state, history, share in tree.leaves(State(room.real), weight, divide):
        yield history, share, readout.Outcomes([readout.normalized(state.marginal(wires))], wires, final)


def _forgetting(steps: Sequence[Instruction], keys: Collection[str]) -> list[Instruction]:
    """Replaces the measurements of other keys than these by their effect on average, which needs no branch."""
    kept: list[Instruction] = []
    for step in steps:
        if isinstance(step, Measure) and step.gate.key not in keys:
            kept += [Channel((wire,), _DEPHASE) for wire in step.wires]
        else:
            kept.append(step._replace(body=_forgetting(step.body, keys)) if isinstance(step, Controlled) else step)
    return kept


def _deferred(steps: Sequence[Instruction]) -> tuple[list[Instruction], list[Measure]]:
    """Sets apart the measurements on which nothing depends, and drops the steps that no measurement depends on."""
    kept: list[Instruction] = []
    final: list[Measure] = []
    live: set[int] = set()
    keys: set[cirq.MeasurementKey] = set()
    for step in reversed(steps):
        parts = list(flattened([step]))
        if isinstance(step, Measure) and live.isdisjoint(step.wires) and step.gate.mkey not in keys:
            final.append(step)
        elif not live.isdisjoint(step.wires) or any(isinstance(part, Measure) for part in parts):
            kept.append(step)
            keys.update(part.gate.mkey for part in parts if isinstance(part, Measure))
            keys.update(k for part in parts if isinstance(part, Controlled) for c in part.conditions for k in c.keys)
        else:
            continue
        live.update(wire for part in parts for wire in part.wires)
    return kept[::-1], final[::-1]
