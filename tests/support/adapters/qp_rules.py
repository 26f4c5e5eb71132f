"""The rows of solve_qp in the methods x rules matrix; see rules/conftest.py."""

import numpy as np

from support.problems import qp_tools
from thalweg._quadratic.solve import METHODS as REGISTERED


class Quadratic:
    entry, calls_user_code = "solve_qp", False

    def __init__(self, method):
        self.method, self.descends = method, method not in qp_tools.POLYTOPE
        self.direct = method in (*qp_tools.DIRECT, "more-sorensen")
        self.ball = {"radius": 0.5} if method == "more-sorensen" else {}
        P, q = qp_tools.rotated(np.geomspace(1, 20, 12))[0], 4 * np.cos(np.arange(12))
        if method in qp_tools.POLYTOPE:
            self.program = qp_tools.planted(2).in_units(f=0.01)  # a value near one
        else:
            self.program = qp_tools.in_box(P, q, *((-0.5, 0.5) if method == "box" else ()))
        self.value = self.program.value

    def __str__(self):
        return f"qp-{self.method}"

    def optimality(self, result):
        program, x = self.program, result.x
        if not self.descends:
            return program.optimality(result)
        g = program.P @ x + program.q
        if self.ball and x.any():
            g -= g @ x / (x @ x) * x
        blocked = ((x <= program.lower) & (g > 0)) | ((x >= program.upper) & (g < 0))
        return np.abs(g * ~blocked).max()

    def solve(self, **common):
        return self.program.solve(self.method, "sparse", **self.ball, **common)


METHODS = list(REGISTERED)
ROWS = [Quadratic(method) for method in METHODS]
