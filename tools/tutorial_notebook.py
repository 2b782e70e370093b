"""Writes docs/tutorial.ipynb from docs/tutorial.md, which is the one to edit, with its outputs."""

import os
import re
from pathlib import Path

import nbclient
import nbformat

PAGE = Path(__file__).resolve().parent.parent / "docs/tutorial.md"
NOTEBOOK = PAGE.with_suffix(".ipynb")
METADATA = {
    "kernelspec": {"name": "python3", "display_name": "Python 3", "language": "python"},
    "language_info": {"name": "python"},
}
NOTE = "<!-- Written by tools/tutorial_notebook.py. Edit docs/tutorial.md, not this file. -->\n\n"


def cells(page):
    """Prose and code in turn. What the page shows as a block's output is left for the cell to print."""
    parts = re.split(r"```python\n(.*?)\n```\n(?:\n```text\n.*?\n```\n)?", NOTE + page, flags=re.DOTALL)
    for number, text in enumerate(parts):
        if number % 2:
            # A notebook shows a cell's last value as a table, where print would give plain text.
            yield nbformat.v4.new_code_cell(re.sub(r"print\((\w+)\)\Z", r"\1", text), id=f"cell-{number}")
        elif text.strip():
            yield nbformat.v4.new_markdown_cell(text.strip(), id=f"cell-{number}")


def notebook():
    return nbformat.v4.new_notebook(cells=list(cells(PAGE.read_text(encoding="utf-8"))), metadata=METADATA)


def executed(folder):
    """The notebook after a run in `folder`. It keeps no times, so it changes only when its outputs do."""
    environment = {name: value for name, value in os.environ.items() if name != "MPLBACKEND"}  # draw in the notebook
    result = nbclient.NotebookClient(notebook(), record_timing=False, coalesce_streams=True).execute(
        cwd=folder, env=environment
    )
    result.metadata = nbformat.from_dict(METADATA)
    return result


if __name__ == "__main__":
    nbformat.write(executed(PAGE.parent), NOTEBOOK)
