"""`minimize_multi`. Its answer is a set, and which point of it is reached depends on the units."""

from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from support.problems.changes import OF_ROWS
from support.problems.multi_tools import Quadratics, criticality
from support.problems.random_problems import convex, tilted
from thalweg import Status, minimize_multi


@pytest.mark.parametrize("boxed", [False, True], ids=["free", "box"])
@pytest.mark.parametrize("given", ["", "jac", "jac hess"], ids=["fun", "jac", "hess"])
@pytest.mark.parametrize("change", OF_ROWS, ids=str)
def test_a_critical_point_that_dominates_the_start_is_found(change, given, boxed, seed):
    m = 2 if boxed else 2 + seed % 2
    problem = Quadratics(seed, 5, m)
    bounds = np.tile([-0.5, 9], (5, 1)) if boxed else None
    x0 = problem.x0.clip(-0.5, 9) if boxed else problem.x0

    functions = change.functions(problem, given, change.f * change.units(m, seed))
    result = minimize_multi(x0=change.forth(x0), bounds=change.forth(bounds), **functions)
    assert result.success, result.message
    x = change.back(result.x)
    # The tolerance is a square, and in small units it is relative to the start's gradients.
    assert criticality(problem.jac(x), x, bounds) <= 1e-7 * np.abs(problem.jac(x0)).max() ** 2
    assert np.all(problem.fun(x) <= problem.fun(x0))


@pytest.mark.parametrize("given", ["", "jac"], ids=["fun", "jac"])
@pytest.mark.parametrize("change", OF_ROWS, ids=str)
def test_objectives_that_fall_together_are_unbounded(change, given, seed):
    rng = np.random.default_rng(seed)
    d = rng.normal(size=3)
    pair = [tilted(convex(rng, 3, d), -d) for _ in range(2)]
    problem = SimpleNamespace(
        fun=lambda x: np.array([p.fun(x) for p in pair]),
        jac=lambda x: np.array([p.jac(x) for p in pair]),
    )
    functions = change.functions(problem, given, change.f * change.units(2, seed))
    # Far out, differences may be too poor to follow a valley. Then the solve must only not succeed.
    options = None if given else {"maxiter": 30}
    result = minimize_multi(x0=change.forth(pair[0].x0), options=options, **functions)
    if not given and result.status in (Status.STALLED, Status.ITERATION_LIMIT):
        return
    assert result.status is Status.UNBOUNDED, result.message
    assert_allclose(change.back(result.certificate) * change.x, d / np.linalg.norm(d), atol=1e-2)
