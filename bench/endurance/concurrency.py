"""Whether calls that share their inputs across threads give the serial answers, bit for bit."""

import sys
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

from bench.endurance.workload import Job

THREADS = 8


def bits(value: Any) -> Any:
    """All that an answer holds but its time, in a form that compares exactly."""
    if isinstance(value, np.ndarray | np.generic | float):
        return np.asarray(value).tobytes()
    if isinstance(value, dict):
        return {name: bits(item) for name, item in value.items() if name != "seconds"}
    if isinstance(value, list | tuple):
        return [bits(item) for item in value]
    if value is None or isinstance(value, str | int):
        return value
    return bits(vars(value))


def differing(jobs: Sequence[Job], repeats: int) -> int:
    """How many calls differ from their serial run. Jobs that are neighbours run together."""

    def answer(job: Job) -> Any:
        return bits(job(options={"maxiter": 20}))

    serial = [answer(job) for job in jobs]
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)  # or a short solve would end before another thread starts
    try:
        with ThreadPoolExecutor(THREADS) as pool:
            answers = list(pool.map(answer, [*jobs] * repeats))
    finally:
        sys.setswitchinterval(interval)
    return sum(a != b for a, b in zip(answers, serial * repeats, strict=True))
