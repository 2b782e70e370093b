"""Follows a classical circuit as an XOR-AND graph in which uncomputing cancels."""

from collections.abc import Sequence

from cirq_amplify.logic import ControlledX, Phase
from cirq_amplify.logic.network import FALSE, Network, Signal
from cirq_amplify.support import bitsets


class ParityNetwork(Network):
    """The graph of `ops`, with inputs on the first wires and the others at zero.

    Every signal is a parity of *variables*, which are the inputs and then the ANDs. Equal parities are one signal,
    however their XORs were ordered, so that equal ANDs are one node too.

    Attributes:
        variables: The signal of each variable.
        ordered_factors: The operands of each AND, in the order in which they are multiplied out.
        conditions: For each operation, the signal that is true where it acts.
        wires: Each wire at the end. One that is `FALSE` is zero on every input; the converse need not hold.
    """

    def __init__(self, ops: Sequence[ControlledX | Phase], inputs: int, wires: int) -> None:
        super().__init__(inputs)
        self.variables = list(self.inputs)
        self.ordered_factors: dict[Signal, list[Signal]] = {}
        self._parities = {FALSE: 0} | {signal: 1 << number for number, signal in enumerate(self.inputs)}
        self._by_parity = {parity: signal for signal, parity in self._parities.items()}
        self.wires, self.conditions = [*self.inputs, *[FALSE] * (wires - inputs)], list[Signal]()
        for op in ops:
            self.conditions.append(self._product([self.wires[wire] ^ (not value) for wire, value in op.bits]))
            if isinstance(op, ControlledX):
                self.wires[op.target] = self._sum(self.wires[op.target], self.conditions[-1])

    def parity(self, signal: Signal) -> int:
        """The variables whose XOR is `signal` or its negation, as a bitset."""
        return self._parities[signal & ~1]

    def inputs_read(self, signal: Signal) -> list[int]:
        """The inputs that are left in `signal`."""
        found = self.parity(signal)
        for number in reversed(range(len(self.inputs), len(self.variables))):
            for factor in self.factors(self.variables[number]) if found >> number & 1 else ():
                found |= self.parity(factor)
        return list(bitsets.members(found % (1 << len(self.inputs))))

    def _sum(self, first: Signal, second: Signal) -> Signal:
        parity = self.parity(first) ^ self.parity(second)
        if parity not in self._by_parity:
            self._note(self.xor(first & ~1, second & ~1), parity)
        return self._by_parity[parity] ^ (first ^ second) & 1

    def _product(self, signals: Sequence[Signal]) -> Signal:
        implied = {factor for signal in signals for factor in self.factors(signal) if factor != signal}
        product = FALSE if any(signal ^ 1 in implied for signal in signals) else self.and_(*{*signals} - implied)
        if product & ~1 not in self._parities:
            self._note(product, 1 << len(self.variables))
            self.variables.append(product)
            self.ordered_factors[product] = self._in_set_order(signals, implied)
        return product

    def _in_set_order(self, signals: Sequence[Signal], implied: set[Signal]) -> list[Signal]:
        """Any order would be right, but this one has decided the order of the flips that stored studies know."""
        keys = {signal: self.parity(signal) << 1 | signal & 1 for signal in (*signals, *implied)}
        kept = frozenset({keys[signal] for signal in signals} - {keys[signal] for signal in implied} - {1})
        return [self._by_parity[key >> 1] ^ key & 1 for key in kept]

    def _note(self, signal: Signal, parity: int) -> None:
        self._parities[signal], self._by_parity[parity] = parity, signal
