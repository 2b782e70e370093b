"""Exact sampling from closed forms. Nothing else in the package looks inside a problem."""

from cirq_amplify.samplers.ideal.sampler import IdealSampler

__all__ = ["IdealSampler"]
