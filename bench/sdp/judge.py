"""The DIMACS errors of an answer, and the error of a certificate."""

import math
from collections.abc import Sequence

import numpy as np

from bench.sdp.data import Array, Data


def negativity(blocks: Sequence[Array]) -> float:
    """How far the least eigenvalue is below zero. A 1-D block is diagonal."""
    least = min((B if B.ndim == 1 else np.linalg.eigvalsh(B)).min() for B in blocks)
    return max(0.0, -float(least))


def dimacs(data: Data, x: Array, Y: Sequence[Array]) -> Array:
    """The six errors. X is formed from x, so the third is zero and the fourth takes its place."""
    if not all(np.isfinite(part).all() for part in (x, *Y)):
        return np.full(6, math.inf)
    Y = [(block + block.T) / 2 for block in Y]
    X, products = data.combine(-1, x), data.products(Y)
    primal, dual = data.c @ x, products[0]
    a = 1 + np.abs(data.c).max()
    b = 1 + max(np.abs(block).max() for block in data.combine(1, np.zeros_like(x)))
    d = 1 + abs(primal) + abs(dual)
    residual = np.linalg.norm(products[1:] - data.c)
    gap = sum(np.vdot(left, right) for left, right in zip(X, Y, strict=True))
    return np.array(
        [residual / a, negativity(Y) / a, 0, negativity(X) / b, (primal - dual) / d, gap / d]
    )


def infeasibility_error(data: Data, Y: Sequence[Array]) -> float:
    """No x is feasible if Y is semidefinite, <F_0, Y> > 0 and every other <F_i, Y> is zero."""
    products = data.products(Y)
    error = max(float(np.linalg.norm(products[1:])), negativity(Y))
    return error / float(products[0]) if products[0] > 0 else math.inf


def ray_error(data: Data, ray: Array) -> float:
    """The objective falls without end along a ray with c'ray < 0 and a semidefinite image."""
    fall = -float(data.c @ ray)
    return negativity(data.combine(0, ray)) / fall if fall > 0 else math.inf
