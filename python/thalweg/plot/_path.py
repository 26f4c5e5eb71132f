"""Iterates over the contours of a function of two variables."""

from __future__ import annotations

import numbers
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from thalweg._arguments import Array, is_masked, real_array, real_number, refuse_masked
from thalweg._input.bounds import read_bounds
from thalweg._result import Result
from thalweg.plot._shared import (
    Results,
    axes_for,
    histories_of,
    literal,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from scipy.optimize import Bounds

    _Bounds = Bounds | Sequence[tuple[float | None, float | None]]


_GRID_POINTS = 101


def path(
    fun: Callable[..., Any],
    results: Results,
    *,
    args: tuple[Any, ...] = (),
    bounds: _Bounds | None = None,
    window: Sequence[tuple[float, float]] | None = None,
    levels: int = 20,
    ax: Axes | None = None,
) -> Axes:
    """Plot the iterates of one or more solves over the contours of a function of two variables.

    Parameters
    ----------
    fun : callable
        ``fun(x, *args)`` returns the value, or the value and the gradient as with ``jac=True``.
        It is called on a grid of about 10,000 points; where it is not finite, the plot is blank.
    results : Result, sequence of Result, or mapping from label to Result
        Solves run with ``options={"history": True}``. Without a mapping, each is labelled by its
        method.
    args : tuple, optional
        Further arguments of `fun`.
    bounds : sequence of (lower, upper) or scipy.optimize.Bounds, optional
        As for `minimize`. They are drawn dashed, and `fun` is never called outside them.
    window : ((left, right), (bottom, top)), optional
        The region shown. By default, all iterates with a margin.
    levels : int, optional
        The number of contours. They enclose equal steps of area, so narrow valleys show.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes, with one line for each result and a star at its last iterate.

    Examples
    --------
    >>> import thalweg, thalweg.plot
    >>> from scipy.optimize import rosen
    >>> result = thalweg.minimize(rosen, [-1.2, 1.0], options={"history": True})
    >>> ax = thalweg.plot.path(rosen, result)
    """
    if not callable(fun):
        raise TypeError(f"fun has type {type(fun).__name__}, but it must be a Python callable.")
    if not isinstance(levels, numbers.Integral):
        raise TypeError(f"levels is {levels!r}, but it must be an integer: how many contours.")
    if levels < 1:
        raise ValueError(f"levels is {levels!r}, but at least 1 contour is needed.")
    args = args if isinstance(args, tuple) else (args,)
    histories = histories_of(results)
    paths = [(label, _iterates(label, history)) for label, history in histories]
    box = _box(bounds)
    view = _around(np.vstack([points for _, points in paths])) if window is None else _view(window)

    shape = np.shape(histories[0][1][0].x)
    region = np.clip(view, box[:, :1], box[:, 1:])
    grid = _sample(lambda x: fun(x.reshape(shape), *args), region)

    ax = axes_for(ax)
    if grid is not None:
        _draw_contours(ax, *grid, levels)
    for axis, draw in enumerate((ax.vlines, ax.hlines)):
        sides = [side for side in box[axis] if view[axis, 0] <= side <= view[axis, 1]]
        if sides:
            draw(sides, *region[1 - axis], colors="0.3", linestyles="dashed", linewidths=1)
    for label, points in paths:
        (line,) = ax.plot(points[:, 0], points[:, 1], marker=".", label=literal(label))
        ax.scatter(*points[-1], s=120, marker="*", color=line.get_color(), zorder=3)
    ax.set(xlim=view[0], ylim=view[1], xlabel="x[0]", ylabel="x[1]")
    ax.legend()
    return ax


def _iterates(label: object, history: list[Result]) -> Array:
    """The points of a history, one to a row."""
    if any(iterate.x is None for iterate in history):
        raise ValueError(
            f"results has a history without points, for {label!r}. "
            "Solve with options={'history': True}, not 'values'."
        )
    points = np.array([np.ravel(iterate.x) for iterate in history], dtype=float)
    if points.shape[1] != 2:
        raise ValueError(
            f"results has x of size {points.shape[1]}, for {label!r}, but a path needs exactly "
            "2 variables. Use convergence for other sizes."
        )
    return points


def _box(bounds: Any) -> Array:
    """The rows (lower, upper) of the two variables."""
    refuse_masked("bounds", bounds)
    try:
        single = isinstance(bounds, list | tuple) and len(bounds) == 1  # which serves both
        sides = read_bounds([*bounds] * 2 if single else bounds, (2,))
        box = np.column_stack(sides or ([-np.inf] * 2, [np.inf] * 2))
    except (TypeError, ValueError):
        box = np.full((2, 2), np.nan)
    if not np.all(box[:, 0] <= box[:, 1]):
        raise ValueError(
            f"bounds is {bounds!r}, but it must give lower <= upper for each of 2 variables. "
            "Pass two (lower, upper) pairs, with None for no limit, or a Bounds."
        )
    return box


def _view(window: Any) -> Array:
    try:
        view = real_array("window", window)
    except (TypeError, ValueError):
        view = np.empty(0)
    if view.shape != (2, 2) or not (np.isfinite(view).all() and np.all(view[:, 0] < view[:, 1])):
        raise ValueError(
            f"window is {window!r}, but it must be ((left, right), (bottom, top)), finite and "
            "increasing. Leave it out to show all iterates."
        )
    return view


def _around(points: Array) -> Array:
    """A window that holds the points with a margin, even if they lie on a line."""
    low, high = points.min(axis=0), points.max(axis=0)
    size = np.maximum(np.abs(low), np.abs(high))
    moved = high - low > 1e-9 * size
    fallback = np.maximum((high - low)[moved].max(initial=0.0), size)
    margin = 0.2 * np.where(moved, high - low, np.where(fallback > 0, fallback, 1.0))
    return np.column_stack([low - margin, high + margin])


def _sample(fun: Callable[[Array], Any], region: Array) -> tuple[Array, Array, Array] | None:
    """A grid over the region and the values on it, or None if the region has no area."""
    if np.any(region[:, 0] == region[:, 1]):
        return None
    # Clipped, because rounding may put a point of a narrow grid outside the bounds.
    xs, ys = (np.linspace(low, high, _GRID_POINTS).clip(low, high) for low, high in region)
    with np.errstate(all="ignore"):  # the grid may leave the function's domain
        values = np.array([[_value(fun(np.array([x, y]))) for x in xs] for y in ys])
    return xs, ys, values


def _value(output: Any) -> float:
    value = output[0] if isinstance(output, tuple | list) and len(output) == 2 else output
    if is_masked(value):  # a gap in the contours
        return np.nan
    try:
        return real_number("fun", value)
    except (TypeError, ValueError):
        raise ValueError(
            f"fun returned {output!r}, but it must return one real number, or a number and a "
            "gradient. Return NaN where it is undefined."
        ) from None


def _draw_contours(ax: Axes, xs: Array, ys: Array, values: Array, count: int) -> None:
    finite = values[np.isfinite(values)]
    if finite.size == 0 or finite.min() == finite.max():
        return
    heights = np.unique(np.quantile(finite, (np.arange(count) + 0.5) / count))
    masked = np.ma.masked_invalid(values)
    ax.contour(xs, ys, masked, levels=heights, colors="0.75", linewidths=0.7, linestyles="solid")
