"""Files and problems past the limits of size, with 4 GB of memory.

Each case prepares its input, and returns the call that must be refused.
"""

import bz2
import gzip
import lzma
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

import thalweg
from thalweg import linalg

Call = Callable[[], object]
Case = Callable[[], Call]

SDPA_START = b"1\n1\n2\n1\n"
MPS_START = b"ROWS\n N f\n L r\nCOLUMNS\n"
N = 100_000  # a dense matrix of this order takes 80 GB


def _endless(start: bytes, piece: bytes, pack: Callable[[bytes], bytes] = gzip.compress) -> bytes:
    """Packed parts may follow one another, so 8 GiB cost only the packing of 1 MiB."""
    return pack(start) + pack(piece * (2**20 // len(piece))) * 2**13


def _under_the_ratio() -> bytes:
    """8 GiB of comments that shrink about 80 times."""
    random = np.random.default_rng(0)
    lines = (b"* %s%s\n" % (random.bytes(16).hex().encode(), b" " * 2500) for _ in range(400))
    return gzip.compress(b"".join(lines)) * 2**13


def _sdpa(variables: int, *sizes: int) -> bytes:
    head = f"{variables}\n{len(sizes)}\n{' '.join(map(str, sizes))}\n{'1 ' * variables}\n"
    lines = (
        f"{i + 1} 1 {i % abs(sizes[0]) + 1} {i % abs(sizes[0]) + 1} 1\n" for i in range(variables)
    )
    return (head + "".join(lines)).encode()


# A number is the size of a file of zero bytes, which takes no room on most disks.
FILES: dict[str, Callable[[], bytes | int]] = {
    "blanks.dat-s.gz": partial(_endless, SDPA_START, b" "),
    "blanks.qps.gz": partial(_endless, MPS_START, b"\n"),
    "comments.dat-s.gz": partial(_endless, b"", b"* a comment\n"),
    "comments.qps.gz": partial(_endless, b"", b"* a comment\n"),
    "one-line.dat-s.gz": partial(_endless, SDPA_START, b"1"),
    "one-line.qps.gz": partial(_endless, b"NAME ", b"a"),
    "entries.dat-s.gz": partial(_endless, SDPA_START, b"1 1 1 2 0.5\n"),
    "entries.qps.gz": partial(_endless, MPS_START, b" x r 0.5\n"),
    "under-the-ratio.qps.gz": _under_the_ratio,
    "blanks.dat-s.bz2": partial(_endless, SDPA_START, b" ", bz2.compress),
    "blanks.qps.xz": partial(_endless, MPS_START, b" ", partial(lzma.compress, preset=0)),
    "two-gigabytes.dat-s": lambda: 2 * 10**9,
    "two-gigabytes.qps": lambda: 2 * 10**9,
    "variables.dat-s": lambda: b"2000000000\n1\n1\n1\n",
    "blocks.dat-s": lambda: b"1\n2000000000\n1\n1\n",
    "order.dat-s": partial(_sdpa, 1, 20_000),
    "diagonal-order.dat-s": partial(_sdpa, 1, -2_000_000_000),
    "order-past-32-bits.dat-s": partial(_sdpa, 1, 2**32 + 1),
    # These can be read, but not solved.
    "order-to-solve.dat-s": partial(_sdpa, 1, 10_000),
    "variables-to-solve.dat-s": partial(_sdpa, N, -N),
}


def write(name: str, folder: Path) -> Path:
    content, path = FILES[name](), folder / name
    with path.open("wb") as file:
        if isinstance(content, int):
            file.truncate(content)
        else:
            file.write(content)
    return path


def solve_file(path: Path) -> object:
    return (thalweg.read_qps if ".qps" in path.suffixes else thalweg.read_sdpa)(path).solve()


def _value(x: Any) -> Any:
    return np.cosh(x).sum()


def _pair(x: Any) -> Any:
    return [_value(x), _value(x - 1)]


def _pair_jacobian(x: Any) -> Any:
    return np.sinh([x, x - 1])


def _hessian(x: Any) -> Any:
    return sparse.diags(np.cosh(x))


def _minimize(method: str | None, n: int = N, **more: Any) -> Call:
    return partial(thalweg.minimize, _value, np.ones(n), method=method, jac=np.sinh, **more)


def _on_a_plane(method: str, n: int = N, **more: Any) -> Call:
    plane = thalweg.LinearConstraint(sparse.csr_array(np.ones((1, n))), 1, 1)
    return _minimize(method, n, constraints=plane, **more)


def _inequality(order: int, variables: int = 1) -> thalweg.MatrixInequality:
    identity = sparse.identity(order, format="csr")
    return thalweg.MatrixInequality(identity, [identity] * variables)


def _filling(n: int = 58_000, degree: int = 6) -> Any:
    """A definite matrix on a random graph, whose factor is largely dense in any order."""
    rows = np.repeat(np.arange(n), degree)
    columns = np.random.default_rng(0).integers(n, size=len(rows))
    half = sparse.csc_array((np.ones(len(rows)), (rows, columns)), shape=(n, n))
    return sparse.csc_array(half + half.T + 100 * sparse.identity(n))


def _filling_qp(method: str) -> Call:
    P = _filling()
    bounds = None if method == "cholesky" else thalweg.Bounds(0, 1)
    return partial(thalweg.solve_qp, P, -np.ones(P.shape[0]), bounds=bounds, method=method)


def _filling_fit() -> Call:
    A = _filling(40_000)  # the system that is factored has twice the order
    return partial(thalweg.least_squares, lambda x: A @ x, np.ones(A.shape[0]), jac=lambda x: A)


def _large_block(method: str) -> Call:
    return partial(thalweg.solve_sdp, [1], _inequality(N), method=method)


def _filling_nlp() -> Call:
    A = _filling()
    return _on_a_plane("interior-point", A.shape[0], hess=lambda x: A)


def _problems() -> Iterator[tuple[str, Case]]:
    x, box = np.ones(N), [(0, 1)] * 2
    for method in ("bfgs", "dfp", "sr1", "psb"):
        yield f"minimize {method}", partial(_minimize, method)
    yield "minimize lbfgs, memory", partial(_minimize, "lbfgs", options={"memory": 10**6})
    yield (
        "minimize trust-region, bfgs",
        partial(_minimize, "trust-region", options={"model": "bfgs"}),
    )
    for method in ("sqp", "interior-point", "augmented-lagrangian", "null-space", "active-set"):
        yield f"minimize {method}, bfgs", partial(_on_a_plane, method, options={"hessian": "bfgs"})
    yield "minimize box-reduction", partial(_on_a_plane, "box-reduction")
    rows = {"type": "ineq", "fun": np.exp}
    yield "minimize, differenced constraints", partial(_minimize, None, constraints=rows)
    identity = sparse.identity(N, format="csr")
    half = thalweg.LinearConstraint(identity[: N // 2], 0, 0)
    yield "minimize grg", partial(_minimize, "grg", constraints=half)
    yield "minimize interior-point, fill", _filling_nlp
    yield "minimize, order", lambda: _minimize(None, 1, constraints=_inequality(N))

    yield "root newton", lambda: partial(thalweg.root, np.sinh, x, method="newton")
    yield "root chord", lambda: partial(thalweg.root, np.sinh, x, method="chord")
    yield (
        "root newton-krylov, restart",
        lambda: partial(thalweg.root, np.sinh, x, method="newton-krylov", options={"restart": N}),
    )
    yield "least_squares, fill", _filling_fit
    yield "least_squares", lambda: partial(thalweg.least_squares, np.sinh, x)

    yield "solve_qp eigen", lambda: partial(thalweg.solve_qp, identity, x, method="eigen")
    for method in ("cholesky", "interior-point"):
        yield f"solve_qp {method}, fill", partial(_filling_qp, method)
    yield "sparse_ldl, fill", lambda: partial(linalg.sparse_ldl, _filling())

    for method in ("interior-point", "penalty-barrier", "exponential-multiplier"):
        solve = partial(thalweg.solve_sdp, method=method)
        yield f"solve_sdp {method}, order", partial(_large_block, method)
        yield (
            f"solve_sdp {method}, variables",
            partial(partial, solve, x, (), bounds=thalweg.Bounds(0, 1)),
        )
    yield "MatrixInequality.at", lambda: partial(_inequality(N).at, [1])
    yield (
        "entropic_proximal",
        lambda: partial(thalweg.entropic_proximal, _value, np.eye(4000), jac=np.sinh),
    )

    multi = partial(thalweg.minimize_multi, _pair, x, jac=_pair_jacobian)
    yield "minimize_multi bfgs, dense", lambda: partial(multi, options={"storage": "dense"})
    front = partial(thalweg.pareto_front, _pair, box)
    for power in (9, 30):
        yield f"pareto_front, 1e{power} points", partial(partial, front, points=10**power)
        yield (
            f"multistart, 1e{power} starts",
            partial(partial, thalweg.multistart, _value, box, starts=10**power),
        )
    yield "multistart, 1e7 starts", partial(partial, thalweg.multistart, _value, box, starts=10**7)
    for name in ("starts", "samples"):
        yield f"pareto_front, 1e9 {name}", partial(partial, front, options={name: 10**9})

    check = partial(thalweg.check_derivatives, _value, x)
    yield "check_derivatives, hess", lambda: partial(check, jac=np.sinh, hess=_hessian)
    yield "check_derivatives, rows", lambda: partial(check, constraints=rows | {"jac": _hessian})
    yield (
        "check_kkt, rows",
        lambda: partial(thalweg.check_kkt, _value, x, jac=np.sinh, constraints=rows),
    )


PROBLEMS = dict(_problems())
FILLING = [name for name in PROBLEMS if name.endswith("fill")]  # these take seconds to analyse
