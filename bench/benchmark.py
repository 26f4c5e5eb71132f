"""What a benchmark gives the command line, and what it may lack."""

import importlib
from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from dataclasses import dataclass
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
