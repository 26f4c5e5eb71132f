"""The interface that CVXPY calls."""

from __future__ import annotations

from typing import Any

import numpy as np
from cvxpy import settings
from cvxpy.constraints.psd import PSD
from cvxpy.constraints.second_order import SOC
from cvxpy.error import SolverError
from cvxpy.reductions.solution import Solution
from cvxpy.reductions.solvers.conic_solvers.conic_solver import ConicSolver
from cvxpy.reductions.solvers.utilities import extract_dual_value, get_dual_values
from scipy import sparse

from thalweg._arguments import describe
from thalweg._result import Status
from thalweg.cvxpy._conic import solve_conic
from thalweg.cvxpy._model import Model
from thalweg.cvxpy._primal import Answer

_STATUSES = {
    Status.CONVERGED: settings.OPTIMAL,
    Status.INFEASIBLE: settings.INFEASIBLE,
    Status.UNBOUNDED: settings.UNBOUNDED,
    Status.ITERATION_LIMIT: settings.USER_LIMIT,
    Status.EVALUATION_LIMIT: settings.USER_LIMIT,
    Status.TIME_LIMIT: settings.USER_LIMIT,
    Status.STOPPED: settings.USER_LIMIT,
}
_INACCURATE = 1e-3  # the largest DIMACS error of a stalled solve that is still an answer


class Solver(ConicSolver):
    """Solves CVXPY's linear, second-order-cone and semidefinite models with `solve_sdp`.

    The keywords of ``problem.solve`` are `tol` and the method's options, such as ``maxiter`` and
    ``time_limit``. ``problem.solver_stats.extra_stats`` is the `Result` of the program solved.

    Parameters
    ----------
    method : str, optional
        As in `solve_sdp`. It is given here because ``problem.solve`` has a `method` of its own.
    form : {"primal", "dual"}, optional
        Whether to solve the model or its dual. By default, the one with fewer variables.

    Examples
    --------
    >>> import cvxpy as cp
    >>> X = cp.Variable((2, 2), PSD=True)
    >>> problem = cp.Problem(cp.Minimize(X[0, 0] + 4 * X[1, 1]), [X[0, 1] == 1])
    >>> print(round(problem.solve(solver=Solver()), 5))
    4.0
    """

    __module__ = "thalweg.cvxpy"

    SUPPORTED_CONSTRAINTS: list[Any] = [*ConicSolver.SUPPORTED_CONSTRAINTS, SOC, PSD]  # noqa: RUF012

    def __init__(self, *, method: str | None = None, form: str | None = None) -> None:
        if form not in (None, "primal", "dual"):
            raise ValueError(
                f"form is {describe(form)}, but it must be 'primal' or 'dual', or None for the "
                "one with fewer variables."
            )
        super().__init__()
        self._method, self._form = method, form

    def name(self) -> str:
        return "THALWEG"

    def import_solver(self) -> None:
        """There is nothing more to import."""

    def cite(self, data: Any) -> str:
        return "@misc{thalweg, title = {thalweg: smooth optimization with a C++ core}}"

    def solve_via_data(
        self, data: Any, warm_start: bool, verbose: bool, solver_opts: Any, solver_cache: Any = None
    ) -> tuple[Answer, float]:
        """Return the answer and its value. A start near the boundary would only slow the method."""
        options = dict(solver_opts or {})
        options.pop("use_quad_obj", None)  # CVXPY's own, which it passes on
        if verbose:
            options.setdefault("disp", True)
        common = {"method": self._method, "tol": options.pop("tol", None), "options": options}
        model = _model(data)
        answer = solve_conic(model, self._form, common)
        if answer.x is None:
            return answer, np.inf if answer.status == Status.INFEASIBLE else -np.inf
        return answer, float(model.c @ answer.x)

    def invert(self, solution: tuple[Answer, float], inverse_data: Any) -> Solution:
        answer, value = solution
        result = answer.result
        primal = {} if answer.x is None else {inverse_data[self.VAR_ID]: answer.x}
        constraints = inverse_data[self.EQ_CONSTR] + inverse_data[self.NEQ_CONSTR]
        dual = (
            {} if answer.z is None else get_dual_values(answer.z, extract_dual_value, constraints)
        )
        statistics = {
            settings.SOLVE_TIME: result.seconds,
            settings.NUM_ITERS: result.nit,
            settings.EXTRA_STATS: result,
        }
        value += inverse_data[settings.OFFSET]
        return Solution(_status(answer), value, primal, dual, statistics)


def _model(data: Any) -> Model:
    """CVXPY's b - Ax in the cones."""
    c, A, b, cones = (data[key] for key in (settings.C, settings.A, settings.B, Solver.DIMS))
    linear = cones.zero + cones.nonneg
    # An infinite limit is no limit, so its row becomes one of zeros.
    idle = (b == np.inf) & (np.arange(len(b)) >= cones.zero) & (np.arange(len(b)) < linear)
    rows = sparse.csr_array(sparse.hstack([sparse.csr_array(b[:, None]), -A]))
    rows.data[np.repeat(idle, np.diff(rows.indptr))] = 0
    rows.eliminate_zeros()
    if not (np.isfinite(rows.data).all() and np.isfinite(c).all()):
        raise ValueError(
            "The model holds NaN or an infinity, but its data must be finite. Only the limit of a "
            "linear inequality may be infinite, on the side where it excludes nothing."
        )
    return Model(c, rows, cones.zero, cones.nonneg, list(cones.soc), list(cones.psd))


def _status(answer: Answer) -> str:
    if answer.status in _STATUSES:
        return _STATUSES[answer.status]
    if answer.status == Status.STALLED and np.abs(answer.result["dimacs"]).max() <= _INACCURATE:
        return settings.OPTIMAL_INACCURATE
    raise SolverError(
        f"thalweg ended with the status {answer.status.name}. {answer.result.message}"
    )
