"""``thalweg solve FILE``."""

from __future__ import annotations

import io
import os
import sys
import warnings
from argparse import Namespace
from collections.abc import Sequence
from contextlib import redirect_stdout
from typing import Any, TextIO

from thalweg._cli import formats, report
from thalweg._cli.arguments import parse_arguments
from thalweg._io.text import shown
from thalweg._io.writing import check_writable, write_bytes
from thalweg._result import Interrupted, Result

SUCCESS, NO_SUCCESS, BAD_INPUT = 0, 1, 2


def main(words: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit code."""
    try:
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            return _run(parse_arguments(words))
    except BrokenPipeError:
        return NO_SUCCESS
    except KeyboardInterrupt:
        _complain("interrupted")
        return NO_SUCCESS
    except OSError as error:
        _complain(
            f"error: {error.filename}: {error.strerror}" if error.filename else f"error: {error}"
        )
    except ValueError as error:
        _complain(f"error: {error}")
    except MemoryError:
        _complain("error: The problem does not fit in memory.")
    return BAD_INPUT


def _run(arguments: Namespace) -> int:
    _check_destinations(arguments)
    problem, description = formats.read(arguments.file)
    title = _printable(os.path.basename(arguments.file))

    saving = arguments.output is not None or arguments.plot is not None
    out = _Stream(sys.stdout, optional=saving)
    table = _Stream(sys.stderr, optional=True) if arguments.json else out
    if not arguments.quiet:
        table.heading = f"{title}: {description}\n"
    with redirect_stdout(table):
        result = _solve(problem, arguments)

    text = report.to_json(result) if arguments.json or arguments.output is not None else ""
    if arguments.json:
        print(text, file=out)
    else:
        if arguments.quiet:  # the table ends with this line
            print(f"{result.method}: {result.message}", file=out)
        print(report.summary(result), file=out)
    if arguments.output is not None:
        write_bytes(arguments.output, f"{text}\n".encode())
    if arguments.plot is not None:
        write_bytes(arguments.plot, report.picture(arguments.plot, result, title))
    return SUCCESS if result.success else NO_SUCCESS


def _check_destinations(arguments: Namespace) -> None:
    """Whatever would lose the result of a long solve is reported before it."""
    taken = {os.path.realpath(arguments.file): "the problem's file"}
    for flag, name in (("--output", arguments.output), ("--plot", arguments.plot)):
        if name is None:
            continue
        if not name:
            raise ValueError(f"{flag} is empty, but it must name a file.")
        if (other := taken.setdefault(os.path.realpath(name), flag)) != flag:
            raise ValueError(f"{flag} is {name}, the same as {other}. Choose another name.")
        check_writable(name)
    if arguments.plot is not None:
        report.picture(arguments.plot)


def _solve(problem: Any, arguments: Namespace) -> Result:
    options = {
        "disp": not arguments.quiet,
        "history": None if arguments.plot is None else "values",
        "maxiter": arguments.maxiter,
        "preset": arguments.preset,
        "threads": arguments.threads,
        "time_limit": arguments.time_limit,
    }
    try:
        result: Result = problem.solve(method=arguments.method, tol=arguments.tol, options=options)
    except Interrupted as interruption:
        result = interruption.result
    return result


class _Stream(io.TextIOBase):
    """Writes at once. If `optional`, work goes on when the reader leaves, as ``head`` does."""

    heading = ""  # waits for the first write, so that a refused option prints only its error

    def __init__(self, stream: TextIO, optional: bool) -> None:
        self._stream, self._optional = stream, optional

    def write(self, text: str) -> int:
        heading, self.heading = self.heading, ""
        try:
            self._stream.write(heading + text)
            self._stream.flush()
        except OSError:
            with open(os.devnull, "wb") as nowhere:  # or Python fails again as it exits
                os.dup2(nowhere.fileno(), self._stream.fileno())
            if not self._optional:
                raise
        return len(text)


def _printable(name: str) -> str:
    encoding = sys.stdout.encoding or "utf-8"
    return shown(name).encode(encoding, "backslashreplace").decode(encoding)


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    _complain(f"warning: {message}")


def _complain(text: str) -> None:
    """One line of plain text, whatever file names and arguments it quotes."""
    print("thalweg:", shown(text), file=sys.stderr)
