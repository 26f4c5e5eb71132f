"""The 68 test problems. Their values are checked against the thesis's code in bench/."""

import pickle

import numpy as np
import pytest

from thalweg.problems import multiobjective, multiobjective_names

RESIZED = [("DTLZ1", 9, 5), ("DTLZ4", 6, 2), ("MGH26", 7), ("Toi9", 6), ("Toi10", None, 8)]
RESIZED += [("ZDT4", 10), ("FDS", 12), ("MGH33", 3, 7), ("ZLT1", 4, 3), ("MGH16", 4, 20)]


def test_the_counts_are_those_of_table_3_1():
    problems = [multiobjective(name.lower()) for name in multiobjective_names()]
    assert (len(problems), sum(problem.penalized for problem in problems)) == (68, 28)


@pytest.mark.parametrize("key", [(name,) for name in multiobjective_names()] + RESIZED, ids=str)
def test_the_jacobian_is_the_derivative(key):
    problem = multiobjective(*key)
    for x in problem.starts(3, seed=0):
        assert np.all((problem.bounds[:, 0] <= x) & (x <= problem.bounds[:, 1]))
        exact = np.array([problem.fun(x + 1e-30j * e).imag for e in np.eye(problem.n)]).T / 1e-30
        assert problem.jac(x).shape == (problem.m, problem.n)
        np.testing.assert_allclose(problem.jac(x), exact, rtol=1e-9, atol=1e-11)


def test_the_fronts_of_dtlz_are_a_simplex_and_a_sphere():
    x = np.r_[0.3, 0.8, 0.1, [0.5] * 5]
    assert multiobjective("DTLZ1", m=4).fun(x).sum() == pytest.approx(0.5)
    assert np.linalg.norm(multiobjective("DTLZ3", m=4).fun(x)) == pytest.approx(1)


def test_the_penalty_is_added_only_on_request():
    plain, penalized = multiobjective("VU2"), multiobjective("VU2", penalty=True)
    x = [-3.001, 0]
    np.testing.assert_allclose(penalized.fun(x) - plain.fun(x), 10 / 3)
    np.testing.assert_allclose(penalized.jac(x) - plain.jac(x), [[-1e4, 0]] * 2)
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(penalized.fun))(x), penalized.fun(x))


@pytest.mark.parametrize(
    ("key", "message"),
    [(("ZTD1",), "Did you mean"), (("AP1", 5), "sizes are fixed"), (("Toi10", 5, 5), "m = n - 1")],
)
def test_bad_input_is_named(key, message):
    with pytest.raises(ValueError, match=message):
        multiobjective(*key)
