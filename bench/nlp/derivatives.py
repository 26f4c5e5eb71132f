"""A model's exact sparse derivatives, by CasADi."""

import operator
from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

import casadi
import numpy as np
from scipy import sparse

from bench.nlp.model import Array, Model


def _lifted(function: Callable[..., Any]) -> Callable[..., "Symbol"]:
    return lambda *operands: Symbol(function(*(getattr(a, "value", a) for a in operands)))


def _both_ways(function: Callable[[Any, Any], Any]) -> tuple[Callable[..., "Symbol"], ...]:
    return _lifted(function), _lifted(lambda a, b: function(b, a))


class Symbol:
    """A CasADi column that acts as a 1-D array."""

    __array_ufunc__ = None  # so that NumPy leaves `array * symbol` to the symbol
    __add__, __radd__ = _both_ways(operator.add)
    __sub__, __rsub__ = _both_ways(operator.sub)
    __mul__, __rmul__ = _both_ways(operator.mul)
    __truediv__, __rtruediv__ = _both_ways(operator.truediv)
    __pow__, __rpow__ = _both_ways(operator.pow)
    __neg__ = _lifted(operator.neg)

    def __init__(self, value: Any) -> None:
        self.value = value

    def __getitem__(self, index: Any) -> "Symbol":
        return Symbol(self.value[np.arange(self.value.numel())[index].tolist(), 0])

    def __rmatmul__(self, matrix: Any) -> "Symbol":
        return Symbol(casadi.mtimes(casadi.DM(sparse.csc_matrix(matrix)), self.value))


SYMBOLIC = SimpleNamespace(
    **{name: _lifted(getattr(casadi, name)) for name in ("sin", "cos", "exp", "sqrt")},
    sum=_lifted(casadi.sum1),
    concatenate=lambda parts: _lifted(casadi.vertcat)(*parts),
)


class Evaluator:
    """An expression as a function of arrays, without CasADi's slow conversions."""

    def __init__(self, inputs: list[Any], output: Any, matrix: bool = False) -> None:
        self._function = casadi.Function("part", inputs, [output])
        self._buffer, self._call = self._function.buffer()
        pattern = self._function.sparsity_out(0)
        self._places = np.array(pattern.row(), np.int32), np.array(pattern.colind(), np.int32)
        self._shape = pattern.shape if matrix else None

    def __call__(self, *arguments: Array) -> Any:
        inputs = [np.array(each, dtype=float) for each in arguments]  # alive until the call ends
        entries = np.empty(self._places[0].size)
        for index, each in enumerate(inputs):
            self._buffer.set_arg(index, each.data)
        self._buffer.set_res(0, entries.data)
        self._call()
        if self._shape is None:
            return entries
        return sparse.csc_array((entries, *self._places), self._shape)


class Program:
    """A model with its derivatives: the same expressions, in the form that each solver takes."""

    def __init__(self, model: Model) -> None:
        self.x0, self.box, self.rows = model.x0, model.box, model.rows
        x = casadi.MX.sym("x", model.x0.size)
        f = casadi.densify(model.objective(Symbol(x), SYMBOLIC).value)
        c = casadi.densify(model.constraints(Symbol(x), SYMBOLIC).value)
        y, parameters, weight = (casadi.MX.sym("symbol", size) for size in (c.numel(), 0, 1))
        hessian, gradient = casadi.hessian(f, x)
        gradient, jacobian = casadi.densify(gradient), casadi.jacobian(c, x)
        curvature = casadi.hessian(casadi.dot(y, c), x)[0]

        self.objective = Evaluator([x], f)
        self.gradient = Evaluator([x], gradient)
        self.hessian = Evaluator([x], hessian, matrix=True)
        self.constraints = Evaluator([x], c)
        self.jacobian = Evaluator([x], jacobian, matrix=True)
        self.curvature = Evaluator([x, y], curvature, matrix=True)

        lagrangian = casadi.triu(weight * hessian + curvature)
        self.nlp = {"x": x, "f": f, "g": c}
        self.nlp_derivatives = {
            "grad_f": casadi.Function("nlp_grad_f", [x, parameters], [f, gradient]),
            "jac_g": casadi.Function("nlp_jac_g", [x, parameters], [c, jacobian]),
            "hess_lag": casadi.Function("nlp_hess_l", [x, parameters, weight, y], [lagrangian]),
        }
