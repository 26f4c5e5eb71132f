"""The multiobjective test problems of fixed size.

A formula takes x and the number of objectives. It yields the values and then the Jacobian, so that
the two share their terms and a call of `fun` stops halfway.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any, TypeAlias

import numpy as np
from numpy import cos, exp, pi, sin, sqrt

from thalweg._arguments import Array

Parts: TypeAlias = Iterator[Any]
Formula: TypeAlias = Callable[[Array, int], Parts]


def _bump(x: Array, k: float, p: float, q: float) -> Array:
    """exp(-k |x - (p, q)|^2), then its two partial derivatives."""
    u, v = x[0] - p, x[1] - q
    height = exp(-k * (u * u + v * v))
    return np.array([height, -2 * k * u * height, -2 * k * v * height])


def _split(*jets: Array) -> Parts:
    """From each objective's value followed by its gradient."""
    yield [jet[0] for jet in jets]
    yield [jet[1:] for jet in jets]


def ap1(x: Array, m: int) -> Parts:
    a, b = x
    e = exp((a + b) / 2)
    yield ((a - 1) ** 4 + 2 * (b - 2) ** 4) / 4, e + x @ x, (exp(-a) + 2 * exp(-b)) / 6
    yield [(a - 1) ** 3, 2 * (b - 2) ** 3], e / 2 + 2 * x, [-exp(-a) / 6, -exp(-b) / 3]


def ap2(x: Array, m: int) -> Parts:
    yield x[0] ** 2 - 4, (x[0] - 1) ** 2
    yield 2 * x, 2 * (x - 1)


def ap3(x: Array, m: int) -> Parts:
    a, b = x
    w = b - a * a
    yield ((a - 1) ** 4 + 2 * (b - 2) ** 4) / 4, w * w + (1 - a) ** 2
    yield [(a - 1) ** 3, 2 * (b - 2) ** 3], [-4 * a * w - 2 * (1 - a), 2 * w]


def bk1(x: Array, m: int) -> Parts:
    yield x @ x, (x - 5) @ (x - 5)
    yield 2 * x, 2 * (x - 5)


def dd1(x: Array, m: int) -> Parts:
    w = x[3] - x[4]
    yield x @ x, 3 * x[0] + 2 * x[1] - x[2] / 3 + 0.01 * w**3
    yield 2 * x, [3, 2, -1 / 3, 0.03 * w * w, -0.03 * w * w]


def dgo1(x: Array, m: int) -> Parts:
    yield sin(x[0]), sin(x[0] + 0.7)
    yield cos(x), cos(x + 0.7)


def dgo2(x: Array, m: int) -> Parts:
    root = sqrt(81 - x[0] ** 2)
    yield x[0] ** 2, 9 - root
    yield 2 * x, x / root


def fa1(x: Array, m: int) -> Parts:
    a, b, c = x
    p, dp = (1 - exp(-4 * a)) / (1 - exp(-4)), 4 * exp(-4 * a) / (1 - exp(-4))
    u, v = (p / (b + 1)) ** 0.5, (p / (c + 1)) ** 0.1
    yield p, (b + 1) * (1 - u), (c + 1) * (1 - v)
    yield [dp, 0, 0], [-0.5 * dp / u, 1 - 0.5 * u, 0], [-0.1 * dp / v**9, 0, 1 - 0.9 * v]


def far1(x: Array, m: int) -> Parts:
    first = _bump(x, 20, -0.6, 0.6) + _bump(x, 20, 0.6, -0.6) + _bump(x, 20, -0.6, -0.6)
    first -= 2 * _bump(x, 15, 0.1, 0) + _bump(x, 20, 0.6, 0.6)
    second = 2 * _bump(x, 20, 0, 0) + _bump(x, 20, 0.4, 0.6) + _bump(x, 20, -0.4, -0.8)
    second -= _bump(x, 20, -0.5, 0.7) + _bump(x, 20, 0.5, -0.7)
    return _split(first, second)


def ff1(x: Array, m: int) -> Parts:
    return _split([1, 0, 0] - _bump(x, 1, 1, -1), [1, 0, 0] - _bump(x, 1, -1, 1))


