"""The kinds of array that users bring, each as a function that makes one from NumPy's."""

import numpy as np
import pandas as pd
import pytest


class Foreign:
    """Like JAX's arrays: not NumPy's, single precision, and read-only once converted."""

    def __init__(self, data):
        self._data = np.array(data, np.float32)
        self._data.flags.writeable = False
        self.shape, self.ndim = self._data.shape, self._data.ndim

    def __array__(self, dtype=None, copy=None):
        return self._data

    def __len__(self):
        return len(self._data)

    def __iter__(self):
        return map(type(self), self._data)

    def __float__(self):
        return float(self._data.item())

    def tolist(self):
        return self._data.tolist()


class Recording(Foreign):
    """Like a PyTorch tensor with requires_grad, which NumPy may see only once it is detached."""

    def __array__(self, dtype=None, copy=None):
        raise RuntimeError("detach it first")

    def detach(self):
        return Foreign(self._data)

    def size(self):
        return self.shape


class Remote(Foreign):
    """Like a tensor on another device, which NumPy cannot see at all."""

    def __array__(self, dtype=None, copy=None):
        raise TypeError("copy it to the host first")


def nested(container, leaf):
    def make(data):
        return container(map(make, data)) if np.ndim(data) else leaf(data)

    return make


def table(data, dtype=float):
    """With labels that are no positions."""
    if np.ndim(data) == 0:
        return pd.Series([data], dtype=dtype).iloc[0]
    index = [f"row {i}" for i in range(len(data))]
    if np.ndim(data) == 1:
        return pd.Series(data, index, dtype)
    if np.ndim(data) > 2:
        return [table(each, dtype) for each in data]
    return pd.DataFrame(data, index, [f"c{j}" for j in range(np.shape(data)[1])], dtype)


def tensor(dtype, **settings):
    def make(data):
        torch = pytest.importorskip("torch")
        return torch.tensor(np.array(data, float), dtype=getattr(torch, dtype), **settings)

    return make


def jax_array(dtype):
    return lambda data: pytest.importorskip("jax.numpy").array(np.array(data, float), dtype)


KINDS = {
    "list": nested(list, float),
    "tuple": nested(tuple, float),
    "pandas": table,
    "pandas nullable": lambda data: table(data, "Float64"),
    "strided": lambda data: np.stack([np.array(data, float)] * 2, axis=-1)[..., 0],
    "big-endian": lambda data: np.array(data, ">f8"),
    "foreign": Foreign,
    "recording": Recording,
    "list of recording": nested(list, Recording),
    "remote": Remote,
    "torch": tensor("float32"),
    "torch requires_grad": tensor("float64", requires_grad=True),
    "list of torch": nested(list, tensor("float64", requires_grad=True)),
    "jax": jax_array("float32"),
    "list of jax": nested(list, jax_array("float32")),
}
HALVES = {"torch": tensor("bfloat16"), "jax": jax_array("bfloat16")}
