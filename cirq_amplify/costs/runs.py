"""The cost of all the circuits that an algorithm runs."""

import contextvars
import warnings
from collections import Counter
from collections.abc import Hashable
from typing import Protocol, Self

import cirq

from cirq_amplify.circuits import amplification_circuit
from cirq_amplify.circuits.idle import narrowed
from cirq_amplify.costs.counts import SYNTHESIS_ERROR, Resources, counts_of, summed
from cirq_amplify.costs.fourier import MAX_CONVOLVED_FOURIER_SIZE
from cirq_amplify.costs.lowering import identity
from cirq_amplify.gates import Fourier, Iterate, Problem
from cirq_amplify.gates.idle import without_idle_qubits
from cirq_amplify.oracles import Model, Oracle
from cirq_amplify.support import checks


class Result(Protocol):
    """What any of the algorithms returns."""

    @property
    def queries(self) -> int: ...

    @property
    def shots(self) -> int: ...


def run_resources(
    result: Result,
    problem: Problem | Oracle | Model,
    *,
    uncompute: str = "unitary",
    max_qubits: int | None = None,
    synthesis_error: float = SYNTHESIS_ERROR,
) -> Resources:
    """The cost of a whole run, from its result: one A for each shot, and one iteration Q for each query.

    The counts are exact for `search` and the estimators that have no phase register, and the depth is an upper bound.
    They leave out a phase register, the few rotations that make `amplify` certain, and what an algorithm changes in its
    oracle or its A as it goes. For `find_all` that can be most of the cost, so it warns. A `Recording` counts it all.

    Args:
        result: What a search, an estimate, a count or an optimization returned, or such a result unpickled.
        problem: What it ran on. A `Model` stands for its oracle of the points that beat the result.
        uncompute: As for `resources`.
        max_qubits: As for `resources`.
        synthesis_error: The error that the T count allows for the rotations of all shots together.

    >>> oracle = ca.Oracle.from_pattern("1101")
    >>> ca.run_resources(ca.Found(13, queries=10, shots=4), oracle, uncompute="measure").toffolis
    40
    """
    queries, shots = spent(result)
    if getattr(result, "values", None):
        warnings.warn(
            "find_all's oracle also excludes each value that it has found, which these counts leave out and which can "
            "cost many times more; run it inside a Recording for the whole cost",
            RuntimeWarning,
            stacklevel=2,
        )
    if isinstance(problem, Model):
        if not hasattr(result, "objective"):
            raise TypeError(f"a Model goes with the result of optimize, not with a {type(result).__name__}")
        problem = problem.oracle(result.objective)
    return Rates(problem, uncompute, max_qubits).of(queries, shots, synthesis_error)


def spent(result: Result) -> tuple[int, int]:
    """A result's queries and shots."""
    if not (hasattr(result, "queries") and hasattr(result, "shots")):
        raise TypeError(f"result must be what an algorithm returns, with queries and shots, not {checks.brief(result)}")
    return checks.integer("queries", result.queries), checks.integer("shots", result.shots)


class Rates:
    """What a problem costs for each shot and for each iteration, without its idle qubits."""

    def __init__(self, problem: Problem | Oracle, uncompute: str, max_qubits: int | None) -> None:
        problem = without_idle_qubits(problem)
        circuits = amplification_circuit(problem, 0), cirq.Circuit(Iterate(problem).on(*problem.qubits))
        self.shot, self.iteration = counts_of(circuits, uncompute, max_qubits)

    def of(self, queries: int, shots: int, synthesis_error: float = SYNTHESIS_ERROR) -> Resources:
        """The cost of so many shots, which hold so many queries in all. An A may hold queries of its own."""
        iterations = max(-(-(queries - shots * self.shot.queries) // self.iteration.queries), 0)
        return summed([(self.shot, shots), (self.iteration, iterations)], synthesis_error)


_OPEN: contextvars.ContextVar[tuple["Recording", ...]] = contextvars.ContextVar("recordings", default=())


class Recording:
    """Keeps each circuit that this thread's algorithms run inside a `with` block, to count just those circuits.

    Attributes:
        circuits: Each circuit that was run, with its shots.

    >>> with ca.Recording() as run:
    ...     found = ca.find_all(ca.Oracle.from_expression("(a | b) & (c ^ d) & ~e & f"), seed=1)
    >>> run.resources().queries == found.queries
    True
    """

    def __init__(self) -> None:
        self.circuits: list[tuple[cirq.AbstractCircuit, int]] = []

    def __enter__(self) -> Self:
        _OPEN.set((*_OPEN.get(), self))
        return self

    def __exit__(self, *_: object) -> None:
        _OPEN.set(_OPEN.get()[:-1])

    def resources(
        self, *, uncompute: str = "unitary", max_qubits: int | None = None, synthesis_error: float = SYNTHESIS_ERROR
    ) -> Resources:
        """The counts of all shots, run one after another on the qubits of the widest. The options are `resources`'s."""
        distinct: dict[Hashable, cirq.AbstractCircuit] = {}
        shots: Counter[Hashable] = Counter()
        for circuit, times in self.circuits:
            distinct.setdefault(key := tuple(map(_key, circuit.all_operations())), circuit)
            shots[key] += times
        if any(_has_no_gates(op) for circuit in distinct.values() for op in circuit.all_operations()):
            warnings.warn(
                "the simulator applied a Fourier transform whose size has no circuit, so that of the next power of "
                "two is counted in its place",
                RuntimeWarning,
                stacklevel=2,
            )
        circuits = [cirq.Circuit(map(_buildable, narrowed(one).circuit.all_operations())) for one in distinct.values()]
        return summed(zip(counts_of(circuits, uncompute, max_qubits), shots.values(), strict=True), synthesis_error)


def record(circuit: cirq.AbstractCircuit, shots: int) -> None:
    """Adds a circuit that has run to every open `Recording`."""
    for recording in dict.fromkeys(_OPEN.get()):
        recording.circuits.append((circuit, shots))


def _key(op: cirq.Operation) -> Hashable:
    if op.gate is None:
        return id(op)
    return op.gate if isinstance(op.gate, cirq.MeasurementGate) else identity(op.gate), op.qubits


def _has_no_gates(op: cirq.Operation) -> bool:
    return isinstance(op.gate, Fourier) and op.gate.M > MAX_CONVOLVED_FOURIER_SIZE and op.gate.M.bit_count() > 1


def _buildable(op: cirq.Operation) -> cirq.Operation:
    return Fourier(2 ** len(op.qubits), inverse=True).on(*op.qubits) if _has_no_gates(op) else op
