"""The forms that an oracle call can take: cubes, cubes after a few CNOTs, parities, and clauses."""

import contextlib
import itertools
import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from cirq_amplify.compiler.lowering.clauses import Clauses, NoRoomError, Uncompute
from cirq_amplify.compiler.lowering.costs import check_gates, least_gates
from cirq_amplify.compiler.lowering.narrow import parities
from cirq_amplify.compiler.lowering.tables import cofactors, rewritings
from cirq_amplify.compiler.program import Angle, Bit, Flag, Op, Parities, Phase, Query, Toggle, Within, new_ancilla
from cirq_amplify.compiler.target.gateset import Gateset
from cirq_amplify.oracles import bitmap
from cirq_amplify.oracles.formula import And, Connective, Formula, Literal, Or, Xor

# An oracle that reads at most this many bits may be built from its truth table. A larger one is built as it is written.
MAX_TABLE_BITS = 12

# What routing typically multiplies a form's gates by, with what each CNOT between inputs adds to that; and how far
# behind the best a form may then be and still be tried.
_CUBES, _CNOT, _PARITIES, _CLAUSES = 1.4, 0.12, 1.2, 1.9
_HOPEFUL = 1.3
_FORMS = 3

_Form = tuple[float, list[Op]]


class TooFewAncillasError(Exception):
    """An oracle takes `missing` more ancillas than there are."""

    def __init__(self, missing: int) -> None:
        self.missing = missing


def _fits(clauses: Clauses, formula: Formula, angle: Angle, spare: int) -> bool:
    with contextlib.suppress(NoRoomError):
        return bool(clauses.phase(formula, (), angle, spare))
    return False


def _cube(formula: Formula, wires: Sequence[int]) -> frozenset[Bit] | None:
    terms = formula.terms if isinstance(formula, And) else (formula,)
    bits = frozenset((wires[term.bit], term.positive) for term in terms if isinstance(term, Literal))
    return bits if len(bits) == len(terms) else None


class QueryBuilder:
    """Builds the phase `angle` where a formula over `wires` and the controls hold, with at most `spare` ancillas."""

    def __init__(self, wires: Sequence[int], controls: Sequence[Bit], angle: Angle, spare: int) -> None:
        self.wires, self.controls, self.angle, self.spare = wires, frozenset(controls), angle, spare

    def query(self, formula: Formula, gateset: Gateset, uncompute: Uncompute) -> Query:
        """The oracle call in those of its forms that may turn out cheapest."""
        if (cube := _cube(formula, self.wires)) is not None:
            return Query([(0, [Phase(sorted(cube | self.controls), self.angle)])])
        if isinstance(formula, Connective):
            check_gates(len(formula.terms))
        forms, clauses = list(self._written_cubes(formula)), Clauses(self.wires, uncompute)
        if len(formula.bits()) <= MAX_TABLE_BITS:
            forms += self._from_table(formula)
        with contextlib.suppress(NoRoomError):
            forms.append((_CLAUSES, clauses.phase(formula, sorted(self.controls), self.angle, self.spare)))
        if not forms:
            enough = (more for more in itertools.count(1) if _fits(clauses, formula, self.angle, self.spare + more))
            raise TooFewAncillasError(next(enough))
        # Forms of one kind that cost the same are nearly always the same.
        priced = {(least_gates(ops, gateset), routing): ops for routing, ops in reversed(forms)}
        best = sorted(priced, key=math.prod)[:_FORMS]
        return Query([(key[0], priced[key]) for key in best if math.prod(key) <= _HOPEFUL * math.prod(best[0])])

    def _written_cubes(self, formula: Formula) -> Iterator[_Form]:
        """The formula's own cubes, or its negation's, if they never overlap or a sign makes up for it."""
        for negated, either in enumerate((formula, ~formula)):
            terms = either.terms if isinstance(either, Or | Xor) else (either,)
            cubes = [cube for term in terms if (cube := _cube(term, self.wires)) is not None]
            if len(cubes) == len(terms) and ((isinstance(either, Xor) and self.angle.is_pi) or _are_disjoint(cubes)):
                cubes = _merged(cubes, self.wires)
                check_gates(10 * len(cubes))
                yield _CUBES, self._phases(cubes, negated=bool(negated))

    def _from_table(self, formula: Formula) -> Iterator[_Form]:
        bits = sorted(formula.bits())
        known = dict(zip(reversed(bits), bitmap.block_columns(len(bits)), strict=True))
        words = np.full(2 ** max(len(bits) - 6, 0), formula.evaluate([known.get(i, 0) for i in range(len(self.wires))]))
        table = int.from_bytes(words.astype("<i8").tobytes(), "little") % 2**2 ** len(bits)
        wires, controlled = [self.wires[bit] for bit in bits], bool(self.controls)
        for cnots, cubes, negated in rewritings(table, len(bits), overlapping=self.angle.is_pi, controlled=controlled):
            ops = self._phases([frozenset((wires[j], value) for j, value in cube) for cube in cubes], negated=negated)
            toggles = [Toggle([(wires[control], True)], wires[target]) for control, target in cnots]
            yield _CUBES + _CNOT * len(toggles), [Within(toggles, ops)] if toggles else ops
        if table:
            flags, phase = self._by_parities(table, wires)
            # The Gray code passes through the parities that are absent, too.
            sparseness = 2 ** len(phase.wires) / (len(phase.weights) + 1)
            yield _PARITIES * min(sparseness, 3) ** 0.8, [Within(flags, [phase])]

    def _phases(self, cubes: Iterable[frozenset[Bit]], *, negated: bool) -> list[Op]:
        angle = self.angle.times(-1 if negated else 1)
        everywhere = [Phase(sorted(self.controls), self.angle)] if negated and self.controls else []
        return [*everywhere, *_factored([cube | self.controls for cube in cubes], angle, self.spare)]

    def _by_parities(self, table: int, wires: Sequence[int]) -> tuple[list[Flag], Parities]:
        """The literals that are factors of the function go into one flag, and the rest into a sum of parities."""
        factors, free = sorted(self.controls), []
        for j, wire in enumerate(wires):
            low, high = cofactors(table, len(wires), j)
            if not (low and high):
                factors.append((wire, bool(high)))
                table = low | high
            elif low != high:
                free.append(j)
        places = (sum((x >> i & 1) << j for i, j in enumerate(free)) for x in range(2 ** len(free)))
        values = np.array([table >> place & 1 for place in places])
        flags = [Flag(factors, new_ancilla())] if 1 < len(factors) <= self.spare + 1 else []
        factors = [(flag.target, True) for flag in flags] or factors
        for _, value in factors:
            values = np.concatenate([0 * values, values] if value else [values, 0 * values])
        return flags, parities([*(wires[j] for j in free), *(wire for wire, _ in factors)], values, self.angle)


