"""What a ProcessorSampler sends to the Quantum Engine, read back from its bytes by a mocked client."""

import warnings

import cirq
import cirq_google
import numpy as np
import pytest
import sympy
from cirq_google.engine import engine_validator, virtual_engine_factory

import cirq_amplify as ca
from cirq_amplify.samplers import engine_jobs
from cirq_amplify.samplers.batches import Request
from cirq_amplify.samplers.delegation import delegate
from tests.engine import PATCH, MockEngine, current_metrics

pytestmark = pytest.mark.filterwarnings("ignore:processor .* lists no")

Q, R = PATCH[:2]
T = sympy.Symbol("t")
FLIP = cirq.Circuit(cirq.X(Q) ** T, cirq.measure(Q, key="x"))
DECOUPLING = [cirq.add_dynamical_decoupling]
SEARCHES = [ca.amplification_circuit(ca.Oracle.from_marked([x], size=4), 1) for x in range(4)]


@pytest.fixture
def mocked():
    return MockEngine(current_metrics())


def hardware(mocked, **options):
    config = mocked.processor.get_config()
    return ca.ProcessorSampler(config, config.sampler(), **options)


def send(mocked, *circuits, sampler=None):
    """Sends native circuits exactly as they are, for one shot."""
    requests = [Request(circuit, None, [cirq.ParamResolver()], 1) for circuit in circuits]
    processor = ca.Processor.from_engine(mocked.processor)
    return delegate(sampler or mocked.processor.get_sampler(), requests, processor, [])


def waiting(nanos):
    return cirq.Circuit(cirq.X(Q), cirq.Z(Q), cirq.wait(Q, nanos=nanos - 25), cirq.measure(Q, key="x"))


def shots_by_job(mocked):
    return [sum(len(sweep) * shots for sweep, shots in sweeps) for _, sweeps in mocked.jobs]


def test_a_search_runs_on_the_snapshot_that_it_was_compiled_for(mocked):
    sampler = hardware(mocked)
    found = ca.search(ca.Oracle.from_expression("a & ~b & c"), sampler=sampler, seed=1)
    assert found.value == 0b101
    calls = [call.kwargs for call in mocked.client.run_job_over_stream.call_args_list]
    assert {(call["snapshot_id"], call["device_config_name"]) for call in calls} == {("s", "default")}
    assert sorted(job.results[0].job_id for job in sampler.jobs) == sorted(call["job_id"] for call in calls)


def test_a_circuit_is_flagged_once_it_passes_40_microseconds_with_its_readout(mocked):
    with warnings.catch_warnings():
        warnings.filterwarnings("error", ".*µs before")
        send(mocked, waiting(39_399))
        with pytest.raises(RuntimeWarning, match=r"the circuit lasts 39\.4 µs"):
            send(mocked, waiting(39_401))
    assert len(mocked.jobs) == 1
    with pytest.warns(RuntimeWarning, match=r"longest of 2 such circuits lasts 70\.0 µs"):
        send(mocked, waiting(50_000), waiting(100), waiting(70_000))
    assert len(mocked.jobs) == 4


def test_any_sampler_but_a_simulator_may_be_hardware(mocked):
    with pytest.warns(RuntimeWarning, match=r"50\.0 µs"):
        send(mocked, waiting(50_000), sampler=cirq.ZerosSampler())
    with warnings.catch_warnings():
        warnings.filterwarnings("error", ".*µs before")
        for simulator in (cirq.Simulator(), ca.DensityMatrixSimulator()):
            assert send(mocked, waiting(50_000), sampler=simulator)[0][0].histogram(key="x") == {1: 1}


@pytest.mark.filterwarnings("error:.*µs before")
def test_the_4_ms_readout_in_sycamores_specification_flags_nothing():
    device = ca.Processor.named("rainbow").device
    served = virtual_engine_factory.create_noiseless_virtual_engine_from_device("r", device).get_processor("r")
    assert ca.ProcessorSampler(served, served.get_sampler()).run(SEARCHES[2]).histogram(key="x") == {2: 1}


