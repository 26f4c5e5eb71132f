"""A warning names the user's line, by whatever way the call came."""

import numpy as np
import pytest
import scipy.optimize

import thalweg

BOX = [(-2, 2)] * 2


def bowl(x):
    return x @ x


def basinhopping(**arguments):
    local = {"method": thalweg.scipy_method, **arguments}
    return scipy.optimize.basinhopping(bowl, [1, 1], niter=0, minimizer_kwargs=local)


WAYS = {
    "minimize": lambda **more: thalweg.minimize(bowl, [1, 1], **more),
    "multistart": lambda **more: thalweg.multistart(bowl, BOX, starts=2, seed=0, **more),
    "scipy_method": lambda **more: thalweg.scipy_method(
        bowl, [1, 1], **more.pop("options", {}), **more
    ),
    "scipy": lambda **more: scipy.optimize.minimize(
        bowl, [1, 1], method=thalweg.scipy_method, **more
    ),
    "basinhopping": basinhopping,
}
CAUSES = {
    "does not use hess": {"hess": lambda x: 2 * np.eye(2), "options": {"model": "bfgs"}},
    "has no effect": {"jac": lambda x: 2 * x, "options": {"eps": 1e-6}},
    "keep_feasible": {"constraints": thalweg.LinearConstraint([1, 1], 1, keep_feasible=True)},
}


@pytest.mark.parametrize("words", CAUSES)
@pytest.mark.parametrize("way", WAYS)
def test_a_warning_of_minimize_names_its_caller(way, words):
    with pytest.warns(RuntimeWarning, match=words) as caught:
        WAYS[way](**CAUSES[words])
    assert {each.filename for each in caught} == {__file__}


def test_a_warning_of_failed_starts_names_the_caller():
    def fun(x):
        return x @ x if x[0] < 1.5 else 1 / 0

    with pytest.warns(RuntimeWarning, match="1 of the starts failed") as caught:
        thalweg.multistart(fun, BOX, starts=[[0.1, 0.1], [2, 2]])
    assert [each.filename for each in caught] == [__file__]


def test_a_warning_from_a_nested_solve_names_the_inner_call():
    def outer(x):
        return thalweg.minimize(bowl, [1, 1], **CAUSES["has no effect"]).fun + x @ x

    with pytest.warns(RuntimeWarning, match="has no effect") as caught:
        thalweg.minimize(outer, [1.0])
    assert {each.lineno for each in caught} == {outer.__code__.co_firstlineno + 1}


def test_a_warning_of_a_short_file_names_the_caller(tmp_path):
    (path := tmp_path / "short.dat-s").write_text("2\n1\n1\n1 1\n1 1 1 1 1\n")
    with pytest.warns(UserWarning, match="cut short") as caught:
        thalweg.read_sdpa(path)
    assert [each.filename for each in caught] == [__file__]
