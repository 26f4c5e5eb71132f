"""Each solver as its user would call it, stopping on one tolerance for the gradient."""

from collections.abc import Callable

import numpy as np
from scipy import optimize

import thalweg
from bench.small.problems import Array, Problem

Solver = Callable[[Problem, float], Array]

MEMORY = 10  # the default of thalweg and SciPy


def thalweg_lbfgs(problem: Problem, tol: float) -> Array:
    return thalweg.minimize(
        problem.fun, problem.x0, method="lbfgs", jac=True, bounds=problem.bounds, tol=tol
    ).x


def thalweg_bfgs(problem: Problem, tol: float) -> Array:
    return thalweg.minimize(problem.fun, problem.x0, method="bfgs", jac=True, tol=tol).x


def scipy_lbfgsb(problem: Problem, tol: float) -> Array:
    return optimize.minimize(
        problem.fun,
        problem.x0,
        method="L-BFGS-B",
        jac=True,
        bounds=problem.bounds,
        options={"gtol": tol, "ftol": 0.0},
    ).x


def scipy_bfgs(problem: Problem, tol: float) -> Array:
    return optimize.minimize(problem.fun, problem.x0, method="BFGS", jac=True, tol=tol).x


def nlopt_lbfgs(problem: Problem, tol: float) -> Array:
    import nlopt

    fun = problem.fun

    def objective(x: Array, gradient: Array) -> float:
        value, gradient[:] = fun(x)
        return value

    opt = nlopt.opt(nlopt.LD_LBFGS, problem.x0.size)
    opt.set_min_objective(objective)
    opt.set_vector_storage(MEMORY)
    opt.set_param("tolg", tol)
    if problem.bounds is not None:
        opt.set_lower_bounds(problem.bounds.lb)
        opt.set_upper_bounds(problem.bounds.ub)
    try:
        x: Array = opt.optimize(problem.x0)
    except (nlopt.RoundoffLimited, nlopt.runtime_error):  # it fails without returning a point
        return np.full(problem.x0.size, np.nan)
    return x
