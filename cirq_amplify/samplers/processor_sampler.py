"""The sampler that compiles, and then runs: under calibrated noise, or on any other sampler."""

import copy
import dataclasses
import functools
import warnings
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import Any, NamedTuple

import cirq

from cirq_amplify.circuits.idle import narrowed
from cirq_amplify.compiler import Compiled, as_given, compile_for
from cirq_amplify.compiler.finishing import Transformer, checked_transformers
from cirq_amplify.compiler.target.noise import engine_for
from cirq_amplify.compiler.target.processors import Processor, ProcessorLike, as_processor, cache_of
from cirq_amplify.density import limits
from cirq_amplify.density.engine import Solution, check_measures, resolved
from cirq_amplify.density.readout import Outcomes
from cirq_amplify.density.sharing import value_of
from cirq_amplify.gates.fingerprints import fingerprint
from cirq_amplify.samplers import fitting, noisiness, trajectories
from cirq_amplify.samplers.batches import BatchSampler, Request
from cirq_amplify.samplers.delegation import Job, delegate
from cirq_amplify.samplers.density.simulator import DensityMatrixSimulator
from cirq_amplify.samplers.twirling import MAX_VARIANTS, Twirl, pooled, spread
from cirq_amplify.support import checks
from cirq_amplify.support.recent import Recent
from cirq_amplify.support.unitaries import checked_circuit
from cirq_amplify.synthesis import MODES


class _Run(NamedTuple):
    """A compiled circuit or one of its variants, made only if needed, and the key of its distribution if it has one."""

    build: Callable[[], cirq.AbstractCircuit]
    key: Hashable
    request: Request
    shots: int


