"""`root` and `least_squares`."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from support.problems import random_problems as problems
from support.problems.changes import OF_ROWS, OF_VARIABLES
from thalweg import Status, least_squares, root

derivatives = pytest.mark.parametrize("given", ["", "jac"], ids=["fun", "jac"])
boxes = pytest.mark.parametrize("boxed", [False, True], ids=["free", "box"])


def find_root(system, change, given, seed, bounds=None):
    units = change.f * change.units(len(system.x0), seed)
    functions = change.functions(system, given, units)
    return root(x0=change.forth(system.x0), bounds=change.forth(bounds), **functions)


@boxes
@derivatives
@pytest.mark.parametrize("change", OF_ROWS, ids=str)
def test_the_root_is_found(change, given, boxed, seed):
    system = problems.system(seed)
    bounds = system.solution[:, None] + [-1, 2] if boxed else None
    result = find_root(system, change, given, seed, bounds)
    assert result.success, result.message
    assert_allclose(change.back(result.x), system.solution, rtol=0, atol=1e-6)
    assert np.abs(system.fun(change.back(result.x))).max() <= 1e-6


@pytest.mark.parametrize("change", OF_ROWS, ids=str)
def test_a_root_beyond_the_bounds_is_infeasible(change, seed):
    system = problems.system(seed)
    result = find_root(system, change, "jac", seed, system.solution[:, None] + [0.5, 2])
    assert result.status is Status.INFEASIBLE, result.message


@boxes
@derivatives
@pytest.mark.parametrize("change", OF_VARIABLES, ids=str)
def test_the_best_fit_is_found(change, given, boxed, seed):
    fit = problems.fit(seed)
    bounds = fit.solution[:, None] + [-np.inf, np.inf]
    if boxed:
        bounds[0, 0] = fit.solution[0] + 0.1  # which cuts off the best fit

    def solve(change):
        where = {"x0": change.forth(fit.x0), "bounds": tuple(change.forth(bounds).T)}
        result = least_squares(**where, **change.functions(fit, given))
        assert result.success, result.message
        return change.back(result.x)

    x = solve(change)
    assert_allclose(x, solve(OF_VARIABLES[0]) if boxed else fit.solution, rtol=0, atol=1e-6)
    assert_allclose(np.clip(x - fit.fun(x) @ fit.jac(x), *bounds.T), x, rtol=0, atol=1e-5)
