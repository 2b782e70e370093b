"""Amplitude amplification and estimation for Cirq, from a formula to a circuit for Google's processors."""

import importlib.util as _util
import typing as _typing
from importlib import import_module as _import_module

from cirq_amplify.support.version import VERSION as _VERSION

__version__ = _VERSION

# Importing Cirq takes seconds, which `python -m cirq_amplify --help` must not, so the names come on first use.
if _typing.TYPE_CHECKING:
    from cirq_amplify._exports import *  # noqa: F403
    from cirq_amplify._exports import __all__ as __all__
else:

    def _load() -> dict[str, object]:
        exports = _import_module(f"{__name__}._exports")
        globals().update({name: getattr(exports, name) for name in ("__all__", *exports.__all__)})
        return globals()

    def __getattr__(name: str) -> object:
        if name == "__all__" or (name.isidentifier() and not name.startswith("_")):
            if _util.find_spec(f"{__name__}.{name}"):
                return _import_module(f"{__name__}.{name}")
            if name in _load():
                return globals()[name]
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted(_load())
