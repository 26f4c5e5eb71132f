"""`solve_sdp`, `minimize` with matrix inequalities, `entropic_proximal` and SDPA files."""

from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from support.problems import random_problems as problems
from support.problems.changes import OF_CONSTRAINTS, OF_VARIABLES
from support.problems.sdp_tools import adjoint, dense, errors
from support.problems.smooth_tools import with_spectrum
from thalweg import (
    SemidefiniteProgram,
    Status,
    entropic_proximal,
    minimize,
    read_sdpa,
    write_sdpa,
)

of_constraints = pytest.mark.parametrize("change", OF_CONSTRAINTS, ids=str)


def restated(program, change, seed):
    return SemidefiniteProgram(
        change.f * change.slopes(program.c),
        change.constraints(program.constraints, seed),
        bounds=change.forth(program.bounds),
    )


def assert_optimal(result, program, gradient, change, seed):
    assert result.success, result.message
    first = SimpleNamespace(
        x=change.back(result.x),
        fun=result.fun / change.f,
        constraint_multipliers=change.multipliers(result.constraint_multipliers, seed),
        bound_multipliers=change.gradient(result.bound_multipliers),
    )
    assert max(errors(first, gradient(first.x), program.constraints, program.bounds)) <= 1e-5


@of_constraints
def test_the_least_value_is_found_with_small_dimacs_errors(change, seed):
    program, least = problems.semidefinite(seed)
    result = restated(program, change, seed).solve()
    assert_optimal(result, program, lambda x: program.c, change, seed)
    assert result.fun / change.f == pytest.approx(least, rel=1e-5, abs=1e-5)


@of_constraints
@pytest.mark.parametrize("given", ["", "jac", "jac hess"], ids=["fun", "jac", "hess"])
def test_a_curved_objective_is_minimized(change, given, seed):
    program, _ = problems.semidefinite(seed)
    curved = problems.convex(np.random.default_rng(seed), len(program.c))
    result = minimize(
        x0=change.forth(curved.x0),
        bounds=change.forth(program.bounds),
        constraints=change.constraints(program.constraints, seed),
        **change.functions(curved, given),
    )
    assert_optimal(result, program, curved.jac, change, seed)


@of_constraints
def test_infeasibility_is_proved(change, seed):
    program = problems.empty_spectrahedron(seed)
    result = restated(program, change, seed).solve()
    assert result.status is Status.INFEASIBLE, result.message
    pairs = [*zip(program.constraints, change.multipliers(result.certificate, seed), strict=True)]
    margin = -sum(np.vdot(c.constant, Y) for c, Y in pairs)
    assert margin > 0
    assert min(np.linalg.eigvalsh(Y)[0] for _, Y in pairs) >= -1e-6 * margin
    assert np.abs(sum(adjoint(c, Y) for c, Y in pairs)).max() <= 1e-5 * margin


@of_constraints
def test_unboundedness_is_proved(change, seed):
    program = problems.open_spectrahedron(seed)
    result = restated(program, change, seed).solve()
    assert result.status is Status.UNBOUNDED, result.message
    d = change.back(result.certificate)
    assert program.c @ d < 0
    for c in program.constraints:
        assert np.linalg.eigvalsh(np.tensordot(d, c.coefficients, 1))[0] >= 1e-6 * program.c @ d


@of_constraints
def test_a_written_file_reads_back_as_an_equivalent_problem(change, seed, tmp_path):
    first, least = problems.semidefinite(seed)
    program, path = restated(first, change, seed), tmp_path / "problem.dat-s"
    write_sdpa(program, path)
    copy = read_sdpa(path)
    np.testing.assert_array_equal(copy.c, program.c)
    x = change.forth(np.random.default_rng(seed).normal(size=len(program.c)))
    for read, written in zip(copy.constraints[:2], program.constraints, strict=False):
        assert_allclose(dense(read.at(x)), written.at(x), rtol=1e-10)
    result = copy.solve()
    assert result.success, result.message
    assert result.fun / change.f == pytest.approx(least, rel=1e-5, abs=1e-5)


@pytest.mark.parametrize("change", OF_VARIABLES, ids=str)
def test_the_nearest_semidefinite_matrix_is_found(change, seed):
    spectrum = np.array([-1, -0.5, 0.5, 1]) * np.random.default_rng(seed).uniform(0.5, 2, 4)
    order = np.ix_(*[change.order(4)] * 2)
    target, nearest = (with_spectrum(s, seed)[order] for s in (spectrum, spectrum.clip(0)))
    result = entropic_proximal(
        lambda U: change.f * np.sum((U / change.x - target) ** 2),
        change.x * np.eye(4),
        jac=lambda U: 2 * change.f / change.x * (U / change.x - target),
    )
    assert result.success, result.message
    assert_allclose(result.x / change.x, nearest, rtol=0, atol=1e-6)
