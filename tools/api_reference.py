"""Writes docs/api.md from the docstrings of the public names."""

import ast
import dataclasses
import functools
import inspect
import itertools
import math
import re
import textwrap
from pathlib import Path

import cirq

import cirq_amplify as ca

PAGE = Path(__file__).resolve().parent.parent / "docs/api.md"
INTRODUCTION = """# API reference

<!-- Written by tools/api_reference.py. Edit the docstrings, not this file. -->

Every name is used as `ca.NAME` after `import cirq_amplify as ca`. The examples also use `cirq`, `sympy` and `np`.
"""
LAYERS = (
    "oracles",
    "distributions",
    "gates",
    "circuits",
    "costs",
    "formats",
    "algorithms",
    "compiler",
    "samplers",
    "studies",
    "theory",
)


def signature(function):
    """The parameters with their defaults. Types are left to the source, since each Python version spells them anew."""
    parameters = [p.replace(annotation=p.empty) for p in inspect.signature(function).parameters.values()]
    text = str(inspect.Signature([p for p in parameters if p.name != "self"]))
    text = text.replace(repr(cirq.QubitOrder.DEFAULT), "cirq.QubitOrder.DEFAULT")
    return text.replace(repr(math.pi), "π").replace(repr(4 / 3), "4/3")


def markdown(docstring):
    """A docstring with its list of arguments as a Markdown list, and its examples fenced."""
    paragraphs = []
    for paragraph in inspect.cleandoc(docstring or "").split("\n\n"):
        heading, _, items = paragraph.partition("\n")
        if heading in ("Args:", "Attributes:"):
            paragraph = re.sub(r"^([*\w]+):", r"- `\1`:", textwrap.dedent(items), flags=re.MULTILINE)
        elif heading == "Raises:":
            paragraph = re.sub(r"^(\w+): (\w)", lambda m: f"Raises `{m[1]}` {m[2].lower()}", textwrap.dedent(items))
        elif heading.startswith(">>>"):
            paragraph = f"```pycon\n{paragraph}\n```"
        paragraphs.append(paragraph)
    return "\n\n".join(paragraphs)


def field_notes(kind):
    """The string that follows each field in a class's source."""
    (definition,) = ast.parse(inspect.getsource(kind)).body
    return {
        field.target.id: " ".join(note.value.value.split())
        for field, note in itertools.pairwise(definition.body)
        if isinstance(field, ast.AnnAssign) and isinstance(note, ast.Expr) and isinstance(note.value, ast.Constant)
    }


def members(kind):
    """A line for each field, and an entry for each documented property and method that the class defines."""
    if dataclasses.is_dataclass(kind):
        notes = field_notes(kind)
        names = [field.name for field in dataclasses.fields(kind) if not field.name.startswith("_")]
        yield "Fields: " + ", ".join(f"`{name}`" for name in names) + "."
        if lines := [f"- `{name}`: {notes[name]}" for name in names if name in notes]:
            yield "\n".join(lines)
    for name, member in vars(kind).items():
        if name.startswith("_"):
            continue
        if isinstance(member, property | functools.cached_property) and member.__doc__:
            yield f"#### `{kind.__name__}.{name}`\n\n{markdown(member.__doc__)}"
        # Cirq adds methods of its own to some subclasses, in an order that changes from run to run.
        elif inspect.isroutine(member) and member.__doc__ and member.__module__.startswith(ca.__name__):
            yield f"#### `{kind.__name__}.{name}{signature(getattr(kind, name))}`\n\n{markdown(member.__doc__)}"


def entry(name, value):
    # A result, or an oracle, is not made by calling its class.
    plain = inspect.isclass(value) and value.__name__ in RETURNED
    yield f"### `{name}{'' if plain else signature(value)}`\n\n{markdown(value.__doc__)}"
    if inspect.isclass(value):
        yield from members(value)


RETURNED = {
    "Oracle",
    "Found",
    "Listing",
    "Estimate",
    "Minimum",
    "LikelihoodEstimate",
    "Compiled",
    "Validation",
    "Optimum",
    "Quantile",
    "Resources",
    "PhysicalEstimate",
    "Crossover",
}


def page():
    public = {name: getattr(ca, name) for name in ca.__all__}
    public |= {f"theory.{name}": getattr(ca.theory, name) for name in ca.theory.__all__}
    parts = [INTRODUCTION.rstrip()]
    for layer in LAYERS:
        parts.append(f"## {layer.capitalize()}\n\n{markdown(getattr(ca, layer).__doc__)}")
        for name, value in public.items():
            if callable(value) and value.__module__.split(".")[1] == layer:
                parts += entry(name, value)
    return "\n\n".join(parts) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
