"""Exact noisy simulation on real Pauli coefficients.

A circuit and its noise become instructions (`noisy`, `instructions`), which are fused (`fusion`), ordered and trimmed
(`planning`), and applied to a state (`state`). `engine` drives that for final measurements, `branching` for all others.
"""
