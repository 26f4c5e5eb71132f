"""Random problems of SDPLIB's families, which no solver was tuned on."""

import zlib
from argparse import Namespace
from collections.abc import Callable
from functools import partial
from itertools import combinations, product
from pathlib import Path

import numpy as np
from numpy.random import Generator
from scipy.sparse import coo_array

import thalweg
from bench.benchmark import is_selected
from bench.sdp.cases import Case
from bench.sdp.data import Array
from thalweg import MatrixInequality, SemidefiniteProgram, problems


def graph(n: int, degree: float, rng: Generator) -> Array:
    upper: Array = np.triu(rng.random((n, n)) < degree / (n - 1), 1).astype(float)
    return upper + upper.T


def max_cut(n: int, degree: float, rng: Generator) -> SemidefiniteProgram:
    return problems.max_cut(graph(n, degree, rng))


def spin_glass(rows: int, columns: int, rng: Generator) -> SemidefiniteProgram:
    """Max-cut on a torus with weights of 1 and -1, like maxG11."""
    index = np.arange(rows * columns).reshape(rows, columns)
    weights = np.zeros((index.size, index.size))
    for axis in (0, 1):
        weights[index, np.roll(index, 1, axis)] = rng.choice([-1, 1], index.shape)
    return problems.max_cut(weights + weights.T)


def theta(n: int, degree: float, rng: Generator) -> SemidefiniteProgram:
    return problems.lovasz_number(graph(n, degree, rng))


def partition(n: int, degree: float, rng: Generator) -> SemidefiniteProgram:
    return problems.graph_partition(graph(n, degree, rng))


def symmetric_basis(n: int) -> list[Array]:
    unit = np.eye(n)
    halves = [np.outer(unit[i], unit[j]) for i in range(n) for j in range(i + 1)]
    return [np.maximum(half, half.T) for half in halves]


def control(n: int, rng: Generator) -> SemidefiniteProgram:
    """The least t with [-PA - A'P - C'DC, -PB; -B'P, D] + tI and P - I semidefinite, D diagonal."""
    A, B, C = rng.uniform(-1, 1, (3, n, n))
    zero, basis = np.zeros((n, n)), symmetric_basis(n)

    def image(P: Array, D: Array) -> Array:
        return np.block([[-P @ A - A.T @ P - C.T @ D @ C, -P @ B], [-B.T @ P, D]])

    images = [image(P, zero) for P in basis] + [image(zero, np.diag(d)) for d in np.eye(n)]
    gain = MatrixInequality(None, [*images, np.eye(2 * n)])
    scale = MatrixInequality(-np.eye(n), basis + [None] * (n + 1))
    return SemidefiniteProgram(np.append(np.zeros(len(images)), 1), [gain, scale])


def lyapunov(n: int, systems: int, rng: Generator) -> SemidefiniteProgram:
    """Systems that share the Lyapunov function |Tz|^2."""
    T = np.eye(n) + rng.normal(size=(n, n)) / (3 * np.sqrt(n))
    noise = rng.normal(size=(systems, n, n)) / np.sqrt(n)
    stable = [G - (np.linalg.eigvalsh(G + G.T)[-1] / 2 + 0.1) * np.eye(n) for G in noise]
    return problems.lyapunov(*(np.linalg.solve(T, A @ T) for A in stable))


def truss(width: int, height: int, loads: int, rng: Generator) -> SemidefiniteProgram:
    """The stiffest truss of unit volume under the worst of several loads, fixed at its left edge.

    The variables are a displacement v_l and a weight a_l for each load f_l, and t. Minimize
    t - 2 sum(f_l'v_l), with sum(a_l) <= 1 and t >= sum((b'v_l)^2 / a_l) for each bar's b.
    """
    nodes = np.array(list(product(range(width), range(height))), dtype=float)
    freedoms, order = 2 * (len(nodes) - height), loads + 1
    unit = np.eye(order)
    blocks = []
    for p, q in combinations(range(len(nodes)), 2):
        step = nodes[q] - nodes[p]
        if q < height or np.abs(step).max() > 1:
            continue
        strain = np.zeros_like(nodes)
        strain[p], strain[q] = -step / (step @ step), step / (step @ step)
        b = strain[height:].ravel()
        border = [np.outer(e, unit[-1]) + np.outer(unit[-1], e) for e in unit[:-1]]
        coupling = [value * E if value else None for E in border for value in b]
        blocks.append(MatrixInequality(None, [*coupling, *unit]))
    weights = MatrixInequality([1], [None] * (loads * freedoms) + [[-1]] * loads + [None])
    forces = rng.normal(size=loads * freedoms) / (freedoms * width)
    return SemidefiniteProgram(np.r_[-2 * forces, np.zeros(loads), 1], [*blocks, weights])


def assignment(n: int, rng: Generator) -> SemidefiniteProgram:
    """Quadratic assignment, with Y in place of (1, z)(1, z)' for a flattened permutation matrix z.

    Like SDPLIB's, it has no definite Y, and so is ill-posed.
    """
    index, order = 1 + np.arange(n * n).reshape(n, n), n * n + 1

    def pairs(rows: list[int], columns: list[int], values: list[float]) -> object:
        half = coo_array((np.divide(values, 2), (rows, columns)), shape=(order, order))
        return half + half.T

    lines = [*index.tolist(), *index.T.tolist()]
    ones = [pairs([0], [0], [1])] + [pairs(line, line, [1] * n) for line in lines[:-1]]
    zeros = [pairs([i, i], [i, 0], [1, -1]) for i in range(1, order)]
    zeros += [pairs([i], [j], [1]) for line in lines for i, j in combinations(line, 2)]
    flow, distance = (U + U.T for U in np.triu(rng.integers(0, 10, (2, n, n)), 1))
    cost = np.pad(np.kron(flow, distance), (1, 0))
    c = np.append(np.ones(len(ones)), np.zeros(len(zeros)))
    return SemidefiniteProgram(c, [MatrixInequality(cost, ones + zeros)])


RECIPES: dict[str, Callable[[Generator], SemidefiniteProgram]] = {
    "cut60": partial(max_cut, 60, 6),
    "cut200": partial(max_cut, 200, 40),
    "cut350": partial(max_cut, 350, 3),
    "cut500": partial(max_cut, 500, 10),
    "torus500": partial(spin_glass, 20, 25),
    "lovasz40": partial(theta, 40, 10),
    "lovasz120": partial(theta, 120, 12),
    "lovasz300": partial(theta, 300, 6),
    "lovasz500": partial(theta, 500, 4),
    "bisect80": partial(partition, 80, 8),
    "bisect300": partial(partition, 300, 20),
    "bisect500": partial(partition, 500, 5),
    "gain8": partial(control, 8),
    "gain18": partial(control, 18),
    "gain25": partial(control, 25),
    "lyapunov10": partial(lyapunov, 10, 8),
    "lyapunov25": partial(lyapunov, 25, 3),
    "bars-1-load": partial(truss, 10, 6, 1),
    "bars-4-loads": partial(truss, 6, 4, 4),
    "bars-14-loads": partial(truss, 5, 4, 14),
    "assign6": partial(assignment, 6),
    "assign8": partial(assignment, 8),
}


def generate(options: Namespace, folder: Path) -> list[Case]:
    cases = []
    for name, recipe in RECIPES.items():
        if is_selected(name, options):
            path = folder / f"{name}.dat-s"
            thalweg.write_sdpa(recipe(np.random.default_rng(zlib.crc32(name.encode()))), path)
            cases.append(Case(path, regular=not name.startswith("assign")))
    return cases
