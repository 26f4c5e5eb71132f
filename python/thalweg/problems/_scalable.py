"""The multiobjective test problems of any size, as formulas like those of fixed size."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy import cos, exp, pi, sin, sqrt

from thalweg._arguments import Array
from thalweg.problems._formulas import Parts


def _dtlz(x: Array, m: int, rugged: bool, power: int) -> Parts:
    """Objective j is a height, times C of the first m - 1 - j variables, times S of the next."""
    t, z = x[: m - 1], x[m - 1 :] - 0.5
    height = 1 + (100 * (z @ z + (1 - cos(20 * pi * z)).sum()) if rugged else z @ z)
    if power == 0:
        C, S, half = t, 1 - t, 0.5
    else:
        C, S, half = cos(pi / 2 * t**power), sin(pi / 2 * t**power), 1
    shape = np.concatenate([[half], C]).cumprod()
    shape[:-1] *= S
    yield height * shape[::-1]
    rate = pi / 2 * power * t ** max(power - 1, 0)
    dC, dS = (-S * rate, C * rate) if power else (np.ones(m - 1), -np.ones(m - 1))
    J = np.empty((m, len(x)), x.dtype)
    J[:, m - 1 :] = np.outer(shape, 200 * z + 2000 * pi * sin(20 * pi * z) if rugged else 2 * z)
    for i in range(m - 1):
        factors = np.concatenate([[half * height], C])
        factors[i + 1] = 1
        column = factors.cumprod()
        column[i + 1 : -1] *= S[i + 1 :]
        J[:i, i], J[i, i], J[i + 1 :, i] = 0, column[i] * dS[i], column[i + 1 :] * dC[i]
    yield J[::-1]


def _zdt_rows(x: Array, first: Any, by_a: Any, by_rest: Any) -> Array:
    """The Jacobian where the first objective depends on the first variable alone."""
    J = np.zeros((2, len(x)), x.dtype)
    J[0, 0], J[1, 0], J[1, 1:] = first, by_a, by_rest
    return J


def _zdt_terms(x: Array) -> tuple[Any, Any, float]:
    """The first variable, the function g of the others, and the slope of g."""
    slope = 9 / (len(x) - 1)
    return x[0], 1 + slope * x[1:].sum(), slope


def _bidiagonal(below: Array, diagonal: Array) -> Array:
    return np.diag(diagonal) + np.diag(below, -1)


def dtlz1(x: Array, m: int) -> Parts:
    return _dtlz(x, m, True, 0)


def dtlz2(x: Array, m: int) -> Parts:
    return _dtlz(x, m, False, 1)


def dtlz3(x: Array, m: int) -> Parts:
    return _dtlz(x, m, True, 1)


def dtlz4(x: Array, m: int) -> Parts:
    return _dtlz(x, m, False, 2)


def fds(x: Array, m: int) -> Parts:
    n = len(x)
    i = np.arange(1, n + 1)
    cubes, e, tails = i * (x - i) ** 3 / n**2, exp(x.sum() / n), i * i[::-1] * exp(-x) / (n * n + n)
    yield cubes @ (x - i), e + x @ x, tails.sum()
    yield 4 * cubes, e / n + 2 * x, -tails


def jos1(x: Array, m: int) -> Parts:
    yield x @ x / len(x), (x - 2) @ (x - 2) / len(x)
    yield 2 * x / len(x), 2 * (x - 2) / len(x)


def jos4(x: Array, m: int) -> Parts:
    a, g, slope = _zdt_terms(x)
    t = a / g
    yield a, g * (1 - t**0.25 - t**4)
    yield _zdt_rows(x, 1, -0.25 * t**-0.75 - 4 * t**3, slope * (1 - 0.75 * t**0.25 + 3 * t**4))


def mgh16(x: Array, m: int) -> Parts:
    t = np.arange(1, m + 1) / 5
    u, v = x[0] + t * x[1] - exp(t), x[2] + x[3] * sin(t) - cos(t)
    yield u * u + v * v
    yield 2 * np.array([u, t * u, v, sin(t) * v]).T


def mgh26(x: Array, m: int) -> Parts:
    j = np.arange(1, m + 1)
    residuals = m - cos(x).sum() + j * (1 - cos(x)) - sin(x)
    yield residuals**2
    J = np.outer(2 * residuals, sin(x))
    J[j - 1, j - 1] += 2 * residuals * (j * sin(x) - cos(x))
    yield J


def mgh33(x: Array, m: int) -> Parts:
    i, j = np.arange(1, len(x) + 1), np.arange(1, m + 1)
    residuals = j * (i @ x) - 1
    yield residuals**2
    yield np.outer(2 * j * residuals, i)


def mop2(x: Array, m: int) -> Parts:
    u, v = x - len(x) ** -0.5, x + len(x) ** -0.5
    yield 1 - exp(-u @ u), 1 - exp(-v @ v)
    yield 2 * exp(-u @ u) * u, 2 * exp(-v @ v) * v


def qv1(x: Array, m: int) -> Parts:
    z = np.array([x, x - 1.5])
    means = (z * z + 20 * sin(pi * z) ** 2).sum(axis=1) / len(x)
    yield means**0.25
    yield (0.5 / len(x) * means**-0.75)[:, None] * (z + 10 * pi * sin(2 * pi * z))


def slcdt2(x: Array, m: int) -> Parts:
    z = np.array([x - 1, x + 1, x - (-1.0) ** np.arange(len(x))])
    own = z.diagonal()
    yield (z * z).sum(axis=1) - own**2 + own**4
    yield 2 * z + np.eye(3, len(x)) * (4 * own**3 - 2 * own)[:, None]


def toi8(x: Array, m: int) -> Parts:
    j, links, head = np.arange(2, m + 1), 2 * x[:-1] - x[1:], 2 * x[:1] - 1
    yield np.concatenate([head**2, j * links**2])
    yield _bidiagonal(4 * j * links, np.concatenate([4 * head, -2 * j * links]))


def toi9(x: Array, m: int) -> Parts:
    j, links, head = np.arange(2, m + 1), 2 * x[:-1] - x[1:], 2 * x[:1] - 1
    own = j * (j < m) * x[1:]
    yield np.concatenate([head**2 + x[1] ** 2, j * links**2 - (j - 1) * x[:-1] ** 2 + own * x[1:]])
    diagonal = np.concatenate([4 * head, 2 * own - 2 * j * links])
    J = _bidiagonal(4 * j * links - 2 * (j - 1) * x[:-1], diagonal)
    J[0, 1] = 2 * x[1]
    yield J


def toi10(x: Array, m: int) -> Parts:
    bend, miss = x[1:] - x[:-1] ** 2, x[1:] - 1
    yield 100 * bend**2 + miss**2
    J, j = np.zeros((m, m + 1), x.dtype), np.arange(m)
    J[j, j], J[j, j + 1] = -400 * x[:-1] * bend, 200 * bend + 2 * miss
    yield J


def zdt1(x: Array, m: int) -> Parts:
    a, g, slope = _zdt_terms(x)
    yield a, g - sqrt(a * g)
    yield _zdt_rows(x, 1, -0.5 * sqrt(g / a), slope * (1 - 0.5 * sqrt(a / g)))


def zdt2(x: Array, m: int) -> Parts:
    a, g, slope = _zdt_terms(x)
    yield a, g - a * a / g
    yield _zdt_rows(x, 1, -2 * a / g, slope * (1 + (a / g) ** 2))


def zdt3(x: Array, m: int) -> Parts:
    a, g, slope = _zdt_terms(x)
    t = 10 * pi * a
    yield a, g - sqrt(a * g) - a * sin(t)
    yield _zdt_rows(x, 1, -0.5 * sqrt(g / a) - sin(t) - t * cos(t), slope * (1 - 0.5 * sqrt(a / g)))


def zdt4(x: Array, m: int) -> Parts:
    a, z = x[0], x[1:]
    h = 1 + z @ z + 10 * (1 - cos(4 * pi * z)).sum()
    yield a, h - sqrt(a * h)
    slopes = 2 * z + 40 * pi * sin(4 * pi * z)
    yield _zdt_rows(x, 1, -0.5 * sqrt(h / a), slopes * (1 - 0.5 * sqrt(a / h)))


def zdt6(x: Array, m: int) -> Parts:
    t, mean = 6 * pi * x[0], x[1:].sum() / (len(x) - 1)
    fade = exp(-4 * x[0]) * sin(t) ** 5
    p, h = 1 - fade * sin(t), 1 + 9 * mean**0.25
    yield p, h - p * p / h
    dp = fade * (4 * sin(t) - 36 * pi * cos(t))
    yield _zdt_rows(x, dp, -2 * p * dp / h, 2.25 / (len(x) - 1) * mean**-0.75 * (1 + (p / h) ** 2))


def zlt1(x: Array, m: int) -> Parts:
    yield x @ x - 2 * x[:m] + 1
    yield 2 * (x - np.eye(m, len(x)))
