"""Run one solver on one problem, under a limit of CPU time. Needs a POSIX system."""

import multiprocessing
import signal
import time
import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from bench.cutest.problem import Array, Problem, Usage

# solve(fun, x0, jac=, [hess=], [bounds=], [constraints=]) returns an object with x and success.
Solver = Callable[..., Any]

TIME_LIMIT = 3.0


@dataclass(frozen=True)
class Attempt:
    """What a solver handed back; x is None after an exception, a crash or a time-out."""

    x: Array | None
    claimed: bool
    message: str
    seconds: float
    usage: Usage = field(default_factory=Usage)


def attempt(
    problem: Problem, solve: Solver, with_hessians: bool, seconds: float = TIME_LIMIT
) -> Attempt:
    """Solve in a forked process, so that a crash or an endless loop costs one problem only."""
    context = multiprocessing.get_context("fork")
    receiver, sender = context.Pipe(duplex=False)

    def work() -> None:
        warnings.simplefilter("ignore")
        usage = Usage()
        arguments = problem.arguments(with_hessians, usage)
        signal.signal(signal.SIGPROF, signal.SIG_DFL)
        signal.setitimer(signal.ITIMER_PROF, seconds)  # ends the process; counts CPU time
        start = time.process_time()
        try:
            result = solve(arguments.pop("fun"), arguments.pop("x0"), **arguments)
            x, claimed = np.array(result.x, dtype=float), bool(result.success)
            message = str(getattr(result, "message", ""))
        except Exception as error:
            x, claimed, message = None, False, repr(error)
        signal.setitimer(signal.ITIMER_PROF, 0)
        sender.send(Attempt(x, claimed, message, time.process_time() - start, usage))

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
