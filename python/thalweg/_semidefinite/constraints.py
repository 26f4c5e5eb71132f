"""The constraints of a semidefinite program, sorted by kind."""

from __future__ import annotations

from typing import Any, NamedTuple

from thalweg._arguments import Array, describe
from thalweg._input.constraints import as_list, is_linear, linear_parts
from thalweg._semidefinite.inequality import MatrixInequality


class Constraints(NamedTuple):
    inequalities: list[MatrixInequality]
    linear: list[tuple[Any, Array, Array, str]]  # each a `Linear`, and its name
    layout: list[bool]  # for each constraint as given, whether it is a matrix inequality

    def multiplier_shapes(self) -> list[tuple[int, ...]]:
        matrices = iter((m.order,) * (1 if m.diagonal else 2) for m in self.inequalities)
        rows = iter(lower.shape for _, lower, _, _ in self.linear)
        return [next(matrices if is_matrix else rows) for is_matrix in self.layout]


def read_constraints(constraints: Any, n: int) -> Constraints:
    found = Constraints([], [], [])
    for i, constraint in enumerate(as_list(constraints)):
        is_matrix = isinstance(constraint, MatrixInequality)
        found.layout.append(is_matrix)
        if is_matrix:
            if constraint._variables != n:
                raise ValueError(
                    f"constraints[{i}] has {constraint._variables} coefficients, but there are "
                    f"{n} variables. Give one matrix for each, or None for zeros."
                )
            found.inequalities.append(constraint)
        elif is_linear(constraint):
            name = f"constraints[{i}]"
            found.linear.append((*linear_parts(name, constraint, n), name))
        else:
            raise TypeError(
                f"constraints[{i}] is {describe(constraint)}, but a semidefinite program takes "
                "only MatrixInequality and LinearConstraint objects."
            )
    return found
