"""Finding a problem's good and bad parts, by the quickest way that its A allows. This is where `a` is found."""

import itertools

import cirq
import numpy as np

from cirq_amplify import solvers
from cirq_amplify.distributions import draws
from cirq_amplify.expressions.choices import lookup
from cirq_amplify.expressions.formulas import Formula, conjunction
from cirq_amplify.expressions.integers import Register, comparison, constant
from cirq_amplify.gates import Lookup, Prepare, Problem, Uniform
from cirq_amplify.gates.memo import per_problem, same_problem
from cirq_amplify.gates.problem import MAX_STATE_QUBITS
from cirq_amplify.gates.states import initial_state
from cirq_amplify.oracles.combinations import Concatenation
from cirq_amplify.oracles.constraints import Constraints
from cirq_amplify.oracles.oracle import Oracle, rule_of
from cirq_amplify.oracles.rules import Boolean, Rule
from cirq_amplify.recognition.classical import UnrecognisedError
from cirq_amplify.samplers.ideal.guided import guided_split
from cirq_amplify.samplers.ideal.parts import Even, Pair, Split, Swept, Weighted
from cirq_amplify.samplers.ideal.preparations import draws_of, states_its_draws
from cirq_amplify.solvers.weighted import Sweep, TooHardError

# Up to here a state vector takes about a second, so a circuit is not first read as draws.
_QUICK_STATE_QUBITS = 21
# Values are weighed in batches that stay in the cache.
_BATCH_QUBITS = 14


@per_problem
def split(problem: Problem) -> Split:
    """The problem's split, worked out once for as long as the problem lives."""
    if problem.is_uniform:
        return Even(solvers.solutions(rule_of(problem.oracle)))
    return guided_split(problem) or _looked_up(problem) or _paired(problem) or _swept(problem) or _simulated(problem)


def _looked_up(problem: Problem) -> Split | None:
    """The split where A draws a seed and writes a table's entry beside it: one value a seed, however wide they are."""
    match [(op.gate, op.qubits) for op in problem.prepare.all_operations()]:
        case [(Uniform(inverse=False) as seeds, drawn), (Lookup() as lookup, qubits)] if (
            seeds.size == len(lookup.table) and qubits == problem.qubits and drawn == qubits[: len(drawn)]
        ):
            values = [seed << lookup.output_qubits | entry for seed, entry in enumerate(lookup.table)]
            return Weighted(np.ones(len(values)), np.array([problem.oracle(x) for x in values]), values)
    return None


def _paired(problem: Problem) -> Split | None:
    """The split where another problem's A runs beside gates on further qubits, and each side has its own oracle."""
    rule, ops = rule_of(problem.oracle), list(problem.prepare.all_operations())
    if not (isinstance(rule, Concatenation) and len(rule.parts) == 2 and ops):
        return None
    (high_rule, low_rule), (first, *rest) = rule.parts, ops
    high, low = problem.qubits[: high_rule.width], problem.qubits[high_rule.width :]
    inner = first.gate
    if not isinstance(inner, Prepare) or inner.inverse:
        return None
    if not same_problem(Problem(Oracle(high_rule)), Problem(inner.problem.oracle)):
        return None
    if first.qubits != high or any(set(op.qubits) - set(low) for op in rest):
        return None
    return Pair(split(inner.problem), split(Problem(Oracle(low_rule), cirq.Circuit(rest), qubits=low)), len(low))


def unamplified(problem: Problem, rng: np.random.Generator, shots: int) -> list[int] | None:
    """Measurements of A|0⟩ from its draws alone, however hard the oracle is. None if they are not worth reading."""
    sampler = _sampler(problem)
    return None if sampler is None else draws.integers(sampler.draw(rng, shots))


@per_problem
def _sampler(problem: Problem) -> draws.Sampler | None:
    has_lookup = any(isinstance(op.gate, Lookup) for op in problem.prepare.all_operations())
    if has_lookup or problem.is_uniform or not _prefers_draws(problem):
        return None
    try:
        return draws.Sampler(draws_of(problem), len(problem.qubits))
    except UnrecognisedError:
        return None


def _prefers_draws(problem: Problem) -> bool:
    return len(problem.qubits) > _QUICK_STATE_QUBITS or states_its_draws(problem)


def _swept(problem: Problem) -> Split | None:
    """The split where A makes classical draws. Where it does not, or the sweep is too hard, a state vector must do."""
    if not _prefers_draws(problem):
        return None
    try:
        return Swept(Sweep(draws_of(problem), _formula(rule_of(problem.oracle)), len(problem.qubits)))
    except UnrecognisedError as error:
        cause = f"A is not made of turns of fresh qubits and reversible logic: {error}"
    except TooHardError as error:
        if len(problem.qubits) <= MAX_STATE_QUBITS and (weights := _every_weight(problem)) is not None:
            return Weighted(weights, problem.oracle.truth_table())
        cause = f"following A's draws is too hard: {error}"
    if len(problem.qubits) <= MAX_STATE_QUBITS:
        return None
    raise ValueError(
        f"IdealSampler cannot simulate this problem. A state vector of {len(problem.qubits)} qubits is past the limit "
        f"of {MAX_STATE_QUBITS}, and {cause}"
    )


def _every_weight(problem: Problem) -> np.ndarray | None:
    """The probability of each value, from draws that hide no random bit. That is quicker than a state vector."""
    steps, n = draws_of(problem), len(problem.qubits)
    if any(isinstance(step, draws.Draw) and max(step.bits) >= n for step in steps):
        return None
    sampler, places = draws.Sampler(steps, n), np.arange(n, dtype=np.int32)[::-1, np.newaxis]
    batches = np.arange(2**n, dtype=np.int32).reshape(-1, 2 ** min(n, _BATCH_QUBITS))
    return np.concatenate([sampler.likelihoods((values >> places & 1).astype(np.int8)) for values in batches])


def _formula(rule: Rule) -> Formula:
    """The rule as a formula that can be swept. A list, a predicate or a circuit on few bits is looked up."""
    if isinstance(rule, Concatenation):
        offsets = itertools.accumulate((part.width for part in rule.parts), initial=0)
        return conjunction(_formula(part).shifted(offset) for part, offset in zip(rule.parts, offsets, strict=False))
    if isinstance(rule, Boolean | Constraints) or rule.width > _QUICK_STATE_QUBITS:
        return rule.formula
    return comparison(lookup(rule.table().astype(int).tolist(), Register(0, rule.width)), "==", constant(1))


def _simulated(problem: Problem) -> Split:
    return Weighted(abs(initial_state(problem)) ** 2, problem.oracle.truth_table())
