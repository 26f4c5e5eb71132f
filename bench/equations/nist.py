"""NIST's 27 nonlinear regressions, from both starts, at default settings and with no Jacobian."""

import warnings
from argparse import Namespace
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import scipy.optimize
from numpy import arctan, cos, exp, pi, sin

import thalweg
from bench import report
from bench.benchmark import Benchmark, data_file
from bench.equations.replay import Array, Solver, own_seconds

Model = Callable[[Array, Array], Any]


def _rational(b: Array, x: Array) -> Any:
    half = len(b) // 2 + 1
    return np.polyval(b[half - 1 :: -1], x) / np.polyval([*b[: half - 1 : -1], 1], x)


def _cycles(b: Array, x: Array) -> Any:
    waves = (12, b[1], b[2]), b[3:6], b[6:9]
    return b[0] + sum(c * cos(2 * pi * x / t) + s * sin(2 * pi * x / t) for t, c, s in waves)


def _peaks(b: Array, x: Array) -> Any:
    bumps = (a * exp(-(((x - centre) / width) ** 2)) for a, centre, width in (b[2:5], b[5:8]))
    return b[0] * exp(-b[1] * x) + sum(bumps)


_GROUPS: dict[str, Model] = {
    "Bennett5": lambda b, x: b[0] * (b[1] + x) ** (-1 / b[2]),
    "BoxBOD Misra1a": lambda b, x: b[0] * (1 - exp(-b[1] * x)),
    "Chwirut1 Chwirut2": lambda b, x: exp(-b[0] * x) / (b[1] + b[2] * x),
    "DanWood": lambda b, x: b[0] * x ** b[1],
    "ENSO": _cycles,
    "Eckerle4": lambda b, x: b[0] / b[1] * exp(-0.5 * ((x - b[2]) / b[1]) ** 2),
    "Gauss1 Gauss2 Gauss3": _peaks,
    "Hahn1 Kirby2 Thurber": _rational,
    "Lanczos1 Lanczos2 Lanczos3": lambda b, x: sum(a * exp(-k * x) for a, k in b.reshape(3, 2)),
    "MGH09": lambda b, x: b[0] * (x * x + x * b[1]) / (x * x + x * b[2] + b[3]),
    "MGH10": lambda b, x: b[0] * exp(b[1] / (x + b[2])),
    "MGH17": lambda b, x: b[0] + b[1] * exp(-x * b[3]) + b[2] * exp(-x * b[4]),
    "Misra1b": lambda b, x: b[0] * (1 - (1 + b[1] * x / 2) ** -2),
    "Misra1c": lambda b, x: b[0] * (1 - (1 + 2 * b[1] * x) ** -0.5),
    "Misra1d": lambda b, x: b[0] * b[1] * x / (1 + b[1] * x),
    "Nelson": lambda b, x: b[0] - b[1] * x[0] * exp(-b[2] * x[1]),
    "Rat42": lambda b, x: b[0] / (1 + exp(b[1] - b[2] * x)),
    "Rat43": lambda b, x: b[0] / (1 + exp(b[1] - b[2] * x)) ** (1 / b[3]),
    "Roszman1": lambda b, x: b[0] - b[1] * x - arctan(b[2] / (x - b[3])) / pi,
}
MODELS = {name: model for names, model in _GROUPS.items() for name in names.split()}
SOLVERS: dict[str, Solver] = {
    "thalweg": thalweg.least_squares,
    "SciPy trf": scipy.optimize.least_squares,
    "SciPy lm": partial(scipy.optimize.least_squares, method="lm"),
}


class Regression:
    def __init__(self, path: Path) -> None:
        lines = path.read_text().splitlines()
        table = np.array([line.split()[2:] for line in lines[40:60] if "=" in line], float).T
        self.starts, self.certified, self.deviations = table[:2], table[2], table[3]
        data = np.loadtxt(lines[60:], unpack=True)
        self.y = np.log(data[0]) if path.stem == "Nelson" else data[0]
        self.x, self.model = data[1:].squeeze(), MODELS[path.stem]

    def residuals(self, b: Array) -> Array:
        return np.asarray(self.model(b, self.x) - self.y)


def digits(found: Array, certified: Array) -> float:
    return float(-np.log10(np.abs(found / certified - 1).max() + 1e-16))


def main(options: Namespace) -> None:
    warnings.simplefilter("ignore")
    reached: dict[str, list[float]] = {name: [] for name in SOLVERS}
    times, losses = [], []
    for name in sorted(MODELS):
        problem = Regression(data_file(options, f"nist-strd/{name}.dat"))
        for number, start in enumerate(problem.starts, 1):
            results = {label: solve(problem.residuals, start) for label, solve in SOLVERS.items()}
            for label, result in results.items():
                reached[label].append(digits(result.x, problem.certified))
            ours = results["thalweg"]
            spread = np.nan if ours.covariance is None else np.sqrt(np.diag(ours.covariance))
            agreed = reached["thalweg"][-1], digits(np.asarray(spread), problem.deviations)
            if not (agreed[0] >= 6 and agreed[1] >= 3 and ours.success):
                losses.append((name, number, *(f"{d:.1f}" for d in agreed), ours.message))
            if not options.quick:
                times.append(own_seconds(SOLVERS, problem.residuals, start))
    rows = [
        (
            label,
            *(sum(each >= least for each in row) for least in (4, 6)),
            report.mean_ratio([each[label] / each["thalweg"] for each in times]),
        )
        for label, row in reached.items()
    ]
    report.table(("Solver", "4 digits", "6 digits", "Own time / thalweg's"), rows)
    report.paragraph("Starts short of 6 digits, or of 3 in the standard deviations:")
    report.table(("Problem", "Start", "Digits", "In deviations", "Message"), losses)


BENCHMARK = Benchmark("nist", "certified digits of nonlinear regressions", main)
