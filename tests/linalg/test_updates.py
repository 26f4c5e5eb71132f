"""The secant updates, against their formulas and their defining properties."""

import numpy as np
import pytest
from numpy import outer

from support.problems.smooth_tools import with_spectrum
from thalweg import linalg


def rank_two(r, s, w):
    return (outer(r, w) + outer(w, r)) / (w @ s) - (r @ s) * outer(w, w) / (w @ s) ** 2


# The change in B, with r = y - Bs.
FORMULAS = {
    linalg.bfgs_update: lambda s, y, r: outer(y, y) / (s @ y) - outer(y - r, y - r) / (s @ (y - r)),
    linalg.dfp_update: lambda s, y, r: rank_two(r, s, y),
    linalg.sr1_update: lambda s, y, r: outer(r, r) / (r @ s),
    linalg.psb_update: lambda s, y, r: rank_two(r, s, s),
    linalg.broyden_update: lambda s, y, r: outer(r, s) / (s @ s),
}

every_update = pytest.mark.parametrize("update", FORMULAS)
every_order = pytest.mark.parametrize("n", [1, 5, 70])
both_forms = pytest.mark.parametrize("inverse", [False, True], ids=["direct", "inverse"])


def sample(n):
    s = np.random.default_rng(3).normal(size=n)
    return with_spectrum(np.linspace(1, 5, n)), s, with_spectrum(np.linspace(7, 20, n), 1) @ s


@every_update
@every_order
def test_each_update_is_its_formula(update, n):
    B, s, y = sample(n)
    np.testing.assert_allclose(update(B, s, y) - B, FORMULAS[update](s, y, y - B @ s), atol=1e-12)


@every_update
@every_order
@both_forms
@pytest.mark.parametrize("scale", [1e-30, 1, 1e30])
def test_the_secant_equation_holds_for_steps_of_any_size(update, n, inverse, scale):
    M, s, y = sample(n)
    updated = update(M, scale * s, scale * y, inverse=inverse)
    np.testing.assert_allclose(*((updated @ y, s) if inverse else (updated @ s, y)), atol=1e-10)
    if update is not linalg.broyden_update:
        np.testing.assert_array_equal(updated, updated.T)


@pytest.mark.parametrize("update", [u for u in FORMULAS if u is not linalg.psb_update])
@every_order
def test_the_two_forms_are_inverses(update, n):
    B, s, y = sample(n)
    H = update(np.linalg.inv(B), s, y, inverse=True)
    np.testing.assert_allclose(H @ update(B, s, y), np.eye(n), atol=1e-11)


@pytest.mark.parametrize("update", [linalg.bfgs_update, linalg.dfp_update])
@both_forms
def test_bfgs_and_dfp_stay_definite_or_skip(update, inverse):
    M, s, y = sample(5)
    assert np.linalg.eigvalsh(update(M, s, y, inverse=inverse))[0] > 0
    np.testing.assert_array_equal(update(M, s, -y, inverse=inverse), M)


@every_update
@both_forms
def test_a_zero_step_gives_an_unchanged_copy(update, inverse):
    M = sample(5)[0]
    updated = update(M, np.zeros(5), np.zeros(5), inverse=inverse)
    np.testing.assert_array_equal(updated, M)
    assert not np.shares_memory(updated, M)


def test_sr1_skips_a_tiny_denominator():
    np.testing.assert_array_equal(linalg.sr1_update(np.eye(2), [1, 0], [1 + 1e-12, 1]), np.eye(2))


def test_sr1_recovers_an_indefinite_matrix_from_n_independent_steps():
    G, B = with_spectrum([-3.0, -1.0, 2.0, 5.0]), np.eye(4)
    for s in np.random.default_rng(4).normal(size=(4, 4)):
        B = linalg.sr1_update(B, s, G @ s)
    np.testing.assert_allclose(B, G, atol=1e-10)


def test_broyden_keeps_an_unsymmetric_matrix_the_right_way_round():
    B = np.array([[1.0, 2.0], [3.0, 4.0]])
    np.testing.assert_allclose(linalg.broyden_update(B, [1, 0], [5, 6]), [[5, 2], [6, 4]])


@every_update
def test_a_bad_vector_is_explained(update):
    with pytest.raises(ValueError, match=r"s has shape \(3,\).*\(2,\)"):
        update(np.eye(2), np.ones(3), np.ones(2))
    with pytest.raises(ValueError, match=r"y\[1\] is inf.*finite"):
        update(np.eye(2), np.ones(2), [1, np.inf])
