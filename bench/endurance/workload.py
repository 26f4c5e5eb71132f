"""A call of every entry point and method, and the ways in which a call can end."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

import thalweg
from thalweg import linalg
from thalweg._equations import root
from thalweg._input import methods
from thalweg._multiobjective import descent
from thalweg._quadratic import solve as quadratic
from thalweg._semidefinite import solve as semidefinite


class Job(NamedTuple):
    """Called as ``entry(first, **keywords)``, where `first` is the user's function, or data."""

    family: str
    entry: Callable[..., Any]
    first: Any
    keywords: dict[str, Any]
    iterates: bool = True  # and so takes a callback and the common options

    def __str__(self) -> str:
        return f"{self.family} {self.keywords.get('method', '')}".strip()

    def __call__(self, first: Any = None, **more: Any) -> Any:
        keywords = dict(self.keywords)
        if self.iterates:
            keywords |= more | {"options": keywords.get("options", {}) | more.get("options", {})}
        return self.entry(self.first if first is None else first, **keywords)


class Sample:
    """Convex problems in n variables. Its attributes are all that belongs to the user."""

    def __init__(self, n: int, seed: int, folder: Path) -> None:
        random = np.random.default_rng(seed)
        centre, half = random.uniform(0.5, 1, n), random.normal(size=(n, n))
        self.x0, self.q = random.uniform(1.2, 2, n), -centre
        self.P = half @ half.T / n + np.eye(n)
        self.sparse_P = sparse.csc_array(self.P)
        self.box = thalweg.Bounds(np.zeros(n), np.full(n, 3.0))
        self.row = thalweg.LinearConstraint(np.ones((1, n)), n, np.inf)
        self.ball = {"type": "ineq", "fun": lambda x: 5 * n - x @ x, "jac": lambda x: -2 * x}
        self.cone = thalweg.MatrixInequality(self.P, list(-np.eye(n)))
        self.fun: Callable[[Any], Any] = lambda x: np.cosh(x - centre).sum()
        self.jac: Callable[[Any], Any] = lambda x: np.sinh(x - centre)
        self.hess: Callable[[Any], Any] = lambda x: np.diag(np.cosh(x - centre))
        self.pair = lambda x: np.array([self.fun(x), self.fun(x - 0.1)])
        self.pair_jac = lambda x: np.array([self.jac(x), self.jac(x - 0.1)])
        self.pair_hess = lambda x: np.array([self.hess(x), self.hess(x - 0.1)])
        self.curve = lambda t: (t - centre[0]) * (t - centre[0]) * (1 + t * t)
        self.valley, self.slope = (
            lambda t: np.cosh(t) - centre[0] * t,
            lambda t: np.sinh(t) - centre[0],
        )
        self.matrix_fun = lambda U: (((U - self.P) ** 2).sum(), 2 * (U - self.P))
        self.program = thalweg.SemidefiniteProgram(self.q, [self.cone])
        self.sdpa, self.qps = folder / f"{seed}.dat-s.gz", folder / f"{seed}.qps"
        thalweg.write_sdpa(self.program, self.sdpa)
        columns = "".join(f" x{j} f {cost} r 1\n" for j, cost in enumerate(self.q))
        self.qps.write_text(f"ROWS\n N f\n L r\nCOLUMNS\n{columns}RHS\n r 1\nENDATA\n")


def _minimizations(s: Sample) -> Iterator[Job]:
    given = {"x0": s.x0, "jac": s.jac}
    for name, method in methods.METHODS.items():
        own: dict[str, Any] = {"hess": s.hess} if method.uses_hessian else {}
        if name in ("interior-proximal", "multiplicative"):
            own["bounds"] = thalweg.Bounds(0, np.inf)
        if name == "nesterov":
            own["options"] = {"lipschitz": 5}
        yield Job("minimize", thalweg.minimize, s.fun, given | own | {"method": name})
    yield Job("minimize", thalweg.minimize, s.fun, {"x0": s.x0, "bounds": s.box})
    linear_only = ("null-space", "active-set", "affine-scaling", "box-reduction")
    plane = thalweg.LinearConstraint(s.row.A, s.row.lb, s.row.lb)
    for name in methods.CONSTRAINED:
        own = {"constraints": plane if name in linear_only else [s.row, s.ball], "method": name}
        yield Job("constrained", thalweg.minimize, s.fun, given | own)
    for name in semidefinite.METHODS:
        own = {"constraints": s.cone, "method": name}
        yield Job("nonlinear SDP", thalweg.minimize, s.fun, given | own | {"hess": s.hess})
        yield Job("solve_sdp", thalweg.solve_sdp, s.q, own)


