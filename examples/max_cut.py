"""Finds the largest cut of a graph, and counts the gates of the oracle that recognises one."""

import networkx as nx

import cirq_amplify as ca

graph = nx.petersen_graph()
cut = " + ".join(f"(v{i} != v{j})" for i, j in graph.edges)
model = ca.Model(cut, variables={f"v{i}": bool for i in graph}, maximize=True)

best = ca.optimize(model, confidence=0.999, seed=1)
side = [i for i in graph if best.assignment[f"v{i}"]]
assert nx.cut_size(graph, side) == best.objective
print(f"The vertices {side} cut {best.objective} of the Petersen graph's {graph.number_of_edges()} edges.")
print(f"Finding that, and being sure of it, took {best.queries:,} queries.")

cost = ca.resources(ca.amplification_circuit(model.oracle(best.objective - 1), 1))
print(f"One iteration of the last search takes {cost.qubits} qubits and {cost.toffolis} Toffolis.")
