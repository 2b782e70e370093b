"""A study's folder: which study it holds, its finished points, and the lock of the run that is writing it.

Folders of every earlier VERSION must stay readable. docs/studies.md describes the format.
"""

import contextlib
import importlib.metadata
import json
import os
import platform
import re
import sys
import time
import warnings
import weakref
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import IO, Any, NamedTuple

from cirq_amplify.studies.grid import Point, Value
from cirq_amplify.support import checks, files, version

FORMAT, VERSION = "cirq-amplify study", 1
MANIFEST, POINTS, TABLE, REPORT = "study.json", "points.jsonl", "results.csv", "report.html"
PLOTS = re.compile(r"(success|phases|estimation|coverage|break-even|figure)(-\d+)?\.png")

_LOCK = ".lock"
_PACKAGES = ("cirq-core", "cirq-google", "numpy", "scipy", "sympy", "pandas", "matplotlib")
# A point reaches the operating system at once, which outlasts any killed process, and the disk at most this often.
_SYNC_SECONDS = 1.0


class Record(NamedTuple):
    """The figures that one stage of the work gave at one point."""

    stage: str
    point: Point
    figures: dict[str, Value]


class Store:
    """A folder that is empty of results, or holds the study with this `identity`. Making one writes nothing.

    Args:
        folder: Its path.
        identity: What all of its points share.
        calibrations: The digest of each of the user's own processors, by its name in the grid.
        defaults: Those that have changed since version 1 was laid down. A folder that is begun now records them.
    """

    def __init__(
        self,
        folder: files.Source,
        identity: dict[str, Any],
        calibrations: dict[str, str],
        defaults: Mapping[str, Value],
    ) -> None:
        self.name = files.name_of(folder)
        self.folder = Path(folder).expanduser()
        self._identity, self._calibrations, self._defaults = identity, calibrations, dict(defaults)
        self._points: IO[bytes] | None = None
        self._synced = 0.0
        self.manifest = self._checked_manifest()

    @property
    def other_versions(self) -> list[str]:
        """The other releases of this package that have written to the folder."""
        return sorted({str(run.get("cirq-amplify")) for run in self.manifest["packages"]} - {version.VERSION})

    @property
    def unverified(self) -> list[str]:
        """The processors in use that 0.1.0 stored points of. Its digest of one calibration changed from run to run."""
        return [name for name in self._calibrations if name in self.manifest["processors"]]

    def records(self) -> Iterator[Record]:
        """The stored points. A line that a crash cut short is passed over, so its point is computed again."""
        with contextlib.suppress(FileNotFoundError), open(self.folder / POINTS, "rb") as lines:
            yield from filter(None, map(_record, lines))

    @contextlib.contextmanager
    def writing(self) -> Iterator[None]:
        """Within this block no other run can write the folder."""
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            lock = open(self.folder / _LOCK, "ab")  # noqa: SIM115
        except OSError as error:
            raise ValueError(f"cannot write to {self.name}: {error.strerror}; choose another folder") from None
        with lock:
            self._lock(lock)
            self._write_manifest()
            with open(self.folder / POINTS, "a+b") as self._points:
                _end_last_line(self._points)
                yield
                files.sync(self._points)

    def _lock(self, lock: IO[bytes]) -> None:
        try:
            is_ours = _acquire(lock)
        except OSError as error:  # as on some network file systems, where a cluster's studies often live
            warnings.warn(
                f"{self.name} cannot be locked ({error.strerror}), so nothing stops two runs from writing it at once; "
                "make sure that this is the only one, or choose a folder on a local disk",
                RuntimeWarning,
                stacklevel=6,
            )
            return
        if not is_ours:
            raise ValueError(f"another run is writing {self.name}; wait until it ends, or choose another folder")

    def append(self, records: Iterable[Record]) -> None:
        """Stores finished points."""
        assert self._points is not None
        self._points.write("".join(json.dumps(record._asdict()) + "\n" for record in records).encode())
        self._points.flush()
        if time.monotonic() - self._synced > _SYNC_SECONDS:
            files.sync(self._points)
            self._synced = time.monotonic()

    def _write_manifest(self) -> None:
        stored = self._checked_manifest()  # once more, now that no other run can change it
        current = _versions()
        self.manifest = stored | {
            "calibrations": stored["calibrations"] | self._calibrations,
            "packages": [*(one for one in stored["packages"] if one != current), current],
        }
        if self.manifest != stored:
            files.write_atomically(self.folder / MANIFEST, json.dumps(self.manifest, indent=2) + "\n")

    def _checked_manifest(self) -> dict[str, Any]:
        if self.folder.exists() and not self.folder.is_dir():
            raise ValueError(f"{self.name} is a file; give a folder for the results")
        if not (self.folder / MANIFEST).exists():
            self._check_unused()
            heading = {"format": FORMAT, "version": VERSION, "study": self._identity, "defaults": self._defaults}
            return heading | {"baseline": "values", "calibrations": {}, "processors": {}, "packages": []}
        manifest = self._read_manifest()
        stored = manifest["study"]
        differing = [key for key in self._identity | stored if stored.get(key) != self._identity.get(key)]
        differing += [
            f"calibration of {checks.brief(name)}"
            for name, digest in self._calibrations.items()
            if manifest["calibrations"].get(name, digest) != digest
        ]
        if differing:
            cure = "choose another folder"
            if differing == ["revision"]:
                differing, cure = ["function"], f"{cure}, or keep its points with revision={stored.get('revision')!r}"
            raise ValueError(f"{self.name} holds another study, with a different {differing[0]}; {cure}")
        return manifest

    def _read_manifest(self) -> dict[str, Any]:
        with contextlib.suppress(json.JSONDecodeError, RecursionError):
            match json.loads(files.read_text(self.folder / MANIFEST)):
                case {"format": kind, "version": int(number)} if kind == FORMAT and number > VERSION:
                    raise ValueError(
                        f"{self.name} is in version {number} of the stored format, and this release reads up to "
                        f"{VERSION}; upgrade cirq-amplify"
                    )
                case {"format": kind, "study": dict(), "processors": dict(), "packages": list(runs)} as manifest:
                    added = {key: manifest.get(key, {}) for key in ("defaults", "calibrations")}
                    if kind == FORMAT and all(isinstance(part, dict) for part in (*runs, *added.values())):
                        return {**manifest, **added}
        raise ValueError(f"{self.name} holds a {MANIFEST} that is damaged, or not a study's; choose another folder")

    def _check_unused(self) -> None:
        for path in sorted(self.folder.glob("*")):
            if path.name in (POINTS, TABLE, REPORT) or PLOTS.fullmatch(path.name):
                raise ValueError(f"{self.name} holds a {path.name} that is not this study's; choose another folder")


