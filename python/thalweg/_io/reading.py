"""The bytes of a file, unpacked if it is gzipped. The core decodes them."""

from __future__ import annotations

import io
import os
import stat
from collections.abc import Iterator
from itertools import chain
from typing import TypeAlias

from thalweg import _core
from thalweg._arguments import describe

Path: TypeAlias = str | bytes | os.PathLike[str] | os.PathLike[bytes]

_READ = os.O_RDONLY | getattr(os, "O_BINARY", 0)
_CHUNK = 1 << 20
_SMALL = 1 << 26  # too little to be worth asking how much memory there is
# Problems shrink about tenfold, and endless repetition a thousandfold. Up to the first size any
# ratio passes, since a dense file is mostly zeros.
_ANY_RATIO_UP_TO = 1 << 27
_LARGEST_RATIO = 100


def file_name(path: Path) -> str:
    try:
        return os.fsdecode(path)
    except TypeError:
        raise TypeError(f"path is {describe(path)}, but it must be a str or a Path.") from None


def read_bytes(name: str) -> bytes:
    # A file object would take longer than the parsing of a small problem.
    descriptor = os.open(name, _READ)
    try:
        status = os.fstat(descriptor)
        size = status.st_size
        _require_room(name, size)
        data = os.read(descriptor, size + 1)
        if len(data) != size or not stat.S_ISREG(status.st_mode):  # one read was not enough
            data = _joined(name, chain([data], iter(lambda: os.read(descriptor, _CHUNK), b"")))
    except OSError as error:
        raise OSError(error.errno, error.strerror, name) from None
    finally:
        os.close(descriptor)
    return _joined(name, _unpacked(name, data)) if data.startswith(b"\x1f\x8b") else data


def _unpacked(name: str, data: bytes) -> Iterator[bytes]:
    import gzip
    import zlib

    packed, size = io.BytesIO(data), 0
    try:
        with gzip.GzipFile(fileobj=packed) as file:
            while chunk := file.read(_CHUNK):
                size += len(chunk)
                if size > max(_ANY_RATIO_UP_TO, _LARGEST_RATIO * packed.tell()):
                    raise ValueError(
                        f"{name} expands to over {_ANY_RATIO_UP_TO >> 20} MiB and over "
                        f"{_LARGEST_RATIO} times its size. If it is sound, unpack it first."
                    )
                yield chunk
    except (OSError, EOFError, zlib.error) as error:
        raise ValueError(f"{name} is a gzip file that is damaged or cut short: {error}.") from None


def _joined(name: str, chunks: Iterator[bytes]) -> bytes:
    whole = io.BytesIO()
    for chunk in chunks:
        whole.write(chunk)
        _require_room(name, whole.tell())
    return whole.getvalue()


def _require_room(name: str, size: int) -> None:
    if size > _SMALL and size > (limit := _core.largest_text()):
        raise ValueError(
            f"{name} holds over {limit / 1e9:.1f} GB, which is too much to read with the memory "
            "that there is."
        )
