"""Semidefinite programs in SDPA files."""

from __future__ import annotations

from thalweg import _core
from thalweg._arguments import describe, finite_point
from thalweg._input.bounds import read_bounds
from thalweg._input.frames import warn
from thalweg._io.reading import Path, file_name, read_problem
from thalweg._io.writing import write_bytes
from thalweg._semidefinite.constraints import read_constraints
from thalweg._semidefinite.inequality import ENTRY, MatrixInequality
from thalweg._semidefinite.program import SemidefiniteProgram


def read_sdpa(path: Path) -> SemidefiniteProgram:
    """Read a semidefinite program from an SDPA file: sparse or dense, gzipped or not.

    The file's problem is to minimize ``c @ x`` with ``x[0] F_1 + ... + x[m-1] F_m - F_0`` positive
    semidefinite.

    Parameters
    ----------
    path : str or path-like
        The form of the file is told from its content.

    Returns
    -------
    SemidefiniteProgram
        With a `MatrixInequality` for each block, whose constant is the block of ``-F_0``.

    Raises
    ------
    ValueError
        If the file is broken, naming the line, or too large for the memory.
    OSError
        If the file cannot be read.

    Warns
    -----
    UserWarning
        If ``F_m`` has no entry, since the file may then have lost its last lines.
    """
    return read_problem(path, parse_sdpa)


def parse_sdpa(data: bytes, name: str) -> SemidefiniteProgram:
    c, blocks, highest = _core.parse_sdpa(data, name, ENTRY)
    n = len(c)
    if highest < n:
        warn(
            f"{name} has no entry of matrix {n}, the last. It may have been cut short.", UserWarning
        )
    inequality = MatrixInequality._from_entries
    return SemidefiniteProgram(
        c, [inequality(order, diagonal, n, entries) for order, diagonal, entries in blocks]
    )


def write_sdpa(problem: SemidefiniteProgram, path: Path) -> None:
    """Write a semidefinite program as a sparse SDPA file, with every number exact.

    Parameters
    ----------
    problem : SemidefiniteProgram
        Each `MatrixInequality` becomes a block. Linear constraints and bounds become one more,
        diagonal, with a row for each finite limit: an equality takes two.
    path : str or path-like
        The file is gzipped if this ends in ``.gz``. If the write fails, an existing file is kept.
    """
    if not isinstance(problem, SemidefiniteProgram):
        raise TypeError(
            f"problem is {describe(problem)}, but it must be a SemidefiniteProgram. "
            "Call write_sdpa(SemidefiniteProgram(c, constraints), path)."
        )
    name = file_name(path)
    c = finite_point("c", problem.c)
    inequalities, linear, _ = read_constraints(problem.constraints, c.size)
    bounds = read_bounds(problem.bounds, c.shape, problem.c)
    write_bytes(name, _core.format_sdpa(c, inequalities, linear, bounds))
