"""The file formats that the command reads."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

from thalweg._io.qps import read_qps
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


def _describe_qp(problem: Any) -> str:
    kind = "linear" if problem.P is None else "quadratic"
    return (
        f"{kind} program{', maximized' if problem.maximize else ''}; variables {len(problem.q)}, "
        f"rows {len(problem.row_names)}"
    )


FORMATS = (
    Format((".dat-s", ".dat"), read_sdpa, _describe_sdp),
    Format((".qps", ".mps"), read_qps, _describe_qp),
)


def format_of(name: str) -> Format:
    """The format that the name suggests, or else the first."""
    plain = name.lower().removesuffix(".gz")
    return next((known for known in FORMATS if plain.endswith(known.suffixes)), FORMATS[0])
