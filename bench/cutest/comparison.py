"""Run thalweg and its peers on the CUTEst problems, and report who solves what at what cost."""

import math
import statistics
from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Sequence
from functools import partial
from itertools import product
from pathlib import Path

import thalweg
from bench import report, standings
from bench.attempt import limited
from bench.benchmark import Benchmark, add_limit, add_peers, data_file
from bench.contest import DEFAULTS, OURS, RULES, Entry, Settings, Standings, contest
from bench.cutest.judge import Answer, Verdict, judge
from bench.cutest.peers import CLASSES, CONSTRAINED, FREE_OR_BOX, NAMES, Solver, installed_peers
from bench.cutest.problem import Problem, Usage, best_values

LIMIT = 3
MODES = {"gradients": False, "Hessians": True}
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
    "Whole time / thalweg's",
    "Own time / thalweg's",
)


def add_options(parser: ArgumentParser) -> None:
    parser.add_argument("--method", metavar="NAME", help="run only this method, with no peers")
    parser.add_argument("--class", dest="only", choices=CLASSES, help="run only this class")
    add_limit(parser, LIMIT)
    add_peers(parser, NAMES)


def run(options: Namespace) -> None:
    listing = data_file(options, "cutest/problems.csv")
    label = OURS if options.method is None else f"{OURS} {options.method}"
    ours: Settings[Solver] = {DEFAULTS: partial(thalweg.minimize, method=options.method)}
    peers = installed_peers() if options.method is None else []
    peers = [peer for peer in peers if peer.label in options.peers]
    report.paragraph(
        f"{RULES} Medians are over the problems that a solver solved. No answer is an exception, a "
        f"crash or more than {options.limit:g} s. Ratios are geometric means over the problems "
        "that both solve; own time leaves out the problem's functions. From gradients, IPOPT uses "
        "its limited-memory approximation. Uno has the preset filtersqp."
    )
    results: dict[tuple[str, str], Standings[Verdict]] = {}
    for problem_class in [options.only] if options.only else CLASSES:
        listed = list(best_values(listing, problem_class).items())
        chosen = listed[:: QUICK_STRIDE if options.quick else 1]
        problems = [(Problem(name), best_f) for name, best_f in chosen]
        for mode, with_hessians in MODES.items():
            field = {label: ours}
            for peer in peers:
                if peer.with_hessians == with_hessians and problem_class in peer.classes:
                    field[peer.label] = peer.settings
            report.heading(f"{len(problems)} {problem_class} problems, with {mode}")
            found = contest(problems, field, partial(score, with_hessians, options.limit))
            if (reason := refusal(found.ours.scores)) is not None and not found.peers:
                report.paragraph(f"{label} refuses them all: {reason}")
                continue
            results[problem_class, mode] = found
            report.table(COLUMNS, [totals(entry, found.ours) for entry in found.entries()])
            show_losses(found)
            standings.show_misses(found.peers)
            if found.peers:
                draw(options.output / f"cutest-{problem_class}-{mode.lower()}.png", found.best)
    summarize(results)


def score(with_hessians: bool, limit: float, case: tuple[Problem, float], solve: Solver) -> Verdict:
    problem, best_f = case

    def prepare() -> Callable[[], Answer]:
        usage = Usage()
        arguments = problem.arguments(with_hessians, usage)
        fun, x0 = arguments.pop("fun"), arguments.pop("x0")
        return lambda: Answer.of(solve(fun, x0, **arguments), usage)

    return judge(problem, best_f, limited(prepare, limit))


def refusal(verdicts: Sequence[Verdict]) -> str | None:
    """The first error, if the solver took every problem for bad input."""
    messages = [verdict.message for verdict in verdicts]
    refused = all(message.startswith(("ValueError", "TypeError")) for message in messages)
    return messages[0] if refused else None


def median_calls(entry: Entry[Verdict], key: str) -> str:
    counts = [each.usage.calls[key] for each in entry.scores if each.solved]
    return f"{statistics.median(counts):g}" if counts else report.MISSING


