"""CSDP, SDPA and DSDP, run as programs, with their defaults or a tighter tolerance."""

import math
import os
import re
import shutil
import subprocess
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from bench.contest import DEFAULTS, Settings
from bench.memory import resident_bytes
from bench.sdp import judge
from bench.sdp.cases import Case
from bench.sdp.data import Array, Data, flattened, numbers

# SDPA's defaults, which must all be restated to change its tolerance or how it prints x, X and Y.
SDPA_PARAMETERS = "100 {tol} 1e2 2.0 -1e5 1e5 0.1 0.2 0.9 {tol} {style} NOPRINT {style} %+.16e"
SDPA_TOLERANCE = 1e-7

Answer = tuple[Array, list[Array]]


class Seconds(NamedTuple):
    cpu: float
    wall: float


@dataclass(frozen=True)
class Peer:
    """A program with one setting."""

    label: str
    program: str
    arguments: Callable[[str, str | None], list[str]]  # from the problem's file and the answer's
    read_answer: Callable[[str, Data], Answer]
    folder: Path  # for the files that the programs read and leave

    def start(self, case: Case, answer: str | None = None) -> subprocess.Popen[bytes]:
        command = [self.program, *self.arguments(str(case.path.resolve()), answer)]
        quiet = subprocess.DEVNULL
        return subprocess.Popen(command, cwd=self.folder, stdin=quiet, stdout=quiet, stderr=quiet)

    def seconds(self, case: Case) -> Seconds:
        """The time of the whole process, which writes no solution."""
        start = time.perf_counter()
        with self.start(case) as process:
            _, status, usage = os.wait4(process.pid, 0)
            process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode < 0:  # a crash is not a fast solve
            return Seconds(math.inf, math.inf)
        return Seconds(usage.ru_utime + usage.ru_stime, time.perf_counter() - start)

    def error(self, case: Case) -> float:
        """The largest DIMACS error of its answer."""
        path = self.folder / "answer"
        path.unlink(missing_ok=True)
        self.start(case, path.name).wait()
        try:
            x, Y = self.read_answer(path.read_text(), case.data)
        except (OSError, ValueError):
            return math.inf
        return float(np.abs(judge.dimacs(case.data, x, Y)).max())

    def peak_bytes(self, case: Case) -> float:
        """Polled, since the peak that wait4 reports includes this interpreter's before the exec."""
        peak = math.nan
        with self.start(case) as process:
            while process.poll() is None:
                peak = float(np.fmax(peak, resident_bytes("VmHWM", process.pid)))
                time.sleep(0.002)
        return peak


def csdp_arguments(problem: str, answer: str | None) -> list[str]:
    return [problem, answer] if answer else [problem]


def sdpa_arguments(problem: str, answer: str | None) -> list[str]:
    files = ["-o", answer, "-p", "full.sdpa"] if answer else ["-o", os.devnull, "-p", "mute.sdpa"]
    return ["-ds", problem, *files, "-numThreads", os.environ.get("OMP_NUM_THREADS", "1")]


def dsdp_arguments(tol: float | None, problem: str, answer: str | None) -> list[str]:
    return [
        problem,
        *(["-gaptol", str(tol)] if tol else []),
        *(["-save", answer] if answer else []),
    ]


def read_entries(text: str, data: Data) -> Answer:
    """x, then X and Y listed as matrices 1 and 2 of an SDPA file."""
    x, listing = np.split(numbers(text), [len(data.c)])
    blocks = zip(flattened(listing, 3, data.shapes), data.shapes, strict=True)
    return x, [block[[2]].toarray().reshape(shape) for block, shape in blocks]


def read_braces(text: str, data: Data) -> Answer:
    found = re.search(r"(?s)xVec =(.*?})\s.*yMat =(.*})", text)
    if found is None:
        raise ValueError("SDPA printed no solution")
    ends = np.cumsum([math.prod(shape) for shape in data.shapes])
    blocks = zip(np.split(numbers(found[2]), ends[:-1]), data.shapes, strict=True)
    return numbers(found[1]), [block.reshape(shape) for block, shape in blocks]


def csdp(label: str, program: str, folder: Path, tol: float | None) -> Peer:
    if tol is not None:
        lines = (f"{name}={tol}\n" for name in ("axtol", "atytol", "objtol"))
        (folder / "param.csdp").write_text("".join(lines))
    return Peer(label, program, csdp_arguments, read_entries, folder)


def sdpa(label: str, program: str, folder: Path, tol: float | None) -> Peer:
    for name, style in (("full.sdpa", "%+.16e"), ("mute.sdpa", "NOPRINT")):
        # SDPA silently keeps its defaults unless some text follows each value.
        values = SDPA_PARAMETERS.format(tol=tol or SDPA_TOLERANCE, style=style).split()
        (folder / name).write_text("".join(f"{value} ;\n" for value in values))
    return Peer(label, program, sdpa_arguments, read_braces, folder)


def dsdp(label: str, program: str, folder: Path, tol: float | None) -> Peer:
    return Peer(label, program, partial(dsdp_arguments, tol), read_entries, folder)


def installed_peers(folder: Path) -> dict[str, Settings[Peer]]:
    field: dict[str, Settings[Peer]] = {}
    for label, program, package, make, tolerances in (
        ("CSDP", "csdp", "coinor-csdp", csdp, (1e-9,)),
        ("SDPA", "sdpa", "sdpa", sdpa, (1e-8,)),
        ("DSDP", "dsdp5", "dsdp", dsdp, (1e-7, 1e-8)),
    ):
        if (path := shutil.which(program)) is None:
            print(f"Skipped {label}: {program} is not on the PATH. Debian has it in {package}.\n")
            continue
        settings = {DEFAULTS: None, **{f"tol {tol:g}": tol for tol in tolerances}}
        field[label] = {
            name: make(label, path, Path(tempfile.mkdtemp(dir=folder)), tol)
            for name, tol in settings.items()
        }
    return field
