"""CPU timing that holds up on a busy machine."""

import gc
import math
import os
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from unittest import mock

from threadpoolctl import threadpool_limits

# A batch lasts long enough for the clock's resolution and the first, cold call not to matter.
BATCH_SECONDS = 0.02


@contextmanager
def threads(count: int) -> Iterator[None]:
    """Limit the libraries already loaded, and through the environment those loaded later."""
    names = "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"
    with mock.patch.dict(os.environ, dict.fromkeys(names, str(count))), threadpool_limits(count):
        yield


def least_seconds(tasks: Mapping[str, Callable[[], object]], repeats: int) -> dict[str, float]:
    """The least CPU time of one call of each task.

    The tasks take turns, so that a slow spell of the machine falls on all of them.
    """
    calls = {name: _batch_size(task) for name, task in tasks.items()}
    least = dict.fromkeys(tasks, math.inf)
    for _ in range(repeats):
        for name, task in tasks.items():
            least[name] = min(least[name], _batch_seconds(task, calls[name]) / calls[name])
    return least


def _batch_size(task: Callable[[], object]) -> int:
    calls = 1
    while _batch_seconds(task, calls) < BATCH_SECONDS:
        calls *= 2
    return calls


def _batch_seconds(task: Callable[[], object], calls: int) -> float:
    gc.disable()  # or one task would pay for another's garbage
    try:
        start = time.process_time()
        for _ in range(calls):
            task()
        return time.process_time() - start
    finally:
        gc.enable()
