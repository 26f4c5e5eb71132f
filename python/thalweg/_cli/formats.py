"""The file formats that the command reads."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

from thalweg._io.sdpa import read_sdpa


class Format(NamedTuple):
    suffixes: tuple[str, ...]
    read: Callable[[str], Any]  # gives a problem with a method `solve`
    describe: Callable[[Any], str]


def _describe_sdp(problem: Any) -> str:
    orders = [block.order for block in problem.constraints]
    return (
        f"semidefinite program; variables {len(problem.c)}, blocks {len(orders)}, "
        f"largest order {max(orders)}"
    )


FORMATS = (Format((".dat-s", ".dat"), read_sdpa, _describe_sdp),)


def format_of(name: str) -> Format:
    """The format that the name suggests, or else the first."""
    plain = name.lower().removesuffix(".gz")
    return next((known for known in FORMATS if plain.endswith(known.suffixes)), FORMATS[0])
