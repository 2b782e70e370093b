"""The limits that all formulas share, however they were written."""

# The bits of an oracle, each of which is a qubit.
MAX_VARIABLES = 1000

# Levels within levels, where a format is read or written by recursion: an OpenQASM parameter, or a formula in the
# nested form of JSON. Expressions themselves may have any depth.
MAX_NESTING = 100

# Mentions of variables in one formula.
MAX_LITERALS = 2_000_000

# The bits of any number in a constraint, and of any value that a part of it can take. This holds the fourth power of
# the widest variable, and Python still prints it.
MAX_NUMBER_BITS = 4096

# The entries of a table that an expression looks up.
MAX_TABLE_ENTRIES = 2**20
