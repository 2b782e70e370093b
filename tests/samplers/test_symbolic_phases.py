"""Symbolic phases on √iSWAP: as few gates as fixed ones, under the user's own symbols."""

import pickle

import cirq
import cirq_google
import numpy as np
import pytest
import sympy

import cirq_amplify as ca
from tests.engine import MockEngine, current_metrics

pytestmark = pytest.mark.filterwarnings("ignore:processor .* lists no")

PHI, VARPHI = sympy.symbols("phi varphi")
ORACLE = ca.Oracle.from_pattern("101")
SWEPT = ca.amplification_circuit(ORACLE, 2, phi=PHI, varphi=VARPHI)
# Both sides of each angle at which the pulses wrap around or vanish.
ANGLES = [0, 1e-9, -1e-9, 0.7, np.pi - 1e-9, np.pi, np.pi + 1e-9, -np.pi, 2 * np.pi, -8.1]
POINTS = [{"phi": phi, "varphi": varphi} for phi, varphi in zip(ANGLES, ANGLES[5:] + ANGLES[:5], strict=True)]


def ideal(circuit, point):
    return abs(cirq.resolve_parameters(circuit[:-1], point).final_state_vector(dtype=np.complex128)) ** 2


def on_the_engine(**options):
    mocked = MockEngine(current_metrics())
    config = mocked.processor.get_config()
    processor = ca.Processor.from_engine(config, two_qubit_gate=cirq.SQRT_ISWAP)
    return mocked, ca.ProcessorSampler(processor, config.sampler(), **options)


def test_a_swept_phase_takes_the_gates_and_the_time_of_a_fixed_one():
    fixed = ca.compile_for(ca.amplification_circuit(ORACLE, 2, phi=3.0, varphi=2.5), "weber")
    sampler = ca.ProcessorSampler("weber", linear=False)
    for swept in sampler.compile(SWEPT), ca.validate(SWEPT, "weber", params=POINTS[3]).compiled:
        assert swept.two_qubit_gates == fixed.two_qubit_gates == 4 * 10
        assert swept.depth <= fixed.depth
        assert cirq.parameter_names(swept.circuit) == {"phi", "varphi"}


@pytest.mark.parametrize("gate", [cirq.SQRT_ISWAP, cirq.SQRT_ISWAP_INV], ids=str)
def test_the_pulses_are_right_on_every_input_at_any_angle(gate):
    weber = ca.Processor.named("weber")
    processor = ca.Processor(weber.device, weber.calibration, two_qubit_gate=gate)
    a, b = cirq.LineQubit.range(2)
    reflection = ca.ZeroReflection(2, phi=PHI).on(a, b)
    circuit = cirq.Circuit(cirq.H(a), cirq.Z(b) ** VARPHI, reflection, cirq.Y(b) ** VARPHI, reflection**-1, cirq.T(a))
    compiled = ca.compile_for(circuit, processor, max_qubits=2, linear=False)
    assert compiled.two_qubit_gates == 4
    assert compiled.initial_layout == compiled.final_layout
    for point in POINTS:
        actual = cirq.resolve_parameters(compiled.circuit, point).unitary(map(compiled.initial_layout.get, (a, b)))
        cirq.testing.assert_allclose_up_to_global_phase(
            actual, cirq.resolve_parameters(circuit, point).unitary(), atol=1e-8
        )


@pytest.mark.parametrize("phi", [PHI, 3 * sympy.sin(PHI) + VARPHI**2], ids=str)
def test_a_simulated_sweep_is_the_logical_circuits(phi):
    circuit = ca.amplification_circuit(ORACLE, 1, phi=phi, varphi=VARPHI)
    found = ca.DensityMatrixSimulator().probabilities_sweep(
        ca.ProcessorSampler("weber", linear=False).compile(circuit).circuit, "x", POINTS
    )
    np.testing.assert_allclose(found, [ideal(circuit, point) for point in POINTS], atol=1e-8)


@pytest.mark.parametrize(
    "options",
    [{}, {"twirl": 2}, {"transformers": [cirq.add_dynamical_decoupling]}],
    ids=lambda options: "-".join(options) or "plain",
)
def test_the_engine_gets_plain_symbols_and_the_results_carry_the_users(options):
    mocked, sampler = on_the_engine(**options)
    sweep = [
        cirq.Linspace("phi", 0, np.pi, 3) * cirq.Points("varphi", [-2.0, np.pi]),
        {PHI: 1, "varphi": 2, "pulse": 0},
    ]
    results, points = sampler.run_sweep(SWEPT, sweep, 4), list(cirq.to_resolvers(sweep))
    assert [result.params for result in results] == points
    assert len(mocked.jobs) == options.get("twirl", 1)
    for circuit, sweeps in mocked.jobs:
        assert sum(op.gate == cirq.SQRT_ISWAP for op in circuit.all_operations()) == 40
        arrived = ca.DensityMatrixSimulator().probabilities_sweep(circuit, "x", [sweep for sweep, _ in sweeps])
        np.testing.assert_allclose(arrived, [ideal(SWEPT, point) for point in points], atol=1e-5)
    if not options:
        assert {result.job_id for result in results} == {sampler.jobs[0].results[0].job_id}


def test_a_device_parameter_is_swept_beside_the_pulses():
    mocked, sampler = on_the_engine()
    knob = cirq.Points("amp", [0, 1], metadata=cirq_google.study.DeviceParameter(["q4_4", "piAmp"]))
    sampler.run_sweep(SWEPT, knob * cirq.Points("phi", [1]) * cirq.Points("varphi", [2]))
    ((_, ((sent, _),)),) = mocked.jobs
    assert sent.sweeps[0].factors[0].metadata.path == ["q4_4", "piAmp"]


def test_a_phase_that_is_not_real_is_refused():
    circuit = ca.amplification_circuit(ORACLE, 1, phi=sympy.sqrt(PHI))
    for sampler in None, cirq.Simulator():
        with pytest.raises(ValueError, match="phi is not a finite real number"):
            ca.ProcessorSampler("weber", sampler).run_sweep(circuit, cirq.Points("phi", [1, -1]))


def test_what_is_stored_needs_only_the_users_symbols():
    calls = []
    sampler = ca.ProcessorSampler("weber", transformers=[lambda one: calls.append(one) or one], linear=False)
    compiled = sampler.compile(SWEPT)
    assert len(calls) == 1
    for one in compiled, pickle.loads(pickle.dumps(compiled)):
        stored = cirq.read_json(json_text=one.to_json()), cirq_google.CIRCUIT_SERIALIZER.deserialize(one.to_proto())
        for circuit in one.circuit, *stored:
            assert circuit.all_qubits() == set(compiled.qubits)
            found = ca.DensityMatrixSimulator().probabilities(cirq.resolve_parameters(circuit, POINTS[3]), "x")
            np.testing.assert_allclose(found, ideal(SWEPT, POINTS[3]), atol=1e-5)


def test_the_circuits_that_a_sampler_hands_out_go_to_the_serializer_as_they_are():
    sampler = ca.ProcessorSampler("weber", twirl=2)
    for variant in sampler.compile(SWEPT).circuit, *sampler.variants(SWEPT):
        arrived = cirq_google.CIRCUIT_SERIALIZER.deserialize(cirq_google.CIRCUIT_SERIALIZER.serialize(variant))
        assert cirq.parameter_names(arrived) == {"phi", "varphi"}


def test_short_pulses_that_came_as_given_are_not_stored():
    short = ca.compile_for(SWEPT, "weber", linear=False).circuit
    with pytest.raises(ValueError, match="linear=True"):
        ca.ProcessorSampler("weber").compile(short).to_json()
