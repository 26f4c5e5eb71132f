"""Estimating a thin film from its transmission (Martínez and Santos, section 1.2)."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from thalweg._arguments import Array, describe, entry, finite_array
from thalweg._result import Result
from thalweg._solve.minimize import minimize
from thalweg.problems._film_optics import GLASS, Curvature, Film, slopes, transmitted

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

_INDICES, _DISPERSION = (1.2, 5.0), 1.0  # of the guesses: the last index, and its rise to the first
_POWERS = 0, 1, 2, 4, 8  # of the guesses' absorption, in the distance from the last wavelength
_CANDIDATES, _TRIAL_ITERATIONS = 4, 12


class ThinFilm:
    """A weighted least-squares fit, made by `thin_film`.

    The index and the absorption must fall and be convex. Each is written as a constant plus a sum
    of hinges, so that those conditions become x >= 0. `film` reads an x, and `start` makes one.
    """

    __module__ = "thalweg.problems"

    def __init__(
        self,
        wavelengths: Array,
        transmission: Array,
        substrate: float,
        weights: Array,
        max_curvature: float | None,
        penalty: float,
    ) -> None:
        self.wavelengths, self.transmission, self.weights = wavelengths, transmission, weights
        self.substrate, self.max_curvature, self.penalty = substrate, max_curvature, penalty
        m = wavelengths.size
        self._length = float(np.ptp(wavelengths))  # the unit of x, so that the user's is immaterial
        self._hinges = np.maximum(wavelengths - wavelengths[:, None], 0) / self._length
        self._hinges[:, 0] = 1
        absorption = np.hstack([np.zeros((m, m + 1)), self._hinges / self._length])
        self._curvature = Curvature(wavelengths, absorption)
        self.bounds = np.tile([0, np.inf], (2 * m + 1, 1))

    def film(self, x: ArrayLike) -> Film:
        """The film that x stands for."""
        x = _vector("x", x, len(self.bounds))
        n, alpha = x[1:].reshape(2, -1) @ self._hinges.T
        return Film(self.wavelengths, float(x[0] * self._length), 1 + n, alpha / self._length)

    def start(self, thickness: float, refraction: ArrayLike, absorption: ArrayLike = 0.0) -> Array:
        """The x of a guess. Where a curve rises or is concave, it is straightened."""
        m = self.wavelengths.size
        n, alpha = _vector("refraction", refraction, m), _vector("absorption", absorption, m)
        curves = np.array([n - 1, alpha * self._length])
        bends = np.diff(np.diff(curves) / np.diff(self.wavelengths), append=0) * self._length
        d = _number("thickness", thickness, 0) / self._length
        return np.append(d, np.maximum(np.hstack([curves[:, -1:], bends]), 0))

    def residuals(self, x: ArrayLike) -> Array:
        """The model's transmission less the measured one, with no weights."""
        return self.film(x).transmission(self.substrate) - self.transmission

    def curvature(self, x: ArrayLike) -> Array:
        """The curvature of the absorption at the inner wavelengths."""
        return self._curvature.values(_vector("x", x, len(self.bounds)))

    def fun(self, x: Array) -> float:
        """The weighted sum of the squared residuals, with any penalty."""
        value = float(self.weights @ self.residuals(x) ** 2)
        return value + self.penalty * float(self.curvature(x).sum()) if self.penalty else value

    def jac(self, x: Array) -> Array:
        """The gradient of `fun`."""
        gradient: Array = 2 * (self.weights * self.residuals(x)) @ self._jacobian(x)
        if self.penalty:
            gradient += self.penalty * self._curvature.jacobian(x).sum(axis=0)
        return gradient

    def hess(self, x: Array) -> Array:
        """The Gauss-Newton matrix, which is the Hessian where the fit is exact."""
        J = np.sqrt(2 * self.weights)[:, None] * self._jacobian(x)
        return J.T @ J + self._curvature.hessian(x, self.penalty) if self.penalty else J.T @ J

    @property
    def constraints(self) -> list[dict[str, Any]]:
        """For `minimize`: the bound on the curvature, if any, relative to that bound."""
        if (limit := self.max_curvature) is None:
            return []
        bound = {
            "type": "ineq",
            "fun": lambda x: 1 - self.curvature(x) / limit,
            "jac": lambda x: self._curvature.jacobian(x) / -limit,
            "hess": lambda x, multipliers: self._curvature.hessian(x, multipliers / -limit),
        }
        return [bound]

    def solve(self, x0: ArrayLike, **settings: Any) -> Result:
        """The local fit from x0. `settings` go to `minimize`; the method is "sqp" by default."""
        # Its active sets suit the many hinges that end at 0, and it takes all four forms.
        own: dict[str, Any] = {"method": "sqp", "tol": 1e-9, "constraints": self.constraints}
        x0 = _vector("x0", x0, len(self.bounds))
        return minimize(
            self.fun, x0, jac=self.jac, hess=self.hess, bounds=self.bounds, **(own | settings)
        )

    def scan(self, thicknesses: ArrayLike | None = None, **settings: Any) -> Result:
        """Fit with no guess, since a start that is off by a fringe ends in a poor local minimum.

        At each thickness a grid of simple films is compared with the data. The best few are fitted
        briefly, and the best of those by `solve`, whose result this is. By default the thicknesses
        run from 1/8 to 5/2 of the shortest wavelength, in steps of 5 %.
        """
        if thicknesses is None:
            thicknesses = self.wavelengths[0] * np.geomspace(1 / 8, 5 / 2, 62)
        tried = np.atleast_1d(finite_array("thicknesses", thicknesses))
        if tried.ndim != 1 or tried.size == 0:
            raise ValueError(f"thicknesses has shape {tried.shape}, but it must list at least one.")
        _require("thicknesses", tried, tried > 0, "positive")
        guesses = sorted(map(self._guess, tried), key=self.fun)[:_CANDIDATES]
        brief = {"maxiter": _TRIAL_ITERATIONS}
        trials = [self.solve(x, constraints=(), options=brief).x for x in guesses]
        return self.solve(min(trials, key=self.fun), **settings)

    def _guess(self, d: float) -> Array:
        """The best of a grid of films with Cauchy's index a + b / wavelength^2."""
        wavelengths = self.wavelengths
        shape = (wavelengths**-2 - wavelengths[-1] ** -2) / np.ptp(wavelengths**-2)
        step = min(max(wavelengths[0] / (16 * d), 0.005), 0.1)  # an eighth of a fringe
        last = np.arange(*_INDICES, step)[:, None]
        # Absorption lowers log(transmission) by about alpha * d, so it is fitted by projection.
        measured = np.maximum(self.transmission, 1e-6)
        weights = self.weights * measured**2
        losses = self._hinges[:, -1] ** np.array(_POWERS)[:, None]
        losses /= np.sqrt(np.maximum(losses**2 @ weights, 1e-300))[:, None]
        guesses = []
        for rise in np.arange(0, _DISPERSION, step):
            n = last + rise * shape
            excess = np.log(transmitted(wavelengths, d, n, 0.0, self.substrate) / measured)
            amounts = np.maximum(excess @ (losses * weights).T, 0)
            costs = (excess**2 @ weights)[:, None] - amounts**2
            i, j = np.unravel_index(costs.argmin(), costs.shape)
            guesses.append((costs[i, j], n[i], amounts[i, j] * losses[j] / d))
        return self.start(d, *min(guesses, key=lambda guess: guess[0])[1:])

    def _jacobian(self, x: Array) -> Array:
        d, n, alpha = slopes(self.film(x), self.substrate)[:, :, None]
        return np.hstack([d * self._length, n * self._hinges, alpha / self._length * self._hinges])


