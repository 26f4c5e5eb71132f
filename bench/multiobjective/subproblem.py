"""The direction subproblem against Clarabel, to which it is a second-order cone program."""

from argparse import Namespace
from collections.abc import Callable
from functools import partial

import numpy as np
from scipy import sparse

from bench import report
from bench.benchmark import Benchmark, available
from bench.multiobjective.problems import Array
from bench.timing import least_seconds
from thalweg._core import common_descent

SIZES = (10, 2), (30, 3), (100, 10), (20, 400)


def clarabel_solve(G: Array, B: Array) -> Callable[[], Array]:
    """Minimize t, with |(R d, 1 - u / 2)| <= 1 + u / 2 for u = t - g'd and each B = R'R.

    Only Clarabel's own set-up and solve are left to be timed.
    """
    import clarabel

    m, n = G.shape
    blocks = []
    for g, matrix in zip(G, B, strict=True):
        half, root = np.r_[g, -1] / 2, np.linalg.cholesky(matrix).T
        blocks += [half, -half, np.c_[root, np.zeros(n)]]
    A, b = sparse.csc_matrix(np.vstack(blocks)), np.tile(np.r_[1.0, 1, np.zeros(n)], m)
    P, cones = sparse.csc_matrix((n + 1, n + 1)), [clarabel.SecondOrderConeT(n + 2)] * m
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.max_threads = False, 1
    costs = np.eye(n + 1)[-1]
    return lambda: np.array(clarabel.DefaultSolver(P, costs, A, b, cones, settings).solve().x[:n])


def main(options: Namespace) -> None:
    if not available("clarabel", "Clarabel"):
        return
    report.paragraph(
        "Random dense matrices of condition 100, from a cold start to a relative gap of 1e-8. "
        "Theta is recomputed from each solver's direction."
    )
    rows, rng = [], np.random.default_rng(0)
    for n, m in SIZES:
        rotations = np.linalg.qr(rng.normal(size=(m, n, n)))[0]
        B = rotations * np.geomspace(0.1, 10, n) @ rotations.transpose(0, 2, 1)
        G = rng.normal(size=(m, n)) + 1
        ours, theirs = partial(common_descent, G, B, None, 1e-8), clarabel_solve(G, B)
        thetas = [(G @ d + B @ d @ d / 2).max() for d in (ours()[0], theirs())]
        seconds = least_seconds({"ours": ours, "theirs": theirs}, 2 if options.quick else 5)
        times = map(report.duration, seconds.values())
        agreement = f"{thetas[0]:.9f}", f"{abs(thetas[1] / thetas[0] - 1):.1e}"
        rows.append((n, m, *agreement, *times, report.ratio(seconds["theirs"] / seconds["ours"])))
    report.table(("n", "m", "Theta", "Relative difference", "thalweg", "Clarabel", "Ratio"), rows)


BENCHMARK = Benchmark("direction", "the multiobjective subproblem against Clarabel", main)
