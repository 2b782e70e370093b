"""The sampler that compiles, and then runs: under calibrated noise, or on any other sampler."""

import dataclasses
from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import cirq

from cirq_amplify.compiler.compiled import Compiled
from cirq_amplify.compiler.compiling import compile_for
from cirq_amplify.compiler.target.processors import Processor, ProcessorLike, as_processor
from cirq_amplify.samplers import fitting, trajectories
from cirq_amplify.samplers.batches import BatchSampler, Request, checked_circuit
from cirq_amplify.samplers.delegation import delegate
from cirq_amplify.samplers.density import limits
from cirq_amplify.samplers.density.engine import Solution, check_measures, resolved
from cirq_amplify.samplers.density.readout import Outcomes
from cirq_amplify.samplers.density.sharing import value_of
from cirq_amplify.samplers.density.simulator import DensityMatrixSimulator
from cirq_amplify.samplers.recent import Recent
from cirq_amplify.support import checks

# Shared by all samplers of a process, and about 100 MiB and 32 MiB when full: sizes are gates and probabilities.
_COMPILED: Recent[Compiled] = Recent(count=512, room=300_000)
_OUTCOMES: Recent[Outcomes] = Recent(count=512, room=2**22)


class ProcessorSampler(BatchSampler):
    """Compiles each circuit for a processor, and runs it: by default on a simulator with the calibration's noise.

    Compiled circuits and their exact distributions are remembered, so more shots of a circuit cost next to nothing.
    A symbolic circuit is compiled once for its whole sweep.

    Args:
        processor: A name such as "weber", a `Processor`, or a Quantum Engine processor, whose calibration is read
            once, now. Nothing is sent to a processor unless its sampler is given too.
        sampler: What runs the compiled circuits, such as `processor.get_sampler()`. It gets each batch in one call.
        seed: Fixes the samples of the default simulator.
        noise: A noise model for the default simulator, in place of the processor's own.
        noise_scale: A factor on the processor's own noise, as in `ProcessorNoise`.
        trajectories: Whether to simulate on qsim, shot by shot, even a circuit that the density matrix could hold.
        max_qubits: The most device qubits to use. By default, as many as help on hardware, and on a
            simulator only as many as keep it quick.
        compensate: As in `compile_for`.
        exclude: As in `compile_for`.

    >>> circuit = ca.amplification_circuit(ca.Oracle.from_pattern("10"), 1)
    >>> ca.ProcessorSampler("willow_pink", seed=1).run(circuit, repetitions=100).histogram(key="x").most_common()[0][0]
    2
    """

    def __init__(
        self,
        processor: ProcessorLike,
        sampler: cirq.Sampler | None = None,
        *,
        seed: checks.Seed = None,
        noise: cirq.NOISE_MODEL_LIKE = None,
        noise_scale: float = 1.0,
        trajectories: bool = False,
        max_qubits: int | None = None,
        compensate: bool = False,
        exclude: Iterable[cirq.GridQubit] = (),
    ) -> None:
        if not isinstance(sampler, cirq.Sampler | None):
            raise TypeError(f"sampler must be a cirq.Sampler, not {checks.brief(sampler)}; pass a seed as seed=...")
        if sampler is not None and (noise is not None or noise_scale != 1 or trajectories):
            raise ValueError("noise, noise_scale and trajectories are for the default simulator; drop them or sampler")
        self._processor, self._sampler = as_processor(processor), sampler
        self._rng = checks.generator(seed)
        self._trajectories = checks.instance("trajectories", trajectories, bool)
        self._max_qubits = None if max_qubits is None else checks.integer("max_qubits", max_qubits, low=1)
        self._compensate = checks.instance("compensate", compensate, bool)
        self._exclude = frozenset(checks.instance("exclude", exclude, Iterable))
        if sampler is None:
            self._noise = fitting.chosen_noise(self._processor, noise, noise_scale)
            self._engine = fitting.engine_for(self._noise)

    @property
    def processor(self) -> Processor:
        """The processor that circuits are compiled for."""
        return self._processor

    def compile(self, circuit: cirq.AbstractCircuit) -> Compiled:
        """What this sampler would run for `circuit`."""
        compiled = self._compiled(checked_circuit(circuit), self._key(circuit))
        layouts = {"initial_layout": dict(compiled.initial_layout), "final_layout": dict(compiled.final_layout)}
        return dataclasses.replace(compiled, circuit=compiled.circuit.copy(), **layouts)  # type: ignore[arg-type]

    @property
    def _methods(self) -> tuple[fitting.Method, ...]:
        """How circuits may be simulated, in order of preference; not at all, if the sampler is no simulator."""
        if self._sampler is None:
            return (fitting.STATE_VECTOR,) if self._trajectories else (fitting.DENSITY_MATRIX, fitting.STATE_VECTOR)
        if isinstance(self._sampler, DensityMatrixSimulator | cirq.DensityMatrixSimulator):
            return (fitting.DENSITY_MATRIX,)
        return (fitting.STATE_VECTOR,) if isinstance(self._sampler, cirq.SimulatesFinalState) else ()

    def _key(self, circuit: cirq.AbstractCircuit) -> Hashable:
        """All that decides the compiled circuit, or None if one of the gates cannot be hashed."""
        options = self._max_qubits, self._methods, self._compensate, self._exclude
        key = circuit.freeze(), self._processor, options
        try:
            hash(key)
        except TypeError:
            return None
        return key

    def _compiled(self, circuit: cirq.AbstractCircuit, key: Hashable) -> Compiled:
        compiled = _COMPILED.get(key)
        if compiled is None:
            options: dict[str, Any] = {"compensate": self._compensate, "exclude": self._exclude}
            if methods := self._methods:
                compiled = fitting.compile_narrow(
                    circuit, self._processor, self._max_qubits, methods=methods, **options
                )
            else:
                compiled = compile_for(circuit, self._processor, max_qubits=self._max_qubits, **options)
            _COMPILED.put(key, compiled, compiled.single_qubit_gates + compiled.two_qubit_gates)
        return compiled

    def _run_requests(self, requests: Sequence[Request]) -> list[list[cirq.Result]]:
        for request in requests:
            self._check(request)
        keys = [self._key(request.circuit) for request in requests]
        native = [
            request._replace(circuit=self._compiled(request.circuit, key).circuit)
            for request, key in zip(requests, keys, strict=True)
        ]
        if self._sampler is not None:
            return delegate(self._sampler, native)
        # Only a circuit without symbols has one distribution to remember.
        keys = [
            None if key is None or cirq.is_parameterized(request.circuit) else (key, self._engine)
            for request, key in zip(requests, keys, strict=True)
        ]
        return list(map(self._sampled, native, self._solutions(native, keys)))

    def _check(self, request: Request) -> None:
        """Refuses, before anything is compiled, what can already be seen not to run."""
        circuit = request.circuit
        check_measures(circuit.all_measurement_key_names())
        for name in sorted(cirq.parameter_names(circuit)):
            for point in request.points:
                value_of(point, name)
        width = len(circuit.all_qubits())
        if self._sampler is None and (self._trajectories or width > limits.MAX_QUBITS):
            trajectories.check_available(width)

    def _solutions(self, requests: Sequence[Request], keys: Sequence[Hashable]) -> list[Sequence[Solution] | None]:
        """For each request the outcomes at each of its points, or None where only trajectories will do."""
        found: list[Sequence[Solution] | None] = [None] * len(requests)
        wanted = []
        for i, (circuit, _, points, _) in enumerate(requests):
            if self._trajectories:
                continue
            if (known := _OUTCOMES.get(keys[i])) is not None:
                found[i] = [known] * len(points)
            elif len(circuit.all_qubits()) <= limits.MAX_QUBITS:
                wanted.append(i)
        solved = self._engine.solve([(requests[i].circuit, requests[i].points) for i in wanted])
        for i in wanted:
            found[i] = solutions = [next(solved) for _ in requests[i].points]
            if solutions and isinstance(first := solutions[0], Outcomes):
                _OUTCOMES.put(keys[i], first, sum(joint.size for joint in first.joints))
        return found

    def _sampled(self, request: Request, solutions: Sequence[Solution] | None) -> list[cirq.Result]:
        circuit, _, points, shots = request
        if solutions is None:
            programs = (self._engine.translator.program(resolved(circuit, point)) for point in points)
            records = [trajectories.sample(program, shots, self._rng) for program in programs]
        else:
            records = [self._engine.sample(solution, shots, self._rng) for solution in solutions]
        return [cirq.ResultDict(params=point, records=one) for point, one in zip(points, records, strict=True)]

    def __repr__(self) -> str:
        return f"<ProcessorSampler for {self._processor.name}: {self._sampler or self._noise!r}>"
