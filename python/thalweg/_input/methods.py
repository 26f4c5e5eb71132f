"""The methods of `minimize`: their names, their options, and SciPy's names for both."""

from __future__ import annotations

from typing import Any, NamedTuple

from thalweg import _core
from thalweg._arguments import suggest
from thalweg._input.options import COMMON, Options, registered, spell_method


class Method(NamedTuple):
    options: frozenset[str]
    textbook_options: frozenset[str]
    uses_hessian: bool = False
    convex: bool = False  # meant for convex functions only


METHODS = {
    name: Method(
        COMMON.union(row["options"]),
        COMMON.union(row["textbook_options"]),
        row["uses_hessian"],
        row["convex"],
    )
    for name, row in _core.smooth_methods.items()
}

CONSTRAINED = registered(_core.constrained_methods)

# The options that leave the automatic choice between these two free.
ANY_CONSTRAINED = CONSTRAINED["sqp"] & CONSTRAINED["interior-point"]

# Each gives our method (None to have one chosen) and the subproblem that the name implies.
SCIPY_METHODS: dict[str, tuple[str | None, str | None]] = {
    "l-bfgs-b": ("lbfgs", None),
    "l-bfgs": ("lbfgs", None),
    "newton-cg": ("truncated-newton", None),
    "tnc": ("truncated-newton", None),
    "dogleg": ("trust-region", None),
    "trust-exact": ("trust-region", None),
    "trust-ncg": ("trust-region", "cg"),
    "trust-krylov": ("trust-region", "lanczos"),
    "slsqp": (None, None),
    "trust-constr": (None, None),
}
_DERIVATIVE_FREE = ("nelder-mead", "powell", "cobyla", "cobyqa")

SCIPY_OPTIONS = {
    "gtol": "tol",
    "maxfun": "maxfev",
    "maxcor": "memory",
    "maxls": "max_trials",
    "maxCGit": "max_inner",
    "eps": "difference_step",
    "finite_diff_rel_step": "difference_step",
    "iprint": "disp",
    "verbose": "disp",
    "return_all": "history",
    "initial_trust_radius": "radius",
    "initial_tr_radius": "radius",
    "max_trust_radius": "max_radius",
    "eta": "acceptance",
    "initial_barrier_parameter": "parameter",
}
_STEP_TOLERANCES = ("ftol", "xtol", "xrtol", "barrier_tol")

# These tune parts of SciPy's methods that have no counterpart here.
_TRUST_CONSTR = (
    "sparse_jacobian",
    "factorization_method",
    "initial_constr_penalty",
    "initial_barrier_tolerance",
)
_IDLE = {
    "tnc": ("scale", "offset", "acceptance", "stepmx", "accuracy", "minfev", "rescale"),
    "trust-exact": ("subproblem_maxiter",),
    "trust-krylov": ("inexact",),
    "trust-constr": _TRUST_CONSTR,
    "slsqp": _TRUST_CONSTR,
}


def read_method(method: Any, options: Options) -> str | None:
    """Our name for a method, or None if one is to be chosen."""
    if method is None:
        return None
    name = spell_method(method)
    if name in METHODS or name in CONSTRAINED:
        return name
    if name in SCIPY_METHODS:
        ours, subproblem = SCIPY_METHODS[name]
        if subproblem:
            options.values.setdefault("subproblem", subproblem)
        options.ignore(_IDLE.get(name, ()))
        return ours
    if name in _DERIVATIVE_FREE:
        raise ValueError(
            f"method is {method!r}, but thalweg has no derivative-free method. If fun is smooth, "
            "leave method out and its gradient is differenced; if not, use scipy.optimize.minimize."
        )
    raise ValueError(
        f"method is {method!r}, which is unknown. {suggest(name, [*METHODS, *CONSTRAINED])}"
    )


def translate(options: Options) -> None:
    """Read those of SciPy's options that are more than another name for one of ours."""
    options.ignore(("workers",))
    # A small step is never evidence of success, so the tests on steps stand in for `tol`.
    options.stand_in("tol", _STEP_TOLERANCES)
    if (norm := options.values.pop("norm", float("inf"))) != float("inf"):
        raise ValueError(
            f"The option 'norm' is {norm!r}, but optimality is always the gradient's largest "
            "entry. Leave it out, or pass inf."
        )


def known_options(name: str, options: Options) -> frozenset[str]:
    textbook = "preset" in options.values and str(options.values["preset"]).lower() == "textbook"
    return METHODS[name].textbook_options if textbook else METHODS[name].options


def uses_hessian(name: str, options: Options) -> bool:
    model, rule = options.values.get("model", "exact"), options.values.get("rule")
    return METHODS[name].uses_hessian and str(model).lower() == "exact" and str(rule).lower() != "q"


def fit_to_options(usual: str, options: Options) -> str:
    """The usual choice, unless only another method has the options that were given."""
    for name in (usual, *METHODS):
        if options.values.keys() <= known_options(name, options):
            return name
    # The user named no method, so a misspelling is compared with the options of all.
    options.check_names({o for m in METHODS for o in known_options(m, options)}, "minimize")
    return usual
