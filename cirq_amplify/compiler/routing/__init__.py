"""From a circuit and a layout to steps on the chip, with every two-qubit gate between neighbours."""
