"""Convex quadratic programs, read or generated, and the judge of an answer."""

import csv
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import scipy.io
import scipy.sparse as sp
from numpy.typing import NDArray

Array = NDArray[np.float64]
ACCURACY = 1e-6


@dataclass(frozen=True, eq=False)
class Problem:
    """The limits are those of A @ x, and then those of x."""

    name: str
    P: Any
    q: Array
    A: Any
    lower: Array
    upper: Array
    offset: float = 0.0
    least: float | None = None

    def value(self, x: Array) -> float:
        return float(x @ (self.P @ x / 2 + self.q)) + self.offset

    def feasible(self, x: Array) -> bool:
        values = np.r_[self.A @ x, x]
        above = values >= self.lower - ACCURACY * np.maximum(1, np.abs(self.lower))
        below = values <= self.upper + ACCURACY * np.maximum(1, np.abs(self.upper))
        return bool((above & below).all())

    def solved(self, x: Array, least: float) -> bool:
        return self.feasible(x) and abs(self.value(x) - least) <= ACCURACY * max(1, abs(least))


def optimal_values(listing: Path) -> dict[str, float]:
    """Those of the Maros-Meszaros problems, from a list that holds other sets too."""
    rows = csv.DictReader(listing.read_text().splitlines())
    return {
        Path(row["file"]).stem: float(row["optimal_value"])
        for row in rows
        if row["file"].startswith("maros-meszaros/")
    }


def maros_meszaros(path: Path, least: float) -> Problem:
    data: Any = scipy.io.loadmat(path)
    P, A = (sp.csc_matrix(data[key], dtype=float) for key in "PA")
    q, lower, upper = (data[key].astype(float).ravel() for key in "qlu")
    lower[lower <= -9e19], upper[upper >= 9e19] = -np.inf, np.inf
    return Problem(path.stem, P, q, A[: -len(q)], lower, upper, float(data["r"].item()), least)


def laplacian(side: int, dimensions: int) -> Any:
    line: Any = sp.diags([-1.0, 2.0, -1.0], [-1, 0, 1], (side, side))
    grid = line
    for _ in range(dimensions - 1):
        grid = sp.kronsum(grid, line)
    return sp.csc_matrix(grid)


def _problem(name: str, P: Any, q: Array, A: Any, *limits: tuple[int, Any, Any]) -> Problem:
    """Each of `limits` is a count, and the lower and the upper limits of so many items."""
    lower = np.concatenate([np.full(count, low, dtype=float) for count, low, _ in limits])
    upper = np.concatenate([np.full(count, high, dtype=float) for count, _, high in limits])
    return Problem(name, sp.csc_matrix(P), q, sp.csc_matrix(A), lower, upper)


def _scattered(rows: int, columns: int, each: int, rng: np.random.Generator) -> Any:
    where = np.repeat(np.arange(rows), each), rng.integers(columns, size=rows * each)
    return sp.csc_matrix((rng.normal(size=rows * each), where), (rows, columns))


def _blocks(rows: list[list[Any]]) -> Any:
    return sp.bmat(rows)


def heating(n: int, rng: np.random.Generator) -> Problem:
    """Control of Poisson's equation on a square, with limits on the state and the source."""
    side = round((n / 2) ** 0.5)
    k, wave = side * side, np.sin(np.linspace(0, 2 * np.pi, side))
    A = _blocks([[laplacian(side, 2), -sp.eye(k) * 100 / k]])
    P, q = sp.diags(np.repeat([1, 0.01], k)), np.r_[-np.outer(wave, wave).ravel(), np.zeros(k)]
    return _problem("heating", P, q, A, (k, 0, 0), (k, -0.6, 0.6), (k, -1, 1))


def tracking(n: int, rng: np.random.Generator) -> Problem:
    """Predictive control of a system with 12 states and 4 inputs."""
    steps = n // 16
    dynamics = 0.98 * np.linalg.qr(rng.normal(size=(12, 12)))[0]
    states = sp.kron(sp.eye(steps, k=-1), dynamics) - sp.eye(12 * steps)
    A = _blocks([[states, sp.kron(sp.eye(steps), rng.normal(size=(12, 4)))]])
    P = sp.diags(np.repeat([1, 0.1], [12 * steps, 4 * steps]))
    q = np.r_[3 * rng.normal(size=12 * steps), np.zeros(4 * steps)]
    return _problem(
        "tracking", P, q, A, (12 * steps, 0, 0), (12 * steps, -2, 2), (4 * steps, -0.3, 0.3)
    )


def portfolio(n: int, rng: np.random.Generator) -> Problem:
    """Long positions in assets that each follow 5 of 100 factors."""
    k = n - 100
    A = _blocks([[_scattered(k, 100, 5, rng).T, -sp.eye(100)], [np.ones((1, k)), None]])
    P = sp.diags(np.r_[rng.uniform(1, 10, k), np.ones(100)])
    q = np.r_[-rng.normal(size=k), np.zeros(100)]
    limits = (100, 0, 0), (1, 100, 100), (k, 0, 1), (100, -np.inf, np.inf)
    return _problem("portfolio", P, q, A, *limits)


def classifier(n: int, rng: np.random.Generator) -> Problem:
    """A support vector machine, on samples that each have 8 of 100 features."""
    k = n - 100
    samples = _scattered(k, 100, 8, rng)
    labels = np.sign(samples @ rng.normal(size=100) + rng.normal(size=k))
    A = _blocks([[sp.diags(labels) @ samples, sp.eye(k)]])
    P, q = sp.diags(np.repeat([1.0, 0], [100, k])), np.repeat([0, 1.0], [100, k])
    return _problem("classifier", P, q, A, (k, 1, np.inf), (100, -np.inf, np.inf), (k, 0, np.inf))


def isotonic(n: int, rng: np.random.Generator) -> Problem:
    """The rising sequence nearest to a noisy one."""
    A = sp.diags([-1.0, 1.0], [0, 1], (n - 1, n))
    q = -np.linspace(0, 10, n) - rng.normal(size=n)
    return _problem("isotonic", sp.eye(n), q, A, (n - 1, 0, np.inf), (n, -np.inf, np.inf))


def flow(n: int, rng: np.random.Generator) -> Problem:
    """The cheapest flow on a grid with capacities. Half the costs are linear."""
    side = round((n / 2) ** 0.5)
    line, one = sp.diags([-1.0, 1.0], [0, -1], (side, side - 1)), sp.eye(side)
    A = _blocks([[sp.kron(line, one, "csc"), sp.kron(one, line, "csc")]])
    nodes, arcs = A.shape
    supply, P = A @ rng.random(arcs), sp.diags(rng.random(arcs) * (rng.random(arcs) < 0.5))
    return _problem("flow", P, rng.random(arcs), A, (nodes, supply, supply), (arcs, 0, 1))


FAMILIES: tuple[Callable[[int, np.random.Generator], Problem], ...] = (
    heating,
    tracking,
    portfolio,
    classifier,
    isotonic,
    flow,
)
