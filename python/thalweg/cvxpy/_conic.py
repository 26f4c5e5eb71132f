"""A conic model solved as a semidefinite program, in the cheaper of its two forms."""

from __future__ import annotations

from typing import Any

from thalweg.cvxpy._blocks import Blocks, as_blocks
from thalweg.cvxpy._dual import Dual
from thalweg.cvxpy._model import Model, shrink, with_square
from thalweg.cvxpy._primal import Answer, solve_primal


def solve_conic(model: Model, P: Any, form: str | None, common: dict[str, Any]) -> Answer:
    """The objective has the term ``x @ P @ x / 2`` too, unless `P` is None."""
    if P is not None:
        larger, places = with_square(model, P)
        status, x, z, result = solve_conic(larger, None, form, common)
        return Answer(
            status, None if x is None else x[:-1], None if z is None else z[places], result
        )
    smaller, merge = shrink(model)
    blocks, lift = as_blocks(smaller)
    dual = None if form == "primal" else Dual(blocks)
    if form is None and dual is not None and _size(dual.blocks) >= _size(blocks):
        dual = None
    if common["options"].get("disp"):
        print(f"thalweg solves the model in {'primal' if dual is None else 'dual'} form.")
    status, x, z, result = solve_primal(blocks, common) if dual is None else dual.solve(common)
    x = None if x is None else x[: len(model.c)]
    return Answer(status, x, None if z is None else merge.T @ (lift.T @ z), result)


def _size(blocks: Blocks) -> int:
    """The variables left by independent equalities. An iteration costs the cube of that."""
    return max(len(blocks.c) - blocks.equalities, 0)
