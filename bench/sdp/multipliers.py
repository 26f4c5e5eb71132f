"""The multiplier methods, and the experiments of Santos's dissertation (2009), chapter 5.

table_5_7.csv holds figures from its Table 5.7, measured on a 2.4 GHz Core 2 with a two-hour limit.
"""

import csv
import math
import statistics
from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

import thalweg
from bench import report
from bench.benchmark import Benchmark, CannotRunError
from bench.sdp import cases, judge, ours
from bench.sdp.cases import Case
from bench.sdp.data import Array
from bench.sdp.ours import Attempt

PARTS = ("table", "profiles", "defaults", "fixtures")
APB, AME = "penalty-barrier", "exponential-multiplier"
TIME_LIMIT, QUICK_TIME_LIMIT = 10.0, 2.0
QUICK_ORDER = 100  # --quick leaves out the problems with a larger block
TARGET = 1e-7

# The text's implementations under its own names, as options of the textbook preset.
VARIANTS: dict[str, dict[str, Any]] = {
    "exato-1": {"subproblem": "exact", "initial_multiplier": 1.0},
    "exato-6400": {"subproblem": "exact", "initial_multiplier": 6400.0},
    "exato": {"subproblem": "exact"},
    "exato, by products": {"subproblem": "exact", "hessian": "products"},
    "qincr": {"subproblem": "exact", "hessian": "differences"},
    "aprox5": {"subproblem": "loose-first"},
    "aprox-berts": {"subproblem": "bertsekas"},
}
SOLVED_IN_TEXT = {
    "exato-1": "under 40%",
    "exato": "38",
    "qincr": "about 40%",
    "aprox5": "37",
    "aprox-berts": "41",
}
FIGURES = {
    "Fig. 5.3: the first multiplier": ("exato-1", "exato-6400", "exato"),
    "Fig. 5.4: the two best": ("exato-6400", "exato"),
    "Fig. 5.5: the Hessian": ("exato", "exato, by products", "qincr"),
    "Fig. 5.6: a loose first subproblem": ("exato", "aprox5"),
    "Fig. 5.7: Bertsekas's rule": ("exato", "aprox-berts"),
    "Fig. 5.8: the two inexact rules": ("aprox5", "aprox-berts"),
}
# The least c'x + 0.1 sum(sqrt(1 + x^2)) within each problem's constraints.
NONLINEAR_OPTIMA = {"mcp100": 251.17820, "theta1": 65.04978, "truss2": -72.40698}


def add_options(parser: ArgumentParser) -> None:
    cases.add_selection(parser, PARTS)


def run(options: Namespace) -> None:
    parts = options.parts or PARTS
    limit = QUICK_TIME_LIMIT if options.quick else TIME_LIMIT
    with Path(__file__).with_name("table_5_7.csv").open(newline="", encoding="utf-8") as file:
        text = {row["name"]: row for row in csv.DictReader(file)}
    library = cases.sdplib(options)
    if options.quick:
        library = [case for case in library if max(case.data.shapes)[0] <= QUICK_ORDER]
    if not library:
        raise CannotRunError(f"no problem is named {' or '.join(options.problems)}")
    chosen = [case for case in library if case.name in text]

    @cache
    def textbook(variant: str) -> list[Attempt]:
        settings = {"preset": "textbook", "time_limit": limit, **VARIANTS[variant]}
        return [ours.attempt(case, APB, **settings) for case in chosen]

    report.paragraph(
        f"Times are CPU time on one thread, reading included. A solve is stopped after {limit:g} "
        "s. The textbook preset has solved a problem if it reports success, with a value within "
        "the larger of 1e-3 and the tolerance of the known optimum."
    )
    if chosen and "table" in parts:
        show_table(textbook("aprox-berts"), text)
    if chosen and "profiles" in parts:
        show_profiles({variant: textbook(variant) for variant in VARIANTS}, options.output)
    if chosen and "defaults" in parts:
        for method in (APB, AME):
            show_default(method, [ours.attempt(case, method, time_limit=limit) for case in chosen])
    if "fixtures" in parts:
        show_nonlinear([case for case in library if case.name in NONLINEAR_OPTIMA], limit)
        infeasible = [case for case in library if not case.feasible]
        ours.show_certificates(infeasible, (APB, AME), time_limit=limit)


def is_solved(attempt: Attempt) -> bool:
    distance = abs(attempt.value - attempt.case.optimum)
    return attempt.result.success and distance <= max(1e-3, attempt.case.tolerance)


def effort(attempt: Attempt) -> tuple[object, ...]:
    return report.duration(attempt.seconds), attempt.result.nit, attempt.result.nhev


