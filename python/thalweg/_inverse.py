"""The `hess_inv` of a limited-memory solve."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from thalweg import _core
from thalweg._arguments import Array, real_array


class LimitedMemoryInverse:
    """The inverse Hessian that the steps `sk` and gradient changes `yk` imply, as an operator.

    It works with ``@`` and with SciPy's ``aslinearoperator``. Stored results name this class by
    its module, so it must stay importable from here.
    """

    dtype = np.dtype(np.float64)

    def __init__(self, sk: Sequence[Array], yk: Sequence[Array], n: int) -> None:
        self.sk, self.yk, self.shape = sk, yk, (n, n)

    def matvec(self, v: Any) -> Array:
        """Multiply a vector, or each column of a matrix."""
        array, n = real_array("v", v), self.shape[0]
        if array.shape[:1] != (n,) or array.size == 0:
            raise ValueError(f"v has shape {array.shape}, but it must have {n} rows.")
        return _core.apply_pairs(self.sk, self.yk, array.reshape(n, -1)).reshape(array.shape)

    __matmul__ = __call__ = dot = matmat = rmatvec = matvec

    def todense(self) -> Array:
        return self.matvec(np.eye(self.shape[0]))

    def __repr__(self) -> str:
        return f"<operator of shape {self.shape}, from {len(self.sk)} pairs>"
