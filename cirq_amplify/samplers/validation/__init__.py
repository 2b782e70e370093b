"""What a circuit would give on a processor, beside what it should give."""

from cirq_amplify.samplers.validation.report import Validation
from cirq_amplify.samplers.validation.validating import validate

__all__ = ["Validation", "validate"]
