"""Every subcommand's arguments. Nothing here imports Cirq, so that help and mistakes are answered at once."""

import argparse
import contextlib
import decimal
import difflib
import json
import math
import re
from collections.abc import Callable, Sequence
from typing import Any, NoReturn, TypeVar

from cirq_amplify.support import notation
from cirq_amplify.support.version import VERSION

PROGRAM = "cirq-amplify"

# The library's own are in modules that import Cirq. A test holds these to them.
PROCESSOR_NAMES = ("rainbow", "weber", "willow_pink")
ESTIMATORS = ("iterative", "tapered", "canonical", "likelihood", "faster")
SEARCH_CONFIDENCE = 1 - 1e-6

# The paper's counts are right 2 times in 3, which is too little for an answer that people read once.
_CONFIDENCE = 0.99

T = TypeVar("T")


def parse(argv: Sequence[str] | None) -> argparse.Namespace:
    """The arguments, in which `command` names the module that runs them. A mistake is a ValueError."""
    parser = _Parser(
        prog=PROGRAM,
        description="Amplitude amplification and estimation for Cirq.",
        epilog="Exit status: 0 done, 1 no solution found or a study's point failed, 2 bad input.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"{PROGRAM} {VERSION}")
    commands = parser.add_subparsers(metavar="COMMAND", required=True, parser_class=_CommandParser)
    for name, (add_arguments, summary) in _COMMANDS.items():
        command = commands.add_parser(
            name, help=summary, description=f"{summary[0].upper()}{summary[1:]}.", allow_abbrev=False
        )
        add_arguments(command)
        command.add_argument("--json", action="store_true", help="print the result as one JSON object")
        command.set_defaults(command=name)
    return parser.parse_args(argv)


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        if bare := re.fullmatch(r"argument (--[\w-]+): expected (at least )?one argument", message):
            message += f" (one that starts with a dash is written {bare[1]}=VALUE)"
        raise ValueError(f"{message}; see {self.prog} --help")


class _CommandParser(_Parser):
    def parse_known_args(self, args: Any = None, namespace: Any = None) -> Any:
        """Names a mistyped option first: argparse would report what is missing because of it."""
        known = {"--help", *re.findall(r"--\w[\w-]*", self.format_usage())}
        for word in args[: args.index("--")] if "--" in args else args:
            if (option := re.match(r"--[\w-]+(?==|$)", word)) and option[0] not in known:
                hints = (f" (did you mean {one}?)" for one in difflib.get_close_matches(option[0].lower(), known, n=1))
                self.error(f"unrecognized option {option[0]}{''.join(hints)}")
        return super().parse_known_args(args, namespace)


def _typed(read: Callable[[str], T]) -> Callable[[str], T]:
    """An argument's type, whose own message argparse passes on."""

    def checked(text: str) -> T:
        try:
            return read(text)
        except ValueError as error:
            raise argparse.ArgumentTypeError(error) from None

    return checked


_integer = _typed(notation.integer)


@_typed
def _integers(text: str) -> list[int]:
    return list(map(notation.integer, notation.listed(text)))


@_typed
def _places(text: str) -> list[tuple[int, ...]]:
    places = [item.split("_") for item in notation.listed(text)]
    if any(len(place) != 2 for place in places):
        raise ValueError(f"{notation.brief(text)} is not a list of qubits as ROW_COLUMN, such as 3_4,5_2")
    return [tuple(map(notation.integer, place)) for place in places]


@_typed
def _variable(text: str) -> tuple[list[str], str]:
    """The names before the equals sign, and the range after it. A comma in brackets is part of a name: x[1,2]."""
    names, _, values = text.rpartition("=")
    if not (found := re.findall(r"(?:\[[^]]*\]|[^,\s])+", names)):
        raise ValueError(f"{notation.brief(text)} is not a name with its range, such as x=0..15 or b=bool")
    return found, values


@_typed
def _table(text: str) -> tuple[str, list[Any]]:
    """A name, and its entries as a list of numbers or as nested lists in JSON."""
    name, _, entries = (part.strip() for part in text.partition("="))
    if not name or not entries:
        raise ValueError(f"{notation.brief(text)} is not a name with its entries, such as T=3,1,2")
    if not entries.startswith("["):
        return name, [float(_decimal(x)) if "." in x else notation.integer(x) for x in notation.listed(entries)]
    try:
        return name, json.loads(entries)
    except (ValueError, RecursionError):
        raise ValueError(f"the table {notation.brief(name)} is not a list such as [[0, 4], [4, 0]]") from None


@_typed
def _decimal(text: str) -> decimal.Decimal:
    """A number exactly as it was typed."""
    with contextlib.suppress(decimal.InvalidOperation):
        if not (number := decimal.Decimal(text)).is_nan():
            return number
    raise ValueError(f"{notation.brief(text)} is not a number")


def _add_problem(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("the problem").add_argument
    add("file", nargs="?", metavar="FILE", help="a DIMACS CNF file, an LP or MPS model, or - for standard input")
    add("--threshold", type=_decimal, metavar="T", help="of the model's feasible points, take those better than T")
    add("--expression", metavar="TEXT", help='a Boolean expression, such as "(a | b) & ~c"')
    add("--variables", type=notation.listed, metavar="A,B", help="its variables, most significant first")
    several: dict[str, Any] = {"action": "extend", "nargs": "+"}
    add("--constraints", **several, metavar="TEXT", help='constraints on integers, such as "x*y == 143"')
    add("--variable", **several, type=_variable, metavar="X=0..15", help="their variables: both ends count; or B=bool")
    add("--table", **several, type=_table, metavar="T=3,1,2", help="a list for T[x]; or T=[[0,4],[4,0]] for T[x][y]")
    add("--marked", type=_integers, metavar="3,5", help="the good integers")
    add("--size", type=_integer, metavar="N", help="the number of integers, such as 1000 or 2^40")
    add("--good", metavar="PATTERN", help='the bits of the good values, such as "1*0"')
    add("--prepare", metavar="FILE", help="A, as OpenQASM or Cirq JSON (default: uniform)")


def _add_guided(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--guided", action="store_true", help="use an A that follows the problem's constraints")


def _add_confidence(parser: argparse.ArgumentParser, default: float, claim: str) -> None:
    meaning = f"how sure it must be that {claim} (default: {default})"
    parser.add_argument("--confidence", type=float, default=default, metavar="C", help=meaning)


def _add_processor(parser: argparse.ArgumentParser, title: str, *, required: bool) -> Callable[..., object]:
    """Adds a processor with the compiler's options, and gives the means to add more to their group."""
    add = parser.add_argument_group(title).add_argument
    names = f"the virtual {', '.join(PROCESSOR_NAMES)}, or a file from Processor.save"
    add("--processor", required=required, metavar="NAME|FILE", help=names)
    add("--synthesis", type=str.lower, choices=("auto", "structure"), help="structure: never use a truth table")
    add("--compensate", action="store_true", default=None, help="fit the gates to the calibration's coherent errors")
    add("--twirl", type=_integer, metavar="N", help="spread the shots over N randomized variants, such as 16")
    add("--max-qubits", type=_integer, metavar="N", help="the most device qubits to use")
    return add


def _add_sampler(parser: argparse.ArgumentParser) -> None:
    """Adds where an algorithm runs. It takes more shots under noise, up to a limit."""
    parser.add_argument("--seed", type=_integer, metavar="N", help="make the result repeatable")
    add = _add_processor(parser, "to simulate a processor's noise", required=False)
    add("--max-shots", type=_integer, metavar="N", help="stop there, and say what is left unsettled")


def _add_circuit(parser: argparse.ArgumentParser) -> None:
    circuit = parser.add_mutually_exclusive_group(required=True)
    circuit.add_argument("--iterations", type=_integer, metavar="K", help="amplify with K iterations")
    circuit.add_argument("-M", type=_integer, help="estimate with M outcomes")
    for name, gate in (("phi", "S0"), ("varphi", "the oracle")):
        meaning = f"the phase of {gate} (default: pi)"
        parser.add_argument(f"--{name}", type=float, default=math.pi, metavar="RADIANS", help=meaning)


def _search(parser: argparse.ArgumentParser) -> None:
    _add_problem(parser)
    _add_guided(parser)
    parser.add_argument("--all", action="store_true", help="list every solution")
    parser.add_argument("--limit", type=_integer, metavar="N", help="with --all, stop at this many")
    rarest = "give up once A must succeed less often (default: no solution can; with --prepare, 1/N or 0.0001)"
    parser.add_argument("--min-probability", type=float, metavar="P", help=rarest)
    _add_confidence(parser, SEARCH_CONFIDENCE, "no solution is missed")
    _add_sampler(parser)


def _count(parser: argparse.ArgumentParser) -> None:
    _add_problem(parser)
    add = parser.add_mutually_exclusive_group().add_argument
    add("--exact", action="store_true", help="count exactly")
    add("--epsilon", type=float, metavar="E", help="count to this relative error, such as 0.1")
    add("-M", type=_integer, help="the resolution of a rough count (default: 16√N, or √N under noise)")
    parser.add_argument("--method", metavar="NAME", help="of --exact and --epsilon: adaptive (default) or paper")
    _add_confidence(parser, _CONFIDENCE, "the answer is right")
    _add_sampler(parser)


def _estimate(parser: argparse.ArgumentParser) -> None:
    _add_problem(parser)
    add = parser.add_argument
    add("--epsilon", type=float, required=True, metavar="E", help="the absolute error, such as 0.001")
    _add_confidence(parser, 0.95, "the error is no more")
    add("--method", default=ESTIMATORS[0], metavar="NAME", help=f"{', '.join(ESTIMATORS)} (default: %(default)s)")
    add("--max-depth", type=_integer, metavar="K", help="the most iterations in one circuit")
    _add_sampler(parser)


def _optimize(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="MODEL", help="an LP or MPS file of bounded integers, or - for standard input")
    _add_guided(parser)
    parser.add_argument("--max-queries", type=_integer, metavar="N", help="stop there, with the best point so far")
    _add_confidence(parser, _CONFIDENCE, "no point is better")
    _add_sampler(parser)


def _compile(parser: argparse.ArgumentParser) -> None:
    _add_problem(parser)
    _add_guided(parser)
    _add_circuit(parser)
    add: Callable[..., object] = parser.add_argument
    add("--symbolic", action="store_true", help="keep the phases as the symbols phi and varphi")
    add("--seed", type=_integer, default=0, metavar="N", help="seed the layout, the variants and the trajectories")
    add("--out", metavar="FILE", help="write the circuit: OpenQASM to .qasm, Google's proto to .pb, else Cirq JSON")
    add("--plot", metavar="FILE", help="draw the validation if there is one, or else the layout (.png, .svg, .pdf)")
    add("--plot-layout", metavar="FILE", help="draw the chosen qubits on the chip")
    add = _add_processor(parser, "the processor", required=True)
    add("--exclude", type=_places, default=(), metavar="3_4,5_2", help="device qubits to avoid")
    add = parser.add_argument_group("to validate under calibrated noise").add_argument
    add("--validate", action="store_true", help="simulate the result: exactly up to 13 qubits, then by trajectories")
    add("--budget", action="store_true", help="validate, and show what each part of the noise costs")
    add("--trajectories", action="store_true", help="validate by sampling trajectories at any width")
    add("--standard-error", type=float, metavar="E", help="of the success from trajectories (default: 0.01)")


def _resources(parser: argparse.ArgumentParser) -> None:
    _add_problem(parser)
    _add_guided(parser)
    _add_circuit(parser)
    add: Callable[..., object] = parser.add_argument
    add("--uncompute", metavar="HOW", help="undo each AND by a Toffoli (unitary, the default) or by measure")
    add("--max-qubits", type=_integer, metavar="N", help="the most logical qubits; fewer cost more gates")
    add("--synthesis-error", type=float, metavar="E", help="of all rotations in the T count (default: 0.001)")
    add("--out", metavar="FILE", help="write the logical circuit: OpenQASM to .qasm, else Cirq JSON")
    add = parser.add_argument_group("on a surface code").add_argument
    add("--physical", action="store_true", help="estimate the physical qubits and the time")
    add("--error-rate", type=float, metavar="P", help="of each physical operation (default: 0.001)")
    add("--cycle-time", type=float, metavar="SECONDS", help="of one cycle of the code (default: 1e-6)")
    add("--failure", type=float, metavar="P", help="the most that the run may fail with (default: 0.01)")
    add("--checks-per-second", type=float, metavar="R", help="find the size that overtakes this classical speed")
    add("--plot", metavar="FILE", help="draw that crossover (.png, .svg, .pdf)")


def _study(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "The same command goes on from where it stopped. Exit status 1 means that some points failed."
    parser.add_argument("file", metavar="STUDY.toml", help="the experiment, its problem and its grid")
    parser.add_argument("--out", metavar="DIR", required=True, help="the folder for the table, plots and report")
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--workers", type=_integer, default=1, metavar="N", help="use N processes (default: 1)")
    where.add_argument("--scheduler", metavar="ADDRESS", help="use the workers of a Dask scheduler")


_COMMANDS = {
    "search": (_search, "find a solution, or all of them"),
    "count": (_count, "count the solutions"),
    "estimate": (_estimate, "estimate the probability that A gives a good value"),
    "optimize": (_optimize, "find the best feasible point of an LP or MPS model"),
    "compile": (_compile, "compile a circuit for a processor, and validate it under noise"),
    "resources": (_resources, "count a circuit's qubits and gates at any size, and cost it on a surface code"),
    "study": (_study, "run a noise study from a TOML file"),
}
