"""The experiments of Souza's thesis (2023), chapter 3.

table_3_2.csv holds the figures of its Table 3.2, which count a call for each objective.
"""

import csv
import json
from argparse import ArgumentParser, Namespace
from pathlib import Path
from statistics import fmean, median

import numpy as np

from bench import report
from bench.benchmark import Benchmark, CannotRunError, data_file
from bench.memory import apart, resident_bytes
from bench.multiobjective import figures, judge
from bench.multiobjective.runs import ARMIJO, DEFAULT, METHODS, WOLFE, Run, run
from thalweg.problems import multiobjective, multiobjective_names

PARTS = ("values", "table-3.1", "table-3.2")
SOLVED_IN_TEXT = dict(zip(METHODS, ["99.8%", "99.8%", "99.1%", "99.7%", "98.6%"], strict=True))


def add_options(parser: ArgumentParser) -> None:
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS)


def main(options: Namespace) -> None:
    if "values" in options.parts:
        try:
            check_values(data_file(options, "multiobjective/reference-values.json"))
        except CannotRunError as error:
            report.paragraph(f"Skipped the check of the problems' values: {error}.")
    if "table-3.1" in options.parts:
        small_problems(10 if options.quick else 300, options.output)
    if "table-3.2" in options.parts:
        large_problems(1 if options.quick else 10)


def check_values(path: Path) -> None:
    errors = {}
    for name, known in json.loads(path.read_text(encoding="utf-8"))["problems"].items():
        problem = multiobjective(name)
        pairs = [(problem.bounds.T, [known["lower"], known["upper"]])]
        for at in known["points"]:
            pairs += [(problem.fun(at["x"]), at["F"]), (problem.jac(at["x"]), at["jacobian"])]
        errors[name] = np.max([np.max(abs(a - b) / np.maximum(1, np.abs(b))) for a, b in pairs])
    report.paragraph(
        f"{sum(error <= 1e-11 for error in errors.values())} of {len(errors)} problems match the "
        f"authors' boxes, values and Jacobians to 1e-11. The largest error is "
        f"{np.max(list(errors.values())):.1e}."
    )


def from_starts(label: str, name: str, starts: int) -> list[Run]:
    problem = multiobjective(name, penalty=label != DEFAULT)
    runs = []
    for x0 in problem.starts(starts, seed=0):
        runs.append(each := run(label, problem, x0))
        if label in (WOLFE, ARMIJO):  # again, since a history would distort the time
            history = run(label, problem, x0, history="values").result.history or []
            each.result["steps"] = [iterate.step for iterate in history[1:]]
    return runs


def small_problems(starts: int, output: Path) -> None:
    report.heading(f"Table 3.1: 68 problems, from {starts} starts each")
    names = multiobjective_names()
    runs = {
        label: {name: from_starts(label, name, starts) for name in names}
        for label in (*METHODS, DEFAULT)
    }
    rows = []
    for label, by_name in runs.items():
        every = [each for row in by_name.values() for each in row]
        solved = [each.result for each in every if each.result.success]
        lost = {name: sum(not r.result.success for r in row) for name, row in by_name.items()}
        rows.append(
            (
                label,
                f"{len(solved) / len(every):.2%}",
                SOLVED_IN_TEXT.get(label, report.MISSING),
                f"{median(r.nit for r in solved):g} / {fmean(r.nit for r in solved):.1f}",
                f"{fmean(r.nfev for r in solved):.1f} / {fmean(r.njev for r in solved):.1f}",
                report.duration(sum(each.seconds for each in every)),
                ", ".join(f"{name} {count}" for name, count in lost.items() if count),
            )
        )
    effort = "Iterations, median / mean", "Mean calls, F / Jacobian", "Total time"
    report.table(("Method", "Converged", "Text", *effort, "Lost"), rows)

    absolute, relative = [], []
    for name, row in runs.pop(DEFAULT).items():
        problem = multiobjective(name)
        for x in (each.result.x for each in row if each.result.success):
            J, bounds = problem.jac(x), problem.bounds if problem.penalized else None
            J = np.nan_to_num(J, nan=np.nan, posinf=1e8, neginf=-1e8)  # a root's slope at a bound
            absolute.append(judge.criticality(J, x, bounds))
            units = np.maximum(1, np.abs(J).max(axis=1, keepdims=True) / 100)
            relative.append(judge.criticality(J / units, x, bounds))
    report.paragraph(
        f"Recomputed at the default's solutions, the measure of criticality is within 1.1e-8 at "
        f"{np.mean(np.array(absolute) <= 1.1e-8):.2%} of them, and at most {max(absolute):.1e}. "
        f"With each gradient scaled down to at most 100, it is at most {max(relative):.1e}."
    )
    figures.draw_costs(runs, output)
    figures.draw_quality(runs, output)
    figures.draw_steps(runs, output)
    figures.draw_fronts(starts, output)


def large_problems(starts: int) -> None:
    report.heading(f"Table 3.2: means over {starts} starts, with the text's in brackets")
    with Path(__file__).with_name("table_3_2.csv").open(newline="", encoding="utf-8") as file:
        text = list(csv.DictReader(file))
    rows, ours, theirs = [], {WOLFE: 0.0, ARMIJO: 0.0}, {WOLFE: 0.0, ARMIJO: 0.0}
    for row in text:
        problem = multiobjective(row["name"], int(row["n"]), int(row["m"]), penalty=True)
        cells: list[object] = [problem.name, problem.n, problem.m]
        for label, key in ((WOLFE, "wolfe"), (ARMIJO, "armijo")):
            runs = [run(label, problem, x0) for x0 in problem.starts(starts, seed=0)]
            results, seconds = [each.result for each in runs], fmean(each.seconds for each in runs)
            ours[label] += seconds
            theirs[label] += float(row[f"{key}_seconds"])
            cells += [
                sum(result.success for result in results),
                f"{fmean(r.nit for r in results):.1f} ({row[f'{key}_nit']})",
                f"{seconds:.3f} ({row[f'{key}_seconds']})",
                f"{problem.m * fmean(r.nfev for r in results):.0f} ({row[f'{key}_nfev']})",
                f"{problem.m * fmean(r.njev for r in results):.0f} ({row[f'{key}_ngev']})",
            ]
        rows.append(cells)
    columns = "Iterations", "Seconds", "nfev", "ngev"
    halves = (name for label in ours for name in (f"{label}: converged", *columns))
    report.table(("Problem", "n", "m", *halves), rows)
    for label, total in ours.items():
        report.paragraph(
            f"The mean times of {label} sum to {total:.2f} s: 1/{theirs[label] / total:.0f} of the "
            f"text's {theirs[label]:.0f} s, on other hardware."
        )
    peak = apart(peak_bytes, min(starts, 3))
    report.paragraph(f"MGH26 at n = m = 400 peaks at {peak / 1e6:.0f} MB, interpreter included.")


def peak_bytes(starts: int) -> float:
    problem = multiobjective("MGH26", 400)
    for x0 in problem.starts(starts, seed=0):
        run(WOLFE, problem, x0)
    return resident_bytes("VmHWM")


BENCHMARK = Benchmark(
    "multiobjective", "the tables and figures of the multiobjective BFGS thesis", main, add_options
)
