"""The place under which pickles from version 0.2 name `Resources`. Nothing in the package imports it."""

from cirq_amplify.costs.counts import Resources

__all__ = ["Resources"]
