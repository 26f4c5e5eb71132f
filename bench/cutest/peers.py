"""The solvers that thalweg is compared with on CUTEst, behind SciPy's calling convention."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from types import SimpleNamespace

import numpy as np
from scipy.optimize import Bounds, minimize

from bench.benchmark import available
from bench.cutest.attempt import Solver
from bench.cutest.problem import Array


@dataclass(frozen=True)
class Peer:
    label: str
    solve: Solver
    with_hessians: bool
    classes: tuple[str, ...] = ("unconstrained", "bound")


def installed_peers() -> list[Peer]:
    tight_lbfgsb = partial(minimize, method="L-BFGS-B", options={"gtol": 1e-10, "ftol": 1e-15})
    tight_bfgs = partial(minimize, method="BFGS", tol=1e-10, options={"maxiter": 3000})
    trust_exact = partial(minimize, method="trust-exact")
    peers = [
        Peer("SciPy default", minimize, with_hessians=False),  # BFGS; with bounds, L-BFGS-B
        Peer("SciPy L-BFGS-B, tight", tight_lbfgsb, with_hessians=False),
        Peer("SciPy BFGS, tight", tight_bfgs, with_hessians=False, classes=("unconstrained",)),
        Peer("SciPy trust-exact", trust_exact, with_hessians=True, classes=("unconstrained",)),
    ]
    if available("cyipopt", "IPOPT"):
        peers.append(Peer("IPOPT", ipopt, with_hessians=True))
    return peers


def ipopt(
    fun: Callable[[Array], float],
    x0: Array,
    jac: Callable[[Array], Array],
    hess: Callable[[Array], Array],
    bounds: Bounds | None = None,
) -> SimpleNamespace:
    """IPOPT with its own defaults, some of which cyipopt's `minimize_ipopt` would change."""
    import cyipopt

    triangle = np.tril_indices(x0.size)
    callbacks = SimpleNamespace(
        objective=fun,
        gradient=jac,
        hessian=lambda x, multipliers, weight: weight * hess(x)[triangle],
        hessianstructure=lambda: triangle,
    )
    lower, upper = (None, None) if bounds is None else (bounds.lb, bounds.ub)
    problem = cyipopt.Problem(n=x0.size, m=0, problem_obj=callbacks, lb=lower, ub=upper)
    problem.add_option("print_level", 0)
    problem.add_option("sb", "yes")  # no banner
    x, info = problem.solve(x0)
    return SimpleNamespace(x=x, success=info["status"] == 0, message=info["status_msg"].decode())
