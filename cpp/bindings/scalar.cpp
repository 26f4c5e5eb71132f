// minimize_scalar.
#include <string>
#include <utility>
#include <vector>

#include "interval_type.hpp"
#include "module.hpp"
#include "numpy.hpp"
#include "objective.hpp"
#include "options.hpp"
#include "registry.hpp"
#include "thalweg/univariate/minimize_scalar.hpp"

namespace thalweg::bindings {
namespace {

/// Calls Python functions of a number and `args`.
class ScalarCaller {
 public:
  ScalarCaller(Bridge& bridge, const py::tuple& args) : bridge_(bridge), arguments_(1) {
    for (const py::handle argument : args) arguments_.push_back(argument.ptr());
  }

  py::object call(py::handle function, py::handle x) {
    arguments_[0] = x.ptr();
    return bridge_.checked(
        PyObject_Vectorcall(function.ptr(), arguments_.data(), arguments_.size(), nullptr));
  }

  /// With a NumPy float, as in SciPy: outside a domain it gives NaN where Python's would raise.
  py::object call(py::handle function, double x) {
    static PyArray_Descr* const type = PyArray_DescrFromType(NPY_DOUBLE);
    return call(function, own(PyArray_Scalar(&x, type, nullptr)));
  }

  double number(py::handle value, const char* name) {
    if (PyFloat_Check(value.ptr())) return PyFloat_AS_DOUBLE(value.ptr());
    return bridge_.convert("scalar", value, name).cast<double>();
  }

  std::function<double(double)> function(py::handle given, const char* name) {
    bridge_.expect_python();
    return [this, given, name](double x) { return number(call(given, x), name); };
  }

 private:
  Bridge& bridge_;
  std::vector<PyObject*> arguments_;
};

ScalarFunction read_scalar_function(Bridge& bridge, ScalarCaller& caller,
                                    const py::tuple& functions) {
  const py::handle fun = functions[0], jac = functions[1], hess = functions[2];
  const bool together = jac.ptr() == Py_True;
  ScalarFunction f;
  if (PyTuple_Check(fun.ptr())) {  // native
    const Objective native = bridge.objective(functions);
    if (together) {
      f.fun_and_jac = [both = native.fun_and_jac, g = Vector(1)](double x, double& slope) mutable {
        const double value = both(Vector::Constant(1, x), g);
        slope = g[0];
        return value;
      };
    } else {
      f.fun = [value = native.fun](double x) { return value(Vector::Constant(1, x)); };
    }
  } else {
    f.fun = caller.function(fun, "fun");
    f.interval = [&caller, fun](const Interval& x) {
      const py::object y = caller.call(fun, py::cast(x, py::return_value_policy::copy));
      return py::isinstance<Interval>(y) ? y.cast<Interval>() : Interval(caller.number(y, "fun"));
    };
    if (together) {
      f.fun_and_jac = [&bridge, &caller, fun](double x, double& slope) {
        py::object pair = caller.call(fun, x);
        if (!PyTuple_Check(pair.ptr()) || PyTuple_GET_SIZE(pair.ptr()) != 2)
          pair = bridge.convert("pair", pair, "fun");
        slope = caller.number(PyTuple_GET_ITEM(pair.ptr(), 1), "fun, as its slope (jac=True),");
        return caller.number(PyTuple_GET_ITEM(pair.ptr(), 0), "fun");
      };
    }
  }
  if (PyCallable_Check(jac.ptr()) != 0) f.jac = caller.function(jac, "jac");
  if (!hess.is_none()) f.hess = caller.function(hess, "hess");
  return f;
}

py::dict run_minimize_scalar(const std::string& method, const py::tuple& functions,
                             const py::tuple& bracket, double lower, double upper,
                             const py::dict& given, const py::object& callback) {
  Bridge bridge(Shape{});
  ScalarCaller caller(bridge, functions[4].cast<py::tuple>());
  const ScalarFunction f = read_scalar_function(bridge, caller, functions);
  ScalarOptions options;
  options.method = method;
  options.lower = lower;
  options.upper = upper;
  for (const py::handle point : bracket) options.bracket.push_back(point.cast<double>());
  OptionReader reader(given);
  reader.read_common(options);
  detail::each_scalar_option(options, reader);
  bridge.connect(options, callback);
  ScalarResult found = bridge.run([&] { return minimize_scalar(f, options); });

  // Numbers take the place of the arrays, which are never made.
  const Vector x = std::exchange(found.x, Vector()), jac = std::exchange(found.jac, Vector());
  const std::optional<Enclosure> enclosure = found.enclosure;
  py::dict result = to_dict(std::move(found), bridge.shape());
  result["x"] = x[0];
  if (jac.size() > 0) result["jac"] = jac[0];
  if (enclosure) result["enclosure"] = py::make_tuple(enclosure->lower, enclosure->upper);
  bridge.note_interrupt(result);
  return result;
}

}  // namespace

void bind_scalar(py::module_& module) {
  bind_interval(module);
  register_options<ScalarOptions>(
      module, "scalar", [](auto& o, auto& visit) { detail::each_scalar_option(o, visit); });
  register_methods(module, "scalar", detail::scalar_methods);
  module.def("minimize_scalar", run_minimize_scalar);
}

}  // namespace thalweg::bindings
