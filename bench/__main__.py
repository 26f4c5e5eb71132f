"""The command line: python -m bench NAME [--data DIR] [--output DIR] [--quick]."""

import importlib.metadata
import platform
import sys
from argparse import ArgumentParser
from pathlib import Path

from bench import large, scalar, startup
from bench.benchmark import CannotRunError
from bench.control import comparison as control
from bench.convex import delfino, nonnegative, streaming
from bench.cutest import comparison as cutest
from bench.endurance import trials
from bench.equations import bratu, nist, systems
from bench.growth import comparison as growth
from bench.multiobjective import fronts, subproblem, thesis
from bench.nlp import comparison as nlp
from bench.qp import box, frontier, grids
from bench.qp import comparison as qp
from bench.report import heading, paragraph
from bench.sdp import comparison as sdp
from bench.sdp import multipliers
from bench.small import comparison as small
from bench.timing import threads

BENCHMARKS = (
    cutest.BENCHMARK,
    small.BENCHMARK,
    large.BENCHMARK,
    scalar.BENCHMARK,
    qp.COLLECTION,
    qp.GENERATED,
    box.BENCHMARK,
    frontier.BENCHMARK,
    grids.BENCHMARK,
    nlp.POWER_FLOW,
    control.BENCHMARK,
    nist.BENCHMARK,
    systems.BENCHMARK,
    bratu.BENCHMARK,
    sdp.BENCHMARK,
    multipliers.BENCHMARK,
    thesis.BENCHMARK,
    subproblem.BENCHMARK,
    fronts.BENCHMARK,
    delfino.BENCHMARK,
    streaming.BENCHMARK,
    nonnegative.BENCHMARK,
    growth.BENCHMARK,
    trials.BENCHMARK,
    startup.BENCHMARK,
)
PACKAGES = (
    "thalweg",
    "numpy",
    "scipy",
    "nlopt",
    "cyipopt-wheels",
    "casadi",
    "clarabel",
    "piqp",
    "pymoo",
    "unopy",
)


def make_parser() -> ArgumentParser:
    shared = ArgumentParser(add_help=False)
    shared.add_argument(
        "--data", type=Path, metavar="DIR", help="the folder that holds the data sets"
    )
    shared.add_argument(
        "--output",
        type=Path,
        metavar="DIR",
        default=Path(__file__).parent / "output",
        help="where figures are written (default: bench/output)",
    )
    shared.add_argument("--quick", action="store_true", help="a short, rough run")

    parser = ArgumentParser(prog="python -m bench", description="Compare thalweg with its peers.")
    commands = parser.add_subparsers(dest="name", metavar="NAME", title="benchmarks")
    for benchmark in BENCHMARKS:
        command = commands.add_parser(benchmark.name, parents=[shared], help=benchmark.summary)
        benchmark.add_options(command)
    commands.add_parser("all", parents=[shared], help="every benchmark above")
    return parser


def environment() -> str:
    parts = [f"{platform.system()} {platform.machine()}", f"Python {platform.python_version()}"]
    for package in PACKAGES:
        try:
            parts.append(f"{package} {importlib.metadata.version(package)}")
        except importlib.metadata.PackageNotFoundError:
            continue
    return ", ".join(parts) + "."


def main(arguments: list[str]) -> int:
    parser = make_parser()
    name = parser.parse_args(arguments).name
    if name is None:
        parser.print_help()
        return 0
    paragraph(environment())
    for benchmark in BENCHMARKS:
        if name not in (benchmark.name, "all"):
            continue
        # Parsed again under its own name, so that `all` gives it the defaults of its options.
        options = parser.parse_args([benchmark.name, *arguments[1:]])
        heading(f"{benchmark.name}: {benchmark.summary}", level=1)
        try:
            with threads(1):
                benchmark.run(options)
        except CannotRunError as error:
            if name != "all":
                print(f"Cannot run {name}: {error}", file=sys.stderr)
                return 2
            paragraph(f"Skipped: {error}")
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
