"""The methods of the thesis under its names, and one timed run."""

import time
from typing import Any, NamedTuple

import thalweg
from bench.multiobjective.problems import Array
from thalweg.problems import MultiobjectiveProblem

WOLFE, ARMIJO, DEFAULT = "Alg. 3.1", "BFGS-Armijo", "default"
METHODS: dict[str, tuple[str, dict[str, Any]]] = {
    WOLFE: ("bfgs", {}),
    "Alg. 3.2": ("modified-bfgs", {}),
    "Alg. 3.3": ("cautious-bfgs", {}),
    "BFGS-Wolfe": ("standard-bfgs", {}),
    ARMIJO: ("standard-bfgs", {"line_search": "armijo"}),
}


class Run(NamedTuple):
    result: thalweg.Result
    seconds: float


def run(label: str, problem: MultiobjectiveProblem, x0: Array, **options: Any) -> Run:
    """The text's methods take the problem with its penalty, and the default keeps the bounds."""
    method, bounds = None, problem.bounds if problem.penalized and not problem.penalty else None
    if label != DEFAULT:
        method, own = METHODS[label]
        options.update(own, preset="textbook")
    start = time.process_time()
    result = thalweg.minimize_multi(
        problem.fun, x0, method=method, jac=problem.jac, bounds=bounds, options=options
    )
    return Run(result, time.process_time() - start)
