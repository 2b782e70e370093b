"""How the readers' time and memory grow with their input, and their speed beside other libraries' readers.

Run `python benchmarks/inputs.py`; it needs HiGHS, python-sat and Qiskit. Times are CPU times, the best of three runs
(of one, past a second), and memory is the peak of Python's allocations. It prints the table of docs/measurements.md.
"""

import gc
import random
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from pathlib import Path

import cirq
import highspy
import openqasm3
from pysat.formula import CNF
from qiskit import qasm2
from sympy import sympify
from sympy.core.cache import clear_cache
from sympy.logic.utilities.dimacs import load_file

from cirq_amplify.expressions.reading import read_logic
from cirq_amplify.formats.preparation_files import read_preparation
from cirq_amplify.formats.qasm import parse_qasm, read_qasm
from cirq_amplify.readers.dimacs import read_dimacs
from cirq_amplify.readers.model_files import read_model

Reader = Callable[[Path], object]


def clauses(count: int) -> list[list[int]]:
    rng = random.Random(0)
    return [[rng.choice([-1, 1]) * variable for variable in rng.sample(range(1, 251), 3)] for _ in range(count)]


def dimacs_text(count: int) -> str:
    return f"p cnf 250 {count}\n" + "".join(f"{a} {b} {c} 0\n" for a, b, c in clauses(count))


def expression_text(count: int) -> str:
    return " & ".join("({} | {} | {})".format(*(f"{'~' * (v < 0)}x{abs(v)}" for v in row)) for row in clauses(count))


def lp_text(count: int) -> str:
    names = [f"x{v}" for v in range(1, 251)]
    rows = (
        " ".join(f"{v // abs(v):+} x{abs(v)}" for v in row) + f" >= {1 - sum(v < 0 for v in row)}"
        for row in clauses(count)
    )
    return "\n".join(["Minimize", " + ".join(names), "Subject To", *rows, "Binary", *names, "End\n"])


def mps_text(count: int) -> str:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "model").write_text(lp_text(count))
        by_highs(Path(folder, "model"), ".lp").writeModel(f"{folder}/written.mps")
        return Path(folder, "written.mps").read_text()


def by_highs(path: Path, suffix: str) -> highspy.Highs:
    """HiGHS tells the format by the name, so it gets a link to the file."""
    link = path.with_suffix(suffix)
    if not link.exists():
        link.symlink_to(path)
    highs = highspy.Highs()
    highs.silent()
    assert highs.readModel(str(link)) == highspy.HighsStatus.kOk
    return highs


def qasm_text(count: int) -> str:
    rng = random.Random(0)
    lines = ['OPENQASM 2.0;\ninclude "qelib1.inc";\nqreg q[20];']
    for _ in range(count // 2):
        a, b = rng.sample(range(20), 2)
        lines += [f"ry(pi*{rng.random():.6f}) q[{a}];", f"cx q[{a}],q[{b}];"]
    return "\n".join(lines)


def qasm3_text(count: int) -> str:
    return (
        qasm_text(count).replace("2.0;", "3.0;", 1).replace("qelib1", "stdgates").replace("qreg q[20]", "qubit[20] q")
    )


def reference_parser(path: Path) -> object:
    """The syntax tree alone, with no circuit built."""
    return openqasm3.parse(path.read_text(), ignore_version=True)


def json_text(count: int) -> str:
    return cirq.to_json(parse_qasm(qasm_text(count), "benchmark"))


# The input, its usual size and unit, its text, our reader, and the peers' readers.
CASES: list[tuple[str, int, str, Callable[[int], str], Reader, dict[str, Reader]]] = [
    (
        "DIMACS",
        1000,
        "clauses",
        dimacs_text,
        read_dimacs,
        {"SymPy": load_file, "python-sat": lambda path: CNF(from_file=str(path))},
    ),
    ("LP", 1000, "rows", lp_text, read_model, {"HiGHS": lambda path: by_highs(path, ".lp")}),
    ("MPS", 1000, "rows", mps_text, read_model, {"HiGHS": lambda path: by_highs(path, ".mps")}),
    (
        "Expression",
        200,
        "clauses",
        expression_text,
        lambda path: read_logic(path.read_text()),
        {"SymPy": lambda path: sympify(path.read_text())},
    ),
    ("OpenQASM 2", 5000, "gates", qasm_text, read_qasm, {"Qiskit": qasm2.load, "openqasm3": reference_parser}),
    ("OpenQASM 3", 5000, "gates", qasm3_text, read_qasm, {"openqasm3": reference_parser}),
    ("Cirq JSON", 1000, "gates", json_text, read_preparation, {"Cirq": cirq.read_json}),
]


def seconds(reader: Reader, path: Path) -> float:
    times: list[float] = []
    while len(times) < 3 and min(times, default=0) < 1:
        clear_cache()  # or SymPy would remember the first run
        gc.collect()
        start = time.process_time()
        reader(path)
        times.append(time.process_time() - start)
    return min(times)


def peak_bytes(reader: Reader, path: Path) -> int:
    tracemalloc.start()
    reader(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def rounded(value: float) -> str:
    """To two digits, which is all that a timing deserves."""
    return f"{float(f'{value:.2g}'):,g}"


def main() -> None:
    gc.freeze()  # otherwise a collection that visits the imported libraries falls on one reader or another by chance
    print("| Input | Size | Time | Memory | Time at 10× | Memory at 10× | Our time ÷ a peer's |")
    print("| --- | --- | --- | --- | --- | --- | --- |")
    with tempfile.TemporaryDirectory() as folder:
        usual, large = Path(folder, "usual"), Path(folder, "large")
        for name, size, unit, text, reader, peers in CASES:
            usual.write_text(text(size))
            large.write_text(text(10 * size))
            ours, memory = seconds(reader, usual), peak_bytes(reader, usual)
            growth = f"{rounded(seconds(reader, large) / ours)}× | {rounded(peak_bytes(reader, large) / memory)}×"
            ratios = ", ".join(f"{peer} {rounded(ours / seconds(read, usual))}" for peer, read in peers.items())
            cost = f"{rounded(ours * 1e3)} ms | {rounded(memory / 2**20)} MiB"
            print(f"| {name} | {size:,} {unit} | {cost} | {growth} | {ratios} |")


if __name__ == "__main__":
    main()
