"""The place under which pickles from version 0.1 name `Processor`."""

from cirq_amplify.compiler.target.processors import Processor

__all__ = ["Processor"]
