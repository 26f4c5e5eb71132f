"""Each fault is named, with the way out."""

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import LinearOperator

from support.problems.equation_tools import FIT, cubic, decay, every_method, every_solver, solve
from thalweg import Status, least_squares, root

SYSTEM = cubic(n=3)


@every_method
@pytest.mark.parametrize("count", [1, 4])
def test_a_system_that_is_not_square_points_to_least_squares(method, count):
    with pytest.raises(ValueError, match=f"{count} values for 3 variables.*least_squares"):
        root(lambda x: np.ones(count), SYSTEM.x0, method=method)


@every_solver
@pytest.mark.parametrize("jac", [None, SYSTEM.jac], ids=["differences", "jac"])
@pytest.mark.parametrize("count", [2, 4])
def test_a_residual_that_changes_length_is_named(method, jac, count):
    def fun(x):
        return SYSTEM.fun(x) if np.array_equal(x, SYSTEM.x0) else np.ones(count)

    with pytest.raises(ValueError, match=f"fun returned {count} .*3"):
        solve(method, fun, SYSTEM.x0, jac=jac)


@every_solver
def test_nan_in_the_data_is_located(method):
    result = solve(method, lambda x: x - [1, np.nan, 3], SYSTEM.x0)
    assert (result.status, result.nfev) == (Status.NOT_FINITE, 1)
    assert "nan in entry 1" in result.message
    assert "data" in result.message


@every_solver
@pytest.mark.parametrize("wrap", [np.array, sparse.csr_array])
@pytest.mark.parametrize("shape", [(2, 3), (3, 4)], ids=str)
def test_a_jacobian_of_the_wrong_shape_is_named(method, wrap, shape):
    with pytest.raises(ValueError, match=r"jac has shape.*must have shape \(3, 3\)"):
        solve(method, SYSTEM.fun, SYSTEM.x0, jac=lambda x: wrap(np.ones(shape)))


@every_solver
@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"fun": 3}, "fun is 3"),
        ({"fun": lambda x: None}, "fun returned None"),
        ({"fun": lambda x: x[:0]}, "fun returned"),
        ({"fun": lambda x: x + 1j}, "fun returned.*must be real"),
        ({"fun": lambda x: x > 0}, "True or False"),
        ({"fun": lambda x: (x, np.eye(3))}, "jac=True"),
        ({"jac": True}, "jac=True"),
        ({"jac": "4-point"}, "jac is '4-point'"),
        ({"x0": [1, np.nan, 1]}, "x0"),
        ({"x0": []}, "x0"),
        ({"bounds": (2, 1)}, "bound"),
        ({"bounds": (np.nan, 1)}, "bound"),
        ({"jac_sparsity": np.eye(4)}, r"sparsity.*\(4, 4\)"),
        ({"options": {"difference_step": 0}}, "'difference_step' is 0"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_argument_is_named(method, change, words):
    with pytest.raises((ValueError, TypeError), match=words):
        solve(method, **{"fun": SYSTEM.fun, "x0": SYSTEM.x0} | change)


@pytest.mark.parametrize(
    ("method", "options", "words"),
    [
        ("newtn", None, "Did you mean 'newton'"),
        ("newton", {"memory": 3}, "'newton' has no option 'memory'"),
        (None, {"memory": 3, "refresh": 2}, "has no option"),
        ("chord", {"refresh": 0}, "'refresh' is 0"),
        ("broyden", {"memory": 0}, "'memory' is 0"),
        ("newton-krylov", {"forcing": 1}, "'forcing' is 1"),
        ("newton-krylov", {"restart": 0}, "'restart' is 0"),
        ("krylov", {"inner_maxiter": 0}, "'inner_maxiter' is 0"),
        ("newton-krylov", {"inner": "lu"}, "'inner' is 'lu'.*gmres"),
        ("newton-krylov", {"preconditioner": 3}, "'preconditioner' is 3"),
        ("newton-krylov", {"preconditioner": lambda v: v[:2]}, "preconditioner"),
    ],
)
def test_a_bad_option_of_root_is_named(method, options, words):
    with pytest.raises((ValueError, TypeError), match=words):
        root(SYSTEM.fun, SYSTEM.x0, method=method, options=options)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"method": "bfgs"}, "method is 'bfgs'"),
        ({"loss": "l1"}, "'l1'.*soft_l1"),
        ({"loss": np.log1p}, "loss must return"),
        ({"loss": "huber", "f_scale": 0}, "f_scale'? is 0"),
        ({"x_scale": [1, -1, 1]}, "x_scale'? is -1"),
        ({"x_scale": [1, 1]}, "x_scale"),
        ({"bounds": [(0, 9)] * 3}, r"\(lower, upper\)"),
        ({"bounds": ([0, 0], 9)}, r"bounds\[0\]"),
        ({"max_nfev": 0}, "'max_nfev' is 0"),
        ({"rtoll": 1e-3}, "Did you mean 'rtol'"),
        ({"kwargs": 3}, "kwargs is 3"),
    ],
)
def test_a_bad_argument_of_a_fit_is_named(change, words):
    with pytest.raises((ValueError, TypeError), match=words):
        least_squares(decay().fun, decay().x0, **change)


@pytest.mark.parametrize(("method", "options"), [(FIT, None), ("newton-krylov", {"inner": "cgnr"})])
def test_an_operator_needs_its_transpose_only_for_the_normal_equations(method, options):
    def jac(x):
        return LinearOperator((3, 3), SYSTEM.jac(x).dot)

    with pytest.raises(ValueError, match="rmatvec"):
        solve(method, SYSTEM.fun, SYSTEM.x0, jac=jac, options=options)
    assert root(SYSTEM.fun, SYSTEM.x0, jac=jac).success
