"""Functions of a symmetric matrix, and their derivatives."""

from functools import partial

import numpy as np
import pytest
import scipy.linalg
from numpy.testing import assert_allclose, assert_array_equal

from support.problems.smooth_tools import with_spectrum
from thalweg import linalg

# The function, its derivative, and the same two for a number.
NAMED = {
    "expm": (linalg.expm, linalg.expm_derivative, np.exp, np.exp),
    "logm": (linalg.logm, linalg.logm_derivative, np.log, np.reciprocal),
    "sqrtm": (linalg.sqrtm, linalg.sqrtm_derivative, np.sqrt, lambda t: 0.5 / np.sqrt(t)),
}
SINE = (
    partial(linalg.matrix_function, f=np.sin),
    partial(linalg.matrix_function_derivative, f=np.sin, fprime=np.cos),
)
PAIRS = {"sine": SINE, **{name: four[:2] for name, four in NAMED.items()}}
SWAP = np.array([[0.0, 1.0], [1.0, 0.0]])
GAPS = [0, *10.0 ** np.arange(-16, 1)]

every_pair = pytest.mark.parametrize(("function", "derivative"), PAIRS.values(), ids=PAIRS)


def direction(n):
    return with_spectrum(np.linspace(-1, 1, n), seed=1)


def divided_difference(derivative, a, b, *functions):
    return derivative(np.diag([a, b]), SWAP, *functions)[0, 1]


@pytest.mark.parametrize("n", [1, 2, 7, 40])
def test_the_functions_keep_their_defining_identities(n):
    A = with_spectrum(np.linspace(0.1, 3, n))
    assert_allclose(linalg.expm(A), scipy.linalg.expm(A), atol=1e-12)
    assert_allclose(linalg.expm(linalg.logm(A)), A, atol=1e-13)
    assert_allclose(linalg.sqrtm(A) @ linalg.sqrtm(A), A, atol=1e-13)
    assert_allclose(linalg.matrix_function(A, lambda t: t**3), A @ A @ A, atol=1e-12)
    assert_allclose(linalg.matrix_function(A, lambda t: 1), np.eye(n), atol=1e-13)


@every_pair
@pytest.mark.parametrize(
    "values", [[0.5, 1, 2, 3], [2, 2, 2, 2], [1, 1, 3, 3], [1, 1 + 1e-13, 1 + 1e-8, 2]], ids=str
)
def test_a_derivative_agrees_with_differences(function, derivative, values):
    A, E, h = with_spectrum(values), direction(4), 1e-5
    expected = (function(A + h * E) - function(A - h * E)) / (2 * h)
    assert_allclose(derivative(A, E), expected, atol=1e-8)


def test_the_derivatives_keep_their_defining_identities():
    A, E = with_spectrum(np.repeat(np.linspace(0.1, 3, 20), 2)), direction(40)
    block = scipy.linalg.expm(np.block([[A, E], [0 * A, A]]))
    assert_allclose(linalg.expm_derivative(A, E), block[:40, 40:], atol=1e-12)
    D = linalg.logm_derivative(A, E)
    assert_allclose(linalg.expm_derivative(linalg.logm(A), D), E, atol=1e-13)
    D, root = linalg.sqrtm_derivative(A, E), linalg.sqrtm(A)
    assert_allclose(root @ D + D @ root, E, atol=1e-13)


@pytest.mark.parametrize("name", NAMED)
def test_no_gap_between_eigenvalues_costs_digits(name):
    _, derivative, f, fprime = NAMED[name]
    nodes, weights = np.polynomial.legendre.leggauss(20)
    for gap in GAPS:
        a, b = 3.0, 3.0 + gap
        mean = weights @ fprime(a + (b - a) * (nodes + 1) / 2) / 2
        assert_allclose(divided_difference(derivative, a, b), mean, rtol=1e-14)
        general = divided_difference(linalg.matrix_function_derivative, a, b, f, fprime)
        assert_allclose(general, mean, rtol=2e-12)


def test_a_function_that_itself_cancels_still_has_an_accurate_derivative():
    A, E = np.diag([1e-9, 1e-9 + 1e-17, 1]), direction(3)
    found = linalg.matrix_function_derivative(A, E, lambda t: np.exp(t) - 1, np.exp)
    assert_allclose(found, linalg.expm_derivative(A, E), rtol=1e-12)


