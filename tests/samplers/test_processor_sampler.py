import gzip
import pickle
import sys
from pathlib import Path

import cirq
import cirq_google
import numpy as np
import pytest
import sympy
from cirq_google.engine import virtual_engine_factory

import cirq_amplify as ca
from cirq_amplify.density import sharing
from cirq_amplify.samplers import fitting
from tests.caches import forget_compilations

ORACLE = ca.Oracle.from_pattern("10")
SEARCH = ca.amplification_circuit(ca.Oracle.from_marked([6], size=8), 1)
SYMBOLIC = ca.amplification_circuit(ORACLE, 1, phi=sympy.Symbol("phi"))
a, b, c = cirq.LineQubit.range(3)
LOPSIDED = cirq.Circuit(
    [cirq.X(a), cirq.ry(1).on(b), cirq.CNOT(b, c), cirq.ry(0.5).on(c)],
    cirq.measure(c, a, b, key="m", invert_mask=(True, False, False)),
)


def values(result, key="x"):
    return result.data[key].to_numpy()


@pytest.fixture
def calls(monkeypatch):
    """Counts compilations and simulated circuits, starting from empty caches."""
    counts, compile_for, final_plan = {"compiled": 0, "simulated": 0}, fitting.compile_for, sharing.final_plan

    def counted(name, function):
        return lambda *args, **options: (counts.update({name: counts[name] + 1}), function(*args, **options))[1]

    monkeypatch.setattr(fitting, "compile_for", counted("compiled", compile_for))
    monkeypatch.setattr(sharing, "final_plan", counted("simulated", final_plan))
    forget_compilations()
    return counts


@pytest.fixture
def engine():
    """A processor of cirq-google's local engine: noiseless, but it checks the device and the Engine's limits."""
    device = virtual_engine_factory.create_device_from_processor_id("weber")
    return virtual_engine_factory.create_noiseless_virtual_engine_from_device("weber", device).get_processor("weber")


@pytest.mark.parametrize("trajectories", [False, True], ids=["exact", "qsim"])
@pytest.mark.parametrize(("circuit", "key"), [(SEARCH, "x"), (LOPSIDED, "m")], ids=["search", "inverted"])
def test_samples_follow_googles_noise_on_the_compiled_circuit(
    cirq_distribution, googles_noise, assert_drawn_from, trajectories, circuit, key
):
    sampler = ca.ProcessorSampler("weber", seed=1, trajectories=trajectories)
    expected = cirq_distribution(sampler.compile(circuit).circuit, key, googles_noise("weber"))
    assert_drawn_from(values(sampler.run(circuit, repetitions=10_000), key), expected)


@pytest.mark.parametrize("trajectories", [False, True], ids=["exact", "qsim"])
def test_a_seed_fixes_the_samples_whatever_is_remembered(calls, trajectories):
    samplers = (ca.ProcessorSampler("weber", seed=seed, trajectories=trajectories) for seed in (1, 1, 2))
    first, same, other = (sampler.run(SEARCH, repetitions=50) for sampler in samplers)
    assert first == same != other


def test_a_sampler_that_has_been_used_can_go_to_another_process():
    sampler = ca.ProcessorSampler("weber", seed=1, noise_scale=0.5)
    sampler.run(SEARCH)
    assert pickle.loads(pickle.dumps(sampler)).run(LOPSIDED, repetitions=30) == sampler.run(LOPSIDED, repetitions=30)


def test_a_circuit_is_compiled_and_simulated_once(calls):
    for seed in range(3):
        ca.ProcessorSampler("weber", seed=seed).run(ca.amplification_circuit(ORACLE, 1))
    assert calls == {"compiled": 1, "simulated": 1}


def test_what_is_remembered_belongs_to_its_noise_and_its_circuit(calls):
    circuit = cirq.Circuit(cirq.X(a), cirq.measure(a, key="x"))
    assert 0 in values(ca.ProcessorSampler("weber", seed=1).run(circuit, repetitions=500))
    quiet = ca.ProcessorSampler("weber", noise_scale=0)
    quiet.compile(circuit).circuit.insert(0, cirq.X(*quiet.compile(circuit).qubits))
    assert set(values(quiet.run(circuit, repetitions=500))) == {1}
    circuit.insert(0, cirq.X(a))
    assert set(values(quiet.run(circuit, repetitions=500))) == {0}


