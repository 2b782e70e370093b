"""Fitting the single-qubit gates to a calibration's coherent errors."""

from collections.abc import Iterator, Sequence

import numpy as np

from cirq_amplify.compiler.chip import Chip
from cirq_amplify.compiler.native.gateset import z_power
from cirq_amplify.compiler.native.merging import Native


def compensated(gates: Sequence[Native], chip: Chip, inputs: Sequence[int]) -> list[Native]:
    """The gates, changed so that together with the chip's coherent errors they do nearly what they did without."""
    return list(_with_phases_undone(gates, chip))


def _with_phases_undone(gates: Sequence[Native], chip: Chip) -> Iterator[Native]:
    """Follows each two-qubit gate with the virtual Z gates that undo the single-qubit part of its error."""
    for gate in gates:
        yield gate
        if gate.what is None:
            a, b = sorted(gate.cells)
            p00, p01, p10, p11 = np.angle(chip.drift[a, b].diagonal()) / np.pi
            yield Native((a,), z_power((p00 + p01 - p10 - p11) / 2))
            yield Native((b,), z_power((p00 - p01 + p10 - p11) / 2))