def test_equal_slopes_at_distant_eigenvalues_do_not_mislead():
    general = linalg.matrix_function_derivative
    assert abs(divided_difference(general, 1, 1 + 4 * np.pi, np.sin, np.cos)) < 1e-15
    assert abs(divided_difference(general, -1, 1.001, np.abs, np.sign) - 0.001 / 2.001) < 1e-15


def test_extreme_eigenvalues_neither_overflow_nor_give_nan():
    assert_allclose(divided_difference(linalg.expm_derivative, -1e4, 700), np.exp(700) / 10700)
    assert divided_difference(linalg.expm_derivative, -1e4, -2e4) == 0
    found = divided_difference(linalg.logm_derivative, 1e-150, 1e150)
    assert_allclose(found, 300 * np.log(10) / 1e150)


def test_the_square_root_takes_a_singular_matrix_despite_rounding():
    v = np.arange(1.0, 9.0)
    assert_allclose(linalg.sqrtm(np.outer(v, v)), np.outer(v, v) / np.linalg.norm(v), atol=1e-6)
    assert_array_equal(linalg.sqrtm(np.zeros((2, 2))), 0)


@every_pair
def test_results_are_exactly_symmetric_and_arguments_are_kept(function, derivative):
    A, E = with_spectrum([1, 2, 3, 4, 5]), direction(5)
    kept = A.copy(), E.copy()
    for result in function(A), derivative(A, E):
        assert_array_equal(result, result.T)
    assert_array_equal((A, E), kept)


@every_pair
@pytest.mark.parametrize(
    ("bad", "words"),
    [
        ([[2, 1], [0, 2]], r"\[0, 1\] is 1.0 .* must be symmetric"),
        ([[2, 0], [0, np.nan]], r"\[1, 1\] is nan, but it must be finite"),
        ([1, 2], r" has shape \(2,\)"),
    ],
)
def test_a_bad_matrix_is_named_with_its_entry(function, derivative, bad, words):
    with pytest.raises(ValueError, match="A" + words):
        function(bad)
    with pytest.raises(ValueError, match="E" + words):
        derivative(np.eye(2), bad)
    with pytest.raises(ValueError, match=r"E has shape \(3, 3\), but it must have A's"):
        derivative(np.eye(2), np.eye(3))


@pytest.mark.parametrize(
    ("function", "value", "words"),
    [
        (linalg.expm, 710, "eigenvalue 710, but its exponential overflows"),
        (linalg.logm, 0, "eigenvalue 0, but .* positive definite"),
        (linalg.sqrtm, -1e-9, "eigenvalue -1e-09, but .* semidefinite"),
        (partial(linalg.logm_derivative, E=SWAP), -2, "eigenvalue -2, but .* positive definite"),
        (partial(linalg.sqrtm_derivative, E=SWAP), 0, "eigenvalue 0, but .* positive definite"),
        (partial(linalg.expm_derivative, E=1e300 * SWAP), 700, "derivative overflows"),
        (partial(linalg.matrix_function, f=np.log), -2, "f returned nan at the eigenvalue -2"),
        (
            partial(linalg.matrix_function_derivative, E=SWAP, f=np.sqrt, fprime=NAMED["sqrtm"][3]),
            0,
            "fprime returned inf at the eigenvalue 0",
        ),
    ],
)
def test_an_eigenvalue_out_of_the_domain_is_named(function, value, words):
    with pytest.raises(ValueError, match=words):
        function(np.diag([value, 1]))


def test_a_bad_function_is_refused_and_its_own_exception_passes_through():
    with pytest.raises(TypeError, match="f is 'exp', but it must be a function"):
        linalg.matrix_function(SWAP, "exp")
    with pytest.raises(ValueError, match=r"f returned an array of shape \(2, 2\)"):
        linalg.matrix_function(SWAP, np.diag)
    with pytest.raises(TypeError, match=r"f returned .* real numbers"):
        linalg.matrix_function(SWAP, np.emath.sqrt)
    with pytest.raises(ZeroDivisionError):
        linalg.matrix_function(SWAP, lambda t: 1 / 0)
