"""What a solve returns."""

from __future__ import annotations

import enum
import math
from collections.abc import Mapping
from operator import methodcaller
from typing import TYPE_CHECKING, Any

import numpy as np

from thalweg import _core
from thalweg._arguments import Array, is_sparse
from thalweg._inverse import LimitedMemoryInverse


class Status(enum.IntEnum):
    """Why a solve ended. Only `CONVERGED` is a success.

    Attributes
    ----------
    CONVERGED
        The optimality test holds at the returned point.
    ITERATION_LIMIT, EVALUATION_LIMIT, TIME_LIMIT
        The option ``maxiter``, ``maxfev`` or ``time_limit`` ended the solve.
    STOPPED
        By the callback, or by Ctrl-C.
    STALLED
        No step makes progress, yet the optimality test fails.
    INFEASIBLE
        No point, or none nearby, meets the constraints or the equations.
    UNBOUNDED
        The objective falls without limit.
    NOT_FINITE
        A function gave NaN or infinity where no shorter step can help.
    """

    CONVERGED = 0
    ITERATION_LIMIT = 1
    EVALUATION_LIMIT = 2
    TIME_LIMIT = 3
    STOPPED = 4
    STALLED = 5
    INFEASIBLE = 6
    UNBOUNDED = 7
    NOT_FINITE = 8


class Result(dict[str, Any]):
    """The outcome of a solve, or its state at one iteration, read by attribute or by key.

    A field that does not apply is None as an attribute.

    Attributes
    ----------
    x, fun, jac
        The point, in the shape of the start, with the objective's value and gradient there.
    success, status, message
        Whether the optimality test holds at `x`, why the solve ended, and the numbers behind that.
    method
        The method that ran.
    optimality, constr_violation
        The largest entry of the projected gradient, and the largest violation of a constraint.
    tolerance, noise_limited
        The limit that the test applied to the measure that `message` quotes, and whether the solve
        succeeded only because that limit was raised to the noise of rounding or of differences.
    nit, nfev, njev, nhev, seconds
        Iterations; values, gradients and Hessians (or their products) computed; wall time.
    constraint_multipliers, bound_multipliers
        With ``jac = sum(y[i] * grad c[i]) + z``: not negative at a lower limit, and not positive
        at an upper one.
    multipliers
        Those of the constraints in one array, as SciPy's SLSQP lists them.
    certificate
        If the problem is unbounded, a direction in which the objective falls. If it is infeasible,
        multipliers that prove it, with `bound_multipliers`.
    dimacs, dual_bound
        Of a semidefinite program: its six errors, and a lower bound on its minimum.
    radius_multiplier
        Of a quadratic in a ball: the ``mu >= 0`` for which ``jac + mu * x = 0``.
    fingerprint
        Of a `P` that ``active-set`` proved convex, so that a warm start need not prove it again.
    cost, grad, active_mask, covariance
        Of a fit: the value minimized and its gradient; -1 or 1 for a variable on its lower or upper
        bound; the parameters' covariance. `fun` and `jac` are then those of the residuals.
    mean
        Of a multiplier method: the mean of its iterates, each weighted by its step.
    hess, hess_inv
        A secant method's approximation of the Hessian, or of its inverse.
    history
        With the option ``history``, a `Result` for each iterate, the start first.
    step
        From `line_search`, and in the history of `minimize_multi`: the multiple of the direction
        that was taken.
    weights
        Of several objectives: those with which the gradients come nearest to cancelling.
    enclosure
        From a global method of `minimize_scalar`: two numbers with the least value between them.
    allvecs
        With SciPy's option ``return_all``: the point of each iterate.
    x0, error
        From `multistart`: the start, and the exception that ended its solve, if any.
    """

    __slots__ = ()
    __module__ = "thalweg"  # pickles name the public path, so that this file may move

    x: Array
    fun: Any
    jac: Array
    success: bool
    status: Status
    message: str
    method: str
    optimality: float
    constr_violation: float
    tolerance: float
    noise_limited: bool
    nit: int
    nfev: int
    njev: int
    nhev: int
    seconds: float
    constraint_multipliers: list[Array]
    bound_multipliers: Array
    multipliers: Array | None
    certificate: Any
    hess: Array | None
    hess_inv: Any
    history: list[Result] | None
    step: float | None
    dimacs: Array | None
    dual_bound: float | None
    radius_multiplier: float | None
    fingerprint: int | None
    cost: float | None
    grad: Array | None
    active_mask: Any
    covariance: Array | None
    mean: Array | None
    weights: Array | None
    enclosure: tuple[float, float] | None
    allvecs: list[Array] | None
    x0: Array | None
    error: BaseException | None

    if not TYPE_CHECKING:  # so that a type checker still reports a misspelt field

        def __getattr__(self, name):
            if name in self:
                return self[name]
            raise AttributeError(f"A Result has no field {name!r}")

        __setattr__ = dict.__setitem__

    def to_dict(self) -> dict[str, Any]:
        """Copy the fields as plain data, which ``json.dumps`` writes as standard JSON.

        Returns
        -------
        dict
            An array is a list, a matrix a list of rows, and ``history`` a list of such dicts.
            ``status`` is its name, and a number that is not finite is None. A sparse matrix is a
            dict of its ``shape`` and the ``row``, ``col`` and ``data`` of its entries, and a
            limited-memory ``hess_inv`` a dict of ``sk`` and ``yk``. Anything else, such as an
            exception, is its ``repr``.

        Examples
        --------
        >>> Result(x=np.array([1.0, np.inf]), status=Status.UNBOUNDED).to_dict()
        {'x': [1.0, None], 'status': 'UNBOUNDED'}
        """
        return _plain_fields(self)

    def __dir__(self) -> list[str]:
        return sorted({*super().__dir__(), *self})

    def __repr__(self) -> str:
        shown = {
            key: _show(key, value) for key, value in self.items() if _worth_showing(key, value)
        }
        width = max(map(len, shown), default=0)
        indent = "\n" + " " * (width + 2)
        lines = (f"{key:>{width}}: {indent.join(text.splitlines())}" for key, text in shown.items())
        return "\n".join(lines) or "Result()"

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(repr(self))  # IPython would otherwise print a dict


