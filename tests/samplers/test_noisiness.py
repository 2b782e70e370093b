import math

import cirq
import cirq_google
import pytest

import cirq_amplify as ca
from cirq_amplify.samplers.noisiness import is_noisy

NOISE = cirq.depolarize(0.01)


class Declared(cirq.ZerosSampler):
    is_noisy = True


@pytest.mark.parametrize(
    ("make", "noisy"),
    [
        (ca.IdealSampler, False),
        (cirq.ZerosSampler, False),
        (cirq.Simulator, False),
        (ca.DensityMatrixSimulator, False),
        (lambda: ca.ProcessorSampler("weber", noise_scale=0), False),
        (lambda: ca.ProcessorSampler("weber", noise=cirq.NO_NOISE, twirl=2), False),
        (lambda: ca.ProcessorSampler("weber", cirq.Simulator()), False),
        (lambda: pytest.importorskip("qsimcirq").QSimSimulator(), False),
        (Declared, True),
        (lambda: cirq.Simulator(noise=NOISE), True),
        (lambda: cirq.DensityMatrixSimulator(noise=NOISE), True),
        (lambda: ca.DensityMatrixSimulator(NOISE), True),
        (lambda: pytest.importorskip("qsimcirq").QSimSimulator(noise=NOISE), True),
        (lambda: ca.ProcessorSampler("weber"), True),
        (lambda: ca.ProcessorSampler("weber", noise_scale=0, compensate=True), True),
        (lambda: ca.ProcessorSampler("weber", cirq.Simulator(noise=NOISE)), True),
        (cirq_google.ValidatingSampler, True),
    ],
)
def test_a_sampler_is_known_for_what_it_is(make, noisy):
    assert is_noisy(make()) is noisy


def test_predicted_errors_follow_the_calibration_and_its_scale():
    weber = ca.Processor.named("weber")
    pair = weber.couplers[0]
    circuit = cirq.Circuit([weber.two_qubit_gate(*pair)] * 3, cirq.measure(*pair))
    error = weber.calibration.fsim_errors[cirq.OpIdentifier(cirq.ISwapPowGate, *pair)]
    full, half = (ca.ProcessorSampler(weber, noise_scale=scale).predicted_errors(circuit) for scale in (1, 0.5))
    assert full.coherent == pytest.approx(3 * (1 - abs(cirq.unitary(error).trace() / 4) ** 2))
    assert math.exp(-full.loss) == pytest.approx(ca.ProcessorSampler(weber).compile(circuit).predicted_fidelity)
    assert (half.loss, half.coherent) == pytest.approx((full.loss / 2, full.coherent / 2))
    assert full.complete
    assert not ca.ProcessorSampler(weber, noise=NOISE).predicted_errors(circuit).complete
    assert not ca.ProcessorSampler(weber, cirq_google.ValidatingSampler()).predicted_errors(circuit).complete
