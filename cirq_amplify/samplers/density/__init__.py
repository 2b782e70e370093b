"""`DensityMatrixSimulator`, the sampler around the package `density`."""

import sys

from cirq_amplify.density import calibrated, channels, engine, instructions, limits, noisy

# A simulator that an earlier release pickled names its parts under this package.
_PARTS = {"calibrated": calibrated, "channels": channels, "engine": engine, "limits": limits, "noisy": noisy}
sys.modules.update({f"{__name__}.{name}": module for name, module in (_PARTS | {"steps": instructions}).items()})
