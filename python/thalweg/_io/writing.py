"""Writing a file so that a failure leaves an existing one as it was."""

from __future__ import annotations

import errno
import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import BinaryIO


def write_bytes(name: str, data: bytes) -> None:
    """Make `data` the file's content, gzipped if its name ends in ``.gz``."""
    if name.lower().endswith(".gz"):
        import gzip

        data = gzip.compress(data, compresslevel=6, mtime=0)
    with _errors_naming(name):
        mode = _existing_mode(name)
        if mode is not None and not stat.S_ISREG(mode):  # a pipe or a device cannot be replaced
            with open(name, "wb") as stream:
                stream.write(data)
            return
        target = os.path.realpath(name)  # a link stays a link
        with _draft(target) as draft:
            if mode is not None:
                with suppress(OSError):  # some file systems have no modes
                    os.chmod(draft.name, stat.S_IMODE(mode))
            draft.write(data)
            draft.flush()
            os.fsync(draft.fileno())
            draft.close()
            os.replace(draft.name, target)


def check_writable(name: str) -> None:
    """Raise the `OSError` that `write_bytes` would, as far as can be told, and change nothing."""
    with _errors_naming(name):
        mode = _existing_mode(name)
        if mode is None or stat.S_ISREG(mode):
            with _draft(os.path.realpath(name)):
                pass


def _existing_mode(name: str) -> int | None:
    try:
        mode = os.stat(name).st_mode
    except FileNotFoundError:
        if not os.path.basename(name):
            raise
        return None
    if stat.S_ISDIR(mode):
        raise OSError(errno.EISDIR, os.strerror(errno.EISDIR))
    if not os.access(name, os.W_OK):  # renaming would get around the protection
        raise OSError(errno.EACCES, os.strerror(errno.EACCES))
    return mode


@contextmanager
def _draft(target: str) -> Iterator[BinaryIO]:
    """A new file beside `target`, which is removed unless it has been renamed."""
    name = os.path.join(os.path.dirname(target), f".thalweg-{os.urandom(8).hex()}.part")
    try:
        with open(name, "xb") as file:
            yield file
    finally:
        with suppress(OSError):
            os.remove(name)


@contextmanager
def _errors_naming(name: str) -> Iterator[None]:
    """The user knows nothing of the draft, so errors name the file that was asked for."""
    try:
        yield
    except OSError as error:
        raise OSError(error.errno, error.strerror, name) from None
