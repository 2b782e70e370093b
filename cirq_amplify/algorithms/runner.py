"""The one door between an algorithm and its sampler: circuits go in, integers come out, and the cost is tallied."""

import inspect
import itertools
import math
import warnings
from collections import Counter
from collections.abc import Sequence

import cirq
import numpy as np

from cirq_amplify.circuits import amplification_circuit
from cirq_amplify.circuits.idle import Narrowed, narrowed
from cirq_amplify.costs.runs import record
from cirq_amplify.gates import Problem, count_queries
from cirq_amplify.gates.planes import check_reflection
from cirq_amplify.gates.problem import MAX_STATE_QUBITS, as_problem
from cirq_amplify.oracles import Oracle
from cirq_amplify.samplers.ideal import IdealSampler
from cirq_amplify.samplers.noisiness import PredictedErrors, is_noisy
from cirq_amplify.samplers.processor_sampler import ProcessorSampler
from cirq_amplify.support import checks
from cirq_amplify.support.checks import Seed

# The shots after which an estimate and a search stop on a noisy sampler, unless told otherwise.
MAX_ESTIMATE_SHOTS = 100_000
MAX_SEARCH_SHOTS = 1_000_000
# The key under which every circuit with a phase register measures it.
_REGISTER_KEY = "y"
# A sampler that loses one shot in ten answers a request for one with nothing this often in a row once in 10^10.
_MAX_EMPTY_REPLIES = 10


