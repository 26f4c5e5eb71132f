"""A linear or quadratic program, held as data."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from thalweg._quadratic.solve import solve_qp
from thalweg._result import Result


@dataclass(eq=False, repr=False)
class QuadraticProgram:
    """Minimize or maximize ``x @ P @ x / 2 + q @ x + offset``: the arguments of `solve_qp`.

    Attributes
    ----------
    P, q, constraints, bounds, radius, offset, maximize
        As for `solve_qp`.
    variable_names, row_names : sequence of str
        Those of a file, in the order of ``x`` and of the constraint's rows. The solver does not use
        them.
    """

    __module__ = "thalweg"

    P: Any
    q: ArrayLike
    constraints: Any = ()
    bounds: Any = None
    radius: float | None = None
    offset: float = 0.0
    maximize: bool = False
    variable_names: Sequence[str] = ()
    row_names: Sequence[str] = ()

    def solve(self, **common: Any) -> Result:
        """Call `solve_qp`, with its `method`, `tol`, `callback`, `options` or `warm_start`."""
        return solve_qp(
            self.P,
            self.q,
            constraints=self.constraints,
            bounds=self.bounds,
            radius=self.radius,
            offset=self.offset,
            maximize=self.maximize,
            **common,
        )

    def __repr__(self) -> str:
        count = len(self.constraints) if isinstance(self.constraints, list | tuple) else 1
        n = math.prod(np.shape(self.q))
        return f"<QuadraticProgram with {n} variables and {count} constraints>"