def test_more_than_a_million_and_a_half_shots_are_shared_among_jobs(mocked):
    processor, points = ca.Processor.from_engine(mocked.processor), cirq.Linspace("t", 0, 1, 10)
    for shots, shares in [(150_000, [150_000]), (150_001, [75_000, 75_001]), (0, [])]:
        parts = engine_jobs.checked_parts(Request(FLIP, points, list(points), shots), processor)
        assert [part.request.shots for part in parts] == shares


@pytest.mark.parametrize(
    ("sweep", "shots"),
    [
        (cirq.Points("t", [1, 0, 1]), 7),
        (cirq.Points("t", [1, 0, 1, 1, 0, 0, 1] * 3), 2),
        ([{"t": 1}, {"t": 0, "unused": 2}, {T: 1}] * 4, 3),
        (cirq.Points("t", [1, 0]), 0),
        (cirq.Points("t", []), 5),
    ],
    ids=["shots", "points", "mixed points", "no shots", "no points"],
)
def test_a_split_job_gives_every_point_all_of_its_shots(mocked, monkeypatch, sweep, shots):
    monkeypatch.setattr(engine_jobs, "MAX_SHOTS", 10)
    results, points = hardware(mocked).run_sweep(FLIP, sweep, shots), list(cirq.to_resolvers(sweep))
    assert [result.params.value_of("t") for result in results] == [point.value_of("t") for point in points]
    assert [r.records["x"].ravel().tolist() for r in results] == [[point.value_of("t")] * shots for point in points]
    assert all(0 < total <= 10 for total in shots_by_job(mocked))
    assert sum(shots_by_job(mocked)) == shots * len(points)


def test_a_sweep_may_be_a_generator(mocked):
    results = hardware(mocked).run_sweep(FLIP, ({"t": bit} for bit in (1, 0, 1)))
    assert [result.records["x"].item() for result in results] == [1, 0, 1]


def test_a_sweep_too_large_for_a_message_is_split(mocked, monkeypatch):
    monkeypatch.setattr(engine_validator, "MAX_MESSAGE_SIZE", 600)
    bits = np.random.default_rng(1).integers(2, size=120).tolist()
    results = hardware(mocked).run_sweep(FLIP, cirq.Points("t", bits))
    assert [result.records["x"].item() for result in results] == bits
    calls = [call.kwargs for call in mocked.client.run_job_over_stream.call_args_list]
    assert len(calls) > 1
    assert all(call["code"].ByteSize() + len(call["run_context"].value) <= 600 for call in calls)


def test_a_sweep_of_device_parameters_is_split_by_shots_and_never_rewritten(mocked, monkeypatch):
    monkeypatch.setattr(engine_jobs, "MAX_SHOTS", 4)
    knob = cirq.Linspace("amp", 0, 1, 3, metadata=cirq_google.study.DeviceParameter(["q4_4", "piAmp"]))
    hardware(mocked).run_sweep(FLIP, knob * cirq.Points("t", [1]), 2)
    assert [sweeps[0][0].factors[0].metadata.path for _, sweeps in mocked.jobs] == [["q4_4", "piAmp"]] * 2
    with pytest.raises(ValueError, match=r"nothing was sent.*device parameters"):
        hardware(mocked).run_sweep(FLIP, knob * cirq.Points("t", [0, 1]))


@pytest.mark.parametrize("phase", [T, sympy.pi * T / 3.1415926, 2 * sympy.asin(T / 3.1416), sympy.Abs(T)], ids=str)
def test_a_symbolic_phase_survives_the_serializer_whatever_its_formula(mocked, phase):
    circuit = ca.amplification_circuit(ca.Oracle.from_pattern("10"), 1, phi=phase, varphi=phase)
    found, uniform = hardware(mocked).run_sweep(circuit, cirq.Points("t", [np.pi, 0]), 60)
    assert (found.histogram(key="x"), len(uniform.histogram(key="x"))) == ({2: 60}, 4)
    assert found.params["t"] == pytest.approx(np.pi)


