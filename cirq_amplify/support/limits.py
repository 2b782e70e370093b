"""The limits that all formulas share, however they were written."""

# The bits of an oracle, each of which is a qubit.
MAX_VARIABLES = 1000

# Levels of unlike operators inside each other. A formula's methods recurse, as JSON and pickle do, and this keeps
# them well inside Python's stack. A chain of one operator is one level, however it is bracketed.
MAX_NESTING = 100

# Mentions of variables in one formula.
MAX_LITERALS = 2_000_000

# The bits of any number in a constraint, and of any value that a part of it can take. This holds the fourth power of
# the widest variable, and Python still prints it.
MAX_NUMBER_BITS = 4096
