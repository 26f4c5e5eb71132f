"""Run one solver on one problem, under a limit of CPU time. Needs a POSIX system."""

import multiprocessing
import signal
import time
import warnings
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from bench.cutest.problem import Array, Problem, Usage

# solve(fun, x0, jac=, [hess=], [bounds=], [constraints=]) returns an object with x and success.
Solver = Callable[..., Any]

TIME_LIMIT = 3.0
# A run is timed again, and a short one REPEATS times, since the first pays for the pages that a
# forked process copies. The clock is the thread's: Linux counts a process's CPU time in whole ticks
# while a limit is set on it, and for a little longer.
SHORT, REPEATS = 0.3, 2


@dataclass(frozen=True)
class Attempt:
    """What a solver handed back; x is None after an exception, a crash or a time-out."""

    x: Array | None
    claimed: bool
    message: str
    seconds: float
    usage: Usage = field(default_factory=Usage)

    @property
    def own_seconds(self) -> float:
        """The time spent outside the problem's functions."""
        return self.seconds - self.usage.seconds


def _timed(problem: Problem, solve: Solver, with_hessians: bool) -> Attempt:
    usage = Usage()
    arguments = problem.arguments(with_hessians, usage)
    start = time.thread_time()
    try:
        result = solve(arguments.pop("fun"), arguments.pop("x0"), **arguments)
        seconds = time.thread_time() - start
        x, message = np.array(result.x, dtype=float), str(getattr(result, "message", ""))
        return Attempt(x, bool(result.success), message, seconds, usage)
    except Exception as error:
        return Attempt(None, False, repr(error), time.thread_time() - start, usage)


def attempt(
    problem: Problem, solve: Solver, with_hessians: bool, seconds: float = TIME_LIMIT
) -> Attempt:
    """Solve in a forked process, so that a crash or an endless loop costs one problem only."""
    context = multiprocessing.get_context("fork")
    receiver, sender = context.Pipe(duplex=False)

    def work() -> None:
        warnings.simplefilter("ignore")
        signal.signal(signal.SIGPROF, signal.SIG_DFL)
        signal.setitimer(signal.ITIMER_PROF, seconds)  # ends the process; counts CPU time
        first = _timed(problem, solve, with_hessians)
        signal.setitimer(signal.ITIMER_PROF, 0)
        if first.x is not None:
            repeats = REPEATS if first.seconds < SHORT else 1
            timed = [_timed(problem, solve, with_hessians) for _ in range(repeats)]
            best = min(timed, key=lambda each: each.own_seconds)
            first = replace(first, seconds=best.seconds, usage=best.usage)
        sender.send(first)

    process = context.Process(target=work)
    process.start()
    sender.close()
    try:
        if receiver.poll(30 * seconds):  # the wall-clock limit catches a solver that sleeps
            answer: Attempt = receiver.recv()
            return answer
        return Attempt(None, False, "time limit", seconds)
    except EOFError:
        process.join()
        timed_out = process.exitcode == -signal.SIGPROF
        message = "time limit" if timed_out else f"crash, exit code {process.exitcode}"
        return Attempt(None, False, message, seconds)
    finally:
        process.kill()
        process.join()
        receiver.close()
