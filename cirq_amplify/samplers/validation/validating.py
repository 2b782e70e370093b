"""From a circuit to its validation: compile, simulate with and without noise, and compare."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import cirq
import numpy as np

from cirq_amplify.compiler import measurements
from cirq_amplify.compiler.target.noise import PARTS, ProcessorNoise, engine_for
from cirq_amplify.compiler.target.processors import Processor, ProcessorLike, as_processor
from cirq_amplify.density import limits
from cirq_amplify.density.engine import check_measures, resolved
from cirq_amplify.oracles import Oracle
from cirq_amplify.samplers import fitting, noisiness
from cirq_amplify.samplers.trajectories import Average, check_available
from cirq_amplify.samplers.twirling import MAX_VARIANTS, Twirl
from cirq_amplify.samplers.validation import distributions
from cirq_amplify.samplers.validation.report import Validation
from cirq_amplify.samplers.validation.success import Goal, goal_of, preparation_of
from cirq_amplify.support import checks
from cirq_amplify.support.progress import shown
from cirq_amplify.support.unitaries import checked_circuit

# A wide A is simulated in single precision, which leaves equal probabilities this far apart, relatively.
_UNIFORM_TOLERANCE = 1e-3


def validate(
    circuit: cirq.AbstractCircuit,
    processor: ProcessorLike,
    *,
    max_qubits: int | None = None,
    key: str | None = None,
    params: cirq.ParamResolverOrSimilarType = None,
    oracle: Oracle | None = None,
    noise: cirq.NOISE_MODEL_LIKE = None,
    noise_scale: float = 1.0,
    budget: bool = False,
    precision: str = "double",
    trajectories: bool = False,
    standard_error: float = 0.01,
    seed: checks.Seed = None,
    progress: bool = True,
    twirl: int | None = None,
    compensate: bool = False,
    synthesis: str = "auto",
    transformers: Iterable[Callable[..., cirq.AbstractCircuit]] = (),
    **options: Any,
) -> Validation:
    """Compiles a circuit and simulates it under the processor's calibrated noise, to find its chance of success.

    Up to 13 device qubits the result is exact. From there to 26 it is a mean of noisy trajectories, with a standard
    error; that needs the extra `qsim`. A circuit that is native to the processor already runs as given.

    Args:
        circuit: Any circuit of unitary gates and final measurements.
        processor: "rainbow", "weber" or "willow_pink", a `Processor`, or a Quantum Engine processor.
        max_qubits: The most device qubits to use. By default 10, or 20 for trajectories, or as few more as it needs.
        key: The measurement to report, if the circuit has several.
        params: Values for the circuit's symbols. It is compiled with its symbols, and then simulated at these values.
        oracle: Says which outcomes are good, for a circuit that does not, such as a native one.
        noise: A noise model in place of the processor's own.
        noise_scale: A factor on the processor's own noise, as in `ProcessorNoise`.
        budget: Whether to find what each part of the noise costs, which takes one more simulation for each.
        precision: That of the density matrix. "single" is faster, and holds 14 qubits.
        trajectories: Whether to sample trajectories even of a circuit that the density matrix could hold.
        standard_error: The standard error of the success at which trajectories stop.
        seed: Fixes the trajectories and the variants of `twirl`. It seeds the layout too, as in `compile_for`, unless
            `trajectories` or `twirl` is given: then every seed estimates the same circuit.
        progress: Whether long work draws a progress bar on a terminal.
        twirl: Averages over this many randomized variants, as `ProcessorSampler` does.
        compensate: As in `compile_for`; with `twirl`, as in `ProcessorSampler`.
        synthesis: As in `compile_for`: "structure" never builds an oracle from its truth table.
        transformers: As in `compile_for`: Cirq transformers to run last.
        **options: Further arguments of `compile_for`, such as `exclude` and `layout`.

    >>> report = ca.validate(ca.amplification_circuit(ca.Oracle.from_pattern("10"), 1), "willow_pink")
    >>> report.success > 0.95, round(report.ideal_success, 3), report.guess
    (True, 1.0, 0.25)
    """
    processor, room, rng = as_processor(processor), limits.room_for(precision), checks.generator(seed)
    model = fitting.chosen_noise(processor, noise, noise_scale)
    for name, switch in {"trajectories": trajectories, "progress": progress, "compensate": compensate}.items():
        checks.switch(name, switch)
    if checks.switch("budget", budget) and not isinstance(model, ProcessorNoise):
        raise ValueError("an error budget needs noise whose parts can be switched off; use a ProcessorNoise")
    target = checks.real("standard_error", standard_error, low=0, high=1, ends="()")
    twirl = None if twirl is None else checks.integer("twirl", twirl, low=1, high=MAX_VARIANTS)

    def is_sampled(native: cirq.AbstractCircuit) -> bool:
        """Refuses a circuit that would have to be and cannot."""
        width = len(native.all_qubits())
        if sampled := trajectories or width > room.max_qubits:
            check_available(width)
        return sampled

    is_sampled(checked_circuit(circuit))
    point = cirq.ParamResolver(params)
    gates, measures = measurements.split(resolved(circuit, point))
    measure = _chosen(measures, key)
    key = cirq.measurement_key_name(measure)
    goal = None if oracle is None else _stated_goal(oracle, measure)

    exact = fitting.DENSITY_MATRIX._replace(most=room.max_qubits)
    methods = [fitting.STATE_VECTOR] if trajectories else [exact, fitting.STATE_VECTOR]
    options |= {"compensate": compensate and not twirl, "synthesis": synthesis, "transformers": transformers}
    options = fitting.rereadable(options)
    if seed is not None and not (trajectories or twirl):
        options["seed"] = seed
    compiled = fitting.compile_narrow(circuit, processor, max_qubits, methods=methods, **options)
    sampled = is_sampled(compiled.circuit)
    variants = variants_of(compiled.circuit, processor, twirl, compensate, rng)
    simulation = distributions.Simulation(variants, point, key)

    goal, ideal = goal or goal_of(gates, measure.qubits), distributions.ideal(gates, measure)
    watched = goal.good if goal else ideal > 1 / len(ideal)

    def under(model: cirq.NoiseModel) -> Average:
        engine = engine_for(model, room)
        with shown(progress):
            return simulation.sampled(engine, watched, target, rng) if sampled else simulation.exact(engine)

    noisy, error, followed = under(model)
    fidelity, success = _fidelity(ideal, noisy), _chance(noisy, watched)
    fields: dict[str, Any] = {"trajectories": followed, "twirl": twirl}
    if max_qubits is None:
        fields["uncapped"] = fitting.uncapped(circuit, compiled, **options)
    if goal:
        fields |= {"success": success, "ideal_success": _chance(ideal, watched), "success_error": error}
        fields |= {"good": goal.good, "guess": goal.guess, **_without_amplification(gates, measure, goal)}
    if budget and isinstance(model, ProcessorNoise):
        without = {part: under(_without(model, part)).distribution for part in model.parts}
        fields["budget"] = {part: _fidelity(ideal, other) - fidelity for part, other in without.items()}
        if goal:
            fields["success_budget"] = {part: _chance(other, watched) - success for part, other in without.items()}
    return Validation(compiled, key, ideal, noisy, fidelity, **fields)


def _without_amplification(gates: Sequence[cirq.Operation], measure: cirq.Operation, goal: Goal) -> dict[str, Any]:
    """The fields that describe A alone."""
    if (prepare := preparation_of(gates)) is None:
        return {}
    alone = distributions.ideal(prepare, cirq.measure(*measure.qubits))
    uniform = bool(np.allclose(alone[: goal.size] * goal.size, 1, atol=_UNIFORM_TOLERANCE))
    return {"unamplified": _chance(alone, goal.good), "uniform": uniform}


def _chosen(measures: list[cirq.Operation], key: str | None) -> cirq.Operation:
    by_key = {cirq.measurement_key_name(op): op for op in measures}
    check_measures(by_key)
    if key is None and len(by_key) > 1:
        raise ValueError(f"the circuit has several measurements; pass key= one of {', '.join(sorted(by_key))}")
    return measures[0] if key is None else by_key[checks.choice("measurement key", key, by_key)]


def _stated_goal(oracle: Oracle, measure: cirq.Operation) -> Goal:
    if checks.instance("oracle", oracle, Oracle).num_qubits != len(measure.qubits):
        raise ValueError(
            f"the oracle has {oracle.num_qubits} qubits but the measurement {len(measure.qubits)}; "
            "give an oracle on the measured value"
        )
    return Goal.of(oracle)


def variants_of(
    native: cirq.Circuit, processor: Processor, twirl: int | None, compensate: bool, rng: np.random.Generator
) -> Sequence[cirq.Circuit]:
    """The circuits that a `ProcessorSampler` with the same seed would run."""
    if twirl is None:
        return [native]
    errors = noisiness.coherent_errors(processor, native) if compensate else {}
    return list(Twirl(native, twirl, int(rng.integers(2**63)), errors))


def _chance(distribution: np.ndarray, outcomes: np.ndarray) -> float:
    return min(1.0, float(distribution.sum(where=outcomes)))


def _fidelity(ideal: np.ndarray, noisy: np.ndarray) -> float:
    return min(1.0, float(np.sqrt(ideal * noisy).sum() ** 2))


def _without(noise: ProcessorNoise, part: str) -> ProcessorNoise:
    switches = {other: other in noise.parts and other != part for other in PARTS}
    return ProcessorNoise(noise.processor, scale=noise.scale, **switches)
