"""What a process holds after many calls that it did not hold before them."""

import ctypes
import gc
import math
import sys
import warnings
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from bench import memory
from bench.endurance.workload import ENDINGS, EXPECTED, Job, Sample


class Held(NamedTuple):
    resident: float  # bytes
    heap: float  # bytes that malloc has given out, where the C library tells
    blocks: int  # of Python's allocator
    references: list[int]  # to each of the user's objects


class _HeapInfo(ctypes.Structure):
    _fields_ = (("fields", ctypes.c_size_t * 10),)


def _heap_bytes() -> float:
    ask = getattr(ctypes.CDLL(None), "mallinfo2", None) if sys.platform == "linux" else None
    if ask is None:
        return math.nan
    ask.restype = _HeapInfo
    fields = ask().fields
    return float(fields[4] + fields[7])  # mapped, and in use within the heap


def held(sample: Sample) -> Held:
    sys._clear_type_cache()  # it keeps the names that were last looked up
    gc.collect()
    references = [sys.getrefcount(value) for value in vars(sample).values()]
    return Held(memory.resident_bytes("VmRSS"), _heap_bytes(), sys.getallocatedblocks(), references)


def exercise(jobs: Sequence[Job], rounds: int) -> Counter[str]:
    """Runs each job to each ending in every round, and counts what came of the calls."""
    seen: Counter[str] = Counter()
    with warnings.catch_warnings(action="ignore"):  # of starts that failed
        for job in [*jobs] * rounds:
            for ending in ENDINGS.values():
                try:
                    ending(job)
                    seen["a result"] += 1
                except EXPECTED as error:
                    seen[type(error).__name__] += 1
    return seen
