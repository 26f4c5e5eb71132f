"""Each option, the automatic choice, and warm starts."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import LinearConstraint

from support.problems.nlp_tools import (
    BOOK,
    GENERAL,
    METHODS,
    ball,
    each,
    having,
    hs71,
    quadratic,
    sample,
)
from support.problems.smooth_tools import Calls
from thalweg import Status, minimize

VARIANTS = [
    *(("sqp", "merit", m) for m in ["augmented-lagrangian", "quadratic", "l1", "fletcher"]),
    *(("sqp", "merit", m) for m in ["kkt", "slack"]),
    *(("barrier", "barrier", kind) for kind in ["logarithmic", "inverse"]),
    *(("exact-penalty", "penalty", kind) for kind in ["l1", "l2", "fletcher"]),
]


@pytest.mark.parametrize("hessian", ["exact", "differences", "bfgs", "sr1", "lbfgs"])
@each(having("hessian"))
def test_every_kind_of_hessian_solves(method, hessian):
    given = "jac hess" if hessian == "exact" else "jac"
    for program in [sample(method), hs71()][: 1 + (method in GENERAL)]:
        program.assert_solved(program.solve(method, given, options={"hessian": hessian}))


@pytest.mark.parametrize("hessian", ["bfgs", "sr1", "lbfgs", "none"])
def test_a_secant_or_linear_model_calls_no_hessian(hessian):
    calls, program = Calls(), sample("slp")
    watched = program.watched(calls).watched(calls, rows=True)
    program.assert_solved(watched.solve("sqp", options={"hessian": hessian}))
    assert calls.count("hess") == 0


@each(["sqp", "interior-point"], automatic=False)
def test_hessian_products_serve_as_a_hessian(method):
    program = sample()
    result = program.solve(method, hess=None, hessp=lambda x, v: program.hess(x) @ v)
    program.assert_solved(result)
    assert result.nhev > 0


@pytest.mark.parametrize("memory", [1, 3])
def test_memory_limits_the_pairs_kept(memory):
    result = sample().solve("interior-point", "jac", options={"hessian": "lbfgs", "memory": memory})
    sample().assert_solved(result)
    assert len(result.hess_inv.sk) == memory


@pytest.mark.parametrize("preset", ["default", "textbook"])
@pytest.mark.parametrize("given", ["jac", "jac hess"])
@pytest.mark.parametrize(("method", "option", "value"), VARIANTS)
def test_every_variant_solves(method, option, value, given, preset):
    for program in (sample(), hs71()):
        result = program.solve(method, given, options={option: value, "preset": preset})
        program.assert_solved(result)


@pytest.mark.parametrize("given", ["", "jac", "jac hess"])
@each(METHODS)
def test_every_textbook_preset_solves(method, given):
    sample(method).assert_solved(sample(method).solve(method, given, options=BOOK))


@pytest.mark.parametrize("parameter", [1e-4, 1e4])
@each(having("parameter"), automatic=False)
def test_any_first_weight_solves(method, parameter):
    sample(method).assert_solved(sample(method).solve(method, options={"parameter": parameter}))


@pytest.mark.parametrize("factor", [1.5, 1000])
@each(having("factor"), automatic=False)
def test_any_factor_solves(method, factor):
    sample(method).assert_solved(sample(method).solve(method, options={"factor": factor}))


@each(having("max_outer"), automatic=False)
def test_max_outer_ends_the_solve(method):
    result = sample().solve(method, options={"max_outer": 1})
    assert result.status is Status.ITERATION_LIMIT
    assert "max_outer" in result.message


@each(having("radius"), automatic=False)
def test_the_radius_limits_the_first_step(method):
    program = quadratic([2, 2], [-9, -7], [0, 0], [LinearConstraint([[1, 1]], -np.inf, 50)])
    result = program.solve(method, options=BOOK | {"radius": 0.01, "maxiter": 1})
    assert_allclose(result.x, 0.01)


def test_the_difference_step_applies_to_the_constraints_too():
    calls, program = Calls(), sample().watched
    program(calls, rows=True).solve("sqp", "", options={"difference_step": 1e-3, "maxiter": 0})
    start, moved = calls.points["fun"][:2]
    assert 1e-3 <= np.abs(moved - start).max() <= 4e-3


@each(METHODS, automatic=False)
def test_a_method_for_constraints_runs_without_any(method):
    program = quadratic([2, 4], [-2, -8], [0, 0], [], None, [1, 2])
    result = program.solve(method)
    program.assert_solved(result)
    assert (result.method, result.constraint_multipliers) == (method, [])


@each(METHODS)
def test_maxfev_is_hard_with_differences(method):
    for maxfev in (1, 3, 7, 12):
        calls = Calls()
        result = sample(method).watched(calls).solve(method, "", options={"maxfev": maxfev})
        assert result.status is Status.EVALUATION_LIMIT
        assert calls.count("fun") == result.nfev <= maxfev


@pytest.mark.parametrize(
    ("n", "given", "method"),
    [
        (10, "jac hess", "sqp"),
        (150, "jac", "sqp"),
        (150, "jac hess", "interior-point"),
        (400, "jac", "interior-point"),
    ],
)
def test_the_automatic_choice_goes_by_size_and_derivatives(n, given, method):
    sphere = ball(np.zeros(n), -np.inf, n)
    program = quadratic(np.ones(n), np.full(n, -2), np.zeros(n), [sphere], None, np.ones(n))
    result = program.solve(None, given)
    program.assert_solved(result)
    assert result.method == method


@pytest.mark.parametrize(
    ("options", "method"),
    [
        ({"merit": "l1"}, "sqp"),
        ({"hessian": "lbfgs"}, "interior-point"),
        ({"barrier": "inverse"}, "barrier"),
        ({"penalty": "l2"}, "exact-penalty"),
        ({"max_outer": 50}, "augmented-lagrangian"),
    ],
    ids=str,
)
def test_an_option_selects_a_method_that_has_it(options, method):
    assert sample().solve(options=options).method == method


IMPOSSIBLE = quadratic([0, 0], [1, 1], [1, 2], [ball([0, 0], -1, -1)])


def test_only_the_automatic_choice_falls_back_and_it_says_so():
    calls = Calls()
    named, automatic = IMPOSSIBLE.solve("sqp"), IMPOSSIBLE.watched(calls).solve()
    assert "was tried" not in named.message
    assert "was tried" in automatic.message
    assert automatic.nfev == calls.count("fun") > named.nfev


def test_the_fallback_keeps_the_limits_of_the_whole_solve():
    first = IMPOSSIBLE.solve("sqp")
    for more in range(4):
        result = IMPOSSIBLE.solve(options={"maxiter": first.nit + more, "history": True})
        assert [iterate.nit for iterate in result.history] == list(range(result.nit + 1))
        assert result.nit <= first.nit + more
        assert IMPOSSIBLE.solve(options={"maxfev": first.nfev + more}).nfev <= first.nfev + more


@pytest.mark.parametrize("given", ["jac", "jac hess"])
@each(METHODS)
def test_a_warm_start_at_the_solution_has_little_to_do(method, given):
    program = sample(method)
    cold = program.solve(method, given)
    warm = program.solve(method, given, warm_start=pickle.loads(pickle.dumps(cold)))
    program.assert_solved(warm)
    assert warm.nit <= cold.nit / 2


@each(METHODS)
def test_a_warm_start_finishes_a_solve_that_was_cut_short(method):
    program = sample(method)
    part = program.solve(method, "jac", options={"maxiter": 3})
    program.assert_solved(program.solve(method, "jac", warm_start=part))


@each(GENERAL)
def test_any_method_takes_the_warm_start_of_another(method):
    earlier = hs71().solve("interior-point", "jac", tol=1e-2, options={"hessian": "lbfgs"})
    hs71().assert_solved(hs71().solve(method, "jac", warm_start=earlier))


@each(["sqp", "interior-point", "augmented-lagrangian"], automatic=False)
def test_a_warm_start_beats_its_point_alone_on_a_nearby_problem(method):
    program = hs71()
    earlier = program.solve(method, "jac")
    nearby = replace(program, constraints=[program.constraints[0], ball(np.zeros(4), 40.1, 40.1)])
    warm = nearby.solve(method, "jac", warm_start=earlier)
    bare = replace(nearby, x0=earlier.x).solve(method, "jac")
    assert warm.success, warm.message
    assert_allclose(warm.x, bare.x, atol=1e-6)
    assert warm.nfev <= bare.nfev


def test_a_warm_start_may_come_from_other_constraints():
    program = sample()
    free = minimize(program.fun, program.x0, jac=program.jac)
    rows = LinearConstraint(np.eye(4), -9, 9)
    for earlier in (free, program.solve(constraints=rows), program.solve(constraints=[rows] * 2)):
        program.assert_solved(program.solve(given="jac", warm_start=earlier))


def test_a_warm_start_with_other_variables_is_refused():
    with pytest.raises(ValueError, match=r"warm_start.x has shape \(2,\)"):
        sample().solve(warm_start=IMPOSSIBLE.solve())
