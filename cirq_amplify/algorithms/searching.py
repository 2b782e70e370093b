"""Finding good values when their probability is not known: QSearch (Theorem 3), and the listing built on it."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

import cirq

from cirq_amplify.algorithms.noisy_search import Checked, noisy_search
from cirq_amplify.algorithms.results import Found, Listing
from cirq_amplify.algorithms.runner import MAX_SEARCH_SHOTS, Runner
from cirq_amplify.circuits import amplification_circuit
from cirq_amplify.gates import Problem
from cirq_amplify.gates.idle import without_idle_qubits
from cirq_amplify.gates.problem import MAX_STATE_QUBITS
from cirq_amplify.oracles import Oracle
from cirq_amplify.support import checks, progress, randomness
from cirq_amplify.support.checks import Seed
from cirq_amplify.support.limits import MAX_VARIABLES
from cirq_amplify.theory import precision, qsearch
from cirq_amplify.theory.precision import Probability

DEFAULT_CONFIDENCE = 0.999999
DEFAULT_GROWTH = 4 / 3
# Closer to 1 than this, QSearch spends thousands of rounds on each M.
MIN_GROWTH = 1.001
# A user's own A can succeed far more rarely than 1/N: on one qubit, 1/N is a half.
_RARE = Fraction(1, 10_000)


def search(
    problem: Problem | Oracle,
    *,
    min_probability: Probability | None = None,
    confidence: float = DEFAULT_CONFIDENCE,
    c: float = DEFAULT_GROWTH,
    noise_aware: bool | None = None,
    max_shots: int = MAX_SEARCH_SHOTS,
    sampler: cirq.Sampler | None = None,
    seed: Seed = None,
) -> Found:
    """Finds a good value without knowing a, in at most 1.45/√a queries on average (QSearch, Theorem 3).

    Args:
        problem: The problem, or an oracle to search uniformly.
        min_probability: The search gives up once it is sure that a is below this. By default 1/N, which for a uniform
            A means that there is no solution; for any other A, 1/N or 1/10,000, whichever is less. Where a
            rarer solution may exist, the result says so and holds this bound as its `min_probability`.
        confidence: How sure it must be to give up.
        c: The factor by which the range of iteration counts grows each round, between 1 and 2. A
            noise-aware search chooses its own.
        noise_aware: Whether to allow for noise, which by default follows from the sampler. The confidence then holds
            under noise, and giving up takes about as many shots as guessing.
        max_shots: Where a noise-aware search gives up with a `RuntimeWarning`.
        sampler: Runs the circuits; by default an `IdealSampler`.
        seed: Seeds the algorithm's choices and the default sampler.

    >>> ca.search(ca.Oracle.from_expression("a & ~b & c"), seed=1).value
    5
    """
    run = Runner(problem, sampler, seed, noise_aware=noise_aware, max_shots=max_shots)
    c = checks.real("c", c, low=MIN_GROWTH, high=2, ends="[)")
    least = least_probability(run.problem, min_probability)
    with progress.bar("Searching", unit="rounds") as advance:
        outcome = q_search(run, run.problem, least, doubt=1 - checks.confidence(confidence), c=c, advance=advance)
    if outcome.value is None:
        assumed = assumed_probability(run.problem, least) if outcome.settled else None
        return Found(None, run.queries, run.shots, min_probability=assumed, complete=outcome.settled)
    return Found.of(run.problem.oracle, outcome.value, run.queries, run.shots)


def assumed_probability(problem: Problem, least: Fraction) -> float | None:
    """What "no solution" rests on, once a search has ruled out a ≥ `least`; None if no solution can be rarer."""
    proven = problem.min_probability
    return None if proven is not None and least <= proven else float(least)


def least_probability(problem: Problem, given: Probability | None = None) -> Fraction:
    """The smallest a that a search must not miss."""
    if given is None:
        if len(problem.qubits) > MAX_STATE_QUBITS and problem.min_probability is None:
            problem = without_idle_qubits(problem)  # idle qubits would make the search all but endless
        return problem.min_probability or min(Fraction(1, problem.oracle.size), _RARE)
    return max(precision.probability(given, name="min_probability", ends="(]"), Fraction(1, 2**MAX_VARIABLES))


@dataclass(frozen=True)
class Outcome:
    """What one QSearch found, and its last M, which is a rough estimate of 1/√a.

    It is not `settled` if it ran out of queries, or of shots on a noisy sampler, of which it has then warned.
    """

    value: int | None
    M: int
    settled: bool = True


def q_search(
    run: Runner,
    problem: Problem,
    least: Fraction,
    *,
    doubt: float,
    c: float = DEFAULT_GROWTH,
    start: float = 1,
    checked: Checked | None = None,
    advance: progress.Advance = progress.ignore,
    shortcut: Callable[[int], int | None] | None = None,
) -> Outcome:
    """The paper's QSearch. It stops once an a of `least` or more would have shown, but for a chance of `doubt`.

    On a noisy sampler `noisy_search` takes its place. Searches whose good values only dwindle can share `checked`.
    A `shortcut` is given each round's M first, and may find a good value in some other way. It rules nothing out.
    """
    if run.noisy:
        value, depth, settled = noisy_search(
            run, problem, least, doubt=doubt, checked=checked or Checked(), advance=advance
        )
        return Outcome(value, depth + 1, settled)
    largest, unseen, scale, M = qsearch.largest_range(least), 1.0, start, 1
    while unseen > doubt:
        scale = min(scale * c, largest)
        M = math.ceil(scale)
        if shortcut and (z := shortcut(M)) is not None:
            return Outcome(z, M)
        z, is_whole = q_round(run, problem, M)
        if z is not None or not is_whole:
            return Outcome(z, M, settled=z is not None)
        unseen *= qsearch.round_failure(least, M)
        advance(1)
    return Outcome(None, M)


def q_round(run: Runner, problem: Problem, M: int) -> tuple[int | None, bool]:
    """One round of QSearch: a good value or None, and whether the queries that were left sufficed for all of it."""
    (j,) = randomness.integers(run.rng, M, 1)
    allowed = int(min(j + 1, run.queries_left))
    for iterations in dict.fromkeys((0, allowed)):
        (z,) = run.run(amplification_circuit(problem, iterations))
        if problem.oracle(z):
            return z, allowed > j
    return None, allowed > j


def find_all(
    oracle: Oracle | Problem,
    *,
    min_probability: Probability | None = None,
    confidence: float = DEFAULT_CONFIDENCE,
    limit: int | None = None,
    noise_aware: bool | None = None,
    max_shots: int = MAX_SEARCH_SHOTS,
    sampler: cirq.Sampler | None = None,
    seed: Seed = None,
) -> Listing:
    """Lists every good value by searching and striking out each find, in O(√(tN)) queries and one fruitless search.

    Args:
        oracle: The oracle, or a problem whose A to search with.
        min_probability: As for `search`, of the values that are not yet found.
        confidence: The probability that no value is missed.
        limit: Stops at this many values.
        noise_aware: As for `search`.
        max_shots: As for `search`.
        sampler: Runs the circuits; by default an `IdealSampler`.
        seed: Seeds the algorithm's choices and the default sampler.

    >>> ca.find_all(ca.Oracle.from_expression("a ^ b"), seed=1).values
    (1, 2)
    """
    run = Runner(oracle, sampler, seed, noise_aware=noise_aware, max_shots=max_shots)
    whole, doubt = run.problem, 1 - checks.confidence(confidence)
    wanted = math.inf if limit is None else checks.integer("limit", limit, low=1)
    found: set[int] = set()
    checked = Checked()
    problem, struck, start, least = whole, 0, 1.0, least_probability(whole, min_probability)
    with progress.bar("Listing", unit="solutions") as advance:
        while len(found) < wanted:
            # The shares 1/(n(n + 1)) of the doubt sum to one, however many searches there turn out to be.
            share = doubt / ((len(found) + 1) * (len(found) + 2))
            outcome = q_search(run, problem, least, doubt=share, start=start, checked=checked)
            if outcome.value is None:
                break
            repeated = outcome.value in found
            found.add(outcome.value)
            advance(not repeated)
            # Rebuilding the oracle takes time in proportion to the finds, so a long list is struck out in batches.
            if repeated or len(found) - struck > struck // 64:
                rest = whole.oracle & ~Oracle.from_marked(found, size=whole.oracle.size)
                problem, struck = Problem(rest, whole.prepare, qubits=whole.qubits), len(found)
            start = max(1, outcome.M / 4)  # a only falls, so the next search need not start from nothing
    values = tuple(sorted(found))
    assignments = tuple(map(whole.oracle.assignment, values)) if whole.oracle.variables else None
    complete = len(found) < wanted and outcome.settled
    assumed = assumed_probability(whole, least) if complete else None
    return Listing(values, complete, run.queries, run.shots, assignments, assumed)
