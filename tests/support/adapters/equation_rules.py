"""The rows of `root` and `least_squares` in the methods x rules matrix."""

import numpy as np

from support.problems.equation_tools import FIT, METHODS, cubic, decay, solve


class Equations:
    calls_user_code = True
    descends = False  # `fun` holds the residuals, of which only the norm falls

    def __init__(self, method, boxed):
        self.method, self.problem = method, decay() if method == FIT else cubic(distance=6)
        self.bounds = (0.25, [9, 9, 9] if method == FIT else 12) if boxed else None
        if boxed and method == FIT:
            self.bounds[1][0] = 2.5  # which cuts off the best fit
        self.entry = "least_squares" if method == FIT else "root"
        self.value = self.problem.fun

    def __str__(self):
        return f"{self.entry}-{self.method}-{'box' if self.bounds else 'free'}"

    def optimality(self, result):
        x, values = result.x, self.value(result.x)
        if self.method != FIT:
            return np.abs(values).max()
        g = self.problem.jac(x).T @ values
        lower, upper = self.bounds or (-np.inf, np.inf)
        return np.abs(np.where(np.where(g > 0, x <= lower, x >= upper), 0, g)).max()

    def solve(self, watch=lambda name, function: function, **common):
        fun, jac = watch("fun", self.value), watch("jac", self.problem.jac)
        return solve(self.method, fun, self.problem.x0, self.bounds, jac=jac, **common)


ROWS = [Equations(method, boxed) for method in [*METHODS, FIT] for boxed in (False, True)]
