"""Functions that are singular at round numbers, end at an edge, or leave the range of doubles."""

import numpy as np
import pytest

from support.adapters.any_function import EQUATIONS, MINIMIZERS, each

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")
with_and_without_jac = pytest.mark.parametrize("given", [True, False], ids=["jac", "differences"])
BRIEF = {"maxiter": 200}


@each(MINIMIZERS | EQUATIONS)
@pytest.mark.parametrize("sign", [1, -1])
def test_no_early_trial_lands_on_a_round_number(solve, sign):
    for x0 in ([3.0], [1.0], [0.5], [2.0], [0.0], [0.25], [100.0], [1.0, 1.0], [3.0, 0.0]):
        tried = []

        def f(x, tried=tried):
            tried.append(x.copy())
            return np.hypot(0.7, x + sign * 412.345).sum()

        def g(x):
            return (x + sign * 412.345) / np.hypot(0.7, x + sign * 412.345)

        solve(f, g, np.array(x0), options={"maxiter": 3})
        moved = np.concatenate([x[np.abs(x - x0) > 1e-3] for x in tried])
        moved = moved[np.abs(moved) < 1000]
        assert np.all(np.abs(4 * moved - np.round(4 * moved)) > 1e-9), (x0, moved)


@each({name: solve for name, solve in MINIMIZERS.items() if "minimize" in name})
@with_and_without_jac
def test_a_likelihood_finds_its_scale(solve, given):
    rng = np.random.default_rng(0)
    for scale, start in zip(rng.uniform(0.1, 0.9, 10), [1, 2, 3, 5, 10] * 2, strict=True):
        jac = (lambda s, scale=scale: 2 / s - 2 * scale**2 / s**3) if given else None
        result = solve(lambda s, scale=scale: np.log(s @ s) + scale**2 / (s @ s), jac, [start])
        assert result.success, result.message
        assert abs(result.x[0]) == pytest.approx(scale, rel=1e-5)


def edged(beyond, shape, edge, side):
    """Each shape falls towards the edge, so that it has no stationary point."""
    value, slope = {
        "root": (np.sqrt, lambda u: 0.5 / np.sqrt(u)),
        "steep": (lambda u: u**0.3, lambda u: 0.3 * u**-0.7),
        "line": (lambda u: u, np.ones_like),
        "log": (lambda u: np.log(u + 1e-3), lambda u: 1 / (u + 1e-3)),
    }[shape]

    def inside(x):
        return np.all(side * (x - edge) >= 0)

    return (
        lambda x: 30 + value(side * (x - edge)).sum() if inside(x) else beyond,
        lambda x: side * slope(side * (x - edge)) if inside(x) else np.full(len(x), beyond),
    )


@each(MINIMIZERS | EQUATIONS)
@with_and_without_jac
@pytest.mark.parametrize("shape", ["root", "steep", "line", "log"])
@pytest.mark.parametrize("side", [1, -1])
def test_the_edge_of_a_domain_is_no_solution(solve, given, shape, side):
    rng = np.random.default_rng(0)
    for beyond in (np.nan, np.inf):
        for n, edge, gap, tol in (
            (1, 0, 0, None),
            (2, 0, 0, 1e-6),
            (1, 1, 1e-9, 1e-6),
            (3, -2, 1, None),
        ):
            f, g = edged(beyond, shape, edge, side)
            x0 = edge + side * gap * rng.uniform(1, 2, n)
            result = solve(f, g if given else None, x0, tol=tol, options=BRIEF)
            assert not result.success, (beyond, n, result.x, result.message)
            assert np.isfinite(f(result.x[:n]))


@each(MINIMIZERS | EQUATIONS)
@with_and_without_jac
@pytest.mark.parametrize("size", [1e155, 1e200, 1e305])
def test_values_whose_squares_overflow_give_no_false_success(solve, given, size):
    jac = (lambda x: size * np.sinh(x - 0.7)) if given else None
    result = solve(
        lambda x: size * (np.cosh(x - 0.7) - 1).sum(), jac, np.full(2, 3.0), options=BRIEF
    )
    if result.success:
        assert np.isfinite(result.optimality), result.message
        np.testing.assert_allclose(result.x[:2], 0.7, atol=1e-3, err_msg=result.message)
