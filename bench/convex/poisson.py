"""Deblurring a photon count: two discs under a Gaussian blur, over a background of 1."""

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from thalweg.problems._convex import _uniform

Array = NDArray[np.float64]


class Deblurring:
    def __init__(self, side: int) -> None:
        self.side, width = side, 1.0 if side <= 16 else 1.5
        index = np.arange(side)
        K = np.exp(-((index[:, None] - index) ** 2) / (2 * width**2))
        K /= K.sum(axis=0)
        self.K = K if side <= 128 else sparse.csr_array(np.where(K > 1e-17, K, 0))
        p, q = np.meshgrid((index + 0.5) / side, (index + 0.5) / side, indexing="ij")
        image = 100.0 * (np.hypot(p - 0.5, q - 0.5) < 0.3)
        image += 200 * (np.hypot(p - 0.4, q - 0.6) < 0.1)
        mean = K @ image @ K.T + 1
        noise = _uniform(777, 12 * side**2).reshape(side, side, 12).sum(axis=2) - 6
        self.counts = np.maximum(0, np.floor(mean + noise * np.sqrt(mean) + 0.5))
        self.x0 = np.full(side**2, self.counts.mean())
        self._logs = np.log(np.maximum(self.counts, 1))

    def __call__(self, x: Array) -> tuple[float, Array]:
        K, y = self.K, self.counts
        mean = (K @ (K @ x.reshape(y.shape)).T).T + 1
        value = np.sum(mean - y + y * (self._logs - np.log(mean)))
        return float(value), (K.T @ (K.T @ (1 - y / mean).T).T).ravel()
