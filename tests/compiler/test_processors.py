"""Processors from the Quantum Engine's calibrations, with all that these can lack."""

import dataclasses
import math
import pickle
import warnings

import cirq
import cirq_google
import numpy as np
import pytest
from cirq_google.engine import virtual_engine_factory as factory

import cirq_amplify as ca
from cirq_amplify.compiler.target.processors import as_processor
from tests import engine
from tests.engine import PATCH, MockEngine, current_metrics, old_metrics

pytestmark = pytest.mark.filterwarnings("ignore:processor .* lists no")

DEVICE = engine.device()
Q, R = cirq.GridQubit(5, 5), cirq.GridQubit(5, 6)
CZ_ERROR, T1 = "cz_inferred_gate_error_pauli", "single_qubit_idle_t1_micros"
INCOHERENT = "single_qubit_rb_incoherent_error_per_gate"
SEARCH = ca.amplification_circuit(ca.Oracle.from_pattern("101"), 1)
PULSE = cirq.PhasedXZGate(x_exponent=1, z_exponent=0, axis_phase_exponent=0)


def processor_of(metrics, device=DEVICE, **options):
    return ca.Processor(device, cirq_google.Calibration(metrics=metrics), **options)


def said(make):
    """What `make` returns, and the text of each warning."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        return make(), [str(warning.message) for warning in caught if warning.category is RuntimeWarning]


def key_of(table, *qubits):
    return next(on for on in table if set(on) == set(qubits))


@pytest.mark.parametrize("name", ca.PROCESSOR_NAMES)
def test_a_shipped_calibration_converts_as_in_cirq_google_and_without_a_word(name):
    device, calibration = factory.create_device_from_processor_id(name), factory.load_median_device_calibration(name)
    processor, words = said(lambda: ca.Processor(device, calibration))
    times = processor.calibration.gate_times_ns
    assert processor.calibration == cirq_google.noise_properties_from_calibration(calibration, gate_times_ns=times)
    assert factory.extract_gate_times_ns_from_device(device).items() <= times.items()
    assert (words, processor.working_couplers) == ([], processor.couplers)
    assert ca.Processor.named(name.upper()).calibration == factory.load_device_noise_properties(name)


def test_the_default_config_gives_the_device_and_the_calibration():
    mocked = MockEngine(current_metrics(), current=old_metrics())
    expected = processor_of(current_metrics(), name="chip")
    assert as_processor(mocked.processor) == as_processor(mocked.processor.get_config()) == expected
    assert ca.Processor.from_engine(mocked.processor, name="monday").name == "monday"
    mocked.client.get_current_calibration.assert_not_called()


@pytest.mark.parametrize("config", [None, {}], ids=["no config", "an empty one"])
def test_without_a_config_the_current_calibration_serves(config):
    assert as_processor(MockEngine(config, current=old_metrics()).processor) == processor_of(old_metrics(), name="chip")
    with pytest.raises(ValueError, match=r"chip has no current calibration.*list_configs"):
        as_processor(MockEngine(config).processor)


def test_a_processor_needs_no_get_current_calibration(monkeypatch):
    for kind in cirq_google.EngineProcessor.__mro__[:2]:
        monkeypatch.delattr(kind, "get_current_calibration", raising=False)
    assert as_processor(MockEngine(current_metrics()).processor).name == "chip"
    with pytest.raises(ValueError, match="no current calibration"):
        as_processor(MockEngine(None).processor)


def test_a_refusal_by_the_engine_is_not_hidden_behind_an_older_calibration():
    mocked = MockEngine(current_metrics(), current=old_metrics())
    mocked.client.get_quantum_processor_config_async.side_effect = cirq_google.engine.EngineException("denied", 403)
    with pytest.raises(cirq_google.engine.EngineException, match="denied"):
        as_processor(mocked.processor)


def test_current_names_give_the_listed_errors_and_win_over_old_ones():
    metrics = current_metrics()
    doubled = {name: {on: [2 * value] for on, (value,) in old_metrics()[name].items()} for name in engine.CURRENT_NAMES}
    calibration = processor_of(doubled | metrics | {"zero_error_ERR": doubled["single_qubit_p00_error"]}).calibration
    assert calibration.readout_errors[Q] == metrics["zero_error"][Q,] + metrics["one_error"][Q,]
    errors = calibration.gate_pauli_errors
    assert [errors[cirq.OpIdentifier(cirq.PhasedXZGate, Q)]] == metrics["sq_rb_pauli_error"][Q,]
    assert [errors[cirq.OpIdentifier(cirq.CZPowGate, R, Q)]] == metrics[CZ_ERROR][key_of(metrics[CZ_ERROR], Q, R)]


@pytest.mark.parametrize("error", [1e-4, 0.003, 0.02])
def test_a_simulated_cz_has_the_error_listed_for_the_gate_whatever_decay_is_inferred(error):
    metrics = current_metrics()
    metrics[CZ_ERROR][key_of(metrics[CZ_ERROR], Q, R)] = [error]
    noisy = cirq.Circuit(cirq.CZ(Q, R)).with_noise(ca.ProcessorNoise(processor_of(metrics)))
    ideal = cirq.kraus_to_superoperator([cirq.unitary(cirq.CZ)])
    steps = [cirq.kraus_to_superoperator(cirq.kraus(moment.expand_to([Q, R]))) for moment in noisy]
    fidelity = np.vdot(ideal, np.linalg.multi_dot([np.eye(16), *reversed(steps)])).real / 16
    assert 1 - fidelity == pytest.approx(error, rel=0.01)


def test_without_t1_a_waiting_qubit_still_decays_at_about_the_true_rate():
    circuit = cirq.Circuit(PULSE(Q), cirq.wait(Q, micros=20), cirq.measure(Q, key="m"))
    inferred, true = (
        ca.DensityMatrixSimulator(ca.ProcessorNoise(processor_of(metrics))).probabilities(circuit, "m")[0]
        for metrics in (current_metrics(), old_metrics())
    )
    assert inferred == pytest.approx(true, rel=0.3)


@pytest.mark.parametrize(
    ("missing", "words"),
    [
        ("single_qubit_p00_error", "zero_error), so a typical 0.0037"),
        ("single_qubit_p11_error", "one_error), so a typical 0.011"),
        ("single_qubit_rb_pauli_error_per_gate", "sq_rb_pauli_error), so a typical 0.0004"),
        ("two_qubit_parallel_cz_gate_xeb_pauli_error_per_cycle", f"{CZ_ERROR}), so a typical 0.0034"),
        (T1, "no T1, so decay is inferred"),
        (INCOHERENT, "no dephasing, so decay is inferred"),
    ],
)
def test_a_missing_kind_is_said_once_with_what_is_assumed(missing, words):
    metrics = old_metrics()
    del metrics[missing]
    report, (warning,) = said(lambda: ca.validate(SEARCH, MockEngine(metrics).processor))
    assert words in warning
    assert len(report.compiled.processor.assumptions) == 1
    whole = ca.compile_for(SEARCH, processor_of(old_metrics())).predicted_fidelity
    assert report.compiled.predicted_fidelity == pytest.approx(whole, abs=0.03)


@pytest.mark.parametrize(
    ("metrics", "words"),
    [
        ({"renamed": {(Q,): [0.1]}, "again": {(): ["text"]}}, "it has 'again', 'renamed'.*zero_error"),
        ({}, "it has none"),
        ({"zero_error": {("fridge",): [0.1]}}, "it has 'zero_error'"),
        ({"zero_error": {(cirq.GridQubit(0, 0),): [0.1]}}, "no coupler of custom in service"),
        ({"one_error": {(q,): [math.nan] for q in PATCH}}, "no coupler of custom in service"),
    ],
)
def test_a_calibration_that_says_nothing_of_the_device_is_refused(metrics, words):
    with pytest.raises(ValueError, match=words):
        processor_of(metrics)


def test_the_empty_properties_that_cirq_google_makes_of_current_names_are_refused():
    calibration = cirq_google.Calibration(metrics=current_metrics())
    with pytest.raises(ValueError, match="the calibration is empty"):
        ca.Processor(DEVICE, cirq_google.noise_properties_from_calibration(calibration, gate_times_ns="legacy"))


def test_properties_without_a_table_are_used_as_they_are_and_say_so():
    whole = processor_of(old_metrics()).calibration
    processor, (warning,) = said(lambda: ca.Processor(DEVICE, dataclasses.replace(whole, t1_ns={}, tphi_ns={})))
    assert "no T1, so that noise is left out" in warning
    circuit = cirq.Circuit(PULSE(Q), cirq.wait(Q, micros=20), cirq.measure(Q, key="m"))
    flipped = ca.DensityMatrixSimulator(ca.ProcessorNoise(processor, readout=False)).probabilities(circuit, "m")[0]
    assert flipped == pytest.approx(2 / 3 * whole.gate_pauli_errors[cirq.OpIdentifier(cirq.PhasedXZGate, Q)])


@pytest.mark.parametrize("figure", [None, [math.nan], [math.inf], [-0.001], [], ["n/a"]], ids=str)
@pytest.mark.parametrize("name", ["zero_error", "one_error", "sq_rb_pauli_error", T1, CZ_ERROR])
def test_a_qubit_or_pair_without_a_possible_figure_is_out_of_service(name, figure):
    metrics = current_metrics() | {T1: old_metrics()[T1]}
    on = key_of(metrics[name], Q, R) if name == CZ_ERROR else (Q,)
    metrics[name][on] = figure
    if figure is None:
        del metrics[name][on]
    processor = processor_of(metrics)
    assert processor.working_couplers == [pair for pair in processor.couplers if not set(on) <= set(pair)]
    assert processor.working_qubits == [q for q in PATCH if (q,) != on]
    assert "nan" not in repr(processor.calibration)


def test_a_pair_that_is_nan_in_either_order_is_out_of_service():
    metrics = current_metrics()
    metrics[CZ_ERROR] = {key_of(metrics[CZ_ERROR], Q, R)[::-1]: [math.nan]} | metrics[CZ_ERROR]
    assert repr(processor_of(metrics)) == "<Processor custom: 9 qubits, 9 of them and 11 of 12 couplers in service, CZ>"


def test_nan_in_noise_properties_is_out_of_service_too():
    calibration = processor_of(old_metrics()).calibration.with_params(t1_ns={Q: math.nan})
    assert set(PATCH) - set(ca.Processor(DEVICE, calibration).working_qubits) == {Q}


@pytest.fixture(scope="module")
def damaged():
    """The patch without its middle qubit and one more coupler: a line of eight."""
    metrics = current_metrics()
    metrics["one_error"][Q,] = [math.nan]
    del metrics[CZ_ERROR][key_of(metrics[CZ_ERROR], *PATCH[:2])]
    return processor_of(metrics)


def test_the_compiler_stays_off_what_is_out_of_service(damaged):
    compiled = ca.compile_for(ca.amplification_circuit(ca.Oracle.from_pattern("1011"), 1), damaged)
    assert not any(Q in op.qubits or set(op.qubits) == set(PATCH[:2]) for op in compiled.circuit.all_operations())
    assert 0 < compiled.predicted_fidelity < 1
    with pytest.raises(ValueError, match="9 qubits"):
        ca.compile_for(cirq.Circuit(cirq.H.on_each(cirq.LineQubit.range(9))), damaged)


@pytest.mark.parametrize("simulator", [ca.DensityMatrixSimulator, cirq.DensityMatrixSimulator])
@pytest.mark.parametrize("options", [{}, {"decay": False}, {"scale": 0}], ids=str)
@pytest.mark.parametrize("op", [PULSE(Q), cirq.measure(Q), cirq.CZ(*PATCH[:2]), cirq.CZ(*PATCH[1::-1])], ids=str)
def test_a_simulator_refuses_what_is_out_of_service(damaged, simulator, options, op):
    simulate = simulator(noise=ca.ProcessorNoise(damaged, **options)).run
    both = cirq.measure(*PATCH[:2], key="m")
    assert simulate(cirq.Circuit(both)).measurements["m"].shape == (1, 2)
    with pytest.raises(ValueError, match="out of service on custom"):
        simulate(cirq.Circuit(op, both))


@pytest.mark.parametrize("options", [{}, {"trajectories": True}, {"twirl": 2}], ids=str)
def test_a_native_circuit_on_a_dead_coupler_is_never_run_there(damaged, options):
    circuit = cirq.Circuit(PULSE(PATCH[0]), cirq.CZ(*PATCH[:2]), cirq.measure(*PATCH[:2], key="m"))
    sampler = ca.ProcessorSampler(damaged, seed=1, **options)
    assert sampler.run(circuit, repetitions=20).histogram(key="m").most_common()[0][0] == 0b10
    pairs = {op.qubits for op in sampler.compile(circuit).circuit.all_operations() if op.gate == cirq.CZ}
    assert pairs
    assert {tuple(sorted(pair)) for pair in pairs} <= set(damaged.working_couplers)


def test_unset_durations_are_said_and_assumed():
    spec = engine.specification()
    for gate in spec.valid_gates:
        gate.ClearField("gate_duration_picos")
    processor, (warning,) = said(lambda: processor_of(old_metrics(), cirq_google.GridDevice.from_proto(spec)))
    assert "25 ns for a pulse, 32 ns for CZ, 4000 ns for readout" in warning
    report = ca.validate(SEARCH, processor)
    assert report.compiled.duration_ns > 32 * report.compiled.two_qubit_gates / 2
    assert 0.6 < report.noisy[0b101] < report.ideal[0b101]


def test_cz_keeps_its_duration_beside_an_untimed_cz_to_any_power():
    spec = engine.specification()
    spec.valid_gates.add().cz_pow_gate.SetInParent()
    processor = processor_of(old_metrics(), cirq_google.GridDevice.from_proto(spec))
    assert (processor.calibration.gate_times_ns[cirq.CZPowGate], processor.assumptions) == (42, ())


@pytest.mark.parametrize("name", ["rainbow", "willow_pink"])
def test_googles_noiseless_engine_is_noiseless_and_all_in_service(name):
    served = factory.create_noiseless_virtual_engine_from_device(name, ca.Processor.named(name).device)
    report = ca.validate(SEARCH, served.get_processor(name))
    assert report.compiled.processor.working_couplers == report.compiled.processor.couplers
    np.testing.assert_allclose(report.noisy, report.ideal, atol=1e-5)


@pytest.mark.parametrize("errors", [[0, 0], [0.1, 0], [0, 0.1]], ids=str)
def test_a_readout_error_may_be_zero(errors):
    processor = ca.Processor(DEVICE, processor_of(old_metrics()).calibration.with_params(readout_errors=errors))
    simulator = ca.DensityMatrixSimulator(ca.ProcessorNoise(processor, decay=False, pauli=False))
    read = [simulator.probabilities(cirq.Circuit([PULSE(Q)] * bit, cirq.measure(Q, key="m")), "m") for bit in (0, 1)]
    np.testing.assert_allclose([read[0][1], read[1][0]], errors, atol=1e-12)


def test_an_engine_processor_pickles_without_its_client_and_without_a_word(damaged):
    for processor in (as_processor(MockEngine(current_metrics()).processor), damaged):
        copy, words = said(lambda processor=processor: pickle.loads(pickle.dumps(processor)))
        assert (copy, copy.assumptions, words) == (processor, processor.assumptions, [])