class ProcessorSampler(BatchSampler):
    """Compiles each circuit for a processor, and runs it: by default on a simulator with the calibration's noise.

    Compiled circuits and their exact distributions are remembered, so more shots of a circuit cost next to nothing.
    A symbolic circuit is compiled once for its whole sweep, in as few gates as with fixed phases. One that is native to
    the processor already runs as given.

    Args:
        processor: A name such as "weber", a saved file, a `Processor`, or a Quantum Engine processor or config, whose
            calibration is read once, now. Nothing is sent to a processor unless its sampler is given too.
        sampler: What runs the compiled circuits, such as `config.sampler()`. Unless it is a simulator, jobs are
            fitted to the Quantum Engine's limits and kept in `jobs`.
        seed: Fixes the samples of the default simulator, and the variants of `twirl`.
        noise: A noise model for the default simulator, in place of the processor's own.
        noise_scale: A factor on the processor's own noise, as in `ProcessorNoise`.
        trajectories: Whether to simulate on qsim, shot by shot, even a circuit that the density matrix could hold.
        max_qubits: The most device qubits to use. By default, as many as help on hardware, and on a
            simulator only as many as keep it quick, with a `RuntimeWarning` if that costs many gates.
        compensate: As in `compile_for`. With `twirl`, only each gate's own single-qubit phases are undone.
        twirl: Spreads each circuit's shots over this many randomized variants, which turns most coherent errors into
            random ones, with no need for a calibration of them. A multiple of 16 uses every gauge equally often.
        exclude: As in `compile_for`.
        synthesis: As in `compile_for`.
        transformers: As in `compile_for`. They run once for each circuit, before any twirling.
        linear: As in `compile_for`. By default a run takes the shorter form, and `compile` and `variants` give the
            linear one, which you can send to the Engine yourself. True or False holds for all three.

    >>> circuit = ca.amplification_circuit(ca.Oracle.from_pattern("10"), 1)
    >>> ca.ProcessorSampler("willow_pink", seed=1).run(circuit, repetitions=100).histogram(key="x").most_common()[0][0]
    2
    """

    # Also the values of a sampler that was pickled before it had them.
    _falls_back, _has_warned, _linear = True, False, None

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
        twirl: int | None = None,
        exclude: Iterable[cirq.GridQubit] = (),
        synthesis: str = "auto",
        transformers: Iterable[Transformer] = (),
        linear: bool | None = None,
    ) -> None:
        if not isinstance(sampler, cirq.Sampler | None):
            raise TypeError(f"sampler must be a cirq.Sampler, not {checks.brief(sampler)}; pass a seed as seed=...")
        if sampler is not None and (noise is not None or noise_scale != 1 or trajectories):
            raise ValueError("noise, noise_scale and trajectories are for the default simulator; drop them or sampler")
        self._processor, self._sampler = as_processor(processor), sampler
        self._rng = checks.generator(seed)
        self._trajectories = checks.switch("trajectories", trajectories)
        self._max_qubits = None if max_qubits is None else checks.integer("max_qubits", max_qubits, low=1)
        self._compensate = checks.switch("compensate", compensate)
        self._twirl = None if twirl is None else checks.integer("twirl", twirl, low=1, high=MAX_VARIANTS)
        self._gauge_seed = 0 if twirl is None else int(self._rng.integers(2**63))
        self._exclude = frozenset(checks.instance("exclude", exclude, Iterable))
        self._synthesis = checks.named("synthesis", synthesis, MODES)
        self._linear = None if linear is None else checks.switch("linear", linear)
        self._transformers = tuple(checked_transformers(transformers))
        # A transformer may be random or change with time, so no other sampler shares what it made.
        self._owner = object() if self._transformers else None
        self._sources: dict[str, bool] = {}
        self._sent: list[Job] = []
        if sampler is None:
            self._noise = fitting.chosen_noise(self._processor, noise, noise_scale)
            self._engine = engine_for(self._noise)

    @property
    def processor(self) -> Processor:
        """The processor that circuits are compiled for."""
        return self._processor

    @property
    def synthesis(self) -> str:
        """Whether an oracle may be evaluated to build its gates: "auto" or "structure"."""
        return self._synthesis

    @property
    def is_noisy(self) -> bool:
        """Whether its samples can differ from ideal ones. Algorithms ask this, and allow for noise if so."""
        noisy = noisiness.has_errors(self._noise) if self._sampler is None else noisiness.is_noisy(self._sampler)
        return noisy or self._compensate

    @property
    def used_truth_table(self) -> bool:
        """Whether any circuit that it has run had an oracle that was built by solving the problem classically."""
        return any(self._sources.values())

    @property
    def oracle_sources(self) -> tuple[str, ...]:
        """Each `Compiled.oracle_source` of the circuits that it has run, in the order in which they first came."""
        return tuple(self._sources)

    @property
    def jobs(self) -> list[Job]:
        """Each job that has ended on a sampler that is no simulator, with its results or its error. Clear it freely."""
        return self._sent

    def compile(self, circuit: cirq.AbstractCircuit) -> Compiled:
        """What this sampler would run for `circuit`, before any twirling.

        On √iSWAP, symbolic phases come in the linear form, unless the sampler was made with `linear=False`.
        """
        circuit, sampler = narrowed(checked_circuit(circuit)).circuit, self
        if self._linear is None and self._processor.two_qubit_gate != cirq.CZ and cirq.is_parameterized(circuit):
            sampler = copy.copy(self)
            sampler._linear = True
        compiled, _ = sampler._compiled(circuit)
        self._has_warned = sampler._has_warned
        layouts = {"initial_layout": dict(compiled.initial_layout), "final_layout": dict(compiled.final_layout)}
        return dataclasses.replace(compiled, circuit=compiled.circuit.copy(), **layouts)  # type: ignore[arg-type]

    def variants(self, circuit: cirq.AbstractCircuit) -> list[cirq.Circuit]:
        """The native circuits that share the shots of `circuit`: one, unless `twirl` was given."""
        native = self.compile(circuit).circuit
        return [native] if self._twirl is None else list(self._twirled(native))

    def predicted_errors(self, circuit: cirq.AbstractCircuit) -> noisiness.PredictedErrors:
        """What the calibration says of the errors in `circuit`, for algorithms that allow for them."""
        compiled, _ = self._compiled(narrowed(checked_circuit(circuit)).circuit)
        noise = self._noise if self._sampler is None else getattr(self._sampler, "noise", None)
        return noisiness.PredictedErrors.of(compiled, noise, compensated=self._compensate, variants=self._twirl)

    def without_fallback(self) -> "ProcessorSampler":
        """This sampler with `fall_back=False` for the compiler. The two share their random numbers and their jobs.

        An estimate fits one model of the noise to circuits of many depths, so all must be compensated alike.
        """
        if not self._fits_whole:
            return self
        steady = copy.copy(self)
        steady._falls_back = False
        return steady

    @property
    def _methods(self) -> tuple[fitting.Method, ...]:
        """How circuits may be simulated, in order of preference; not at all, if the sampler is no simulator."""
        if self._sampler is None:
            return (fitting.STATE_VECTOR,) if self._trajectories else (fitting.DENSITY_MATRIX, fitting.STATE_VECTOR)
        if isinstance(self._sampler, DensityMatrixSimulator | cirq.DensityMatrixSimulator):
            return (fitting.DENSITY_MATRIX,)
        return (fitting.STATE_VECTOR,) if isinstance(self._sampler, cirq.SimulatesFinalState) else ()

    def _compiled(self, circuit: cirq.AbstractCircuit) -> tuple[Compiled, Hashable]:
        """The compiled circuit, and a key of all that decides it."""
        key = fingerprint(circuit), self._max_qubits, self._methods, tuple(self._options.items()), self._owner
        # The processor keeps these, since the runs of a study each have a sampler of their own. A key determines its
        # value, so no result depends on what is kept. Sizes are gates, and take about 100 MiB when full.
        known: Recent[Compiled] = cache_of(self._processor, "compiled", count=512, room=300_000)
        compiled = known.get(key)
        if compiled is None:
            compiled = self._compiled_anew(circuit)
            known.put(key, compiled, compiled.single_qubit_gates + compiled.two_qubit_gates)
        if self._max_qubits is None and self._methods and not self._has_warned:
            self._warn_if_capped(circuit, compiled, key)
        return compiled, key

    def _warn_if_capped(self, circuit: cirq.AbstractCircuit, compiled: Compiled, key: Hashable) -> None:
        """Says once that the default width has cost many gates."""

        def caveat() -> str:
            # Compensation and transformers change no layout's worth, and are not run a second time.
            options, narrow = self._options | {"compensate": False}, compiled
            if self._transformers and compiled.oracle_source != "unknown":
                narrow = fitting.compile_narrow(circuit, self._processor, None, methods=self._methods, **options)
            if (wide := fitting.uncapped(circuit, narrow, **options)) is None:
                return ""
            return (
                f"to keep its simulation quick, the circuit was capped at {len(narrow.qubits)} qubits and takes "
                f"{narrow.two_qubit_gates:,} two-qubit gates; with max_qubits={len(wide.qubits)} it takes about "
                f"{wide.two_qubit_gates:,}"
            )

        if message := cache_of(self._processor, "caps", count=512).get_or_make(key, caveat):
            self._has_warned = True
            warnings.warn(message, RuntimeWarning, stacklevel=1)

    @property
    def _options(self) -> dict[str, Any]:
        """The compiler's options, but for the width and the transformers."""
        compensation = {"compensate": self._fits_whole, "fall_back": self._falls_back}
        return compensation | {"exclude": self._exclude, "synthesis": self._synthesis, "linear": bool(self._linear)}

    @property
    def _outcomes(self) -> Recent[Outcomes]:
        """The exact distributions of compiled circuits. Sizes are probabilities, and take 32 MiB when full."""
        return cache_of(self._processor, "outcomes", count=4096, room=2**22)

    @property
    def _fits_whole(self) -> bool:
        """Whether the compiler compensates. Its fit to the whole circuit would not survive the gauges of a twirl."""
        return self._compensate and self._twirl is None

    def _compiled_anew(self, circuit: cirq.AbstractCircuit) -> Compiled:
        options: dict[str, Any] = self._options | {"transformers": self._transformers}
        if methods := self._methods:
            return fitting.compile_narrow(circuit, self._processor, self._max_qubits, methods=methods, **options)
        given = as_given(circuit, self._processor, exclude=self._exclude, transformers=self._transformers)
        return given or compile_for(circuit, self._processor, max_qubits=self._max_qubits, **options)

    def _twirled(self, native: cirq.Circuit) -> Twirl:
        errors = noisiness.coherent_errors(self._processor, native) if self._compensate else {}
        return Twirl(native, self._twirl or 1, self._gauge_seed, errors)

    def _run_requests(self, requests: Sequence[Request]) -> list[list[cirq.Result]]:
        narrow = [narrowed(request.circuit) for request in requests]
        requests = [request._replace(circuit=one.circuit) for request, one in zip(requests, narrow, strict=True)]
        for request in requests:
            self._check(request)
        groups = list(map(self._runs, requests))
        runs = [run for group in groups for run in group]
        if self._sampler is None:
            results = iter(self._simulated(runs))
        else:
            native = [run.request._replace(circuit=run.build(), shots=run.shots) for run in runs]
            results = iter(delegate(self._sampler, native, self._processor, self._sent))
        return [
            list(map(one.widened, pooled([next(results) for _ in group], self._rng)))
            for one, group in zip(narrow, groups, strict=True)
        ]

    def _runs(self, request: Request) -> list[_Run]:
        compiled, key = self._compiled(request.circuit)
        self._sources[compiled.oracle_source] = compiled.used_truth_table
        # Only a circuit without symbols has one distribution to remember.
        remembered = self._sampler is None and not self._trajectories and not cirq.is_parameterized(request.circuit)
        key = (key, self._engine) if remembered else None
        if self._twirl is None:
            return [_Run(lambda: compiled.circuit, key, request, request.shots)]
        twirl = functools.cache(lambda: self._twirled(compiled.circuit))
        gauges = self._twirl, self._gauge_seed, self._compensate
        return [
            _Run(functools.partial(lambda i: twirl()[i], i), key and (key, gauges, i), request, shots)
            for i, shots in spread(request.shots, self._twirl, self._rng).items()
        ]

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

    def _simulated(self, runs: Sequence[_Run]) -> list[list[cirq.Result]]:
        """For each run, a result at each of its points."""
        known = [self._outcomes.get(run.key) for run in runs]
        circuits = {i: run.build() for i, run in enumerate(runs) if known[i] is None}
        narrow = [i for i, circuit in circuits.items() if len(circuit.all_qubits()) <= limits.MAX_QUBITS]
        exact = dict.fromkeys([] if self._trajectories else narrow)
        solved = self._engine.solve([(circuits[i], runs[i].request.points) for i in exact])
        results: list[list[cirq.Result]] = [[] for _ in runs]
        for i, (_, key, request, shots) in enumerate(runs):
            for point in request.points:
                solution: Solution | None = next(solved) if i in exact else known[i]
                if isinstance(solution, Outcomes):
                    self._outcomes.put(key, solution, sum(joint.size for joint in solution.joints))
                if solution is None:
                    noisy = self._engine.translator.noisy_circuit(resolved(circuits[i], point))
                    records = trajectories.sample(noisy, shots, self._rng)
                else:
                    records = self._engine.sample(solution, shots, self._rng)
                results[i].append(cirq.ResultDict(params=point, records=records))
        return results

    def __repr__(self) -> str:
        return f"<ProcessorSampler for {self._processor.name}: {self._sampler or self._noise!r}>"
