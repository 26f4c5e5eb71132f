"""Independent jobs, run in this process, in a pool of processes or on a user's executor."""

from __future__ import annotations

import itertools
import numbers
import os
from collections.abc import Generator, Iterable, Iterator
from concurrent.futures import (
    FIRST_COMPLETED,
    BrokenExecutor,
    CancelledError,
    Executor,
    Future,
    wait,
)
from typing import Any, Self, TypeAlias

from thalweg._arguments import describe
from thalweg._parallel.parcel import Job, Parcel, open_and_run

Report: TypeAlias = tuple[int, Any, BaseException | None]
_Item: TypeAlias = tuple[int, Any]
_Loss: TypeAlias = tuple[_Item, BaseException]

_WINDOW = 1024  # jobs submitted and not yet done
_THREAD_SETTINGS = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "GOTO_NUM_THREADS",
    "MKL_NUM_THREADS",
    "BLIS_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)


class Workers:
    """Runs one job on many items. A job that fails, or kills its process, loses no other."""

    def __init__(self, workers: Any, job: Job) -> None:
        self._job, self._parcel = job, Parcel(job)
        self._count, self._executor = 0, None
        self._serials = itertools.count()
        self._pending: dict[Future[Any], _Item] = {}
        if isinstance(workers, Executor):
            self._executor = workers
        elif not isinstance(workers, numbers.Integral) or isinstance(workers, bool):
            hint = " Pass client.get_executor()." if hasattr(workers, "get_executor") else ""
            raise TypeError(
                f"workers is {describe(workers)}, but it must be a number of processes or a "
                f"concurrent.futures.Executor.{hint}"
            )
        elif int(workers) < 1 and workers != -1:
            raise ValueError(
                f"workers is {workers}, but it must be at least 1, or -1 for one on each core."
            )
        else:
            self._count = int(workers)

    def __enter__(self) -> Self:
        if self._count not in (0, 1):
            self._parcel.pack()
            self._start_pool()
        return self

    def __exit__(self, *exception: object) -> None:
        if self._count == 0:
            for future in self._pending:
                future.cancel()
        elif self._executor is not None:
            self._stop_pool()

    def run(self, items: Iterable[Any]) -> Iterator[Report]:
        """The index of each item with the job's two results, in the order in which they end."""
        if self._executor is None:
            for index, item in enumerate(items):
                yield index, *self._job(item)
            return
        waiting = enumerate(items)
        while suspects := (yield from self._run_until_broken(waiting)):
            # Any of them may have killed the worker, so each runs again alone.
            self._restart_pool()
            for item, _ in suspects:
                for _, error in (yield from self._run_until_broken(iter([item]))):
                    self._restart_pool()
                    yield item[0], None, error

    def _run_until_broken(self, items: Iterator[_Item]) -> Generator[Report, None, list[_Loss]]:
        """Returns the items that were lost with a worker of a cluster, or of a pool of our own."""
        suspects: list[_Loss] = []
        window = 4 * self._count or _WINDOW
        while True:
            while not suspects and len(self._pending) < window and (item := next(items, None)):
                self._pending[self._submit(item[1])] = item
            if not self._pending:
                return suspects
            for future in wait(self._pending, return_when=FIRST_COMPLETED).done:
                item = self._pending.pop(future)
                error = CancelledError() if future.cancelled() else future.exception()
                if self._parcel.failure is not None:
                    raise self._parcel.failure
                if error is None:
                    value, error = future.result()
                    yield item[0], value, error
                elif isinstance(error, BrokenExecutor) and self._count:
                    suspects.append((item, BrokenExecutor("The worker's process died.")))
                elif _is_lost(error):
                    suspects.append((item, error))
                elif isinstance(error, BrokenExecutor | CancelledError):
                    yield item[0], None, error
                else:  # a job returns the failures that concern it alone
                    raise error

    def _submit(self, item: Any) -> Future[Any]:
        assert self._executor is not None
        try:
            return self._executor.submit(open_and_run, self._parcel, item, next(self._serials))
        except Exception as error:
            if self._parcel.failure is not None:
                raise self._parcel.failure from None
            failed: Future[Any] = Future()
            failed.set_exception(error)
            return failed

    def _start_pool(self) -> None:
        import loky

        cores = loky.cpu_count()
        self._count = cores if self._count == -1 else self._count
        # Each worker would otherwise start a BLAS thread for every core. A library's own setting
        # overrules OpenMP's, so any that we added could undo the user's.
        chosen = any(map(os.environ.get, _THREAD_SETTINGS))
        share = str(max(1, cores // self._count))
        limits = {} if chosen else dict.fromkeys(_THREAD_SETTINGS, share)
        self._executor = loky.ProcessPoolExecutor(self._count, env=limits)

    def _stop_pool(self) -> None:
        pool: Any = self._executor
        pool.shutdown(kill_workers=bool(self._pending))

    def _restart_pool(self) -> None:
        if self._count:  # a cluster replaces its own workers
            self._stop_pool()
            self._start_pool()


def _is_lost(error: BaseException) -> bool:
    """Whether a cluster gave up on a job because its workers kept dying.

    Dask blames every job that it had assigned to such a worker.
    """
    return type(error).__name__ == "KilledWorker"
