"""Warm against cold active-set solves, along the efficient frontier of a portfolio."""

from argparse import Namespace
from functools import partial
from typing import Any

import numpy as np
import scipy.sparse as sp

import thalweg
from bench import report
from bench.benchmark import Benchmark
from bench.qp.problems import Array
from bench.timing import least_seconds

APPETITES = np.geomspace(0.01, 2, 100)
FACTORS = 10


class Market:
    """Long positions that sum to one. The covariance is dense, or each factor is a variable."""

    def __init__(self, n: int, dense: bool) -> None:
        rng = np.random.default_rng(0)
        loadings, own = 0.05 * rng.normal(size=(n, FACTORS)), rng.uniform(0.1, 0.3, n) ** 2
        self.covariance = loadings @ loadings.T + np.diag(own)
        self.returns = 0.3 * np.sqrt(np.diag(self.covariance)) + 0.02 * rng.normal(size=n)
        extra = 0 if dense else FACTORS
        self.P: Any = self.covariance if dense else sp.csc_array(np.diag(np.r_[own, [1] * extra]))
        self.q = np.r_[-self.returns, np.zeros(extra)]
        A = np.block([[np.ones(n), np.zeros(extra)], [loadings.T[:extra], -np.eye(extra)]])
        limits = np.r_[1, np.zeros(extra)]
        self.rows = thalweg.LinearConstraint(A, limits, limits)
        self.box = thalweg.Bounds(np.repeat([0, -np.inf], [n, extra]), np.inf)

    def sweep(self, warm: bool) -> list[thalweg.Result]:
        results: list[thalweg.Result] = []
        for appetite in APPETITES:
            results.append(
                thalweg.solve_qp(
                    self.P,
                    appetite * self.q,
                    constraints=self.rows,
                    bounds=self.box,
                    method="active-set",
                    warm_start=results[-1] if warm and results else None,
                )
            )
        return results

    def gap(self, appetite: float, solution: Array) -> float:
        """On a simplex, the value exceeds the least by at most g'x - min(g)."""
        x = solution[: len(self.returns)]
        g = self.covariance @ x - appetite * self.returns
        return float(max(g @ x - g.min(), abs(x.sum() - 1), -x.min()))


def main(options: Namespace) -> None:
    rows = []
    for n, dense in [(100, True), (100, False), (300, True), (300, False), (1000, False)]:
        if options.quick and n > 100:
            break
        market = Market(n, dense)
        tasks = {name: partial(market.sweep, name == "warm") for name in ("warm", "cold")}
        seconds, sweeps = least_seconds(tasks, 2), [task() for task in tasks.values()]
        gaps = [market.gap(a, r.x) for each in sweeps for a, r in zip(APPETITES, each, strict=True)]
        rows.append(
            (
                n,
                "dense" if dense else "factors",
                f"{max(gaps):.0e}",
                *(sum(result.nit for result in each) for each in sweeps),
                *map(report.duration, seconds.values()),
                report.ratio(seconds["cold"] / seconds["warm"]),
            )
        )
    header = "Assets", "Covariance", "Largest gap", "Warm iterations", "Cold iterations"
    report.table((*header, "Warm time", "Cold time", "Ratio"), rows)


BENCHMARK = Benchmark("qp-warm", "warm starts along a portfolio frontier", main)
