"""Measurements of every kind: final and in mid-circuit, repeated, inverted, confused, and steering other gates."""

import cirq
import numpy as np
import pytest
import sympy

import cirq_amplify as ca

a, b, c = cirq.LineQubit.range(3)
FLIPS = np.array([[0.9, 0.1], [0.4, 0.6]])
MIXES = np.array([[0.7, 0.1, 0.2, 0], [0, 0.5, 0.25, 0.25], [0.1, 0.1, 0.8, 0], [0.3, 0, 0, 0.7]])


def chance(qubit, probability):
    return cirq.ry(2 * np.arcsin(np.sqrt(probability))).on(qubit)


def values(result, key):
    return [cirq.big_endian_bits_to_int(bits) for bits in result.records[key][:, -1]]


@pytest.mark.parametrize("then", [[], [cirq.H(a)]], ids=["final", "in mid-circuit"])
@pytest.mark.parametrize("maps", [{(0,): FLIPS}, {(2, 0): MIXES, (0,): FLIPS}], ids=["one map", "overlapping maps"])
def test_confusion_maps_and_invert_masks_combine_as_in_cirq(assert_drawn_from, then, maps):
    measure = cirq.measure(a, b, c, key="m", invert_mask=(True, False, True), confusion_map=maps)
    circuit = cirq.Circuit(chance(a, 0.1), chance(c, 0.8), measure, then)
    simulator = ca.DensityMatrixSimulator(seed=1)
    exact = simulator.probabilities(circuit, "m")
    assert_drawn_from(values(cirq.DensityMatrixSimulator(seed=1).run(circuit, repetitions=800), "m"), exact)
    assert_drawn_from(values(simulator.run(circuit, repetitions=20_000), "m"), exact)


def test_a_condition_reads_the_recorded_bit_and_the_state_keeps_the_true_one():
    circuit = cirq.Circuit(
        chance(a, 0.3),
        cirq.measure(a, key="coin", confusion_map={(0,): FLIPS}),
        cirq.X(b).with_classical_controls("coin"),
        cirq.measure(a, b, key="m"),
    )
    expected = (np.array([[0.7], [0.3]]) * FLIPS).ravel()
    np.testing.assert_allclose(ca.DensityMatrixSimulator().probabilities(circuit, "m"), expected, atol=1e-12)


def test_teleportation_under_noise_is_cirqs_with_deferred_measurements(assert_drawn_from):
    circuit = cirq.Circuit(
        [chance(a, 0.2), cirq.H(b), cirq.CNOT(b, c), cirq.CNOT(a, b), cirq.H(a)],
        [cirq.measure(a, key="z"), cirq.measure(b, key="x")],
        [cirq.X(c).with_classical_controls("x"), cirq.Z(c).with_classical_controls("z"), cirq.measure(c, key="m")],
        strategy=cirq.InsertStrategy.NEW,
    )
    noise = cirq.amplitude_damp(0.03)
    deferred = cirq.drop_terminal_measurements(cirq.defer_measurements(circuit.with_noise(noise)[:-1]))
    order = [c, *sorted(deferred.all_qubits() - {c})]
    state = cirq.DensityMatrixSimulator(dtype=np.complex128).simulate(deferred, qubit_order=order)
    expected = state.final_density_matrix.diagonal().real.reshape(2, -1).sum(axis=1)
    simulator = ca.DensityMatrixSimulator(noise, seed=1)
    np.testing.assert_allclose(simulator.probabilities(circuit, "m"), expected, atol=1e-10)
    assert_drawn_from(values(simulator.run(circuit, repetitions=20_000), "m"), expected)


