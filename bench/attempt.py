"""Time one whole solve, if need be under a limit. The limit needs a POSIX system."""

import multiprocessing
import signal
import time
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

T = TypeVar("T")

TIME_LIMIT = "time limit"
# A run shorter than COLD is repeated, since the first pays for loading code and for the pages that
# a forked process copies. Up to MOST_RUNS are made while together they take less than BRIEF.
COLD, BRIEF, MOST_RUNS = 0.5, 0.05, 7
# The limit in wall time, over that in CPU time. It catches a solver that sleeps.
PATIENCE = 30


@dataclass(frozen=True)
class Attempt(Generic[T]):
    """The answer is None after an exception, a crash or a time-out, and `failure` says which."""

    answer: T | None
    seconds: float
    failure: str = ""


def timed(prepare: Callable[[], Callable[[], T]]) -> Attempt[T]:
    """The quickest run of the call that `prepare` returns. Preparing is not timed.

    The clock is the thread's: Linux counts a process's CPU time in whole ticks under a limit.
    """
    runs: list[Attempt[T]] = []
    while _wants_another([run.seconds for run in runs]):
        solve = prepare()
        start = time.thread_time()
        try:
            answer = solve()
        except Exception as error:
            return Attempt(None, time.thread_time() - start, repr(error))
        runs.append(Attempt(answer, time.thread_time() - start))
    return min(runs, key=lambda run: run.seconds)


def _wants_another(seconds: list[float]) -> bool:
    if len(seconds) < 2:
        return sum(seconds) < COLD
    return len(seconds) < MOST_RUNS and sum(seconds) < BRIEF


def limited(prepare: Callable[[], Callable[[], T]], limit: float) -> Attempt[T]:
    """`timed` in a forked process, so that a crash or an endless loop costs one problem only."""
    context = multiprocessing.get_context("fork")
    receiver, sender = context.Pipe(duplex=False)

    def armed() -> Callable[[], T]:
        signal.setitimer(signal.ITIMER_PROF, 0)
        solve = prepare()
        signal.setitimer(signal.ITIMER_PROF, limit)  # ends the process; counts CPU time
        return solve

    def work() -> None:
        warnings.simplefilter("ignore")
        signal.signal(signal.SIGPROF, signal.SIG_DFL)
        attempt = timed(armed)
        signal.setitimer(signal.ITIMER_PROF, 0)
        sender.send(attempt)

    process = context.Process(target=work)
    process.start()
    sender.close()
    try:
        if not receiver.poll(PATIENCE * max(limit, 1)):
            return Attempt(None, limit, TIME_LIMIT)
        attempt: Attempt[T] = receiver.recv()
        return attempt
    except EOFError:
        process.join()
        if process.exitcode == -signal.SIGPROF:
            return Attempt(None, limit, TIME_LIMIT)
        return Attempt(None, limit, f"crash, exit code {process.exitcode}")
    finally:
        process.kill()
        process.join()
        receiver.close()
