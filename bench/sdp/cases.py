"""The problems as files, with what is known of them, and their selection by name."""

import csv
import math
from argparse import ArgumentParser, Namespace
from dataclasses import dataclass
from fnmatch import fnmatchcase
from functools import cached_property
from pathlib import Path

from bench.benchmark import add_names, data_file, is_selected
from bench.sdp import data

# Those of SDPLIB's problems that are ill-posed or nearly so.
IRREGULAR = ("hinf*", "qap6", "qap7")
# The status that each kind of infeasibility has, as a problem in x.
VERDICTS = {"primal_infeasible": "INFEASIBLE", "dual_infeasible": "UNBOUNDED"}

TINY = "1\n1\n1\n1.0\n0 1 1 1 1.0\n1 1 1 1 1.0\n"  # minimize x while x >= 1


@dataclass(frozen=True)
class Case:
    path: Path
    regular: bool = True
    verdict: str = "CONVERGED"
    optimum: float = math.nan
    tolerance: float = math.nan

    @property
    def name(self) -> str:
        return self.path.stem

    @property
    def feasible(self) -> bool:
        return self.verdict == "CONVERGED"

    @cached_property
    def data(self) -> data.Data:
        return data.read(self.path)


def add_selection(parser: ArgumentParser, parts: tuple[str, ...]) -> None:
    add_names(parser)
    parser.add_argument("--parts", nargs="+", choices=parts, help="only these parts")


def sdplib(options: Namespace) -> list[Case]:
    listing = data_file(options, "sdplib/optimal-values.csv")
    with listing.open(newline="", encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file) if is_selected(row["name"], options)]
    return [_case(data_file(options, f"sdplib/{row['name']}.dat-s"), row) for row in rows]


def _case(path: Path, row: dict[str, str]) -> Case:
    if row["optimal"] in VERDICTS:
        return Case(path, regular=False, verdict=VERDICTS[row["optimal"]])
    regular = not any(fnmatchcase(path.stem, pattern) for pattern in IRREGULAR)
    return Case(path, regular, optimum=float(row["optimal"]), tolerance=float(row["abs_tolerance"]))


def tiny(folder: Path) -> Case:
    """A problem whose cost is all start-up."""
    path = folder / "tiny.dat-s"
    path.write_text(TINY)
    return Case(path)
