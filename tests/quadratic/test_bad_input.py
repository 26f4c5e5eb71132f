"""What solve_qp refuses, and how it says so."""

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.sparse.linalg import aslinearoperator

from thalweg import LinearConstraint, NonlinearConstraint, solve_qp

SKEW, ROW, BOX = np.array([[2.0, 1], [0, 2]]), LinearConstraint([1, 1], 1), [(0, 1)] * 2
OPERATOR = aslinearoperator(np.eye(2))
REFUSALS = [
    ({"P": SKEW}, r"P\[1, 0\] is 0 and P\[0, 1\] is 1.*symmetric"),
    ({"P": sp.csr_array(SKEW)}, r"P\[0, 1\] is 1 and P\[1, 0\] is 0.*symmetric"),
    ({"P": aslinearoperator(SKEW)}, "P is an operator.*symmetric"),
    ({"P": np.eye(3)}, r"P has shape \(3, 3\), but q has 2"),
    ({"P": sp.eye(2, 3)}, r"P has shape \(2, 3\)"),
    ({"P": [1, 1]}, r"P has shape \(2,\)"),
    ({"P": lambda v: v[:1]}, "P's matvec"),
    ({"P": [[1, 0], [0, np.nan]]}, r"P\[1, 1\] is nan"),
    ({"P": sp.diags([np.inf, 1])}, r"P\[0, 0\] is inf"),
    ({"P": 1j * np.eye(2)}, "^P "),
    ({"P": 1j * sp.eye(2)}, "^P "),
    ({"P": "identity"}, "^P "),
    ({"q": [1, np.inf]}, r"q\[1\] is inf"),
    ({"q": [[1, 1]]}, "q has shape"),
    ({"P": None, "q": []}, "q is empty"),
    ({"offset": np.nan}, "offset is nan"),
    ({"offset": [1, 2]}, "offset is .* one number"),
    ({"maximize": "yes"}, "maximize is 'yes'"),
    ({"maximize": np.ones(2)}, "maximize is"),
    ({"x0": [1, 2, 3]}, "x0"),
    ({"x0": [1, np.nan]}, r"x0\[1\] is nan"),
    ({"bounds": [(1, 0), (0, 1)]}, r"bounds\[0\]"),
    ({"bounds": [(0, 1)] * 3}, "bounds"),
    ({"constraints": LinearConstraint([1, 1, 1], 0)}, r"constraints\[0\].A .* 2 variables"),
    ({"constraints": [ROW, LinearConstraint([1, np.nan], 0)]}, r"constraints\[1\].A\[0, 1\]"),
    ({"constraints": LinearConstraint([1, 1], 2, 1)}, r"Row 0 of constraints\[0\].*\(2, 1\)"),
    ({"constraints": LinearConstraint([1, 1], np.nan)}, r"Row 0 of constraints\[0\]"),
    ({"constraints": NonlinearConstraint(sum, 0, 1)}, "use minimize"),
    ({"radius": 0}, "radius is 0"),
    ({"radius": np.inf}, "radius is inf"),
    ({"radius": 1, "bounds": BOX}, "radius cannot be given with"),
    ({"method": "activeset"}, "Did you mean 'active-set'"),
    ({"method": "more-sorensen"}, "needs a radius"),
    ({"method": "box", "radius": 1}, "does not take a radius. Use 'more-sorensen'"),
    ({"method": "cg", "bounds": BOX}, "does not take bounds. Use 'box'"),
    ({"method": "box", "constraints": ROW}, "does not take constraints. Use 'interior-point'"),
    ({"P": OPERATOR, "method": "cholesky"}, "needs its entries"),
    ({"P": OPERATOR, "constraints": ROW}, "needs its entries"),
    ({"P": OPERATOR, "options": {"preconditioner": "diagonal"}}, "needs its entries"),
    ({"options": {"preconditioner": "jacobi"}}, "'preconditioner' is 'jacobi'"),
    ({"options": {"preconditioner": np.eye(3)}}, r"preconditioner'\] has shape"),
    ({"options": {"preconditioner": np.diag([1, np.nan])}}, r"preconditioner\[1, 1\] is nan"),
    ({"options": {"preconditioner": SKEW}}, "preconditioner.*symmetric"),
    ({"options": {"retard": 0}}, "'retard' is 0"),
    ({"options": {"eta": 1}}, "'eta' is 1"),
    ({"method": "cg", "options": {"eta": 0.5}}, "has no option 'eta'"),
    ({"warm_start": [0, 0]}, "must be an earlier Result"),
    ({"warm_start": {"x": [0, 0, 0]}}, "warm_start.x has shape"),
    (
        {"constraints": ROW, "warm_start": {"x": [0, 0], "constraint_multipliers": [[1, 2]]}},
        "do not have the shapes",
    ),
]


@pytest.mark.parametrize(("arguments", "words"), REFUSALS)
def test_bad_input_is_named(arguments, words):
    with pytest.raises((ValueError, TypeError), match=words):
        solve_qp(**{"P": np.eye(2), "q": [1, 1]} | arguments)


@pytest.mark.parametrize("form", [sp.coo_array, sp.csr_matrix, sp.lil_array, sp.dia_matrix, list])
def test_any_format_of_integers_is_taken(form):
    result = solve_qp(form(np.array([[2, 1], [1, 2]])), (-3, -3))
    np.testing.assert_allclose(result.x, [1, 1])


def test_unsorted_and_repeated_entries_are_summed_and_left_as_they_were():
    P = sp.csc_array(([1.0, 1, 1, 2, 1], [1, 0, 0, 1, 0], [0, 3, 5]))
    np.testing.assert_allclose(solve_qp(P, [-3, -3]).x, [1, 1])
    assert P.indices.tolist() == [1, 0, 0, 1, 0]


def test_a_constraint_may_have_no_rows():
    result = solve_qp(np.eye(2), [1, 1], constraints=LinearConstraint(np.empty((0, 2))))
    np.testing.assert_allclose(result.x, [-1, -1])
