#include "objective.hpp"

#include <algorithm>
#include <array>
#include <chrono>
#include <cstdint>
#include <string>

#include "numpy.hpp"
#include "plain.hpp"
#include "thalweg/core/monitor.hpp"

namespace thalweg::bindings {
namespace {

/// A numba cfunc returns 0 when it raises. Its `body`, if known, reports that, and gives NaN here.
template <class... Arguments>
double call_native(void* address, void* body, Arguments... arguments) {
  if (body == nullptr) return reinterpret_cast<double (*)(Arguments...)>(address)(arguments...);
  double value = 0;
  void* exception = nullptr;
  const auto function = reinterpret_cast<int (*)(double*, void**, Arguments...)>(body);
  return function(&value, &exception, arguments...) == 0 ? value : detail::not_a_number;
}

}  // namespace

bool is_real_array(py::handle value, int dimensions) {
  auto* array = reinterpret_cast<PyArrayObject*>(value.ptr());
  return PyArray_CheckExact(value.ptr()) && PyArray_TYPE(array) == NPY_DOUBLE &&
         PyArray_NDIM(array) == dimensions;
}

Differences differences_of(py::handle jac) {
  const std::string scheme = PyUnicode_Check(jac.ptr()) ? jac.cast<std::string>() : "";
  if (scheme == "cs") return Differences::complex_step;
  return scheme == "3-point" ? Differences::central : Differences::forward;
}

/// Whether the error that Python has set is Ctrl-C, which is then noted and cleared.
bool Bridge::take_interrupt() {
  if (PyErr_ExceptionMatches(PyExc_KeyboardInterrupt) == 0) return false;
  PyErr_Clear();
  interrupted_ = true;
  return true;
}

py::object Bridge::checked(PyObject* result) {
  if (result == nullptr && take_interrupt()) throw detail::interruption();
  return own(result);
}

void Bridge::note_interrupt(py::dict& result) {
  if (Py_MakePendingCalls() != 0 && !take_interrupt()) throw py::error_already_set();
  if (interrupted_) result["interrupted"] = true;
}

py::object Bridge::call(py::handle function, py::handle first, py::handle second) {
  const std::size_t count = second ? 2 : 1;
  std::array<PyObject*, 2> given{first.ptr(), second.ptr()};
  if (args_.empty())
    return checked(PyObject_Vectorcall(function.ptr(), given.data(), count, nullptr));
  std::vector<PyObject*> all(given.begin(), given.begin() + count);
  for (const py::handle argument : args_) all.push_back(argument.ptr());
  return checked(PyObject_Vectorcall(function.ptr(), all.data(), all.size(), nullptr));
}

/// Every call gets an array of its own, which the function may keep or overwrite.
py::object Bridge::call(py::handle function, const Vector& x) {
  return call(function, to_argument(x, shape_));
}

py::object Bridge::complex_argument(const ComplexVector& z) {
  py::object argument =
      own(PyArray_SimpleNew(static_cast<int>(shape_.size()), shape_.data(), NPY_CDOUBLE));
  void* data = PyArray_DATA(reinterpret_cast<PyArrayObject*>(argument.ptr()));
  std::copy_n(z.data(), z.size(), static_cast<std::complex<double>*>(data));
  return argument;
}

py::object Bridge::call(py::handle function, const ComplexVector& z) {
  return call(function, complex_argument(z));
}

py::object Bridge::call_plain(py::handle function, const Vector& x, py::handle second) {
  const py::object first = to_argument(x, shape_);
  std::array<PyObject*, 2> given{first.ptr(), second.ptr()};
  return checked(PyObject_Vectorcall(function.ptr(), given.data(), second ? 2 : 1, nullptr));
}

py::object Bridge::call_flat(py::handle function, const Vector& v) {
  return checked(PyObject_CallOneArg(function.ptr(), copy_to_numpy(v.data(), {v.size()}).ptr()));
}

std::function<ComplexVector(const ComplexVector&)> Bridge::complex_values(py::handle function,
                                                                          std::string name) {
  return [this, function, name = std::move(name)](const ComplexVector& z) {
    return read_complex_values(
        checked(PyObject_CallOneArg(function.ptr(), complex_argument(z).ptr())), name.c_str());
  };
}

/// The slow path for a returned value: Python converts it, or explains what is wrong with it.
py::object Bridge::convert(const char* converter, py::handle value, const char* name) {
  return checked(convert_returned(converter, value, name, shape_));
}

py::object Bridge::read_pair(py::object value) {
  if (PyTuple_Check(value.ptr()) && PyTuple_GET_SIZE(value.ptr()) == 2) return value;
  return convert("pair", value, "fun");
}

Vector Bridge::read_values(py::handle value) {
  if (is_real_array(value, 1)) return to_vector(value);
  return to_vector(convert("values", value, "fun"));
}

ComplexVector Bridge::read_complex_values(py::handle value, const char* name) {
  const Vector parts = to_vector(convert("complex_values", value, name));
  const auto* values = reinterpret_cast<const std::complex<double>*>(parts.data());
  return Eigen::Map<const ComplexVector>(values, parts.size() / 2);
}

Jacobian Bridge::read_jacobian(py::handle value) {
  if (is_real_array(value, 2)) return to_jacobian(value);
  return to_jacobian(convert("jacobian", value, "jac"));
}

double Bridge::read_scalar(py::handle value) {
  if (PyFloat_Check(value.ptr())) return PyFloat_AS_DOUBLE(value.ptr());
  return convert("scalar", value, "fun").cast<double>();
}

void Bridge::read_vector(py::handle value, const char* name, Vector& out) {
  if (PyArray_CheckExact(value.ptr())) {
    auto* array = reinterpret_cast<PyArrayObject*>(value.ptr());
    if (PyArray_TYPE(array) == NPY_DOUBLE && PyArray_ISCARRAY_RO(array) &&
        PyArray_NDIM(array) == 1 && PyArray_DIM(array, 0) == out.size()) {
      std::copy_n(static_cast<const double*>(PyArray_DATA(array)), out.size(), out.data());
      return;
    }
  } else if (PyList_CheckExact(value.ptr()) || PyTuple_CheckExact(value.ptr())) {
    PyObject** items = PySequence_Fast_ITEMS(value.ptr());
    Index i = 0;
    if (PySequence_Fast_GET_SIZE(value.ptr()) == out.size()) {
      for (; i < out.size() && PyFloat_Check(items[i]); ++i) out[i] = PyFloat_AS_DOUBLE(items[i]);
    }
    if (i == out.size()) return;
  }
  out = to_vector(convert("vector", value, name));
}

SymmetricOperator Bridge::read_hessian(const py::object& value, Index n, const char* name) {
  if (is_real_array(value, 2) && shape_of(value) == Shape{n, n}) return to_matrix(value);
  return symmetric_operator(convert("hessian", value, name), n, "hess's matvec");
}

SymmetricOperator Bridge::symmetric_operator(const py::object& matrix, Index n,
                                             const char* product_name) {
  if (PyArray_Check(matrix.ptr())) return to_matrix(matrix);
  if (PyCallable_Check(matrix.ptr()) == 0) return to_sparse(matrix);
  calls_python_ = true;
  return {n, [this, matrix, product_name](const Vector& v, Vector& out) {
            read_vector(call_flat(matrix, v), product_name, out);
          }};
}

/// `native` holds the function's address, its number of arguments, its user data's address, and the
/// address of its body if it is numba's.
void Bridge::add_native(Objective& objective, const py::tuple& native, bool with_gradient) {
  void* const address = PyLong_AsVoidPtr(native[0].ptr());
  const int arity = native[1].cast<int>();
  void* const data = PyLong_AsVoidPtr(native[2].ptr());
  void* const body = PyLong_AsVoidPtr(native[3].ptr());
  // The copy of x keeps the solver safe from a function that writes to it.
  auto evaluate = [=, copy = Vector()](const Vector& x, double* g) mutable {
    copy = x;
    const int n = static_cast<int>(x.size());
    if (arity == 2) return call_native(address, body, n, copy.data());
    if (arity == 3) return call_native(address, body, n, copy.data(), data);
    return call_native(address, body, n, copy.data(), g, data);
  };
  if (with_gradient) {
    objective.fun_and_jac = [evaluate, first = true](const Vector& x, Vector& g) mutable {
      if (std::exchange(first, false)) g.setConstant(detail::not_a_number);  // shows what is unset
      return evaluate(x, g.data());
    };
  } else {
    objective.fun = [evaluate, unused = Vector()](const Vector& x) mutable {
      unused.resize(x.size());
      return evaluate(x, unused.data());
    };
  }
}

Objective Bridge::objective(const py::tuple& functions) {
  const py::handle fun = functions[0], jac = functions[1], hess = functions[2],
                   hessp = functions[3];
  args_ = functions[4].cast<py::tuple>();
  const bool together = jac.ptr() == Py_True, native = PyTuple_Check(fun.ptr());
  const bool separate = PyCallable_Check(jac.ptr()) != 0;
  calls_python_ = !native || separate || !hess.is_none() || !hessp.is_none();

  Objective objective;
  if (native) {
    add_native(objective, fun.cast<py::tuple>(), together);
  } else if (together) {
    objective.fun_and_jac = [this, fun](const Vector& x, Vector& g) {
      const py::object pair = read_pair(call(fun, x));
      read_vector(PyTuple_GET_ITEM(pair.ptr(), 1), "fun, as its gradient (jac=True),", g);
      return read_scalar(PyTuple_GET_ITEM(pair.ptr(), 0));
    };
  } else {
    objective.fun = [this, fun](const Vector& x) { return read_scalar(call(fun, x)); };
  }

  objective.differences = differences_of(jac);
  if (separate) {
    objective.jac = [this, jac](const Vector& x, Vector& g) {
      read_vector(call(jac, x), "jac", g);
    };
  } else if (objective.differences == Differences::complex_step) {
    objective.complex_fun = [this, fun](const ComplexVector& z) {
      const py::object value = convert("complex_scalar", call(fun, z), "fun");
      return std::complex(PyComplex_RealAsDouble(value.ptr()), PyComplex_ImagAsDouble(value.ptr()));
    };
  }

  if (!hess.is_none()) {
    objective.hess = [this, hess](const Vector& x) {
      return read_hessian(call(hess, x), x.size());
    };
  }
  if (!hessp.is_none()) {
    objective.hessp = [this, hessp](const Vector& x, const Vector& v, Vector& out) {
      const py::object product =
          call(hessp, copy_to_numpy(x.data(), shape_), copy_to_numpy(v.data(), shape_));
      read_vector(product, "hessp", out);
    };
  }
  return objective;
}

VectorFunction Bridge::vector_function(const py::tuple& functions) {
  const py::handle fun = functions[0], jac = functions[1], hess = functions[2];
  args_ = functions[4].cast<py::tuple>();
  calls_python_ = true;

  VectorFunction function;
  function.differences = differences_of(jac);
  if (jac.ptr() == Py_True) {
    function.fun_and_jac = [this, fun](const Vector& x, Jacobian& J) {
      const py::object pair = read_pair(call(fun, x));
      J = read_jacobian(PyTuple_GET_ITEM(pair.ptr(), 1));
      return read_values(PyTuple_GET_ITEM(pair.ptr(), 0));
    };
  } else {
    function.fun = [this, fun](const Vector& x) { return read_values(call(fun, x)); };
  }
  if (PyCallable_Check(jac.ptr()) != 0) {
    function.jac = [this, jac](const Vector& x) { return read_jacobian(call(jac, x)); };
  } else if (function.differences == Differences::complex_step) {
    function.complex_fun = [this, fun](const ComplexVector& z) {
      return read_complex_values(call(fun, z), "fun");
    };
  }
  if (!hess.is_none()) {
    function.hess = [this, hess](const Vector& x) {
      return to_matrices(convert("hessians", call(hess, x), "hess"));
    };
  }
  return function;
}

std::function<void(Vector&, double)> Bridge::proximal_map(py::handle map) {
  calls_python_ = true;
  return [this, map](Vector& v, double step) {
    const py::object point = copy_to_numpy(v.data(), shape_);
    read_vector(checked(PyObject_CallFunction(map.ptr(), "Od", point.ptr(), step)), "prox", v);
  };
}

std::function<double(const Vector&)> Bridge::plain_function(py::handle function) {
  return [this, function](const Vector& x) {
    return convert("scalar", call_plain(function, x), "prox_value").cast<double>();
  };
}

void Bridge::connect(Options& options, const py::object& callback) {
  if (!callback.is_none()) {
    options.callback = [this, function = py::handle(callback)](const Iterate& iterate) {
      const py::gil_scoped_acquire acquire;
      const py::dict state = to_dict(Iterate(iterate), shape_);
      return checked(PyObject_CallOneArg(function.ptr(), state.ptr())).ptr() == Py_True;
    };
  }
  if (options.disp) {
    options.print = [this](const std::string& line) {
      const py::gil_scoped_acquire acquire;
      const py::object print = py::module_::import("builtins").attr("print");
      checked(PyObject_Call(print.ptr(), py::make_tuple(line).ptr(),
                            py::dict(py::arg("flush") = true).ptr()));
    };
  }
  using Clock = std::chrono::steady_clock;
  options.interrupted = [this, due = Clock::time_point()]() mutable {
    if (calls_python_) {
      if (PyErr_CheckSignals() != 0) checked(nullptr);
      return false;
    }
    // Taking the GIL at every iteration would make native solves wait for other threads.
    const auto now = Clock::now();
    if (now < due) return false;
    if (std::exchange(due, now + std::chrono::milliseconds(20)) == Clock::time_point())
      return false;
    const py::gil_scoped_acquire acquire;
    if (Py_MakePendingCalls() != 0) checked(nullptr);
    return false;
  };
}

}  // namespace thalweg::bindings
