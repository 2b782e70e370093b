"""Counts and indexes the solutions of constraints on integers, for `IdealSampler`. Nothing else may use it.

The bits are fixed one at a time. A state is what the fixed bits leave of the constraints; bounds discard the states
that cannot succeed, and equal states merge. That is the top-down construction of an exact decision diagram (Bergman,
Cire, van Hoeve and Hooker, Decision Diagrams for Optimization, 2016), and its paths are the solutions.
"""

from cirq_amplify.solvers.diagrams.solving import MAX_LISTED, sifted, solutions

__all__ = ["MAX_LISTED", "sifted", "solutions"]
