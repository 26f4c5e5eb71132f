"""The 68 test problems of Souza's thesis on multiobjective BFGS methods (2023), Table 3.1."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from thalweg._arguments import Array, random_generator, real_array, suggest, whole_number
from thalweg.problems._catalogue import CATALOGUE

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from thalweg.problems._formulas import Formula

_PENALTY = 1e10


@dataclass(frozen=True, eq=False)
class MultiobjectiveProblem:
    """A test problem with `n` variables and `m` objectives.

    Attributes
    ----------
    bounds
        The box, as n rows of (lower, upper).
    penalized
        Whether the problem needs its box, and so the text adds its penalty. Otherwise the text
        only draws its starts from the box.
    penalty
        Whether `fun` and `jac` include that penalty.
    """

    __module__ = "thalweg.problems"

    name: str
    n: int
    m: int
    bounds: Array = field(repr=False)
    convex: bool
    penalized: bool
    penalty: bool
    _formula: Formula = field(repr=False)

    @np.errstate(all="ignore")
    def fun(self, x: ArrayLike) -> Array:
        """The m objectives: NaN or infinite where they are undefined."""
        x = self._point(x)
        values: Array = np.asarray(next(self._formula(x, self.m)))
        if self.penalty and (excess := self._excess(x)).any():
            return values + _PENALTY / 3 * float(np.abs(excess) @ excess**2)
        return values

    @np.errstate(all="ignore")
    def jac(self, x: ArrayLike) -> Array:
        """The Jacobian, of shape (m, n)."""
        x = self._point(x)
        _, rows = self._formula(x, self.m)
        jacobian = np.asarray(rows, dtype=x.dtype)
        if self.penalty and (excess := self._excess(x)).any():
            jacobian += _PENALTY * excess * np.abs(excess)
        return jacobian

    def starts(self, count: int, seed: Any = None) -> Array:
        """Random starts as the text draws them, one to a row."""
        generator, shape = random_generator(seed), (whole_number("count", count, 0), self.n)
        if self.name != "DD1":
            return generator.uniform(self.bounds[:, 0], self.bounds[:, 1], shape)
        rays = generator.uniform(-1, 1, shape)
        lengths: Array = 10 * generator.random(shape[0]) / np.linalg.norm(rays, axis=1)
        return lengths[:, None] * rays

    def __reduce__(self) -> tuple[Any, ...]:
        from thalweg import problems

        return problems.multiobjective, (self.name, self.n, self.m, self.penalty)

    def _point(self, x: Any) -> Array:
        point: Array = x
        if type(x) is not np.ndarray or x.dtype.char not in "dD":
            point = real_array("x", x)
        if point.shape != (self.n,):
            raise ValueError(f"x has shape {point.shape}, but {self.name} has {self.n} variables.")
        return point

    def _excess(self, x: Array) -> Array:
        return x - np.minimum(np.maximum(x, self.bounds[:, 0]), self.bounds[:, 1])


def multiobjective_names() -> list[str]:
    """The names of the 68 problems."""
    return list(CATALOGUE)


def multiobjective(
    name: str, n: int | None = None, m: int | None = None, penalty: bool = False
) -> MultiobjectiveProblem:
    """One of the 68 problems, in the variant that the thesis ran.

    Parameters
    ----------
    name : str
        One of `multiobjective_names`, in any case.
    n, m : int, optional
        The numbers of variables and of objectives, where the formulas allow others.
    penalty : bool, optional
        Add the text's cubic penalty for leaving the box, if the text adds it to this problem.

    Returns
    -------
    MultiobjectiveProblem

    Examples
    --------
    >>> problem = multiobjective("BK1")
    >>> problem.fun([1, 2]), problem.jac([1, 2]).shape, problem.bounds.tolist()
    (array([ 5., 25.]), (2, 2), [[-5.0, 10.0], [-5.0, 10.0]])
    """
    spelt = {known.lower(): known for known in CATALOGUE}
    if not isinstance(name, str) or name.lower() not in spelt:
        raise ValueError(f"name is {name!r}, but no problem has it. {suggest(name, spelt)}")
    name = spelt[name.lower()]
    entry = CATALOGUE[name]
    n = None if n is None else whole_number("n", n, 1)
    m = None if m is None else whole_number("m", m, 1)
    n, m = entry.sizes.settle(name, entry.n, entry.m, n, m)
    pairs = entry.box if isinstance(entry.box, list) else [entry.box]
    bounds = np.array(pairs + pairs[-1:] * (n - len(pairs)), dtype=float)
    penalty = bool(penalty) and entry.penalized
    return MultiobjectiveProblem(
        name, n, m, bounds, entry.convex, entry.penalized, penalty, entry.formula
    )


multiobjective.__module__ = "thalweg.problems"  # which pickles name
