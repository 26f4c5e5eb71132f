"""The factorizations, matrix functions and secant updates that the solvers are built on."""

from thalweg.linalg._factorizations import (
    LDL,
    Cholesky,
    Eigendecomposition,
    Inertia,
    cholesky,
    eigh,
    ldl,
    modified_cholesky,
    shifted_cholesky,
)
from thalweg.linalg._functions import (
    expm,
    expm_derivative,
    logm,
    logm_derivative,
    matrix_function,
    matrix_function_derivative,
    sqrtm,
    sqrtm_derivative,
)
from thalweg.linalg._sparse import SparseLDL, sparse_ldl
from thalweg.linalg._updates import bfgs_update, broyden_update, dfp_update, psb_update, sr1_update

__all__ = [
    "LDL",
    "Cholesky",
    "Eigendecomposition",
    "Inertia",
    "SparseLDL",
    "bfgs_update",
    "broyden_update",
    "cholesky",
    "dfp_update",
    "eigh",
    "expm",
    "expm_derivative",
    "ldl",
    "logm",
    "logm_derivative",
    "matrix_function",
    "matrix_function_derivative",
    "modified_cholesky",
    "psb_update",
    "shifted_cholesky",
    "sparse_ldl",
    "sqrtm",
    "sqrtm_derivative",
    "sr1_update",
]
