"""What the same answer would cost classically, by brute force."""

from fractions import Fraction

from cirq_amplify.algorithms import Estimate
from cirq_amplify.gates import Problem
from cirq_amplify.gates.idle import without_idle_qubits
from cirq_amplify.oracles import Oracle
from cirq_amplify.oracles.candidates import num_candidates
from cirq_amplify.support.checks import readable
from cirq_amplify.theory.brute_force import samples_needed

CAVEAT = "That is brute force; a solver may do far better."


def every_value(problem: Problem | Oracle) -> str:
    """The cost of trying everything."""
    return _checks(_candidates(problem))


def guessing(problem: Problem, finds: int = 1) -> str:
    """The cost of some solutions. A search does not learn how many there are, so it stays a formula."""
    candidates, times = _candidates(problem), f"{finds:,} × " * (finds > 1)
    if problem.is_uniform:
        return f"about {times}{readable(candidates)}/(t + 1) guesses, if there are t solutions"
    return f"about {times}1/a runs of A, if it succeeds with probability a; or at most {_checks(candidates)}"


def counting(oracle: Oracle, result: Estimate) -> str:
    """The cost of a count with an interval as narrow."""
    candidates, (low, high) = num_candidates(oracle), map(Fraction, result.interval)
    if high - low < 2:
        return _checks(candidates)
    share, error = Fraction(result.value) / candidates, (high - low) / 2 / candidates
    samples = samples_needed(float(share), float(error), result.confidence, candidates)
    fewer = f"; or about {readable(samples)} random guesses, for an interval as narrow"
    return _checks(candidates) + fewer * (samples < candidates)


def estimating(problem: Problem, result: Estimate, error: float) -> str:
    """The cost of an estimate of a to within `error`."""
    candidates = _candidates(problem)
    if problem.is_uniform:
        scale = problem.oracle.size / candidates  # A also gives codes that are no values, and nobody need sample those
        samples = samples_needed(result.value * scale, error * scale, result.confidence, candidates)
    else:
        samples = samples_needed(result.value, error, result.confidence)
    if samples < candidates:
        return f"about {readable(samples)} samples, for the same error"
    return _checks(candidates) + ", given its probability under A" * (not problem.is_uniform)


def _candidates(problem: Problem | Oracle) -> int:
    """The values that exist, and that A can give."""
    oracle = problem.oracle if isinstance(problem, Problem) else problem
    return min(num_candidates(oracle), without_idle_qubits(problem).oracle.size)


def _checks(candidates: int) -> str:
    return f"{readable(candidates)} check{'s' * (candidates != 1)}, to try every value"
