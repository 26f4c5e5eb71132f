"""Smooth optimization with SciPy's calling conventions and every iteration in C++."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

from thalweg._result import Interrupted, Result, Status
from thalweg._solve.minimize import minimize, scipy_method

if TYPE_CHECKING:
    from scipy.optimize import (
        BFGS,
        SR1,
        Bounds,
        LinearConstraint,
        NonlinearConstraint,
        OptimizeWarning,
        approx_fprime,
        check_grad,
        rosen,
        rosen_der,
        rosen_hess,
        rosen_hess_prod,
    )

    from thalweg import cvxpy as cvxpy  # not in __all__, since it needs an extra
    from thalweg import linalg, metrics, plot, problems
    from thalweg._check import DerivativeReport, check_derivatives
    from thalweg._constrained.check import KKTReport, check_kkt
    from thalweg._equations.least_squares import least_squares
    from thalweg._equations.root import root
    from thalweg._headers import get_cmake_dir, get_include
    from thalweg._io.qps import read_qps
    from thalweg._io.sdpa import read_sdpa, write_sdpa
    from thalweg._multiobjective.descent import minimize_multi
    from thalweg._multiobjective.front import Front
    from thalweg._multiobjective.search import pareto_front
    from thalweg._native import Native
    from thalweg._quadratic.program import QuadraticProgram
    from thalweg._quadratic.solve import solve_qp
    from thalweg._semidefinite.entropic import entropic_proximal
    from thalweg._semidefinite.inequality import MatrixInequality
    from thalweg._semidefinite.program import SemidefiniteProgram
    from thalweg._semidefinite.solve import solve_sdp
    from thalweg._solve.multistart import multistart
    from thalweg._univariate.line_search import line_search
    from thalweg._univariate.scalar import minimize_scalar

    __version__: str

OptimizeResult = Result  # SciPy's name for it

__all__ = [
    "BFGS",
    "SR1",
    "Bounds",
    "DerivativeReport",
    "Front",
    "Interrupted",
    "KKTReport",
    "LinearConstraint",
    "MatrixInequality",
    "Native",
    "NonlinearConstraint",
    "OptimizeResult",
    "OptimizeWarning",
    "QuadraticProgram",
    "Result",
    "SemidefiniteProgram",
    "Status",
    "approx_fprime",
    "check_derivatives",
    "check_grad",
    "check_kkt",
    "entropic_proximal",
    "get_cmake_dir",
    "get_include",
    "least_squares",
    "linalg",
    "line_search",
    "metrics",
    "minimize",
    "minimize_multi",
    "minimize_scalar",
    "multistart",
    "pareto_front",
    "plot",
    "problems",
    "read_qps",
    "read_sdpa",
    "root",
    "rosen",
    "rosen_der",
    "rosen_hess",
    "rosen_hess_prod",
    "scipy_method",
    "solve_qp",
    "solve_sdp",
    "write_sdpa",
]

# Imported on first use, so that `import thalweg` costs little more than NumPy.
_MODULES = ("cvxpy", "linalg", "metrics", "plot", "problems")
_FROM_SCIPY = (  # what goes into a call of its optimizers, but none of them
    "BFGS",
    "SR1",
    "Bounds",
    "LinearConstraint",
    "NonlinearConstraint",
    "OptimizeWarning",
    "approx_fprime",
    "check_grad",
    "rosen",
    "rosen_der",
    "rosen_hess",
    "rosen_hess_prod",
)
_HOMES = {
    **dict.fromkeys(_FROM_SCIPY, "scipy.optimize"),
    "DerivativeReport": "thalweg._check",
    "check_derivatives": "thalweg._check",
    "KKTReport": "thalweg._constrained.check",
    "check_kkt": "thalweg._constrained.check",
    "entropic_proximal": "thalweg._semidefinite.entropic",
    "least_squares": "thalweg._equations.least_squares",
    "root": "thalweg._equations.root",
    "get_cmake_dir": "thalweg._headers",
    "get_include": "thalweg._headers",
    "QuadraticProgram": "thalweg._quadratic.program",
    "read_qps": "thalweg._io.qps",
    "read_sdpa": "thalweg._io.sdpa",
    "write_sdpa": "thalweg._io.sdpa",
    "line_search": "thalweg._univariate.line_search",
    "Front": "thalweg._multiobjective.front",
    "minimize_multi": "thalweg._multiobjective.descent",
    "pareto_front": "thalweg._multiobjective.search",
    "minimize_scalar": "thalweg._univariate.scalar",
    "multistart": "thalweg._solve.multistart",
    "Native": "thalweg._native",
    "MatrixInequality": "thalweg._semidefinite.inequality",
    "SemidefiniteProgram": "thalweg._semidefinite.program",
    "solve_qp": "thalweg._quadratic.solve",
    "solve_sdp": "thalweg._semidefinite.solve",
}


def _load(name: str) -> Any:
    if name in _MODULES:
        return import_module(f"thalweg.{name}")
    if name == "__version__":
        return import_module("importlib.metadata").version("thalweg")
    if name not in _HOMES:
        raise AttributeError(f"module 'thalweg' has no attribute {name!r}")
    value = globals()[name] = getattr(import_module(_HOMES[name]), name)
    return value


if not TYPE_CHECKING:  # so that a type checker still reports a misspelt name
    __getattr__ = _load


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
