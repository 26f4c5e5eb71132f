"""Independent jobs, run in this process, in a pool of processes or on a user's executor."""

from __future__ import annotations

import numbers
import os
import traceback
import warnings
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import (
    FIRST_COMPLETED,
    BrokenExecutor,
    CancelledError,
    Executor,
    Future,
    wait,
)
from contextlib import ExitStack, contextmanager
from typing import Any, Self, TypeAlias

from thalweg._arguments import describe

# A job returns what it found, if anything, and the exception that ended it, if any.
Job: TypeAlias = Callable[[Any], tuple[Any, BaseException | None]]
Report: TypeAlias = tuple[int, Any, BaseException | None]
_Item: TypeAlias = tuple[int, Any]

_WINDOW = 1024  # jobs submitted and not yet done


class Workers:
    """Runs one job on many items. A job that fails, or kills its process, loses no other."""

    def __init__(self, workers: Any, job: Job) -> None:
        self._job, self._parcel = job, _Parcel(job)
        self._count, self._executor = 0, None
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
            # Any of them may have killed the pool, so each gets one to itself.
            self._restart_pool()
            for index, item in suspects:
                if (yield from self._run_until_broken(iter([(index, item)]))):
                    self._restart_pool()
                    yield index, None, BrokenExecutor("The worker's process died.")

    def _run_until_broken(self, items: Iterator[_Item]) -> Generator[Report, None, list[_Item]]:
        """Returns the items that were under way if a pool of our own broke."""
        suspects: list[_Item] = []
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
                    suspects.append(item)
                elif isinstance(error, BrokenExecutor | CancelledError) or _is_lost(error):
                    yield item[0], None, error
                else:  # a job returns the failures that concern it alone
                    raise error

    def _submit(self, item: Any) -> Future[Any]:
        assert self._executor is not None
        try:
            return self._executor.submit(_open_and_run, self._parcel, item)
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
        # Each worker would otherwise start a BLAS thread for every core.
        names = "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"
        share = str(max(1, cores // self._count))
        limits = {name: os.environ.get(name, share) for name in names}
        self._executor = loky.ProcessPoolExecutor(self._count, env=limits)

    def _stop_pool(self) -> None:
        pool: Any = self._executor
        pool.shutdown(kill_workers=bool(self._pending))

    def _restart_pool(self) -> None:
        self._stop_pool()
        self._start_pool()


def _is_lost(error: BaseException) -> bool:
    """Whether a cluster gave up on a job because its workers kept dying."""
    return type(error).__name__ == "KilledWorker"


class _Parcel:
    """A job that is pickled only if an executor sends it away, and then by value, and once."""

    def __init__(self, job: Job | None, data: bytes | None = None) -> None:
        self.job, self._data = job, data
        self.failure: TypeError | None = None
        self._token = os.urandom(8)  # or Dask would reuse the results of an equal, earlier job

    def pack(self) -> bytes:
        import cloudpickle

        if self._data is None:
            try:
                self._data = cloudpickle.dumps(self.job)
            except Exception as error:
                self.failure = _cannot_send("pickled", error)
                raise self.failure from error
        return self._data

    def open(self) -> Job:
        import pickle

        try:
            return self.job or pickle.loads(self._data or b"")
        except Exception as error:
            raise _cannot_send("loaded there", error) from error

    def __reduce__(self) -> tuple[Any, ...]:
        return _Parcel, (None, self.pack()), {"_token": self._token}


def _cannot_send(verb: str, error: Exception) -> TypeError:
    return TypeError(
        f"fun, its derivatives or args cannot be sent to a worker, since they cannot be {verb}: "
        f"{error}. Create such objects inside the function, or pass workers=1 or a "
        "ThreadPoolExecutor."
    )


def _open_and_run(parcel: _Parcel, item: Any) -> tuple[Any, BaseException | None]:
    value, error = parcel.open()(item)
    if error is None or parcel.job is not None:
        return value, error
    if _is_complaint(error):
        raise error
    return value, _fit_to_travel(error)


def _fit_to_travel(error: BaseException) -> BaseException:
    """A traceback is lost in pickling, and so is an exception with unusual arguments."""
    import pickle

    trace = "".join(traceback.format_exception(error))
    try:
        pickle.loads(pickle.dumps(error))
    except Exception:
        error = RuntimeError(f"{type(error).__name__}: {error}")
    error.add_note(f"In a worker:\n{trace}")
    return error


def _is_complaint(error: BaseException) -> bool:
    """Whether thalweg itself raised it, about its input, and not a function of the user's."""
    frames = [frame for frame, _ in traceback.walk_tb(error.__traceback__)]
    ours = all(frame.f_globals.get("__name__", "").startswith("thalweg._") for frame in frames)
    return bool(frames) and ours and isinstance(error, ValueError | TypeError)


class Failures:
    """The exceptions that ended single jobs. Bad input and Ctrl-C end them all."""

    def __init__(self) -> None:
        self.errors: list[BaseException] = []

    def note(self, error: BaseException | None) -> None:
        if error is None:
            return
        if isinstance(error, KeyboardInterrupt) or _is_complaint(error):
            raise error
        self.errors.append(error)

    def report(self, anything_found: bool, jobs: str, where: str) -> None:
        if self.errors and not anything_found:
            raise self.errors[0]
        if self.errors:
            warnings.warn(
                f"{len(self.errors)} of the {jobs} failed, the first with {self.errors[0]!r}. "
                f"{where} keep the exceptions.",
                RuntimeWarning,
                stacklevel=3,
            )


@contextmanager
def progress_bar(wanted: Any, total: int, unit: str) -> Iterator[Callable[[int], object]]:
    """A function that shows how much is done."""
    with ExitStack() as stack:
        if not wanted:
            yield lambda done: None
            return
        from tqdm.auto import tqdm

        bar = stack.enter_context(tqdm(total=total, unit=unit))
        yield lambda done: bar.update(done - bar.n)
