"""The success of a 5-qubit search with and without partial diffusers, on virtual processors, for docs/measurements.md.

python benchmarks/diffusers.py [--value X] [--seed N]
"""

import argparse

import cirq_amplify as ca

PART = (0, 1, 2)
# Two plain searches, and then two of Zhang and Korepin's schedules.
SCHEDULES = {
    "weber": [[None], [None] * 2, [PART], [PART, None]],
    "willow_pink": [[None] * 2, [None] * 3, [PART, None, PART], [PART, PART, None, PART]],
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--value", type=int, default=19)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    oracle = ca.Oracle.from_marked([arguments.value], size=32)
    print("| Processor | Qubits that each iteration reflects | Two-qubit gates | No noise | Noise | Compensated |")
    print("| --- " * 6 + "|")
    for processor, schedules in SCHEDULES.items():
        for diffusers in schedules:
            circuit = ca.amplification_circuit(oracle, len(diffusers), diffusers=diffusers)
            plain, fitted = (
                ca.validate(circuit, processor, max_qubits=9, seed=arguments.seed, compensate=flag)
                for flag in (False, True)
            )
            widths = ", ".join(str(len(positions or range(5))) for positions in diffusers)
            chances = (f"{chance:.3f}" for chance in (plain.ideal_success, plain.success, fitted.success))
            print("|", " | ".join([processor, widths, str(plain.compiled.two_qubit_gates), *chances]), "|", flush=True)


if __name__ == "__main__":
    main()
