"""The file formats that the command reads."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import Any, NamedTuple

from thalweg._io.qps import parse_qps
from thalweg._io.reading import read_problem
from thalweg._io.sdpa import parse_sdpa


class Format(NamedTuple):
    suffixes: tuple[str, ...]
    parse: Callable[[bytes, str], Any]  # gives a problem with a method `solve`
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


_SDPA = Format((".dat-s", ".dat"), parse_sdpa, _describe_sdp)
_QPS = Format((".qps", ".mps"), parse_qps, _describe_qp)


def read(path: str) -> tuple[Any, str]:
    """The file's problem, and a line that describes it."""

    def parse(data: bytes, name: str) -> tuple[Any, str]:
        form = _format_of(data, name)
        problem = form.parse(data, name)
        return problem, form.describe(problem)

    return read_problem(path, parse)


def _format_of(data: bytes, name: str) -> Format:
    """The suffix decides. A pipe has none, and then the line that only MPS files have does."""
    plain = name.lower().removesuffix(".gz")
    for form in (_SDPA, _QPS):
        if plain.endswith(form.suffixes):
            return form
    start = data[: 1 << 16].translate(None, b"\0 \t\xef\xbb\xbf\xfe\xff")  # in any encoding
    return _QPS if re.search(rb"(?i)(^|[\r\n])ROWS[\r\n]", start) else _SDPA