def totals(entry: Entry[Verdict], ours: Entry[Verdict]) -> list[object]:
    own = [
        a.own_seconds / b.own_seconds if a.solved and b.solved else math.nan
        for a, b in zip(entry.scores, ours.scores, strict=True)
    ]
    return [
        entry.label,
        entry.solved,
        sum(each.at_best for each in entry.scores),
        sum(each.false_success for each in entry.scores),
        sum(each.solved and not each.claimed for each in entry.scores),
        sum(not each.answered for each in entry.scores),
        median_calls(entry, "fun"),
        median_calls(entry, "jac"),
        report.mean_ratio(entry.times_over(ours)),
        report.mean_ratio(own),
    ]


def joined(parts: Sequence[Standings[Verdict]]) -> list[Entry[Verdict]]:
    """Several classes as one set, for the solvers that ran on all, at their best on each."""
    entries = []
    for first in parts[0].best:
        own = [entry for part in parts for entry in part.best if entry.solver == first.solver]
        if len(own) == len(parts):
            setting = ", then ".join(dict.fromkeys(entry.setting for entry in own))
            entries.append(Entry(first.solver, setting, [s for each in own for s in each.scores]))
    return entries


def summarize(results: dict[tuple[str, str], Standings[Verdict]]) -> None:
    texts = []
    for group, mode in product((FREE_OR_BOX, CONSTRAINED), MODES):
        if classes := [each for each in group if (each, mode) in results]:
            entries = joined([results[each, mode] for each in classes])
            title = f"CUTEst, {' and '.join(classes)}, with {mode}"
            calls = ", ".join(f"{each.solver} {median_calls(each, 'fun')}" for each in entries)
            counts = standings.summary(title, entries[0], entries[1:])
            texts.append(f"{counts} Median evaluations: {calls}.")
    report.summary(*texts)


def loss(ours: Verdict, peers: dict[str, Verdict]) -> tuple[str, list[str]] | None:
    """How a problem was lost, if it was, and the peers that did better."""
    if not ours.solved:
        outcome = "false success" if ours.false_success else "unsolved"
        return outcome, [label for label, peer in peers.items() if peer.solved]
    if not ours.claimed:
        better = [label for label, peer in peers.items() if peer.solved and peer.claimed]
        return "solved, reported failed", better
    if not ours.at_best and (better := [label for label, peer in peers.items() if peer.at_best]):
        return "solved, above the best value", better
    return None


def show_losses(found: Standings[Verdict]) -> None:
    rows, label = [], found.ours.label
    for index, ours in enumerate(found.ours.scores):
        peers = {peer.solver: peer.scores[index] for peer in found.peers}
        if (lost := loss(ours, peers)) is not None:
            outcome, better = lost
            numbers = f"{ours.f:.8g}", f"{ours.violation:.1e}", f"{ours.kkt:.1e}"
            nfev = ours.usage.calls["fun"]
            winners = "; ".join(better) or report.MISSING
            rows.append((ours.problem, outcome, *numbers, nfev, winners, ours.message))
    report.paragraph(f"Problems that {label} loses:" + ("" if rows else " none."))
    if rows:
        header = "Problem", "Outcome", "f", "Violation", "KKT", "nfev", "Did better", "Message"
        report.table(header, rows)


def draw(path: Path, entries: Sequence[Entry[Verdict]]) -> None:
    # The floor keeps a cost positive where the start is a solution.
    evaluations = {
        entry.label: [max(s.usage.calls["fun"], 1) if s.solved else math.inf for s in entry.scores]
        for entry in entries
    }
    seconds = {entry.label: entry.costs() for entry in entries}
    report.profiles(path, {"Objective evaluations": evaluations, "CPU time": seconds})


BENCHMARK = Benchmark("cutest", "problems solved, free, in a box and constrained", run, add_options)
