"""Performance profiles."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from thalweg._arguments import Array, refuse_masked, rows_of
from thalweg.plot._shared import (
    axes_for,
    check_finite,
    literal,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from numpy.typing import ArrayLike


_LINE_STYLES = ("-", "--", "-.", ":")


def performance_profile(
    costs: Mapping[str, ArrayLike], *, max_ratio: float | None = None, ax: Axes | None = None
) -> Axes:
    """Plot the share of problems that each solver solves within a factor of the least cost.

    Parameters
    ----------
    costs : mapping from label to array_like, shape (problems,)
        Each solver's positive cost, such as seconds or evaluations, on the same problems in the
        same order. Infinity or NaN marks a failure. Problems that no solver solves still count.
    max_ratio : float, optional
        Where the horizontal axis ends. By default, past the largest finite ratio, so that each
        curve ends at the share of problems solved.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes, with one step line for each solver.

    References
    ----------
    E. D. Dolan and J. J. Moré, "Benchmarking optimization software with performance profiles",
    Mathematical Programming 91 (2002), 201-213.

    Examples
    --------
    >>> import thalweg.plot
    >>> ax = thalweg.plot.performance_profile({"a": [10, 40, 7], "b": [20, 10, float("inf")]})
    """
    table = _cost_table(costs)
    if max_ratio is not None:
        check_finite("max_ratio", max_ratio)
        if max_ratio <= 1:
            raise ValueError(f"max_ratio is {max_ratio!r}, but ratios start at 1. Pass more.")
    solved = np.isfinite(table)
    least = np.where(solved, table, np.inf).min(axis=0)
    ratios = np.divide(table, least, out=np.full_like(table, np.inf), where=solved)
    end = max_ratio or max(2.0, 1.25 * ratios[solved].max(initial=1.0))

    ax = axes_for(ax)
    for index, (label, row) in enumerate(zip(costs, ratios, strict=True)):
        corners = np.unique([1.0, *row[row < end], end])
        shares = np.searchsorted(np.sort(row), corners, side="right") / row.size
        style = _LINE_STYLES[index % len(_LINE_STYLES)]  # profiles often lie on one another
        ax.step(corners, shares, where="post", linestyle=style, label=literal(label))
    ax.set_xscale("log", base=2)
    ax.set(xlim=(1, end), ylim=(-0.02, 1.02))
    ax.set(xlabel="cost relative to the best solver", ylabel="share of problems solved")
    ax.legend(loc="lower right")
    return ax


def _cost_table(costs: object) -> Array:
    """The costs, with a row for each solver and a column for each problem."""
    rule = "Pass a dict from each solver's label to its costs, one a problem, inf for a failure."
    if not isinstance(costs, Mapping):
        raise TypeError(f"costs has type {type(costs).__name__}. {rule}")
    if not costs:
        raise ValueError(f"costs is empty. {rule}")
    rows: list[Array] = []
    for label, values in costs.items():
        name = f"costs[{label!r}]"
        refuse_masked(name, values)
        try:
            row = np.asarray(rows_of(values), dtype=float)
        except (TypeError, ValueError):
            raise TypeError(f"{name} is {values!r}, not a list of numbers. {rule}") from None
        if row.ndim != 1 or row.size == 0:
            raise ValueError(f"{name} has shape {row.shape}, not (problems,). {rule}")
        if rows and row.size != rows[0].size:
            raise ValueError(
                f"{name} has {row.size} costs, but the first solver has {rows[0].size}. {rule}"
            )
        if (bad := np.flatnonzero(row <= 0)).size:
            raise ValueError(
                f"{name}[{bad[0]}] is {row[bad[0]]}, but ratios need positive costs. "
                "Round it up to the least cost that you can measure, or pass inf for a failure."
            )
        rows.append(row)
    return np.array(rows)