def jobs(s: Sample) -> Iterator[Job]:
    yield from _minimizations(s)
    for name in quadratic.METHODS:
        polytope = {"constraints": s.row, "bounds": s.box}
        own: Any = {"interior-point": polytope, "active-set": polytope}.get(name, {})
        own = {"box": {"bounds": s.box}, "more-sorensen": {"radius": 0.1}}.get(name, own)
        P = s.P if name == "eigen" else s.sparse_P
        yield Job("solve_qp", thalweg.solve_qp, P, own | {"q": s.q, "method": name})
    yield Job("solve_qp", thalweg.solve_qp, s.P.dot, {"q": s.q})
    for name in root.METHODS:
        yield Job("root", thalweg.root, s.jac, {"x0": s.x0, "method": name})
    for own in ({"bounds": s.box}, {"jac": s.hess, "loss": "huber"}):
        yield Job("least_squares", thalweg.least_squares, s.jac, own | {"x0": s.x0})
    for name in descent.METHODS:
        own = {"x0": s.x0, "jac": s.pair_jac, "method": name}
        own |= {"newton": {"hess": s.pair_hess}}.get(name, {})
        yield Job("minimize_multi", thalweg.minimize_multi, s.pair, own)
    for name in (
        "brent",
        "golden",
        "fibonacci",
        "dsc-powell",
        "interval",
        "convex-envelope",
    ):
        own = {"bounds": (0, 3), "method": name}
        own |= {"convex-envelope": {"options": {"curvature": 100}}}.get(name, {})
        yield Job("minimize_scalar", thalweg.minimize_scalar, s.curve, own)
    for name in ("bisection", "newton", "secant", "cubic"):
        own = {"bounds": (0, 3), "jac": s.slope, "method": name}
        own |= {"newton": {"hess": np.cosh}}.get(name, {})
        yield Job("minimize_scalar", thalweg.minimize_scalar, s.valley, own)
    start = {"U0": np.eye(len(s.q)), "jac": True}
    yield Job("entropic_proximal", thalweg.entropic_proximal, s.matrix_fun, start)
    drawn = {"bounds": s.box, "seed": 0}
    own = {"jac": s.pair_jac, "points": 3, "options": {"maxfev": 20 * len(s.q)}}
    yield Job("pareto_front", thalweg.pareto_front, s.pair, drawn | own)
    yield Job("multistart", thalweg.multistart, s.fun, drawn | {"jac": s.jac, "starts": 2})

    at = {"x": s.x0, "jac": s.jac}
    tool = partial(Job, iterates=False)
    yield tool("line_search", thalweg.line_search, s.fun, at | {"direction": -s.x0})
    yield tool("check_derivatives", thalweg.check_derivatives, s.fun, at)
    yield tool("check_kkt", thalweg.check_kkt, s.fun, at | {"constraints": s.ball})
    yield tool("read_sdpa", thalweg.read_sdpa, s.sdpa, {})
    yield tool("read_qps", thalweg.read_qps, s.qps, {})
    yield tool("sparse_ldl", lambda A: linalg.sparse_ldl(A).solve(s.q), s.sparse_P, {})
    yield tool("eigh", linalg.eigh, s.P, {})


class UserError(Exception):
    pass


def _raise(kind: type[BaseException], *_: Any) -> None:
    raise kind


def _spoilt(job: Job, instead: Callable[[], Any], given: Any = None) -> Any:
    """A function of the job, which soon does something else. Data are spoilt from the start."""
    given = job.first if given is None else given
    if not callable(given):
        return Path(__file__) if isinstance(given, Path) else given * np.nan
    calls = count()
    return lambda x: given(x) if next(calls) < 2 * job.iterates else instead()


def _with_failing_jac(job: Job) -> Any:
    if not callable(jac := job.keywords.get("jac")):
        return job(options=_SHORT)
    failing = {"jac": _spoilt(job, partial(_raise, UserError), jac)}
    return job._replace(keywords=job.keywords | failing)()


_SHORT = {"maxiter": 3}
ENDINGS: dict[str, Callable[[Job], Any]] = {
    "returns": lambda job: job(options=_SHORT | {"history": True}, callback=lambda x: None),
    "callback raises": lambda job: job(callback=lambda x: _raise(UserError)),
    "StopIteration": lambda job: job(callback=lambda intermediate_result: _raise(StopIteration)),
    "function raises": lambda job: job(_spoilt(job, partial(_raise, UserError))),
    "jac raises": _with_failing_jac,
    "Ctrl-C": lambda job: job(_spoilt(job, partial(_raise, KeyboardInterrupt))),
    "function returns text": lambda job: job(_spoilt(job, lambda: ["a"])),
    "bad option": lambda job: job(options={"maxiter": -1}),
    "bad argument": lambda job: job("text"),
}
# A ValueError or a TypeError is a refusal of bad input, and an OSError one of a missing file.
EXPECTED = (UserError, KeyboardInterrupt, ValueError, TypeError, OSError)
