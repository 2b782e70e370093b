"""Reading text however it was saved, and writing files so that a failure loses nothing."""

import bz2
import codecs
import contextlib
import errno
import gzip
import io
import lzma
import os
import re
import secrets
import shutil
import sys
import zlib
from typing import IO

from cirq_amplify.support import checks

# The most that is read from one file, before and after decompression.
MAX_FILE_BYTES = 64 * 2**20

Source = str | os.PathLike

_COMPRESSIONS = {
    "gzip": (rb"\x1f\x8b", gzip.open),
    "xz": (rb"\xfd7zXZ\x00|\x5d\x00\x00.\x00", lzma.open),
    "bz2": (rb"BZh[1-9](1AY&SY|\x17rE8P)", bz2.open),
}
_ARCHIVES = {
    "zip": rb"PK\x03\x04",
    "tar": rb".{257}ustar(\x00|  \x00)",
    "zstd": rb"\x28\xb5\x2f\xfd",
    "7z": rb"7z\xbc\xaf",
}
# UTF-32 comes first, because its little-endian mark starts with that of UTF-16.
_UNICODE = ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be")
_BYTE_ORDER_MARK = "\ufeff"
_DOS_END_OF_FILE = "\x1a"


def read_text(source: Source) -> str:
    """The text of a file, or of standard input for "-", with "\\n" at the ends of its lines.

    Compression (gzip, xz, bz2) and Unicode encodings are recognised by content. Anything else is read as
    Windows-1252, which gets the ASCII part of every common code page right.
    """
    name = name_of(source)
    data = _decompressed(_read_bytes(source, name), name)
    for kind, signature in _ARCHIVES.items():
        if re.match(signature, data, re.DOTALL):
            raise ValueError(f"{name} is a {kind} archive; unpack it and give one of its files")
    text = _decoded(data, name).replace(_BYTE_ORDER_MARK, "").rstrip(_DOS_END_OF_FILE)
    if "\0" in text:
        raise ValueError(f"{name} holds binary data; give a text file")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def write_atomically(path: Source, data: str | bytes) -> None:
    """Writes `data`, text as UTF-8, so that `path` holds either all of it or what it held before.

    A file that is replaced keeps its permissions, a link is followed, and a pipe or device is written to.
    """
    given = _path(path)
    content = data.encode(errors="backslashreplace") if isinstance(data, str) else data
    if os.path.isdir(given) or not os.path.basename(given):
        raise ValueError(f"cannot write {_printable(given)}: it names a directory; give the name of a file")
    try:
        if given in ("/dev/stdout", "/dev/stderr") or (os.path.exists(given) and not os.path.isfile(given)):
            with open(given, "ab") as stream:
                stream.write(content)
        else:
            _replace(os.path.realpath(given), content)
    except BrokenPipeError:
        raise  # the reader has gone, which is no fault of the path
    except FileNotFoundError:
        raise ValueError(f"cannot write {_printable(given)}: its directory does not exist; create it first") from None
    except OSError as error:
        raise ValueError(f"cannot write {_printable(given)}: {_reason(error)}; choose another place") from None


def name_of(source: Source) -> str:
    """What a message calls `source`."""
    path = _path(source)
    return "standard input" if path == "-" else _printable(path)


def error_at(name: str, text: str, position: int, reason: str) -> ValueError:
    """The error for a fault at the character numbered `position` in the `text` of the file `name`."""
    line = text.count("\n", 0, position) + 1
    return ValueError(f"{name}, line {line}: {reason}")


def _path(source: Source) -> str:
    if not isinstance(source, str | os.PathLike):
        raise TypeError(f"a file must be given by its path, not as {type(source).__name__}")
    path = os.fsdecode(source)
    if not path or "\0" in path:
        raise ValueError(f"{checks.brief(path)} is not the name of a file; give a path")
    return os.path.expanduser(path)


def _printable(path: str) -> str:
    return path if path.isprintable() and len(path) < 300 else checks.brief(path)


