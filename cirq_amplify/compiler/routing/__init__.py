"""From a program and a layout to steps on the chip, with every two-qubit gate between neighbours."""
