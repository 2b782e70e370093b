"""The simulator as users meet it: Cirq's interfaces, and exact distributions."""

import dataclasses
from collections.abc import Iterator, Sequence
from typing import Any

import cirq
import numpy as np

from cirq_amplify.density import branching, limits, pauli
from cirq_amplify.density.engine import Engine, resolved
from cirq_amplify.density.instructions import Instruction, is_symbolic
from cirq_amplify.density.noisy import split, touches_keys
from cirq_amplify.density.state import State
from cirq_amplify.samplers.batches import BatchSampler, Request
from cirq_amplify.support import checks
from cirq_amplify.support.unitaries import checked_circuit


@dataclasses.dataclass(frozen=True, eq=False)
class FinalState:
    """What `DensityMatrixSimulator.simulate` returns, under the names of Cirq's own result.

    Attributes:
        params: The values of the symbols.
        measurements: The bits that each key last recorded.
        qubit_map: The place of each qubit in the matrix, the most significant first.
        final_density_matrix: The state, collapsed by any measurements.
    """

    params: cirq.ParamResolver
    measurements: dict[str, np.ndarray]
    qubit_map: dict[cirq.Qid, int]
    final_density_matrix: np.ndarray


class DensityMatrixSimulator(BatchSampler, cirq.SimulatesFinalState, cirq.SimulatesExpectationValues):
    """An exact noisy simulator that gives what `cirq.DensityMatrixSimulator` gives in complex128, much sooner.

    Args:
        noise: Any `cirq.NoiseModel`, or a channel to apply to every qubit after every moment.
        seed: Fixes the samples.
        max_qubits: How many qubits the state may hold at once: by default 13, which take 1 GiB, or 14 in single
            precision, which take 2 GiB. Each further one takes four times as much.
        dtype: The type of `final_density_matrix`; by default that of the precision. It does not change the work.
        precision: "single" keeps large states in half the memory and is faster. It agrees with "double" to 1e-5.

    >>> q = cirq.LineQubit(0)
    >>> circuit = cirq.Circuit(cirq.X(q), cirq.measure(q, key="m"))
    >>> ca.DensityMatrixSimulator(noise=cirq.amplitude_damp(0.1)).probabilities(circuit, "m")
    array([0.1, 0.9])
    """

    def __init__(
        self,
        noise: cirq.NOISE_MODEL_LIKE = None,
        seed: checks.Seed = None,
        *,
        max_qubits: int | None = None,
        dtype: type[np.complexfloating] | None = None,
        precision: str = "double",
    ) -> None:
        room = limits.room_for(precision, max_qubits)
        self._engine = Engine(cirq.NoiseModel.from_noise_model_like(noise), room)
        if dtype not in (None, np.complex64, np.complex128):
            raise ValueError(f"dtype must be np.complex64 or np.complex128, not {checks.brief(dtype)}")
        self._dtype = np.result_type(room.real, np.complex64) if dtype is None else dtype
        self._rng = checks.generator(seed)

    @property
    def noise(self) -> cirq.NoiseModel:
        """The noise model."""
        return self._engine.translator.noise

    def probabilities(
        self, circuit: cirq.AbstractCircuit, key: str, *, params: cirq.ParamResolverOrSimilarType = None
    ) -> np.ndarray:
        """The exact distribution from which `run` draws a measurement, indexed by its big-endian outcome.

        Args:
            circuit: Any circuit that measures `key`.
            key: The measurement; the last one, if the key is repeated.
            params: Values for the circuit's symbols.
        """
        return self._engine.distributions([(circuit, [cirq.ParamResolver(params)])], key)[0]

    def probabilities_sweep(self, circuit: cirq.AbstractCircuit, key: str, params: cirq.Sweepable) -> np.ndarray:
        """`probabilities` for each point of the sweep `params`, a row a point, at far less cost than a loop.

        >>> q = cirq.LineQubit(0)
        >>> circuit = cirq.Circuit(cirq.X(q) ** sympy.Symbol("t"), cirq.measure(q, key="m"))
        >>> ca.DensityMatrixSimulator().probabilities_sweep(circuit, "m", cirq.Linspace("t", 0, 1, 3))[:, 1]
        array([0. , 0.5, 1. ])
        """
        return np.array(self._engine.distributions([(circuit, list(cirq.to_resolvers(params)))], key))

    def probabilities_batch(self, circuits: Sequence[cirq.AbstractCircuit], key: str) -> list[np.ndarray]:
        """`probabilities` for each of `circuits`. A start that they have in common is simulated once."""
        return self._engine.distributions([(circuit, [cirq.ParamResolver()]) for circuit in circuits], key)

    def _run_requests(self, requests: Sequence[Request]) -> list[list[cirq.Result]]:
        solutions = self._engine.solve([(request.circuit, request.points) for request in requests])
        return [
            [
                cirq.ResultDict(params=point, records=self._engine.sample(next(solutions), shots, self._rng))
                for point in points
            ]
            for _, _, points, shots in requests
        ]

    def simulate_sweep_iter(
        self,
        program: cirq.AbstractCircuit,
        params: cirq.Sweepable,
        qubit_order: cirq.QubitOrderOrList = cirq.QubitOrder.DEFAULT,
        initial_state: Any = None,
    ) -> Iterator[FinalState]:
        """The final state at each point of `params`; `simulate` and `simulate_sweep` come through here.

        Args:
            program: Any circuit on qubits.
            params: The points.
            qubit_order: The order of the qubits in the matrix, which may include qubits that the circuit lacks.
            initial_state: A basis state's number, a state vector or a density matrix; |0…0⟩ by default.
        """
        checked_circuit(program)
        translator, room = self._engine.translator, self._engine.room
        qubits = cirq.QubitOrder.as_qubit_order(qubit_order).order_for(program.all_qubits())
        wires = translator.wires(qubits)
        limits.check_size(4 ** len(qubits), room)
        head, tail = split(program, lambda op: touches_keys(op) or is_symbolic(op))
        state, steps = self._start(initial_state, qubits)
        tree = branching.Tree(steps + translator.noisy_steps(head), wires, room, held=bool(state.wires))
        divide = branching.by_shots(self._rng)
        (first,) = tree.leaves(state, 1, divide)
        points = list(cirq.to_resolvers(params))
        for place, point in enumerate(points, 1):
            steps = translator.noisy_steps(resolved(cirq.Circuit.from_moments(*tail), point).moments)
            tree = branching.Tree(steps, first.state.wires, room, held=True)
            ((state, history, _),) = tree.leaves(first.state.copy() if place < len(points) else first.state, 1, divide)
            yield FinalState(
                params=point,
                measurements={str(key): np.array(past[-1], np.uint8) for key, past in history.items()},
                qubit_map={qubit: i for i, qubit in enumerate(qubits)},
                final_density_matrix=state.into_density_matrix(wires).astype(self._dtype, copy=False),
            )

    def _start(self, initial_state: Any, qubits: Sequence[cirq.Qid]) -> tuple[State, list[Instruction]]:
        """A state, and the steps that turn it into `initial_state`."""
        translator, real, n = self._engine.translator, self._engine.room.real, len(qubits)
        if initial_state is None or isinstance(initial_state, int | np.integer):
            value = checks.integer("initial_state", initial_state or 0, high=2**n - 1)
            return State(real), translator.all_steps(cirq.X(q) for i, q in enumerate(qubits[::-1]) if value >> i & 1)
        if isinstance(initial_state, np.ndarray):
            initial_state = initial_state.astype(complex)
        matrix = cirq.to_valid_density_matrix(initial_state, n, dtype=np.complex128).reshape(1, 2**n, 2**n)
        return State(real, pauli.from_matrices(matrix).reshape(1, *(4,) * n), translator.wires(qubits)), []

    def simulate_expectation_values_sweep_iter(
        self,
        program: cirq.AbstractCircuit,
        observables: cirq.PauliSumLike | list[cirq.PauliSumLike],
        params: cirq.Sweepable,
        qubit_order: cirq.QubitOrderOrList = cirq.QubitOrder.DEFAULT,
        initial_state: Any = None,
        permit_terminal_measurements: bool = False,
    ) -> Iterator[list[float]]:
        """The exact value of each observable at each point, as in `cirq.SimulatesExpectationValues`."""
        if not permit_terminal_measurements and program.are_any_measurements_terminal():
            raise ValueError("final measurements skew expectation values; pass permit_terminal_measurements=True")
        sums = [cirq.PauliSum.wrap(one) for one in (observables if isinstance(observables, list) else [observables])]
        for result in self.simulate_sweep_iter(program, params, qubit_order, initial_state):
            matrix, places = result.final_density_matrix, result.qubit_map
            yield [one.expectation_from_density_matrix(matrix, places, check_preconditions=False) for one in sums]

    def simulate_moment_steps(self, *args: object, **kwargs: object) -> None:
        """Not supported: fusion leaves no state between moments."""
        raise NotImplementedError("moments are fused here; simulate circuit[:n], or use cirq.DensityMatrixSimulator")
