"""The cost and the misses of `search` on the virtual processors, beside guessing, for docs/measurements.md.

python benchmarks/noisy_search.py [--runs N]
"""

import argparse

import numpy as np

import cirq_amplify as ca

# A processor, a factor on its noise, and the bits of a search for one marked value.
CASES = [("weber", 1, 4), ("weber", 1, 6), ("weber", 0.1, 6), ("rainbow", 1, 6), ("willow_pink", 1, 7)]
VALUES = 3


def cost_and_misses(processor: str, scale: float, bits: int, runs: int, noise_aware: bool) -> list[str]:
    values = np.random.default_rng(0).choice(2**bits, VALUES, replace=False).tolist()
    found = [
        ca.search(
            ca.Oracle.from_marked([values[seed % VALUES]], size=2**bits),
            noise_aware=noise_aware,
            sampler=ca.ProcessorSampler(processor, noise_scale=scale, seed=seed),
            seed=seed,
        )
        for seed in range(runs)
    ]
    return [f"{np.mean([one.queries + one.shots for one in found]):.0f}", str(sum(one.value is None for one in found))]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--runs", type=int, default=300)
    runs = parser.parse_args().runs
    print("| Processor | Noise × | Bits | Queries + shots | Misses | With `noise_aware=False` | Misses | Guessing |")
    print("| --- " * 8 + "|")
    for case in CASES:
        cells = [*case, *cost_and_misses(*case, runs, True), *cost_and_misses(*case, runs, False), 2 ** case[2]]
        print("|", " | ".join(map(str, cells)), "|", flush=True)


if __name__ == "__main__":
    main()