@pytest.mark.parametrize("gate", [cirq.CZ, cirq.SQRT_ISWAP], ids=str)
@pytest.mark.parametrize(
    "options", [{"twirl": 3}, {"transformers": DECOUPLING}, {"twirl": 3, "transformers": DECOUPLING}], ids="+".join
)
def test_twirled_and_decoupled_circuits_do_the_same_once_read_back_from_their_bytes(mocked, gate, options):
    config = mocked.processor.get_config()
    processor = ca.Processor.from_engine(config, two_qubit_gate=gate)
    sampler = ca.ProcessorSampler(processor, config.sampler(), seed=1, **options)
    circuit = ca.amplification_circuit(ca.Oracle.from_pattern("101"), 1, phi=T)
    sampler.run(circuit, {"t": 2.0}, repetitions=3)
    plain = ca.compile_for(circuit, processor).circuit
    sent, exact = mocked.jobs, ca.DensityMatrixSimulator()
    assert len({cirq.to_json(one) for one in [plain, *(job.circuit for job in sampler.jobs)]}) == 1 + len(sent)
    assert len(sent) == options.get("twirl", 1)
    expected = abs(cirq.resolve_parameters(circuit[:-1], {"t": 2.0}).final_state_vector()) ** 2
    for one, ((sweep, _),) in sent:  # the serializer keeps angles in single precision
        np.testing.assert_allclose(exact.probabilities_sweep(one, "x", sweep), [expected], atol=1e-5)


def test_final_measurements_are_moved_to_the_last_moment(mocked):
    ((result,),) = send(mocked, cirq.Circuit(cirq.measure(Q, key="a"), cirq.X(R), cirq.measure(R, key="b")))
    assert [cirq.is_measurement(moment) for moment in mocked.jobs[0][0]] == [False, True]
    assert (result.records["a"].item(), result.records["b"].item()) == (0, 1)


