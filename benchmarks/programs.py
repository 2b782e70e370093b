"""Oracles from Python functions: the Toffolis of three key searches, and the time to trace, count and simulate.

The ciphers follow their specifications, and are checked on the published test vectors. Each timed row runs in a
process of its own, so that its memory is its own. Prints the tables of docs/measurements.md.
"""

import functools
import multiprocessing
import operator
import resource
import time
from concurrent.futures import ProcessPoolExecutor

import cirq

import cirq_amplify as ca


def times(a, factor, polynomial):
    """a · factor in the field that `polynomial` defines, for a constant factor."""
    product, degree = 0, polynomial.bit_length() - 1
    for place in range(factor.bit_length()):
        if place:
            a = a << 1 ^ (a >> degree - 1) * polynomial
            a %= 2**degree
        if factor >> place & 1:
            product ^= a
    return product


def split(word, count, width):
    return [word >> width * i & 2**width - 1 for i in reversed(range(count))]


def joined(parts, width):
    return sum(part << width * i for i, part in enumerate(reversed(parts)))


def spun(word, places, width):
    places %= width
    return word % 2 ** (width - places) << places ^ word >> width - places


@functools.cache
def rijndael_box():
    inverse = {a: b for a in range(256) for b in range(256) if times(a, b, 0x11B) == 1}
    return [functools.reduce(operator.xor, (spun(inverse.get(a, 0), k, 8) for k in range(5)), 0x63) for a in range(256)]


def rijndael(key, block, box, mixing, polynomial, constants):
    """AES and its teaching version differ only in their sizes and tables. `mixing` is the first row of MixColumns."""
    n, width = len(mixing), polynomial.bit_length() - 1
    words, cells = split(key, n * n, width), split(block, n * n, width)
    for turn, constant in enumerate(constants, 1):
        cells = [ca.lookup(box, cell ^ word) for cell, word in zip(cells, words, strict=True)]
        columns = [[cells[(column + row) % n * n + row] for row in range(n)] for column in range(n)]
        if turn < len(constants):
            columns = [
                [
                    functools.reduce(operator.xor, (times(c[(row + j) % n], mixing[j], polynomial) for j in range(n)))
                    for row in range(n)
                ]
                for c in columns
            ]
        cells = [cell for column in columns for cell in column]
        following = [ca.lookup(box, words[-n + (row + 1) % n]) ^ constant * (row == 0) for row in range(n)]
        for word in words:
            following.append(following[-n] ^ word)
        words = following[n:]
    return joined(cells, width) ^ joined(words, width)


def simplified_aes(key, block):
    return rijndael(key, block, split(0x94ABD1856203CEF7, 16, 4), (1, 4), 0x13, (8, 3))


def aes(key, block, rounds=10):
    constants = [times(1, 2**i, 0x11B) for i in range(rounds)]
    return rijndael(key, block, rijndael_box(), (2, 3, 1, 1), 0x11B, constants)


def speck(key, block, width=16, right=7, left=2):
    *schedule, subkey = split(key, 4, width)
    high, low = split(block, 2, width)
    for turn in range(22):
        high = (spun(high, -right, width) + low) % 2**width ^ subkey
        low = spun(low, left, width) ^ high
        schedule.insert(0, (spun(schedule.pop(), -right, width) + subkey) % 2**width ^ turn)
        subkey = spun(subkey, left, width) ^ schedule[0]
    return joined([high, low], width)


# The cipher, the bits of its key, its test vector, and a limit on qubits.
CIPHERS = {
    "S-AES": (simplified_aes, 16, 0xA73B, 0x6F6B, 0x0738, 48),
    "Speck32/64": (speck, 64, 0x1918111009080100, 0x6574694C, 0xA86842F2, 140),
    "AES-128": (aes, 128, joined(range(16), 8), joined(range(0, 256, 17), 8), 0x69C4E0D86A7B0430D8CDB78070B4C55A, 528),
}


def key_search(cipher, bits, key, *blocks):
    wanted = [cipher(key, block) for block in blocks]
    return ca.Oracle.from_constraints(
        lambda key: [cipher(key, block) == result for block, result in zip(blocks, wanted, strict=True)],
        variables={"key": range(2**bits)},
    )


def one_call(oracle, **options):
    call = cirq.Circuit(ca.OracleReflection(oracle).on(*cirq.LineQubit.range(oracle.num_qubits)))
    return ca.resources(call, uncompute="measure", **options)


def count_aes(rounds):
    """Tracing and counting, and then what they come to."""
    ca.lookup(rijndael_box(), 0)  # imports the library and makes the table
    start = time.process_time()
    toffolis = one_call(key_search(functools.partial(aes, rounds=rounds), 128, 1, 2)).toffolis
    return toffolis, time.process_time() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def find_keys():
    """Speck with words of 6 bits. Python's time for all keys is scaled up from 2^13 of them."""
    cipher, key, find_all = functools.partial(speck, width=6, right=2, left=1), 0xBADA55, ca.find_all
    start = time.process_time()
    found = find_all(key_search(cipher, 24, key, 1, 2, 3), seed=1).values
    ours = time.process_time() - start
    assert key in found
    for tried in range(2**13):
        cipher(tried, 1)
    return ours, (time.process_time() - start - ours) * 2**11


def count_search(name):
    cipher, bits, key, block, result, limit = CIPHERS[name]
    assert cipher(key, block) == result, name
    oracle = key_search(cipher, bits, key, block)
    return one_call(oracle), one_call(oracle, max_qubits=limit)


def main():
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1) as pool:
        print("| Rounds of AES-128 | Toffolis | Seconds | MiB |\n| --: | --: | --: | --: |")
        for rounds in (5, 10, 20):
            toffolis, seconds, mib = pool.submit(count_aes, rounds).result()
            print(f"| {rounds} | {toffolis:,} | {seconds:.1f} | {mib:.0f} |", flush=True)
        ours, pythons = pool.submit(find_keys).result()
        print(f"\nAll keys of a 24-bit cipher: {ours:.1f} s, {pythons / ours:,.0f}× as fast as trying each in Python\n")
        print("| Key search | Toffolis | Qubits | Toffolis on few qubits | Qubits |\n| --- | --: | --: | --: | --: |")
        for name, (wide, narrow) in zip(CIPHERS, pool.map(count_search, CIPHERS), strict=True):
            print(f"| {name} | {wide.toffolis:,} | {wide.qubits:,} | {narrow.toffolis:,} | {narrow.qubits} |")


if __name__ == "__main__":
    main()