def test_a_sweep_is_compiled_once(calls):
    sampler = ca.ProcessorSampler("weber", seed=1, noise=cirq.NO_NOISE)
    uniform, found = sampler.run_sweep(SYMBOLIC, cirq.Points("phi", [0, np.pi]), 200)
    assert (set(values(uniform)), set(values(found))) == ({0, 1, 2, 3}, {2})
    assert set(values(sampler.run(SYMBOLIC, {"phi": np.pi}, 50))) == {2}
    assert calls["compiled"] == 1


def test_a_batch_keeps_its_order_when_only_some_of_it_is_remembered(calls):
    sampler = ca.ProcessorSampler("weber", noise_scale=0)
    circuits = [ca.amplification_circuit(ca.Oracle.from_marked([x], size=4), 1) for x in range(4)]
    sampler.run(circuits[1])
    results = sampler.run_batch(circuits, repetitions=[1, 2, 0, 3])
    assert [values(result).tolist() for (result,) in results] == [[0], [1, 1], [], [3, 3, 3]]


def test_a_gate_that_cannot_be_hashed_runs_all_the_same():
    class Flip(cirq.testing.SingleQubitGate):
        __hash__ = None

        def _unitary_(self):
            return cirq.unitary(cirq.X)

    circuit = cirq.Circuit(Flip().on(a), cirq.measure(a, key="x"))
    assert values(ca.ProcessorSampler("weber", noise_scale=0).run(circuit)).tolist() == [1]


@pytest.mark.filterwarnings("ignore:.*capped")
def test_ancillas_are_capped_for_the_simulator_alone(engine):
    circuit = ca.amplification_circuit(ca.Oracle.from_marked([3], size=2**9), 1)
    assert len(ca.ProcessorSampler("weber").compile(circuit).qubits) <= 10
    assert len(ca.ProcessorSampler("weber", engine.get_sampler()).compile(circuit).qubits) > 10


def ghz(n):
    line = cirq.LineQubit.range(n)
    return cirq.Circuit(cirq.H(line[0]), map(cirq.CNOT, line, line[1:]), cirq.measure(line, key="x"))


def test_a_circuit_past_the_density_matrix_runs_as_trajectories():
    found = values(ca.ProcessorSampler("willow_pink", seed=1).run(ghz(15), repetitions=60))
    assert {0, 2**15 - 1} < set(found)
    assert np.isin(found, [0, 2**15 - 1]).mean() > 0.5


@pytest.mark.parametrize(
    ("circuit", "words"),
    [(ghz(30), "30 qubits.*limited to 26"), (SYMBOLIC, "symbol phi needs"), (SEARCH[:-1], "no measurements")],
)
def test_what_cannot_run_is_refused_before_compiling(calls, circuit, words):
    with pytest.raises(ValueError, match=words):
        ca.ProcessorSampler("weber").run_batch([SEARCH, circuit])
    assert calls["compiled"] == 0


@pytest.mark.parametrize(
    ("attempt", "variables", "words"),
    [
        (lambda circuit: ca.ProcessorSampler("weber").run(circuit), 26, "limited to 26; use a smaller problem"),
        (lambda circuit: ca.validate(circuit, "weber"), 26, "limited to 26; use a smaller problem"),
    ],
    ids=["sampler", "validate"],
)
def test_an_oracle_that_needs_too_many_ancillas_is_refused_with_the_way_on(attempt, variables, words):
    clauses = [f"(x{i} | ~x{(3 * i + 1) % variables} | x{(i + 5) % variables})" for i in range(variables)]
    with pytest.raises(ValueError, match=rf"needs at least \d+ qubits.*{words}"):
        attempt(ca.amplification_circuit(ca.Oracle.from_expression(" & ".join(clauses)), 1))


