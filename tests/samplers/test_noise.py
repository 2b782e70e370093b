import pickle

import cirq
import numpy as np
import pytest

import cirq_amplify as ca

Q, R = cirq.GridQubit(4, 4), cirq.GridQubit(4, 5)
WEBER = ca.Processor.named("weber").calibration
OFF = {"decay": False, "pauli": False, "coherent": False, "readout": False}


def only(part, scale):
    return ca.DensityMatrixSimulator(ca.ProcessorNoise("weber", scale=scale, **OFF | {part: True}))


@pytest.mark.parametrize(("processor", "gate"), [("weber", cirq.SQRT_ISWAP), ("willow_pink", cirq.CZ)])
def test_the_default_is_googles_model(native_circuit, googles_noise, processor, gate):
    circuit = native_circuit(0, gate=gate)
    circuit.insert(2, cirq.Moment(cirq.S(Q)))
    assert circuit.with_noise(ca.ProcessorNoise(processor)) == circuit.with_noise(googles_noise(processor))


@pytest.mark.parametrize("options", [{"scale": 2.5}, {"decay": False}, {"pauli": False, "scale": 0.3}, {"scale": 1e4}])
def test_cirqs_simulator_agrees_with_ours_on_a_varied_model(native_circuit, cirq_distribution, options):
    circuit, noise = native_circuit(1), ca.ProcessorNoise("weber", **options)
    actual = ca.DensityMatrixSimulator(noise).probabilities(circuit, "m")
    np.testing.assert_allclose(actual, cirq_distribution(circuit, "m", noise), atol=1e-10)


@pytest.mark.parametrize("options", [{"scale": 0}, OFF])
def test_no_scale_or_no_parts_is_no_noise(native_circuit, cirq_distribution, options):
    actual = ca.DensityMatrixSimulator(ca.ProcessorNoise("weber", **options)).probabilities(native_circuit(2), "m")
    np.testing.assert_allclose(actual, cirq_distribution(native_circuit(2), "m"), atol=1e-12)


def test_readout_errors_grow_with_the_scale():
    read_zero = only("readout", 3).probabilities(cirq.Circuit(cirq.measure(Q, key="m")), "m")
    read_one = only("readout", 3).probabilities(cirq.Circuit(cirq.X(Q), cirq.measure(Q, key="m")), "m")
    np.testing.assert_allclose([read_zero[1], read_one[0]], 3 * np.array(WEBER.readout_errors[Q]))


def test_decay_runs_faster_with_the_scale():
    circuit = cirq.Circuit(cirq.X(Q), cirq.wait(Q, nanos=5000), cirq.measure(Q, key="m"))
    assert only("decay", 3).probabilities(circuit, "m")[1] == pytest.approx(np.exp(-3 * 5000 / WEBER.t1_ns[Q]))


@pytest.mark.parametrize("part", ["pauli", "coherent"])
def test_the_infidelity_of_a_gate_grows_with_the_scale(part):
    circuit = cirq.Circuit(cirq.PhasedXZGate.from_matrix(cirq.unitary(cirq.H)).on_each(Q, R), cirq.SQRT_ISWAP(Q, R))
    ideal = circuit.final_state_vector(dtype=np.complex128)
    once, thrice = (
        1 - (ideal.conj() @ only(part, s).simulate(circuit).final_density_matrix @ ideal).real for s in (1, 3)
    )
    assert once > 1e-6
    assert thrice == pytest.approx(3 * once, rel=0.01)


def test_a_model_is_a_value_that_prints_and_pickles():
    noise = ca.ProcessorNoise("weber", scale=0.5, decay=False)
    assert repr(noise) == "ProcessorNoise('weber', scale=0.5, decay=False)"
    assert {noise, pickle.loads(pickle.dumps(noise))} == {ca.ProcessorNoise("weber", scale=0.5, decay=False)}
    assert noise not in (ca.ProcessorNoise("weber", scale=0.5), ca.ProcessorNoise("weber", decay=False))


@pytest.mark.parametrize(
    ("options", "error"), [({"scale": -1}, ValueError), ({"scale": np.nan}, ValueError), ({"decay": 0.5}, TypeError)]
)
def test_a_bad_option_is_named(options, error):
    with pytest.raises(error, match=next(iter(options))):
        ca.ProcessorNoise("weber", **options)
