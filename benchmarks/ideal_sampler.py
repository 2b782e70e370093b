"""Times IdealSampler and the evaluation of formulas beside peers. Prints the table of docs/measurements.md."""

import random
import time
import tracemalloc

import cirq
import numpy as np

import cirq_amplify as ca


def seconds(work, repeats=3):
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def peak_mib(work):
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 2**20


def clauses(n):
    """Random 3-SAT at SATLIB's ratio of clauses to variables."""
    rng = random.Random(n)
    return [[(bit, rng.getrandbits(1)) for bit in rng.sample(range(n), 3)] for _ in range(round(4.3 * n))]


def search_formula(n):
    text = " & ".join("(" + " | ".join(f"{'~' * (1 - one)}x{bit}" for bit, one in c) + ")" for c in clauses(n))
    return ca.search(ca.Oracle.from_expression(text, variables=[f"x{bit}" for bit in range(n)]), seed=1)


def tabulate_with_numpy(n):
    columns = [np.arange(2**n) >> bit & 1 == 1 for bit in range(n)]
    good = np.ones(2**n, bool)
    for clause in clauses(n):
        good &= np.logical_or.reduce([columns[bit] if one else ~columns[bit] for bit, one in clause])
    return np.flatnonzero(good)


def gate_by_gate(circuit):
    """A run of the circuit on Cirq's simulator, once it is written out in Cirq's own gates."""

    def is_plain(op):
        return type(getattr(op.gate, "sub_gate", op.gate)).__module__.startswith("cirq.")

    plain = cirq.Circuit(cirq.decompose(circuit, keep=is_plain))
    return lambda: cirq.Simulator(seed=1).run(plain)


def two_digits(number):
    return f"{float(f'{number:.2g}'):,g}"


def row(job, work, peer_name=None, peer=None):
    ours = seconds(work)
    versus = f"{two_digits(seconds(peer, 1) / ours)}× faster than {peer_name}" if peer else ""
    print(f"| {job} | {two_digits(ours * 1000)} ms | {two_digits(peak_mib(work))} MiB | {versus} |", flush=True)


def main():
    print("| Job | Time | Memory | Beside a peer |\n| --- | --- | --- | --- |")
    one, few = ca.Oracle.from_marked([5], size=2**16), ca.Oracle.from_marked([3, 5], size=2**8)
    huge = ca.Oracle.from_marked(range(12), size=2**60)
    peer = "`cirq.Simulator`, gate by gate"
    row(
        "`amplify`, N = 2^16",
        lambda: ca.amplify(one, 2**-16),
        peer,
        gate_by_gate(ca.exact_amplification_circuit(one, 2**-16)),
    )
    row("`amplify`, N = 2^60", lambda: ca.amplify(huge, 12 / 2**60))
    row("`est_amp`, N = M = 2^8", lambda: ca.est_amp(few, 2**8), peer, gate_by_gate(ca.estimation_circuit(few, 2**8)))
    row("`est_amp`, N = 2^60, M = 10^12", lambda: ca.est_amp(huge, 10**12))
    row("`exact_count`, N = 2^40", lambda: ca.exact_count(ca.Oracle.from_marked(range(12), size=2**40)))
    for n in (20, 24):
        peer = "NumPy's truth table alone"
        row(
            f"parse and `search` 3-SAT, {n} variables",
            lambda n=n: search_formula(n),
            peer,
            lambda n=n: tabulate_with_numpy(n),
        )
    row("the same, 30 variables", lambda: search_formula(30))


if __name__ == "__main__":
    main()