def test_trajectories_give_any_number_of_shots():
    sampler = ca.ProcessorSampler("weber", noise_scale=0, trajectories=True)
    for shots in (0, 7):
        assert values(sampler.run(ca.amplification_circuit(ORACLE, 1), repetitions=shots)).tolist() == [2] * shots


def test_without_qsim_a_wide_circuit_is_told_how_to_get_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "qsimcirq", None)
    with pytest.raises(ValueError, match="pip install qsimcirq"):
        ca.ProcessorSampler("weber").run(ghz(15))


@pytest.mark.parametrize(
    ("args", "options", "error"),
    [
        ([1], {}, TypeError),
        ([cirq.Simulator()], {"noise_scale": 2}, ValueError),
        ([], {"max_qubits": 0}, ValueError),
        ([], {"twirl": 0}, ValueError),
        ([], {"twirl": True}, TypeError),
        ([], {"synthesis": "table"}, ValueError),
        ([], {"transformers": [1]}, TypeError),
        ([], {"exclude": cirq.GridQubit(4, 4)}, TypeError),
    ],
)
def test_bad_arguments_are_refused_at_once(args, options, error):
    with pytest.raises(error, match=next(iter(options), "seed=")):
        ca.ProcessorSampler("weber", *args, **options)


def test_a_given_sampler_gets_the_whole_batch_in_one_call():
    class Counting(cirq.Simulator):
        batches = ()

        def run_batch(self, programs, *args):
            self.batches += (len(programs),)
            return super().run_batch(programs, *args)

    inner = Counting()
    ca.ProcessorSampler("weber", inner).run_batch([ca.amplification_circuit(ORACLE, k) for k in range(3)])
    assert inner.batches == (3,)


def test_the_local_engine_accepts_batches_and_sweeps(engine):
    sampler = ca.ProcessorSampler("weber", engine.get_sampler())
    batch = [ca.amplification_circuit(ORACLE, 1), SYMBOLIC], [None, cirq.Points("phi", [np.pi, 0])], [5, 200]
    (plain,), (found, uniform) = sampler.run_batch(*batch)
    assert isinstance(plain, cirq_google.EngineResult)
    assert values(plain).tolist() == [2] * 5
    assert (set(values(found)), set(values(uniform))) == ({2}, {0, 1, 2, 3})
    assert uniform.params["phi"] == 0


def test_an_algorithm_runs_on_an_engine_processor_with_its_own_calibration():
    machine = virtual_engine_factory.create_default_noisy_quantum_virtual_machine(
        "willow_pink", ca.DensityMatrixSimulator, seed=1
    )
    processor = machine.get_processor("willow_pink")
    sampler = ca.ProcessorSampler(processor, processor.get_sampler())
    assert ca.search(ca.Oracle.from_marked([6], size=8), sampler=sampler, seed=1).value == 6
    assert processor.list_programs()


def test_the_engines_own_errors_come_through_unchanged(engine):
    on_both = set(ca.Processor.named("weber").qubits) & set(ca.Processor.named("willow_pink").qubits)
    with pytest.raises(ValueError, match="not on device"):
        ca.ProcessorSampler("willow_pink", engine.get_sampler(), exclude=on_both).run(SEARCH)


def folded(native):
    """Each CZ three times, as for zero-noise extrapolation."""
    return cirq.Circuit.from_moments(
        *(copy for moment in native for copy in [moment] * (3 if any(op.gate == cirq.CZ for op in moment) else 1))
    )


@pytest.mark.parametrize("inner", [None, cirq.ZerosSampler()], ids=["simulated", "hardware"])
def test_a_native_circuit_runs_as_given(inner):
    circuit = folded(ca.compile_for(SEARCH, "willow_pink").circuit)
    sampler = ca.ProcessorSampler("willow_pink", inner)
    sampler.run(circuit)
    assert sampler.variants(circuit) == [circuit]
    assert [job.circuit for job in sampler.jobs] == ([] if inner is None else [circuit])


