"""How fast a study is beside a loop over Cirq, how it scales to two workers, and what 100,000 points cost in memory.

Run `python benchmarks/studies.py` on Linux with two idle cores; it takes about five minutes. It prints the table of
docs/measurements.md.
"""

import math
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import cirq
import cirq_google
import numpy as np
import pandas as pd
import sympy
from loky import ProcessPoolExecutor
from threadpoolctl import threadpool_limits

import cirq_amplify as ca

SIDE = 41
LONG_STUDY = """
experiment = "success"
problem = { marked = [45], size = 64 }

[grid]
processor = ["rainbow", "weber", "willow_pink"]
noise_scale = { start = 0.04, stop = 1.0, step = 0.04 }
iterations = { start = 1, stop = 6 }
"""

Row = tuple[str, str, str, str]


def timed(work: Callable[[], Any], clock: Callable[[], float] = time.process_time) -> tuple[float, Any]:
    start = clock()
    result = work()
    return clock() - start, result


def rough(number: float) -> str:
    """Two digits, which is all that a timing deserves."""
    return f"{float(f'{number:.2g}'):,g}"


def landscape() -> Row:
    """Our time includes compiling and the optimizer. Cirq is spared both, and gets its noise added only once."""
    oracle, turn = ca.Oracle.from_marked([5], size=8), {"start": 0, "stop": "2*pi", "points": SIDE}
    noise = cirq_google.NoiseModelFromGoogleNoiseProperties(ca.Processor.named("weber").calibration)
    study = ca.Study("phases", {"processor": "weber", "iterations": 2, "phi": turn, "varphi": turn}, problem=oracle)
    ours, table = timed(study.run)

    symbolic = ca.amplification_circuit(oracle, 2, phi=sympy.Symbol("phi"), varphi=sympy.Symbol("varphi"))
    circuit = ca.ProcessorSampler("weber", linear=False).compile(symbolic).circuit
    measured = circuit[-1].operations[0].qubits
    order = [*measured, *sorted(circuit.all_qubits() - set(measured))]
    noisy = cirq.Circuit(op for op in circuit.with_noise(noise).all_operations() if not cirq.is_measurement(op))
    simulator = cirq.DensityMatrixSimulator()

    def success(phi: float, varphi: float) -> float:
        state = simulator.simulate(noisy, {"phi": phi, "varphi": varphi}, order).final_density_matrix
        return state.diagonal().real.reshape(8, -1)[5].sum()

    sample = table.sample(SIDE, random_state=0)
    seconds, values = timed(lambda: list(map(success, sample.phi, sample.varphi)))
    np.testing.assert_allclose(values, sample.success, atol=1e-4)
    peer = seconds * len(table) / len(sample)
    what = f"{SIDE}×{SIDE} phases, 3 qubits, 2 iterations, weber"
    return what, f"{rough(ours)} s", f"a loop over Cirq's simulator: {rough(peer)} s", f"{rough(peer / ours)}× faster"


def two_workers(folder: Path) -> Row:
    """Whole commands by the wall clock, from Python's start to the finished report."""
    (folder / "long.toml").write_text(LONG_STUDY)

    def run(workers: int) -> pd.DataFrame:
        program, out = Path(sys.executable).with_name("cirq-amplify"), folder / str(workers)
        command = [program, "study", folder / "long.toml", "--out", out, "--workers", str(workers)]
        subprocess.run(command, check=True, capture_output=True)
        return pd.read_csv(out / "results.csv")

    (one, first), (two, second) = (timed(lambda n=n: run(n), time.perf_counter) for n in (1, 2))
    pd.testing.assert_frame_equal(first, second, check_exact=True)
    what = f"{len(first)} points of a 6-qubit search, two workers"
    return what, f"{rough(two)} s", f"one worker: {rough(one)} s", f"{rough(one / two)}× faster"


def wave(a: int, b: int) -> dict[str, float]:
    return {"sine": math.sin(a + b / 1000), "cosine": math.cos(a + b / 1000)}


def peak_growth(rows: int, folder: Path) -> tuple[float, float, float]:
    """How far a study of 1,000 × `rows` points raises the process's peak memory, its table's size, and its time."""

    def peak() -> int:
        # Linux's own figure, since getrusage would give the peak of the process that started this one.
        return 1024 * int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0])

    ca.Study(wave, {"a": range(8), "b": range(1000)}).run(folder / f"warm-up {rows}")
    before = peak()
    study = ca.Study(wave, {"a": range(rows), "b": range(1000)})
    seconds, table = timed(lambda: study.run(folder / f"wave {rows}"))
    return (peak() - before) / 1e6, table.memory_usage().sum() / 1e6, seconds


def memory(rows: int, folder: Path) -> Row:
    with ProcessPoolExecutor(1) as fresh:
        growth, table, seconds = fresh.submit(peak_growth, rows, folder).result()
    what = f"Memory for {1000 * rows:,} stored points of a trivial function ({rough(seconds)} s)"
    return what, f"{growth:.0f} MB", f"its table: {table:.1f} MB", f"{growth / table:.1f}× the table"


def main() -> None:
    with tempfile.TemporaryDirectory() as name, threadpool_limits(1):
        folder = Path(name)
        rows = [landscape(), two_workers(folder), memory(100, folder), memory(300, folder)]
    print("| Study | Measured | Beside | Ratio |\n| --- | --- | --- | --- |")
    for row in rows:
        print(f"| {' | '.join(row)} |")


if __name__ == "__main__":
    main()
