"""Keeps the text in a JSON file away from SymPy, which would run it as Python.

Cirq's classes take their stored fields on trust, and many hand what should be a number to SymPy, at once or when the
object is used. So every field is checked before its object is built, and holds text only if it is listed here:

- a *label* (a name, key or tag, or packed data) is never taken for a number, and stays as it is;
- in a *table of parameters*, names and numbers stand side by side, and text becomes a `Name`;
- any other field of a type from Cirq, SymPy or pandas is refused if there is text anywhere in it, unless
  the type does not ask for that field.
"""

import inspect
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import pandas as pd
import sympy

from cirq_amplify.support import checks

_AUDITED_PACKAGES = frozenset({"cirq", "cirq_google", "sympy", "pandas", "builtins"})

# Labels in whichever type they are found.
_LABELS = frozenset(
    {"cirq_type", "name", "key", "path", "tags", "label", "description", "summary", "metadata", "unit", "units"}
    | {"job_id", "run_id", "processor_id", "records", "measurements"}
)

_GATE_FAMILY = ("gate", "tags_to_accept", "tags_to_ignore")
_LABELS_BY_TYPE: dict[str, tuple[str, ...]] = {
    **dict.fromkeys(["GateFamily", "AnyIntegerPowerGateFamily", "ParallelGateFamily"], _GATE_FAMILY),
    "BitstringAccumulator": ("bitstrings", "chunksizes", "timestamps"),
    "BooleanHamiltonian": ("boolean_strs", "qubit_map"),
    "BooleanHamiltonianGate": ("boolean_strs", "parameter_names"),  # Cirq parses these and evaluates nothing
    "Calibration": ("metrics",),
    "CalibrationLayer": ("calibration_type", "args"),
    "CalibrationTag": ("token",),
    "CircuitOperation": ("measurement_key_map", "parent_path", "repetition_ids"),
    "DeviceMetadata": ("nx_graph",),
    "FSimGateFamily": ("gates_to_accept", "gate_types_to_check"),
    "GridDeviceMetadata": ("qubit_attributes",),
    "LinearDict": ("keys",),
    "OpIdentifier": ("gate_type",),
    "_NamedConstantXmonDevice": ("constant",),
    "cirq.google.DeviceParameter": ("value",),
    "cirq.google.ExecutableGroupResultFilesystemRecord": (
        "executable_result_paths",
        "runtime_configuration_path",
        "shared_runtime_info_path",
    ),
    "cirq.google.HardcodedQubitPlacer": ("mapping",),
    "cirq.google.KeyValueExecutableSpec": ("executable_family", "key_value_pairs"),
    "cirq.google.RuntimeInfo": ("qubit_placement", "timings_s"),
    "pandas.DataFrame": ("data", "columns", "index"),
    "pandas.Index": ("data",),
    "pandas.MultiIndex": ("tuples", "names"),
}

_PARAMETER_TABLES: dict[str, tuple[str, ...]] = {
    "AnalogDetuneQubit": ("neighbor_coupler_g_dict", "prev_neighbor_coupler_g_dict"),
    "AsymmetricDepolarizingChannel": ("error_probabilities",),
    "BayesianNetworkGate": ("init_probs", "arc_probs"),
    "CircuitOperation": ("param_resolver",),
    "ClassicalDataDictionaryStore": ("records", "measured_qubits", "channel_records", "measurement_types"),
    "GoogleNoiseProperties": ("gate_times_ns",),
    "Linspace": ("key",),
    "ListSweep": ("resolver_list",),
    "ObservableMeasuredResult": ("circuit_params",),
    "ParamResolver": ("param_dict",),
    "Points": ("key", "points"),
    "ThermalNoiseModel": ("gate_durations_ns",),
    "_MeasurementSpec": ("circuit_params",),
    "cirq.google.QuantumExecutable": ("params",),
    **dict.fromkeys(["Result", "ResultDict", "TrialResult", "cirq.google.EngineResult"], ("params",)),
}

# Their users choose the names and the contents of their fields.
_OPEN_TYPES = frozenset({"InternalGate", "InternalTag"})


class Name(str):
    """Text that SymPy takes for the symbol of that name and never parses. In all else it is the same text.

    >>> sympy.sin(Name("1 + 1")) == sympy.sin(sympy.Symbol("1 + 1"))
    True
    """

    __slots__ = ()

    def _sympy_(self) -> sympy.Symbol:
        return sympy.Symbol(str(self))

    def __iter__(self) -> Iterator["Name"]:
        """Text in place of a list gives its characters as the values."""
        return map(Name, str(self))


def safe_fields(fields: dict[str, Any], factory: Callable[..., Any]) -> dict[str, Any]:
    """The stored `fields` of an object, in a form that is safe to give to the `factory` that builds it.

    Nothing is known about the fields of a type that another library adds to Cirq's, so all their text becomes names.
    """
    kind = fields["cirq_type"]
    if factory.__module__.partition(".")[0] not in _AUDITED_PACKAGES or kind in _OPEN_TYPES:
        return {field: _as_names(value) for field, value in fields.items()}
    tables, labels = _PARAMETER_TABLES.get(kind, ()), _LABELS_BY_TYPE.get(kind, ())
    safe = fields | {field: _as_names(fields[field]) for field in tables if field in fields}
    for field, value in safe.items():
        if (field in tables or not (field in _LABELS or field in labels)) and _holds_text(value):
            safe[field] = _as_names(value)
            if not _is_note(field, factory) or _holds_text(safe[field]):
                raise ValueError(
                    f"the field {checks.brief(field, 30)} of a stored {kind} holds text, which is never evaluated; "
                    "give a number or a SymPy symbol"
                )
    return safe


def _is_note(field: str, factory: Callable[..., Any]) -> bool:
    """Whether a field is none that its type asks for by name. Many types pass over such fields, so people add notes."""
    build = getattr(factory, "_from_json_dict_", None)
    return build is not None and field not in inspect.signature(build).parameters


def _as_names(value: Any) -> Any:
    if isinstance(value, str):
        return Name(value)
    if type(value) is list:
        return [_as_names(item) for item in value]
    if type(value) is dict:
        return {Name(key): _as_names(item) for key, item in value.items()}
    return value


def _holds_text(value: Any) -> bool:
    """Whether SymPy, which looks inside whatever it can iterate over, could find text in `value`."""
    if isinstance(value, int | float):
        return False
    if isinstance(value, str):
        return not isinstance(value, Name)
    if isinstance(value, list | tuple | frozenset):
        return any(map(_holds_text, value))
    if isinstance(value, Mapping):
        return any(map(_holds_text, value.items()))
    return isinstance(value, pd.Index | pd.DataFrame)
