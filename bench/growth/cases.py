"""For each family, a problem of any size, and the growth that its algorithm needs."""

import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse as sp

import thalweg
from bench.control.problems import VanDerPol
from bench.qp import problems as programs
from bench.qp.problems import Array
from thalweg import problems

Task = Callable[[], Any]


@dataclass(frozen=True)
class Case:
    """An iteration needs time in size ** `time`, and memory in size ** `memory`."""

    name: str
    prepare: Callable[[int], Task]
    size: int
    time: int = 1
    memory: int = 1


class Chain:
    """The equations K x + x^3 = b, and the convex function whose gradient they are."""

    def __init__(self, n: int) -> None:
        self.K: Any = sp.csr_array(programs.laplacian(n, 1) + 0.1 * sp.eye(n))
        self.b, self.x0 = np.sin(np.arange(n)) + 0.5, np.ones(n)

    def fun(self, x: Array) -> float:
        return float(x @ (self.K @ x / 2 + x * x * x / 4 - self.b))

    def jac(self, x: Array) -> Any:
        return self.K @ x + x * x * x - self.b

    def hess(self, x: Array) -> Any:
        return self.K + sp.diags(3 * x * x)


def smooth(method: str, n: int, second_order: bool = False, **arguments: Any) -> Task:
    chain = Chain(n)
    arguments |= {"method": method, "jac": chain.jac, "hess": chain.hess if second_order else None}
    return partial(thalweg.minimize, chain.fun, chain.x0, tol=1e-5, **arguments)


def root(n: int) -> Task:
    chain = Chain(n)
    return partial(thalweg.root, chain.jac, chain.x0, jac=chain.hess)


def fit(n: int) -> Task:
    chain = Chain(n)
    return partial(thalweg.least_squares, chain.jac, chain.x0, jac_sparsity=chain.K, bounds=(0, 9))


def quadratic(n: int) -> Task:
    program = programs.tracking(n, np.random.default_rng(0))
    m = program.A.shape[0]
    rows = thalweg.LinearConstraint(program.A, program.lower[:m], program.upper[:m])
    box = thalweg.Bounds(program.lower[m:], program.upper[m:])
    return partial(thalweg.solve_qp, program.P, program.q, constraints=rows, bounds=box)


def box(n: int) -> Task:
    chain = Chain(n)
    return partial(thalweg.solve_qp, chain.K, -chain.b, bounds=thalweg.Bounds(0, 5), method="box")


def control(n: int) -> Task:
    return partial(thalweg.minimize, **VanDerPol(n).arguments())


def cut(n: int) -> Task:
    edges = np.triu(np.random.default_rng(0).random((n, n)) < 6 / n, 1)
    return problems.max_cut(sp.csr_array(1.0 * (edges | edges.T))).solve


def blocks(count: int) -> thalweg.SemidefiniteProgram:
    """Inequalities of order 3, in the same 20 variables."""
    rng = np.random.default_rng(0)
    terms = rng.normal(size=(count, 20, 3, 3))
    inequalities = [thalweg.MatrixInequality(np.eye(3), F + F.swapaxes(1, 2)) for F in terms]
    return thalweg.SemidefiniteProgram(rng.normal(size=20), inequalities)


def several(n: int) -> Task:
    chain = Chain(n)
    return partial(
        thalweg.minimize_multi,
        lambda x: [chain.fun(x), x @ x],
        chain.x0,
        jac=lambda x: [chain.jac(x), 2 * x],
    )


def front(points: int) -> Task:
    problem = problems.multiobjective("ZDT1")
    search = partial(thalweg.pareto_front, problem.fun, problem.bounds, jac=problem.jac, seed=0)
    return partial(search, points=points)


def round_trip(count: int) -> Task:
    program = blocks(count)

    def task() -> None:
        with tempfile.TemporaryDirectory() as folder:
            thalweg.write_sdpa(program, path := Path(folder) / "blocks.dat-s")
            thalweg.read_sdpa(path)

    return task


CASES = (
    Case("lbfgs, in a box", partial(smooth, "lbfgs", bounds=thalweg.Bounds(0, 9)), 10_000),
    Case("bfgs", partial(smooth, "bfgs"), 200, 2, 2),
    Case("trust-region, sparse", partial(smooth, "trust-region", second_order=True), 10_000),
    Case("nesterov-adaptive", partial(smooth, "nesterov-adaptive"), 10_000),
    Case(
        "interior-proximal",
        partial(smooth, "interior-proximal", bounds=thalweg.Bounds(0, np.inf)),
        10_000,
    ),
    Case("root, sparse", root, 10_000),
    Case("least_squares, sparse", fit, 10_000),
    Case("solve_qp, with constraints", quadratic, 10_000),
    Case("solve_qp, in a box", box, 10_000),
    Case("minimize, with constraints", control, 3000),
    Case("solve_sdp, one block's order", cut, 60, 3, 2),
    Case("solve_sdp, blocks", lambda count: blocks(count).solve, 200),
    Case("minimize_multi", several, 10_000),
    Case("pareto_front, points", front, 100),
    Case("write_sdpa and read_sdpa, blocks", round_trip, 200),
)
