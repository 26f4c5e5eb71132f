"""A linear or quadratic program, held as data."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from thalweg._result import Result


@dataclass(eq=False, repr=False)
class QuadraticProgram:
    """Minimize or maximize ``x @ P @ x / 2 + q @ x + offset``: the arguments of `solve_qp`.

    `variable_names` and `row_names` are those of a file, in the order of ``x`` and of the rows of
    the constraint. The solver does not use them.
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
        from thalweg._quadratic.solve import solve_qp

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
        return f"<QuadraticProgram with {np.size(self.q)} variables and {count} constraints>"
