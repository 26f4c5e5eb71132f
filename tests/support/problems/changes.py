"""Ways of restating a problem that leave its answer as it is."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import LinearConstraint, NonlinearConstraint

from thalweg import MatrixInequality


@dataclass(frozen=True)
class Change:
    """The solver sees f times the objective, and u = x times the variables, perhaps shuffled."""

    f: float = 1.0
    x: float = 1.0
    row: float = 1.0  # multiplies one constraint or equation
    shuffled: bool = False
    repeated: bool = False  # one constraint is given twice

    def __str__(self):
        named = {name: v for name, v in vars(self).items() if v != getattr(Change, name)}
        return ",".join(k if v is True else f"{k}*{v:g}" for k, v in named.items()) or "plain"

    def order(self, n):
        return np.roll(np.arange(n)[::-1], n // 3) if self.shuffled else np.arange(n)

    def forth(self, x):
        """A point, or bounds with a row for each variable."""
        return None if x is None else self.x * np.asarray(x)[self.order(len(x))]

    def back(self, u):
        return u[np.argsort(self.order(len(u)))] / self.x

    def slopes(self, J):
        return J[..., self.order(J.shape[-1])] / self.x

    def curvatures(self, H):
        return self.slopes(self.slopes(H).swapaxes(-1, -2))

    def functions(self, owner, given, unit=None):
        """`fun` and the derivatives that `given` names, as keyword arguments."""
        unit = self.f if unit is None else unit
        every = {
            "fun": lambda u: unit * owner.fun(self.back(u)),
            "jac": lambda u: (unit * self.slopes(owner.jac(self.back(u))).T).T,
            "hess": lambda u, *v: (unit * self.curvatures(owner.hess(self.back(u), *v)).T).T,
        }
        return {name: every[name] for name in ("fun", *given.split())}

    def units(self, count, chosen):
        return np.where(np.arange(count) == chosen % count, self.row, 1.0)

    def constraints(self, constraints, chosen, given=""):
        """`chosen` picks the one to scale or to repeat, which then comes last too."""

        def restated(c, unit):
            if isinstance(c, MatrixInequality):
                F = np.moveaxis(self.slopes(np.moveaxis(np.array(c.coefficients), 0, -1)), -1, 0)
                return MatrixInequality(unit * c.constant, unit * F)
            if isinstance(c, LinearConstraint):
                return LinearConstraint(unit * self.slopes(c.A), unit * c.lb, unit * c.ub)
            functions = self.functions(c, given, unit)
            return NonlinearConstraint(lb=unit * c.lb, ub=unit * c.ub, **functions)

        if not constraints:
            return []
        new = [*map(restated, constraints, self.units(len(constraints), chosen))]
        return new + [new[chosen % len(new)]] * self.repeated

    def multipliers(self, found, chosen):
        """Those of the constraints as they were first stated."""
        found = list(found)
        if found and self.repeated:
            extra = found.pop()
            found[chosen % len(found)] = found[chosen % len(found)] + extra
        return [y * self.units(len(found), chosen)[k] / self.f for k, y in enumerate(found)]

    def gradient(self, g):
        """A gradient, or the bounds' multipliers, in the first units."""
        return self.back(g) * self.x**2 / self.f


UNITS = (1e-8, 1e8)
OF_UNITS = [Change(), *(Change(**{name: unit}) for name in "fx" for unit in UNITS)]
OF_VARIABLES = [*OF_UNITS, Change(shuffled=True)]
OF_ROWS = [*OF_VARIABLES, *(Change(row=unit) for unit in UNITS)]
OF_CONSTRAINTS = [*OF_ROWS, Change(repeated=True)]
