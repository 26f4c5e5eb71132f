"""Minimization of a function of several variables."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

from thalweg import _core
from thalweg._arguments import start_point
from thalweg._input import methods
from thalweg._input.labels import by_labels, labels_of
from thalweg._input.objective import Function, Gradient
from thalweg._input.options import Options
from thalweg._result import Result, from_core
from thalweg._smooth import solve as smooth

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


def minimize(
    fun: Function,
    x0: ArrayLike,
    args: Any = (),
    method: str | Callable[..., Result] | None = None,
    jac: Gradient = None,
    hess: Any = None,
    hessp: Function | None = None,
    bounds: Any = None,
    constraints: Any = (),
    tol: float | None = None,
    callback: Function | None = None,
    options: Mapping[str, Any] | None = None,
    *,
    warm_start: Result | None = None,
) -> Result:
    """Minimize a smooth function, free or within bounds, constraints or matrix inequalities.

    Parameters
    ----------
    fun : callable or Native
        ``fun(x, *args)`` returns a number. It may return NaN or infinity where it is undefined,
        and is never called outside the bounds.
    x0 : array_like
        The start, of any shape, which `x` then keeps. It is moved inside the bounds.
    args : tuple, optional
        Further arguments of `fun`, `jac`, `hess` and `hessp`.
    method : str or callable, optional
        ``lbfgs``, ``bfgs``, ``dfp``, ``sr1``, ``psb``, ``gradient``, ``spectral``, ``cg``,
        ``newton``, ``truncated-newton``, ``trust-region``, or one of SciPy's names. For convex
        functions, also ``gonzaga-karas``, ``nesterov``, ``nesterov-adaptive``,
        ``interior-proximal`` and ``multiplicative``. With constraints: ``sqp``, ``interior-point``,
        ``augmented-lagrangian``, ``grg``, ``barrier``, ``penalty``, ``exact-penalty``, ``slp``, and
        if they are linear, ``null-space``, ``active-set``, ``affine-scaling``, ``box-reduction``.
        With matrix inequalities, those of `solve_sdp`.
        By default it is chosen from the size and the derivatives given. A function is called as
        SciPy calls a custom minimizer.
    jac : callable, True, "2-point", "3-point" or "cs", optional
        The gradient; True if `fun` returns it with the value. By default, finite differences.
    hess : callable, "2-point", BFGS() or SR1(), optional
        ``hess(x, *args)`` returns the Hessian: dense, sparse or a ``LinearOperator``. SciPy's other
        forms say how to approximate it.
    hessp : callable, optional
        ``hessp(x, v, *args)`` returns the Hessian times `v`.
    bounds : sequence of (lower, upper), or Bounds, optional
        None or an infinity means no bound, and equal bounds fix a variable.
    constraints : dict, LinearConstraint, NonlinearConstraint or a sequence of them, optional
        As in SciPy, with dense or sparse derivatives. With a `MatrixInequality` the others must be
        linear and `fun` convex, and the methods, options and tolerance are those of `solve_sdp`.
    tol : float, optional
        The largest `optimality` and `constr_violation` accepted. By default it is 1e-8 on a
        well-scaled problem, and follows the units on a badly scaled one.
    callback : callable, optional
        ``callback(x)`` or ``callback(intermediate_result)``, called after each iteration. It may
        raise ``StopIteration``.
    options : dict, optional
        ``maxiter``, ``maxfev``, ``time_limit``, ``disp``, ``history``, ``threads``, and those of
        the method.
    warm_start : Result, optional
        An earlier result. Its point replaces `x0`, and its multipliers and quasi-Newton memory are
        reused.

    Returns
    -------
    Result
        ``success`` is true only if the optimality test holds at ``x``; ``message`` has the numbers.

    Raises
    ------
    ValueError, TypeError
        For bad input. A numerical outcome is never an exception, but the result's ``status``.
    Interrupted
        On Ctrl-C, with the result so far.

    Examples
    --------
    >>> minimize(lambda x: (x[0] - 1) ** 2 + x[1] ** 2, [0, 3], bounds=[(None, None), (2, 5)]).x
    array([1., 2.])
    """
    free = constraints is None or (isinstance(constraints, (tuple, list)) and not constraints)
    if (  # the commonest call, for which the checks below would outlast a small solve
        free
        and hess is hessp is callback is None
        and options is None
        and warm_start is None
        and (method is None or (type(method) is str and method in methods.METHODS))
        and (plain := _core.plain_problem(fun, x0, args, jac, bounds, tol))
    ):
        return from_core(_core.minimize(method or "", *plain, None, None))

    start, objective = start_point(x0), (fun, args, jac, hess, hessp)
    if callable(method):
        from thalweg._input.custom_method import minimize_by

        given = {"bounds": bounds, "constraints": constraints, "callback": callback}
        return minimize_by(method, objective, start, given, options, tol=tol, warm_start=warm_start)

    if bounds is not None and start is not x0:
        bounds = by_labels(bounds, labels_of(x0))
    settings = Options(options, methods.SCIPY_OPTIONS, tol)
    if options:
        methods.translate(settings)
    name = methods.read_method(method, settings) if free else None
    if free and name not in methods.CONSTRAINED:
        result = smooth.solve(objective, start, bounds, name, settings, callback, warm_start)
    else:
        from thalweg._solve.route import route

        result = route(
            objective, start, constraints, bounds, method, settings, callback, warm_start
        )
    if options and options.get("return_all"):
        result["allvecs"] = [iterate.x for iterate in result.history or ()]
    return result


def scipy_method(fun: Function, x0: ArrayLike, **arguments: Any) -> Result:
    """`minimize` in the form that SciPy takes as its ``method``.

    Parameters
    ----------
    fun, x0
        As for `minimize`.
    **arguments
        SciPy's other arguments, and its ``options``, among which ``method`` names thalweg's method.

    Returns
    -------
    Result

    Examples
    --------
    >>> import scipy.optimize
    >>> scipy.optimize.minimize(scipy.optimize.rosen, [0, 0], method=scipy_method).x.round(5)
    array([1., 1.])
    """
    own = ("args", "method", "jac", "hess", "hessp", "bounds", "constraints", "tol", "callback")
    named = {key: arguments.pop(key) for key in (*own, "warm_start") if key in arguments}
    return minimize(fun, x0, options=arguments, **named)
