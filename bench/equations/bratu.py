"""Bratu's problem, -laplacian(u) = 6 exp(u) on the unit square, with no Jacobian."""

import time
from argparse import Namespace
from collections import Counter
from collections.abc import Callable
from typing import Any

import numpy as np
import scipy.optimize
from scipy.fft import dstn
from scipy.sparse.linalg import LinearOperator

import thalweg
from bench import report
from bench.benchmark import Benchmark
from bench.equations.solves import Array


class Bratu:
    """The equations are multiplied by the area of a cell, and Poisson's solver preconditions."""

    def __init__(self, side: int) -> None:
        self.side, self.source = side, 6 / (side + 1) ** 2
        waves = 2 - 2 * np.cos(np.pi * np.arange(1, side + 1) / (side + 1))
        self.eigenvalues = np.add.outer(waves, waves)
        self.calls: Counter[str] = Counter()

    def fun(self, x: Array) -> Array:
        self.calls["fun"] += 1
        u = x.reshape(self.side, -1)
        F = 4 * u - self.source * np.exp(u)
        F[1:] -= u[:-1]
        F[:-1] -= u[1:]
        F[:, 1:] -= u[:, :-1]
        F[:, :-1] -= u[:, 1:]
        return F.ravel()

    def poisson(self, v: Array) -> Array:
        self.calls["inverse"] += 1
        waves = dstn(v.reshape(self.side, -1), 1, norm="ortho") / self.eigenvalues
        return np.asarray(dstn(waves, 1, norm="ortho")).ravel()


def main(options: Namespace) -> None:
    problem = Bratu(100 if options.quick else 500)
    x0, tol = np.zeros(problem.side**2), 1e-8 * problem.source
    operator: Any = LinearOperator
    M = operator((x0.size, x0.size), problem.poisson, dtype=float)
    peer: Any = scipy.optimize.newton_krylov
    solvers: dict[str, Callable[[], Array]] = {
        "thalweg": lambda: thalweg.root(problem.fun, x0, tol=tol, options={"preconditioner": M}).x,
        "SciPy newton_krylov": lambda: peer(problem.fun, x0, f_tol=tol, inner_M=M),
    }
    rows, least = [], {}
    for label, solve in solvers.items():
        seconds = []
        for _ in range(3):
            problem.calls.clear()
            start = time.process_time()
            x = solve()
            seconds.append(time.process_time() - start)
        least[label], calls = min(seconds), (problem.calls["fun"], problem.calls["inverse"])
        residual = f"{np.abs(problem.fun(x)).max() / problem.source:.0e}"
        ratio = report.ratio(least[label] / least["thalweg"])
        rows.append((label, *calls, residual, report.duration(least[label]), ratio))
    header = "Solver", "Calls", "Preconditionings", "Residual / first", "Time", "Over thalweg's"
    report.table(header, rows)


BENCHMARK = Benchmark("bratu", "a matrix-free system of 250,000 unknowns", main)
