"""Processors, and what the compiler makes of their calibrations."""

import pickle

import cirq
import cirq_google
import matplotlib.pyplot as plt
import numpy as np
import pytest
import sympy
from cirq_google.engine import virtual_engine_factory

import cirq_amplify as ca
from cirq_amplify.compiler.target.processors import as_processor

a, b = cirq.LineQubit.range(2)
BELL = cirq.Circuit(cirq.H(a), cirq.CNOT(a, b), cirq.measure(a, b, key="x"))
SEARCH = ca.amplification_circuit(ca.Oracle.from_marked([5], size=8), 2)
SPOT = (cirq.GridQubit(7, 4), cirq.GridQubit(7, 5))


def rainbow_with(**parameters):
    """A chip with rainbow's shape whose qubits are all alike, and perfect but for these parameters."""
    rainbow = ca.Processor.named("rainbow")
    perfect = {"t1_ns": 1e15, "tphi_ns": 1e15, "readout_errors": [0, 0], "gate_pauli_errors": 0.0}
    calibration = rainbow.calibration.with_params(**perfect, fsim_errors=cirq.PhasedFSimGate(0))
    for name, (everywhere, *exceptions) in parameters.items():
        for value in (everywhere, *exceptions):
            calibration = calibration.with_params(**{name: value})
    return ca.Processor(rainbow.device, calibration, two_qubit_gate=cirq.SQRT_ISWAP)


GOOD_COUPLER = {cirq.OpIdentifier(cirq.ISwapPowGate, *pair): 0.001 for pair in (SPOT, SPOT[::-1])}


@pytest.mark.parametrize(
    "parameters",
    [
        {"gate_pauli_errors": ({cirq.ISwapPowGate: 0.02}, GOOD_COUPLER)},
        {"gate_pauli_errors": ({cirq.PhasedXZGate: 0.02}, {cirq.OpIdentifier(cirq.PhasedXZGate, q): 0 for q in SPOT})},
        {"readout_errors": ([0.05, 0.05], {qubit: [0.01, 0.01] for qubit in SPOT})},
        {"t1_ns": (1e4, dict.fromkeys(SPOT, 1e5))},
    ],
    ids=["coupler", "pulses", "readout", "decay"],
)
def test_the_one_good_spot_of_a_chip_is_found(parameters):
    assert ca.compile_for(BELL, rainbow_with(**parameters)).qubits == list(SPOT)


def test_the_report_follows_from_the_circuit_and_the_calibration():
    errors = {cirq.ISwapPowGate: 0.01, cirq.PhasedXZGate: 0.001}
    compiled = ca.compile_for(SEARCH, rainbow_with(gate_pauli_errors=(errors,), readout_errors=([0.01, 0.03],)))
    kinds = [{type(op.gate) for op in moment} for moment in compiled.circuit]
    pulses = sum(isinstance(op.gate, cirq.PhasedXZGate) for op in compiled.circuit.all_operations())
    assert (compiled.single_qubit_gates, compiled.depth) == (pulses, len(kinds))
    assert compiled.duration_ns == sum(32 * (cirq.ISwapPowGate in k) + 25 * (cirq.PhasedXZGate in k) for k in kinds)
    assert compiled.predicted_fidelity == pytest.approx(0.99**compiled.two_qubit_gates * 0.999**pulses * 0.98**3)
    assert f"{compiled.two_qubit_gates} √iSWAP" in str(compiled)


def coherent_fidelity(circuit, compiled, values=None):
    """The squared overlap of the circuit's unitary with the compiled one's under the calibration's coherent errors."""
    errors, ops = compiled.processor.calibration.fsim_errors, []
    for op in cirq.resolve_parameters(compiled.circuit[:-1], values).all_operations():
        ops += (
            [op, errors[cirq.OpIdentifier(type(op.gate), *op.qubits)].on(*op.qubits)] if len(op.qubits) == 2 else [op]
        )
    logical = sorted(circuit.all_qubits())
    ancillas = [qubit for qubit in compiled.qubits if qubit not in compiled.initial_layout.values()]
    before, after = (
        [*map(layout.get, logical), *ancillas] for layout in (compiled.initial_layout, compiled.final_layout)
    )
    tensor = cirq.Circuit(ops).unitary(qubit_order=before).reshape((2,) * len(before) + (-1,))
    actual = tensor.transpose(*map(before.index, after), -1).reshape(2 ** len(before), -1)
    clean = slice(None, None, 2 ** len(ancillas))
    return (
        abs(np.vdot(cirq.resolve_parameters(circuit[:-1], values).unitary(), actual[clean, clean]) / 2 ** len(logical))
        ** 2
    )