def _reason(error: OSError) -> str:
    return (error.strerror or str(error)).lower()


def _read_bytes(source: Source, name: str) -> bytes:
    path = _path(source)
    if os.path.isdir(path) and path != "-":
        raise ValueError(f"{name} is a directory; give a file")
    try:
        if path == "-":
            return _standard_input(name)
        with open(path, "rb") as stream:
            return _within_limit(stream, name)
    except OSError as error:
        cure = "give the path of a file, not its text" if "\n" in path else "check the path"
        raise ValueError(f"cannot read {name}: {_reason(error)}; {cure}") from None


def _standard_input(name: str) -> bytes:
    if sys.stdin is None or sys.stdin.closed:
        raise ValueError("standard input is closed; give a file")
    # Notebooks and IDEs replace standard input with a stream that has only text.
    stream = getattr(sys.stdin, "buffer", None) or io.BytesIO(sys.stdin.read(MAX_FILE_BYTES + 1).encode())
    return _within_limit(stream, name)


def _within_limit(stream: io.BufferedIOBase, name: str) -> bytes:
    data = bytearray()
    while block := stream.read(2**16):
        data += block
        if len(data) > MAX_FILE_BYTES:
            raise ValueError(f"{name} is larger than the limit of {MAX_FILE_BYTES // 2**20} MiB; give a smaller file")
    return bytes(data)


def _decompressed(data: bytes, name: str) -> bytes:
    for kind, (signature, opener) in _COMPRESSIONS.items():
        if re.match(signature, data, re.DOTALL):
            try:
                with opener(io.BytesIO(data)) as stream:  # type: ignore[operator]
                    return _within_limit(stream, f"{name}, once decompressed,")
            except (EOFError, OSError, MemoryError, lzma.LZMAError, zlib.error):
                raise ValueError(f"{name} is a damaged or cut-off {kind} file; fetch or compress it again") from None
    return data


def _decoded(data: bytes, name: str) -> str:
    encoding = _wide_encoding(data)
    if encoding is not None:
        try:
            return data.decode(encoding)
        except UnicodeDecodeError:
            raise ValueError(f"{name} is binary data or cut-off {encoding.upper()}; save it as UTF-8 text") from None
    data = data.removeprefix(codecs.BOM_UTF8)
    try:
        return data.decode()
    except UnicodeDecodeError:
        return data.decode("cp1252", errors="replace")


def _wide_encoding(data: bytes) -> str | None:
    """UTF-16 or UTF-32, by the mark at the start or else by where the zero bytes of ASCII characters fall."""
    for encoding in _UNICODE:
        if data.startswith(_BYTE_ORDER_MARK.encode(encoding)):
            return encoding
    start = data[:4096]
    if b"\0" not in start:
        return None
    plain = {name: len(re.findall(r"[\t-~]", start.decode(name, errors="ignore"))) for name in _UNICODE}
    best = max(_UNICODE, key=plain.__getitem__)  # UTF-32 wins a tie, as its text also reads as UTF-16 with gaps
    return best if 16 * plain[best] >= len(start) else None


def _replace(target: str, content: bytes) -> None:
    if os.path.exists(target):
        open(target, "ab").close()  # a write-protected file must not be replaced behind its owner's back
    temporary = os.path.join(os.path.dirname(target), f".{secrets.token_hex(8)}.tmp")
    try:
        with open(temporary, "xb") as stream:
            with contextlib.suppress(OSError):  # a new file, or a file system without permissions
                shutil.copymode(target, temporary)
            stream.write(content)
            sync(stream)
        os.replace(temporary, target)
    finally:
        with contextlib.suppress(OSError):
            os.remove(temporary)


def sync(stream: IO[bytes]) -> None:
    """Sends what was written to the disk, on a file system that can be asked to."""
    stream.flush()
    try:
        os.fsync(stream.fileno())
    except OSError as error:
        if error.errno not in (errno.EINVAL, errno.ENOSYS, errno.ENOTSUP):
            raise
