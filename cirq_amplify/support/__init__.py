"""Helpers with no quantum content, for every layer: argument checks, files and progress bars."""