@pytest.mark.parametrize("processor", ["weber", "willow_pink"])
def test_compensation_cancels_most_of_the_coherent_error_on_every_input(processor):
    plain = ca.compile_for(SEARCH, processor, max_qubits=3)
    fitted = ca.compile_for(SEARCH, processor, max_qubits=3, compensate=True, layout=plain.initial_layout)
    assert 1 - coherent_fidelity(SEARCH, fitted) < (1 - coherent_fidelity(SEARCH, plain)) / 10


@pytest.mark.parametrize("phi", [np.pi, sympy.Symbol("phi")])
def test_the_predicted_fidelity_counts_the_coherent_error_that_compensation_leaves(phi):
    processor = rainbow_with(fsim_errors=(cirq.PhasedFSimGate(0.06, phi=0.12),))
    circuit = ca.amplification_circuit(ca.Oracle.from_pattern("101"), 1, phi=phi)
    plain, fitted = (ca.compile_for(circuit, processor, compensate=flag, max_qubits=3) for flag in (False, True))
    assert plain.predicted_fidelity < fitted.predicted_fidelity < 1 - 1e-5
    if phi == np.pi:
        # It is the lower of that over all inputs and that on the input 0.
        assert -1e-5 < coherent_fidelity(circuit, fitted) - fitted.predicted_fidelity < 2e-3


def test_a_symbolic_circuit_has_its_phase_errors_undone_exactly():
    processor = rainbow_with(fsim_errors=(cirq.PhasedFSimGate(0, zeta=0.1, gamma=-0.07),))
    circuit = ca.amplification_circuit(ca.Oracle.from_pattern("10"), 2, phi=sympy.Symbol("phi"))
    plain, fitted = (ca.compile_for(circuit, processor, compensate=flag) for flag in (False, True))
    assert coherent_fidelity(circuit, plain, {"phi": 0.4}) < 0.99
    assert coherent_fidelity(circuit, fitted, {"phi": 0.4}) == pytest.approx(1)


def test_the_picture_marks_the_qubits_in_use():
    compiled = ca.compile_for(SEARCH, "weber")
    figure, ax = plt.subplots()
    assert compiled.plot(ax) is ax
    labels = {text.get_text(): text.get_position() for text in ax.texts}
    assert labels == {str(qubit.x): (place.col, place.row) for qubit, place in compiled.initial_layout.items()}
    plt.close(figure)


def test_a_processor_is_a_value():
    rainbow = ca.Processor.named("rainbow")
    assert {pickle.loads(pickle.dumps(rainbow))} == {rainbow}
    assert ca.Processor(rainbow.device, rainbow.calibration.with_params(t1_ns=1e4), name="rainbow") != rainbow
    as_first_released = pickle.dumps(rainbow, protocol=2).replace(b".target.processors", b".processors")
    assert pickle.loads(as_first_released) == rainbow
    compiled = ca.compile_for(BELL, rainbow)
    assert pickle.loads(pickle.dumps(compiled)) == compiled


@pytest.mark.parametrize(("name", "gate"), [("rainbow", cirq.SQRT_ISWAP), ("willow_pink", cirq.CZ)])
def test_an_engine_processor_runs_what_is_compiled_for_it(name, gate):
    processor = virtual_engine_factory.create_noiseless_virtual_engine_from_latest_templates().get_processor(name)
    compiled = ca.compile_for(ca.amplification_circuit(ca.Oracle.from_pattern("10"), 1), processor)
    assert compiled.processor.two_qubit_gate == gate
    assert processor.get_sampler().run(compiled.circuit, repetitions=20).histogram(key="x") == {2: 20}


def test_a_device_and_a_raw_calibration_serve_with_the_inverse_gate(assert_faithful):
    device = virtual_engine_factory.create_device_from_processor_id("rainbow")
    calibration = virtual_engine_factory.load_median_device_calibration("rainbow")
    processor = ca.Processor(device, calibration, two_qubit_gate=cirq.SQRT_ISWAP_INV)
    assert_faithful(SEARCH, ca.compile_for(SEARCH, processor))
    assert as_processor((device, calibration)).calibration == processor.calibration


def test_what_is_no_processor_is_refused():
    willow = ca.Processor.named("willow_pink")
    with pytest.raises(ValueError, match="did you mean 'weber'"):
        ca.compile_for(BELL, "webber")
    with pytest.raises(TypeError, match="processor must be a name"):
        ca.compile_for(BELL, cirq_google.Sycamore)
    with pytest.raises(TypeError, match="calibration must be"):
        ca.Processor(willow.device, {})
    with pytest.raises(ValueError, match="lists no couplers"):
        ca.Processor(cirq.UNCONSTRAINED_DEVICE, willow.calibration)
    with pytest.raises(ValueError, match="must be one of CZ"):
        ca.Processor(willow.device, willow.calibration, two_qubit_gate=cirq.SQRT_ISWAP)
