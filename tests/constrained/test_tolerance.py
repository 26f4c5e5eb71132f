"""A success meets the tolerance that it reports, and says when noise has raised that."""

from dataclasses import replace

import numpy as np
import pytest

from support.problems.nlp_tools import GENERAL, METHODS, each, hs71, sample


def errors(program, result):
    return max(program.optimality(result), program.violation(result.x))


@pytest.mark.parametrize("preset", ["default", "textbook"])
@pytest.mark.parametrize("tol", [2e-3, 2e-7])  # a power of ten would tie with the barrier
@each(METHODS)
def test_a_given_tol_is_met_and_reported(method, tol, preset):
    program = sample(method)
    result = program.solve(method, tol=tol, options={"preset": preset})
    assert result.success, result.message
    assert (result.tolerance, result.noise_limited) == (tol, False)
    assert max(result.optimality, result.constr_violation, errors(program, result)) <= tol


@pytest.mark.parametrize("given", ["", "jac hess"])
@pytest.mark.parametrize("unit", [1e-6, 1, 1e6])
@each(METHODS)
def test_the_default_tolerance_is_a_number_in_the_users_units(method, unit, given):
    result = sample(method).in_units(f=unit).solve(method, given)
    assert result.success, result.message
    assert max(result.optimality, result.constr_violation) <= result.tolerance
    assert result.tolerance <= 1e-5 * max(1, unit)


@pytest.mark.parametrize(("given", "source"), [("", "differences"), ("jac hess", "rounding")])
@each(["sqp", "interior-point", "augmented-lagrangian", "grg"])
def test_a_tol_below_the_noise_is_raised(method, given, source):
    result = hs71().in_units(f=np.pi * 1e6).solve(method, given, tol=1e-20)
    assert result.success, result.message
    assert result.noise_limited
    assert 1e-20 < max(result.optimality, result.constr_violation) <= result.tolerance < 1
    assert source in result.message.partition("raised from 1.0e-20")[2]


@each(GENERAL)
def test_a_failure_is_never_limited_by_noise(method):
    cut_short = hs71().solve(method, tol=1e-20, options={"maxiter": 1})
    undefined = replace(hs71(), fun=lambda x: np.nan).solve(method, tol=1e-20)
    for result in (cut_short, undefined):
        assert (result.success, result.noise_limited, result.tolerance) == (False, False, 1e-20)
