"""The default method against CSDP, SDPA and DSDP: accuracy, time and memory."""

import math
import os
import statistics
import tempfile
from argparse import ArgumentParser, Namespace
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from bench import report, standings
from bench.benchmark import Benchmark, CannotRunError, is_selected
from bench.contest import DEFAULTS, OURS, RULES, Entry, Score, Settings, contest
from bench.memory import apart
from bench.sdp import cases, ours
from bench.sdp.cases import Case
from bench.sdp.generated import RECIPES, generate
from bench.sdp.ours import Attempt
from bench.sdp.peers import Peer, installed_peers
from bench.sdp.race import Referee, Turns, lead
from bench.timing import threads

PARTS = ("sdplib", "generated", "cores", "memory")
LIBRARY_SIZE = 92
LEVELS = (1e-7, 1e-6, 1e-3)  # the first decides what is solved
FALSE_SUCCESS = 1e-5
LARGE = ("control4", "gpp250-1", "theta3", "truss8", "mcp500-1", "maxG11")
LARGEST = "maxG11"
TURNS, QUICK_TURNS = Turns(1, 25, 0.5), Turns(1, 7, 0.1)


@dataclass(frozen=True)
class Accuracy(Score):
    """A peer's judged run. It writes its answer, so its time is left to other runs."""

    error: float


@dataclass(frozen=True)
class Race:
    attempt: Attempt
    errors: dict[str, float]  # the largest DIMACS error of each solver
    seconds: dict[str, float]

    @property
    def case(self) -> Case:
        return self.attempt.case

    def cell(self, label: str) -> str:
        return f"{report.duration(self.seconds[label])} ({self.errors[label]:.1e})"


def add_options(parser: ArgumentParser) -> None:
    cases.add_selection(parser, PARTS)
    parser.add_argument("--alone", action="store_true", help="run thalweg without its peers")


def run(options: Namespace) -> None:
    by_name = options.problems != ["*"]
    parts = options.parts or (PARTS[:2] if by_name else PARTS[:1] if options.quick else PARTS)
    library = cases.sdplib(options) if set(parts) != {"generated"} else []
    if not library and not any(is_selected(name, options) for name in RECIPES):
        raise CannotRunError(f"no problem is named {' or '.join(options.problems)}")
    report.paragraph(
        f"{RULES} Solved means that every DIMACS error is within {LEVELS[0]:g}. "
        "Cells give the least CPU time on one thread, reading included, and the largest DIMACS "
        "error, recomputed from x and the multipliers. A peer's time is net of its time on a 1 x 1 "
        "problem, and it writes no solution while it is timed. The lead is the time of the fastest "
        "peer, whatever its accuracy, over thalweg's. An asterisk marks an ill-posed problem."
    )
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        field = {} if options.alone else installed_peers(folder)
        peers = [settings[DEFAULTS] for settings in field.values()]
        referee = Referee(peers, cases.tiny(folder), QUICK_TURNS if options.quick else TURNS)
        texts = []
        if "sdplib" in parts:
            if feasible := [case for case in library if case.feasible]:
                text = compare("SDPLIB", feasible, field, referee, options)
                texts.append(f"SDPLIB, {len(feasible)} of its {LIBRARY_SIZE} problems: {text}")
            infeasible = [case for case in library if not case.feasible]
            ours.show_certificates(infeasible, ["interior-point"])
        if "generated" in parts and (generated := generate(options, folder)):
            text = compare("Generated", generated, field, referee, options)
            texts.append(f"Generated: {text} {report.NOT_PUBLIC}")
        if "cores" in parts:
            show_all_cores([case for case in library if by_name or case.name in LARGE], referee)
        if "memory" in parts:
            show_memory([case for case in library if by_name or case.name == LARGEST], referee)
    if texts:
        report.summary(*texts)


def accuracy(case: Case, peer: Peer) -> Accuracy:
    error = peer.error(case)
    return Accuracy(case.name, error <= LEVELS[0], False, math.nan, "", error)


def race(case: Case, peer_errors: Mapping[str, float], referee: Referee) -> Race:
    attempt = ours.attempt(case)
    return Race(attempt, {OURS: max(attempt.errors()), **peer_errors}, referee.on_one_thread(case))


def compare(
    title: str,
    chosen: Sequence[Case],
    field: Mapping[str, Settings[Peer]],
    referee: Referee,
    options: Namespace,
) -> str:
    """Find each peer's best setting, time that one, and return the summary."""
    report.heading(f"{title}: {len(chosen)} feasible problems")
    judged = contest(chosen, field, accuracy)
    best = [replace(field[each.solver][each.setting], label=each.label) for each in judged.best]
    referee = replace(referee, peers=best)
    races = [
        race(case, {each.label: each.scores[index].error for each in judged.best}, referee)
        for index, case in enumerate(chosen)
    ]
    labels = list(races[0].seconds)
    rows = [
        (
            each.case.name + ("" if each.case.regular else "*"),
            len(each.case.data.c),
            sum(shape[0] for shape in each.case.data.shapes),
            each.attempt.result.status.name,
            each.attempt.result.nit,
            *map(each.cell, labels),
            report.ratio(lead(each.seconds)),
        )
        for each in races
    ]
    report.table(("Problem", "Variables", "Order", "Status", "nit", *labels, "Lead"), rows)
    show_totals(races)
    show_claims(races)
    show_settings(judged.entries())
    standings.show_misses(judged.best)
    if referee.peers and not options.quick:
        panels = {
            f"CPU time, with errors within {level:g}": {
                label: [r.seconds[label] if r.errors[label] <= level else math.inf for r in races]
                for label in labels
            }
            for level in (LEVELS[0], LEVELS[-1])
        }
        report.profiles(options.output / f"sdp-{title.lower()}.png", panels)
    return summary(races, judged.entries())


