"""Finds the classical function in a quantum circuit, at any width.

`flattening` turns Cirq's operations into those of `logic`, `blocks` removes the superpositions that last only a few
gates, `parities` follows what is left without evaluating it, and `signs` turns its phases into flips of a flag.
"""
