"""Minimization of a function of several variables."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from thalweg import _core, _methods
from thalweg._arguments import Array, describe, finite_point, point, symmetric_matrix
from thalweg._bounds import read_bounds
from thalweg._callback import read_callback
from thalweg._constrained.solve import route
from thalweg._objective import Function, Gradient, hessian_strategy, read_functions
from thalweg._options import Options
from thalweg._prox import read_prox
from thalweg._result import Result, from_core
from thalweg._warm_start import read_warm_point, secant_memory

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


def minimize(
    fun: Function,
    x0: ArrayLike,
    args: Any = (),
    method: str | None = None,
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
    method : str, optional
        ``lbfgs``, ``bfgs``, ``dfp``, ``sr1``, ``psb``, ``gradient``, ``spectral``, ``cg``,
        ``newton``, ``truncated-newton``, ``trust-region``, or one of SciPy's names. For convex
        functions, also ``gonzaga-karas``, ``nesterov``, ``nesterov-adaptive``,
        ``interior-proximal`` and ``multiplicative``. With constraints: ``sqp``, ``interior-point``,
        ``augmented-lagrangian``, ``grg``, ``barrier``, ``penalty``, ``exact-penalty``, ``slp``, and
        if they are linear, ``null-space``, ``active-set``, ``affine-scaling``, ``box-reduction``.
        By default it is chosen from the size and the derivatives given.
    jac : callable, True, "2-point", "3-point" or "cs", optional
        The gradient; True if `fun` returns it with the value. By default, finite differences.
    hess : callable, optional
        ``hess(x, *args)`` returns the Hessian: dense, sparse or a ``LinearOperator``.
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
    start = point("x0", x0)
    if start.ndim > 1:  # the core would name a flat index
        finite_point("x0", start)
    settings = Options(options, _methods.SCIPY_OPTIONS, tol)
    free = constraints is None or (isinstance(constraints, tuple | list) and not constraints)
    name = _methods.read_method(method, settings) if free else None
    if not free or name in _methods.CONSTRAINED:
        given = (fun, args, jac, hess, hessp)
        return route(given, start, constraints, bounds, method, settings, callback, warm_start)
    box = read_bounds(bounds, start.shape)
    if hess is not None and not callable(hess):
        hess, name = _read_hessian_strategy(hess, name, settings)
    functions = read_functions(fun, args, jac, hess, hessp)

    has_hessian = hess is not None or hessp is not None
    if options:
        _methods.translate_tolerances(settings)
    if name is None and (options or has_hessian):
        name = _core.choose_method(start.size, has_hessian, box is not None)
        name = _methods.fit_to_options(name, settings)
    if name is not None and (options or has_hessian):
        _check_use(name, settings, functions[1], has_hessian)

    if options and not settings.values.keys().isdisjoint(("prox", "prox_value")):
        read_prox(settings.values, start.shape)

    memory = None
    if warm_start is not None:
        start, memory = read_warm_point(warm_start, start.shape), secant_memory(warm_start)
    if "hess_inv0" in settings.values:
        memory = {"hess_inv": _read_first_matrix(settings.values.pop("hess_inv0"), start.size)}
    fields = settings.call(
        _core.minimize,
        name or "",
        functions,
        start,
        box,
        settings.values,
        read_callback(callback),
        memory,
    )
    result = from_core(fields)
    if options and options.get("return_all"):
        result["allvecs"] = [iterate.x for iterate in result.history or ()]
    return result


def scipy_method(fun: Function, x0: ArrayLike, **arguments: Any) -> Result:
    """`minimize` in the form that SciPy takes as its ``method``.

    Among SciPy's ``options``, ``method`` names thalweg's method.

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
        _warn_unused(name)
        return None, name
    if model == "differences":
        return None, name or "trust-region"
    settings.values.setdefault("model", model)
    return None, "trust-region"


def _check_use(name: str, settings: Options, jac: Any, has_hessian: bool) -> None:
    settings.check_names(_methods.known_options(name, settings), f"The method {name!r}")
    secant = str(settings.values.get("model", "exact")).lower() != "exact"
    secant |= str(settings.values.get("rule")).lower() == "q"
    if has_hessian and (secant or not _methods.METHODS[name].uses_hessian):
        _warn_unused(name)
    if "difference_step" in settings.values and jac not in (None, "2-point", "3-point"):
        option = settings.spelling["difference_step"]
        message = f"The option {option!r} has no effect, since the gradient is not differenced."
        warnings.warn(message, RuntimeWarning, stacklevel=3)


def _warn_unused(name: str) -> None:
    warnings.warn(
        f"The method {name!r}, as set, does not use hess or hessp. Leave method out to use them.",
        RuntimeWarning,
        stacklevel=4,
    )


def _read_first_matrix(value: Any, n: int) -> Array:
    matrix = symmetric_matrix("options['hess_inv0']", value)
    if len(matrix) != n or _core.cholesky(matrix, "plain", 0) is None:
        raise ValueError(
            f"options['hess_inv0'] is {describe(matrix)}, but it must be positive definite, "
            f"with shape {(n, n)}."
        )
    return matrix
