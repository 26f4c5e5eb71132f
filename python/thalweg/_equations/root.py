"""Systems of as many equations as unknowns."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from thalweg import _core
from thalweg._arguments import describe, real_array, start_point
from thalweg._equations import scipy_root
from thalweg._equations.residuals import read_residuals, run
from thalweg._input.bounds import read_bounds
from thalweg._input.callback import read_callback
from thalweg._input.objective import Function, Gradient
from thalweg._input.options import Options, read_method_name, registered
from thalweg._result import Result

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

METHODS = registered(_core.root_methods)
_NAMES = frozenset({*METHODS, *scipy_root.METHODS})


def root(
    fun: Function,
    x0: ArrayLike,
    args: Any = (),
    method: str | None = None,
    jac: Gradient = None,
    tol: float | None = None,
    callback: Function | None = None,
    options: Mapping[str, Any] | None = None,
    *,
    bounds: Any = None,
) -> Result:
    """Solve the equations ``fun(x) = 0``.

    Parameters
    ----------
    fun : callable
        ``fun(x, *args)`` returns as many values as `x` has entries. It may return NaN where it is
        undefined, and is never called outside the bounds.
    x0 : array_like
        The start, of any shape, which `x` then keeps.
    args : tuple, optional
        Further arguments of `fun` and `jac`.
    method : str, optional
        ``newton``, ``chord``, ``broyden``, ``sr1``, ``newton-krylov``, or one of SciPy's names. By
        default ``newton``, or ``newton-krylov`` for a large system with no Jacobian.
    jac : callable, True, "2-point", "3-point" or "cs", optional
        The Jacobian: dense, sparse or a ``LinearOperator``; True if `fun` returns it with the
        values. By default, finite differences.
    tol : float, optional
        The largest residual accepted. By default it is 1e-8 on a well-scaled problem, and follows
        the units on a badly scaled one.
    callback : callable, optional
        ``callback(x)``, ``callback(x, f)`` or ``callback(intermediate_result)``, called after each
        iteration. It may raise ``StopIteration``.
    options : dict, optional
        ``maxiter``, ``maxfev``, ``time_limit``, ``disp``, ``history``, ``threads``,
        ``jac_sparsity``, and those of the method.
    bounds : sequence of (lower, upper), or Bounds, optional
        None or an infinity means no bound.

    Returns
    -------
    Result
        ``success`` is true only if the residuals, ``fun``, are within the tolerance. A local
        minimum of their norm that is no root has the status ``INFEASIBLE``.

    Examples
    --------
    >>> root(lambda x: x**3 - 8, [1.0]).x.round(6)
    array([2.])
    """
    start = start_point(x0)
    name = read_method_name(method, _NAMES)
    if options and isinstance(options, Mapping) and name not in METHODS:
        options, fun, jac = scipy_root.translate(options, name, fun, jac, start.size)
    settings = Options(options, scipy_root.OPTIONS, tol)
    name = scipy_root.METHODS.get(name or "", name)
    if options:
        name = _choose_method(name, settings)
    functions = read_residuals(fun, jac, args, None, settings.values.pop("jac_sparsity", None))
    box = read_bounds(bounds, start.shape, x0)
    watch = read_callback(callback, second="fun")
    return run(_core.root, settings, name or "", functions, start, box, settings.values, watch)


def _choose_method(name: str | None, settings: Options) -> str | None:
    values = settings.values
    # A small step is never evidence of a root, so SciPy's other tolerances stand in for `tol`.
    settings.stand_in("tol", ("ftol", "xtol", "xatol", "gtol"))
    name = settings.choose(name, METHODS, "root")
    if (inverse := values.get("preconditioner")) is not None and not callable(inverse):
        values["preconditioner"] = _product(settings.spelling["preconditioner"], inverse)
    return name


def _product(option: str, matrix: Any) -> Any:
    if hasattr(matrix, "__array__") or isinstance(matrix, list | tuple):
        matrix = real_array(f"The option {option!r}", matrix)
    if (product := getattr(matrix, "matvec", None) or getattr(matrix, "dot", None)) is None:
        raise TypeError(
            f"The option {option!r} is {describe(matrix)}, but it must be a function, matrix or "
            "operator that is near the Jacobian's inverse."
        )
    return product
