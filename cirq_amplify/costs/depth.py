"""The Toffoli depth of a block: the most Toffolis on any chain of gates that share a qubit or a measured bit.

Each wire carries the depth of the last gate on it. A block maps those depths by maxima and sums, so adding a constant
to all of them adds it to the result, and a loop soon adds the same to each wire in every period.
"""

from collections import deque

from cirq_amplify.costs.steps import Block, Call, Kind

# The passages remembered for each block. Those of an estimate recur with each bit of its register.
_REMEMBERED = 6


class Depths:
    """Finds the depths of blocks, and remembers its last passages through each."""

    def __init__(self) -> None:
        # The depths before and after, less the greatest of those before.
        self._passages: dict[tuple[Block, bool], deque[tuple[list[int], list[int]]]] = {}
        self._partners: dict[tuple[Block, bool], list[tuple[int, int]]] = {}

    def of(self, block: Block) -> int:
        """The depth of the block written out in full, in a time that does not grow with the turns of its loops."""
        return max(self._walk(block, [0] * (block.width + block.ancillas), inverse=False), default=0)

    def _after(self, block: Block, before: list[int], *, inverse: bool) -> list[int]:
        """The depths of a block's wires after one turn of it."""
        if (key := (block, inverse)) not in self._passages:
            self._passages[key], self._partners[key] = deque(maxlen=_REMEMBERED), _first_partners(block, inverse)
        shift = max(before, default=0)
        relative = [depth - shift for depth in before]
        # A wire waits for its first partner anyway. Raising it now makes passages equal that differ only in idle time.
        for wire, partner in self._partners[key]:
            if relative[wire] < relative[partner]:
                relative[wire] = relative[partner]
        after = next((after for known, after in self._passages[key] if known == relative), None)
        if after is None:
            after = self._walk(block, relative.copy(), inverse=inverse)
            self._passages[key].append((relative, after))
        return [depth + shift for depth in after]

    def _walk(self, block: Block, depths: list[int], *, inverse: bool) -> list[int]:
        measurement = Kind.AND if inverse else Kind.UNAND
        for step in reversed(block.steps) if inverse else block.steps:
            wires = step.wires
            if isinstance(step, Call):
                self._call(step, depths, inverse=inverse != step.inverse)
            elif len(wires) == 2:
                a, b = wires
                if depths[a] < depths[b]:
                    depths[a] = depths[b]
                else:
                    depths[b] = depths[a]
            elif len(wires) == 3 and step.priced is None:
                a, b, c = wires
                depths[a] = depths[b] = deepest = max(depths[a], depths[b], depths[c])
                if step.kind is not measurement:  # there the CZ waits for the measured wire, which waits for nothing
                    depths[a] = depths[b] = depths[c] = deepest + 1
            elif len(wires) > 2:
                deepest = max([depths[wire] for wire in wires])
                for wire in wires:
                    depths[wire] = deepest
        return depths

    def _call(self, call: Call, depths: list[int], *, inverse: bool) -> None:
        wires = [*call.wires, *call.ancillas]
        if call.keys:
            known = max(depths[key] for key in call.keys)
            for wire in _touched(call):
                depths[wire] = max(depths[wire], known)
        after = self._repeated(call.block, [depths[wire] for wire in wires], call.times, inverse=inverse)
        for wire, depth in zip(wires, after, strict=True):
            depths[wire] = depth

    def _repeated(self, block: Block, depths: list[int], times: int, *, inverse: bool) -> list[int]:
        history = [depths]
        while times:
            history.append(self._after(block, history[-1], inverse=inverse))
            times -= 1
            for period in range(1, min((len(history) - 1) // 2, times // 2) + 1):
                first, second, third = history[-1 - 2 * period :: period]
                if all(a + c == 2 * b for a, b, c in zip(first, second, third, strict=True)):
                    periods = self._steady(block, second, third, period, times // period, inverse=inverse)
                    history, times = [_extended(second, third, periods)], times - periods * period
                    break
        return history[-1]

    def _steady(self, block: Block, start: list[int], end: list[int], period: int, most: int, *, inverse: bool) -> int:
        """For how many more periods, up to `most`, the depths surely grow as they did in each of the last two.

        A period is a convex map, and a convex map that is linear at three points of a line is linear between them.
        """
        while most:
            depths = _extended(start, end, most - 1)
            for _ in range(period):
                depths = self._after(block, depths, inverse=inverse)
            if depths == _extended(start, end, most):
                break
            most //= 2
        return most


def _first_partners(block: Block, inverse: bool) -> list[tuple[int, int]]:
    """Each wire with the other wires of its first gate on two or three, if it waits for them."""
    met: set[int] = set()
    partners: list[tuple[int, int]] = []
    for step in block.in_order(inverse=inverse):
        if isinstance(step, Call):
            met.update(step.wires, step.ancillas, step.keys)
        elif len(step.wires) > 1 and not met.issuperset(step.wires):
            waiting = step.wires[:2] if step.kind is Kind.UNAND else step.wires[:3]
            partners += [(wire, other) for wire in waiting if wire not in met for other in step.wires[:3]]
            met.update(step.wires)
    return partners


def _extended(start: list[int], end: list[int], periods: int) -> list[int]:
    return [b + periods * (b - a) for a, b in zip(start, end, strict=True)]


def _touched(call: Call) -> set[int]:
    """The caller's wires on which a call has some gate."""
    wires = [*call.wires, *call.ancillas]
    return {
        wires[wire] for step in call.block.steps for wire in (_touched(step) if isinstance(step, Call) else step.wires)
    }
