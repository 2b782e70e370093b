import cirq
import cirq_google
import numpy as np
import pytest
import sympy

import cirq_amplify as ca
from cirq_amplify.samplers.twirling import Twirl, spread

PROCESSORS = ["weber", "willow_pink"]
a, b, c = cirq.LineQubit.range(3)
PREPARE = cirq.Circuit(cirq.H(a), cirq.H(b), cirq.ry(0.7)(c), [cirq.ry(0.5)(c).controlled_by(x) for x in (a, b)])
PAYOFF = ca.Problem(ca.Oracle.from_pattern("**1"), PREPARE)
AWKWARD = cirq.Circuit(
    [cirq.CNOT(a, b), cirq.wait(a, nanos=200), cirq.CNOT(a, c), cirq.X(b).with_tags("no_compile")],
    [cirq.SWAP(b, c), cirq.Z(a) ** sympy.Symbol("t"), cirq.CZ(a, b) ** 0.3, cirq.rx(sympy.Symbol("t"))(c)],
    [cirq.CZ(b, c), cirq.wait(b, c, nanos=50), cirq.ISWAP(b, c), cirq.measure(a, b, c, key="x")],
)


def assert_same_unitary(first, second):
    order = sorted(first.all_qubits())
    unitaries = (cirq.resolve_parameters(one, {"t": 0.37}).unitary(order) for one in (first, second))
    cirq.testing.assert_allclose_up_to_global_phase(*unitaries, atol=1e-8)


@pytest.mark.parametrize("processor", PROCESSORS)
def test_variants_do_the_same_keep_what_the_user_asked_for_and_suit_the_engine(processor):
    def kept(circuit):
        ops = circuit.all_operations()
        return [op for op in ops if op.tags or cirq.is_parameterized(op) or not isinstance(op.gate, pulses)]

    pulses = cirq.PhasedXZGate, cirq.ZPowGate
    sampler = ca.ProcessorSampler(processor, twirl=5, seed=1)
    native, variants = sampler.compile(AWKWARD).circuit, sampler.variants(AWKWARD)
    assert len({variant.freeze() for variant in variants}) == 5
    assert sum(isinstance(op.gate, cirq.WaitGate) for op in kept(native)) >= 2
    for variant in variants:
        assert_same_unitary(variant, native)
        assert kept(variant) == kept(native)
        sampler.processor.device.validate_circuit(variant)
        serializer = cirq_google.CIRCUIT_SERIALIZER
        assert len(serializer.deserialize(serializer.serialize(variant))) == len(variant)


@pytest.mark.parametrize("gate", [cirq.CZ, cirq.SQRT_ISWAP, cirq.SQRT_ISWAP_INV])
@pytest.mark.parametrize("seed", range(4))
def test_any_native_circuit_keeps_its_unitary(gate, seed):
    pulse = cirq.PhasedXZGate(x_exponent=0.5, z_exponent=0.2, axis_phase_exponent=0.1)
    flip = cirq.PhasedXZGate(x_exponent=1, z_exponent=0, axis_phase_exponent=0)
    domain = {gate: 2, pulse: 1, flip: 1, cirq.Z**0.3: 1, cirq.WaitGate(cirq.Duration(nanos=5)): 1}
    circuit = cirq.testing.random_circuit([a, b, c], 25, 0.7, domain, random_state=seed)
    for variant in Twirl(circuit, 3, seed):
        assert_same_unitary(variant, circuit)


def test_a_circuit_without_two_qubit_gates_is_its_own_variant():
    circuit = cirq.Circuit(cirq.Z(a) ** 0.3, cirq.measure(a))
    assert list(Twirl(circuit, 2, 0)) == [circuit] * 2


@pytest.mark.parametrize(("processor", "gain"), [("weber", 4), ("willow_pink", 10)])
def test_twirling_takes_the_first_order_out_of_coherent_errors(processor, gain):
    noise = ca.ProcessorNoise(processor, scale=0.01, decay=False, pauli=False, readout=False)
    circuit = ca.amplification_circuit(PAYOFF, 2)
    ideal = ca.DensityMatrixSimulator().probabilities(circuit, "x")
    errors = []
    for twirl in (None, 16):
        variants = ca.ProcessorSampler(processor, twirl=twirl, seed=0).variants(circuit)
        errors.append(
            abs(np.mean(ca.DensityMatrixSimulator(noise).probabilities_batch(variants, "x"), 0) - ideal).sum()
        )
    assert errors[1] < errors[0] / gain


def test_with_compensation_each_gates_own_phases_are_undone():
    error = cirq.PhasedFSimGate(0, zeta=0.2, gamma=0.1)
    circuit = cirq.Circuit(cirq.SQRT_ISWAP(a, b))
    for variant in Twirl(circuit, 4, 0, {(a, b): cirq.unitary(error)}):
        erring = cirq.Circuit([op, error(a, b)] if len(op.qubits) == 2 else op for op in variant.all_operations())
        assert_same_unitary(erring, circuit)


def test_the_shots_are_those_of_the_variants_in_equal_parts(assert_drawn_from):
    sampler, circuit = ca.ProcessorSampler("weber", twirl=4, seed=2), ca.amplification_circuit(PAYOFF, 1)
    simulator = ca.DensityMatrixSimulator(ca.ProcessorNoise("weber"))
    expected = np.mean(simulator.probabilities_batch(sampler.variants(circuit), "x"), axis=0)
    shots = sampler.run(circuit, repetitions=40_001).data["x"].to_numpy()
    assert len(shots) == 40_001
    assert_drawn_from(shots[:10_000], expected)


@pytest.mark.parametrize("inner", [None, cirq.Simulator(seed=0)], ids=["default", "given"])
@pytest.mark.parametrize("shots", [0, 1, 11])
def test_a_twirled_sweep_has_all_its_points_and_shots(inner, shots):
    circuit = cirq.Circuit(cirq.X(a) ** sympy.Symbol("t"), cirq.CNOT(a, b), cirq.measure(a, b, key="x"))
    options = {} if inner else {"noise_scale": 0}
    sampler = ca.ProcessorSampler("weber", inner, twirl=4, seed=0, **options)
    results = sampler.run_sweep(circuit, cirq.Points("t", [0, 1]), shots)
    assert [(one.params["t"], one.records["x"].sum()) for one in results] == [(0, 0), (1, 2 * shots)]


def test_a_seed_fixes_the_variants():
    first, same, other = (ca.ProcessorSampler("weber", twirl=2, seed=seed).variants(AWKWARD) for seed in (1, 1, 2))
    assert first == same != other


def test_spare_shots_go_to_any_variant():
    rng = np.random.default_rng(0)
    assert sorted(spread(10, 4, rng).values()) == [2, 2, 3, 3]
    assert {variant for _ in range(60) for variant in spread(1, 4, rng)} == {0, 1, 2, 3}