@pytest.mark.parametrize("keys", ["mm", "nm"], ids=["repeated", "distinct"])
def test_googles_noise_applies_around_measurements_in_mid_circuit(googles_noise, assert_drawn_from, keys):
    q, r = cirq.GridQubit(4, 4), cirq.GridQubit(4, 5)
    circuit = cirq.Circuit(
        cirq.X.on_each(q, r), cirq.measure(q, key=keys[0]), cirq.reset(q), cirq.Moment(cirq.measure(r, key=keys[1]))
    )
    noise = googles_noise("weber")
    noisy = cirq.dephase_measurements(circuit.with_noise(noise))
    state = cirq.DensityMatrixSimulator(dtype=np.complex128).simulate(noisy, qubit_order=[r, q])
    expected = state.final_density_matrix.diagonal().real
    actual = ca.DensityMatrixSimulator(noise).probabilities(circuit, "m")
    np.testing.assert_allclose(actual, expected.reshape(2, 2).sum(axis=1), atol=1e-10)


def test_a_measurement_that_nobody_reads_still_destroys_interference():
    circuit = cirq.Circuit([cirq.H(a), cirq.measure(a, key=f"k{i}")] for i in range(40))
    np.testing.assert_allclose(ca.DensityMatrixSimulator().probabilities(circuit, "k1"), [0.5, 0.5])
    np.testing.assert_allclose(ca.DensityMatrixSimulator().probabilities(circuit, "k39"), [0.5, 0.5])


@pytest.mark.parametrize("between", [[], [cirq.X(a)]], ids=["final", "in mid-circuit"])
def test_a_repeated_key_has_cirqs_records(between):
    circuit = cirq.Circuit(cirq.X(b), cirq.measure(a, b, key="m"), between, cirq.measure(b, a, key="m"))
    expected = cirq.DensityMatrixSimulator().run(circuit, repetitions=3)
    assert ca.DensityMatrixSimulator().run(circuit, repetitions=3) == expected


def test_shots_of_different_branches_are_shuffled():
    circuit = cirq.Circuit(cirq.H(a), cirq.measure(a, key="m"), cirq.H(a), cirq.measure(a, key="n"))
    bits = ca.DensityMatrixSimulator(seed=2).run(circuit, repetitions=1000).measurements["m"].ravel()
    assert 420 < np.count_nonzero(np.diff(bits)) < 580


def test_conditions_may_be_formulas_and_may_look_at_earlier_records():
    circuit = cirq.Circuit(
        [cirq.X(a), cirq.measure(a, b, key="k"), cirq.X(a), cirq.measure(a, b, key="k")],
        cirq.X(b).with_classical_controls(cirq.KeyCondition(cirq.MeasurementKey("k"), index=0)),
        cirq.X(c).with_classical_controls(sympy.Symbol("k") > 1),
        cirq.measure(b, c, key="m"),
    )
    assert values(ca.DensityMatrixSimulator().run(circuit, repetitions=2), "m") == [0b10, 0b10]


def loop(*ops):
    body = cirq.FrozenCircuit(ops, cirq.measure(a, key="done"))
    return cirq.CircuitOperation(body, repeat_until=cirq.KeyCondition(cirq.MeasurementKey("done")))


def test_a_loop_repeats_until_its_condition_holds(assert_drawn_from):
    circuit = cirq.Circuit(loop(cirq.H(a), cirq.X(b)), cirq.measure(b, key="odd"))
    simulator = ca.DensityMatrixSimulator(seed=1)
    np.testing.assert_allclose(simulator.probabilities(circuit, "odd"), [1 / 3, 2 / 3], atol=1e-10)
    result = simulator.run(circuit, repetitions=3000)
    assert_drawn_from(values(result, "odd"), np.array([1 / 3, 2 / 3]))
    assert (result.records["done"].sum(axis=(1, 2)) == 1).all()


def test_a_loop_without_end_is_stopped(monkeypatch):
    monkeypatch.setattr("cirq_amplify.density.branching.MAX_LOOP_TURNS", 50)
    with pytest.raises(ValueError, match="repeat_until"):
        ca.DensityMatrixSimulator().run(cirq.Circuit(loop(cirq.X(b))))


