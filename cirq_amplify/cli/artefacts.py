"""The files that `compile` and `resources` write: circuits and pictures, each in the format that its name asks for."""

import argparse
import dataclasses
import io
import os
from collections.abc import Sequence

import cirq

from cirq_amplify.compiler import Compiled
from cirq_amplify.costs import Crossover
from cirq_amplify.formats import to_qasm
from cirq_amplify.samplers.validation import Validation
from cirq_amplify.support import checks, files

_PICTURES = ("png", "svg", "pdf")
# In inches: a chip is about square, and bars stand side by side.
_LAYOUT_SIZE, _OUTCOMES_SIZE = (7, 6), (8, 4.5)
_DOTS_PER_INCH = 120


def check(arguments: argparse.Namespace) -> None:
    """Refuses, before any work, a file that could not be written after it."""
    pictures = [path for path in (arguments.plot, getattr(arguments, "plot_layout", None)) if path]
    for path in pictures:
        checks.choice("kind of picture", _extension(path), _PICTURES)
    if getattr(arguments, "symbolic", False) and _extension(arguments.out or "") == "qasm":
        raise ValueError("OpenQASM 2 has no symbols; drop --symbolic, or write a .json or .pb file")
    paths = [path for path in (arguments.out, *pictures) if path]
    if len(set(paths)) < len(paths):
        named = "--out, --plot and --plot-layout" if hasattr(arguments, "plot_layout") else "--out and --plot"
        raise ValueError(f"{named} would write over each other; give each a file of its own")
    for path in paths:
        if not os.path.isdir(os.path.dirname(os.path.expanduser(path)) or os.curdir):
            raise ValueError(f"cannot write {files.name_of(path)}: its directory does not exist; create it first")


def write_circuits(path: str, compiled: Compiled, variants: Sequence[cirq.Circuit]) -> list[str]:
    """Writes a circuit to `path`, or several to c-1.json, c-2.json and so on, and says where."""
    stem, extension = os.path.splitext(path)
    numbered = [f"{stem}-{n:0{len(str(len(variants)))}}{extension}" for n in range(1, len(variants) + 1)]
    paths = numbered if len(variants) > 1 else [path]
    for own, circuit in zip(paths, variants, strict=True):
        files.write_atomically(own, _encoded(dataclasses.replace(compiled, circuit=circuit), _extension(path)))
    return [" to ".join(dict.fromkeys(map(files.name_of, (paths[0], paths[-1]))))]


def write_picture(path: str, result: Compiled | Validation | Crossover) -> None:
    """Draws without pyplot, so that no display is needed."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=_LAYOUT_SIZE if isinstance(result, Compiled) else _OUTCOMES_SIZE, layout="constrained")
    result.plot(figure.add_subplot())
    figure.savefig(image := io.BytesIO(), format=_extension(path), dpi=_DOTS_PER_INCH)
    files.write_atomically(path, image.getvalue())


def _encoded(compiled: Compiled, extension: str) -> str | bytes:
    if extension == "qasm":
        return to_qasm(compiled.circuit)
    return compiled.to_proto().SerializeToString() if extension == "pb" else compiled.to_json()


def _extension(path: str) -> str:
    return os.path.splitext(path)[1][1:].lower()
