"""A schedule of diffusers as one value of a grid. It is text, such as "0,1,2; all", and repeats as often as needed."""

import itertools
import numbers
import re
from collections.abc import Iterable

from cirq_amplify.circuits.diffusers import Diffuser, checked_diffuser
from cirq_amplify.gates import Problem
from cirq_amplify.gates.idle import idle_qubits
from cirq_amplify.support import checks, notation

ALL = "all"


def checked_schedule(name: str, given: object) -> str:
    """The one spelling of a schedule that is given as text, as a list of diffusers, or as the positions of one."""
    if given is None or isinstance(given, str):
        entries = _parsed(name, ALL if given is None else given)
    elif not isinstance(given, Iterable):
        raise TypeError(f'{name} must list schedules, as in ["all", "0,1,2; all"], not {checks.brief(given)}')
    else:
        listed = [None if isinstance(entry, str) and entry == ALL else entry for entry in given]
        is_one = all(isinstance(entry, numbers.Integral) for entry in listed)
        entries = list(map(checked_diffuser, [listed] if is_one else listed))
    return "; ".join(",".join(map(str, entry)) if entry else ALL for entry in entries) if any(entries) else ALL


def diffusers_of(schedule: str, iterations: int, problem: Problem) -> list[Diffuser] | None:
    """The `diffusers` of so many iterations, for the problem once its idle qubits are left out."""
    if schedule == ALL:
        return None
    idle = idle_qubits(problem)
    kept = [position for position, qubit in enumerate(problem.qubits) if qubit not in idle]
    entries: list[Diffuser] = []
    for entry in _parsed("diffusers", schedule):
        for position in entry or ():
            checks.integer("a position in diffusers", position, high=len(problem.qubits) - 1)
        entries.append(entry and tuple(kept.index(position) for position in entry if position in kept))
        if entry and not entries[-1]:
            raise ValueError(f"the diffuser on {entry} reflects only qubits that A leaves idle; name others")
    return list(itertools.islice(itertools.cycle(entries), iterations))


def _parsed(name: str, text: str) -> list[Diffuser]:
    parts = [part.strip().lower() for part in text.split(";")]
    if not all(re.fullmatch(rf"{ALL}|\d{{1,4}}( *, *\d{{1,4}})*", part) for part in parts):
        raise ValueError(
            f'{name} must give the positions of each diffuser, or "{ALL}", with semicolons between them, as in '
            f'"0,1,2; {ALL}", not {checks.brief(text)}'
        )
    return [None if part == ALL else checked_diffuser(map(int, notation.listed(part))) for part in parts]