def test_too_many_branches_are_refused_with_the_way_on(monkeypatch):
    monkeypatch.setattr("cirq_amplify.density.branching.MAX_BRANCHES", 20)
    circuit = cirq.Circuit([cirq.H(a), cirq.measure(a, key="m")] * 8)
    with pytest.raises(ValueError, match="sample with run"):
        ca.DensityMatrixSimulator().probabilities(circuit, "m")


def test_simulate_collapses_the_state_to_what_it_measured():
    circuit = cirq.Circuit(cirq.H(a), cirq.CNOT(a, b), cirq.measure(a, key="m", invert_mask=(True,)))
    seen = set()
    for seed in range(8):
        result = ca.DensityMatrixSimulator(seed=seed).simulate(circuit)
        (bit,) = result.measurements["m"].tolist()
        np.testing.assert_allclose(result.final_density_matrix, np.diag([bit, 0, 0, 1 - bit]), atol=1e-12)
        seen.add(bit)
    assert seen == {0, 1}


def test_a_pauli_measurement_reads_a_parity():
    circuit = cirq.Circuit(cirq.H(a), cirq.CNOT(a, b), cirq.measure_single_paulistring(cirq.Y(a) * cirq.Y(b), key="m"))
    np.testing.assert_allclose(ca.DensityMatrixSimulator().probabilities(circuit, "m"), [0, 1], atol=1e-12)


def test_keys_of_repeated_subcircuits_are_cirqs():
    body = cirq.FrozenCircuit(cirq.X(a), cirq.measure(a, key="m"), cirq.X(b).with_classical_controls("m"))
    circuit = cirq.Circuit(
        cirq.CircuitOperation(body, repetitions=2, use_repetition_ids=True), cirq.measure(b, key="b")
    )
    assert ca.DensityMatrixSimulator().run(circuit, repetitions=2) == cirq.Simulator().run(circuit, repetitions=2)
    np.testing.assert_allclose(ca.DensityMatrixSimulator().probabilities(circuit, "0:m"), [0, 1], atol=1e-12)


def test_different_final_keys_stay_correlated():
    circuit = cirq.Circuit(cirq.H(a), cirq.CNOT(a, b), cirq.measure(a, key="a"), cirq.measure(b, key="b"))
    bits = ca.DensityMatrixSimulator(seed=1).run(circuit, repetitions=100).measurements
    np.testing.assert_array_equal(bits["a"], bits["b"])
    assert 0 < bits["a"].sum() < 100


@pytest.mark.parametrize("then", [[], [cirq.H(a)]], ids=["final", "in mid-circuit"])
def test_a_seed_fixes_the_samples_and_no_shots_give_none(then):
    circuit = cirq.Circuit(cirq.H.on_each(a, b), cirq.measure(a, b, key="m"), then)
    first, same, other = (ca.DensityMatrixSimulator(seed=seed).run(circuit, repetitions=40) for seed in (1, 1, 2))
    assert first == same != other
    assert ca.DensityMatrixSimulator().run(circuit, repetitions=0).records["m"].shape == (0, 1, 2)


def test_a_loops_condition_follows_its_keys_through_maps_and_scopes():
    body = cirq.FrozenCircuit(cirq.H(a), cirq.measure(a, key="m"))
    same = cirq.SympyCondition(sympy.Eq(sympy.Symbol("m"), sympy.Symbol("outer")))
    loop = cirq.CircuitOperation(body, repeat_until=same, measurement_key_map={"m": "inner"})
    scope = cirq.FrozenCircuit(cirq.H(b), cirq.Moment(cirq.measure(b, key="outer")), cirq.Moment(loop))
    circuit = cirq.Circuit(cirq.CircuitOperation(scope, repetitions=2, use_repetition_ids=True))
    for seed in range(8):
        bits = ca.DensityMatrixSimulator(seed=seed).simulate(circuit).measurements
        assert set(bits) == {"0:outer", "0:inner", "1:outer", "1:inner"}
        assert (bits["0:inner"], bits["1:inner"]) == (bits["0:outer"], bits["1:outer"])
