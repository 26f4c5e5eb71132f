"""What a benchmark gives the command line, and what it may lack."""

import importlib
import math
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path


@dataclass(frozen=True)
class Benchmark:
    """`run` gets the options data, output and quick, and those that `add_options` declares."""

    name: str
    summary: str
    run: Callable[[Namespace], None]
    add_options: Callable[[ArgumentParser], None] = lambda parser: None


class CannotRunError(Exception):
    """A benchmark lacks something; the message says how to supply it."""


def add_limit(parser: ArgumentParser, default: float) -> None:
    def seconds(text: str) -> float:
        if not 0 < float(text) < math.inf:
            raise ArgumentTypeError(f"{text} is not a positive, finite number of seconds")
        return float(text)

    parser.add_argument(
        "--limit",
        type=seconds,
        default=default,
        metavar="SECONDS",
        help=f"the CPU time that every solver has for a problem (default: {default:g})",
    )


def add_names(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--problems",
        nargs="+",
        metavar="NAME",
        default=["*"],
        help="only these problems; a * stands for any text",
    )


def add_peers(parser: ArgumentParser, names: Iterable[str]) -> None:
    choices = list(names)
    parser.add_argument("--peers", nargs="*", choices=choices, default=choices, help="only these")


def is_selected(name: str, options: Namespace) -> bool:
    return any(fnmatchcase(name, pattern) for pattern in options.problems)


def named(names: Iterable[str], options: Namespace) -> list[str]:
    """Those that --problems selects."""
    if chosen := [name for name in names if is_selected(name, options)]:
        return chosen
    raise CannotRunError(f"no problem is named {' or '.join(options.problems)}")


def data_file(options: Namespace, name: str) -> Path:
    """A file under the folder given by --data."""
    if options.data is None:
        raise CannotRunError(f"pass --data DIR, the folder that holds {name}")
    path: Path = options.data / name
    if not path.is_file():
        raise CannotRunError(f"--data is {options.data}, but that folder does not hold {name}")
    return path


def available(module: str, label: str) -> bool:
    """Import an optional module, so that no timing pays for that, or report it as skipped."""
    try:
        importlib.import_module(module)
    except ImportError as error:
        print(f"Skipped {label}: {error}. Run `pip install -r bench/requirements.txt`.\n")
        return False
    return True
