"""Choosing the node on which each wire starts."""
