"""What `tolerance` and `noise_limited` promise of a success."""

import numpy as np
import pytest

from support.problems.qp_tools import DIRECT, ITERATIVE, POLYTOPE, in_box, planted, rotated

METHODS = [*DIRECT, *ITERATIVE, "more-sorensen", "box", *POLYTOPE]
every_method = pytest.mark.parametrize("method", METHODS)


def solve(method, seed, f=1.0, x=1.0, **arguments):
    """A problem with all that the method takes, in these units of the cost and the point."""
    P, target = rotated(np.geomspace(1, 30, 8), seed)[0], np.cos(seed + np.arange(8))
    side = 0.7 if method == "box" else np.inf
    program = planted(seed) if method in POLYTOPE else in_box(P, -P @ target, -side, side)
    if method == "more-sorensen":
        arguments["radius"] = x
    return program.in_units(f, x, x).solve(method, ["dense", "sparse"][seed % 2], **arguments)


@every_method
@pytest.mark.parametrize("tol", [None, 1e-3, 1e-9, 1e-14, 0])
@pytest.mark.parametrize(("f", "x"), [(1, 1), (1e9, 1), (1e-9, 1), (1, 1e9), (1, 1e-9)])
def test_a_success_is_within_the_tolerance_that_it_reports(method, tol, f, x):
    results = [solve(method, seed, f, x, tol=tol) for seed in range(6)]
    assert any(result.success for result in results)
    for result in results:
        if not result.success:
            assert not result.noise_limited
            continue
        assert max(result.optimality, result.constr_violation) <= result.tolerance < np.inf
        assert result.noise_limited == ("raised" in result.message)
        if tol is not None:
            assert result.tolerance > tol if result.noise_limited else result.tolerance == tol


@every_method
def test_rounding_raises_a_tolerance_that_is_out_of_reach(method):
    result = solve(method, 2, tol=1e-25)
    assert (result.success, result.noise_limited) == (True, True), result.message
    assert 1e-25 < result.tolerance < 1e-9


@every_method
def test_the_default_tolerance_follows_the_units(method):
    usual, tiny = solve(method, 2), solve(method, 2, f=1e-20, x=1e-10)
    assert not usual.noise_limited
    assert 1e-8 <= usual.tolerance < 1e-5
    assert tiny.success
    assert tiny.tolerance < 1e-15


@every_method
def test_a_solve_that_is_cut_short_reports_the_tolerance_given(method):
    result = solve(method, 2, tol=1e-6, options={"maxiter": 0})
    assert (result.success, result.noise_limited, result.tolerance) == (False, False, 1e-6)
