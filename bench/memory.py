"""Resident memory, as Linux reports it."""

import ctypes
import math
import multiprocessing
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

T = TypeVar("T")


def resident_bytes(field: str, process: int | str = "self") -> float:
    """VmRSS (now) or VmHWM (the peak); NaN on another system, or once the process has ended."""
    try:
        lines = Path(f"/proc/{process}/status").read_text().splitlines()
    except OSError:
        return math.nan
    for line in lines:
        if line.startswith(f"{field}:"):
            return 1024.0 * int(line.split()[1])
    return math.nan


def forget_peak() -> None:
    """Start VmHWM again from the memory in use now."""
    with suppress(OSError):
        Path("/proc/self/clear_refs").write_text("5")


def trim() -> None:
    """Return freed memory to the system, so that its reuse shows in the peak."""
    with suppress(OSError, AttributeError):
        ctypes.CDLL(None).malloc_trim(0)


def apart(function: Callable[..., T], *arguments: Any) -> T:
    """Call a function in a new interpreter, whose peak memory owes nothing to earlier work."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()
