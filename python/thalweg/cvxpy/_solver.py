"""The interface that CVXPY calls."""

from __future__ import annotations

from contextvars import ContextVar
from typing import Any

import numpy as np
from cvxpy import settings
from cvxpy.constraints.nonpos import NonNeg, NonPos
from cvxpy.constraints.psd import PSD
from cvxpy.constraints.second_order import SOC
from cvxpy.constraints.zero import Zero
from cvxpy.error import SolverError
from cvxpy.reductions.solution import Solution
from cvxpy.reductions.solvers.conic_solvers.conic_solver import ConicSolver
from cvxpy.reductions.solvers.solver import expand_cones
from cvxpy.reductions.solvers.utilities import extract_dual_value, get_dual_values
from scipy import sparse

from thalweg._arguments import Array, describe
from thalweg._input.options import COMMON
from thalweg._result import Result, Status
from thalweg._semidefinite.solve import METHODS
from thalweg.cvxpy._blocks import Indices
from thalweg.cvxpy._conic import solve_conic
from thalweg.cvxpy._model import Model
from thalweg.cvxpy._primal import Answer
from thalweg.cvxpy._quadratic import solve_quadratic

_STATUSES = {
    Status.CONVERGED: settings.OPTIMAL,
    Status.INFEASIBLE: settings.INFEASIBLE,
    Status.UNBOUNDED: settings.UNBOUNDED,
    Status.ITERATION_LIMIT: settings.USER_LIMIT,
    Status.EVALUATION_LIMIT: settings.USER_LIMIT,
    Status.TIME_LIMIT: settings.USER_LIMIT,
    Status.STOPPED: settings.USER_LIMIT,
}
_INACCURATE = 1e-3  # the largest error of a stalled solve that is still an answer
_CONIC_METHODS = METHODS.keys() - {"interior-point"}
_CONIC_OPTIONS = frozenset().union(*METHODS.values()) - COMMON
_LACKING = {"ExpCone": "exponential cones", "PowCone3D": "power cones", "PowConeND": "power cones"}

# CVXPY asks `supports_quad_obj` without the model, just after it has shown that to `can_solve`.
# The answer is kept here, since threads may share a solver.
_KEEPS_SQUARES = ContextVar("keeps_squares", default=False)


