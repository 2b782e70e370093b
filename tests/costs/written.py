"""A logical circuit run and counted one operation at a time."""

import functools
from collections import defaultdict

import cirq
import numpy as np

import cirq_amplify as ca


def recount(circuit):
    """Qubits, Toffolis, rotations, measurements and Toffoli depth."""
    toffolis = rotations = measurements = 0
    depths = defaultdict(int)
    for op in circuit.all_operations():
        gate = op.without_classical_controls().gate
        assert type(gate).__module__.startswith(("cirq.", "cirq_google."))
        is_toffoli = False
        if cirq.is_measurement(op):
            measurements += len(op.qubits)
        elif len(op.qubits) > 2:
            assert gate in (cirq.CCX, cirq.CCZ)
            is_toffoli = True
        elif op.qubits and not isinstance(gate, cirq.ResetChannel):
            rotations += cirq.is_parameterized(gate) or not cirq.has_stabilizer_effect(gate)
        toffolis += is_toffoli
        changed = [*op.qubits, *cirq.measurement_key_objs(op)]
        depth = max((depths[label] for label in (*changed, *cirq.control_keys(op))), default=0) + is_toffoli
        depths.update(dict.fromkeys(changed, depth))
    return len(circuit.all_qubits()), toffolis, rotations, measurements, max(depths.values(), default=0)


def written_as_counted(circuit, **options):
    written, cost = ca.logical_circuit(circuit, **options), ca.resources(circuit, **options)
    assert recount(written) == (cost.qubits, cost.toffolis, cost.rotations, cost.measurements, cost.toffoli_depth)
    assert cost.qubits <= options.get("max_qubits", cost.qubits)
    return written


def run(circuit, qubits, state, rng):
    """The state of `qubits` afterwards. All others must end at zero. Only the nonzero amplitudes are kept."""
    place = {qubit: i for i, qubit in enumerate([*qubits[::-1], *(circuit.all_qubits() - set(qubits))])}
    amplitudes, read, unitary = dict(enumerate(state)), {}, functools.cache(cirq.unitary)
    for op in circuit.all_operations():
        masks = [1 << place[qubit] for qubit in op.qubits]
        gate = op.without_classical_controls().gate
        if isinstance(gate, cirq.MeasurementGate):
            read[gate.mkey] = rng.random() < sum(abs(a) ** 2 for x, a in amplitudes.items() if x & masks[0])
            kept = {x: a for x, a in amplitudes.items() if bool(x & masks[0]) == read[gate.mkey]}
            norm = np.linalg.norm(list(kept.values()))
            amplitudes = {x: a / norm for x, a in kept.items()}
        elif isinstance(gate, cirq.ResetChannel):
            assert len({x & masks[0] for x in amplitudes}) == 1
            amplitudes = {x & ~masks[0]: a for x, a in amplitudes.items()}
        elif all(read[key] for key in cirq.control_keys(op)):
            amplitudes = _applied(
                unitary(gate) if isinstance(gate, cirq.EigenGate) else cirq.unitary(gate), masks, amplitudes
            )
    assert max(amplitudes) < len(state)
    return np.array([amplitudes.get(x, 0) for x in range(len(state))])


def _applied(matrix, masks, amplitudes):
    spread = [sum(mask for i, mask in enumerate(masks[::-1]) if row >> i & 1) for row in range(len(matrix))]
    columns = {x: [(y, m) for y, m in zip(spread, column) if m] for x, column in zip(spread, matrix.T.tolist())}  # noqa: B905
    after = defaultdict(complex)
    for x, amplitude in amplitudes.items():
        for y, entry in columns[x & spread[-1]]:
            after[x & ~spread[-1] | y] += entry * amplitude
    return {x: amplitude for x, amplitude in after.items() if abs(amplitude) > 1e-11}


def assert_faithful(circuit, *, values=None, **options):
    """The logical circuit has the counts that `resources` gives, and the circuit's unitary, global phase included."""
    circuit = cirq.Circuit(op for op in cirq.Circuit(circuit).all_operations() if not cirq.is_measurement(op))
    written, qubits = written_as_counted(circuit, **options), sorted(circuit.all_qubits())
    if values:
        circuit, written = (cirq.resolve_parameters(each, values) for each in (circuit, written))
    state = cirq.testing.random_superposition(2 ** len(qubits), random_state=1)
    expected = circuit.final_state_vector(initial_state=state.copy(), dtype=np.complex128)
    np.testing.assert_allclose(run(written, qubits, state, np.random.default_rng(1)), expected, atol=1e-7)
