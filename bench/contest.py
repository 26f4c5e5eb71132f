"""The rules of a fair comparison: one judge for all, and each peer at its best setting."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Generic, TypeAlias, TypeVar

from bench.attempt import TIME_LIMIT

OURS, DEFAULTS = "thalweg", "defaults"
RULES = (
    "One judge serves every solver, and sees only what it returns. thalweg has its default "
    "settings. A peer that misses a problem at its defaults is also run tightened, with one "
    "setting for the whole set. The loosest setting that solves the most stands for it, in count "
    "and in time."
)


@dataclass(frozen=True)
class Score:
    """The judge's verdict on one solve."""

    problem: str
    solved: bool
    claimed: bool  # the solver reported success
    seconds: float  # whole time, the problem's functions included
    message: str


Problem = TypeVar("Problem")
Solver = TypeVar("Solver")
S_co = TypeVar("S_co", bound=Score, covariant=True)

# A solver's settings by name: its defaults, then ever tighter ones.
Settings: TypeAlias = Mapping[str, Solver]


@dataclass(frozen=True)
class Entry(Generic[S_co]):
    """One solver with one setting, and its score on each problem."""

    solver: str
    setting: str
    scores: Sequence[S_co]

    @property
    def label(self) -> str:
        return self.solver if self.setting == DEFAULTS else f"{self.solver} ({self.setting})"

    @property
    def solved(self) -> int:
        return sum(score.solved for score in self.scores)

    def costs(self) -> list[float]:
        return [score.seconds if score.solved else math.inf for score in self.scores]

    def times_over(self, other: "Entry[Score]") -> list[float]:
        """The ratio of whole times on each problem; NaN unless both solve it."""
        pairs = zip(self.scores, other.scores, strict=True)
        return [a.seconds / b.seconds if a.solved and b.solved else math.nan for a, b in pairs]


@dataclass(frozen=True)
class Standings(Generic[S_co]):
    """For each solver its defaults, then each setting that solved more. The first is ours."""

    ladders: Sequence[Sequence[Entry[S_co]]]

    @property
    def best(self) -> list[Entry[S_co]]:
        return [ladder[-1] for ladder in self.ladders]

    @property
    def ours(self) -> Entry[S_co]:
        return self.best[0]

    @property
    def peers(self) -> Sequence[Entry[S_co]]:
        return self.best[1:]

    def entries(self) -> list[Entry[S_co]]:
        return [entry for ladder in self.ladders for entry in ladder]


def contest(
    problems: Sequence[Problem],
    field: Mapping[str, Settings[Solver]],
    score: Callable[[Problem, Solver], S_co],
) -> Standings[S_co]:
    """At their defaults the solvers take turns, so that they meet the same load on the machine."""
    turns = [
        {name: score(problem, settings[DEFAULTS]) for name, settings in field.items()}
        for problem in problems
    ]
    ladders = []
    for name, settings in field.items():
        ladder = [Entry(name, DEFAULTS, [turn[name] for turn in turns])]
        for setting, solver in settings.items():
            if setting != DEFAULTS and (scores := _challenge(ladder[-1], problems, solver, score)):
                ladder.append(Entry(name, setting, scores))
        ladders.append(ladder)
    return Standings(ladders)


def _challenge(
    holder: Entry[S_co],
    problems: Sequence[Problem],
    tighter: Solver,
    score: Callable[[Problem, Solver], S_co],
) -> list[S_co] | None:
    """The scores of a tighter setting, or None as soon as it cannot solve more than the holder.

    The holder's misses come first, since they decide that soonest. Where it ran out of time, so
    would a tighter setting.
    """
    scores, spare = list(holder.scores), len(problems) - holder.solved
    for index in sorted(range(len(problems)), key=lambda index: holder.scores[index].solved):
        if spare == 0:
            break
        if scores[index].message != TIME_LIMIT:
            scores[index] = score(problems[index], tighter)
        spare -= not scores[index].solved
    return scores if spare else None