def show_table(attempts: Sequence[Attempt], text: dict[str, dict[str, str]]) -> None:
    report.heading("Table 5.7: the textbook penalty-barrier method, then the text's own figures")
    rows = []
    for each in attempts:
        row = text[each.case.name]
        failure = "wrong value" if each.result.success else each.result.status.name
        here = "yes" if is_solved(each) else failure, *effort(each), f"{each.value:.8e}"
        there = "yes" if row["solved"] == "1" else "no", f"{row['seconds']} s"
        rows.append((each.case.name, *here, *there, row["outer"], row["newton"], row["value"]))
    columns = "Solved", "Time", "Outer", "Newton", "f"
    report.table(("Problem", *columns, *(f"Text: {name}" for name in columns)), rows)
    theirs = [text[each.case.name] for each in attempts]
    report.paragraph(
        f"thalweg solves {sum(map(is_solved, attempts))} of {len(attempts)}, and the text "
        f"{sum(row['solved'] == '1' for row in theirs)}. In all, thalweg takes "
        f"{sum(each.result.nhev for each in attempts):,} Newton steps and "
        f"{report.duration(sum(each.seconds for each in attempts))}, and the text "
        f"{sum(int(row['newton']) for row in theirs):,} and "
        f"{sum(float(row['seconds']) for row in theirs):,.0f} s."
    )


def show_profiles(attempts: dict[str, list[Attempt]], output: Path) -> None:
    report.heading("Figs. 5.3 to 5.8: variants of the textbook penalty-barrier method")
    rows = [
        (
            variant,
            ", ".join(f"{name}={value}" for name, value in VARIANTS[variant].items()),
            f"{sum(map(is_solved, row))} of {len(row)}",
            SOLVED_IN_TEXT.get(variant, report.MISSING),
            report.duration(sum(each.seconds for each in row)),
        )
        for variant, row in attempts.items()
    ]
    report.table(("Variant", "Options", "Solved", "Text, of 44", "Total time"), rows)
    costs = {
        variant: [each.seconds if is_solved(each) else math.inf for each in row]
        for variant, row in attempts.items()
    }
    panels = {title: {name: costs[name] for name in names} for title, names in FIGURES.items()}
    report.profiles(output / "multipliers.png", panels)


def show_default(method: str, attempts: Sequence[Attempt]) -> None:
    report.heading(f"{method}, with its defaults")
    rows, solved, false, invalid = [], [], [], []
    for each in attempts:
        case, error, bound = each.case, max(each.errors()), each.result.dual_bound
        if error <= TARGET:
            solved.append(each)
        elif each.result.success and error > 100 * TARGET:
            false.append(case.name)
        if bound is not None and bound > case.optimum + case.tolerance:
            invalid.append(case.name)
        shown = report.MISSING if bound is None else f"{bound:.8e}"
        figures = f"{error:.1e}", f"{each.value:.8e}", shown
        rows.append((case.name, each.result.status.name, *effort(each), *figures))
    columns = "Time", "Outer", "Newton", "DIMACS error", "f", "dual_bound"
    report.table(("Problem", "Status", *columns), rows)
    median = statistics.median([each.result.nhev for each in solved] or [math.nan])
    slowest = max(attempts, key=lambda each: each.seconds)
    report.paragraph(
        f"It reaches {TARGET:g} on {len(solved)} of {len(attempts)}, with a median of {median:g} "
        f"Newton steps. The longest solve is {slowest.case.name}, in "
        f"{report.duration(slowest.seconds)}. Success with an error above {100 * TARGET:g}: "
        f"{', '.join(false) or 'none'}. A bound above the optimum: {', '.join(invalid) or 'none'}."
    )


def solve_nonlinear(case: Case, method: str, limit: float) -> tuple[object, ...]:
    c = case.data.c

    def fun(x: Array) -> float:
        return float(c @ x + 0.1 * np.hypot(1, x).sum())

    def jac(x: Array) -> Array:
        return c + 0.1 * x / np.hypot(1, x)

    result = thalweg.minimize(
        fun,
        np.zeros_like(c),
        method=method,
        jac=jac,
        hess=lambda x: np.diag(0.1 / np.hypot(1, x) ** 3),
        constraints=thalweg.read_sdpa(case.path).constraints,
        options={"threads": 1, "time_limit": limit},
    )
    # A convex problem has the solution of its linearization there.
    linearized = replace(case.data, c=jac(result.x))
    error = np.abs(judge.dimacs(linearized, result.x, result.constraint_multipliers)).max()
    value, optimum = fun(result.x), NONLINEAR_OPTIMA[case.name]
    agrees = "yes" if abs(value - optimum) <= 1e-6 * abs(optimum) else "NO"
    figures = f"{error:.1e}", f"{value:.5f}", f"{optimum:.5f}", agrees
    return case.name, method, result.status.name, result.nit, *figures


def show_nonlinear(chosen: Sequence[Case], limit: float) -> None:
    if chosen:
        report.heading("A nonlinear objective: c'x + 0.1 sum(sqrt(1 + x^2))")
        methods = "interior-point", APB, AME
        rows = [solve_nonlinear(case, method, limit) for case in chosen for method in methods]
        columns = "Status", "nit", "DIMACS error", "f", "Expected", "Agrees"
        report.table(("Problem", "Method", *columns), rows)


BENCHMARK = Benchmark(
    "multipliers", "the multiplier methods for semidefinite programs", run, add_options
)
