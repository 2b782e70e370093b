"""Recovers the key of a toy block cipher that is written as plain Python, and costs the attack at larger key sizes."""

from fractions import Fraction

import cirq_amplify as ca

BOX = [6, 11, 0, 13, 9, 2, 15, 4, 3, 14, 8, 5, 12, 1, 7, 10]


def rotated(word, places, width):
    return (word << places | word >> width - places) % 2**width


def encrypt(key, block, width, rounds=8):
    """Each round adds the key, substitutes every four bits, and mixes. It runs on numbers and on symbolic integers."""
    for turn in range(rounds):
        block ^= rotated(key, 1 + 3 * turn % (width - 1), width) ^ turn
        block = sum(ca.lookup(BOX, block >> place & 15) << place for place in range(0, width, 4))
        block ^= rotated(block, 3, width) ^ rotated(block, 6, width)
    return block ^ key


def attack(secret, width):
    """The oracle for the keys that encrypt two known blocks as the secret one does."""
    pairs = [(block, encrypt(secret, block, width)) for block in (1, 2)]
    return ca.Oracle.from_constraints(
        lambda key: [encrypt(key, block, width) == wanted for block, wanted in pairs],
        variables={"key": range(2**width)},
    )


found = ca.search(attack(0xC0FFE, 20), seed=1)
assert found.value == 0xC0FFE
print(f"The 20-bit key is {found.value:#x}, after {found.queries:,} queries")

for width in (20, 64):
    circuit = ca.amplification_circuit(attack(0xC0FFE, width), ca.theory.rounded_iterations(Fraction(1, 2**width)))
    cost = ca.resources(circuit, uncompute="measure")
    print(f"\nA key of {width} bits: {cost.toffolis:.2e} Toffolis on {cost.qubits:,} logical qubits")
    print(cost.physical())
