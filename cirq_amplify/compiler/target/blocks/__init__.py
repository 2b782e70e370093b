"""Small fitted circuits, one to a file. tools/fit_blocks.py describes the format."""
