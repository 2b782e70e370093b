"""What is compiled for: processors, their calibrations and their native gates."""
