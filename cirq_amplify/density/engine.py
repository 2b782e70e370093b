"""Chooses the way for each circuit and sweep: a stack of points, plans with a shared start, or a tree of branches."""

from collections.abc import Collection, Iterator, Sequence

import cirq
import networkx as nx
import numpy as np

from cirq_amplify.density import branching, limits, readout, sharing
from cirq_amplify.density.channels import SWEEPABLE_TYPES
from cirq_amplify.density.instructions import Instruction, Measure, Wires, flattened, is_symbolic
from cirq_amplify.density.noisy import NoisyCircuit, NoisyTranslator
from cirq_amplify.support import checks
from cirq_amplify.support.unitaries import checked_circuit

# How many circuits are planned together; their blocks are all in memory at once.
_GROUP = 64

Job = tuple[cirq.AbstractCircuit, Sequence[cirq.ParamResolver]]
# The outcomes of a circuit at one point or, with measurements in mid-circuit, the steps that are still to be run.
Solution = readout.Outcomes | list[Instruction]


class Engine:
    """Exact simulation under one noise model, without any randomness of its own."""

    def __init__(self, noise: cirq.NoiseModel, room: limits.Room) -> None:
        self.translator = NoisyTranslator(noise)
        self.room = room

    def solve(self, jobs: Sequence[Job], key: str | None = None) -> Iterator[Solution]:
        """A solution for each point of each job, in order: for all measurements, or for the last one of `key`."""
        group: list[NoisyCircuit] = []
        for circuit, resolvers in jobs:
            symbolic = [op for op in _operations(circuit) if is_symbolic(op)]
            if len(resolvers) > (0 if symbolic else 1) and self._can_stack(symbolic):
                noisy = self._noisy_circuit(circuit, key)
                if noisy.final and len(readout.wires_of(noisy.final)) <= limits.MAX_MEASURED_QUBITS:
                    yield from self._together(group)
                    yield from self._stacked(noisy.steps, noisy.final, resolvers)
                    continue
            for resolver in resolvers:
                group.append(self._noisy_circuit(resolved(circuit, resolver) if symbolic else circuit, key))
                if len(group) == _GROUP:
                    yield from self._together(group)
        yield from self._together(group)

    def sample(self, solution: Solution, shots: int, rng: np.random.Generator) -> readout.Records:
        """The records of some shots."""
        if isinstance(solution, readout.Outcomes):
            return solution.sample(shots, rng)
        records = branching.sample(solution, max(shots, 1), rng, self.room)
        return {key: bits[:shots] for key, bits in records.items()}

    def distributions(self, jobs: Sequence[Job], key: str | cirq.MeasurementKey) -> list[np.ndarray]:
        """The distribution of the last measurement of `key`, at each point of each job."""
        if not isinstance(key, str | cirq.MeasurementKey):
            raise TypeError(f"key must be the name of a measurement, not {checks.brief(key)}")
        results = []
        for solution in self.solve(jobs, str(key)):
            if isinstance(solution, readout.Outcomes):
                gate = solution.measures[0].gate
                results.append(readout.recorded_distribution(gate, solution.joints[0][None], all_final=True)[0])
            else:
                results.append(branching.distribution(solution, str(key), self.room))
        return results

    def _can_stack(self, symbolic: Sequence[cirq.Operation]) -> bool:
        return not symbolic or (
            self.translator.ignores_values and all(type(op.gate) in SWEEPABLE_TYPES for op in symbolic)
        )

    def _noisy_circuit(self, circuit: cirq.AbstractCircuit, key: str | None) -> NoisyCircuit:
        steps, final = self.translator.noisy_circuit(circuit)
        measures = [step for step in flattened(steps) if isinstance(step, Measure)] if final is None else final
        keys = {measure.gate.key: measure for measure in measures}  # each with its last measurement
        check_measures(keys)
        if key is None:
            return NoisyCircuit(steps, final)
        last = keys[checks.choice("measurement key", key, sorted(keys))]
        limits.check_measured(len(last.wires))
        return NoisyCircuit(steps, final and [last])

    def _together(self, group: list[NoisyCircuit]) -> list[Solution]:
        """Solves the circuits, and empties the list."""
        parts = [[] if final is None else _independent(steps, readout.wires_of(final)) for steps, final in group]
        jobs = [(steps, wires) for (steps, _), groups in zip(group, parts, strict=True) for wires in groups]
        plans = [sharing.final_plan(steps, wires, self.room) for steps, wires in jobs]
        joints = iter(sharing.run_plans(plans, [wires for _, wires in jobs], self.room))
        solutions: list[Solution] = [
            steps if final is None else readout.Outcomes([next(joints) for _ in groups], sum(groups, ()), final)
            for (steps, final), groups in zip(group, parts, strict=True)
        ]
        group.clear()
        return solutions

    def _stacked(
        self, steps: Sequence[Instruction], final: Sequence[Measure], resolvers: Sequence[cirq.ParamResolver]
    ) -> Iterator[Solution]:
        wires = readout.wires_of(final)
        for stack in sharing.run_sweep(steps, wires, resolvers, self.room):
            yield from (readout.Outcomes([joint.copy()], wires, final) for joint in stack)


def _independent(steps: Sequence[Instruction], wires: Wires) -> list[Wires]:
    """Measured wires in one group or, if they are too many for one table, in groups that no step connects."""
    if len(wires) <= limits.MAX_MEASURED_QUBITS:
        return [wires]
    linked = nx.utils.UnionFind()
    for step in steps:
        linked.union(*step.wires)
    groups: dict[int, Wires] = {}
    for wire in wires:
        groups[linked[wire]] = (*groups.get(linked[wire], ()), wire)
    return list(groups.values())


def _operations(circuit: cirq.AbstractCircuit) -> list[cirq.Operation]:
    return [op for moment in checked_circuit(circuit).moments for op in moment.operations]


def check_measures(keys: Collection[str]) -> None:
    """Refuses a circuit whose measurements have these keys, if there are none."""
    if not keys:
        raise ValueError("the circuit has no measurements; append cirq.measure(qubits, key=...)")


def resolved(circuit: cirq.AbstractCircuit, resolver: cirq.ParamResolver) -> cirq.AbstractCircuit:
    """The circuit with a number for each of its symbols."""
    values = {name: sharing.value_of(resolver, name) for name in sorted(cirq.parameter_names(circuit))}
    circuit = sharing.with_values(circuit, values)
    if any(map(is_symbolic, _operations(circuit))):  # some of Cirq's gates do not name their symbols
        circuit = cirq.resolve_parameters(circuit, resolver)
        for op in filter(is_symbolic, _operations(circuit)):
            raise ValueError(f"a symbol in {checks.brief(op.untagged, 120)} needs a value; give it one")
    return circuit
