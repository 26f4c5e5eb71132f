"""The convex problems of Delfino's dissertation on optimal first-order methods (2010)."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from thalweg._arguments import Array, whole_number

_USUAL_SIZES = {1: 5, 2: 1000, 3: 5, 4: 2, 5: 5, 6: 10, 7: 10}


@dataclass(frozen=True, eq=False)
class ConvexProblem:
    """A smooth convex function, with a start and with what is known of it, or else None.

    `convexity` and `lipschitz` bound its curvature from below and from above.

    Attributes
    ----------
    fun, jac, x0
        For `minimize`.
    convexity, lipschitz : float
    minimum : float or None
    solution : ndarray or None
    """

    __module__ = "thalweg.problems"

    fun: Callable[[Array], float] = field(repr=False)
    jac: Callable[[Array], Array] = field(repr=False)
    x0: Array = field(repr=False)
    convexity: float
    lipschitz: float | None
    minimum: float | None
    solution: Array | None = field(repr=False)


def worst_convex(n: int, lipschitz: float = 1.0) -> ConvexProblem:
    """Nesterov's worst convex function, from zero.

    With n = 2k + 1, no method that stays in the span of its gradients gets within
    ``3 L R**2 / (32 (k + 1)**2)`` of the minimum in k steps, R being the distance to the solution.

    Parameters
    ----------
    n : int
        The number of variables.
    lipschitz : float, optional
        L, the bound on the curvature.

    Returns
    -------
    ConvexProblem

    Examples
    --------
    >>> worst_convex(3).solution
    array([0.75, 0.5 , 0.25])
    """
    n = whole_number("n", n, 1)
    _require_constants(0, lipschitz)
    return _chain(0, lipschitz, 1 - np.arange(1, n + 1) / (n + 1))


def worst_strongly_convex(n: int, convexity: float, lipschitz: float) -> ConvexProblem:
    """Nesterov's worst strongly convex function, from zero, cut to n variables.

    For large n, k steps leave at least q**k of the distance to the solution, where
    ``q = (sqrt(Q) - 1) / (sqrt(Q) + 1)`` and Q is ``lipschitz / convexity``.

    Parameters
    ----------
    n : int
        The number of variables.
    convexity, lipschitz : float
        The bounds on the curvature, from below and from above.

    Returns
    -------
    ConvexProblem
    """
    n = whole_number("n", n, 1)
    _require_constants(convexity, lipschitz)
    if convexity == 0:
        return worst_convex(n, lipschitz)
    root, i = math.sqrt(lipschitz / convexity), np.arange(1, n + 1)
    q = (root - 1) / (root + 1)
    return _chain(convexity, lipschitz, (q**i - q ** (2 * n + 2 - i)) / (1 - q ** (2 * n + 2)))


def delfino(example: int, n: int | None = None) -> ConvexProblem:
    """One of the dissertation's examples, 1 to 7.

    It gives neither its random matrices nor its starts. Here the matrices are diagonal and evenly
    spaced, and the numbers come from Park and Miller's generator.

    Parameters
    ----------
    example : int
    n : int, optional
        The number of variables; by default, the usual one for the example.

    Returns
    -------
    ConvexProblem
    """
    if whole_number("example", example, 1) > 7:
        raise ValueError(f"example is {example}, but it must be from 1 to 7.")
    n = whole_number("n", _USUAL_SIZES[example] if n is None else n, 1)
    x0, zero = _uniform(12345, n), np.zeros(n)
    if example == 3:
        return _quadratic(lambda x: 2.25 * _stiffness(x, 1) + x, zero, x0, 1, 10, zero)
    if example in (1, 2):
        D = np.linspace(1, 10**example, n)
        return _quadratic(lambda x: D * x, zero, x0, 1, 10**example, zero)
    if example in (4, 6):
        b = _uniform(54321, n) * (example == 6)

        @np.errstate(over="ignore", invalid="ignore")
        def gradient(x: Array) -> Array:
            terms: Array = np.exp(x + b @ x)
            return terms + float(terms.sum()) * b

        return ConvexProblem(lambda x: _exp(x + b @ x).sum(), gradient, x0, 0, None, None, None)

    from scipy.special import lambertw

    D = np.linspace(1, 1 if example == 5 else 100 if n <= 10 else 300, n)

    def value(x: Array) -> float:
        return float(x @ (D * x) / 2 + _exp(x).sum() - 1)

    flatness: Any = 1 / D
    solution = -np.asarray(lambertw(flatness)).real
    return ConvexProblem(value, lambda x: D * x + _exp(x), x0, 1, None, value(solution), solution)


@np.errstate(over="ignore")
def _exp(x: Array) -> Any:
    return np.minimum(np.exp(x), 1e300)


def _uniform(seed: int, count: int) -> Array:
    """Park and Miller's generator, whose numbers are the same everywhere."""
    modulus = 2**31 - 1
    return np.array([(seed := 48271 * seed % modulus) / modulus for _ in range(count)])


def _require_constants(convexity: float, lipschitz: float) -> None:
    if not (0 <= convexity <= lipschitz < math.inf and lipschitz > 0):
        raise ValueError(
            f"convexity is {convexity} and lipschitz is {lipschitz}, but they must be finite, with "
            "0 <= convexity <= lipschitz and lipschitz positive."
        )


def _stiffness(x: Array, last: float = 2) -> Array:
    """The product with tridiag(-1, 2, -1), whose last entry may differ."""
    product = 2 * x
    product[-1] = last * x[-1]
    product[1:] -= x[:-1]
    product[:-1] -= x[1:]
    return product


def _chain(mu: float, L: float, solution: Array) -> ConvexProblem:
    pull, start = np.zeros((2, len(solution)))
    pull[0] = weight = (L - mu) / 4
    return _quadratic(lambda x: weight * _stiffness(x) + mu * x, pull, start, mu, L, solution)


def _quadratic(
    product: Callable[[Array], Array], b: Array, x0: Array, mu: float, L: float, solution: Array
) -> ConvexProblem:
    def value(x: Array) -> float:
        return float(x @ (product(x) / 2 - b))

    return ConvexProblem(value, lambda x: product(x) - b, x0, mu, L, value(solution), solution)
