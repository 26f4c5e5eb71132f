"""Checks and conversions of the arrays and names that users pass."""

from __future__ import annotations

import reprlib
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from thalweg import _core

if TYPE_CHECKING:
    from numpy.typing import NDArray

Array: TypeAlias = "NDArray[np.float64]"

_FLOAT = np.dtype(np.float64)
_NUMBERS = frozenset({float, int, np.float64, type(None)})


def describe(value: object) -> str:
    """A short account of a value, for an error message."""
    shape = getattr(value, "shape", None)
    if isinstance(shape, tuple) and shape:
        return f"{type(value).__name__} of shape {shape}"
    return reprlib.repr(value)


def suggest(name: object, known: Iterable[str]) -> str:
    """Sentences that offer the closest of the known names, then all of them."""
    import difflib

    names = sorted(known)
    closest = difflib.get_close_matches(str(name).lower(), names, n=1)
    hint = f"Did you mean {closest[0]!r}? " if closest else ""
    return f"{hint}The choices are {', '.join(names)}."


def is_sparse(value: object) -> bool:
    return hasattr(value, "tocsc")  # spares the import of scipy.sparse


def is_masked(value: Any) -> bool:
    """Whether any entry is masked, in an array or in nested sequences of them."""
    if isinstance(value, np.ndarray):
        if isinstance(mask := getattr(value, "mask", None), np.ndarray | np.bool_):
            return bool(mask.dtype == bool and mask.any())
        return value.dtype.kind == "O" and is_masked(value.ravel().tolist())
    if not isinstance(value, list | tuple) or set(map(type, value)) <= _NUMBERS:
        return False
    return any(map(is_masked, value))


def refuse_masked(name: str, value: Any, verb: str = "is") -> None:
    """NumPy's conversions drop a mask, and what lies under it would pass for data."""
    if is_masked(value):
        raise ValueError(
            f"{name} {'has' if verb == 'is' else verb} a masked value, but every entry must be a "
            "number. Leave masked entries out with .compressed(), or replace them with "
            ".filled(value): NaN where a function is undefined, or an infinity for no limit."
        )


def as_numpy(value: Any) -> NDArray[Any]:
    """Any library's array, or nested sequences of them, with its own kind of number."""
    try:
        array = np.asarray(value.detach() if hasattr(value, "detach") else value)
    except (TypeError, RuntimeError):
        # A tensor on another device or of a type that NumPy lacks, or one in a list.
        if hasattr(value, "tolist"):
            return np.array(value.tolist())
        if not isinstance(value, list | tuple):
            raise
        return np.array([as_numpy(each) for each in value])
    is_extension = array.dtype.kind == "V" and "float" in array.dtype.name  # such as bfloat16
    return array.astype(_FLOAT) if is_extension else array


def real_array(name: str, value: Any, verb: str = "is") -> Array:
    """`value` in float64, copied only if need be. Text, complex and masked values are refused."""
    if type(value) is np.ndarray and value.dtype is _FLOAT:
        return value
    if (plain := _core.plain_array(value)) is not None:
        return plain
    refuse_masked(name, value, verb)
    try:
        array = as_numpy(value)
        if array.dtype is _FLOAT:
            return array
        if array.dtype.kind in "fiub":
            return array.astype(_FLOAT)
        if array.dtype.kind == "O" and not any(isinstance(v, str | bytes) for v in array.flat):
            return np.array([float(v) for v in array.flat]).reshape(array.shape)
    except (TypeError, ValueError, OverflowError, RuntimeError):
        pass
    raise TypeError(f"{name} {verb} {describe(value)}, but it must be real numbers of one shape.")


def dense_array(name: str, value: Any, verb: str = "is") -> Array:
    return real_array(name, value.toarray() if is_sparse(value) else value, verb)


def real_number(name: str, value: Any) -> float:
    if isinstance(value, float) or (type(value) is int and abs(value) < 2**63):
        return float(value)
    if (array := real_array(name, value)).size != 1:
        raise ValueError(f"{name} is {describe(value)}, but it must be one number.")
    return float(array.item())


def rows_of(value: Any) -> Any:
    """A table as an array, whose items are its rows: those of a DataFrame are its labels.

    A mask is kept, for the conversion that follows to refuse.
    """
    return as_numpy(value) if hasattr(value, "__array__") and not is_masked(value) else value


