"""Where circuits run: ideally, under a processor's calibrated noise, or on the processor itself."""

from cirq_amplify.samplers.density.simulator import DensityMatrixSimulator
from cirq_amplify.samplers.ideal import IdealSampler
from cirq_amplify.samplers.noise import ProcessorNoise

__all__ = ["DensityMatrixSimulator", "IdealSampler", "ProcessorNoise"]
