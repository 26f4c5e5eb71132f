"""Each mistake in a call of `minimize` is named, with its value and the way out."""

import numpy as np
import pytest
import scipy.sparse
from scipy.sparse.linalg import LinearOperator

import thalweg
from support.adapters.methods import (
    METHODS,
    WITHOUT_BOUNDS,
    every_method,
    every_second_order_method,
    having,
)
from support.problems.smooth_tools import bowl

nan, inf = np.nan, np.inf

BAD_VALUES = [
    ({"x0": []}, "x0 is empty.*at least one"),
    ({"x0": [1, nan]}, r"x0\[1\] is nan.*must be finite"),
    ({"x0": [-inf, 1]}, r"x0\[0\] is -inf.*must be finite"),
    ({"x0": [[1, 2], [inf, 3]]}, r"x0\[1, 0\] is inf.*must be finite"),
    ({"bounds": [(0, 1), (5, 1)]}, r"bounds\[1\] is \(5, 1\).*cannot exceed.*make the two equal"),
    ({"bounds": [(0, 1), (nan, 1)]}, r"bounds\[1\] is \(nan, 1\).*-inf below"),
    ({"bounds": [(inf, inf), (0, 1)]}, r"bounds\[0\] is \(inf, inf\).*-inf below"),
    ({"bounds": [(0, 1)]}, r"bounds has shape \(1, 2\).*each of the 2 variables"),
    ({"bounds": (0, 1)}, r"bounds is \(0, 1\).*pairs"),
    ({"bounds": [(0, 1, 2)] * 2}, r"bounds is \[\(0, 1, 2\).*pairs"),
    ({"bounds": thalweg.Bounds([0] * 3, 1)}, r"bounds.lb has shape \(3,\).*one bound for each"),
    ({"method": "bfsg"}, "method is 'bfsg'.*Did you mean 'bfgs'"),
    ({"method": "Nelder-Mead"}, "method is 'Nelder-Mead'.*derivative-free.*leave method out"),
    ({"method": "bfgs", "options": {"maxcor": 5}}, "'bfgs' has no option 'maxcor'.*choices are"),
    ({"options": {"memroy": 5}}, "no option 'memroy'.*Did you mean 'memory'"),
    ({"options": {"maxcor": 0}}, "'maxcor' is 0.*at least 1"),
    ({"options": {"gtol": -1}}, "'gtol' is -1.*not negative"),
    ({"options": {"maxfun": 5, "maxfev": 6}}, "'maxfun' and 'maxfev'.*5 and 6.*only one"),
    ({"options": {"norm": 2}}, "'norm' is 2.*Leave it out"),
    ({"options": {"hess_inv0": -np.eye(2)}}, "hess_inv0.*positive definite"),
    ({"options": {"hess_inv0": np.eye(3)}}, r"hess_inv0.*\(3, 3\).*\(2, 2\)"),
    ({"jac": "4-point"}, "jac is '4-point'.*'3-point'"),
    ({"constraints": {"type": "eq", "fun": sum}, "method": "bfgs"}, "bounds but no constraints"),
    ({"warm_start": thalweg.Result(x=np.ones(3))}, r"warm_start.x has shape \(3,\).*\(2,\)"),
    ({"warm_start": thalweg.Result(x=[1, nan])}, r"warm_start.x\[1\] is nan"),
]

BAD_TYPES = [
    ({"fun": 3}, "fun is 3.*must be a function"),
    ({"x0": None}, "x0 is None.*real numbers"),
    ({"x0": ["1", "2"]}, r"x0 is \['1', '2'\].*real numbers"),
    ({"x0": [1j, 2]}, r"x0 is \[1j, 2\].*real numbers"),
    ({"x0": [[1, 2], [3]]}, r"x0 is \[\[1, 2\], \[3\]\].*one shape"),
    ({"bounds": [("a", 1)] * 2}, r"bounds is \[\('a', 1\).*real numbers"),
    ({"method": 3}, "method is 3.*a name"),
    ({"jac": [1, 2]}, r"jac is \[1, 2\].*must be a function"),
    ({"hess": np.eye(2)}, r"hess is ndarray of shape \(2, 2\).*lambda x: H"),
    ({"hessp": 3}, "hessp is 3.*must be a function"),
    ({"options": ["maxiter"]}, r"options is \['maxiter'\].*dict"),
    ({"warm_start": np.ones(2)}, "warm_start is ndarray.*pass it as x0"),
]

BAD_OPTIONS = {
    "preset": "book",
    "line_search": "perfect",
    "c1": 0,
    "c2": 1,
    "max_trials": 0,
    "window": 0,
    "memory": 0,
    "difference_step": 0,
    "modification": "eigen",
    "forcing": 1,
    "max_inner": 0,
    "min_gain": -1,
    "model": "newton",
    "subproblem": "dogleg",
    "radius": 0,
    "min_radius": -1,
    "max_radius": 0,
    "acceptance": 1,
}

