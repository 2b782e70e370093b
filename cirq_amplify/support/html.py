"""Tables for notebooks."""

import html
from collections.abc import Iterable, Mapping


def table(
    title: str, rows: Mapping[str, object] | Iterable[Iterable[object]], *, header: Iterable[object] | None = None
) -> str:
    """A table for a `_repr_html_`, in which all text is escaped.

    Args:
        title: The caption.
        rows: The cells of each row, the first of which names it; or a dict of names and values.
        header: The names of the columns.

    >>> print(table("x < y", {"found": "<b>"}).replace(_LEFT, ""))
    <table><caption><b>x &lt; y</b></caption>
    <tbody><tr><th>found</th><td>&lt;b&gt;</td></tr></tbody></table>
    """
    head = "" if header is None else f"<thead><tr>{''.join(_cell('th', name) for name in header)}</tr></thead>\n"
    body = "\n".join(map(_row, rows.items() if isinstance(rows, Mapping) else rows))
    return f"<table><caption{_LEFT}><b>{_escaped(title)}</b></caption>\n{head}<tbody>{body}</tbody></table>"


# Jupyter aligns cells to the right, which suits a column of numbers but not a report.
_LEFT = ' style="text-align: left"'


def _row(cells: Iterable[object]) -> str:
    return f"<tr>{''.join(_cell('td' if column else 'th', cell) for column, cell in enumerate(cells))}</tr>"


def _cell(tag: str, value: object) -> str:
    return f"<{tag}{_LEFT}>{_escaped(value)}</{tag}>"


def _escaped(value: object) -> str:
    """Jupyter typesets what stands between two dollar signs, unless a tag comes between them."""
    return html.escape(str(value)).replace("$", "<span>$</span>")
