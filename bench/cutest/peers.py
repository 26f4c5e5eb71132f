"""The solvers that thalweg is compared with on CUTEst, behind SciPy's calling convention."""

from dataclasses import dataclass
from functools import partial

from scipy.optimize import minimize

from bench.benchmark import available
from bench.cutest.adapters import ipopt, uno
from bench.cutest.attempt import Solver

CONSTRAINED = ("constrained",)
CLASSES = ("unconstrained", "bound", *CONSTRAINED)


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
    for label, solve, with_hessians in (
        ("SciPy SLSQP", partial(minimize, method="SLSQP"), False),
        ("SciPy trust-constr", partial(minimize, method="trust-constr"), True),
    ):
        peers.append(Peer(label, solve, with_hessians, CONSTRAINED))
    if available("cyipopt", "IPOPT"):
        peers.append(Peer("IPOPT", ipopt, with_hessians=True, classes=CLASSES))
        peers.append(Peer("IPOPT, limited memory", ipopt, with_hessians=False, classes=CONSTRAINED))
    if available("unopy", "Uno"):
        peers.append(Peer("Uno filtersqp", uno, with_hessians=True, classes=CONSTRAINED))
    return peers
