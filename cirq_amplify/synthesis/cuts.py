"""Cut rewriting for bit operations: a quadratic function of three signals takes one AND, however it was written.

That covers the choice, (a & b) ^ (~a & c), and the majority, (a & b) | (a & c) | (b & c), of which hash functions are
full. The method is that of Testa, Soeken, Amarù and De Micheli, "Reducing the multiplicative complexity in logic
networks for cryptography and security applications" (2019), on the smallest cuts.
"""

import functools
import itertools
import operator
from collections.abc import Callable, Iterator

from cirq_amplify.logic.network import TRUE, Kind, Network, Signal

# A function of three leaves is its truth table, in 8 bits. These are the constant 1 and the leaves themselves.
_ALL, *_LEAVES = _BASIS = 0xFF, 0xF0, 0xCC, 0xAA
# The majority takes five gates as it is usually written, and no other quadratic function takes more.
_MOST_GATES = 5

# An affine function, as the places in `_BASIS` of its terms.
_Affine = tuple[int, ...]


class BitGates:
    """Adds the gates of bit operations to a network. It looks into no others, since their ANDs have other readers."""

    def __init__(self, network: Network) -> None:
        self._network, self._own = network, set[int]()

    def applied(self, gate: Callable[..., Signal], a: Signal, b: Signal) -> Signal:
        """A signal equal to `gate(network, a, b)`."""
        start = len(self._network.nodes)
        signal = gate(self._network, a, b)
        self._own.update(range(start, len(self._network.nodes)))
        for leaves, gates in reversed([*self._cuts(signal >> 1)]):
            if (rewritten := self._rewritten(signal, leaves, gates)) is not None:
                self._own.update(range(start, len(self._network.nodes)))
                return rewritten
        return signal

    def _cuts(self, root: int) -> Iterator[tuple[list[int], list[int]]]:
        """Ever deeper: three leaves, and in order the gates from them to the root, if those hold more than one AND."""
        nodes, leaves, gates = self._network.nodes, {root}, list[int]()
        while len(gates) < _MOST_GATES and (inner := self._own & leaves):
            gates.append(gate := max(inner, key=lambda number: (nodes[number].kind is Kind.AND, number)))
            leaves = (leaves | {operand >> 1 for operand in nodes[gate].operands}).difference(gates)
            if len(leaves) == len(_LEAVES) and sum(nodes[number].kind is Kind.AND for number in gates) > 1:
                yield sorted(leaves), sorted(gates)

    def _rewritten(self, signal: Signal, leaves: list[int], gates: list[int]) -> Signal | None:
        """The signal with one AND, if it is quadratic in the leaves."""
        network, tables = self._network, dict(zip(leaves, _LEAVES, strict=True))
        for number in gates:
            kind, operands, _ = network.nodes[number]
            parts = (tables[operand >> 1] ^ _ALL * (operand & 1) for operand in operands)
            tables[number] = functools.reduce(operator.and_ if kind is Kind.AND else operator.xor, parts)
        if (form := _quadratic_forms().get(tables[signal >> 1] ^ _ALL * (signal & 1))) is None:
            return None
        basis = [TRUE, *(2 * leaf for leaf in leaves)]
        first, second, rest = ([basis[place] for place in part] for part in form)
        return network.xor(network.and_(network.xor(*first), network.xor(*second)), *rest)


@functools.cache
def _quadratic_forms() -> dict[int, tuple[_Affine, _Affine, _Affine]]:
    """For each function of degree 2 or less, the shortest affine p, q and r for which it is p·q ⊕ r."""
    affine = [terms for size in range(len(_BASIS) + 1) for terms in itertools.combinations(range(len(_BASIS)), size)]
    table = {terms: functools.reduce(operator.xor, (_BASIS[place] for place in terms), 0) for terms in affine}
    forms = sorted(itertools.product(affine, repeat=3), key=lambda form: (bool(form[0]), sum(map(len, form))))
    return {table[p] & table[q] ^ table[r]: (p, q, r) for p, q, r in reversed(forms)}
