"""A second reader of SDPA files, so that the judge shares nothing with thalweg."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

Array = NDArray[np.float64]

PUNCTUATION = str.maketrans(",{}()", "     ")


@dataclass(frozen=True)
class Data:
    c: Array
    shapes: list[tuple[int, ...]]  # of each block: (k, k), or (k,) for a diagonal one
    blocks: list[Any]  # row i of each is that block of F_i, flattened

    def combine(self, constant: float, x: Array) -> list[Array]:
        """The blocks of constant F_0 + x_1 F_1 + ... + x_m F_m."""
        weights = np.append(constant, x)
        return [(F.T @ weights).reshape(s) for F, s in zip(self.blocks, self.shapes, strict=True)]

    def products(self, Y: Sequence[Array]) -> Array:
        """<F_i, Y> for i from 0 to m."""
        parts = [F @ np.ravel(y) for F, y in zip(self.blocks, Y, strict=True)]
        return np.asarray(np.sum(parts, axis=0))


def numbers(text: str) -> Array:
    return np.array(text.translate(PUNCTUATION).split(), dtype=float)


def read(path: Path) -> Data:
    lines = [line for line in path.read_text().splitlines() if line.strip()[:1] not in '"*']
    m, count = (int(line.split()[0]) for line in lines[:2])
    sizes = [int(word) for word in lines[2].translate(PUNCTUATION).split()[:count]]
    shapes: list[tuple[int, ...]] = [(k, k) if k > 0 else (-k,) for k in sizes]
    rest = numbers(" ".join(lines[3:]))
    return Data(rest[:m], shapes, flattened(rest[m:], m + 1, shapes))


def flattened(listing: Array, matrices: int, shapes: list[tuple[int, ...]]) -> list[Any]:
    """From lines `matrix block row column value`, a sparse matrix for each block."""
    entries = listing.reshape(-1, 5)
    blocks = []
    for number, shape in enumerate(shapes, start=1):
        own = entries[entries[:, 1] == number]
        own = np.vstack([own, own[own[:, 2] != own[:, 3]][:, [0, 1, 3, 2, 4]]])
        matrix, _, i, j = own[:, :4].astype(np.intp).T
        places = np.ravel_multi_index((i - 1, j - 1)[: len(shape)], shape)
        size = matrices, int(np.prod(shape))
        blocks.append(csr_array((own[:, 4], (matrix, places)), shape=size))
    return blocks
