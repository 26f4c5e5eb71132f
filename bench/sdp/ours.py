"""thalweg's solves of a case, and the judge's view of them."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

import thalweg
from bench import report
from bench.memory import resident_bytes
from bench.sdp import judge
from bench.sdp.cases import Case

CERTIFICATE_TOLERANCE = 1e-7


@dataclass(frozen=True)
class Attempt:
    case: Case
    result: thalweg.Result
    seconds: float  # CPU time, reading included

    @property
    def value(self) -> float:
        return float(self.case.data.c @ self.result.x)

    def errors(self) -> list[float]:
        found = judge.dimacs(self.case.data, self.result.x, self.result.constraint_multipliers)
        return [abs(float(error)) for error in found]

    def certificate_error(self) -> float:
        if self.result.status.name != self.case.verdict or self.result.certificate is None:
            return math.inf
        if self.case.verdict == "UNBOUNDED":
            return judge.ray_error(self.case.data, np.asarray(self.result.certificate))
        return judge.infeasibility_error(self.case.data, self.result.certificate)


def solve(path: Path, method: str | None = None, **options: Any) -> thalweg.Result:
    return thalweg.read_sdpa(path).solve(method=method, options=options)


def timed(call: Callable[[], object], clock: Callable[[], float] = time.process_time) -> float:
    start = clock()
    call()
    return clock() - start


def attempt(case: Case, method: str | None = None, **options: Any) -> Attempt:
    start = time.process_time()
    result = solve(case.path, method, threads=1, **options)
    return Attempt(case, result, time.process_time() - start)


def added_bytes(path: Path, tiny: Path) -> float:
    """The peak memory of a solve, above that of an interpreter that has loaded the solver."""
    solve(tiny, threads=1)
    baseline = resident_bytes("VmRSS")
    solve(path, threads=1)
    return resident_bytes("VmHWM") - baseline


def show_certificates(cases: Sequence[Case], methods: Sequence[str], **options: Any) -> None:
    rows = []
    for case in cases:
        for method in methods:
            found = attempt(case, method, **options)
            error = found.certificate_error()
            verdict = "yes" if error <= CERTIFICATE_TOLERANCE else "NO"
            outcome = found.result.status.name, found.result.nit, f"{error:.1e}", verdict
            rows.append((case.name, method, case.verdict, *outcome))
    if rows:
        report.heading("Certificates")
        columns = "Expected", "Status", "nit", "Relative error", "Certified"
        report.table(("Problem", "Method", *columns), rows)