def thin_film(
    wavelengths: ArrayLike,
    transmission: ArrayLike,
    *,
    substrate: float = GLASS,
    weights: ArrayLike = 1.0,
    max_curvature: float | None = None,
    penalty: float = 0.0,
) -> ThinFilm:
    """Estimate a film's thickness, refractive index and absorption from the light that passes.

    Parameters
    ----------
    wavelengths : array_like, shape (m,)
        Increasing, in any unit. The thickness has that unit, and the absorption its inverse.
    transmission : array_like, shape (m,)
        The fraction of light that passes at each.
    substrate : float, optional
        The refractive index of the transparent substrate.
    weights : array_like, shape (m,), optional
        Of the squared residuals.
    max_curvature : float, optional
        A bound on the curvature of the absorption, at each inner wavelength.
    penalty : float, optional
        The sum of those curvatures is added to the objective with this factor.

    Returns
    -------
    ThinFilm
        Whose ``scan`` fits with no guess, and whose ``solve`` fits from one.
    """
    grid = finite_array("wavelengths", wavelengths).copy()
    if grid.ndim != 1 or grid.size < 3:
        raise ValueError(f"wavelengths has shape {grid.shape}, but it must list at least three.")
    _require("wavelengths", grid, np.diff(grid, prepend=0) > 0, "positive and above the one before")
    measured = _vector("transmission", transmission, grid.size, or_one=False).copy()
    # Noise may carry a measurement a little outside [0, 1].
    _require("transmission", measured, abs(measured - 0.5) <= 0.6, "a fraction, from 0 to 1")
    theta = _vector("weights", weights, grid.size).copy()
    _require("weights", theta, theta >= 0, "at least 0")
    if not theta.any():
        raise ValueError("weights are all 0, but at least one must be positive.")
    if (
        max_curvature is not None
        and (max_curvature := _number("max_curvature", max_curvature, 0)) == 0
    ):
        raise ValueError("max_curvature is 0, but it must be positive, or None for no bound.")
    substrate, penalty = _number("substrate", substrate, 1), _number("penalty", penalty, 0)
    return ThinFilm(grid, measured, substrate, theta, max_curvature, penalty)


def _vector(name: str, value: Any, size: int, or_one: bool = True) -> Array:
    array = finite_array(name, value)
    if or_one and array.ndim == 0:
        return np.full(size, array)
    if array.shape != (size,):
        raise ValueError(f"{name} has shape {array.shape}, but it must have shape ({size},).")
    return array


def _number(name: str, value: Any, least: float) -> float:
    array = finite_array(name, value)
    if array.ndim or array < least:
        raise ValueError(f"{name} is {describe(value)}, but it must be a number, at least {least}.")
    return float(array)


def _require(name: str, values: Array, holds: Any, rule: str) -> None:
    if not holds.all():
        i = int(holds.argmin())
        raise ValueError(f"{entry(name, [i])} is {values[i]}, but it must be {rule}.")