def hil1(x: Array, m: int) -> Parts:
    a, b = 2 * pi * x
    t, q = pi / 180 * (45 + 40 * sin(a) + 25 * sin(b)), 1 + 0.5 * cos(a)
    yield q * cos(t), q * sin(t)
    dt, dq = pi**2 / 90 * np.array([40 * cos(a), 25 * cos(b)]), np.array([-pi * sin(a), 0])
    yield dq * cos(t) - q * sin(t) * dt, dq * sin(t) + q * cos(t) * dt


def ikk1(x: Array, m: int) -> Parts:
    a, b = x
    yield a * a, (a - 20) ** 2, b * b
    yield [2 * a, 0], [2 * (a - 20), 0], [0, 2 * b]


def im1(x: Array, m: int) -> Parts:
    a, b = x
    yield 2 * sqrt(a), a * (1 - b) + 5
    yield [1 / sqrt(a), 0], [1 - b, -a]


def kw2(x: Array, m: int) -> Parts:
    a, b = x

    def hill(factor: Any, by_a: Any, by_b: Any, p: float, q: float) -> Any:
        bump = _bump(x, 1, p, q)
        return factor * bump + bump[0] * np.array([0, by_a, by_b])

    first = hill(-3 * (1 - a) ** 2, 6 * (1 - a), 0, 0, -1) + 3 * _bump(x, 1, -2, 0)
    first += hill(2 * a - 10 * (a**3 + b**5), 2 - 30 * a * a, -50 * b**4, 0, 0)
    second = hill(-3 * (1 + b) ** 2, 0, -6 * (1 + b), 1, 0) + 3 * _bump(x, 1, 0, 2)
    second += hill(10 * (b**3 + a**5) - 2 * b, 50 * a**4, 30 * b * b - 2, 0, 0)
    return _split(first - [a + b / 2, 1, 0.5], second)


def le1(x: Array, m: int) -> Parts:
    r, s = x @ x, (x - 0.5) @ (x - 0.5)
    yield r**0.125, s**0.25
    yield 0.25 * r**-0.875 * x, 0.5 * s**-0.75 * (x - 0.5)


def lov1(x: Array, m: int) -> Parts:
    a, b = x
    yield 1.05 * a * a + 0.98 * b * b, 0.99 * (a - 3) ** 2 + 1.03 * (b - 2.5) ** 2
    yield [2.1 * a, 1.96 * b], [1.98 * (a - 3), 2.06 * (b - 2.5)]


def lov2(x: Array, m: int) -> Parts:
    a, b = x
    ratio = (a**3 - b) / (a + 1)
    yield b, ratio
    yield [0, 1], [(3 * a * a - ratio) / (a + 1), -1 / (a + 1)]


def lov3(x: Array, m: int) -> Parts:
    a, b = x
    yield x @ x, (a - 6) ** 2 - (b + 0.3) ** 2
    yield 2 * x, [2 * (a - 6), -2 * (b + 0.3)]


def lov4(x: Array, m: int) -> Parts:
    bumps, z = 4 * (_bump(x, 1, -2, 0) + _bump(x, 1, 2, 0)), x - [6, -0.5]
    yield x @ x + bumps[0], z @ z
    yield 2 * x + bumps[1:], 2 * z


def lov5(x: Array, m: int) -> Parts:
    M = np.array([[-1, -0.03, 0.011], [-0.03, -1, 0.07], [0.011, 0.07, -1.01]])
    halved, side = np.array([1, 1, 0.5]), np.array([1, 0, 0])
    p, q = x - [0, 0.15, 0], halved * x + [0, 1.1, 0]
    near = sqrt(2 * pi / 0.35) * exp(p @ M @ p / 0.35**2)
    far = sqrt(2 * pi / 3) * exp(q @ M @ q / 9)
    yield -(near + far + x[0]) / sqrt(2), -(near + far - x[0]) / sqrt(2)
    slope = 2 * near / 0.35**2 * (M @ p) + 2 * far / 9 * halved * (M @ q)
    yield -(slope + side) / sqrt(2), -(slope - side) / sqrt(2)


def lov6(x: Array, m: int) -> Parts:
    a, rest, t = x[0], x[1:], 10 * pi * x[0]
    yield a, 1 - sqrt(a) - a * sin(t) + rest @ rest
    yield [1, 0, 0, 0, 0, 0], [-0.5 / sqrt(a) - sin(t) - t * cos(t), *(2 * rest)]