BAD_RETURNS = [
    ({"fun": lambda x: x}, r"fun returned an array of shape \(4,\).*one number"),
    ({"fun": lambda x: None}, "fun returned None.*real numbers"),
    ({"fun": lambda x: "1"}, "fun returned '1'.*real numbers"),
    ({"fun": lambda x: 1j}, "fun returned 1j.*real numbers"),
    ({"fun": lambda x: np.complex128(1j)}, r"fun returned .*1j.*real numbers"),
    ({"fun": lambda x: (1.0, x)}, "fun returned a pair.*jac=True"),
    ({"fun": lambda x: 1.0, "jac": True}, "fun returned 1.0.*pair.*leave jac out"),
    ({"fun": lambda x: (1.0, x[:3]), "jac": True}, r"gradient.*shape \(3,\).*\(4,\)"),
    ({"fun": lambda x: abs(x).sum(), "jac": "cs"}, "jac='cs' needs one complex.*'3-point'"),
    ({"jac": lambda x: x[:3]}, r"jac returned an array of shape \(3,\).*\(4,\)"),
    ({"jac": lambda x: [1.0] * 5}, r"jac returned an array of shape \(5,\).*\(4,\)"),
    ({"jac": lambda x: 1.0}, r"jac returned an array of shape \(\).*\(4,\)"),
    ({"jac": lambda x: np.eye(2)}, r"jac returned an array of shape \(2, 2\).*\(4,\)"),
    ({"jac": lambda x: None}, "jac returned None"),
]

BAD_HESSIANS = [
    ({"hess": lambda x: np.eye(3)}, r"hess returned a matrix of shape \(3, 3\).*\(4, 4\)"),
    ({"hess": lambda x: np.ones(4)}, r"hess returned a matrix of shape \(4,\).*\(4, 4\)"),
    ({"hess": lambda x: scipy.sparse.eye(5)}, r"hess returned a matrix of shape \(5, 5\)"),
    ({"hess": lambda x: LinearOperator((3, 3), abs)}, r"hess returned a matrix of shape \(3, 3\)"),
    ({"hess": lambda x: np.tri(4)}, "hess returned .* not symmetric.*both triangles"),
    ({"hess": lambda x: scipy.sparse.csr_array(np.tri(4))}, "hess returned .* not symmetric"),
    ({"hessp": lambda x, v: v[:3]}, r"hessp returned an array of shape \(3,\).*\(4,\)"),
]


def never_called(x):
    pytest.fail("fun was called before the input was checked")


@pytest.mark.parametrize(("arguments", "message"), BAD_VALUES)
def test_a_bad_value_is_refused_before_any_call(arguments, message):
    with pytest.raises(ValueError, match=message):
        thalweg.minimize(**{"fun": never_called, "x0": [1, 2]} | arguments)


@pytest.mark.parametrize(("arguments", "message"), BAD_TYPES)
def test_a_bad_type_is_refused_before_any_call(arguments, message):
    with pytest.raises(TypeError, match=message):
        thalweg.minimize(**{"fun": never_called, "x0": [1, 2]} | arguments)


@pytest.mark.parametrize(("option", "value"), BAD_OPTIONS.items())
def test_a_bad_option_is_refused_by_every_method(option, value):
    for method in METHODS:
        message = f"'{option}' is {value!r}, but" if method in having(option) else "has no option"
        with pytest.raises(ValueError, match=message):
            thalweg.minimize(never_called, [1, 2], method=method, options={option: value})


@pytest.mark.parametrize("method", WITHOUT_BOUNDS)
def test_bounds_are_refused_by_a_method_that_cannot_keep_them(method):
    with pytest.raises(ValueError, match=f"'{method}' cannot keep bounds. Use 'lbfgs'"):
        thalweg.minimize(never_called, [1], method=method, bounds=[(0, 2)])


@every_method
def test_a_wrong_value_or_gradient_is_explained(method):
    for arguments, message in BAD_RETURNS:
        with pytest.raises((TypeError, ValueError), match=message):
            bowl().solve(method, **arguments)


@every_second_order_method
@pytest.mark.parametrize(("arguments", "message"), BAD_HESSIANS)
def test_a_wrong_hessian_is_explained(method, arguments, message):
    with pytest.raises(ValueError, match=message):
        bowl().solve(method, **arguments)


@pytest.mark.parametrize(
    ("method", "given", "options", "message"),
    [
        ("bfgs", "jac hess", None, "'bfgs'.*does not use hess"),
        ("lbfgs", "jac hessp", None, "'lbfgs'.*does not use hess"),
        ("trust-region", "jac hess", {"model": "sr1"}, "does not use hess"),
        (None, "jac", {"eps": 1e-6}, "'eps' has no effect"),
    ],
)
def test_what_goes_unused_draws_a_warning(method, given, options, message):
    with pytest.warns(RuntimeWarning, match=message):
        assert bowl().solve(method, given, options=options).success
