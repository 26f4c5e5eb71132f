"""Many sparse linear constraints, solved as one.

The core stores a constraint by columns, so that each costs a number for every variable, however
few its entries. Rows given one by one would take time and memory that grow with their square.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from itertools import pairwise
from types import SimpleNamespace
from typing import Any

import numpy as np

from thalweg._arguments import Array, is_sparse
from thalweg._input.constraints import is_linear, linear_parts
from thalweg._input.frames import is_complaint
from thalweg._input.nonlinear import read_nonlinear
from thalweg._input.warm_start import read_warm_multipliers
from thalweg._result import Interrupted, Result

_NAME = re.compile(r"(?:([Rr]ow) (\d+) of )?constraints\[(\d+)\](?:\.A\[(\d+),)?")


class Stack:
    """Holds `constraints`: one with all the linear rows, and then the others as they were given."""

    def __init__(self, given: list[Any], n: int) -> None:
        from scipy.sparse import csr_array, vstack

        self._linear = [i for i, each in enumerate(given) if is_linear(each)]
        self._others = [i for i, each in enumerate(given) if not is_linear(each)]
        parts = (linear_parts(f"constraints[{i}]", given[i], n, by_rows=True) for i in self._linear)
        matrices, lower, upper = zip(*parts, strict=True)
        self._tops = np.cumsum([0, *map(len, lower)])
        A = vstack([each if is_sparse(each) else csr_array(each) for each in matrices], "csr")
        rows = SimpleNamespace(A=A, lb=np.concatenate(lower), ub=np.concatenate(upper))
        self.constraints = [rows, *(given[i] for i in self._others)]

    def solve(self, solve: Callable[..., Result], warm_start: Any) -> Result:
        """Call ``solve(constraints=, warm_start=)``, and split its result's multipliers."""
        earlier = self._join(warm_start)
        try:
            return self._restate(
                self.call(lambda rows: solve(constraints=rows, warm_start=earlier))
            )
        except Interrupted as interrupt:
            self._restate(interrupt.result)
            raise

    def call(self, function: Callable[[list[Any]], Any]) -> Any:
        """Call ``function(constraints)``. Its complaints name the constraints as given."""
        try:
            return function(self.constraints)
        except (TypeError, ValueError) as error:
            if is_complaint(error):
                error.args = (_NAME.sub(self._rename, str(error)),)
            raise

    def split(self, multipliers: list[Array]) -> list[Array]:
        parts = [multipliers[0][top:end] for top, end in pairwise(self._tops.tolist())]
        placed = dict(zip(self._linear + self._others, parts + multipliers[1:], strict=True))
        return [placed[i] for i in range(len(placed))]

    def _restate(self, result: Result) -> Result:
        result["message"] = _NAME.sub(self._rename, result.message)
        if "multipliers" in result and len(result.constraint_multipliers) == len(self.constraints):
            result["multipliers"] = self._as_slsqp(result.constraint_multipliers)
        for key in ("constraint_multipliers", "certificate"):
            if type(value := result[key]) is list and len(value) == len(self.constraints):
                result[key] = self.split(value)
        return result

    def _as_slsqp(self, multipliers: list[Array]) -> Array:
        """The field `multipliers`, whose order depends on the constraint that each row is from.

        Equalities come first, and then each constraint's lower limits and its upper ones. Those of
        a constraint that also has equalities come last.
        """
        rows, *others = self.constraints
        limits = [(rows.lb, rows.ub), *(read_nonlinear("", each)[3:5] for each in others)]
        sizes = [len(y) for y in multipliers]
        lower, upper = (
            np.concatenate([np.resize(each, size) for each, size in zip(side, sizes, strict=True)])
            for side in zip(*limits, strict=True)
        )
        owner = np.repeat(self._linear + self._others, [*np.diff(self._tops), *sizes[1:]])
        y, equal = np.concatenate(multipliers), lower == upper
        group = 1 + np.isin(owner, owner[equal])
        kept = np.r_[equal, ~equal & np.isfinite(lower), ~equal & np.isfinite(upper)]
        order = np.lexsort((np.tile(owner, 3)[kept], np.r_[0 * group, group, group][kept]))
        flat: Array = np.r_[y, np.fmax(y, 0), np.fmax(-y, 0)][kept][order]
        return flat

    def _join(self, earlier: Any) -> Any:
        """A warm start that does not fit is left for the solver to judge."""
        if not isinstance(earlier, Mapping) or "x" not in earlier:
            return earlier
        given = (read_warm_multipliers(earlier, None) or [[]])[0]
        shapes = [(rows,) for rows in np.diff(self._tops).tolist()]
        count = len(self._linear) + len(self._others)
        if len(given) != count or [given[i].shape for i in self._linear] != shapes:
            return earlier
        joined = [np.concatenate([given[i] for i in self._linear])]
        return {**earlier, "constraint_multipliers": joined + [given[i] for i in self._others]}

    def _rename(self, match: re.Match[str]) -> str:
        word, row, place, matrix_row = match.groups()
        if place != "0":
            return match[0].replace(f"[{place}]", f"[{self._others[int(place) - 1]}]", 1)
        if row is None and matrix_row is None:  # only a method for equalities names no row
            lower, upper = self.constraints[0].lb, self.constraints[0].ub
            row = np.argmax((lower < upper) & (np.isfinite(lower) | np.isfinite(upper)))
        row = int(matrix_row or row)
        k = int(np.searchsorted(self._tops, row, "right")) - 1
        name, row = f"constraints[{self._linear[k]}]", row - self._tops[k]
        if matrix_row is not None:
            return f"{name}.A[{row},"
        alone = word == "row" and self._tops[k + 1] - self._tops[k] == 1
        return name if alone or word is None else f"{word} {row} of {name}"
