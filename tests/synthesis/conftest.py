"""A sparse simulator of reversible logic, on every input at once."""

import numpy as np
import pytest

from cirq_amplify import logic


class Branches:
    """A superposition as rows of bits. `origin` is the input that each row came from."""

    def __init__(self, width):
        self.origin = np.arange(2**width)
        self.amplitude = np.ones(2**width, complex)
        self.bits = {wire: self.origin >> (width - 1 - wire) & 1 == 1 for wire in range(width)}

    def holds(self, bits):
        return np.all([np.ones(len(self.origin), bool), *(self.bits[wire] == value for wire, value in bits)], axis=0)

    def run(self, ops, sign=1):
        for op in ops[::sign]:
            match op:
                case logic.Allocate() | logic.LogicalAnd():
                    value = self.holds(op.bits) if isinstance(op, logic.LogicalAnd) else self.origin < 0
                    if sign > 0:
                        self.bits[op.target] = value
                    else:
                        assert (self.bits.pop(op.target) == value).all(), "an ancilla is dirty"
                case logic.Release() if sign > 0:
                    assert (self.bits.pop(op.target) == self.holds(op.bits)).all(), "a wire is released too soon"
                case logic.Release():
                    self.bits[op.target] = self.holds(op.bits)
                case logic.ControlledX():
                    self.bits[op.target] = self.bits[op.target] ^ self.holds(op.bits)
                case logic.Phase():
                    self.amplitude[self.holds(op.bits)] *= np.exp(1j * np.pi * sign * op.angle.scale)
                case logic.PhasePolynomial():
                    for term, weight in op.weights.items():
                        odd = sum(self.bits[wire] * 1 for j, wire in enumerate(op.wires) if term >> j & 1) % 2
                        self.amplitude *= np.exp(1j * np.pi * sign * op.angle.scale * weight * odd)
                case logic.Hadamard():
                    self.hadamard(*op.wires)
                case logic.Within():
                    self.run(op.compute)
                    self.run(op.body, sign)
                    self.run(op.compute, -1)

    def hadamard(self, target):
        others = np.array([self.origin, *(bits for wire, bits in self.bits.items() if wire != target)]).T
        _, first, group = np.unique(others, axis=0, return_index=True, return_inverse=True)
        halves = np.zeros((2, len(first)), complex)
        np.add.at(halves, (self.bits[target] * 1, group.ravel()), self.amplitude / np.sqrt(2))
        amplitude = np.concatenate([halves[0] + halves[1], halves[0] - halves[1]])
        kept = abs(amplitude) > 1e-9
        rows = np.tile(first, 2)[kept]
        self.origin, self.amplitude = self.origin[rows], amplitude[kept]
        self.bits = {wire: bits[rows] for wire, bits in self.bits.items()}
        self.bits[target] = np.repeat([False, True], len(first))[kept]


def phases_of(ops, width):
    state = Branches(width)
    state.run(list(ops))
    assert sorted(state.origin) == list(range(2**width))
    assert set(state.bits) == set(range(width))
    assert all((state.bits[wire] == state.origin >> (width - 1 - wire) & 1).all() for wire in range(width))
    return state.amplitude[np.argsort(state.origin)]


@pytest.fixture(scope="session")
def phases():
    """The phase that some operations give each input, once they are seen to keep it and to clean their ancillas."""
    return phases_of
