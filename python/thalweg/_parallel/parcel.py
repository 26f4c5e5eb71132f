"""A job on its way to a worker, and its exception on the way back."""

from __future__ import annotations

import os
import traceback
from collections.abc import Callable
from typing import Any, TypeAlias

from thalweg._input.frames import is_complaint

# A job returns what it found, if anything, and the exception that ended it, if any.
Job: TypeAlias = Callable[[Any], tuple[Any, BaseException | None]]


class Parcel:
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
        return Parcel, (None, self.pack()), {"_token": self._token}


def _cannot_send(verb: str, error: Exception) -> TypeError:
    return TypeError(
        f"fun, its derivatives or args cannot be sent to a worker, since they cannot be {verb}: "
        f"{error}. Create such objects inside the function, or pass workers=1 or a "
        "ThreadPoolExecutor."
    )


def open_and_run(parcel: Parcel, item: Any, serial: int) -> tuple[Any, BaseException | None]:
    """`serial` tells submissions apart, or Dask would answer a second with the first's failure."""
    value, error = parcel.open()(item)
    if error is None or parcel.job is not None:
        return value, error
    if is_complaint(error):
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
