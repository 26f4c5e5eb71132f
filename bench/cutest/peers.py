"""The solvers that thalweg is compared with on CUTEst, behind SciPy's calling convention."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from scipy.optimize import minimize

from bench.benchmark import available
from bench.contest import DEFAULTS, Settings
from bench.cutest.adapters import ipopt, uno

# solve(fun, x0, jac=, [hess=], [bounds=], [constraints=]) returns an object with x and success.
Solver = Callable[..., Any]

FREE, CONSTRAINED = ("unconstrained",), ("constrained",)
FREE_OR_BOX = (*FREE, "bound")
CLASSES = (*FREE_OR_BOX, *CONSTRAINED)
NAMES = ("L-BFGS-B", "BFGS", "SLSQP", "trust-exact", "trust-constr", "IPOPT", "Uno")
TIGHT, ITERATIONS = 1e-10, 3000


@dataclass(frozen=True)
class Peer:
    label: str
    settings: Settings[Solver]
    with_hessians: bool
    classes: tuple[str, ...]


def tightened(solve: Solver, **options: float) -> Settings[Solver]:
    return {DEFAULTS: solve, "tightened": partial(solve, options=options)}


def scipy(method: str, with_hessians: bool, classes: tuple[str, ...], **options: float) -> Peer:
    settings = tightened(partial(minimize, method=method), **options)
    return Peer(method, settings, with_hessians, classes)


def installed_peers() -> list[Peer]:
    peers = [
        scipy("L-BFGS-B", False, FREE_OR_BOX, gtol=TIGHT, ftol=1e-15),
        scipy("BFGS", False, FREE, gtol=TIGHT, maxiter=ITERATIONS),
        scipy("SLSQP", False, CONSTRAINED, ftol=TIGHT, maxiter=ITERATIONS),
        scipy("trust-exact", True, FREE, gtol=TIGHT, maxiter=ITERATIONS),
        scipy(
            "trust-constr",
            True,
            CONSTRAINED,
            gtol=TIGHT,
            xtol=TIGHT,
            barrier_tol=TIGHT,
            maxiter=ITERATIONS,
        ),
    ]
    if available("cyipopt", "IPOPT"):
        # constr_viol_tol also caps how far IPOPT relaxes the limits.
        settings = tightened(ipopt, tol=TIGHT, constr_viol_tol=1e-8)
        peers.append(Peer("IPOPT", settings, True, CLASSES))
        peers.append(Peer("IPOPT", settings, False, CONSTRAINED))
    if available("unopy", "Uno"):
        settings = tightened(
            uno, primal_tolerance=TIGHT, dual_tolerance=TIGHT, max_iterations=ITERATIONS
        )
        peers.append(Peer("Uno", settings, True, CLASSES))
    return peers