def _are_disjoint(cubes: Sequence[frozenset[Bit]]) -> bool:
    """Whether no two cubes hold together, decided by splitting them on a variable that they all have."""
    if len(cubes) < 2:
        return True
    shared = frozenset.intersection(*cubes)
    for wire, _ in sorted(cubes[0] - shared):
        halves = [[cube for cube in cubes if (wire, value) in cube] for value in (False, True)]
        if sum(map(len, halves)) == len(cubes):
            return all(map(_are_disjoint, halves))
    return False


def _merged(cubes: list[frozenset[Bit]], wires: Sequence[int]) -> list[frozenset[Bit]]:
    """Cubes with the same XOR: any two that are equal cancel, and two that differ in one wire's value become one."""
    cubes = [cube for cube, times in Counter(cubes).items() if times % 2]
    for wire in wires:
        both, present = {(wire, False), (wire, True)}, set(cubes)
        whole = (cube - both if cube ^ both in present and cube - both not in present else cube for cube in cubes)
        cubes = list(dict.fromkeys(whole))
    return cubes


def _factored(cubes: Sequence[frozenset[Bit]], angle: Angle, spare: int) -> list[Op]:
    """A phase for each cube. Literals that several share are joined once, while that leaves an ancilla for the rest."""
    ops: list[Op] = []
    while spare and len(cubes) > 1:
        group = _sharing_two(cubes)
        if len(group) < 2:
            break
        common = sorted(frozenset.intersection(*group))[: max(spare, 2)]
        flag = Flag(common, new_ancilla())
        inner = [cube.difference(common) | {(flag.target, True)} for cube in group]
        if spare == 1 and max(map(len, inner)) > 3:
            break
        ops.append(Within([flag], _factored(inner, angle, spare - len(common) + 1)))
        taken = set(group)
        cubes = [cube for cube in cubes if cube not in taken]
    return [*ops, *(Phase(sorted(cube), angle) for cube in cubes)]


def _sharing_two(cubes: Sequence[frozenset[Bit]]) -> list[frozenset[Bit]]:
    """Many cubes that have two literals in common."""
    best: list[frozenset[Bit]] = []
    for first, times in Counter(bit for cube in cubes for bit in sorted(cube)).most_common(4):
        if times > len(best):
            others = Counter(bit for cube in cubes if first in cube for bit in sorted(cube) if bit != first)
            for second, _ in others.most_common(1):
                best = max(best, [cube for cube in cubes if first in cube and second in cube], key=len)
    return best
