"""How each oversized case ends, in a process of its own with its memory capped.

python -m bench.endurance.refusals [NAME...] prints a line of JSON for each case.
"""

import io
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable
from contextlib import redirect_stderr, redirect_stdout
from functools import partial
from pathlib import Path
from typing import NamedTuple

from bench.endurance import oversized
from thalweg._cli.command import BAD_INPUT, main

CAP = 4 * 10**9
PATIENCE = 30  # seconds of CPU time, after which a case is taken to be running on


class Outcome(NamedTuple):
    name: str
    kind: str  # the type of the exception, or what happened instead
    message: str
    seconds: float  # of CPU time


def _command(path: Path) -> None:
    """Turns the command's refusal back into the error that it reports."""
    with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()) as complaint:
        code = main(["solve", str(path)])
    if code == BAD_INPUT and complaint.getvalue().count("\n") == 1:
        raise ValueError(complaint.getvalue().strip())


def _on_file(use: Callable[[Path], object], name: str) -> oversized.Call:
    return partial(use, oversized.write(name, Path()))


CASES: dict[str, oversized.Case] = {
    **{name: partial(_on_file, oversized.solve_file, name) for name in oversized.FILES},
    **{f"thalweg solve {name}": partial(_on_file, _command, name) for name in oversized.FILES},
    **oversized.PROBLEMS,
}


def _attempt(name: str) -> Outcome:
    import resource

    resource.setrlimit(resource.RLIMIT_AS, (CAP, CAP))
    resource.setrlimit(resource.RLIMIT_CPU, (PATIENCE, PATIENCE))
    call = CASES[name]()
    kind, message, start = "not refused", "", time.process_time()
    try:
        call()
    except Exception as error:
        kind, message = type(error).__name__, str(error)
    return Outcome(name, kind, message, time.process_time() - start)


def _report(outcome: Outcome) -> None:
    print(json.dumps(outcome), flush=True)


def _run_apart(name: str) -> None:
    """A fork spares each case the imports, and keeps a crash or a long run from the others."""
    with tempfile.TemporaryDirectory() as folder:
        if (child := os.fork()) == 0:
            try:
                os.chdir(folder)
                _report(_attempt(name))
                os._exit(0)
            finally:
                os._exit(1)
        if code := os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]):
            _report(Outcome(name, "killed", f"The exit code is {code}.", float("inf")))


def outcomes(names: Iterable[str]) -> list[Outcome]:
    done = subprocess.run(
        [sys.executable, "-m", __spec__.name, *names],
        cwd=Path(__file__).parents[2],
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},  # each thread would reserve memory
        stdout=subprocess.PIPE,
        check=True,
    )
    return [Outcome(*json.loads(line)) for line in done.stdout.splitlines()]


if __name__ == "__main__":
    for chosen in sys.argv[1:] or CASES:
        _run_apart(chosen)