def summary(races: Sequence[Race], peers: Sequence[Entry[Accuracy]]) -> str:
    solved = [each for each in races if each.errors[OURS] <= LEVELS[0]]
    text = f"thalweg solves {len(solved)}"
    text += "".join(f", {peer.label} {peer.solved}" for peer in peers) + "."
    if peers:
        leads = [report.mean_ratio([lead(r.seconds) for r in part]) for part in (races, solved)]
        text += f" The fastest peer on each takes {leads[0]} thalweg's time on all, and {leads[1]} "
        text += "on those that thalweg solves. It is faster on: "
        text += f"{names(each for each in races if lead(each.seconds) < 1)}."
    return f"{text} thalweg misses: {names(r for r in races if not r.errors[OURS] <= LEVELS[0])}."


def show_totals(races: Sequence[Race]) -> None:
    regular = [each for each in races if each.case.regular]
    rows = []
    for label in races[0].seconds:
        counts = [sum(each.errors[label] <= level for each in races) for level in LEVELS]
        total = report.duration(sum(each.seconds[label] for each in races))
        ratios = [each.seconds[label] / each.seconds[OURS] for each in regular]
        on_all = [each.seconds[label] / each.seconds[OURS] for each in races]
        rows.append((label, *counts, total, *map(report.mean_ratio, (on_all, ratios))))
    levels = (f"Within {level:g}" for level in LEVELS)
    report.table(("Solver", *levels, "Total time", "Over thalweg's", "On regular problems"), rows)
    if not regular:
        return
    median = statistics.median(each.attempt.result.nit for each in regular)
    typical = statistics.geometric_mean(each.seconds[OURS] for each in regular)
    text = f"On the {len(regular)} regular problems, thalweg takes a median of {median:g} "
    text += f"iterations, and {report.duration(typical)} in geometric mean."
    if len(races[0].seconds) > 1:
        leads = [lead(each.seconds) for each in regular]
        slower = names(each for each in regular if lead(each.seconds) < 1)
        text += f" Its lead is {report.mean_ratio(leads)} in geometric mean, and at least "
        text += f"{report.ratio(min(leads))}. It is slower on: {slower}."
    report.paragraph(text)


def show_settings(entries: Sequence[Entry[Accuracy]]) -> None:
    """The setting that is best at the first level need not be so at the others."""
    rows = [
        (entry.label, *(sum(each.error <= level for each in entry.scores) for level in LEVELS))
        for entry in entries
    ]
    if rows:
        report.table(("Peer and setting", *(f"Within {level:g}" for level in LEVELS)), rows)


def show_claims(races: Sequence[Race]) -> None:
    claimed = [each for each in races if each.attempt.result.success]
    false = names(each for each in claimed if each.errors[OURS] > FALSE_SUCCESS)
    modest = names(r for r in races if not r.attempt.result.success and r.errors[OURS] <= LEVELS[0])
    astray = names(r for r in races if abs(r.attempt.value - r.case.optimum) > r.case.tolerance)
    report.paragraph(
        f"thalweg reports success on {len(claimed)}. Success with an error above "
        f"{FALSE_SUCCESS:g}: {false}. Solved but reported failed: {modest}. Outside the tolerance "
        f"of a known optimum: {astray}."
    )


def names(races: Iterable[Race]) -> str:
    return ", ".join(each.case.name for each in races) or "none"


def show_all_cores(chosen: Sequence[Case], referee: Referee) -> None:
    if not chosen:
        return
    cores = os.cpu_count() or 1
    report.heading(f"Wall time on all {cores} cores, the peers at their defaults")
    with threads(cores):
        times = {case.name: referee.on_all_cores(case) for case in chosen}
    rows = [
        (name, *map(report.duration, seconds.values()), report.ratio(lead(seconds)))
        for name, seconds in times.items()
    ]
    report.table(("Problem", *times[chosen[0].name], "Lead"), rows)


def show_memory(chosen: Sequence[Case], referee: Referee) -> None:
    for case in chosen:
        report.heading(f"Peak memory on {case.name}, thalweg's net of the interpreter's")
        peaks = {OURS: apart(ours.added_bytes, case.path, referee.tiny.path)}
        peaks |= {peer.label: peer.peak_bytes(case) for peer in referee.peers}
        rows = [
            (label, f"{peak / 1e6:.1f} MB", report.ratio(peaks[OURS] / (peak or math.nan)))
            for label, peak in peaks.items()
        ]
        report.table(("Solver", "Peak", "thalweg's over it"), rows)


BENCHMARK = Benchmark("sdp", "semidefinite programs against CSDP, SDPA and DSDP", run, add_options)
