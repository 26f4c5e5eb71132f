"""Fitting by least squares."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from thalweg import _core
from thalweg._arguments import start_point
from thalweg._equations.residuals import read_residuals, run
from thalweg._input.bounds import read_side, read_two_sides
from thalweg._input.callback import read_callback
from thalweg._input.objective import Function, Gradient
from thalweg._input.options import COMMON, Options, check_options, read_method_name
from thalweg._result import Result

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

_METHODS = ("levenberg-marquardt", "trf", "dogbox", "lm")
_OPTIONS = COMMON.union(name for name, *_ in _core.fit_options())
_SCIPY_OPTIONS = {
    "gtol": "tol",
    "max_nfev": "maxfev",
    "diff_step": "difference_step",
    "verbose": "disp",
}


def least_squares(
    fun: Function,
    x0: ArrayLike,
    jac: Gradient = None,
    bounds: Any = None,
    method: str | None = None,
    *,
    loss: str | Function = "linear",
    f_scale: float = 1.0,
    x_scale: Any = None,
    jac_sparsity: Any = None,
    args: Any = (),
    kwargs: Mapping[str, Any] | None = None,
    tol: float | None = None,
    callback: Function | None = None,
    options: Mapping[str, Any] | None = None,
    **scipy_options: Any,
) -> Result:
    """Minimize half the sum of the squares of ``fun(x)``, or a robust loss, within bounds.

    Parameters
    ----------
    fun : callable
        ``fun(x, *args, **kwargs)`` returns the residuals. It may return NaN where it is undefined,
        and is never called outside the bounds.
    x0 : array_like
        The start, of any shape, which `x` then keeps.
    jac : callable, True, "2-point", "3-point" or "cs", optional
        The Jacobian: dense, sparse or a ``LinearOperator``. By default, finite differences.
    bounds : (lower, upper), or Bounds, optional
        Each side is one number, or one for each variable.
    method : str, optional
        ``levenberg-marquardt``, which SciPy's ``trf``, ``dogbox`` and ``lm`` also select.
    loss : str or callable, optional
        As in SciPy: ``linear``, ``soft_l1``, ``huber``, ``cauchy``, ``arctan``, or a function of
        the squared residuals that returns the loss and its two derivatives as rows.
    f_scale : float, optional
        The size of residual at which a robust loss sets in.
    x_scale : array_like or "jac", optional
        The variables' units. By default they follow the Jacobian's columns.
    jac_sparsity : array_like or sparse matrix, optional
        The Jacobian's pattern, which makes its differences cheap and sparse.
    args, kwargs : optional
        Further arguments of `fun` and `jac`.
    tol : float, optional
        The largest entry of the projected gradient accepted. By default the test has no units: a
        step may remove at most 1e-9 of the residual.
    callback : callable, optional
        ``callback(x)`` or ``callback(intermediate_result)``, called after each iteration. It may
        raise ``StopIteration``.
    options : dict, optional
        ``maxiter``, ``maxfev``, ``time_limit``, ``disp``, ``history``, ``threads``, ``rtol`` and
        ``difference_step``. SciPy's other keywords, such as ``max_nfev``, are read as options too.

    Returns
    -------
    Result
        With the residuals ``fun``, their Jacobian ``jac``, ``cost``, ``grad``, ``active_mask`` and
        the parameters' ``covariance``.

    Examples
    --------
    >>> t, y = np.array([0, 1, 2]), np.array([3, 6, 12])
    >>> least_squares(lambda p: p[0] * p[1] ** t - y, [1, 1]).x.round(6)
    array([3., 2.])
    """
    start = start_point(x0)
    read_method_name(method, _METHODS)
    if scipy_options:
        options = {**check_options(options), **scipy_options}
    settings = Options(options, _SCIPY_OPTIONS, tol)
    if options:
        _translate(settings)
    values = settings.values
    if callable(loss) or loss != "linear":
        values |= {"custom_loss" if callable(loss) else "loss": loss, "f_scale": f_scale}
    if x_scale is not None and not (isinstance(x_scale, str) and x_scale == "jac"):
        values["x_scale"] = read_side("x_scale", x_scale, start.shape)
    functions = read_residuals(fun, jac, args, kwargs, jac_sparsity)
    box = read_two_sides(bounds, start.shape, x0)
    result = run(
        _core.least_squares, settings, functions, start, box, values, read_callback(callback)
    )
    result["active_mask"] = mask = np.zeros(start.shape, int)
    if box is not None:
        mask[result.x >= box[1].reshape(start.shape)] = 1
        mask[result.x <= box[0].reshape(start.shape)] = -1
    return result


def _translate(settings: Options) -> None:
    """SciPy's relative tolerances become `rtol`, and its choice of linear solver has no effect."""
    settings.stand_in("rtol", ("ftol", "xtol"))
    settings.ignore(("tr_solver", "tr_options", "workers"))
    settings.check_names(_OPTIONS, "least_squares")
