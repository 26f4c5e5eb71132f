"""The thin-film problem, in its four forms."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose

from thalweg import problems

TRUTH = problems.synthetic_film()
GRID, DATA = TRUTH.wavelengths, TRUTH.transmission()


def near_the_truth(problem):
    return problem.start(600, np.linspace(3, 2.6, 121), np.linspace(1e-4, 0, 121))


def differences(function, x, h=1e-6):
    return np.array([function(x + e) - function(x - e) for e in h * np.eye(x.size)]).T / (2 * h)


def test_the_transmission_has_its_reference_values():
    expected = [0.302184657509, 0.425981334273, 0.570001082553, 0.584903310161]
    assert_allclose(DATA[[0, 20, 60, 120]], expected, rtol=1e-11)
    assert_allclose(DATA.sum(), 78.3817882656, rtol=1e-11)
    assert_allclose(TRUTH._replace(thickness=0).transmission(1.5), 3 / 3.25)


def test_the_true_film_is_feasible_and_fits_exactly():
    problem = pickle.loads(pickle.dumps(problems.thin_film(GRID, DATA)))
    x = problem.start(*TRUTH[1:])
    assert problem.fun(x) < 1e-24
    assert_allclose(problem.curvature(x), TRUTH.absorption[1:-1] / 200**2, rtol=1e-3)


def test_the_derivatives_agree_with_differences():
    # An uneven grid in small units, so that the slope matters to the curvature.
    rng = np.random.default_rng(0)
    grid, x = 1 + np.cumsum(rng.uniform(0.1, 0.3, 6)), rng.uniform(0.1, 0.6, 13)
    data = problems.thin_film(grid, np.zeros(6)).film(x).transmission()
    problem = problems.thin_film(grid, data, weights=grid, max_curvature=2, penalty=0.3)
    (bound,), y = problem.constraints, rng.normal(size=4)
    assert_allclose(problem.jac(2 * x), differences(problem.fun, 2 * x), atol=1e-7)
    assert_allclose(problem.hess(x), differences(problem.jac, x), atol=1e-7)
    assert_allclose(bound["jac"](x), differences(bound["fun"], x), atol=1e-7)
    assert_allclose(bound["hess"](x, y), differences(lambda z: y @ bound["jac"](z), x), atol=1e-7)


def test_a_scan_finds_the_film_without_a_guess():
    problem = problems.thin_film(GRID, DATA)
    result = problem.scan()
    film = problem.film(result.x)
    assert result.success, result.message
    assert result.fun < 1e-12
    assert 599 < film.thickness < 605
    assert np.abs(film.refraction - TRUTH.refraction).max() < 0.05


def test_a_weight_of_zero_hides_spoiled_data():
    spoiled = (GRID > 1350) & (GRID < 1420)
    problem = problems.thin_film(GRID, DATA - 0.2 * spoiled, weights=~spoiled)
    result = problem.solve(near_the_truth(problem))
    assert result.fun < 1e-12
    assert_allclose(problem.residuals(result.x)[spoiled], 0.2, atol=0.01)


def test_a_bound_on_the_curvature_holds():
    problem = problems.thin_film(GRID, DATA, max_curvature=3e-8)
    result = problem.solve(near_the_truth(problem))
    assert result.success, result.message
    assert result.fun < 1e-12
    assert problem.curvature(result.x).max() <= 3e-8 * (1 + 1e-6)


def test_a_penalty_trades_fit_for_less_curvature():
    problem = problems.thin_film(GRID, DATA, penalty=1e3)
    result, true = problem.solve(near_the_truth(problem)), problem.start(*TRUTH[1:])
    assert result.success, result.message
    assert result.fun < problem.fun(true)
    assert problem.curvature(result.x).sum() < problem.curvature(true).sum()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"wavelengths": GRID[::-1]}, r"wavelengths\[1\] is 1990.0"),
        ({"wavelengths": [1, 2]}, "at least three"),
        ({"transmission": 100 * DATA}, r"transmission\[0\].*fraction"),
        ({"transmission": DATA[1:]}, r"transmission has shape \(120,\)"),
        ({"transmission": DATA * np.nan}, r"transmission\[0\] is nan"),
        ({"weights": -DATA}, r"weights\[0\]"),
        ({"weights": 0}, "weights are all 0"),
        ({"substrate": 0.5}, "substrate is 0.5"),
        ({"max_curvature": 0}, "max_curvature is 0"),
        ({"penalty": -1}, "penalty is -1"),
        ({"thicknesses": [500, 0]}, r"thicknesses\[1\] is 0"),
        ({"thicknesses": []}, "at least one"),
    ],
)
def test_bad_input_is_named(change, message):
    arguments = {"wavelengths": GRID, "transmission": DATA} | change
    thicknesses = arguments.pop("thicknesses", None)
    with pytest.raises(ValueError, match=message):
        problems.thin_film(**arguments).scan(thicknesses)


@pytest.mark.parametrize(
    "film",
    [
        TRUTH._replace(thickness=900, refraction=1.9 + 1e5 / GRID**2),
        TRUTH._replace(absorption=4 * TRUTH.absorption),
    ],
    ids=["faint fringes", "dark"],
)
def test_a_scan_is_not_misled_by_absorption(film):
    problem = problems.thin_film(GRID, film.transmission())
    result = problem.scan(np.geomspace(150, 1100, 30))
    assert result.fun < 1e-12
    assert_allclose(problem.film(result.x).thickness, film.thickness, rtol=0.02)
