"""thalweg against IPOPT on a set of models. Another set needs only its list of cases."""

from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from functools import lru_cache, partial

from bench import report, standings
from bench.attempt import limited
from bench.benchmark import Benchmark, CannotRunError, add_limit, add_names, available, named
from bench.contest import RULES, Score, contest
from bench.nlp import judge, power_flow
from bench.nlp.model import Case

LIMIT, QUICK_CASES = 30, 3


def add_options(parser: ArgumentParser) -> None:
    add_limit(parser, LIMIT)
    add_names(parser)


def compare(title: str, cases: Callable[[Namespace], list[Case]], options: Namespace) -> None:
    listed = {case.name: case for case in cases(options)}
    chosen = [listed[name] for name in named(listed, options)]
    if not available("casadi", "CasADi"):
        raise CannotRunError("the derivatives and IPOPT come with casadi")
    from bench.nlp.derivatives import Program
    from bench.nlp.solvers import Solver, entrants

    @lru_cache(maxsize=1)
    def built(case: Case) -> Program:
        return Program(case.build())

    def score(case: Case, solver: Solver) -> Score:
        program = built(case)
        run = limited(partial(solver, program), options.limit)
        if (answer := run.answer) is None:
            return Score(case.name, False, False, run.seconds, run.failure)
        solved = judge.solved(program, case.best_value, answer.x, answer.y)
        return Score(case.name, solved, answer.claimed, run.seconds, answer.message)

    report.paragraph(
        f"{RULES} Each solve has {options.limit:g} s. Its time includes evaluating CasADi's "
        "derivatives, but not building them. Solved means that no limit is broken by more than "
        f"{judge.VIOLATION_TOL:g} of its row's terms, and that the relative gap to the best value "
        f"known or the relative KKT error is within {judge.OPTIMALITY_TOL:g}."
    )
    found = contest(chosen[: QUICK_CASES if options.quick else None], entrants(), score)
    standings.show_problems(found)
    standings.show_totals(found)
    standings.show_losses(found)
    costs = {entry.label: entry.costs() for entry in found.best}
    report.profiles(options.output / f"{options.name}.png", {f"{title}: time": costs})
    report.summary(standings.summary(title, found.ours, found.peers))


POWER_FLOW = Benchmark(
    "power-flow",
    "the power grids of PGLib, against IPOPT",
    partial(compare, "Power grids of PGLib", power_flow.cases),
    add_options,
)
