"""Linear and quadratic programs in MPS and QPS files."""

from __future__ import annotations

from typing import Any

import numpy as np

from thalweg import _core
from thalweg._arguments import Array
from thalweg._io.reading import Path, read_problem
from thalweg._quadratic.program import QuadraticProgram


def read_qps(path: Path) -> QuadraticProgram:
    """Read a linear or quadratic program from an MPS or QPS file: free or fixed, gzipped or not.

    Parameters
    ----------
    path : str or path-like
        The form of the file is told from its content.

    Returns
    -------
    QuadraticProgram
        `P` is sparse, with both triangles, or None for a linear program. `constraints` holds one
        `LinearConstraint` with all rows but the objective, or nothing if there are none. If the
        file maximizes, `maximize` is set and the data keep the file's signs.

    Raises
    ------
    ValueError
        If the file is broken or has what cannot be solved for, such as integer variables, naming
        the line; or if it is too large for the memory.
    OSError
        If the file cannot be read.
    """
    return read_problem(path, parse_qps)


def parse_qps(data: bytes, name: str) -> QuadraticProgram:
    P, q, rows, bounds, offset, maximize, variable_names, row_names = _core.parse_qps(data, name)
    from scipy.optimize import Bounds, LinearConstraint  # slow, so a refusal does not wait for it

    constraints = []
    if rows is not None:
        A, lower, upper = rows
        constraints.append(LinearConstraint(_matrix(len(lower), *A), lower, upper))
    return QuadraticProgram(
        None if P is None else _matrix(len(q), *P),
        q,
        constraints,
        Bounds(*bounds),
        offset=offset,
        maximize=maximize,
        variable_names=_names(variable_names),
        row_names=_names(row_names),
    )


def _matrix(height: int, values: Array, rows: bytearray, starts: bytearray) -> Any:
    from scipy.sparse import csc_array

    indices, indptr = np.frombuffer(rows, np.intc), np.frombuffer(starts, np.intc)
    return csc_array((values, indices, indptr), shape=(height, len(indptr) - 1))


def _names(lines: bytes) -> list[str]:
    """A code page cannot be told from the bytes, so those that are not UTF-8 become escapes."""
    return lines.decode(errors="backslashreplace").split("\n")[:-1]