def ltdz(x: Array, m: int) -> Parts:
    a, b = pi / 2 * x[:2]
    h, turns = 1 + x[2], np.array([cos(b), sin(b), sin(a)])
    p = h * cos(a)
    yield p * turns - 3
    own = np.array([[0, -sin(b), 0], [0, cos(b), 0], [cos(a), 0, 0]])
    yield np.outer(turns, [-pi / 2 * h * sin(a), 0, cos(a)]) + pi / 2 * p * own


def mgh9(x: Array, m: int) -> Parts:
    a, b, c = x
    rising = [0.0009, 0.0044, 0.0175, 0.0540, 0.1295, 0.2420, 0.3521]
    t = np.arange(7, -8, -1) / 2 - c
    bell = exp(-b * t * t / 2)
    yield a * bell - [*rising, 0.3989, *rising[::-1]]
    yield np.array([bell, -a * bell * t * t / 2, a * b * bell * t]).T


def mhhm2(x: Array, m: int) -> Parts:
    z = x - np.array([[0.8, 0.6], [0.85, 0.7], [0.9, 0.6]])
    yield (z * z).sum(axis=1)
    yield 2 * z


def mlf1(x: Array, m: int) -> Parts:
    a, h = x[0], 1 + x[0] / 20
    yield h * sin(a), h * cos(a)
    yield [sin(a) / 20 + h * cos(a)], [cos(a) / 20 - h * sin(a)]


def mlf2(x: Array, m: int) -> Parts:
    def himmelblau(k: int) -> Any:
        p, q = k * x
        u, v = p * p + q - 11, p + q * q - 7
        return np.array([(u * u + v * v) / 2 - 500, k * (2 * p * u + v), k * (u + 2 * q * v)]) / 100

    return _split(himmelblau(1), himmelblau(2))


def mmr1(x: Array, m: int) -> Parts:
    a, b = x
    u, v = (b - 0.6) / 0.4, (b - 0.2) / 0.04
    h = 2 - 0.8 * exp(-u * u) - exp(-v * v)
    yield a, h / a
    yield [1, 0], [-h / a**2, (4 * u * exp(-u * u) + 50 * v * exp(-v * v)) / a]


def mmr2(x: Array, m: int) -> Parts:
    a, h, t = x[0], 1 + 10 * x[1], 8 * pi * x[0]
    yield a, h - a * a / h - a * sin(t)
    yield [1, 0], [-2 * a / h - sin(t) - t * cos(t), 10 + 10 * (a / h) ** 2]


def mmr3(x: Array, m: int) -> Parts:
    a, w = x[0], x[1] - x[0]
    yield a**3, w**3
    yield [3 * a * a, 0], [-3 * w * w, 3 * w * w]


def mmr4(x: Array, m: int) -> Parts:
    a, b, c = x
    h = 2 * a + b + 2 * c + 1
    yield a - 2 * b - c - 36 / h, -3 * a + b - c
    yield [1 + 72 / h**2, 36 / h**2 - 2, 72 / h**2 - 1], [-3, 1, -1]


def mop3(x: Array, m: int) -> Parts:
    of_sines, of_cosines = np.array([[0.5, 1], [1.5, 2]]), np.array([[2, 1.5], [1, 0.5]])
    miss = of_sines @ (sin(x) - sin([1, 2])) - of_cosines @ (cos(x) - cos([1, 2]))
    z = x - [-3, -1]
    yield 1 + miss @ miss, z @ z
    yield 2 * miss @ (of_sines * cos(x) + of_cosines * sin(x)), 2 * z


def mop5(x: Array, m: int) -> Parts:
    a, b = x
    r, u, v = x @ x, 3 * a - 2 * b + 4, a - b + 1
    yield r / 2 + sin(r), u * u / 8 + v * v / 27 + 15, 1 / (r + 1) - 1.1 * exp(-r)
    second = [3 * u / 4 + 2 * v / 27, -u / 2 - 2 * v / 27]
    yield (1 + 2 * cos(r)) * x, second, (2.2 * exp(-r) - 2 / (r + 1) ** 2) * x


