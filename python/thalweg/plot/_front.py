"""Pareto fronts."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from thalweg._arguments import Array, read_names
from thalweg._multiobjective.front import Front, read_values
from thalweg.plot._shared import axes_for, literal

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from numpy.typing import ArrayLike


def front(
    points: Front | ArrayLike,
    *,
    labels: Sequence[str] | None = None,
    ax: Axes | None = None,
    **style: Any,
) -> Axes:
    """Plot a front: two objectives in the plane, three in space, and more on parallel axes.

    Parameters
    ----------
    points : Front or array_like, shape (points, m)
        The objectives of each point.
    labels : sequence of str, optional
        The objectives' names.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new figure. On flat axes, a third objective is a colour.
    **style
        For matplotlib's ``scatter``, or on parallel axes its ``plot``.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import thalweg.plot
    >>> ax = thalweg.plot.front([[1, 9], [2, 4], [5, 1]], labels=["mass", "deflection"])
    """
    values = read_values("points", points)
    m = values.shape[1]
    names = [literal(name) for name in read_names("labels", labels, "fun", m)]
    ax = axes_for(ax, "3d" if m == 3 else None)
    if m not in (2, 3):
        _draw_parallel(ax, values, names, style)
        return ax
    if m == 3 and ax.name != "3d":
        dots = ax.scatter(values[:, 0], values[:, 1], **{"s": 14, "c": values[:, 2], **style})
        ax.figure.colorbar(dots, ax=ax, label=names[2])
    else:
        ax.scatter(*values.T, **{"s": 14, **style})
    ax.set(xlabel=names[0], ylabel=names[1])
    if m == 3 and ax.name == "3d":
        ax.set(zlabel=names[2])
    return ax


def _draw_parallel(ax: Axes, values: Array, names: list[str], style: dict[str, Any]) -> None:
    if len(values):
        low, high = values.min(axis=0), values.max(axis=0)
        shares = (values - low) / np.where(high > low, high - low, 1)
        ax.plot(shares.T, **{"color": "C0", "alpha": 0.4, "linewidth": 0.8, "marker": ".", **style})
        names = [f"{name}\n{a:.3g} to {b:.3g}" for name, a, b in zip(names, low, high, strict=True)]
    ax.set_xticks(range(len(names)), names)
    ax.set_ylabel("share of the objective's range")
    ax.grid(axis="x")
