"""solve_qp against PIQP and Clarabel, all with their default settings."""

import math
import time
from argparse import Namespace
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from bench import report
from bench.benchmark import Benchmark, available, data_file
from bench.qp import solvers
from bench.qp.problems import FAMILIES, Problem, maros_meszaros
from bench.timing import least_seconds

Entrants = Mapping[str, Callable[[Problem], solvers.Solve]]
OURS = "thalweg"


@dataclass(frozen=True)
class Outcome:
    seconds: float
    solved: bool
    claimed: bool


Race = dict[str, Outcome]


def entrants() -> Entrants:
    peers = {"PIQP": solvers.by_piqp, "Clarabel": solvers.by_clarabel}
    return {OURS: solvers.ours} | {k: v for k, v in peers.items() if available(k.lower(), k)}


def race(problem: Problem, field: Entrants, repeats: int) -> Race:
    """With no known optimum, the least value at any solver's feasible point stands in for it."""
    tasks = {name: prepare(problem) for name, prepare in field.items()}
    answers, seconds = {}, {}
    for name, task in tasks.items():
        start = time.process_time()
        answers[name] = task()
        seconds[name] = time.process_time() - start
    if max(seconds.values()) < 1:
        seconds = least_seconds(tasks, repeats)
    values = [problem.value(x) for x, _ in answers.values() if problem.feasible(x)]
    least = min(values, default=math.nan) if problem.least is None else problem.least
    return {
        name: Outcome(seconds[name], problem.solved(x, least), claimed)
        for name, (x, claimed) in answers.items()
    }


def compare(title: str, problems: Iterable[Problem], options: Namespace) -> list[Race]:
    report.heading(title)
    field, rows, races = entrants(), [], []
    for problem in problems:
        races.append(outcomes := race(problem, field, 1 if options.quick else 3))
        own = outcomes[OURS].seconds
        cells = [
            (report.duration(own) if name == OURS else report.ratio(outcome.seconds / own))
            + ("" if outcome.solved else ", missed")
            for name, outcome in outcomes.items()
        ]
        rows.append((problem.name, *problem.A.shape[::-1], *cells))
    report.table(("Problem", "n", "m", *field), rows)
    timed = [each for each in races if each.get("PIQP", each[OURS]).seconds > 1e-3]
    report.table(
        (
            "Solver",
            f"Solved of {len(races)}",
            "False successes",
            f"Time, on the {len(timed)} over 1 ms",
            "On all",
        ),
        [
            (
                name,
                sum(each[name].solved for each in races),
                sum(each[name].claimed and not each[name].solved for each in races),
                *(
                    report.mean_ratio([each[name].seconds / each[OURS].seconds for each in part])
                    for part in (timed, races)
                ),
            )
            for name in field
        ],
    )
    return races


def collection(options: Namespace) -> None:
    index = data_file(options, "maros-meszaros/problems.csv")
    races = compare("Maros-Meszaros", maros_meszaros(index), options)
    costs = {
        name: [each[name].seconds if each[name].solved else math.inf for each in races]
        for name in races[0]
    }
    report.profiles(options.output / "qp.png", {"Maros-Meszaros: time": costs})


def generated(options: Namespace) -> None:
    for n in (10_000,) if options.quick else (10_000, 100_000):
        problems = (family(n, np.random.default_rng(0)) for family in FAMILIES)
        compare(f"About {n:,} variables", problems, options)


COLLECTION = Benchmark("qp", "the Maros-Meszaros quadratic programs", collection)
GENERATED = Benchmark("qp-large", "generated sparse quadratic programs", generated)
