"""Rule 6: a large problem is solved without a dense matrix, or refused at once."""

import numpy as np
import pytest

from support.adapters.methods import WITH_BOUNDS, derivatives, every_method, having
from support.problems.smooth_tools import Calls, chain

N = 300_000  # a dense matrix of this order takes 720 GB
DENSE = having("hess_inv0")
REFUSAL = r"needs about [\d.]+ GB of memory, but there are [\d.]+ GB\. .*"


@pytest.fixture(scope="module")
def large():
    return chain(N)


@every_method
def test_a_large_problem_makes_progress_or_is_refused_before_any_call(large, method):
    for bounds in [None, np.tile([-0.5, 0.5], (N, 1))][: 1 + (method in WITH_BOUNDS)]:
        if method in DENSE:
            calls = Calls()
            with pytest.raises(ValueError, match=f"'{method}'.*{REFUSAL}'lbfgs'"):
                large.watched(calls).solve(method, bounds=bounds)
            assert calls.everywhere().size == 0
        else:
            result = large.solve(method, derivatives(method), bounds=bounds, options={"maxiter": 1})
            assert result.fun < large.fun(large.x0)


def test_the_automatic_choice_fits(large):
    assert large.solve(options={"maxiter": 1}).nit == 1


@pytest.mark.parametrize("options", [{"model": "bfgs"}, {"subproblem": "exact"}], ids=str)
def test_an_option_that_needs_a_dense_matrix_is_refused(large, options):
    given = "jac" if "model" in options else "jac hess"
    with pytest.raises(ValueError, match=REFUSAL):
        large.solve("trust-region", given, options=options)


def test_too_many_pairs_are_refused(large):
    with pytest.raises(ValueError, match=REFUSAL + "'memory'"):
        large.solve("lbfgs", options={"memory": 10**6})
