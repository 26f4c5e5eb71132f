"""Run thalweg and its peers on the CUTEst problems, and report who solves what at what cost."""

import math
import statistics
from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from functools import partial
from pathlib import Path

import thalweg
from bench import report
from bench.benchmark import Benchmark, data_file
from bench.cutest.attempt import TIME_LIMIT, Attempt, Solver, attempt
from bench.cutest.judge import Verdict, judge
from bench.cutest.peers import CLASSES, installed_peers
from bench.cutest.problem import Problem, best_values

QUICK_STRIDE = 8
COLUMNS = (
    "Solver",
    "Solved",
    "At best",
    "False successes",
    "Solved, reported failed",
    "No answer",
    "Median nfev",
    "Median njev",
    "Seconds",
    "Own seconds",
    "Own time / thalweg's",
)


def add_options(parser: ArgumentParser) -> None:
    parser.add_argument("--method", metavar="NAME", help="run only this method, with no peers")
    parser.add_argument("--class", dest="only", choices=CLASSES, help="run only this class")


def run(options: Namespace) -> None:
    listing = data_file(options, "cutest/problems.csv")
    label = "thalweg" if options.method is None else f"thalweg {options.method}"
    ours = partial(thalweg.minimize, method=options.method)
    peers = installed_peers() if options.method is None else []
    report.paragraph(
        "Medians are over the problems that a solver solved. Seconds are CPU time over all "
        "problems; own seconds leave out the problem's functions. No answer is an exception, a "
        f"crash or more than {TIME_LIMIT:g} s; the last two count as {TIME_LIMIT:g} s, and not "
        "at all in own seconds. The last column is a geometric mean over the problems that both "
        "solve. Times are those of a repeated run, with the code already loaded."
    )
    for problem_class in [options.only] if options.only else CLASSES:
        listed = list(best_values(listing, problem_class).items())
        chosen = listed[:: QUICK_STRIDE if options.quick else 1]
        problems = [(Problem(name), best_f) for name, best_f in chosen]
        for mode, with_hessians in (("gradients", False), ("Hessians", True)):
            solvers: dict[str, Solver] = {label: ours}
            for peer in peers:
                if peer.with_hessians == with_hessians and problem_class in peer.classes:
                    solvers[peer.label] = peer.solve
            report.heading(f"{len(problems)} {problem_class} problems, with {mode}")
            verdicts = compare(problems, solvers, with_hessians)
            if (reason := refusal(verdicts[label])) is not None and len(solvers) == 1:
                report.paragraph(f"{label} refuses them all: {reason}")
                continue
            rows = [
                (name, *summary(row), own_ratio(row, verdicts[label]))
                for name, row in verdicts.items()
            ]
            report.table(COLUMNS, rows)
            show_losses(label, verdicts)
            if len(solvers) > 1:
                draw(options.output / f"cutest-{problem_class}-{mode.lower()}.png", verdicts)


def compare(
    problems: list[tuple[Problem, float]], solvers: dict[str, Solver], with_hessians: bool
) -> dict[str, list[Verdict]]:
    """Each solver's verdicts. The solvers take turns, so that they meet the same machine load."""
    verdicts: dict[str, list[Verdict]] = {label: [] for label in solvers}
    for problem, best_f in problems:
        for label, solve in solvers.items():
            verdicts[label].append(judge(problem, best_f, attempt(problem, solve, with_hessians)))
    return verdicts


def refusal(verdicts: list[Verdict]) -> str | None:
    """The first error, if the solver took every problem for bad input."""
    messages = [verdict.attempt.message for verdict in verdicts]
    refused = all(message.startswith(("ValueError", "TypeError")) for message in messages)
    return messages[0] if refused else None


def summary(verdicts: list[Verdict]) -> list[object]:
    attempts = [verdict.attempt for verdict in verdicts]
    solved = [verdict.attempt for verdict in verdicts if verdict.solved]

    def median(key: str) -> str:
        counts = [each.usage.calls[key] for each in solved]
        return f"{statistics.median(counts):g}" if counts else report.MISSING

    own = sum(each.own_seconds for each in attempts if each.usage.calls)
    return [
        len(solved),
        sum(verdict.at_best for verdict in verdicts),
        sum(verdict.false_success for verdict in verdicts),
        sum(not each.claimed for each in solved),
        sum(each.x is None for each in attempts),
        median("fun"),
        median("jac"),
        f"{sum(each.seconds for each in attempts):.2f}",
        f"{own:.3f}",
    ]


def own_ratio(theirs: list[Verdict], ours: list[Verdict]) -> str:
    def own(verdict: Verdict) -> float:
        return max(verdict.attempt.own_seconds, 1e-6)  # positive even if the clock is coarse

    pairs = zip(theirs, ours, strict=True)
    return report.mean_ratio(
        [own(a) / own(b) if a.solved and b.solved else math.nan for a, b in pairs]
    )


def loss(ours: Verdict, peers: dict[str, Verdict]) -> tuple[str, list[str]] | None:
    """How a problem was lost, if it was, and the peers that did better."""
    if not ours.solved:
        outcome = "false success" if ours.false_success else "unsolved"
        return outcome, [label for label, peer in peers.items() if peer.solved]
    if not ours.attempt.claimed:
        better = [label for label, peer in peers.items() if peer.solved and peer.attempt.claimed]
        return "solved, reported failed", better
    if not ours.at_best and (better := [label for label, peer in peers.items() if peer.at_best]):
        return "solved, above the best value", better
    return None


def show_losses(label: str, verdicts: dict[str, list[Verdict]]) -> None:
    rows = []
    for index, ours in enumerate(verdicts[label]):
        peers = {name: row[index] for name, row in verdicts.items() if name != label}
        if (lost := loss(ours, peers)) is not None:
            outcome, better = lost
            numbers = f"{ours.f:.8g}", f"{ours.violation:.1e}", f"{ours.kkt:.1e}"
            nfev = ours.attempt.usage.calls["fun"]
            winners = "; ".join(better) or report.MISSING
            rows.append((ours.name, outcome, *numbers, nfev, winners, ours.attempt.message))
    report.paragraph(f"Problems that {label} loses:" + ("" if rows else " none."))
    if rows:
        header = "Problem", "Outcome", "f", "Violation", "KKT", "nfev", "Did better", "Message"
        report.table(header, rows)


def draw(path: Path, verdicts: dict[str, list[Verdict]]) -> None:
    def costs(cost: Callable[[Attempt], float]) -> dict[str, list[float]]:
        return {
            label: [cost(verdict.attempt) if verdict.solved else math.inf for verdict in row]
            for label, row in verdicts.items()
        }

    # The floors keep costs positive where a start is a solution or the clock is coarse.
    evaluations = costs(lambda each: max(each.usage.calls["fun"], 1))
    seconds = costs(lambda each: max(each.seconds, 1e-6))
    report.profiles(path, {"Objective evaluations": evaluations, "CPU time": seconds})


BENCHMARK = Benchmark("cutest", "problems solved, free, in a box and constrained", run, add_options)