class Interrupted(KeyboardInterrupt):
    """Ctrl-C ended a solve.

    Attributes
    ----------
    result : Result, Front or list of Result
        What the call would return, for the work so far.
    """

    __module__ = "thalweg"

    def __init__(self, result: Any) -> None:
        super().__init__(result)
        self.result = result

    def __str__(self) -> str:
        return "the exception's .result holds the work so far"


Status.__module__ = "thalweg"
for _field in Result.__annotations__:  # several times quicker to read than through __getattr__
    setattr(Result, _field, property(methodcaller("get", _field), doc=""))
_core.use_result_types(Result, tuple(Status))


def from_core(result: Result) -> Result:
    """Finish the core's result, or raise `Interrupted` with it."""
    if type(inverse := result.get("hess_inv")) is tuple:
        result["hess_inv"] = LimitedMemoryInverse(*inverse)
    if "interrupted" in result:
        del result["interrupted"]
        raise Interrupted(result)
    return result


def _plain_fields(fields: Mapping[Any, Any]) -> dict[str, Any]:
    return {str(key): _plain(value) for key, value in fields.items()}


def _plain(value: Any) -> Any:
    if isinstance(value, Status):
        return value.name
    if isinstance(value, np.ndarray | np.generic):
        if value.dtype.kind == "f":
            return np.where(np.isfinite(value), value.astype(float), np.array(None)).tolist()
        return _plain(value.tolist())
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if value is None or isinstance(value, int | str):
        return value
    if is_sparse(value):
        entries = value.tocoo()
        return {key: _plain(getattr(entries, key)) for key in ("shape", "row", "col", "data")}
    if isinstance(value, Mapping):
        return _plain_fields(value)
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, LimitedMemoryInverse):
        return {"sk": _plain(value.sk), "yk": _plain(value.yk)}
    return repr(value)


def _worth_showing(key: str, value: Any) -> bool:
    if key in ("bound_multipliers", "multipliers", "noise_limited"):
        return value is not None and bool(np.any(value))
    if key == "tolerance" and isinstance(value, float):
        return not math.isnan(value)  # no test was applied
    return (
        value is not None and key != "fingerprint" and not (isinstance(value, list) and not value)
    )


def _show(key: str, value: Any) -> str:
    if isinstance(value, Status):
        return value.name
    if isinstance(value, float):
        return f"{value:.10g}" if key in ("fun", "step", "dual_bound", "cost") else f"{value:.3g}"
    if key == "constraint_multipliers" and len(value) <= 4:
        return "\n".join(_show("", each) for each in value)
    if isinstance(value, list):
        return f"<list of {len(value)}>"
    if isinstance(value, np.ndarray):
        if value.ndim > 1 and key != "x":
            return f"<array of shape {value.shape}>"
        return np.array2string(value, precision=6, threshold=12, max_line_width=80)
    return str(value)
