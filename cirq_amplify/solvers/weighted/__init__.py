"""The probability that a formula holds on random draws, and draws on which it holds or fails."""

from cirq_amplify.solvers.weighted.sweep import Sweep, TooHardError

__all__ = ["Sweep", "TooHardError"]
