"""Finds the classical function in a quantum circuit, at any width.

`flattening` turns operations into steps, `blocks` removes the superpositions that last only a few gates, and `signs`
turns the phases that are left into flips of a flag.
"""
