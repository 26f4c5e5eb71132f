"""What every contest prints: its problems, its totals, its losses and its headline."""

import math
import textwrap
from collections.abc import Sequence

from bench import report
from bench.contest import Entry, Score, Standings

MESSAGE_WIDTH = 90


def show_problems(standings: Standings[Score]) -> None:
    def cell(score: Score) -> str:
        return report.duration(score.seconds) + ("" if score.solved else ", missed")

    turns = zip(*(entry.scores for entry in standings.best), strict=True)
    rows = [(turn[0].problem, *map(cell, turn)) for turn in turns]
    report.table(("Problem", *(entry.label for entry in standings.best)), rows)


def show_totals(standings: Standings[Score]) -> None:
    header = (
        "Solver",
        f"Solved of {len(standings.ours.scores)}",
        "Missed, reported solved",
        "Solved, reported failed",
        "Whole time / thalweg's",
    )
    rows = [
        (
            entry.label,
            entry.solved,
            sum(score.claimed and not score.solved for score in entry.scores),
            sum(score.solved and not score.claimed for score in entry.scores),
            report.mean_ratio(entry.times_over(standings.ours)),
        )
        for entry in standings.entries()
    ]
    report.table(header, rows)


def show_losses(standings: Standings[Score]) -> None:
    """Ours with their messages, then each peer's by name."""
    rows = [
        (
            score.problem,
            "solved, reported failed" if score.solved else "missed",
            "; ".join(peer.solver for peer in standings.peers if peer.scores[index].solved),
            textwrap.shorten(score.message, MESSAGE_WIDTH),
        )
        for index, score in enumerate(standings.ours.scores)
        if not (score.solved and score.claimed)
    ]
    if rows:
        report.table((f"{standings.ours.label} loses", "Outcome", "Solved by", "Message"), rows)
    else:
        report.paragraph(f"{standings.ours.label} misses: none.")
    show_misses(standings.peers)


def show_misses(entries: Sequence[Entry[Score]]) -> None:
    for entry in entries:
        missed = "; ".join(score.problem for score in entry.scores if not score.solved)
        report.paragraph(f"{entry.label} misses: {missed or 'none'}.")


def summary(title: str, ours: Entry[Score], peers: Sequence[Entry[Score]]) -> str:
    """A row of the README's table, in words."""
    text = f"{title}: {ours.label} solves {ours.solved} of {len(ours.scores)}"
    if modest := sum(score.solved and not score.claimed for score in ours.scores):
        text += f", but reports {modest} of those as failed"
    for peer in peers:
        text += f". {peer.label} solves {peer.solved}"
        if both := [each for each in peer.times_over(ours) if math.isfinite(each)]:
            text += f"; on the {len(both)} that both solve it takes {report.mean_ratio(both)} "
            text += f"thalweg's whole time, and is faster on {sum(each < 1 for each in both)}"
    return f"{text}."
