"""One objective, minimized from many starts."""

from __future__ import annotations

import math
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from thalweg import _core
from thalweg._arguments import Array, finite_array, random_generator, whole_number
from thalweg._input.bounds import read_finite_bounds
from thalweg._input.labels import by_labels, labels_of
from thalweg._input.objective import Function
from thalweg._parallel.failures import Failures
from thalweg._parallel.progress import progress_bar
from thalweg._parallel.workers import Workers
from thalweg._result import Interrupted, Result, Status
from thalweg._solve.minimize import minimize

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from numpy.typing import ArrayLike


def multistart(
    fun: Function,
    bounds: Any,
    *,
    starts: int | ArrayLike = 100,
    seed: Any = None,
    workers: int | Executor = 1,
    progress: bool = False,
    **minimize_arguments: Any,
) -> list[Result]:
    """Run `minimize` from many starts in a box, to find the lowest of its local minima.

    Parameters
    ----------
    fun : callable or Native
        The objective, as for `minimize`.
    bounds : sequence of (lower, upper), or Bounds
        Finite limits for each variable, unless the starts are given.
    starts : int or array_like, optional
        How many points of a Latin hypercube to start from, or the points, one to a row.
    seed : int or numpy.random.Generator, optional
        The answer depends on this alone, not on `workers`.
    workers : int or concurrent.futures.Executor, optional
        A number of processes, -1 for one on each core, or any executor, such as Dask's
        ``client.get_executor()``.
    progress : bool, optional
        Show a progress bar on standard error.
    **minimize_arguments
        ``args``, ``method``, ``jac``, ``options`` and the rest. Limits apply to each start, and a
        callback runs in the worker.

    Returns
    -------
    list of Result
        One for each start, which it holds as ``x0``; the feasible first, then by value.

    Raises
    ------
    Interrupted
        On Ctrl-C, with the list so far as its ``result``.

    Warns
    -----
    RuntimeWarning
        If the functions raised for some starts. Their results come last, with the exception as
        ``error``. If that leaves no other, the first exception is raised instead.

    Examples
    --------
    >>> results = multistart(lambda x: np.sin(3 * x[0]) + 0.1 * x[0] ** 2, [(-4, 4)], seed=0)
    >>> results[0].x.round(3)
    array([-0.512])
    """
    for name in ("x0", "warm_start"):
        if name in minimize_arguments:
            raise TypeError(f"multistart takes no {name}. Pass your own points as starts.")
    bounds = list(bounds) if hasattr(bounds, "__next__") else bounds
    bounds = by_labels(bounds, labels_of(starts, "columns"))
    points = _read_starts(starts, bounds, seed)
    job = partial(_solve, fun, bounds, minimize_arguments)
    results: dict[int, Result] = {}
    failures = Failures()
    try:
        with Workers(workers, job) as pool, progress_bar(progress, len(points), "start") as bar:
            for index, result, error in pool.run(points):
                if result is not None or not isinstance(error, KeyboardInterrupt):
                    results[index] = _failed(points[index], error) if result is None else result
                    results[index]["x0"] = points[index].copy()
                failures.note(error)
                bar(len(results))
    except KeyboardInterrupt:
        raise Interrupted(_ranked(results)) from None
    failures.report(len(failures.errors) < len(results), "starts", "The last results")
    return _ranked(results)


def _read_starts(starts: Any, bounds: Any, seed: Any) -> Array:
    generator = random_generator(seed)
    if np.isscalar(starts):
        count, (lower, upper) = whole_number("starts", starts, 1), read_finite_bounds(bounds)
        _require_room(count, len(lower))
        cells = generator.permuted(np.tile(np.arange(count), (len(lower), 1)), axis=1).T
        shares = (cells + generator.random(cells.shape)) / count
        drawn: Array = np.clip((1 - shares) * lower + shares * upper, lower, upper)
        return drawn
    points = finite_array("starts", starts)
    if points.ndim < 2 or points.size == 0:
        raise ValueError(
            f"starts has shape {points.shape}, but it must be a count, or points in rows."
        )
    _require_room(len(points), points[0].size)
    return points


def _require_room(count: int, n: int) -> None:
    """Every result is kept: its Python objects, and at least four vectors."""
    _core.require_memory(count * (200 + 5 * n), f"Keeping {count} results", "Lower starts.")


def _solve(
    fun: Function, bounds: Any, arguments: dict[str, Any], x0: Array
) -> tuple[Result | None, BaseException | None]:
    try:
        return minimize(fun, x0, bounds=bounds, **arguments), None
    except Interrupted as interrupt:
        return interrupt.result, KeyboardInterrupt()
    except Exception as error:
        return None, error


def _failed(x0: Array, error: BaseException | None) -> Result:
    return Result(
        message=f"This start failed with {error!r}.",
        success=False,
        status=Status.STOPPED,
        x=x0.copy(),
        fun=math.nan,
        tolerance=math.nan,
        noise_limited=False,
        error=error,
    )


def _ranked(results: dict[int, Result]) -> list[Result]:
    def rank(index: int) -> tuple[bool, bool, bool, float, int]:
        result = results[index]
        unusable = not math.isfinite(result.fun)
        infeasible = not result.success and result.get("constr_violation", 0) > 1e-6
        return "error" in result, unusable, infeasible, 0 if unusable else result.fun, index

    return [results[index] for index in sorted(results, key=rank)]
