"""Counting and drawing solutions classically, for `IdealSampler`. Nothing that builds gates can import this package."""

from cirq_amplify.solvers.solving import solutions

__all__ = ["solutions"]
