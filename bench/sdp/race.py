"""Time thalweg and its peers in turn on one problem."""

import math
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from bench.contest import OURS
from bench.sdp import ours
from bench.sdp.cases import Case
from bench.sdp.peers import Peer

# Start-up varies by about this much, so a smaller difference from it cannot be measured.
RESOLUTION = 5e-5
# After a threaded solve, BLAS's workers spin for a while on the cores that the next solver needs.
SETTLING = 0.2


class Turns(NamedTuple):
    """At least `least` turns, and up to `most` while they have taken less than `seconds`."""

    least: int
    most: int
    seconds: float


def least_times(tasks: Mapping[str, Callable[[], float]], turns: Turns) -> dict[str, float]:
    """The least time that each task reports. A slow spell of the machine falls on all of them."""
    least, start = dict.fromkeys(tasks, math.inf), time.perf_counter()
    for turn in range(turns.most):
        if turn >= turns.least and time.perf_counter() - start > turns.seconds:
            break
        for label, task in tasks.items():
            least[label] = min(least[label], task())
    return least


def lead(seconds: Mapping[str, float]) -> float:
    """The fastest peer's time over thalweg's."""
    peers = [each for label, each in seconds.items() if label != OURS]
    return min(peers, default=math.nan) / seconds[OURS]


@dataclass(frozen=True)
class Referee:
    peers: Sequence[Peer]
    tiny: Case
    turns: Turns

    def on_one_thread(self, case: Case) -> dict[str, float]:
        """CPU time."""
        solve = partial(ours.timed, partial(ours.solve, case.path, threads=1))
        return self._net_times(case, solve, lambda peer, problem: peer.seconds(problem).cpu)

    def on_all_cores(self, case: Case) -> dict[str, float]:
        """Wall time."""

        def solve() -> float:
            seconds = ours.timed(partial(ours.solve, case.path), time.perf_counter)
            time.sleep(SETTLING)
            return seconds

        return self._net_times(case, solve, lambda peer, problem: peer.seconds(problem).wall)

    def _net_times(
        self, case: Case, solve: Callable[[], float], run: Callable[[Peer, Case], float]
    ) -> dict[str, float]:
        tasks = {OURS: solve}
        for peer in self.peers:
            tasks[f"{peer.label} start-up"] = partial(run, peer, self.tiny)
            tasks[peer.label] = partial(run, peer, case)
        least = least_times(tasks, self.turns)
        net = {
            peer.label: max(least[peer.label] - least[f"{peer.label} start-up"], RESOLUTION)
            for peer in self.peers
        }
        return {OURS: least[OURS], **net}
