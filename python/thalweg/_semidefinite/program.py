"""A linear semidefinite program, held as data."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from thalweg._result import Result


@dataclass(eq=False, repr=False)
class SemidefiniteProgram:
    """Minimize ``c @ x`` within `constraints` and `bounds`: the arguments of `solve_sdp`."""

    __module__ = "thalweg"

    c: ArrayLike
    constraints: Any
    bounds: Any = None

    def solve(self, **common: Any) -> Result:
        """Call `solve_sdp`, with its `method`, `tol`, `callback`, `options` or `warm_start`."""
        from thalweg._semidefinite.solve import solve_sdp

        return solve_sdp(self.c, self.constraints, bounds=self.bounds, **common)

    def __repr__(self) -> str:
        count = len(self.constraints) if isinstance(self.constraints, list | tuple) else 1
        return f"<SemidefiniteProgram with {np.size(self.c)} variables and {count} constraints>"