def mop7(x: Array, m: int) -> Parts:
    a, b = x
    u, v, w = a + b - 3, b - a + 2, a + 2 * b - 1
    z = 2 * b - a
    yield (
        (a - 2) ** 2 / 2 + (b + 1) ** 2 / 13 + 3,
        u * u / 36 + v * v / 8 - 17,
        w * w / 175 + z * z / 17 - 13,
    )
    yield (
        [a - 2, 2 * (b + 1) / 13],
        [u / 18 - v / 4, u / 18 + v / 4],
        [2 * w / 175 - 2 * z / 17, 4 * w / 175 + 4 * z / 17],
    )


def pnr(x: Array, m: int) -> Parts:
    a, b = x
    yield a**4 + b**4 - a * a + b * b - 10 * a * b + 20, x @ x
    yield [4 * a**3 - 2 * a - 10 * b, 4 * b**3 + 2 * b - 10 * a], 2 * x


def sd(x: Array, m: int) -> Parts:
    lengths, loads = np.array([2, sqrt(2), sqrt(2), 1]), 2 * sqrt([1, 2, 2, 1])
    yield lengths @ x, loads @ (1 / x)
    yield lengths, -loads / x**2


def sk1(x: Array, m: int) -> Parts:
    a = x[0]
    yield a**4 + 3 * a**3 - 10 * a * a - 10 * a - 10, a**4 / 2 - 2 * a**3 - 10 * a * a + 10 * a - 5
    yield [4 * a**3 + 9 * a * a - 20 * a - 10], [2 * a**3 - 6 * a * a - 20 * a + 10]


def sk2(x: Array, m: int) -> Parts:
    z, h = x - [2, -3, 5, 4], 1 + x @ x / 100
    ratio = sin(x).sum() / h
    yield z @ z - 5, -ratio
    yield 2 * z, (ratio * x / 50 - cos(x)) / h


def slcdt1(x: Array, m: int) -> Parts:
    u, v = x[0] + x[1], x[0] - x[1]
    w = (sqrt(1 + u * u) + sqrt(1 + v * v)) / 2 + 0.85 * exp(-u * u)
    yield w + v / 2, w - v / 2
    du, dv = u / sqrt(1 + u * u) / 2 - 1.7 * u * exp(-u * u), v / sqrt(1 + v * v) / 2
    yield [du + dv + 0.5, du - dv - 0.5], [du + dv - 0.5, du - dv + 0.5]


def sp1(x: Array, m: int) -> Parts:
    a, b = x
    w = a - b
    yield (a - 1) ** 2 + w * w, (b - 3) ** 2 + w * w
    yield [2 * (a - 1 + w), -2 * w], [2 * w, 2 * (b - 3 - w)]


def ssfyy2(x: Array, m: int) -> Parts:
    yield 10 + x[0] ** 2 - 10 * cos(pi * x[0] / 2), (x[0] - 4) ** 2
    yield 2 * x + 5 * pi * sin(pi * x / 2), 2 * (x - 4)


def tkly1(x: Array, m: int) -> Parts:
    u, v = (x[1:] - 0.1) / 0.004, (x[1:] - 0.9) / 0.4
    wells = 2 - exp(-u * u) - 0.8 * exp(-v * v)
    second = wells.prod() / x[0]
    yield x[0], second
    slopes = 500 * u * exp(-u * u) + 4 * v * exp(-v * v)
    yield [1, 0, 0, 0], [-second / x[0], *(second * slopes / wells)]


def toi4(x: Array, m: int) -> Parts:
    a, b, c, d = x
    yield a * a + b * b + 1, ((a - b) ** 2 + (c - d) ** 2) / 2 + 1
    yield [2 * a, 2 * b, 0, 0], [a - b, b - a, c - d, d - c]


def vu1(x: Array, m: int) -> Parts:
    a, b = x
    h = 1 + x @ x
    yield 1 / h, a * a + 3 * b * b + 1
    yield -2 * x / h**2, [2 * a, 6 * b]


def vu2(x: Array, m: int) -> Parts:
    a, b = x
    yield a + b + 1, a * a + 2 * b - 1
    yield [1, 1], [2 * a, 2]
