"""`tolerance` and `noise_limited` state the limit that a success of `minimize` really met."""

import numpy as np
import pytest

from thalweg import Status, _core, line_search, minimize

CURVATURES = np.linspace(1, 4, 12)
CENTRE = np.sqrt(np.arange(1, 13)) * np.resize([1, 1, -1], 12)
INTERIOR = ["interior-proximal", "multiplicative"]
NESTEROV = ["nesterov", "nesterov-adaptive"]
DELFINO = [*NESTEROV, "gonzaga-karas", "cg"]
FORMS = [
    (method, preset)
    for method in _core.smooth_methods
    for preset in ("default", "textbook")
    if preset == "default" or method not in ("lbfgs", "spectral")
]
TOLERANCES = [None, 1e-3, 1e-9, 1e-300]


def fun(x):
    return CURVATURES @ (x - CENTRE) ** 2 / 2


def jac(x):
    """Its two products round apart, so it is noisy at the minimum."""
    return CURVATURES * x - np.sqrt(CURVATURES) * CENTRE * np.sqrt(CURVATURES)


def solve(method, options, **arguments):
    if method == "nesterov" or (method, options.get("preset")) == (INTERIOR[0], "textbook"):
        options = options | {"lipschitz": 4}
    own = {"jac": jac, "bounds": [(0, None)] * 12 if method in INTERIOR else None}
    return minimize(fun, np.ones(12), method=method, options=options, **own | arguments)


def assert_within_tolerance(result, tol, measure):
    assert result.success, result.message
    assert measure <= result.tolerance < np.inf
    assert result.noise_limited == ("raised" in result.message)
    if tol is not None:
        assert result.tolerance > tol if result.noise_limited else result.tolerance == tol


@pytest.mark.parametrize(("method", "preset"), FORMS)
@pytest.mark.parametrize("gradient", [jac, None])
@pytest.mark.parametrize("tol", TOLERANCES)
def test_a_success_is_within_its_tolerance(method, preset, gradient, tol):
    result = solve(method, {"preset": preset}, jac=gradient, tol=tol)
    if tol == 1e-300 and result.status is Status.STALLED:
        # The text's short steps may round to nothing before the gradient is down to its noise.
        assert (method, preset) == ("interior-proximal", "textbook")
        return
    by_the_text = preset == "textbook" and method in DELFINO
    measure = np.linalg.norm(result.jac) if by_the_text else result.optimality
    assert_within_tolerance(result, tol, measure)
    if gradient and tol != 1e-300:
        assert not result.noise_limited


@pytest.mark.parametrize("method", NESTEROV)
@pytest.mark.parametrize("tol", TOLERANCES)
@pytest.mark.parametrize("term", [("l1", 0.3), lambda v, step: v / (1 + step)])
def test_a_success_with_a_proximal_term_is_within_its_tolerance(method, tol, term):
    result = solve(method, {"prox": term}, tol=tol)
    assert_within_tolerance(result, tol, result.optimality)


@pytest.mark.parametrize("method", INTERIOR)
@pytest.mark.parametrize("tol", TOLERANCES)
@pytest.mark.parametrize(("lower", "slope"), [(0, 1), (0, 1e-3), (1e6, 1)])
def test_the_distance_from_a_bound_is_within_the_tolerance(method, tol, lower, slope):
    # The gradient is constant, so only the distance can be small, and only down to its rounding.
    result = minimize(
        lambda x: slope * (x[0] - lower),
        [lower + 1],
        jac=lambda x: [slope],
        bounds=[(lower, None)],
        method=method,
        tol=tol,
    )
    assert_within_tolerance(result, tol, min(result.x[0] - lower, slope))


def test_a_gradient_in_large_units_is_noise_limited():
    result = minimize(lambda x: (1e12 * fun(x), 1e12 * jac(x)), np.ones(12), jac=True, tol=1e-9)
    assert result.noise_limited
    assert_within_tolerance(result, 1e-9, 1e12 * np.abs(jac(result.x)).max())
    np.testing.assert_allclose(result.x, CENTRE, rtol=1e-12)


def test_the_texts_test_is_of_the_two_norm_even_where_every_entry_is_small():
    # Nesterov's iterates ripple, and each ripple prompts a look for noise.
    D = np.geomspace(1, 1e3, 400)
    options = {"preset": "textbook", "lipschitz": 1e3}
    result = minimize(
        lambda x: (D @ x**2 / 2, D * x),
        1 / D,
        jac=True,
        method="nesterov",
        tol=1e-9,
        options=options,
    )
    assert not result.noise_limited
    assert_within_tolerance(result, 1e-9, np.linalg.norm(D * result.x))


@pytest.mark.parametrize("method", DELFINO)
def test_the_texts_test_is_not_fooled_by_forward_differences(method):
    result = solve(method, {"preset": "textbook"}, jac=None, tol=1e-9)
    assert_within_tolerance(result, 1e-9, np.linalg.norm(jac(result.x)))


def test_a_failure_is_not_noise_limited():
    result = solve("bfgs", {"maxiter": 1}, tol=1e-6)
    assert (result.success, result.noise_limited, result.tolerance) == (False, False, 1e-6)


def test_a_line_search_puts_no_limit_on_the_gradient():
    result = line_search(fun, np.ones(12), -jac(np.ones(12)), jac=jac)
    assert (result.success, result.noise_limited, result.tolerance) == (True, False, np.inf)
