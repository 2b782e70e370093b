"""The place under which pickles from earlier releases name `ProcessorNoise`."""

from cirq_amplify.compiler.target.noise import ProcessorNoise, _Layers

__all__ = ["ProcessorNoise", "_Layers"]
