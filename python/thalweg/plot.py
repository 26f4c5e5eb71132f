"""Plots of solves: convergence, paths over contours, and performance profiles.

They need matplotlib, which ``pip install "thalweg[plot]"`` brings. Each function draws on the
axes it is given, or on a new figure, and returns the axes without showing them.
"""

from __future__ import annotations

import numbers
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from thalweg._result import Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from numpy.typing import ArrayLike, NDArray
    from scipy.optimize import Bounds

    _Array = NDArray[np.float64]
    _Results = Result | Sequence[Result] | Mapping[str, Result]
    _Bounds = Bounds | Sequence[tuple[float | None, float | None]]

__all__ = ["convergence", "path", "performance_profile"]

_MEASURES = {
    "optimality": "optimality",
    "fun": "objective",
    "constr_violation": "constraint violation",
}
_EFFORTS = {
    "nit": "iterations",
    "nfev": "objective evaluations",
    "njev": "gradient evaluations",
    "seconds": "seconds",
}
_GRID_POINTS = 101
_LINE_STYLES = ("-", "--", "-.", ":")


def convergence(
    results: _Results,
    *,
    measure: Literal["optimality", "fun", "constr_violation"] = "optimality",
    against: Literal["nit", "nfev", "njev", "seconds"] = "nit",
    best: float | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Plot the progress of one or more solves.

    Parameters
    ----------
    results : Result, sequence of Result, or mapping from label to Result
        Solves run with ``options={"history": True}`` or ``{"history": "values"}``. Without a
        mapping, each is labelled by its method.
    measure : {"optimality", "fun", "constr_violation"}, optional
        The vertical axis. Its scale is logarithmic, except for ``"fun"`` without `best` and
        when no value is positive.
    against : {"nit", "nfev", "njev", "seconds"}, optional
        The horizontal axis.
    best : float, optional
        The least value of the objective. With ``measure="fun"``, plots ``fun - best``.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes, with one line for each result.

    Examples
    --------
    >>> import thalweg, thalweg.plot
    >>> result = thalweg.minimize(lambda x: x @ x, [1.0, 2.0], options={"history": True})
    >>> ax = thalweg.plot.convergence(result, measure="fun", best=0.0, against="nfev")
    """
    _check_choice("measure", measure, _MEASURES)
    _check_choice("against", against, _EFFORTS)
    if best is not None:
        _check_finite("best", best)
        if measure != "fun":
            raise ValueError(
                f"best is {best!r}, but it is a value of the objective and measure is "
                f"{measure!r}. Pass measure='fun', or leave best out."
            )
    histories = _histories(results)

    ax = _axes(ax)
    any_positive = False
    for label, history in histories:
        values = np.array([iterate[measure] for iterate in history], dtype=float) - (best or 0.0)
        ax.plot([iterate[against] for iterate in history], values, label=_literal(label))
        any_positive |= bool(np.any(np.isfinite(values) & (values > 0)))
    if any_positive and (measure != "fun" or best is not None):
        ax.set_yscale("log")
    if against != "seconds" and ax.get_xscale() == "linear":
        ax.locator_params(axis="x", integer=True)
    ax.set_xlabel(_EFFORTS[against])
    ax.set_ylabel(_MEASURES[measure] if best is None else "objective above the best value")
    ax.legend()
    return ax


def path(
    fun: Callable[..., Any],
    results: _Results,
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
    histories = _histories(results)
    paths = [(label, _iterates(label, history)) for label, history in histories]
    box = _box(bounds)
    view = _around(np.vstack([points for _, points in paths])) if window is None else _view(window)

    shape = np.shape(histories[0][1][0].x)
    region = np.clip(view, box[:, :1], box[:, 1:])
    grid = _sample(lambda x: fun(x.reshape(shape), *args), region)

    ax = _axes(ax)
    if grid is not None:
        _draw_contours(ax, *grid, levels)
    for axis, draw in enumerate((ax.vlines, ax.hlines)):
        sides = [side for side in box[axis] if view[axis, 0] <= side <= view[axis, 1]]
        if sides:
            draw(sides, *region[1 - axis], colors="0.3", linestyles="dashed", linewidths=1)
    for label, points in paths:
        (line,) = ax.plot(points[:, 0], points[:, 1], marker=".", label=_literal(label))
        ax.scatter(*points[-1], s=120, marker="*", color=line.get_color(), zorder=3)
    ax.set(xlim=view[0], ylim=view[1], xlabel="x[0]", ylabel="x[1]")
    ax.legend()
    return ax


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
        _check_finite("max_ratio", max_ratio)
        if max_ratio <= 1:
            raise ValueError(f"max_ratio is {max_ratio!r}, but ratios start at 1. Pass more.")
    solved = np.isfinite(table)
    least = np.where(solved, table, np.inf).min(axis=0)
    ratios = np.divide(table, least, out=np.full_like(table, np.inf), where=solved)
    end = max_ratio or max(2.0, 1.25 * ratios[solved].max(initial=1.0))

    ax = _axes(ax)
    for index, (label, row) in enumerate(zip(costs, ratios, strict=True)):
        corners = np.unique([1.0, *row[row < end], end])
        shares = np.searchsorted(np.sort(row), corners, side="right") / row.size
        style = _LINE_STYLES[index % len(_LINE_STYLES)]  # profiles often lie on one another
        ax.step(corners, shares, where="post", linestyle=style, label=_literal(label))
    ax.set_xscale("log", base=2)
    ax.set(xlim=(1, end), ylim=(-0.02, 1.02))
    ax.set(xlabel="cost relative to the best solver", ylabel="share of problems solved")
    ax.legend(loc="lower right")
    return ax


def _axes(ax: Axes | None) -> Axes:
    try:
        from matplotlib.axes import Axes
    except ImportError as error:
        raise ImportError(
            'thalweg.plot needs matplotlib. Install the plot extra: pip install "thalweg[plot]"'
        ) from error
    if ax is None:
        from matplotlib import pyplot

        return pyplot.figure(layout="constrained").add_subplot()
    if not isinstance(ax, Axes):
        raise TypeError(
            f"ax has type {type(ax).__name__}, but it must be one matplotlib Axes. "
            "Leave it out to draw on a new figure."
        )
    return ax


def _literal(label: object) -> str:
    """Spell a label so that matplotlib shows it as it is, in legends drawn later too."""
    from matplotlib import rcParams

    text = str(label).replace("$", r"\$") if rcParams["text.parse_math"] else str(label)
    # A legend leaves out the labels that start with an underscore.
    return "\N{ZERO WIDTH SPACE}" + text if text.startswith("_") else text


def _check_choice(name: str, value: object, choices: Mapping[str, str]) -> None:
    if not isinstance(value, str) or value not in choices:
        names = ", ".join(map(repr, choices))
        raise ValueError(f"{name} is {value!r}, but it must be one of {names}.")


def _check_finite(name: str, value: object) -> None:
    if not isinstance(value, numbers.Real):
        raise TypeError(f"{name} is {value!r}, but it must be a number or None.")
    if not np.isfinite(float(value)):
        raise ValueError(f"{name} is {value!r}, but it must be finite or None.")


def _histories(results: object) -> list[tuple[object, list[Result]]]:
    """The label and the history of each result."""
    rule = "Pass what thalweg's solvers return: one Result, a list, or a dict from label to Result."
    entries: list[tuple[str, object, object]]
    if isinstance(results, Result):  # before Mapping, which a Result is too
        entries = [("results", None, results)]
    elif isinstance(results, Mapping):
        entries = [(f"results[{key!r}]", str(key), item) for key, item in results.items()]
    elif isinstance(results, Sequence) and not isinstance(results, str):
        entries = [(f"results[{index}]", None, item) for index, item in enumerate(results)]
    else:
        raise TypeError(f"results has type {type(results).__name__}. {rule}")
    if not entries:
        raise ValueError(f"results is {results!r}, so there is nothing to plot. {rule}")
    histories: list[tuple[object, list[Result]]] = []
    for name, label, result in entries:
        if not isinstance(result, Result):
            raise TypeError(f"{name} has type {type(result).__name__}, not Result. {rule}")
        if not (history := result.get("history")):
            raise ValueError(f"{name} has no history. Solve with options={{'history': True}}.")
        histories.append((result.method if label is None else label, history))
    return histories


def _iterates(label: object, history: list[Result]) -> _Array:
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


def _box(bounds: Any) -> _Array:
    """The rows (lower, upper) of the two variables."""
    if bounds is None:
        bounds = [(None, None)] * 2
    try:
        if hasattr(bounds, "lb"):
            pairs = [np.broadcast_to(np.ravel(side), 2) for side in (bounds.lb, bounds.ub)]
            box = np.array(pairs, dtype=float).T
        else:
            rows = [
                (-np.inf if lower is None else lower, np.inf if upper is None else upper)
                for lower, upper in bounds
            ]
            box = np.broadcast_to(np.array(rows, dtype=float), (2, 2))
    except (TypeError, ValueError):
        box = np.full((2, 2), np.nan)
    if not np.all(box[:, 0] <= box[:, 1]):
        raise ValueError(
            f"bounds is {bounds!r}, but it must give lower <= upper for each of 2 variables. "
            "Pass two (lower, upper) pairs, with None for no limit, or a Bounds."
        )
    return box


def _view(window: Any) -> _Array:
    try:
        view = np.array(window, dtype=float)
    except (TypeError, ValueError):
        view = np.empty(0)
    if view.shape != (2, 2) or not (np.isfinite(view).all() and np.all(view[:, 0] < view[:, 1])):
        raise ValueError(
            f"window is {window!r}, but it must be ((left, right), (bottom, top)), finite and "
            "increasing. Leave it out to show all iterates."
        )
    return view


def _around(points: _Array) -> _Array:
    """A window that holds the points with a margin, even if they lie on a line."""
    low, high = points.min(axis=0), points.max(axis=0)
    size = np.maximum(np.abs(low), np.abs(high))
    moved = high - low > 1e-9 * size
    fallback = np.maximum((high - low)[moved].max(initial=0.0), size)
    margin = 0.2 * np.where(moved, high - low, np.where(fallback > 0, fallback, 1.0))
    return np.column_stack([low - margin, high + margin])


def _sample(fun: Callable[[_Array], Any], region: _Array) -> tuple[_Array, _Array, _Array] | None:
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
    try:
        return float(np.asarray(value).item())
    except (TypeError, ValueError):
        raise ValueError(
            f"fun returned {output!r}, but it must return one real number, or a number and a "
            "gradient. Return NaN where it is undefined."
        ) from None


def _draw_contours(ax: Axes, xs: _Array, ys: _Array, values: _Array, count: int) -> None:
    finite = values[np.isfinite(values)]
    if finite.size == 0 or finite.min() == finite.max():
        return
    heights = np.unique(np.quantile(finite, (np.arange(count) + 0.5) / count))
    masked = np.ma.masked_invalid(values)
    ax.contour(xs, ys, masked, levels=heights, colors="0.75", linewidths=0.7, linestyles="solid")


def _cost_table(costs: object) -> _Array:
    """The costs, with a row for each solver and a column for each problem."""
    rule = "Pass a dict from each solver's label to its costs, one a problem, inf for a failure."
    if not isinstance(costs, Mapping):
        raise TypeError(f"costs has type {type(costs).__name__}. {rule}")
    if not costs:
        raise ValueError(f"costs is empty. {rule}")
    rows: list[_Array] = []
    for label, values in costs.items():
        name = f"costs[{label!r}]"
        try:
            row = np.asarray(values, dtype=float)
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
