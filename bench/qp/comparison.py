"""solve_qp against PIQP and Clarabel."""

import math
from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from functools import cache, partial

import numpy as np

from bench import report, standings
from bench.attempt import Attempt, limited
from bench.benchmark import Benchmark, add_limit, add_names, add_peers, available, data_file, named
from bench.contest import DEFAULTS, OURS, RULES, Score, Settings, Standings, contest
from bench.qp import solvers
from bench.qp.problems import FAMILIES, Problem, maros_meszaros, optimal_values
from bench.qp.solvers import Answer, Solver

COLLECTION_SIZE = 138
QUICK_VARIABLES = 1000
PEERS = {"PIQP": solvers.by_piqp, "Clarabel": solvers.by_clarabel}
TOLERANCES = (1e-9, 1e-10, 1e-11)


def add_options(parser: ArgumentParser, limit: float) -> None:
    add_limit(parser, limit)
    add_peers(parser, PEERS)


def add_collection_options(parser: ArgumentParser) -> None:
    add_options(parser, 30)
    add_names(parser)


def entrants(options: Namespace) -> dict[str, Settings[Solver]]:
    field: dict[str, Settings[Solver]] = {OURS: {DEFAULTS: solvers.ours}}
    for name in options.peers:
        if available(name.lower(), name):
            tighter = {f"tol {tol:g}": partial(PEERS[name], tol=tol) for tol in TOLERANCES}
            field[name] = {DEFAULTS: PEERS[name], **tighter}
    return field


def compare(title: str, problems: Sequence[Problem], options: Namespace) -> Standings[Score]:
    field = entrants(options)

    @cache
    def attempt(problem: Problem, solver: Solver) -> Attempt[Answer]:
        return limited(partial(solver, problem), options.limit)

    def least(problem: Problem) -> float:
        """With no known optimum, the least value at any solver's feasible point."""
        if problem.least is not None:
            return problem.least
        answers = [attempt(problem, settings[DEFAULTS]).answer for settings in field.values()]
        values = [problem.value(each.x) for each in answers if each and problem.feasible(each.x)]
        return min(values, default=math.nan)

    def score(problem: Problem, solver: Solver) -> Score:
        run = attempt(problem, solver)
        if (answer := run.answer) is None:
            return Score(problem.name, False, False, run.seconds, run.failure)
        solved = problem.solved(answer.x, least(problem))
        return Score(problem.name, solved, answer.claimed, run.seconds, answer.message)

    report.heading(title)
    report.paragraph(f"{RULES} Each solve has {options.limit:g} s, its set-up included.")
    found = contest(problems, field, score)
    standings.show_problems(found)
    standings.show_totals(found)
    standings.show_losses(found)
    return found


def collection(options: Namespace) -> None:
    optima = optimal_values(data_file(options, "programs.csv"))
    problems = [
        maros_meszaros(data_file(options, f"maros-meszaros/{name}.mat"), optima[name])
        for name in named(optima, options)
    ]
    if options.quick:
        problems = [each for each in problems if each.q.size <= QUICK_VARIABLES] or problems
    title = f"Maros-Meszaros, {len(problems)} of its {COLLECTION_SIZE} problems"
    found = compare(title, problems, options)
    costs = {entry.label: entry.costs() for entry in found.best}
    report.profiles(options.output / "qp.png", {"Maros-Meszaros: time": costs})
    report.summary(standings.summary(title, found.ours, found.entries()[1:]))


def generated(options: Namespace) -> None:
    for n in (10_000,) if options.quick else (10_000, 100_000):
        problems = [family(n, np.random.default_rng(0)) for family in FAMILIES]
        compare(f"About {n:,} variables", problems, options)


COLLECTION = Benchmark(
    "qp", "the Maros-Meszaros quadratic programs", collection, add_collection_options
)
GENERATED = Benchmark(
    "qp-large", "generated sparse quadratic programs", generated, partial(add_options, limit=300)
)