class Runner:
    """Runs circuits for one call of an algorithm.

    Attributes:
        noisy: Whether the algorithm must allow for noise: `noise_aware`, or else what the sampler says of itself.
        max_shots: Where algorithms that allow for noise stop. They keep to it themselves.
    """

    def __init__(
        self,
        problem: Problem | Oracle,
        sampler: cirq.Sampler | None,
        seed: Seed,
        *,
        noise_aware: bool | None = None,
        max_shots: int = MAX_SEARCH_SHOTS,
        max_queries: int | None = None,
    ) -> None:
        self.problem = as_problem(problem)
        if cirq.is_parameterized(self.problem):
            names = ", ".join(sorted(cirq.parameter_names(self.problem)))
            raise ValueError(f"A still holds the symbols {names}; give them values with cirq.resolve_parameters")
        check_reflection(self.problem)
        if not isinstance(sampler, cirq.Sampler | None):
            raise TypeError(
                f"sampler must be a cirq.Sampler, such as ProcessorSampler('weber'), not {checks.brief(sampler)}"
            )
        self.rng = checks.generator(seed)
        self.sampler = IdealSampler(self.rng) if sampler is None else sampler
        self.noisy = is_noisy(sampler) if noise_aware is None else checks.switch("noise_aware", noise_aware)
        self.max_shots = checks.integer("max_shots", max_shots, low=1)
        self._max_queries = math.inf if max_queries is None else checks.integer("max_queries", max_queries)
        self.queries = self.shots = 0
        self._warned: set[str] = set()

    @property
    def queries_left(self) -> float:
        """Those of `max_queries`, or infinitely many. An algorithm that takes that limit keeps to it itself."""
        return self._max_queries - self.queries

    @property
    def takes_any_m(self) -> bool:
        """Whether the sampler applies F_M whole. Built from gates, it is cheap only for a power of two."""
        return isinstance(self.sampler, IdealSampler | cirq.Simulator | cirq.DensityMatrixSimulator)

    def run(self, circuit: cirq.AbstractCircuit, shots: int = 1) -> list[int]:
        """The integers that the circuit's one measurement gives: exactly `shots` of them, whatever the sampler does."""
        return self._completed(circuit, self._sampled(circuit, shots), shots)

    def run_batch(self, circuits: Sequence[cirq.AbstractCircuit], shots: int | Sequence[int]) -> list[list[int]]:
        """The same for several circuits in one call of the sampler, with one number of shots or one for each."""
        counts = [int(n) for n in np.broadcast_to(shots, len(circuits))]
        if len(circuits) == 1:
            return [self.run(circuits[0], counts[0])]
        repetitions = counts[0] if len(set(counts)) == 1 else counts
        narrow = list(map(self._narrowed, circuits))
        results = self.sampler.run_batch([self._runnable(one.circuit) for one in narrow], repetitions=repetitions)
        replies = list(itertools.chain(*results))
        if len(replies) != len(circuits):
            raise ValueError(
                f"the sampler's run_batch gave {len(replies)} results for {len(circuits)} circuits; it must give the "
                "shots of each circuit as one result"
            )
        values = list(map(self._read, circuits, narrow, replies))
        return list(map(self._completed, circuits, values, counts))

    def count_good(
        self, depths: Sequence[int], shots: int | Sequence[int], *, problem: Problem | None = None
    ) -> list[int]:
        """How many outcomes are good after each number of iterations, in one call of the sampler."""
        problem = problem or self.problem
        batch = self.run_batch([amplification_circuit(problem, depth) for depth in depths], shots)
        return [sum(times for x, times in Counter(values).items() if problem.oracle(x)) for values in batch]

    def predicted_errors(self, problem: Problem, depths: Sequence[int]) -> list[PredictedErrors] | None:
        """What the sampler's calibration says of the circuits with these numbers of iterations, if it has one."""
        if not isinstance(self.sampler, ProcessorSampler):
            return None
        return [self.sampler.predicted_errors(amplification_circuit(problem, depth)) for depth in depths]

    def warn(self, message: str) -> None:
        """Gives a `RuntimeWarning`, once, at the line that called this package."""
        if message in self._warned:
            return
        self._warned.add(message)
        frame, level = inspect.currentframe(), 1
        while frame is not None and frame.f_globals.get("__name__", "").startswith("cirq_amplify."):
            frame, level = frame.f_back, level + 1
        warnings.warn(message, RuntimeWarning, stacklevel=level)

    def _sampled(self, circuit: cirq.AbstractCircuit, shots: int) -> list[int]:
        narrow = self._narrowed(circuit)
        return self._read(circuit, narrow, self.sampler.run(self._runnable(narrow.circuit), repetitions=shots))

    def _completed(self, circuit: cirq.AbstractCircuit, values: list[int], shots: int) -> list[int]:
        """A reply, cut or topped up to the `shots` that were asked for, on which every confidence bound rests."""
        empty = 0
        while len(values) < shots:
            if empty == _MAX_EMPTY_REPLIES:
                raise ValueError(f"the sampler returned no shots, {empty} times in a row; check that it runs circuits")
            self.warn(
                "the sampler returned fewer shots than it was asked for, so it is asked again for the rest; if it "
                "drops shots because of their outcomes, the result is biased"
            )
            more = self._sampled(circuit, shots - len(values))
            values, empty = values + more, 0 if more else empty + 1
        return values[:shots]

    def _read(self, circuit: cirq.AbstractCircuit, narrow: Narrowed, result: cirq.Result) -> list[int]:
        """The integers in a reply. All of its shots are paid for, however many were asked for."""
        if not result.repetitions:
            return []
        result = narrow.widened(result)
        if self.noisy and _REGISTER_KEY in result.measurements:
            self.warn(
                "the sampler is noisy, and a phase register cannot tell noise from signal, so the stated confidence "
                'does not hold; estimate allows for noise with method="iterative", and so do exact_count and '
                'approx_count with method="adaptive"'
            )
        self.queries += result.repetitions * count_queries(circuit)
        self.shots += result.repetitions
        record(circuit, result.repetitions)
        (bits,) = result.measurements.values()
        places = [1 << place for place in reversed(range(bits.shape[1]))]
        kind = np.int64 if len(places) < 64 else object
        return (bits.astype(np.int8).astype(kind) @ np.array(places, kind)).tolist()

    def _narrowed(self, circuit: cirq.AbstractCircuit) -> Narrowed:
        """The circuit without idle qubits, unless the sampler sees to that itself."""
        return Narrowed(circuit) if isinstance(self.sampler, IdealSampler | ProcessorSampler) else narrowed(circuit)

    def _runnable(self, circuit: cirq.AbstractCircuit) -> cirq.AbstractCircuit:
        """The circuit, if a simulator that does not guard its own memory can hold it."""
        if not isinstance(self.sampler, cirq.SimulatesSamples) or _is_ours(self.sampler):
            return circuit
        if not self.takes_any_m:
            # Simulators such as qsim decompose our gates themselves, and lose track of the ancillas that appear.
            context = cirq.DecompositionContext(cirq.GreedyQubitManager("ancilla", maximize_reuse=True))
            circuit = cirq.Circuit(cirq.decompose(circuit, keep=_is_plain, on_stuck_raise=None, context=context))
        limit = MAX_STATE_QUBITS // 2 if isinstance(self.sampler, cirq.DensityMatrixSimulator) else MAX_STATE_QUBITS
        if (qubits := len(circuit.all_qubits())) > limit:
            raise ValueError(
                f"this circuit has {qubits} qubits, too many for {type(self.sampler).__name__} (the limit is {limit}); "
                "use a smaller problem, less precision, or the default IdealSampler"
            )
        return circuit


def _is_ours(value: object) -> bool:
    return type(value).__module__.startswith("cirq_amplify.")


def _is_plain(op: cirq.Operation) -> bool:
    gate = op.gate.sub_gate if isinstance(op.gate, cirq.ControlledGate) else op.gate
    return gate is not None and not _is_ours(gate)


def uniform_problem(oracle: Oracle | Problem) -> Problem:
    """The problem of an algorithm that counts values, and so needs every value to be equally likely."""
    problem = as_problem(oracle)
    if not problem.is_uniform:
        raise ValueError(
            "this algorithm needs the uniform A, and not a guided one or your own; pass the problem's oracle alone, "
            "or use estimate for the probability that your A succeeds"
        )
    return problem
