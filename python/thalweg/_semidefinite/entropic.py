"""Minimization of a convex function of a positive semidefinite matrix."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Literal

from thalweg import _core
from thalweg._arguments import describe, symmetric_matrix
from thalweg._input.callback import read_callback
from thalweg._input.objective import Function, read_functions
from thalweg._input.options import COMMON, Options
from thalweg._result import Result, from_core

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

_OPTIONS = COMMON.union(row[0] for row in _core.entropic_options())


def entropic_proximal(
    fun: Function,
    U0: ArrayLike,
    *,
    jac: Function | Literal[True],
    tol: float | None = None,
    callback: Function | None = None,
    options: Mapping[str, Any] | None = None,
) -> Result:
    """Minimize a smooth convex function over the positive semidefinite matrices.

    Each iterate minimizes ``fun(U) + K(U, W) / step``, where W is the one before it and
    ``K(U, W) = trace(U @ logm(U) - U @ logm(W) + W - U)``. This is Doljansky and Teboulle's
    method, as in Santos, "Métodos de penalidade e barreira para programação convexa semidefinida"
    (2009), Algorithm 3.1.

    Parameters
    ----------
    fun : callable or Native
        ``fun(U)`` returns a number. It is called only with symmetric matrices that are positive
        semidefinite up to rounding, and may return NaN or infinity where it is undefined.
    U0 : array_like, shape (m, m)
        The start, symmetric and positive definite.
    jac : callable or True
        The gradient, of shape (m, m); True if `fun` returns it with the value. Only its symmetric
        part is used.
    tol : float, optional
        The largest entry accepted in ``U - P(U - jac(U))``, where P projects on the semidefinite
        matrices. By default it is 1e-8 on a well-scaled problem, and follows the units on a badly
        scaled one.
    callback : callable, optional
        As for `minimize`.
    options : dict, optional
        ``step`` (the first; by default it follows the units), ``step_factor`` (each step over the
        one before, so that 1 keeps it fixed; by default the steps adapt), ``max_inner`` (Newton
        steps in an iteration), and ``maxiter``, ``maxfev``, ``time_limit``, ``disp``, ``history``
        and ``threads``. With ``step_factor``, the iterates are exact proximal points.

    Returns
    -------
    Result
        ``x`` is the matrix. At a solution, ``jac`` is the multiplier of the constraint on it.

    Examples
    --------
    >>> A = [[1, 2], [2, 1]]
    >>> distance = lambda U: (((U - A) ** 2).sum(), 2 * (U - A))
    >>> entropic_proximal(distance, [[1, 0], [0, 1]], jac=True).x.round(6)
    array([[1.5, 1.5],
           [1.5, 1.5]])
    """
    # The core's own refusal would come only after passes over U0, which take seconds at that size.
    _core.require_memory(
        40 * math.prod(getattr(U0, "shape", ())),
        "entropic_proximal",
        "For a solution of low rank, minimize over a factor of U.",
    )
    start = symmetric_matrix("U0", U0)
    if jac is not True and not callable(jac):
        raise TypeError(
            f"jac is {describe(jac)}, but it must be a function, or True if fun returns the "
            "gradient too. This method cannot work from values alone."
        )
    functions = read_functions(fun, (), jac)
    settings = Options(options, {}, tol)
    settings.check_names(_OPTIONS, "entropic_proximal")
    fields = settings.call(
        _core.entropic_proximal, functions, start, settings.values, read_callback(callback)
    )
    return from_core(fields)
