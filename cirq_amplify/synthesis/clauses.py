"""Many clauses in few ancillas.

Two clauses that hold opposite literals cannot fail together, so the XOR of their failures says whether either fails.
A set of clauses that clash pairwise therefore shares one ancilla. Finding few such sets is graph colouring, done here
by Leighton's recursive largest first (1979) on the graph of the clauses that do not clash.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from cirq_amplify.logic.network import Network, Signal
from cirq_amplify.support.bitsets import members

# Colouring takes quadratic time, so a long formula is coloured in runs. No chip has ancillas for a longer run anyway.
_COLOURED_TOGETHER = 512


def conjunction(network: Network, signals: Iterable[Signal]) -> Signal:
    """The AND of `signals`, with those that are clashing clauses taken together."""
    factors = list(dict.fromkeys(factor for signal in signals for factor in network.factors(signal)))
    failures = [network.factors(factor ^ 1) for factor in factors]
    groups = clashing_sets(failures)
    return network.and_(*(network.xor(*(factors[i] ^ 1 for i in group)) ^ 1 for group in groups))


def clashing_sets(cubes: Sequence[Sequence[Signal]]) -> Iterator[list[int]]:
    """Splits the numbers of the cubes into sets, in each of which no two can hold together."""
    for start in range(0, len(cubes), _COLOURED_TOGETHER):
        for group in _coloured(cubes[start : start + _COLOURED_TOGETHER]):
            yield [start + number for number in group]


def _coloured(cubes: Sequence[Sequence[Signal]]) -> Iterator[list[int]]:
    holders: dict[Signal, int] = defaultdict(int)
    for number, cube in enumerate(cubes):
        for literal in cube if len(cube) > 1 else ():
            holders[literal] |= 1 << number
    clashes = [0] * len(cubes)
    for number, cube in enumerate(cubes):
        for literal in cube if len(cube) > 1 else ():
            clashes[number] |= holders[literal ^ 1]
    left = (1 << len(cubes)) - 1
    while left:
        # The cube with the fewest partners goes first, while it still has some.
        group = [min(members(left), key=lambda number: (clashes[number] & left).bit_count())]
        while candidates := _common(clashes, group, left):
            group.append(
                max(
                    members(candidates),
                    key=lambda i: ((clashes[i] & candidates).bit_count(), -(clashes[i] & left).bit_count()),
                )
            )
        left &= ~sum(1 << number for number in group)
        yield sorted(group)


def _common(clashes: Sequence[int], group: Iterable[int], among: int) -> int:
    for number in group:
        among &= clashes[number]
    return among
