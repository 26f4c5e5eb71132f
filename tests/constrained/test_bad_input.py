"""Errors name a constraint as the user gave it."""

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, NonlinearConstraint
from scipy.sparse import csr_array

from support.problems.nlp_tools import GENERAL, LINEAR, ball, each, sample
from thalweg import Status, check_kkt, minimize

inf, nan = np.inf, np.nan


def total(x):
    return x.sum() - 1


def pair(x):
    return x[:2]


def third(constraint, solve=minimize, **more):
    """Linear constraints go first in the core, so this one changes its place there."""
    others = [ball([0, 0, 0], -inf, 99), LinearConstraint([[1, 0, 0]], -9, 9)]
    derivatives = {"jac": lambda x: 2 * x, "hess": lambda x: 2 * np.eye(3)}
    constraints = [*others, constraint, LinearConstraint([[0, 1, 0]], -9, 9)]
    return solve(lambda x: x @ x, [1.0, 2, 3], constraints=constraints, **derivatives, **more)


FAULTS = {
    "a bare function": (total, "must be a dict"),
    "None": (None, "must be a dict"),
    "an unknown type": ({"type": "le", "fun": total}, "'le'.*'eq'.*'ineq'"),
    "no type": ({"fun": total}, "'type'"),
    "no fun": ({"type": "eq"}, "'fun'.*function"),
    "an unknown key": ({"type": "eq", "fun": total, "jacc": total}, "Did you mean 'jac'"),
    "a matrix for jac": ({"type": "eq", "fun": total, "jac": np.ones(3)}, "must be a function"),
    "an unknown scheme": (NonlinearConstraint(total, 0, 0, "4-point"), "'4-point'.*'3-point'"),
    "a number for hess": (NonlinearConstraint(total, 0, 0, hess=3), "must be a function"),
    "crossed limits": (NonlinearConstraint(pair, [0, 5], [1, 2]), r"5.*2"),
    "crossed linear limits": (LinearConstraint(np.eye(3), [0, 5, 0], 2), r"5.*2"),
    "a limit of nan": (NonlinearConstraint(total, nan, 1), "nan"),
    "an infinite equality": (NonlinearConstraint(total, inf, inf), "inf"),
    "too many limits": (NonlinearConstraint(pair, [0, 0, 0], 9), "2 values.*3 entries"),
    "unequal limits": (NonlinearConstraint(pair, [0, 0], [9, 9, 9]), "[23] entries"),
    "too few columns": (LinearConstraint([[1, 1]], 0, 1), "3 variables"),
    "nan in a matrix": (LinearConstraint([[1, nan, 1]], 0, 1), "nan"),
    "inf in a sparse matrix": (LinearConstraint(csr_array([[1, inf, 1]]), 0, 1), "inf"),
    "no value": ({"type": "eq", "fun": lambda x: None}, "None"),
    "a word for a value": ({"type": "eq", "fun": lambda x: "one"}, "one"),
    "a complex value": ({"type": "eq", "fun": lambda x: x + 1j}, "real numbers"),
    "a comparison": ({"type": "ineq", "fun": lambda x: x[0] > 2}, "True or False.*a - b"),
    "a changing shape": ({"type": "eq", "fun": lambda x: x[: 1 + (x[0] == 1)]}, "1 values.*2"),
    "a transposed jac": (
        NonlinearConstraint(pair, 0, 0, lambda x: np.eye(3, 2)),
        r"\(3, 2\).*\(2, 3\)",
    ),
    "a short jac": (NonlinearConstraint(total, 0, 0, lambda x: [1, 1]), r"\(1, 3\)"),
    "a small sparse jac": (
        NonlinearConstraint(pair, 0, 0, lambda x: csr_array(np.eye(2))),
        r"\(2, 2\).*\(2, 3\)",
    ),
    "a small hess": (
        NonlinearConstraint(total, 0, 0, np.ones_like, lambda x, v: np.eye(2)),
        r"\(2, 2\)",
    ),
    "an asymmetric hess": (
        NonlinearConstraint(total, 0, 0, np.ones_like, lambda x, v: np.tri(3)),
        "symmetric",
    ),
    "a small pattern": (
        NonlinearConstraint(pair, 0, 0, finite_diff_jac_sparsity=np.eye(2)),
        r"\(2, 2\).*\(2, 3\)",
    ),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_faulty_constraint_is_named_with_its_fault(fault):
    constraint, words = FAULTS[fault]
    with pytest.raises((TypeError, ValueError), match=words) as caught:
        third(constraint)
    assert "constraints[2]" in str(caught.value)


@pytest.mark.parametrize("fault", ["an unknown type", "crossed limits", "a transposed jac"])
def test_check_kkt_names_the_same_faults(fault):
    with pytest.raises(ValueError, match=r"constraints\[2\]"):
        third(FAULTS[fault][0], check_kkt)


@pytest.mark.parametrize("value", [nan, inf])
@each(GENERAL)
def test_a_constraint_that_is_not_finite_at_the_start_fails_at_once(method, value):
    result = third({"type": "ineq", "fun": lambda x: [1, value]}, method=method)
    assert (result.status, result.nfev) == (Status.NOT_FINITE, 1)
    assert f"row 1 of constraints[2] is {value}" in result.message
    result = third({"type": "eq", "fun": total, "jac": lambda x: [1, value, 1]}, method=method)
    assert (result.status, result.nfev) == (Status.NOT_FINITE, 1)
    assert f"constraints[2] in x[1] is {value}" in result.message


@each(GENERAL)
def test_a_jacobian_of_the_wrong_sign_is_a_stall_and_not_infeasibility(method):
    result = third({"type": "eq", "fun": total, "jac": lambda x: -np.ones(3)}, method=method)
    assert result.status is Status.STALLED, result.message
    assert "check_derivatives" in result.message


@pytest.mark.parametrize("broken", ["fun", "jac", "hess"])
def test_an_exception_in_a_constraint_passes_through_unchanged(broken):
    error = ValueError("the user's own")

    def fail(*_):
        raise error

    program = sample().watched(lambda name, f: fail if name == broken else f, rows=True)
    with pytest.raises(ValueError, match="the user's own") as caught:
        program.solve()
    assert caught.value is error


@each(LINEAR, automatic=False)
def test_a_linear_method_refuses_a_function(method):
    with pytest.raises(ValueError, match=rf"constraints\[0\].*'{method}'.*LinearConstraint"):
        sample().solve(method, bounds=None)


def test_null_space_refuses_inequalities():
    with pytest.raises(ValueError, match=r"bounds holds an inequality.*'active-set'"):
        sample("active-set").solve("null-space")
    with pytest.raises(ValueError, match=r"constraints\[1\] holds an inequality.*'active-set'"):
        sample("active-set").solve("null-space", bounds=None)


def test_a_method_without_constraints_is_refused_with_those_that_take_them():
    with pytest.raises(ValueError, match=r"'L-BFGS-B'.*no constraints.*sqp"):
        sample().solve("L-BFGS-B")


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("hessian", "newton"),
        ("merit", "l3"),
        ("barrier", "log10"),
        ("penalty", 2),
        ("parameter", 0),
        ("parameter", inf),
        ("factor", 1),
        ("max_outer", 0),
        ("max_outer", 1.5),
        ("radius", -1),
        ("memory", 0),
        ("difference_step", nan),
        ("preset", "book"),
    ],
)
def test_a_bad_option_is_named_with_its_value(name, value):
    with pytest.raises((TypeError, ValueError), match=f"'{name}' is '?{value}'?, but it must"):
        sample().solve(options={name: value})


def test_an_option_of_another_method_is_refused():
    with pytest.raises(ValueError, match="'grg' has no option 'merit'"):
        sample().solve("grg", options={"merit": "l1"})
    with pytest.raises(ValueError, match="Did you mean 'merit'"):
        sample().solve(options={"merrit": "l1"})


def test_the_exact_hessian_needs_every_hess():
    with pytest.raises(ValueError, match=r"'hessian' is 'exact'.*no hess"):
        sample().solve(given="jac", hess=sample().hess, options={"hessian": "exact"})
