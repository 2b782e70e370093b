"""Iterates whose diffuser reflects only some qubits (Zhang and Korepin, Phys. Rev. A 101, 032346, 2020).

If A = B ⊗ C, with B on the reflected qubits, then such an iterate is −(B S0 B⁻¹ ⊗ I) Sχ. That is the ordinary Q of a
problem whose A is B alone and whose S0 tests only those qubits, so it needs no gate of its own.
"""

import functools
import itertools
from collections.abc import Iterable, Iterator, Mapping, Set

import cirq

from cirq_amplify.gates import Iterate, Problem
from cirq_amplify.gates.base import Phase
from cirq_amplify.support import checks

# The positions of the qubits that one iteration reflects, in rising order, or None for all.
Diffuser = tuple[int, ...] | None


def checked_diffuser(given: object) -> Diffuser:
    """One entry of `diffusers`."""
    if given is None:
        return None
    if not isinstance(given, Iterable) or isinstance(given, str | bytes | Mapping):
        raise TypeError(
            "each of diffusers must be the positions of some qubits, or None for all, as in [(0, 1, 2), None], "
            f"not {checks.brief(given)}"
        )
    positions = sorted(checks.integer("a position in diffusers", position) for position in given)
    if not positions or len(set(positions)) < len(positions):
        raise ValueError(f"each of diffusers must list at least one position, and each only once, not {positions}")
    return tuple(positions)


def partial_iterates(problem: Problem, iterations: int, diffusers: object, phi: Phase, varphi: Phase) -> list[Iterate]:
    """One power of an iterate for each run of equal diffusers."""
    if not isinstance(diffusers, Iterable) or isinstance(diffusers, str | bytes | Set | Mapping):
        raise TypeError(f"diffusers must be a list with an entry for each iteration, not {checks.brief(diffusers)}")
    entries = list(map(checked_diffuser, itertools.islice(diffusers, iterations + 1)))
    if len(entries) != iterations:
        number = "more" if len(entries) > iterations else f"{len(entries):,}"
        raise ValueError(f"diffusers needs an entry for each of the {iterations:,} iterations, and has {number}")
    part = functools.cache(functools.partial(_reflecting, problem))
    return [Iterate(part(positions), phi, varphi, len(list(run))) for positions, run in itertools.groupby(entries)]


def _reflecting(problem: Problem, positions: Diffuser) -> Problem:
    """The problem whose Q reflects only these qubits."""
    width = len(problem.qubits)
    if positions is not None and positions[-1] >= width:
        raise ValueError(f"diffusers names position {positions[-1]}, and the problem's qubits are 0 to {width - 1}")
    if positions is None or len(positions) == width:
        return problem
    reflected = {problem.qubits[position] for position in positions}
    if not (tested := reflected.intersection(problem.reflection_qubits)):
        raise ValueError(f"the diffuser on {positions} has none of the problem's reflection_qubits; add one to it")
    try:
        factor = cirq.Circuit(_factor(problem.prepare.all_operations(), reflected))
    except _StraddleError as error:
        raise ValueError(
            f"a diffuser on the positions {positions} needs an A that is a product over those qubits and the others, "
            f"but {checks.brief(str(error))} in A joins the two; reflect whole factors of A, or all qubits with None"
        ) from None
    return Problem(problem.oracle, factor, qubits=problem.qubits, reflection_qubits=tested)


class _StraddleError(Exception):
    """An operation acts on both sides of a cut, and does not come apart into gates that each keep to one."""


def _factor(ops: Iterable[cirq.Operation], reflected: Set[cirq.Qid]) -> Iterator[cirq.Operation]:
    """The part of `ops` that acts on the `reflected` qubits."""
    for op in ops:
        if reflected.isdisjoint(op.qubits):
            continue
        if reflected >= set(op.qubits):
            yield op
            continue
        parts = cirq.decompose_once(op, None)
        if parts is None or any(not set(part.qubits) <= set(op.qubits) for part in parts):
            raise _StraddleError(op)
        try:
            yield from _factor(parts, reflected)
        except _StraddleError:
            raise _StraddleError(op) from None  # the user knows this one, and not its parts
