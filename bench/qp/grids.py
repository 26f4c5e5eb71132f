"""The numeric factorization of [[I, A'], [A, -0.01 I]], for grid Laplacians A, against CHOLMOD's.

CHOLMOD gets the same order and the same pattern, made definite. It runs on the system's OpenBLAS,
which is told to use the kernels that SciPy's has chosen.
"""

import ctypes
import os
import subprocess
import tempfile
import time
from argparse import Namespace
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import scipy.linalg
import scipy.sparse as sp
from threadpoolctl import threadpool_info

from bench import memory, report
from bench.benchmark import Benchmark, CannotRunError
from bench.qp.problems import laplacian
from bench.timing import least_seconds
from thalweg.linalg import sparse_ldl

GRIDS = ((70, 2), (224, 2), (25, 3), (500, 2), (37, 3))


def compile_peer(folder: str) -> str:
    library, source = f"{folder}/peer.so", Path(__file__).with_name("cholmod.c")
    flags = "-O2", "-shared", "-fPIC", "-I/usr/include/suitesparse"
    try:
        subprocess.run(["cc", *flags, source, "-lcholmod", "-o", library], check=True)
    except (OSError, subprocess.CalledProcessError):
        raise CannotRunError("it needs a C compiler and CHOLMOD (libsuitesparse-dev)") from None
    return library


def load_peer(library: str) -> ctypes.CDLL:
    scipy.linalg.cholesky(np.eye(1))
    for kernels in {pool.get("architecture") for pool in threadpool_info()} - {None}:
        os.environ["OPENBLAS_CORETYPE"] = kernels
    peer = ctypes.CDLL(library)
    peer.analyse.restype = peer.entries_by_amd.restype = peer.stored.restype = ctypes.c_double
    return peer


def _seconds(task: Callable[[], object]) -> float:
    start = time.process_time()
    task()
    return time.process_time() - start


def measure(library: str, side: int, dimensions: int) -> tuple[object, ...]:
    peer, A = load_peer(library), laplacian(side, dimensions)
    one = sp.eye(A.shape[0])
    K: Any = sp.bmat([[one, A.T], [A, -0.01 * one]], format="csc")
    n = K.shape[0]
    sparse_ldl(laplacian(40, 2))  # so that the libraries' own buffers are not counted
    memory.trim()
    memory.forget_peak()
    before = memory.resident_bytes("VmRSS")
    factor = sparse_ldl(K)
    whole = memory.resident_bytes("VmHWM") - before
    memory.trim()
    memory.forget_peak()
    factor.refactor(K)
    numeric = memory.resident_bytes("VmHWM") - before  # all that is held, and the work space
    b = np.cos(np.arange(n))
    residual = np.abs(K @ factor.solve(b) - b).max()

    # Barely definite: the factor of a dominant diagonal decays into slow subnormal numbers.
    definite: Any = sp.tril(sp.diags(abs(K) @ np.ones(n) + 1e-6) - abs(K), format="csc")
    arrays = definite.indptr, definite.indices, definite.data, factor.permutation.astype(np.intc)
    entries = peer.analyse(n, *(ctypes.c_void_p(array.ctypes.data) for array in arrays))
    if not peer.factorize():
        raise CannotRunError("CHOLMOD failed")
    tasks: dict[str, Callable[[], object]] = {
        "ours": lambda: factor.refactor(K),
        "peer": peer.factorize,
    }
    seconds = {name: _seconds(task) for name, task in tasks.items()}
    if seconds["ours"] < 1:
        seconds = least_seconds(tasks, 2)
    return (
        f"{dimensions}-D, {n:,}",
        f"{entries:.2e}",
        report.ratio(entries / peer.entries_by_amd()),
        f"{residual:.0e}",
        *map(report.duration, seconds.values()),
        report.ratio(seconds["ours"] / seconds["peer"]),
        report.ratio(factor.stored / peer.stored()),
        *(report.ratio(peak / (8 * factor.stored)) for peak in (numeric, whole)),
        "/".join(
            {str(pool["architecture"]) for pool in threadpool_info() if "architecture" in pool}
        ),
    )


def main(options: Namespace) -> None:
    with tempfile.TemporaryDirectory() as folder:
        library = compile_peer(folder)
        rows = [
            memory.apart(measure, library, *grid) for grid in GRIDS[: 3 if options.quick else None]
        ]
    header = (
        "Grid, unknowns",
        "Entries of L",
        "Over AMD's",
        "Residual",
        "thalweg",
        "CHOLMOD",
        "Time over its",
        "Factor over its",
        "Peak over factor",
        "With the analysis",
        "Kernels",
    )
    report.table(header, rows)


BENCHMARK = Benchmark("ldl", "the sparse factorization against CHOLMOD", main)
