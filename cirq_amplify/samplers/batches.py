"""A base for samplers that gain from seeing a whole batch of circuits at once."""

import abc
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import cirq

from cirq_amplify.support import checks
from cirq_amplify.support.unitaries import checked_circuit

# Every shot is a row of bits in memory, and several numbers while it is drawn.
MAX_REPETITIONS = 10**8


class Request(NamedTuple):
    """A circuit, its sweep as given and as a list of points, and the shots to take at each."""

    circuit: cirq.AbstractCircuit
    sweep: cirq.Sweepable
    points: list[cirq.ParamResolver]
    shots: int


class BatchSampler(cirq.Sampler):
    """Sends `run`, `run_sweep`, `run_batch` and their asynchronous forms to one method, with checked arguments."""

    @abc.abstractmethod
    def _run_requests(self, requests: Sequence[Request]) -> list[list[cirq.Result]]:
        """For each request, a result for each of its points."""

    def run_sweep(
        self, program: cirq.AbstractCircuit, params: cirq.Sweepable, repetitions: int = 1
    ) -> Sequence[cirq.Result]:
        """Samples `program` `repetitions` times at each point of `params`."""
        return self.run_batch([program], [params], repetitions)[0]

    def run_batch(
        self,
        programs: Sequence[cirq.AbstractCircuit],
        params_list: Sequence[cirq.Sweepable] | None = None,
        repetitions: int | Sequence[int] = 1,
    ) -> Sequence[Sequence[cirq.Result]]:
        """Samples each of `programs` over its sweep in `params_list`; `repetitions` is one number, or one for each."""
        circuits = [checked_circuit(program) for program in programs]
        counts = list(repetitions) if isinstance(repetitions, Iterable) else [repetitions] * len(circuits)
        sweeps = [None] * len(circuits) if params_list is None else list(params_list)
        for name, given in ("params_list", sweeps), ("repetitions", counts):
            if len(given) != len(circuits):
                raise ValueError(f"{name} has {len(given)} entries for {len(circuits)} programs; give one for each")
        shots = [checks.integer("repetitions", count, high=MAX_REPETITIONS) for count in counts]
        points = [list(cirq.to_resolvers(sweep)) for sweep in sweeps]
        return self._run_requests(list(map(Request, circuits, sweeps, points, shots)))

    async def run_batch_async(
        self,
        programs: Sequence[cirq.AbstractCircuit],
        params_list: Sequence[cirq.Sweepable] | None = None,
        repetitions: int | Sequence[int] = 1,
    ) -> Sequence[Sequence[cirq.Result]]:
        """`run_batch`, for callers that await it."""
        return self.run_batch(programs, params_list, repetitions)
