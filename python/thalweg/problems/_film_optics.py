"""The light that passes through a thin film on a thick, transparent substrate."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from thalweg._arguments import Array

GLASS = 1.51


class Film(NamedTuple):
    """A thickness, with a refractive index and an absorption coefficient at each wavelength."""

    wavelengths: Array
    thickness: float
    refraction: Array
    absorption: Array

    def transmission(self, substrate: float = GLASS) -> Array:
        """The fraction of light that passes, given the substrate's refractive index."""
        return np.asarray(transmitted(*self, substrate))


Film.__module__ = "thalweg.problems"


def synthetic_film() -> Film:
    """A film of 600 nm, seen at 800, 810, ..., 2000 nm.

    >>> synthetic_film().transmission()[0].round(6)
    np.float64(0.302185)
    """
    wavelengths = np.linspace(800, 2000, 121)
    absorption = 1e-3 * np.exp((800 - wavelengths) / 200)
    return Film(wavelengths, 600.0, 2.6 + 3e5 / wavelengths**2, absorption)


def transmitted(wavelength: Any, d: Any, n: Any, alpha: Any, s: float) -> Any:
    """Martínez and Santos, (1.1.6) to (1.1.11). It broadcasts, and takes complex numbers."""
    k, x, phi = alpha * wavelength / (4 * np.pi), np.exp(-alpha * d), 4 * np.pi * n * d / wavelength
    k2, s2 = k * k, s * s
    modulus = n * n + k2
    B = ((n + 1) ** 2 + k2) * ((n + 1) * (n + s2) + k2)
    D = ((n - 1) ** 2 + k2) * ((n - 1) * (n - s2) + k2)
    C = 2 * np.cos(phi) * ((modulus - 1) * (modulus - s2) - 2 * k2 * (s2 + 1))
    C = C - 2 * k * np.sin(phi) * (2 * (modulus - s2) + (s2 + 1) * (modulus - 1))
    return 16 * s * modulus * x / (B - C * x + D * x * x)


def slopes(film: Film, s: float) -> Array:
    """Rows: the transmission's derivatives by d, n and alpha. A complex step makes them exact."""
    step = 1e-30
    d, n, alpha = 1j * step * np.eye(3)[:, :, None]
    moved = film.thickness + d, film.refraction + n, film.absorption + alpha
    return np.asarray(transmitted(film.wavelengths, *moved, s).imag / step)


class Curvature:
    """The curvature a'' / (1 + a'^2)^(3/2) of a = basis @ v, at the inner points of a grid."""

    def __init__(self, grid: Array, basis: Array) -> None:
        widths = (grid[2:] - grid[:-2])[:, None]
        self._first = (basis[2:] - basis[:-2]) / widths
        self._second = 2 * np.diff(np.diff(basis, axis=0) / np.diff(grid)[:, None], axis=0) / widths

    def _parts(self, v: Array) -> tuple[Array, Array, Array]:
        slope = self._first @ v
        return slope, self._second @ v, 1 + slope * slope

    def values(self, v: Array) -> Array:
        _, bend, q = self._parts(v)
        return bend * q**-1.5

    def jacobian(self, v: Array) -> Array:
        slope, bend, q = (part[:, None] for part in self._parts(v))
        return q**-1.5 * self._second - 3 * bend * slope * q**-2.5 * self._first

    def hessian(self, v: Array, multipliers: Array | float) -> Array:
        slope, bend, q = self._parts(v)
        mixed = (self._first.T * (-3 * multipliers * slope * q**-2.5)) @ self._second
        twice = multipliers * bend * (12 * slope * slope - 3) * q**-3.5
        return mixed + mixed.T + (self._first.T * twice) @ self._first
