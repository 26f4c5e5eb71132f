"""The command's flags."""

from __future__ import annotations

import argparse
from collections.abc import Sequence
from typing import Any, NoReturn

import thalweg


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise ValueError(f"{message}. See '{self.prog} --help'.")  # one line, without the usage


class _Version(argparse.Action):
    """Looks the version up only when asked, since that is slow."""

    def __call__(self, parser: argparse.ArgumentParser, *_: Any, **__: Any) -> None:
        print(f"thalweg {thalweg.__version__}")
        parser.exit()


def parse_arguments(words: Sequence[str] | None) -> argparse.Namespace:
    parser = _Parser(prog="thalweg", description="Smooth optimization.", allow_abbrev=False)
    parser.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")
    solve = parser.add_subparsers(dest="command", required=True).add_parser(
        "solve",
        help="solve the problem in a file",
        description="Solve the problem in a file.",
        epilog="The exit code is 0 on success, 1 for any other status, and 2 for bad input.",
        allow_abbrev=False,
    )
    solve.add_argument("file", metavar="FILE", help="a .qps, .mps or SDPA file, gzipped or not")

    add = solve.add_argument_group("solving").add_argument
    add(
        "--method",
        help="interior-point; for QPS and MPS also active-set; for SDPA also penalty-barrier or "
        "exponential-multiplier",
    )
    add("--preset", help="'textbook' runs the method as its source describes it")
    add("--tol", type=float, help="the largest error accepted (default: 1e-8, for SDPA 1e-7)")
    add("--time-limit", type=float, metavar="SECONDS", help="stop after this long")
    add("--maxiter", type=int, metavar="N", help="stop after this many iterations")
    add("--threads", type=int, metavar="N", help="use up to this many threads")

    add = solve.add_argument_group("reporting").add_argument
    add("--json", action="store_true", help="print the result as JSON; the table goes to stderr")
    add("-o", "--output", metavar="FILE", help="write the result as JSON, gzipped for .gz")
    add("--plot", metavar="FILE", help="draw the convergence: .png, .svg, .pdf (needs matplotlib)")
    add("-q", "--quiet", action="store_true", help="print no iteration table")
    return parser.parse_args(words)
