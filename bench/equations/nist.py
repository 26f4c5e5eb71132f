"""NIST's 27 nonlinear regressions, from both starts, with no Jacobian."""

import warnings
from argparse import Namespace
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, Literal

import numpy as np
import scipy.optimize
from numpy import arctan, cos, exp, pi, sin

import thalweg
from bench import report, standings
from bench.benchmark import Benchmark, data_file
from bench.contest import DEFAULTS, OURS, RULES, Score, Settings, contest
from bench.equations.solves import Array, Solver, judged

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
DIGITS, DEVIATION_DIGITS = 6, 3


def scipy_settings(method: Literal["trf", "lm"]) -> Settings[Solver]:
    """Past some tolerance the error of its differences decides, so better ones follow."""
    solve: Any = partial(scipy.optimize.least_squares, method=method)
    settings = {DEFAULTS: solve}
    for tol in (1e-12, 1e-15):
        tight = partial(solve, ftol=tol, xtol=tol, gtol=tol, max_nfev=10**4)
        settings[f"tol {tol:g}"] = tight
    settings["tight, central differences"] = partial(tight, jac="3-point")
    # Its default step is absolute below 1, and so too long for parameters of 1e-7.
    settings["tight, central and relative"] = partial(tight, jac="3-point", diff_step=6e-6)
    return settings


FIELD: dict[str, Settings[Solver]] = {
    OURS: {DEFAULTS: thalweg.least_squares},
    "SciPy trf": scipy_settings("trf"),
    "SciPy lm": scipy_settings("lm"),
}


class Regression:
    def __init__(self, path: Path) -> None:
        self.name, lines = path.stem, path.read_text().splitlines()
        table = np.array([line.split()[2:] for line in lines[40:60] if "=" in line], float).T
        self.starts, self.certified, self.deviations = table[:2], table[2], table[3]
        data = np.loadtxt(lines[60:], unpack=True)
        self.y = np.log(data[0]) if path.stem == "Nelson" else data[0]
        self.x, self.model = data[1:].squeeze(), MODELS[path.stem]

    def residuals(self, b: Array) -> Array:
        return np.asarray(self.model(b, self.x) - self.y)


def digits(found: Array, certified: Array) -> float:
    return float(-np.log10(np.abs(found / certified - 1).max() + 1e-16))


def score(start: tuple[Regression, int], solve: Solver) -> Score:
    problem, index = start

    def passes(x: Array) -> bool:
        return digits(x, problem.certified) >= DIGITS

    name = f"{problem.name} from start {index + 1}"
    return judged(name, solve, problem.residuals, problem.starts[index], passes)


def deviations_agree(problem: Regression, index: int) -> bool:
    covariance = thalweg.least_squares(problem.residuals, problem.starts[index]).covariance
    if covariance is None:
        return False
    return digits(np.sqrt(np.diag(covariance)), problem.deviations) >= DEVIATION_DIGITS


def main(options: Namespace) -> None:
    warnings.simplefilter("ignore")
    names = sorted(MODELS)[:: 5 if options.quick else 1]
    problems = [Regression(data_file(options, f"nist-strd/{name}.dat")) for name in names]
    starts = [(problem, index) for problem in problems for index in (0, 1)]
    report.paragraph(f"{RULES} Solved means {DIGITS} certified digits in every parameter.")
    found = contest(starts, FIELD, score)
    standings.show_totals(found)
    standings.show_losses(found)
    agreed = sum(deviations_agree(*start) for start in starts)
    report.summary(
        standings.summary(f"NIST, to {DIGITS} digits", found.ours, found.entries()[1:]),
        f"thalweg's standard deviations have {DEVIATION_DIGITS} digits from {agreed} starts.",
    )


BENCHMARK = Benchmark("nist", "certified digits of nonlinear regressions", main)
