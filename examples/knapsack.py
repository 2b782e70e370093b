"""Packs the most value into a knapsack, by searching above a rising threshold."""

import cirq_amplify as ca

CAPACITY = 15
# Each item's value, weight, and how many there are.
ITEMS = {"stove": (9, 4.5, 1), "rope": (4, 2.2, 3), "tent": (14, 7, 1), "meal": (2, 0.9, 7), "lamp": (3, 1.4, 2)}

model = ca.Model(
    " + ".join(f"{value}*{name}" for name, (value, _, _) in ITEMS.items()),
    variables={name: range(stock + 1) for name, (_, _, stock) in ITEMS.items()},
    constraints=[
        " + ".join(f"{weight}*{name}" for name, (_, weight, _) in ITEMS.items()) + f" <= {CAPACITY}",
        "stove == 1 or meal <= 2",
    ],
    maximize=True,
)

best = ca.optimize(model, confidence=0.999, on_improvement=lambda step: print("So far:", step), seed=1)
print("Best:", best)

ties = ca.exact_count(model.oracle(best.objective - 1), confidence=0.999, seed=1).value
print(f"Packings of that value: {ties}, among {2**model.num_qubits:,} values of {model.num_qubits} qubits.")
