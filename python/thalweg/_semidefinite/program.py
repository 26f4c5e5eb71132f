"""A linear semidefinite program, held as data."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from thalweg._result import Result
from thalweg._semidefinite.solve import solve_sdp


@dataclass(eq=False, repr=False)
class SemidefiniteProgram:
    """Minimize ``c @ x`` within `constraints` and `bounds`: the arguments of `solve_sdp`.

    Attributes
    ----------
    c : array_like, shape (n,)
        The costs.
    constraints : MatrixInequality or LinearConstraint, or a sequence of them
    bounds : sequence of (lower, upper), or Bounds, optional

    Examples
    --------
    >>> from thalweg import MatrixInequality
    >>> SemidefiniteProgram([1], MatrixInequality([[0, 2], [2, 0]], [np.eye(2)])).solve().x.round(4)
    array([2.])
    """

    __module__ = "thalweg"

    c: ArrayLike
    constraints: Any
    bounds: Any = None

    def solve(self, **common: Any) -> Result:
        """Call `solve_sdp`, with its `method`, `tol`, `callback`, `options` or `warm_start`."""
        return solve_sdp(self.c, self.constraints, bounds=self.bounds, **common)

    def __repr__(self) -> str:
        count = len(self.constraints) if isinstance(self.constraints, list | tuple) else 1
        n = math.prod(np.shape(self.c))
        return f"<SemidefiniteProgram with {n} variables and {count} constraints>"