@pytest.mark.parametrize(
    ("ops", "words"),
    [
        ([cirq.X(Q)] * 10_000, "10,001 moments"),
        ([cirq.X(Q) ** (i / 100) for i in range(100)], "bytes"),
        ([cirq.measure(Q, key="early")], "again after measuring"),
        ([cirq.CNOT(Q, R)], "not valid on chip"),
        ([cirq.measure(R, key="y", confusion_map={(0,): np.eye(2)[::-1]})], "confusion map"),
        ([cirq.X(Q).with_tags(object())], "Google's serializer"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_nothing_is_sent_of_a_batch_with_a_job_that_the_engine_would_refuse(mocked, monkeypatch, ops, words):
    monkeypatch.setattr(engine_validator, "MAX_MESSAGE_SIZE", 1000)
    with pytest.raises(ValueError, match=f"nothing was sent.*circuit 2 of 2 .*{words}"):
        send(mocked, waiting(100), cirq.Circuit(ops, cirq.measure(Q, key="x")))
    assert not mocked.jobs


@pytest.mark.parametrize(
    ("failure", "kind", "words"),
    [
        ("Program too long", RuntimeError, "SYSTEM_ERROR: Program too long"),
        (cirq_google.engine.EngineException("quota", 429), cirq_google.engine.EngineException, "quota"),
        (ConnectionResetError(104, "reset"), ConnectionResetError, ""),
    ],
    ids=["job", "client", "connection"],
)
def test_a_failed_job_is_named_and_the_others_results_are_kept(mocked, failure, kind, words):
    sampler, mocked.failing = hardware(mocked), {3: failure}
    sampler.run(SEARCHES[3])
    with pytest.raises(kind, match=rf"job 2 of 3 \(circuit 2 of 3, 6 shots\) failed.*{words}") as caught:
        sampler.run_batch(SEARCHES[:3], repetitions=[5, 6, 7])
    jobs = caught.value.jobs
    assert [[result.histogram(key="x") for result in job.results] for job in jobs] == [[{0: 5}], [], [{2: 7}]]
    assert [job.error for job in jobs] == [None, caught.value, None]
    assert sorted(job.shots for job in sampler.jobs if job.results) == [1, 5, 7]


def test_an_interrupt_keeps_the_results_that_had_come_back(mocked):
    sampler = ca.ProcessorSampler(mocked.processor, mocked.processor.get_sampler(max_concurrent_jobs=1))
    mocked.failing = {2: KeyboardInterrupt()}
    with pytest.raises(KeyboardInterrupt):
        sampler.run_batch(SEARCHES[:2])
    assert [job.results[0].histogram(key="x") for job in sampler.jobs] == [{0: 1}]


def test_a_job_with_results_missing_has_failed(mocked):
    class Short(cirq.ZerosSampler):
        def run_sweep(self, *args, **options):
            return super().run_sweep(*args, **options)[1:]

    with pytest.raises(RuntimeError, match=r"job 1 of 1.*0 results came back for 1 points"):
        send(mocked, waiting(100), sampler=Short())


def test_a_sampler_with_batches_of_its_own_gets_the_whole_batch(mocked):
    class Batching(cirq.ZerosSampler):
        sizes = ()

        def run_batch(self, programs, *args):
            self.sizes += (len(programs),)
            return super().run_batch(programs, *args)

    send(mocked, waiting(100), waiting(200), sampler=(inner := Batching()))
    assert inner.sizes == (2,)


def flip(exponent):
    return cirq.Circuit(cirq.X(Q) ** exponent, cirq.measure(Q, key="x"))


NESTED = cirq.Circuit(cirq.X(Q) ** T, cirq.measure(Q, key=cirq.MeasurementKey("x", path=("0",))))
KNOB = cirq_google.study.DeviceParameter(["q4_4", "frequency"])


@pytest.mark.parametrize(
    ("circuit", "sweep", "words"),
    [
        (FLIP, cirq.ListSweep([{"t": 1}, {"t": 0, "u": 2}]), "2 points that would arrive as 1"),
        (FLIP, cirq.ListSweep([{"t": 1, "u": 0}, {"t": 0, "v": 2}]), "same keys"),
        (NESTED, {"t": 1}, "nested measurement key '0:x'"),
        (FLIP, cirq.Points("t", [0, 2**24 + 1]), "t = 16777217, which .* makes 16777216"),
        (FLIP, cirq.Linspace("t", 1e6, 1e6 + 0.1, 3), "single precision"),
        (FLIP, {"t": 1, "u": 1e300}, "u = 1e.300"),
        (flip(1e6 * T), {"t": 1 / 3}, "single precision"),
        (flip(T + 1e8 + 0.5), {"t": 0}, "single precision"),
        (flip(1e8 + 0.5), None, "100000000.5"),
        (flip(1 / T), cirq.Points("t", [1, 0]), "at point 2"),
        (FLIP, cirq.Points("t", [1]) * cirq.Points("f", [6e9, 6e9 + 10], metadata=KNOB), "cannot tell apart"),
    ],
)
def test_a_job_that_would_arrive_changed_is_not_sent(mocked, circuit, sweep, words):
    with pytest.raises(ValueError, match=f"nothing was sent.*circuit 2 of 2 .*{words}"):
        hardware(mocked).run_batch([FLIP, circuit], [{"t": 1}, sweep])
    assert not mocked.jobs


def test_rounding_that_does_not_matter_is_sent(mocked):
    circuit = cirq.Circuit(cirq.wait(Q, nanos=20_000.0001), FLIP)
    sweep = cirq.Points("t", [101 + 1e-9, 1e-60]) * cirq.Points("f", [6.123456789e9], metadata=KNOB)
    assert [result.records["x"].item() for result in hardware(mocked).run_sweep(circuit, sweep)] == [1, 0]


@pytest.mark.parametrize("base", [cirq.ZerosSampler, cirq.Simulator])
@pytest.mark.parametrize("twirl", [None, 2])
def test_fewer_shots_than_were_asked_for_do_not_pass_as_full(base, twirl):
    class Limited(base):
        def run_sweep(self, program, params, repetitions=1):
            return super().run_sweep(program, params, min(repetitions, 3))

    sampler = ca.ProcessorSampler("weber", Limited(), twirl=twirl)
    assert sampler.run(SEARCHES[0], repetitions=3).repetitions == 3
    with pytest.raises(RuntimeError, match=rf"3 shots of 'x' where {8 // (twirl or 1)} were asked"):
        sampler.run(SEARCHES[0], repetitions=8)
