"""Minimization of a function of several variables."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

from thalweg import _core
from thalweg._arguments import Array, describe, start_point, symmetric_matrix
from thalweg._input import methods as _methods
from thalweg._input.bounds import read_bounds
from thalweg._input.callback import read_callback
from thalweg._input.custom_method import bind_method, split_pair
from thalweg._input.frames import warn
from thalweg._input.labels import by_labels, labels_of
from thalweg._input.objective import (
    Function,
    Functions,
    Gradient,
    hessian_strategy,
    read_functions,
    warn_of_unused_hessian,
)
from thalweg._input.options import Options
from thalweg._input.warm_start import read_warm_point, secant_memory
from thalweg._result import Result, from_core
from thalweg._smooth.prox import read_prox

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
        and (method is None or (type(method) is str and method in _methods.METHODS))
        and (plain := _core.plain_problem(fun, x0, args, jac, bounds, tol))
    ):
        return from_core(_core.minimize(method or "", *plain, None, None))

    start = start_point(x0)
    if callable(method):
        fun, jac = split_pair(fun) if jac is True else (fun, jac if callable(jac) else None)
        given = {"jac": jac, "hess": hess, "hessp": hessp, "callback": callback}
        given |= {"bounds": bounds, "constraints": constraints}
        custom = bind_method(method, args, options, tol=tol, warm_start=warm_start)
        return custom(fun, start.copy(), **given)

    if bounds is not None and start is not x0:
        bounds = by_labels(bounds, labels_of(x0))
    settings = Options(options, _methods.SCIPY_OPTIONS, tol)
    if options:
        _methods.translate(settings)
    name = _methods.read_method(method, settings) if free else None
    if not free or name in _methods.CONSTRAINED:
        from thalweg._solve.route import route

        objective = (fun, args, jac, hess, hessp)
        result = route(
            objective, start, constraints, bounds, method, settings, callback, warm_start
        )
    else:
        box, memory = read_bounds(bounds, start.shape), None
        if hess is not None and not callable(hess):
            hess, name = _read_hessian_strategy(hess, name, settings)
        functions = read_functions(fun, args, jac, hess, hessp)
        if options or hess is not None or hessp is not None:
            name = _choose_method(name, settings, functions, start.size, box is not None)
        if warm_start is not None:
            start, memory = read_warm_point(warm_start, start.shape), secant_memory(warm_start)
        if options:
            memory = _read_array_options(settings.values, start) or memory
        watch = read_callback(callback)
        result = from_core(
            settings.call(
                _core.minimize, name or "", functions, start, box, settings.values, watch, memory
            )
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


def _read_hessian_strategy(
    hess: Any, name: str | None, settings: Options
) -> tuple[Any, str | None]:
    """Where `hess` says how to approximate the Hessian, pass that on to a method that does so."""
    if (model := hessian_strategy(hess)) is None:
        return hess, name
    if name is not None and not _methods.METHODS[name].uses_hessian:
        warn_of_unused_hessian(name)
        return None, name
    if model == "differences":
        return None, name or "trust-region"
    settings.values.setdefault("model", model)
    return None, "trust-region"


def _choose_method(
    name: str | None, settings: Options, functions: Functions, n: int, bounded: bool
) -> str:
    """The method named, or one that suits the options. It must have a use for all that is given."""
    _, jac, hess, hessp, _ = functions
    values, has_hessian = settings.values, hess is not None or hessp is not None
    if settings.spelling.get("parameter") == "initial_barrier_parameter":
        del values["parameter"]  # these methods keep bounds without a barrier
    if name is None:
        name = _methods.fit_to_options(_core.choose_method(n, has_hessian, bounded), settings)
    settings.check_names(_methods.known_options(name, settings), f"The method {name!r}")
    if has_hessian and not _methods.uses_hessian(name, settings):
        warn_of_unused_hessian(name)
    if "difference_step" in values and jac not in (None, "2-point", "3-point"):
        option = settings.spelling["difference_step"]
        warn(f"The option {option!r} has no effect, since the gradient is not differenced.")
    return name


def _read_array_options(values: dict[str, Any], start: Array) -> dict[str, Any] | None:
    """Convert `prox` in place, and return `hess_inv0`, if any, as a secant method's memory."""
    if "prox" in values or "prox_value" in values:
        read_prox(values, start.shape)
    if "hess_inv0" not in values:
        return None
    matrix, n = symmetric_matrix("options['hess_inv0']", values.pop("hess_inv0")), start.size
    if len(matrix) != n or _core.cholesky(matrix, "plain", 0) is None:
        raise ValueError(
            f"options['hess_inv0'] is {describe(matrix)}, but it must be positive definite, "
            f"with shape {(n, n)}."
        )
    return {"hess_inv": matrix}
