"""Whole Pareto fronts. The core plans and solves; this file hands its tasks to the workers."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

from thalweg import _core
from thalweg._arguments import random_generator, whole_number
from thalweg._input.bounds import read_finite_bounds
from thalweg._input.callback import read_callback
from thalweg._input.objective import Function, Gradient
from thalweg._input.options import Options, read_method_name, registered
from thalweg._multiobjective.descent import read_objectives
from thalweg._multiobjective.front import Front
from thalweg._parallel.failures import Failures
from thalweg._parallel.progress import progress_bar
from thalweg._parallel.workers import Workers
from thalweg._result import Interrupted, Result, Status

if TYPE_CHECKING:
    from concurrent.futures import Executor

METHODS = registered(_core.front_methods)


def pareto_front(
    fun: Function,
    bounds: Any,
    *,
    args: Any = (),
    jac: Gradient = None,
    points: int = 100,
    method: str | None = None,
    seed: Any = None,
    workers: int | Executor = 1,
    progress: bool = False,
    tol: float | None = None,
    callback: Function | None = None,
    options: Mapping[str, Any] | None = None,
) -> Front:
    """Find evenly spread points of the best trade-offs among several smooth objectives.

    Parameters
    ----------
    fun : callable
        ``fun(x, *args)`` returns the m objectives, all to be minimized. It may return NaN or
        infinity where it is undefined, and is never called outside the bounds.
    bounds : sequence of (lower, upper), or Bounds
        Finite limits for each of the n variables.
    args : tuple, optional
        Further arguments of `fun` and `jac`.
    jac : callable, True, "2-point", "3-point" or "cs", optional
        The Jacobian, of shape (m, n); True if `fun` returns it with the values. By default, finite
        differences, at n calls of `fun` each.
    points : int, optional
        The most points returned.
    method : str, optional
        ``gap-filling`` (the default), or ``multistart``: `minimize_multi` from random starts.
    seed : int or numpy.random.Generator, optional
        The answer depends on this alone, not on `workers`.
    workers : int or concurrent.futures.Executor, optional
        A number of processes, -1 for one on each core, or any executor, such as Dask's
        ``client.get_executor()``.
    progress : bool, optional
        Show a progress bar on standard error.
    tol : float, optional
        The largest ``optimality`` of a point that counts as critical; by default, 1e-6.
    callback : callable, optional
        ``callback(x)`` or ``callback(intermediate_result)``, called after each round with the
        points or the `Front` so far. It may raise ``StopIteration``.
    options : dict, optional
        ``maxiter`` (rounds), ``maxfev``, ``time_limit``, ``disp``, ``history``, ``threads``,
        ``difference_step``, and ``samples`` or ``starts``.

    Returns
    -------
    Front
        With a row of ``x`` and of ``fun`` for each point. None dominates another.

    Raises
    ------
    Interrupted
        On Ctrl-C, with the front so far as its ``result``.

    Warns
    -----
    RuntimeWarning
        If `fun` or `jac` raised in some local solves; the front's ``errors`` has the exceptions.
        If that leaves no point, the first is raised instead.

    Examples
    --------
    >>> front = pareto_front(lambda x: [x @ x, (x - 2) @ (x - 2)], [(-5, 5)], points=3, seed=0)
    >>> front.x.round(1).tolist()
    [[0.0], [1.0], [2.0]]
    """
    functions = read_objectives(fun, args, jac)
    box = read_finite_bounds(bounds)
    settings = Options(options, {}, tol)
    name = (
        settings.choose(read_method_name(method, METHODS), METHODS, "pareto_front") or "gap-filling"
    )
    values = {**settings.values, "method": name, "points": whole_number("points", points, 1)}
    watch = _Watch(settings, read_callback(callback))
    search = settings.call(
        _core.FrontSearch, box, int(random_generator(seed).integers(2**63)), values
    )

    failures = Failures()
    try:
        with (
            Workers(workers, partial(_core_task, functions, box)) as pool,
            progress_bar(progress, values["points"], "point") as bar,
        ):
            while count := search.next_round():
                _run_round(search, count, pool, failures)
                if watch.wanted and watch.stops(_front(search, failures)):
                    search.stop("Stopped by the callback")
                bar(search.found())
            front = _front(search, failures, watch)
            bar(len(front))
    except KeyboardInterrupt:
        search.stop("Interrupted")
        raise Interrupted(_front(search, failures, watch)) from None
    watch.conclude(front)
    failures.report(len(front) > 0, "local solves", "The front's errors")
    return front


def _core_task(functions: Any, box: Any, task: bytes) -> tuple[bytes, BaseException | None]:
    return _core.run_front_task(functions, box, task)


def _run_round(search: _core.FrontSearch, count: int, pool: Workers, failures: Failures) -> None:
    tasks = (search.task(index) for index in range(count) if not search.late())
    for index, outcome, error in pool.run(tasks):
        if outcome is not None:
            search.record(index, outcome)
        failures.note(error)


def _front(search: _core.FrontSearch, failures: Failures, watch: _Watch | None = None) -> Front:
    x, fun, weights, optimality, status, text, method, nit, nfev, njev, seconds = search.front()
    front = Front(
        x, fun, weights, optimality, Status(status), text, method, nit, nfev, njev, seconds
    )
    front.errors, front.history = list(failures.errors), watch.history if watch else None
    return front


class _Watch:
    """The callback, the display and the history, which each see the front after every round."""

    def __init__(self, settings: Options, callback: Callable[[Any], bool] | None) -> None:
        self._kept = settings.values.get("history", "none").lower()
        if self._kept not in ("none", "values", "all"):
            raise ValueError(
                f"The option 'history' is {self._kept!r}, but it must be True, False or 'values'."
            )
        self._callback, self._disp = callback, settings.values.get("disp", False)
        self.history: list[Result] | None = None if self._kept == "none" else []
        self.wanted = callback is not None or self._disp or self.history is not None

    def stops(self, front: Front) -> bool:
        state = Result({key: getattr(front, key) for key in ("nit", "nfev", "njev", "seconds")})
        state.update(fun=front.fun.copy(), optimality=float(front.optimality.max(initial=0)))
        if self.history is not None:
            self.history.append(Result(state, x=front.x.copy() if self._kept == "all" else None))
        if self._disp:
            row = "{:>6} {:>7} {:>7} {:>11} {:>9}".format
            if front.nit == 1:
                print(row("nit", "nfev", "points", "optimality", "seconds"))
            figures = f"{state.optimality:.2e}", f"{front.seconds:.3f}"
            print(row(front.nit, front.nfev, len(front), *figures), flush=True)
        return self._callback is not None and self._callback(front)

    def conclude(self, front: Front) -> None:
        if self._disp:
            print(f"{front.method}: {front.message}", flush=True)
