"""Where circuits run: ideally, under a processor's calibrated noise, or on the processor itself."""

from cirq_amplify.compiler.target.noise import ProcessorNoise
from cirq_amplify.samplers.density.simulator import DensityMatrixSimulator
from cirq_amplify.samplers.ideal import IdealSampler
from cirq_amplify.samplers.processor_sampler import ProcessorSampler
from cirq_amplify.samplers.validation import Validation, validate

__all__ = ["DensityMatrixSimulator", "IdealSampler", "ProcessorNoise", "ProcessorSampler", "Validation", "validate"]
