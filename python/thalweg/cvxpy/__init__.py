"""thalweg as a solver for CVXPY: ``problem.solve(solver=thalweg.cvxpy.Solver())``."""

try:
    import cvxpy as _cvxpy  # noqa: F401
except ImportError as error:
    raise ImportError("thalweg.cvxpy needs CVXPY. Run `pip install 'thalweg[cvxpy]'`.") from error

from thalweg.cvxpy._solver import Solver

__all__ = ["Solver"]