def _versions() -> dict[str, str]:
    """The versions of Python and of the packages behind the figures."""
    packages = {name: importlib.metadata.version(name) for name in _PACKAGES}
    return {"cirq-amplify": version.VERSION, **packages, "python": platform.python_version()}


def _record(line: bytes) -> Record | None:
    with contextlib.suppress(ValueError, RecursionError):
        match json.loads(line):
            case {"stage": str(stage), "point": dict(point), "figures": dict(figures)}:
                if not any(isinstance(value, list | dict) for value in (*point.values(), *figures.values())):
                    return Record(stage, point, figures)
    return None


def _end_last_line(stream: IO[bytes]) -> None:
    if stream.seek(0, os.SEEK_END):
        stream.seek(-1, os.SEEK_END)
        if stream.read(1) != b"\n":
            stream.write(b"\n")


if sys.platform == "win32":
    import msvcrt

    def _acquire(lock: IO[bytes]) -> bool:
        try:
            msvcrt.locking(lock.fileno(), msvcrt.LK_NBLCK, 1)
        except PermissionError:
            return False
        return True

else:
    import fcntl

    _locks: weakref.WeakSet[IO[bytes]] = weakref.WeakSet()

    def _acquire(lock: IO[bytes]) -> bool:
        """Takes a lock that the operating system drops when this process ends, however it ends."""
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except (BlockingIOError, PermissionError):  # where flock is built on fcntl, a held lock gives either
            return False
        _locks.add(lock)
        return True

    def _disown_locks() -> None:
        """A forked worker shares its parent's locks, and would keep a folder locked by outliving it."""
        for lock in _locks:
            lock.close()

    os.register_at_fork(after_in_child=_disown_locks)
