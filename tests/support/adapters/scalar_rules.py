"""The rows of minimize_scalar in the methods x rules matrix; see rules/conftest.py."""

from thalweg import minimize_scalar
from thalweg._univariate.scalar import _METHODS

METHODS = [name for name in _METHODS if name != "bounded"]  # which is SciPy's name for brent
GLOBAL = ["interval", "convex-envelope"]
WITH_SLOPES = ["bisection", "newton", "secant", "cubic"]


class Scalar:
    """Its least value is zero, so that values alone can place the minimizer to the last digit."""

    entry, calls_user_code, descends, scalar = "minimize_scalar", True, False, True
    solution = 0.7

    def __init__(self, method):
        self.method, self.reads_jac = method, method in WITH_SLOPES
        self.certifies = method in GLOBAL

    def __str__(self):
        return f"scalar-{self.method}"

    def value(self, x):
        t = x - self.solution
        return t**2 * (1 + t / 2 + t**2)

    def slope(self, x):
        t = x - self.solution
        return t * (2 + 1.5 * t + 4 * t**2)

    def curvature(self, x):
        t = x - self.solution
        return 2 + 3 * t + 12 * t**2

    def optimality(self, result):
        return self.value(result.x) if self.certifies else abs(result.x - self.solution)

    def solve(self, watch=lambda name, function: function, options=None, **common):
        own = {"curvature": 400} if self.method == "convex-envelope" else {}
        return minimize_scalar(
            watch("fun", self.value),
            method=self.method,
            jac=watch("jac", self.slope),
            hess=watch("hess", self.curvature),
            options=own | (options or {}) if own else options,
            **{"bounds": (-4, 2)} | common,
        )


ROWS = [Scalar(method) for method in METHODS]
