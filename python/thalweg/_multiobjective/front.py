"""What `pareto_front` returns."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from thalweg._arguments import Array, finite_array, read_names
from thalweg._result import Result, Status

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from thalweg._io.reading import Path


@dataclass(eq=False, repr=False)
class Front:
    """Points of which none dominates another, one to a row, in the order of the first objective.

    Attributes
    ----------
    x, fun
        The points and their objectives, of shapes (points, n) and (points, m).
    weights, optimality
        For each point, the weights with which its gradients come nearest to cancelling, and the
        measure of what is left.
    success, status, message
        Whether the search ran to its end and every point is critical, and if not, why.
    method, nit, nfev, njev, seconds
        The method; its rounds of local solves; the calls of `fun` and of `jac`; wall time.
    errors
        The exceptions that ended local solves.
    history
        With the option ``history``, a `Result` for each round.
    """

    __module__ = "thalweg"  # pickles name the public path, so that this file may move

    x: Array
    fun: Array
    weights: Array
    optimality: Array
    status: Status
    message: str
    method: str
    nit: int
    nfev: int
    njev: int
    seconds: float
    errors: list[BaseException] = field(default_factory=list)
    history: list[Result] | None = None

    @property
    def success(self) -> bool:
        """Whether the status is `CONVERGED`."""
        return self.status == Status.CONVERGED

    def __len__(self) -> int:
        return len(self.x)

    def __repr__(self) -> str:
        shown = ("message", "success", "status", "method", "nit", "nfev", "njev", "seconds")
        summary = Result({key: getattr(self, key) for key in shown})
        summary.update(x=f"<array of shape {self.x.shape}>", fun=self.fun)
        if len(self):
            summary.update(least=self.fun.min(axis=0), greatest=self.fun.max(axis=0))
        return repr(Result(summary, errors=self.errors))

    def plot(
        self, ax: Axes | None = None, *, labels: Sequence[str] | None = None, **style: Any
    ) -> Axes:
        """Draw the front with `thalweg.plot.front`, and return the axes."""
        from thalweg.plot import front

        return front(self, labels=labels, ax=ax, **style)

    def to_csv(
        self,
        path: Path,
        *,
        objectives: Sequence[str] | None = None,
        variables: Sequence[str] | None = None,
    ) -> None:
        """Write a header, then a row for each point: its objectives and its variables, exactly.

        The columns are named ``fun[0]``, ..., ``x[0]``, ... unless names are given. A name that a
        spreadsheet would run as a formula gets an apostrophe before it. If the write fails, an
        existing file is kept.
        """
        from thalweg._io.reading import file_name
        from thalweg._io.tables import format_csv
        from thalweg._io.writing import write_bytes

        header = read_names("objectives", objectives, "fun", self.fun.shape[1])
        header += read_names("variables", variables, "x", self.x.shape[1])
        write_bytes(file_name(path), format_csv(header, np.hstack([self.fun, self.x]).tolist()))


def read_values(name: str, front: Any) -> Array:
    """The objectives of a `Front` or of an array, with a row for each point."""
    values = finite_array(name, front.fun if isinstance(front, Front) else front)
    if values.shape[:1] == (0,):
        return values.reshape(0, values.shape[-1])
    if values.ndim != 2 or values.size == 0:
        raise ValueError(
            f"{name} has shape {values.shape}, but it must have a row of objectives for each point."
        )
    return values
