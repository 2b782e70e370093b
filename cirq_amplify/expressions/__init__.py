"""One graph of Boolean and integer nodes, and the ways to state one: text, SymPy and Python functions."""
