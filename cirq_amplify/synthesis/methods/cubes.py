"""An oracle that is written as a sum of cubes, such as a list of values: a phase on each, and no ancilla needed."""

from collections import Counter
from collections.abc import Iterator, Sequence

from cirq_amplify.expressions.formulas import Or, Xor
from cirq_amplify.synthesis.products import Cube, as_cube, phases_on
from cirq_amplify.synthesis.requests import Construction, Request, Shape


def constructions(request: Request) -> Iterator[Construction]:
    """The formula's own cubes, or its negation's, if they never overlap or a sign makes up for it."""
    for negated in (False, True):
        formula = ~request.formula if negated else request.formula
        terms = formula.terms if isinstance(formula, Or | Xor) else (formula,)
        cubes = [cube for term in terms if (cube := as_cube(term, request.wires)) is not None]
        if len(cubes) == len(terms) and ((isinstance(formula, Xor) and request.angle.is_pi) or _are_disjoint(cubes)):
            yield Construction(phases_on(_merged(cubes, request.wires), request, negated=negated), Shape.CUBES)
            return


def _are_disjoint(cubes: Sequence[Cube]) -> bool:
    """Whether no two cubes hold together, decided by splitting them on a variable that they all have."""
    if len(cubes) < 2:
        return True
    shared = frozenset.intersection(*cubes)
    for wire, _ in sorted(cubes[0] - shared):
        halves = [[cube for cube in cubes if (wire, value) in cube] for value in (False, True)]
        if sum(map(len, halves)) == len(cubes):
            return all(map(_are_disjoint, halves))
    return False


def _merged(cubes: list[Cube], wires: Sequence[int]) -> list[Cube]:
    """Cubes with the same XOR: any two that are equal cancel, and two that differ in one wire's value become one."""
    cubes = [cube for cube, times in Counter(cubes).items() if times % 2]
    for wire in wires:
        both, present = {(wire, False), (wire, True)}, set(cubes)
        whole = (cube - both if cube ^ both in present and cube - both not in present else cube for cube in cubes)
        cubes = list(dict.fromkeys(whole))
    return cubes