class Solver(ConicSolver):
    """Solves CVXPY's linear and quadratic models with `solve_qp`, and conic ones with `solve_sdp`.

    The keywords of ``problem.solve`` are `tol` and the method's options, such as ``maxiter`` and
    ``time_limit``. ``problem.solver_stats.extra_stats`` is the `Result` of the program solved.

    Parameters
    ----------
    method : str, optional
        As in `solve_qp` or `solve_sdp`. It is given here because ``problem.solve`` has a `method`
        of its own.
    form : {"primal", "dual"}, optional
        Whether `solve_sdp` gets the model or its dual. By default, the one with fewer variables.
        If it is given, a linear or quadratic model goes to `solve_sdp` too.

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

    def can_solve(self, problem_form: Any) -> bool:
        linear = problem_form.cones(quad_obj=True) <= {Zero, NonNeg, NonPos}
        _KEEPS_SQUARES.set(linear and not self._asks_for_cones({}))
        if super().can_solve(problem_form):
            return True
        # CVXPY asks only a solver that the user chose, and its own refusal gives no reason.
        cones, _, _ = expand_cones(set(problem_form.cones()), frozenset(self.SUPPORTED_CONSTRAINTS))
        names = (cone.__name__ for cone in cones if cone not in self.SUPPORTED_CONSTRAINTS)
        lacking = {_LACKING.get(name, f"{name} constraints") for name in names}
        if problem_form.is_mixed_integer():
            lacking.add("integer variables")
        raise SolverError(
            f"The solver {self.name()} cannot solve this problem, which needs "
            f"{' and '.join(sorted(lacking))}. It takes linear, second-order and semidefinite "
            "cones in continuous variables. Use another solver, or thalweg.minimize if the model "
            "is smooth."
        )

    def supports_quad_obj(self) -> bool:
        return _KEEPS_SQUARES.get()

    def solve_via_data(
        self, data: Any, warm_start: bool, verbose: bool, solver_opts: Any, solver_cache: Any = None
    ) -> tuple[Answer, float]:
        """Return the answer and its value. A start near the boundary would only slow the method."""
        options = dict(solver_opts or {})
        options.pop("use_quad_obj", None)  # CVXPY's own, which it passes on
        if verbose:
            options.setdefault("disp", True)
        common = {"method": self._method, "tol": options.pop("tol", None), "options": options}
        P, c, A, b, cones = _read(data)
        if cones.soc or cones.psd or self._asks_for_cones(options):
            order = _matrix_by_matrix(data[settings.PARAM_PROB].constr_map.get(PSD, []), len(b))
            answer = solve_conic(_model(c, A, b, cones, order), P, self._form, common)
            if answer.z is not None:
                answer = answer._replace(z=answer.z[np.argsort(order)])
        else:
            answer = solve_quadratic(P, c, A, b, cones.zero, common)
        x = answer.x
        if x is None:
            return answer, np.inf if answer.status == Status.INFEASIBLE else -np.inf
        return answer, float(c @ x if P is None else (c + P @ x / 2) @ x)

    def invert(self, solution: tuple[Answer, float], inverse_data: Any) -> Solution:
        answer, value = solution
        result = answer.result
        primal = {} if answer.x is None else {inverse_data[self.VAR_ID]: answer.x}
        constraints = inverse_data[self.EQ_CONSTR] + inverse_data[self.NEQ_CONSTR]
        dual = (
            {} if answer.z is None else get_dual_values(answer.z, extract_dual_value, constraints)
        )
        for each in constraints if dual else ():
            if isinstance(each, PSD) and each.num_cones() > 1:  # CVXPY shapes only a single matrix
                dual[each.id] = dual[each.id].reshape(each.shape, order="F")
        statistics = {
            settings.SOLVE_TIME: result.seconds,
            settings.NUM_ITERS: result.nit,
            settings.EXTRA_STATS: result,
        }
        value += inverse_data[settings.OFFSET]
        return Solution(_status(answer), value, primal, dual, statistics)

    def _asks_for_cones(self, options: dict[str, Any]) -> bool:
        """Whether the form, the method or an option is one that only `solve_sdp` has."""
        method = str(self._method or "interior-point").lower().replace("_", "-")
        if self._form is not None or method in _CONIC_METHODS:
            return True
        return method in METHODS and any(options.get(name) is not None for name in _CONIC_OPTIONS)


def _read(data: Any) -> tuple[Any, Array, Any, Array, Any]:
    """Minimize x'Px / 2 + c'x with b - Ax in the cones. P is None if there is no such term."""
    c, A, b, cones = (data[key] for key in (settings.C, settings.A, settings.B, Solver.DIMS))
    P = data.get(settings.P)
    P = None if P is None or P.nnz == 0 else (P + P.T) / 2
    sound = np.isfinite(b)
    inequalities = slice(cones.zero, cones.zero + cones.nonneg)
    sound[inequalities] |= b[inequalities] == np.inf
    if not (sound.all() and np.isfinite(A.data).all() and np.isfinite(c).all()):
        raise ValueError(
            "The model holds NaN or an infinity, but its data must be finite. Only the limit of a "
            "linear inequality may be infinite, on the side where it excludes nothing."
        )
    return P, c, A, b, cones


def _matrix_by_matrix(inequalities: list[Any], height: int) -> Indices:
    """An order of the rows in which the entries of each matrix are together.

    The matrix inequalities come last. CVXPY flattens each with its first index running fastest,
    which interleaves the matrices of a batch.
    """
    order, start = np.arange(height), height - sum(each.size for each in inequalities)
    for each in inequalities:
        rows = order[start : start + each.size]
        rows[:] = rows.reshape(-1, each.num_cones()).T.ravel()
        start += each.size
    return order


def _model(c: Array, A: Any, b: Array, cones: Any, order: Indices) -> Model:
    rows = sparse.csr_array(sparse.hstack([sparse.csr_array(b[:, None]), -A]))
    # An infinite limit is no limit, so its row becomes one of zeros.
    rows.data[np.repeat(b == np.inf, np.diff(rows.indptr))] = 0
    rows.eliminate_zeros()
    return Model(c, rows[order], cones.zero, cones.nonneg, list(cones.soc), list(cones.psd))


def _error(result: Result) -> float:
    errors = result.get("dimacs")
    if errors is None:
        errors = result.optimality, result.constr_violation
    return float(np.abs(errors).max())


def _status(answer: Answer) -> str:
    if answer.status in _STATUSES:
        return _STATUSES[answer.status]
    if answer.status == Status.STALLED and _error(answer.result) <= _INACCURATE:
        return settings.OPTIMAL_INACCURATE
    raise SolverError(
        f"thalweg ended with the status {answer.status.name}. {answer.result.message}"
    )
