"""The bytes of a file, unpacked if it is gzipped. The core decodes them."""

from __future__ import annotations

import io
import os
import stat
from collections.abc import Callable, Iterator
from itertools import chain
from typing import TypeAlias, TypeVar

from thalweg import _core
from thalweg._arguments import describe
from thalweg._io.text import shown

Path: TypeAlias = str | bytes | os.PathLike[str] | os.PathLike[bytes]
Problem = TypeVar("Problem")

_READ = os.O_RDONLY | getattr(os, "O_BINARY", 0)
_CHUNK = 1 << 16  # larger ones are slower, since each gets new pages from the system
_BETWEEN_CHECKS = 1 << 22
# Problems shrink about tenfold, and endless repetition a thousandfold. Up to the first size any
# ratio passes, since a dense file is mostly zeros.
_ANY_RATIO_UP_TO = 1 << 27
_LARGEST_RATIO = 100


def file_name(path: Path) -> str:
    try:
        return os.fsdecode(path)
    except TypeError:
        raise TypeError(f"path is {describe(path)}, but it must be a str or a Path.") from None


def read_problem(path: Path, parse: Callable[[bytes, str], Problem]) -> Problem:
    """What `parse` makes of the file's bytes and of a name for messages."""
    name = file_name(path)
    label = shown(name)  # which is also sound UTF-8, as the core needs
    try:
        return parse(_read_bytes(name, label), label)
    except MemoryError:
        pass  # leaving the handler frees what was read
    raise ValueError(f"{label} is too large to read with the memory that is left.")


def _read_bytes(name: str, label: str) -> bytes:
    # A file object would take longer than the parsing of a small problem.
    descriptor = os.open(name, _READ)
    try:
        status = os.fstat(descriptor)
        size = status.st_size
        _core.require_room_for_text(label, size)
        data = os.read(descriptor, size + 1)
        if len(data) != size or not stat.S_ISREG(status.st_mode):  # one read was not enough
            data = _joined(label, chain([data], iter(lambda: os.read(descriptor, _CHUNK), b"")))
    except OSError as error:
        raise OSError(error.errno, error.strerror, name) from None
    finally:
        os.close(descriptor)
    return _joined(label, _unpacked(label, data)) if data.startswith(b"\x1f\x8b") else data


def _unpacked(label: str, data: bytes) -> Iterator[bytes]:
    import gzip
    import zlib

    packed, size = io.BytesIO(data), 0
    try:
        with gzip.GzipFile(fileobj=packed) as file:
            while chunk := file.read(_CHUNK):
                size += len(chunk)
                if size > _ANY_RATIO_UP_TO and size % _BETWEEN_CHECKS == _CHUNK:
                    _check_expansion(label, size / packed.tell(), data)
                yield chunk
    except (OSError, EOFError, zlib.error) as error:
        raise ValueError(f"{label} is a gzip file that is damaged or cut short: {error}.") from None


def _check_expansion(label: str, ratio: float, data: bytes) -> None:
    """Judge the whole from the part so far, since unpacking all that fits takes seconds."""
    if ratio > _LARGEST_RATIO:
        raise ValueError(
            f"{label} expands to over {_ANY_RATIO_UP_TO >> 20} MiB and over {_LARGEST_RATIO} times "
            "its size. If it is sound, unpack it first."
        )
    # The last bytes give the size, but modulo 4 GiB, of the last part only, and not if it is cut.
    expected, stated = ratio * len(data), int.from_bytes(data[-4:], "little")
    _core.require_room_for_text(label, max(expected / 4, min(stated, expected)))


def _joined(label: str, chunks: Iterator[bytes]) -> bytes:
    whole = io.BytesIO()
    for chunk in chunks:
        whole.write(chunk)
        if whole.tell() % _BETWEEN_CHECKS < len(chunk):
            _core.require_room_for_text(label, whole.tell())
    return whole.getvalue()