def test_gates_that_cirq_calls_equal_do_not_share_a_result():
    sampler, found = ca.ProcessorSampler("weber", noise_scale=0), []
    for z, axis in ((0.5, 0), (0, 0.25)):
        gate = cirq.PhasedXZGate(x_exponent=1, z_exponent=z, axis_phase_exponent=axis)
        circuit = cirq.Circuit(cirq.H(a), [gate(b).controlled_by(a)] * 4, cirq.H(a), cirq.measure(a, key="x"))
        found += set(values(sampler.run(circuit, repetitions=20)))
        assert found[-1] == cirq.Simulator().run(circuit).data["x"][0]
    assert sorted(found) == [0, 1]


def test_a_sampler_tells_whether_it_ran_a_truth_table():
    predicate = ca.amplification_circuit(ca.Oracle.from_function(lambda x: x * x == 9, size=8), 1)
    for _ in range(2):  # the second sampler finds it all compiled
        sampler = ca.ProcessorSampler("willow_pink")
        sampler.compile(predicate)
        sampler.run(SEARCH)
        assert not sampler.used_truth_table
        sampler.run(predicate)
        assert sampler.used_truth_table
        assert sampler.oracle_sources == ("listed values", "truth table")
    with pytest.raises(ValueError, match="truth table"):
        ca.ProcessorSampler("willow_pink", synthesis="structure").run(predicate)


def test_a_transformer_acts_on_what_runs_and_for_its_own_sampler_alone():
    class Flips:
        times = 0

        def __call__(self, circuit, *, context=None):
            return cirq.Circuit([cirq.Moment(cirq.X.on_each(circuit.all_qubits()))] * self.times) + circuit

    flips, circuit = Flips(), cirq.Circuit(cirq.measure(a, key="x"))
    for flips.times in (0, 1):
        sampler = ca.ProcessorSampler("weber", noise_scale=0, transformers=[flips])
        assert values(sampler.run(circuit)).tolist() == [flips.times]


def test_idle_qubits_take_no_room_on_the_processor():
    register = cirq.LineQubit.range(127)
    wide = ca.Problem(ca.Oracle.from_pattern("*" * 126 + "1"), cirq.Circuit(cirq.X(register[-1])), qubits=register)
    bits = ca.ProcessorSampler("weber", noise_scale=0).run(ca.amplification_circuit(wide, 1)).measurements["x"]
    assert bits.tolist() == [[0] * 126 + [1]]


def test_samplers_and_reports_that_the_previous_release_pickled_still_work():
    stored = pickle.loads(gzip.decompress((Path(__file__).parent / "stored_samplers_1.pickle.gz").read_bytes()))
    circuit, compiled = ca.amplification_circuit(ca.Oracle.from_pattern("10"), 1), stored["compiled"]
    assert stored["noise"] == ca.ProcessorNoise("rainbow", scale=0.5)
    assert stored["simulator"].probabilities(compiled.circuit, "x") == pytest.approx(stored["probabilities"])
    assert stored["sampler"].run(circuit, repetitions=50).histogram(key="x").most_common()[0][0] == 2
    assert [job.shots for job in stored["delegating"].jobs] == [3]
    assert stored["delegating"].run(circuit, repetitions=2).repetitions == 2
    assert cirq.read_json(json_text=compiled.to_json()) == compiled.circuit
    assert "rainbow" in str(compiled)


@pytest.mark.filterwarnings("error:.*capped")
def test_a_default_width_that_costs_many_gates_is_said_once(monkeypatch):
    monkeypatch.setattr(fitting, "DENSITY_MATRIX", fitting.Method(quick=6, most=13))
    circuit = ca.amplification_circuit(ca.Oracle.from_pattern("1011010"), 2)
    sampler, free = ca.ProcessorSampler("willow_pink"), ca.compile_for(circuit, "willow_pink")
    words = f"capped at 8 qubits.* with max_qubits={len(free.qubits)} it takes about {free.two_qubit_gates}$"
    with pytest.warns(RuntimeWarning, match=words):
        sampler.run(circuit)
    assert sampler.compile(circuit).two_qubit_gates > free.two_qubit_gates
    with pytest.warns(RuntimeWarning, match=words):
        ca.ProcessorSampler("willow_pink").compile(circuit)
    assert len(ca.ProcessorSampler("willow_pink", max_qubits=8).compile(circuit).qubits) == 8
