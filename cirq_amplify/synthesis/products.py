"""Phases on cubes, the products of literals, with the literals that several cubes share joined only once."""

from collections import Counter
from collections.abc import Iterable, Sequence

from cirq_amplify.expressions.formulas import Formula, Literal, conjuncts
from cirq_amplify.logic.operations import Ancillas, Angle, Bit, LogicalAnd, Op, Phase, Within
from cirq_amplify.synthesis.requests import Request

Cube = frozenset[Bit]

# The commonest literals that are tried as the first of a shared pair. That keeps the search linear.
_LITERALS_TRIED = 4
# A cube takes ten gates or more, so past this many no circuit is compiled, and factoring would only delay its refusal.
_MOST_FACTORED = 10_000


def as_cube(formula: Formula, wires: Sequence[int]) -> Cube | None:
    """The formula as a cube, if it is one."""
    terms = conjuncts(formula)
    bits = frozenset((wires[term.bit], term.positive) for term in terms if isinstance(term, Literal))
    return bits if len(bits) == len(terms) else None


def phases_on(cubes: Iterable[Cube], request: Request, *, negated: bool) -> list[Op]:
    """The request's phase on each of the cubes; or, if `negated`, everywhere else."""
    angle = request.angle.times(-1 if negated else 1)
    everywhere = [Phase(sorted(request.controls), request.angle)] if negated else []
    controlled = [cube.union(request.controls) for cube in cubes]
    budget = 0 if request.plain or len(controlled) > _MOST_FACTORED else request.ancilla_budget
    return [*everywhere, *_factored(controlled, angle, budget, request.ancillas)]


def _factored(cubes: Sequence[Cube], angle: Angle, budget: int, ancillas: Ancillas) -> list[Op]:
    ops: list[Op] = []
    while budget and len(cubes) > 1:
        group = _sharing_two(cubes)
        if len(group) < 2:
            break
        common = sorted(frozenset.intersection(*group))[: max(budget, 2)]
        shared = LogicalAnd(common, ancillas.new())
        inner = [cube.difference(common) | {(shared.target, True)} for cube in group]
        if budget == 1 and max(map(len, inner)) > 3:  # the last ancilla is worth more to the rest of each cube
            break
        ops.append(Within([shared], _factored(inner, angle, budget - len(common) + 1, ancillas)))
        taken = set(group)
        cubes = [cube for cube in cubes if cube not in taken]
    return [*ops, *(Phase(sorted(cube), angle) for cube in cubes)]


def _sharing_two(cubes: Sequence[Cube]) -> list[Cube]:
    """Many cubes that have two literals in common."""
    best: list[Cube] = []
    for first, times in Counter(bit for cube in cubes for bit in sorted(cube)).most_common(_LITERALS_TRIED):
        if times > len(best):
            others = Counter(bit for cube in cubes if first in cube for bit in sorted(cube) if bit != first)
            for second, _ in others.most_common(1):
                best = max(best, [cube for cube in cubes if first in cube and second in cube], key=len)
    return best
