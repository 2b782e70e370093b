"""What holds for every algorithm: any sampler will do, and samples are all that it learns from."""

import cirq
import pytest
import sympy

import cirq_amplify as ca
from tests import paper

GOOD = (1, 4)
ALGORITHMS = {
    "search": (ca.search, (), lambda r: r.value in GOOD),
    "amplify": (ca.amplify, (2 / 6,), lambda r: r.value in GOOD),
    "decide": (ca.decide, (2,), lambda r: r.value in GOOD),
    "find_all": (ca.find_all, (), lambda r: r.values == GOOD),
    "est_amp": (ca.est_amp, (32,), lambda r: r.interval[0] <= 2 / 6 <= r.interval[1]),
    "count": (ca.count, (32,), lambda r: round(r.value) == 2),
    "basic_approx_count": (ca.basic_approx_count, (0.4,), lambda r: r.value == 2),
    "approx_count": (ca.approx_count, (0.4,), lambda r: r.value == 2),
    "exact_count": (ca.exact_count, (), lambda r: r.value == 2),
}


@pytest.mark.parametrize("name", ALGORITHMS)
def test_an_algorithm_runs_on_cirqs_simulator(name):
    algorithm, arguments, right = ALGORITHMS[name]
    assert right(algorithm(ca.Oracle.from_marked(GOOD, size=6), *arguments, sampler=cirq.Simulator(seed=2), seed=1))


@pytest.mark.parametrize("name", ALGORITHMS)
def test_an_algorithm_knows_only_its_samples_and_checks_only_those(name):
    algorithm, arguments, right = ALGORITHMS[name]
    asked = []
    oracle = ca.Oracle.from_function(lambda x: asked.append(x) or x in GOOD, size=6)
    assert not right(algorithm(oracle, *arguments, sampler=paper.Zeros()))
    assert set(asked) <= {0}


@pytest.mark.parametrize("name", ALGORITHMS)
def test_the_same_seed_gives_the_same_result(name):
    algorithm, arguments, _ = ALGORITHMS[name]
    oracle = paper.first(300, 1000)
    assert algorithm(oracle, *arguments, seed=5) == algorithm(oracle, *arguments, seed=5)


def test_a_formula_with_ancillas_runs_on_qsim():
    sampler = pytest.importorskip("qsimcirq").QSimSimulator(seed=1)
    oracle = ca.Oracle.from_expression("(a | b) & (~a | c) & (~b | ~c) & a")
    assert ca.amplify(oracle, 1 / 8, sampler=sampler).value == 0b101
    assert ca.count(oracle, 16, confidence=0.999, sampler=sampler).value == pytest.approx(1, abs=0.3)


@pytest.mark.parametrize("simulator", [cirq.Simulator, cirq.DensityMatrixSimulator])
def test_a_circuit_too_wide_for_cirqs_simulators_is_refused_at_once(simulator):
    with pytest.raises(ValueError, match=f"66 qubits, too many for {simulator.__name__}"):
        ca.exact_count(paper.first(1, 2**40), sampler=simulator())


def test_a_processors_name_is_not_a_sampler():
    with pytest.raises(TypeError, match="ProcessorSampler"):
        ca.search(paper.coin(0.5), sampler="weber")


def test_symbols_left_in_a_are_named():
    A = cirq.Circuit(cirq.ry(sympy.Symbol("turn")).on(cirq.LineQubit(0)))
    with pytest.raises(ValueError, match="symbols turn"):
        ca.search(ca.Problem(ca.Oracle.from_pattern("1"), A))


class Careless(cirq.Sampler):
    """Returns another number of shots than it is asked for, and counts them."""

    def __init__(self, returned):
        self.returned, self.shots, self.ideal = returned, 0, ca.IdealSampler(seed=1)

    def run_sweep(self, program, params, repetitions=1):
        self.shots += (shots := self.returned(repetitions))
        return self.ideal.run_sweep(program, params, shots) if shots else [cirq.ResultDict(measurements={})]


@pytest.mark.parametrize("method", ["iterative", "likelihood", "canonical"])
def test_missing_shots_are_asked_for_again(method):
    sampler = Careless(lambda asked: max(1, asked // 2))
    with pytest.warns(RuntimeWarning, match="fewer shots"):
        result = ca.estimate(paper.coin(0.3), 0.02, method=method, confidence=0.999, sampler=sampler, seed=1)
    assert result.value == pytest.approx(0.3, abs=0.02)
    assert result.shots == sampler.shots


@pytest.mark.parametrize("noise_aware", [False, True])
def test_extra_shots_are_paid_for_and_do_not_skew_the_result(noise_aware):
    sampler = Careless(lambda asked: 2 * asked + 1)
    result = ca.estimate(paper.coin(0.3), 0.02, confidence=0.999, noise_aware=noise_aware, sampler=sampler, seed=1)
    assert result.value == pytest.approx(0.3, abs=0.02)
    assert result.shots == sampler.shots
    assert ca.search(paper.first(1, 50), noise_aware=noise_aware, sampler=sampler, seed=1).value == 0


@pytest.mark.filterwarnings("ignore:epsilon is out of reach")
def test_extra_shots_that_pass_the_budget_end_an_estimate():
    sampler = Careless(lambda asked: max(asked, 3000))
    low, high = ca.estimate(paper.coin(0.3), 1e-4, noise_aware=True, max_shots=1000, sampler=sampler, seed=1).interval
    assert low <= 0.3 <= high


@pytest.mark.filterwarnings("ignore:the sampler returned fewer")
def test_a_sampler_that_returns_nothing_is_refused():
    with pytest.raises(ValueError, match="no shots"):
        ca.search(paper.coin(0.3), sampler=Careless(lambda _: 0))
