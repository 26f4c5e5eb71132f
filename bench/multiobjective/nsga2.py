"""pymoo's NSGA-II, with its default operators and a population of 100."""

import time
from typing import Any

import numpy as np

from bench.multiobjective.problems import Array, Problem


def solve(problem: Problem, seed: int, evaluations: int = 25_000) -> tuple[Array, float]:
    """The front, and the CPU time."""
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.core.problem import Problem as Base
    from pymoo.optimize import minimize
    from pymoo.problems import get_problem

    class ByRows(Base):  # type: ignore[misc, unused-ignore]
        def _evaluate(self, x: Array, out: dict[str, Any], *_: Any, **__: Any) -> None:
            out["F"] = np.array([problem.fun(row) for row in x])

    lower, upper = problem.bounds.T
    if problem.in_pymoo:
        model = get_problem(problem.name.lower(), n_var=len(lower))
    else:
        m = len(problem.fun((lower + upper) / 2))
        model = ByRows(n_var=len(lower), n_obj=m, xl=lower, xu=upper)
    start = time.process_time()
    result = minimize(model, NSGA2(pop_size=100), ("n_evals", evaluations), seed=seed)
    return result.F, time.process_time() - start
