"""Judging any point by the conditions for a local minimum."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, Literal

from numpy.typing import ArrayLike

from thalweg import _core
from thalweg._arguments import Array, finite_point
from thalweg._input.bounds import read_bounds
from thalweg._input.constraints import as_list, needs_stack
from thalweg._input.nonlinear import sort_constraints
from thalweg._input.objective import Function, Gradient, read_functions
from thalweg._input.options import Options

_SECOND_ORDER = {
    "sufficient": "passed; this is a strict local minimum",
    "necessary": "passed; but some direction is flat, so a minimum is not proved",
    "failed": "FAILED; the report's direction has negative curvature",
    "unchecked": "not checked",
}


@dataclass(frozen=True, repr=False, eq=False)
class KKTReport:
    """What `check_kkt` found. Print it to see the verdicts.

    Attributes
    ----------
    feasible, stationary : bool
        The first-order conditions.
    second_order : {"sufficient", "necessary", "failed", "unchecked"}
        Checked where the first-order conditions hold, for up to 2000 variables.
    optimality, constr_violation, constraint_multipliers, bound_multipliers
        As in a `Result`, for the multipliers that fit best.
    least_curvature : float
        Of the Lagrangian, along the constraints that have multipliers.
    direction : ndarray or None
        If the second-order conditions fail, one that shows it.
    tolerance : float
        The limit on `optimality` and `constr_violation`: `tol`, or else the largest default one.
    noise_limited : bool
        Whether the first-order conditions hold only because that limit was raised to the noise of
        rounding or of differences. `tolerance` is then the raised limit.
    """

    __module__ = "thalweg"

    feasible: bool
    stationary: bool
    second_order: Literal["sufficient", "necessary", "failed", "unchecked"]
    optimality: float
    constr_violation: float
    constraint_multipliers: list[Array]
    bound_multipliers: Array
    least_curvature: float
    direction: Array | None
    tolerance: float = float("nan")
    noise_limited: bool = False

    @property
    def passed(self) -> bool:
        """Whether no condition failed."""
        return self.feasible and self.stationary and self.second_order != "failed"

    def __bool__(self) -> bool:
        return self.passed

    def __repr__(self) -> str:
        verdicts = ["passed" if each else "FAILED" for each in (self.feasible, self.stationary)]
        return (
            f"feasibility: {verdicts[0]}; the violation is {self.constr_violation:.1e}\n"
            f"first order: {verdicts[1]}; optimality is {self.optimality:.1e}\n"
            f"second order: {_SECOND_ORDER[self.second_order]}"
        )


def check_kkt(
    fun: Function,
    x: ArrayLike,
    *,
    args: Any = (),
    jac: Gradient = None,
    hess: Function | None = None,
    bounds: Any = None,
    constraints: Any = (),
    tol: float | None = None,
) -> KKTReport:
    """Judge whether `x` meets the first- and second-order conditions for a local minimum.

    The point may come from any solver: the multipliers are fitted here, and missing derivatives
    are differenced.

    Parameters
    ----------
    fun, args, jac, hess, bounds, constraints
        As for `minimize`.
    x : array_like
    tol : float, optional
        The largest optimality and violation accepted. By default, 1e-6 in the problem's own units.

    Returns
    -------
    KKTReport
        Printable, with ``passed``.

    Examples
    --------
    >>> circle = {"type": "eq", "fun": lambda x: x @ x - 1}
    >>> [check_kkt(lambda x: x[1], [0, y], constraints=circle).second_order for y in (-1, 1)]
    ['sufficient', 'failed']
    """
    at = finite_point("x", x)
    functions, settings = read_functions(fun, args, jac, hess), Options(None, {}, tol)
    listed, box = as_list(constraints), read_bounds(bounds, at.shape, x)

    def check(rows: list[Any]) -> KKTReport:
        found = sort_constraints(rows, at.size)
        fields = settings.call(_core.check_kkt, functions, at, found, box, settings.values)
        return KKTReport(**fields)

    if not needs_stack(listed):
        return check(listed)
    from thalweg._input.stack import Stack

    stack = Stack(listed, at.size)
    report: KKTReport = stack.call(check)
    return replace(report, constraint_multipliers=stack.split(report.constraint_multipliers))
