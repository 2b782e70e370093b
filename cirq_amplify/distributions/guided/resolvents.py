"""Clauses that look one step ahead, as in the algorithm of Paturi, Pudlák, Saks and Zane.

Two clauses that end on opposite literals of one bit leave it no value where the rest of both is false. That rest is
their resolvent: a clause on earlier bits, which forces a value before the dead end is reached. It is one round of
directional resolution (Dechter and Rish), and resolvents are never resolved again.
"""

import heapq
import itertools
from collections import defaultdict
from collections.abc import Iterable, Sequence

from cirq_amplify.expressions.formulas import Formula, Literal, Or, disjunction

# Resolvents for each clause. With this many, A has about the gates of an oracle call; more would still save queries.
_SHARE = 1 / 3
# A longer resolvent too seldom forces anything to repay its gates. Only so many clauses of a literal are resolved.
_MAX_LENGTH, _MAX_PARTNERS = 4, 8


def _forcing_chance(length: int) -> float:
    """The chance that a solution meets a clause by its last literal alone, which is then forced."""
    return 1 / (2**length - 1)


def resolvents(formulas: Iterable[Formula], order: Sequence[int]) -> list[Formula]:
    """Those that are expected to force the most bits, when the bits are drawn in this order."""
    places = {bit: place for place, bit in enumerate(order)}

    def last(clause: Iterable[Literal]) -> Literal:
        return max(clause, key=lambda literal: places[literal.bit])

    endings: dict[Literal, list[frozenset[Literal]]] = defaultdict(list)
    free: dict[int, float] = defaultdict(lambda: 1.0)
    for formula in formulas:
        clause = frozenset(term for term in formula.operands if isinstance(term, Literal) and term.bit in places)
        if isinstance(formula, Or) and len(clause) == len(formula.terms):
            endings[end := last(clause)].append(clause)
            free[end.bit] *= 1 - _forcing_chance(len(clause))
    known = {clause for clauses in endings.values() for clause in clauses}
    candidates: dict[frozenset[Literal], None] = {}
    for end in [end for end in endings if end.positive and ~end in endings]:
        for first, second in itertools.product(*(sorted(endings[one], key=len)[:_MAX_PARTNERS] for one in (end, ~end))):
            clause = (first | second) - {end, ~end}
            if len({literal.bit for literal in clause}) == len(clause) <= _MAX_LENGTH:
                candidates[clause] = None
    heap, chosen = [(-1.0, number, clause) for number, clause in enumerate(candidates)], list[Formula]()
    budget = _SHARE * len(known)
    while heap and len(chosen) < budget:
        old, number, clause = heapq.heappop(heap)
        bit, chance = last(clause).bit, _forcing_chance(len(clause))
        if -old > (gain := free[bit] * chance):  # gains only fall, so each is brought up to date when its turn comes
            heapq.heappush(heap, (-gain, number, clause))
        elif not any(
            frozenset(part) in known for k in range(len(clause)) for part in itertools.combinations(clause, k + 1)
        ):
            known.add(clause)
            free[bit] *= 1 - chance
            chosen.append(disjunction(sorted(clause, key=lambda literal: literal.bit)))
    return chosen