def canonical(name: str, value: Any, verb: str = "is", form: str = "csc") -> Any:
    """A sparse matrix in this form, in float64 and with no entry twice. `value` is not changed."""
    matrix = value.reshape(1, -1) if value.ndim == 1 else value
    matrix = matrix.tocsc() if form == "csc" else matrix.tocsr()
    if not matrix.has_canonical_format or matrix.data.dtype is not _FLOAT:
        matrix = matrix.copy()
        matrix.data = real_array(name, matrix.data, verb)
        matrix.sum_duplicates()
    return matrix


def read_pattern(name: str, pattern: Any) -> Any:
    from scipy.sparse import csc_array

    given = pattern if is_sparse(pattern) else csc_array(np.atleast_2d(real_array(name, pattern)))
    return canonical(name, given)


def finite_array(name: str, value: Any) -> Array:
    array = real_array(name, value)
    if not _core.all_finite(array):
        index = tuple(np.argwhere(~np.isfinite(array))[0])
        raise ValueError(f"{entry(name, index)} is {array[index]}, but it must be finite.")
    return array


def entry(name: str, index: Iterable[Any]) -> str:
    position = ", ".join(str(i) for i in index)
    return f"{name}[{position}]" if position else name


def point(name: str, value: Any) -> Array:
    """A point in at least one dimension, not yet known to be finite."""
    array = real_array(name, value)
    if array.size == 0:
        raise ValueError(f"{name} is empty, but it needs at least one number.")
    return array if array.ndim else array.reshape(1)


def finite_point(name: str, value: Any) -> Array:
    return finite_array(name, point(name, value))


def start_point(x0: Any) -> Array:
    """The core checks that a start is finite, but it would name a flat index."""
    if type(x0) is np.ndarray and x0.dtype is _FLOAT and x0.ndim == 1 and x0.size:
        return x0
    start = point("x0", x0)
    return start if start.ndim == 1 else finite_array("x0", start)


def square_matrix(name: str, value: Any) -> Array:
    matrix = finite_array(name, dense_array(name, value))
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1] or matrix.size == 0:
        raise ValueError(f"{name} has shape {matrix.shape}, but it must be a square matrix.")
    return matrix


def symmetric_matrix(name: str, value: Any) -> Array:
    matrix = square_matrix(name, value)
    if np.array_equal(matrix, matrix.T):  # with no large temporaries
        return matrix
    skew = np.abs(matrix - matrix.T)
    if skew.max() > 1e-8 * np.abs(matrix).max():
        i, j = np.unravel_index(skew.argmax(), skew.shape)
        raise ValueError(asymmetry(name, i, j, matrix[i, j], matrix[j, i]))
    return matrix


def asymmetry(name: str, i: Any, j: Any, upper: float, lower: float) -> str:
    return (
        f"{name}[{i}, {j}] is {upper} and {name}[{j}, {i}] is {lower}, but the matrix must be "
        "symmetric. Give both triangles, or (A + A.T) / 2."
    )


def whole_number(name: str, value: Any, least: int) -> int:
    refuse_masked(name, value)
    if isinstance(value, bool) or not isinstance(value, int | float | np.integer | np.floating):
        raise TypeError(f"{name} is {describe(value)}, but it must be a whole number.")
    if value >= 2**63:
        raise ValueError(f"{name} is {value}, but it must be a whole number below 2**63.")
    if not (least <= value and value == int(value)):
        raise ValueError(f"{name} is {value}, but it must be a whole number, at least {least}.")
    return int(value)


def random_generator(seed: Any) -> np.random.Generator:
    try:
        return np.random.default_rng(seed)
    except (TypeError, ValueError) as error:
        raise type(error)(
            f"seed is {describe(seed)}, but it must be None, an integer that is not negative, or a "
            "numpy.random.Generator."
        ) from None


def read_names(name: str, given: Any, symbol: str, count: int) -> list[str]:
    """The names of `count` things: those given, or else `symbol` with an index."""
    if given is None:
        return [f"{symbol}[{i}]" for i in range(count)]
    names = [str(each) for each in given] if isinstance(given, Iterable) else []
    if isinstance(given, str) or len(names) != count:
        raise ValueError(f"{name} is {describe(given)}, but it must be a list of {count} names.")
    return names
