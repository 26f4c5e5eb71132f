"""Each solver as a call on a program whose derivatives are already built."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import casadi
import numpy as np

import thalweg
from bench.contest import DEFAULTS, OURS, Settings
from bench.nlp.derivatives import Program
from bench.nlp.model import Array


class Answer(NamedTuple):
    x: Array
    y: Array  # the constraints' multipliers, with gradient = J'y + z
    claimed: bool
    message: str


Solver = Callable[[Program], Callable[[], Answer]]


def ours(program: Program) -> Callable[[], Answer]:
    rows = thalweg.NonlinearConstraint(
        program.constraints, *program.rows, program.jacobian, program.curvature
    )

    def solve() -> Answer:
        result = thalweg.minimize(
            lambda x: program.objective(x)[0],
            program.x0,
            jac=program.gradient,
            hess=program.hessian,
            bounds=thalweg.Bounds(*program.box),
            constraints=[rows] if program.rows.lower.size else [],
        )
        y = np.concatenate([[], *(result.constraint_multipliers or ())])
        return Answer(result.x, y, result.success, result.message)

    return solve


def ipopt(program: Program, **options: float) -> Callable[[], Answer]:
    """The build that comes with CasADi, which factors by MUMPS."""
    settings = {
        "ipopt": {"print_level": 0, "sb": "yes", **options},
        "print_time": False,
        "show_eval_warnings": False,
        # The sensitivities to parameters are work that nobody asked for.
        "no_nlp_grad": True,
        "calc_lam_p": False,
    }
    solver = casadi.nlpsol("ipopt", "ipopt", program.nlp, program.nlp_derivatives | settings)
    arrays = map(casadi.DM, (program.x0, *program.box, *program.rows))
    arguments = dict(zip(("x0", "lbx", "ubx", "lbg", "ubg"), arrays, strict=True))

    def solve() -> Answer:
        found, report = solver(**arguments), solver.stats()
        x, y = found["x"].full().ravel(), -found["lam_g"].full().ravel()
        return Answer(x, y, report["success"], report["return_status"])

    return solve


def entrants() -> dict[str, Settings[Solver]]:
    casadi.load_nlpsol("ipopt")  # once, and not in each forked process
    tightened = partial(ipopt, tol=1e-10, constr_viol_tol=1e-8)
    return {OURS: {DEFAULTS: ours}, "IPOPT": {DEFAULTS: ipopt, "tightened": tightened}}
