"""The addresses of SciPy's BLAS and LAPACK routines, for the core's dense kernels."""

import ctypes
import os
from collections.abc import Iterator
from functools import cache
from glob import escape, glob
from importlib.machinery import PathFinder
from importlib.util import find_spec
from typing import Any

from thalweg._capsules import capsule_pointer

_THREAD_CONTROLS = {
    "get_threads": "openblas_get_num_threads",
    "set_threads": "openblas_set_num_threads",
}
_PREFIXES = ("scipy_", "")  # of the symbols in SciPy's wheels, and in any other OpenBLAS


def address(name: str) -> int:
    """The address of a routine with 32-bit integers, or 0: the core then does without it."""
    if openblas := _openblas():
        library, prefix = openblas
        if found := _symbol(library, prefix + _THREAD_CONTROLS.get(name, f"{name}_")):
            return found
    return _through_import(name)


@cache
def _openblas() -> tuple[ctypes.CDLL, str] | None:
    """SciPy's OpenBLAS and the prefix of its symbols, without the slow import of scipy.linalg.

    Opening an extension as a plain library loads what it links to, but runs none of its Python.
    """
    for path in _libraries():
        try:
            library = ctypes.CDLL(path)
        except OSError:  # it may need paths that only SciPy's import sets up
            continue
        for prefix in _PREFIXES:
            if configuration := _symbol(library, f"{prefix}openblas_get_config"):
                wide = b"USE64BITINT" in ctypes.CFUNCTYPE(ctypes.c_char_p)(configuration)()
                return None if wide else (library, prefix)
    return None


def _libraries() -> Iterator[str]:
    """The files through which OpenBLAS's symbols may be found."""
    try:
        scipy = find_spec("scipy")
    except ValueError:
        return
    roots = list(scipy.submodule_search_locations or ()) if scipy else []
    spec = PathFinder.find_spec("cython_lapack", [os.path.join(root, "linalg") for root in roots])
    if spec is not None and spec.origin is not None:
        yield spec.origin
    # Windows does not search what a library links to, so there the wheel's own copy is opened.
    for root in roots:
        yield from glob(os.path.join(escape(f"{root}.libs"), "*openblas*"))


def _through_import(name: str) -> int:
    """From SciPy's public interface for Cython, whatever library stands behind it."""
    from scipy.linalg import cython_blas, cython_lapack

    modules: list[Any] = [cython_blas, cython_lapack]
    if name in _THREAD_CONTROLS:
        library = ctypes.CDLL(modules[1].__file__)
        return max(_symbol(library, prefix + _THREAD_CONTROLS[name]) for prefix in _PREFIXES)
    for module in modules:
        capsule = module.__pyx_capi__.get(name)
        if " int *" in repr(capsule):  # the name of a capsule is its C signature
            return capsule_pointer(capsule)
    return 0


def _symbol(library: ctypes.CDLL, name: str) -> int:
    return ctypes.cast(getattr(library, name, None) or 0, ctypes.c_void_p).value or 0
