"""The addresses of SciPy's BLAS and LAPACK routines, for the core's dense kernels."""

import ctypes
from typing import Any

from thalweg._capsules import capsule_pointer


def addresses() -> dict[str, int]:
    """Map each routine's name to its address. The core uses Eigen for any that is missing."""
    from scipy.linalg import cython_blas, cython_lapack

    modules: list[Any] = [cython_blas, cython_lapack]
    found = {
        name: capsule_pointer(capsule)
        for module in modules
        for name, capsule in module.__pyx_capi__.items()
        # The name of a capsule is its C signature; the core passes 32-bit integers.
        if name.startswith("d") and " int *" in repr(capsule)
    }
    library = ctypes.CDLL(modules[1].__file__)
    for key, symbol in (("get_threads", "get_num_threads"), ("set_threads", "set_num_threads")):
        for prefix in ("scipy_openblas_", "openblas_"):
            if routine := getattr(library, prefix + symbol, None):
                found.setdefault(key, ctypes.cast(routine, ctypes.c_void_p).value or 0)
    return found
